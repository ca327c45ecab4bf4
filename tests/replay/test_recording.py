import os
import re
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from shapely import box

import crowdsim
from benchmarks.scenes import room
from crowdsim.replay import container
from tests.scenes import line, record, trajectories, two_exit_room, world

SAMPLE = Path(__file__).parents[1] / "samples/replay-format-1.replay"


def test_a_replay_of_format_1_opens_whole():
    """One person walks 3 m at 1 m/s. After a second, an edit adds another who walks 8 m at 2 m/s."""
    with crowdsim.Replay(SAMPLE) as replay:
        assert (replay.seed, replay.frame_rate, replay.complete, replay.world.name) == (
            7,
            10,
            True,
            "Format 1",
        )
        assert [(steps, [c.name for c in w.crowds]) for steps, w in replay.edits] == [
            (20, ["first", "second"])
        ]
        assert replay.summary["evacuation_time"] == pytest.approx(5, abs=0.01)
        frame = replay.at(2)
        assert frame.positions == pytest.approx(np.array([[19, 1], [14, 1]]), abs=0.01)
        assert (frame.speed.tolist(), frame.crowd.tolist(), frame.target.tolist()) == ([1, 2], [0, 1], [0, 0])
        assert (replay[0].people, frame.people, replay[-1].evacuated) == (1, 2, 2)


def test_a_thousand_people_are_kept_to_a_centimetre_in_under_four_bytes(tmp_path):
    result, positions = trajectories(room(), until=30)
    recorded, replay = record(room(), tmp_path, until=30)
    stored = np.array([frame.positions for frame in replay])
    assert recorded == result
    assert (np.isnan(stored) == np.isnan(positions[::2])).all()
    assert np.nanmax(np.hypot(*(stored - positions[::2]).T)) <= 0.01
    assert replay.path.stat().st_size <= 4 * np.isfinite(stored[..., 0]).sum()


@pytest.mark.parametrize(("time_step", "frame_rate"), [(0.04, 10), (0.05, 25), (0.1, 0.5)])
def test_frames_between_steps_are_interpolated(tmp_path, time_step, frame_rate):
    far = 5_000_000
    walker = {"positions": [[far + 1, 1]], "speed": 1}
    scene = world(
        box(far, 0, far + 9, 2), line((far + 9, 0), (far + 9, 2)), walker, model={"time_step": time_step}
    )
    _, replay = record(scene, tmp_path, frame_rate=frame_rate)
    walking = [frame for frame in replay if frame.time < 7.9]
    assert [f.positions[0, 0] - far for f in walking] == pytest.approx(
        [1 + f.time for f in walking], abs=0.015
    )
    assert replay[-1].evacuated == 1
    assert crowdsim.take_over(replay, len(walking) - 1)[1]


def test_memory_does_not_grow_with_the_length_of_a_recording(tmp_path):
    def peak(seconds):
        scene = two_exit_room().changed(crowds=[{"count": 200, "delay": 1000}])
        tracemalloc.start()
        _, replay = record(scene, tmp_path, until=seconds)
        assert sum(1 for _ in replay) == 10 * seconds + 1
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(200) < 1.3 * peak(20)


def test_a_killed_recording_opens_with_all_but_its_last_moments(tmp_path):
    program = """if True:
        import sys, time, crowdsim
        recorder = crowdsim.Recorder(sys.argv[1])
        def step(simulation):
            recorder(simulation)
            print(simulation.time, flush=True)
            time.sleep(0.005)
        crowdsim.run(crowdsim.load_world("fog"), on_step=step)"""
    with subprocess.Popen(
        [sys.executable, "-c", program, tmp_path / "run.replay"], stdout=subprocess.PIPE
    ) as child:
        reached = next(now for now in map(float, child.stdout) if now > 7.6)
        time.sleep(0.02)
        child.kill()
        reached = max([reached, *map(float, child.stdout)])
    with crowdsim.Replay(tmp_path / "run.replay") as replay:
        assert not replay.complete
        assert "incomplete" in replay.warnings[0]
        assert replay.end >= reached - 1.2
        assert len(list(replay)) == round(10 * replay.end) + 1


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_full_disk_leaves_a_replay_that_opens(cli, tmp_path):
    import resource

    crowdsim.run(crowdsim.load_world("corridor"), until=1)  # so that no kernel is left to write
    done = cli(
        "run",
        "corridor",
        "--record",
        "run.replay",
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert "run.replay could not be written to the end" in done.stderr
    assert "incomplete" in cli("export", "run.replay", "out.csv").stderr
    assert crowdsim.Replay(tmp_path / "run.replay").end > 3


def test_every_beginning_of_a_replay_opens_or_says_why_not(tmp_path):
    whole, lengths = SAMPLE.read_bytes(), []
    for size in range(len(whole)):
        (tmp_path / "cut").write_bytes(whole[:size])
        try:
            with crowdsim.Replay(tmp_path / "cut") as replay:
                assert not replay.complete
                lengths.append(len(list(replay)))
        except crowdsim.ReplayError:
            assert not lengths
    assert lengths == sorted(lengths)
    assert lengths[-1] == len(crowdsim.Replay(SAMPLE))


def test_a_change_to_any_byte_is_noticed(tmp_path):
    whole = SAMPLE.read_bytes()
    for at in range(len(whole)):
        (tmp_path / "bad").write_bytes(whole[:at] + bytes([whole[at] ^ 0x14]) + whole[at + 1 :])
        try:
            with crowdsim.Replay(tmp_path / "bad") as replay:
                (message,) = replay.warnings
        except crowdsim.ReplayError as error:
            message = str(error)
        assert re.search("is damaged|not a crowdsim replay|upgrade", message)


@pytest.mark.parametrize("sample", [SAMPLE, SAMPLE.with_name("replay-format-2.replay")])
@pytest.mark.parametrize("tail", [bytes, np.random.default_rng(1).bytes], ids=["zeros", "garbage"])
def test_a_replay_with_a_ruined_tail_plays_up_to_the_damage(tmp_path, sample, tail):
    whole = sample.read_bytes()
    with sample.open("rb") as file, crowdsim.Replay(sample) as replay:
        chunks = [record for record in container.records(file) if record.kind == container.FRAMES]
        frames = list(replay)
    # In a record's label, at the start of its content, in the middle, and right after it.
    places = [c.offset + by for c in chunks[1:] for by in (-20, 0, c.size // 2, c.size)]
    for at in places:
        (tmp_path / "bad").write_bytes(whole[:at] + tail(len(whole) - at))
        count = sum(chunk.frames for chunk in chunks if chunk.offset + chunk.size <= at)
        with crowdsim.Replay(tmp_path / "bad") as replay:
            assert (len(list(replay)), replay.complete) == (count, False)
            assert replay[-1].evacuated == frames[count - 1].evacuated
            assert np.array_equal(replay[-1].positions, frames[count - 1].positions, equal_nan=True)
            assert re.search(f"bad is damaged .* up to {frames[count - 1].time:.1f} s", replay.warnings[0])


def test_a_damaged_replay_is_exported_with_a_warning(cli, tmp_path):
    whole = crowdsim.bundled_replays()["corridor"].read_bytes()
    (tmp_path / "bad.replay").write_bytes(whole[: len(whole) // 9].ljust(len(whole), b"\0"))
    assert "warning: bad.replay is damaged" in cli("export", "bad.replay", "out.txt").stderr
    assert np.loadtxt(tmp_path / "out.txt")[-1, 1] == len(crowdsim.Replay(tmp_path / "bad.replay")) - 1


def test_zeros_after_the_end_of_a_replay_cost_nothing(tmp_path):
    (tmp_path / "padded").write_bytes(SAMPLE.read_bytes() + bytes(4096))
    with crowdsim.Replay(tmp_path / "padded") as replay:
        assert (replay.complete, replay.warnings) == (True, [])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a crowdsim replay"),
        (b"SQLite format 3\0" + bytes(99), "not a crowdsim replay"),
        (container.SIGNATURE + b"\3\0\0\0", "format 3.*upgrade"),
        (container.signature() + container.pack(container.HEADER, b"[]"), "damaged"),
        (container.signature() + container.pack(container.FRAMES, b"", 0, 1), "damaged"),
    ],
)
def test_a_foreign_or_newer_file_gets_a_message(tmp_path, content, words):
    (tmp_path / "x.replay").write_bytes(content)
    with pytest.raises(crowdsim.ReplayError, match=f"x.replay .*{words}"):
        crowdsim.Replay(tmp_path / "x.replay")


def test_recording_replaces_a_file_only_when_asked(cli, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "--force" in cli("run", "corridor", "--record", "notes", status=2).stderr
    assert "cannot be written" in cli("run", "corridor", "--record", "missing/run.replay", status=2).stderr
    assert (tmp_path / "notes").read_text() == "mine"
    cli("run", "corridor", "--until", 1, "--record", "notes", "--force")
    assert len(crowdsim.Replay(tmp_path / "notes")) == 11


@pytest.mark.parametrize("name", crowdsim.bundled_replays())
def test_a_bundled_replay_opens_by_name_and_ends_empty(name):
    replay = crowdsim.Replay(name)
    assert replay.complete
    assert replay[-1].evacuated == replay[0].people == crowdsim.check(crowdsim.load_world(name)).people


def test_taking_over_a_fresh_recording_reproduces_it(tmp_path):
    result, replay = record(crowdsim.load_world("office"), tmp_path, seed=4)
    simulation, exact = crowdsim.take_over(replay, 200)
    assert exact
    assert simulation.time == pytest.approx(20)
    while not simulation.finished:
        simulation.step()
    assert simulation.result() == result


def test_taking_over_repeats_the_edits_made_before_and_during_the_recording(tmp_path):
    scene = two_exit_room(60)
    walled = scene.changed(geometry=dict(scene.geometry) | {"obstacles": [line((12.3456789, 2), (12, 8))]})
    joined = walled.changed(crowds=[*walled.crowds, {"count": 9, "area": box(13, 1, 15, 9)}])
    edits = {15: walled, 40: joined, 80: joined.changed(events=[{"time": 4, "close": "west"}])}
    simulation = crowdsim.Simulation(scene, 2)
    with crowdsim.Recorder(tmp_path / "run.replay") as recorder:
        while not simulation.finished:
            if simulation.steps in edits:
                simulation.edit(edits[simulation.steps])
            if simulation.steps >= 40:
                recorder(simulation)
            simulation.step()
    replay = crowdsim.Replay(tmp_path / "run.replay")
    assert (replay.start, replay.at(3.9).world.events, len(replay.at(4.1).world.events)) == (2, (), 1)
    assert all(crowdsim.take_over(replay, number)[1] for number in (0, 20, 21))
    again, exact = crowdsim.take_over(replay, -1)
    assert exact
    assert again.result() == simulation.result()


def test_a_recording_that_cannot_be_repeated_is_taken_over_from_its_positions(tmp_path):
    simulation = crowdsim.Simulation(
        two_exit_room(40, events=[{"time": 1, "close": "west"}, {"time": 9, "open": "west"}]), 1
    )
    simulation.seed = 2  # as if another version drew other people from the stored seed
    with crowdsim.Recorder(tmp_path / "run.replay") as recorder:
        for _ in range(100):
            recorder(simulation)
            simulation.step()
    replay = crowdsim.Replay(tmp_path / "run.replay")
    continued, exact = crowdsim.take_over(replay, 40)
    assert not exact
    assert continued.positions == pytest.approx(replay[40].positions[replay[40].present])
    assert [continued.world.open_exits(time)[0] for time in (0, 4.9, 5)] == [False, False, True]
