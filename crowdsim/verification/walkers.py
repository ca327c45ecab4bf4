"""Judging the tests of single people: speeds, delays, walls and assigned exits."""

from collections.abc import Callable

import numpy as np
import shapely

from crowdsim.arrays import Floats
from crowdsim.verification.cases import Finding, Runs, Series, egress_curves, mean_times

_MOVED = 0.01  # m


def _walked(runs: Runs) -> tuple[tuple[str, str], list[Series]]:
    ((run, *_),) = runs.values()
    return ("Time, s", "x, m"), [Series("the walker", run.times, run.positions[:, 0, 0], "-")]


def takes(least: float, most: float) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        (time,) = mean_times(runs)
        return Finding(least <= time <= most, f"{time:.2f} s", *_walked(runs))

    return judge


def climbs_in(expected: float) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        (some,) = runs.values()
        time = np.mean([abs(run.result.lines["top"][0] - run.result.lines["bottom"][0]) for run in some])
        text = f"{time:.2f} s on the stair, where the set speed gives {expected:.2f} s"
        return Finding(bool(abs(time / expected - 1) <= 0.05), text, *_walked(runs))

    return judge


def start_on_time(runs: Runs) -> Finding:
    ((trial, some),) = runs.items()
    delays = np.array([crowd.delay.low for crowd in trial.world().crowds])
    starts = np.array(
        [
            r.times[(np.linalg.norm(r.positions - r.positions[0], axis=2) > _MOVED).argmax(axis=0)]
            for r in some
        ]
    )
    early, late = (starts - delays).min(), (starts - delays).max()
    series = [Series("set", delays, delays, "--"), Series("simulated", delays, starts.mean(axis=0), "o")]
    text = f"everyone had moved 1 cm between {early:.2f} and {late:.2f} s after their time"
    return Finding(early >= 0 and late <= 0.2, text, ("Delay, s", "First move, s"), series)


def keep_off_walls(runs: Runs) -> Finding:
    ((trial, some),) = runs.items()
    floor, door = trial.world().geometry.walkable, trial.world().exits[0].shape
    steps = np.concatenate(
        [np.stack([r.positions[:-1], r.positions[1:]], axis=2).reshape(-1, 2, 2) for r in some]
    )
    lines = shapely.linestrings(steps[~np.isnan(steps).any(axis=(1, 2))])
    outside = int(np.count_nonzero(~np.asarray(shapely.covers(floor, lines))))
    nearest = np.min(shapely.distance(lines, floor.boundary.difference(door.buffer(0.01))))
    text = (
        f"{outside} of {np.size(lines):,} steps left the floor; nobody came within {nearest:.2f} m of a wall"
    )
    return Finding(outside == 0, text, *egress_curves(runs))


def walk_at(speeds: tuple[float, ...]) -> Callable[[Runs], Finding]:
    """`speeds` are the expected ones at even steps from the slowest to the fastest person."""

    def judge(runs: Runs) -> Finding:
        from scipy.stats import kstest

        (some,) = runs.values()
        found: Floats = np.sort(
            [np.linalg.norm(r.positions[8] - r.positions[2], axis=1) / 6 for r in some], None
        )
        shares = np.linspace(0, 1, len(speeds))
        chance = kstest(found, lambda speed: np.interp(speed, speeds, shares)).pvalue
        within = speeds[0] - 0.01 <= found[0] and found[-1] <= speeds[-1] + 0.01
        series = [
            Series("expected", speeds, shares, "--"),
            Series("simulated", found, (np.arange(len(found)) + 0.5) / len(found), "-"),
        ]
        text = f"{found[0]:.2f} to {found[-1]:.2f} m/s, with the mean {found.mean():.2f}; p = {chance:.2f}"
        return Finding(bool(within and chance > 0.01), text, ("Speed, m/s", "Share who are slower"), series)

    return judge


def use_their_exits(runs: Runs) -> Finding:
    ((trial, some),) = runs.items()
    world, wrong = trial.world(), 0
    assigned = [(crowd.exits or ())[0] for crowd in world.crowds for _ in range(crowd.count or 0)]
    for run in some:
        last = (~np.isnan(run.positions[:, :, 0])).sum(axis=0) - 1
        for person, name in enumerate(assigned):
            spot = shapely.Point(run.positions[last[person], person])
            wrong += min(world.exits, key=lambda item: item.shape.distance(spot)).name != name
    counts = ", ".join(f'{count} by "{name}"' for name, count in some[0].result.exits.items())
    return Finding(wrong == 0, f"{wrong} took another exit; {counts}", *egress_curves(runs))
