"""Densities through the commands: run, record, play, export, batch and compare."""

import csv
import json
from contextlib import suppress
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pygame
import pytest
import shapely
from PIL import Image

import crowdsim
from crowdsim.rendering.layers.cells import DENSITY_COLOUR_BAR
from crowdsim.rendering.style import shade
from crowdsim.replay.densities import DENSITY_UNIT
from crowdsim.viewer.launch import open_display, player_of
from tests.scenes import line, world
from tests.viewer.user import User

SAMPLE = Path(__file__).parents[1] / "samples/replay-format-2.replay"


def room(**rest):
    exits = {"name": "door", "shape": line((0, 1.5), (0, 2.5))}
    crowd = {"density": 3, "speed": 1.3, "area": shapely.box(4, 0, 6, 4)}
    return world(shapely.box(0, 0, 8, 4), exits, crowd, name="Room", **rest)


@pytest.fixture(scope="module", params=["hughes", "network"])
def recorded(request, tmp_path_factory):
    """A result, the last frame of its run, and its replay."""
    path, frames = tmp_path_factory.mktemp("density") / "room.replay", []
    with crowdsim.Recorder(path, frame_rate=4) as recorder:

        def watch(simulation):
            recorder(simulation)
            frames.append(simulation.frame())

        result = crowdsim.run(room(continuum={"time_step": 0.025}), model=request.param, on_step=watch)
    with crowdsim.Replay(path) as replay:
        yield result, frames, replay


def test_a_replay_of_format_2_opens_whole():
    """A corridor of 4 × 1 m at half the jam density of 5, where 1.25 persons leave each second."""
    with crowdsim.Replay(SAMPLE) as replay:
        assert (replay.model, replay.frame_rate, replay.complete, replay.world.name) == (
            "lwr",
            2,
            True,
            "Format 2",
        )
        assert replay.cells.area.sum() == pytest.approx(4)
        assert (replay[0].people, replay[0].layers) == (10, ("everyone",))
        assert replay[0].density == pytest.approx(2.5)
        frame = replay.at(2.25)
        assert frame.evacuated == pytest.approx(2.25 * 1.25, abs=0.01)
        assert frame.density[0] @ replay.cells.area == pytest.approx(10 - frame.evacuated, abs=0.01)


def test_a_cut_or_damaged_density_replay_is_noticed(tmp_path):
    whole, path = SAMPLE.read_bytes(), tmp_path / "bad"
    for at in range(0, len(whole), 7):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x14]) + whole[at + 1 :])
        with suppress(crowdsim.ReplayError), crowdsim.Replay(path) as replay:  # refused, or cut short
            assert "is damaged" in replay.warnings[0]
    path.write_bytes(whole[: len(whole) * 2 // 3])
    with crowdsim.Replay(path) as replay:
        assert not replay.complete and 0 < replay[-1].evacuated < 9


def test_a_replay_holds_the_run(recorded):
    result, frames, replay = recorded
    assert (replay.model, replay.summary) == (result.model, result.as_dict())
    for kept, frame in zip(replay, frames[::10], strict=False):
        assert kept.density == pytest.approx(frame.density, abs=DENSITY_UNIT / 2 + 1e-9)
        assert (kept.time, kept.evacuated) == pytest.approx((frame.time, frame.evacuated))
    assert replay[-1].evacuated == result.evacuated


def test_the_player_shows_the_crowd_where_it_is(recorded, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    open_display()
    user = User(player_of(recorded[2]))

    try:
        user.press("Pause")
        for time in (0, 2):
            user.window.seek(time)
            picture, frame = user.picture(), recorded[2].at(time)
            cells = frame.cells.nearest(np.array([(2.5, 2), (4.3, 2)]))
            pixels = user.window.camera.to_pixels(frame.cells.centres[cells]).astype(int)
            expected = DENSITY_COLOUR_BAR.colours[
                shade(frame.density[0, cells], DENSITY_COLOUR_BAR.top, DENSITY_COLOUR_BAR.colours)
            ]
            assert picture[tuple(pixels.T)].tolist() == expected.tolist()
            assert expected[0].tolist() != expected[1].tolist()
        user.key("t")
        assert not user.window.closed
    finally:
        user.window.release()
        pygame.display.quit()


def test_a_density_is_exported_as_a_video_a_picture_and_a_table(recorded, tmp_path):
    replay = recorded[2]
    crowdsim.export(replay, tmp_path / "room.mp4", width=320, speed=10)
    crowdsim.export(replay, tmp_path / "room.png", width=320)
    about, first, *_, last = imageio_ffmpeg.read_frames(tmp_path / "room.mp4")
    assert about["duration"] == pytest.approx(replay.end / 10, abs=1.2)
    darker = np.frombuffer(last, np.uint8).astype(int) - np.frombuffer(first, np.uint8)
    assert (darker[::3] > 60).sum() > 200  # pixels that the crowd has left
    assert Image.open(tmp_path / "room.png").width == 320
    crowdsim.export(replay, tmp_path / "room.csv")
    with (tmp_path / "room.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["frame"] == "0"]
    assert sum(float(row["area"]) * float(row["density"]) for row in rows) == pytest.approx(24, abs=0.05)


def test_a_density_has_no_people_to_follow(recorded, tmp_path):
    with pytest.raises(crowdsim.CrowdsimError, match="no people to follow"):
        crowdsim.export(recorded[2], tmp_path / "room.txt")
    with pytest.raises(crowdsim.CrowdsimError, match="density"):
        crowdsim.take_over(recorded[2], 0)


def test_run_takes_a_model(cli, tmp_path):
    crowdsim.save_world(room(), tmp_path / "room.toml")
    printed = json.loads(cli("run", "room.toml", "--model", "nonlocal", "--json", "--record", "out").stdout)
    assert printed == crowdsim.run(room(), model="nonlocal").as_dict()
    assert crowdsim.Replay(tmp_path / "out").summary == printed
    assert 'did you mean "hughes"' in cli("run", "room.toml", "--model", "huges", status=2).stderr
    jammed = cli(
        "run", "room.toml", "--model", "network", "--set", "continuum.network_exits=no-flux", status=3
    )
    assert "not reached" in jammed.stdout


def test_a_batch_has_a_variant_for_each_model_and_value(tmp_path):
    models, densities = ["hughes", "network"], [1, 3]
    study = crowdsim.batch(
        room(), tmp_path, runs=2, workers=1, model=models, sweep={"crowds.0.density": densities}
    )
    assert sorted(found.variant.model for found in study.variants) == sorted(2 * models)
    for found in study.variants:
        alone = crowdsim.run(found.variant.world, model=found.variant.model)
        assert found.times == {0: alone.evacuation_time, 1: alone.evacuation_time}
        assert crowdsim.Replay(found.replays["median"]).model == found.variant.model
    assert "the same for every seed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(crowdsim.WorldError, match="cannot honour the floors"):
        crowdsim.batch("storeys", tmp_path / "floors", model="hughes")


def test_compare_draws_the_models_that_apply_and_names_the_others(cli, tmp_path):
    crowdsim.save_world(room(), tmp_path / "room.toml")
    models = ["agents", "lwr", "network", "two-crowds"]
    command = ["compare", "room.toml", "--out", "out", *(f"--model={name}" for name in models)]
    assert "two-crowds does not apply" in cli(*command).stdout
    found = json.loads((tmp_path / "out/comparison.json").read_text(encoding="utf-8"))
    assert (list(found["results"]), list(found["refusals"])) == (models[:3], models[3:])
    assert found["results"]["network"] == crowdsim.run(room(), model="network").as_dict()
    files = {"comparison.json", "density.png", "egress.png", *(f"{name}.replay" for name in models[:3])}
    assert {path.name for path in (tmp_path / "out").iterdir()} == files
    assert "--force" in cli(*command, status=2).stderr
