"""Wrong names, wrong kinds of file and outputs that cannot be written."""

import os
import shlex
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import crowdsim
from crowdsim.base.files import atomically
from crowdsim.cli.program import app


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(crowdsim.bundled_worlds()["corridor"], "hall.toml")
    shutil.copy(crowdsim.bundled_replays()["corridor"], "hall.replay")
    for name in ("plan.wkt", "other.dxf", "plan.pdf", "notes"):
        (tmp_path / name).write_text("POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0))")
    (tmp_path / "kept").mkdir()
    shutil.copy("hall.replay", "kept/first.replay")
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run hall", 'did you mean "hall.toml"'),
        ("run corridor.toml", 'did you mean "corridor"'),
        ("play kept/frist.replay", "first.replay"),
        ("play kept", "is a folder, not a replay; give a file in it, such as kept"),
        ("run hall.replay", "crowdsim play hall.replay"),
        ("sandbox hall.replay", "crowdsim play hall.replay"),
        ("check plan.wkt", "crowdsim import plan.wkt"),
        ("check plan.pdf", "save it as DXF"),
        ("batch plan.wkt --out study", "crowdsim import plan.wkt"),
        ("export hall.toml hall.mp4", "crowdsim run hall.toml"),
        ("import hall.toml -o again.toml", "crowdsim run hall.toml"),
        ("import plan.wkt -o other.dxf --force", "end it in .toml"),
        ("run corridor --record hall.toml --force", "end it in .replay"),
        ("run corridor --record hall.mp4", "crowdsim export"),
        ("export hall.replay hall.csv --speed 4", "--speed does nothing to hall.csv"),
        ("export hall.replay hall.png --layer density", "--layer does nothing to hall.png"),
        ("export hall.replay missing/hall.png", "hall.png cannot be written"),
        ("batch corridor --out notes", "it is a file"),
        ("compare corridor --out notes", "it is a file"),
        ("validate --quick --out notes", "it is a file"),
        ("reproduce viscous --out notes/figures", "choose another with --out"),
    ],
)
def test_a_mistake_gets_its_remedy_and_changes_no_file(folder, command, words):
    before = contents(folder)
    with pytest.raises(crowdsim.CrowdsimError) as refusal:
        typer.main.get_command(app).main(shlex.split(command), standalone_mode=False)
    assert words in str(refusal.value)
    assert contents(folder) == before


def test_a_recorder_refuses_a_missing_folder_before_the_run(tmp_path):
    with pytest.raises(crowdsim.CrowdsimError, match="cannot be written"):
        crowdsim.Recorder(tmp_path / "missing/run.replay")


def test_a_comparison_keeps_no_replay_of_a_model_that_no_longer_applies(tmp_path):
    (tmp_path / "two-crowds.replay").write_text("of another world")
    world = crowdsim.load_world("corridor")
    found = crowdsim.compare(world, tmp_path, models=["network", "two-crowds"], until=1, overwrite=True)
    assert list(found.refusals) == ["two-crowds"]
    assert [path.name for path in tmp_path.glob("*.replay")] == ["network.replay"]


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_private_file_stays_private_when_it_is_replaced(tmp_path):
    (path := tmp_path / "private.toml").touch(mode=0o600)
    with atomically(path, overwrite=True) as draft:
        draft.write_text("new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o600)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_results_sent_to_a_full_disk_are_not_lost_in_silence():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "crowdsim", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    assert (done.returncode, done.stderr.count("\n"), "disk is full" in done.stderr) == (2, 1, True)
