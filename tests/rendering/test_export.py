import csv
import os
import signal
import sqlite3
import subprocess
import sys
import time

import imageio_ffmpeg
import numpy as np
import pedpy
import pygame
import pytest
from PIL import Image

import crowdsim
from crowdsim.rendering import style
from crowdsim.results.result import steady_flow
from tests.scenes import door_room, record, two_exit_room

NO_DISPLAY = {
    key: value for key, value in os.environ.items() if "DISPLAY" not in key and key != "SDL_VIDEODRIVER"
}


@pytest.mark.parametrize("name", ["out.txt", "out.sqlite"])
def test_pedpy_reads_an_export_and_finds_the_same_flow(tmp_path, name):
    result, replay = record(door_room(1.2, "passage", 80), tmp_path)
    crowdsim.export(replay, tmp_path / name)
    load = pedpy.load_trajectory_from_txt if name == "out.txt" else pedpy.load_trajectory_from_jupedsim_sqlite
    data = load(trajectory_file=tmp_path / name)
    _, crossings = pedpy.compute_n_t(
        traj_data=data, measurement_line=pedpy.MeasurementLine([(4.4, 10), (5.6, 10)])
    )
    times = sorted(crossings.frame / data.frame_rate)
    assert times == pytest.approx(result.lines["gate"], abs=0.25)
    assert steady_flow(times) == pytest.approx(steady_flow(result.lines["gate"]), rel=0.01)
    if name == "out.txt":
        assert (tmp_path / name).read_text().startswith("# framerate: 10\n# id frame x/m y/m z/m\n1\t0\t")
    else:
        assert dict(sqlite3.connect(tmp_path / name).execute("SELECT * FROM metadata"))["version"] == "2"


def test_pedpy_reads_the_floor_of_a_world_with_thin_walls(tmp_path):
    crowdsim.export(crowdsim.Replay("office"), tmp_path / "out.sqlite")
    floor = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=tmp_path / "out.sqlite")
    assert floor.area == pytest.approx(crowdsim.check(crowdsim.load_world("office")).walkable_area, abs=0.1)


def test_the_csv_has_every_position_and_keeps_names_as_text(tmp_path):
    scene = two_exit_room().changed(crowds=[{"name": '=1+1,"a"', "count": 5}])
    _, replay = record(scene, tmp_path)
    crowdsim.export(replay, tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    stored = np.concatenate([frame.positions[frame.present] for frame in replay])
    assert np.array([[float(row["x"]), float(row["y"])] for row in rows]) == pytest.approx(stored, abs=0.003)
    assert {row["crowd"] for row in rows} == {'\'=1+1,"a"'}
    assert {row["target"] for row in rows} <= {"", "west", "east"}


def has_colour(pixels, colour):
    return bool((np.abs(np.asarray(pixels, int)[..., :3] - colour).max(axis=-1) < 25).any())


def test_videos_and_pictures_are_made_with_no_display(cli, tmp_path):
    duration = crowdsim.Replay("corridor").end / 10
    for name in ("out.mp4", "out.gif"):
        cli(
            "export",
            "corridor",
            name,
            "--speed",
            10,
            "--width",
            500,
            "--layer",
            "density",
            "--layer",
            "trails",
            env=NO_DISPLAY,
        )
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "out.mp4")[1] == pytest.approx(duration, abs=0.2)
    with Image.open(tmp_path / "out.gif") as gif:
        first = np.asarray(gif.convert("RGB"))
        gif.seek(gif.n_frames - 1)
        assert gif.n_frames == pytest.approx(10 * duration, abs=2)
        assert [
            has_colour(p[50:-70], style.PEOPLE_SCALE[0]) for p in (first, np.asarray(gif.convert("RGB")))
        ] == [True, False]
    cli("export", "corridor", "out.png", env=NO_DISPLAY)
    cli("check", "office", "--picture", "plan.png", env=NO_DISPLAY)
    plan = pygame.surfarray.array3d(pygame.image.load(tmp_path / "plan.png"))[:, 50:-70]
    assert all(has_colour(plan, colour) for colour in (style.OPEN, style.FURNITURE, *style.CATEGORIES[:3]))
    assert np.asarray(Image.open(tmp_path / "out.png").convert("L"))[150:-150, 200:-200].std() > 10


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["corridor", "out.avi"], ".mp4"),
        (["corridor", "mine.csv"], "--force"),
        (["corridor", "missing/out.mp4"], "cannot be written"),
        (["corridor", "out.gif", "--layer", "densty"], 'did you mean "density"'),
        (["mine.csv", "out.csv"], "not a crowdsim replay"),
        (["ofice", "out.csv"], 'did you mean "office"'),
    ],
)
def test_an_export_that_cannot_be_made_leaves_nothing_behind(cli, tmp_path, arguments, words):
    (tmp_path / "mine.csv").write_text("mine")
    assert words in cli("export", *arguments, status=2).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine.csv", "mine")]


@pytest.mark.skipif(sys.platform != "linux", reason="the display cannot be hidden")
@pytest.mark.parametrize("arguments", [["sandbox"], ["play", "corridor"]])
def test_with_no_display_the_windows_point_to_run_and_export(cli, arguments):
    message = cli(*arguments, status=2, env=NO_DISPLAY | {"XDG_RUNTIME_DIR": "/nonexistent"}).stderr
    assert all(words in message for words in ("no display", "crowdsim run", "crowdsim export"))


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for ffmpeg is a shell script")
@pytest.mark.parametrize(
    ("script", "words"),
    [
        (None, r"ffmpeg \(.*\) does not start \(No such file.*unset IMAGEIO_FFMPEG_EXE"),
        ("echo Unknown encoder libx264 >&2; seq 500 >&2; exit 8", "status 8, saying .Unknown encoder.*unset"),
        ("echo No space left on device >&2; exit 1", "No space left on device.*free some space"),
        ("kill -9 $$", "signal 9.*memory"),
        ("exit 0", "ended before the video was written"),
    ],
)
def test_a_failure_of_ffmpeg_is_named(tmp_path, monkeypatch, script, words):
    if script:
        (tmp_path / "program").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "program").chmod(0o755)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(tmp_path / "program"))
    with pytest.raises(crowdsim.CrowdsimError, match=f"out.mp4 cannot be made, because .*{words}"):
        crowdsim.export(crowdsim.Replay("corridor"), tmp_path / "out.mp4", width=320, speed=50)
    assert {path.name for path in tmp_path.iterdir()} <= {"program"}


def test_a_machine_with_no_ffmpeg_is_told_how_to_get_one(tmp_path, monkeypatch):
    def find():
        raise RuntimeError("No ffmpeg exe could be found")

    monkeypatch.delenv("IMAGEIO_FFMPEG_EXE", raising=False)
    monkeypatch.setattr(imageio_ffmpeg, "get_ffmpeg_exe", find)
    with pytest.raises(crowdsim.CrowdsimError, match=r"no ffmpeg was found.*reinstall imageio-ffmpeg"):
        crowdsim.export(crowdsim.Replay("corridor"), tmp_path / "out.mp4")


@pytest.mark.parametrize(
    ("module", "cause", "arguments"),
    [
        ("__version__ = '2.6.1'", "pygame 2.6.1 has been installed over it", ["play", "corridor"]),
        ("__version__ = '2.6.1'", "installed over it", ["check", "corridor", "--picture", "a.png"]),
        ("__version__ = '2.6.1'", "installed over it", ["batch", "corridor", "--out", "study"]),
        ("", "files are missing", ["export", "corridor", "a.png"]),
        ("raise ImportError('no SDL')", "cannot be loaded (no SDL)", ["sandbox"]),
    ],
)
def test_a_pygame_that_is_not_pygame_ce_is_named(cli, tmp_path, module, cause, arguments):
    (tmp_path / "pygame.py").write_text(module)  # python -m looks in the working folder first
    message = cli(*arguments, status=2).stderr
    assert cause in message
    assert "pip install --force-reinstall pygame-ce" in message


def test_tables_are_exported_without_pygame(cli, tmp_path):
    (tmp_path / "pygame.py").write_text("raise ImportError")
    cli("export", "corridor", "out.txt")


def test_the_next_export_removes_what_a_killed_one_left(tmp_path):
    command = [sys.executable, "-m", "crowdsim", "export", "office", "out.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as export:
        while not list(tmp_path.glob(".*.csv")):
            assert export.poll() is None
            time.sleep(0.005)
        export.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    assert list(tmp_path.glob(".*.csv"))
    crowdsim.export(crowdsim.Replay("corridor"), tmp_path / "other.txt")
    assert [path.name for path in tmp_path.iterdir()] == ["other.txt"]
