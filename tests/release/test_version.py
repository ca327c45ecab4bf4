"""The citation, the licence and the bundled replays belong to this version."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

import crowdsim
from tests.release import replays
from tests.release.interface import stored_interfaces

PROJECT = Path(__file__).parents[2]


def text_of(name):
    return (PROJECT / name).read_text(encoding="utf-8")


def test_the_citation_names_this_version():
    assert re.findall(r"(?m)^version: (.*)", text_of("CITATION.cff")) == [crowdsim.__version__]


def test_no_release_is_newer_than_this_version():
    def numbers(version):
        return [int(part) for part in version.split(".")]

    assert max(map(numbers, stored_interfaces())) <= numbers(crowdsim.__version__)


def test_the_package_and_the_citation_carry_the_mit_licence():
    project = tomllib.loads(text_of("pyproject.toml"))["project"]
    assert (project["license"], project["license-files"]) == ("MIT", ["LICENSE"])
    assert re.match(r"MIT License\n\nCopyright \(c\) [\d-]+ the crowdsim authors\n", text_of("LICENSE"))
    assert "\nlicense: MIT\n" in text_of("CITATION.cff")


@pytest.mark.parametrize("path", crowdsim.bundled_replays().values(), ids=lambda path: path.stem)
def test_a_bundled_replay_is_of_this_version_and_of_its_world(path):
    assert replays.why_outdated(path) == [], "run: python3 go.py release replays"


def test_an_old_replay_of_another_world_is_noticed_and_recorded_again(tmp_path, monkeypatch):
    small = crowdsim.load_world("corridor", overrides={"crowds.0.count": 2})
    crowdsim.save_world(small, tmp_path / "hall.toml")
    monkeypatch.setattr(crowdsim, "bundled_worlds", lambda: {"hall": tmp_path / "hall.toml"})
    path = shutil.copy(PROJECT / "tests/samples/study-format-2/replays/variant-1-median.replay", tmp_path)
    path = Path(path).rename(tmp_path / "hall.replay")
    with crowdsim.Replay(path) as old:
        kept = old.seed, old.frame_rate
    assert set(replays.why_outdated(path)) >= {
        "its world has other crowds",
        f"it was recorded by 0.1.0, and this is {crowdsim.__version__}",
    }
    replays.record_again(path)
    assert replays.why_outdated(path) == []
    with crowdsim.Replay(path) as new:
        assert (new.seed, new.frame_rate, new[-1].evacuated) == (*kept, 2)
