"""Files that a release wrote go on opening."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import crowdsim
from crowdsim.replay.container import FORMAT as REPLAY_FORMAT
from crowdsim.study.store import FORMAT as STUDY_FORMAT
from crowdsim.world.schema import FORMAT as WORLD_FORMAT

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize(
    ("kind", "newest"), [("world", WORLD_FORMAT), ("replay", REPLAY_FORMAT), ("study", STUDY_FORMAT)]
)
def test_every_format_has_a_sample(kind, newest):
    samples = {path.stem for path in SAMPLES.glob(f"{kind}-format-*")}
    assert samples == {f"{kind}-format-{number}" for number in range(1, newest + 1)}


@pytest.fixture
def folder(tmp_path):
    """One person walks 8 m at 2 m/s, as an agent and as a density on a network, with seeds 3 and 4."""
    return shutil.copytree(SAMPLES / "study-format-2", tmp_path / "study")


def test_a_study_of_format_2_opens_whole(folder):
    study = crowdsim.load_study(folder)
    assert (study.format, study.version, study.seeds) == (2, "0.1.0", range(3, 5))
    assert [found.variant.model for found in study.variants] == ["agents", "network"]
    assert [row["evacuation_time"] for row in study.rows] == pytest.approx([8 / 2] * 4, abs=0.1)
    for found in study.variants:
        assert found.variant.world.crowds[0].positions.tolist() == [[2, 1, 0]]
        assert found.counts["done"] == 2
        assert found.maps[0].max() > 0
        assert sorted(found.replays) == ["median", "slowest"]
        for path in found.replays.values():
            with crowdsim.Replay(path) as replay:
                assert (replay.complete, replay.model) == (True, found.variant.model)
                assert [frame.time for frame in replay][-1] == pytest.approx(8 / 2, abs=0.3)


def test_a_study_of_format_2_gives_the_figures_that_its_release_wrote(folder):
    study = crowdsim.load_study(folder)
    written = list(csv.DictReader((folder / "runs.csv").read_text(encoding="utf-8").splitlines()))
    assert [
        {key: "" if row[key] is None else str(row[key]) for key in written[0]} for row in study.rows
    ] == written
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    for found, entry in zip(study.variants, summary["variants"], strict=True):
        assert found.label == entry["label"]
        assert found.mean.value == pytest.approx(entry["evacuation_time"]["mean"]["value"])
        assert found.exit_use["east"].value == pytest.approx(entry["exits"]["east"]["people"]["value"])


def test_an_earlier_versions_study_gets_its_report_again_but_no_more_runs(folder):
    world = crowdsim.load_study(folder).variants[0].variant.world
    options = {"seed": 3, "model": ["agents", "network"], "workers": 1}
    assert crowdsim.batch(world, folder, runs=2, **options).version == "0.1.0"
    assert "0.1.0" in (folder / "report.html").read_text(encoding="utf-8")
    with pytest.raises(crowdsim.StudyError, match=r"0\.1\.0"):
        crowdsim.batch(world, folder, runs=3, **options)
