"""Frame rates of the real windows at 1280 × 720, and the time that a seek takes. Needs a display."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pygame

import crowdsim
from benchmarks import scenes
from crowdsim.viewer.launch import open_display, player_of
from crowdsim.viewer.sandbox.window import Sandbox
from crowdsim.viewer.window import Window

_SECONDS = 20
_SEEKS = 300


def watch(name: str, window: Window, clock: Callable[[], float]) -> None:
    """Runs a window as the commands do, at up to 60 frames a second."""
    pace, gaps, began, first = pygame.time.Clock(), [], time.perf_counter(), clock()
    while time.perf_counter() - began < _SECONDS:
        gaps.append(pace.tick(60) / 1000)
        window.tick(gaps[-1])
    elapsed = time.perf_counter() - began
    window.release()
    print(
        f"{name}: {len(gaps) / elapsed:.0f} frames/s, 99% of frames within {np.quantile(gaps, 0.99) * 1000:.0f} ms, "
        f"at {(clock() - first) / elapsed:.2f} of real time"
    )


def record(world: crowdsim.World, seconds: float, path: Path) -> crowdsim.Replay:
    with crowdsim.Recorder(path) as recorder:
        result = crowdsim.run(world, until=seconds, on_step=recorder)
    size = path.stat().st_size / (10 * result.person_seconds)
    print(
        f"{path.stem}: {result.people:,} people, {result.simulated_time:.0f} s, {size:.2f} bytes per person per frame"
    )
    return crowdsim.Replay(path)


def seek_time(replay: crowdsim.Replay) -> float:
    """The median over jumps to frames that have not been read lately, in ms."""
    times = []
    for number in np.random.default_rng(0).integers(len(replay), size=_SEEKS).tolist():
        began = time.perf_counter()
        replay[number]
        times.append(time.perf_counter() - began)
    return 1000 * statistics.median(times)


def main() -> None:
    open_display()
    sandbox = Sandbox(scenes.hall(2000), player_of)
    while not sandbox.session.simulation:
        sandbox.tick(0.02)
        time.sleep(0.02)
    sandbox.thread.playing = True
    watch("2,000 people live", sandbox, lambda: sandbox.frame.time if sandbox.frame else 0)
    with tempfile.TemporaryDirectory() as folder:
        record(scenes.room(), np.inf, Path(folder, "room.replay"))
        player = player_of(record(scenes.hall(20_000), _SECONDS + 2, Path(folder, "hall.replay")))
        watch("20,000 people played back", player, lambda: player.time)
        # Doors that let almost nobody through keep the same queue on the floor for an hour.
        queue = scenes.room(200)
        queue = queue.changed(exits=[dict(item) | {"max_flow": 0.001} for item in queue.exits])
        minute, hour = (seek_time(record(queue, s, Path(folder, f"queue-{s}.replay"))) for s in (60, 3600))
        print(
            f"A seek: {minute:.2f} ms in a minute, {hour:.2f} ms in an hour, a ratio of {hour / minute:.2f}"
        )


if __name__ == "__main__":
    main()
