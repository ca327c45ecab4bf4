"""Single people: their speeds, their delays, and walls."""

from collections.abc import Callable

import numpy as np
import shapely

from crowdsim.base.arrays import Floats
from crowdsim.verification.cases import Chart, Finding, Runs, Series, unmet
from crowdsim.verification.checks.measuring import egress_chart, evacuation_time, means
from crowdsim.world.geometry.layout import runnable_layout
from crowdsim.world.population import populate

_MOVED = 0.01  # m
_LATEST = 0.2  # s after their time
_SIGNIFICANCE = 0.01  # of a Kolmogorov-Smirnov test
_WALL_OVERLAP = 0.001  # m
_SPEED_ERROR = 0.01  # m/s
_TIMED = (2, 8)  # the samples between which a free speed is taken

# Years and mean m/s (RiMEA 4.1.1, figure 3). The population has its own table, which this one is to check.
_AGES, _SPEEDS_BY_AGE = (20, 30, 40, 50, 60, 70), (1.62, 1.54, 1.48, 1.41, 1.27, 1.07)
# The deviation over the mean (Weidmann 1993). At 20 years it gives the 0.3 m/s that the figure is said to show.
_VARIATION = 0.26 / 1.34


def _walked(runs: Runs) -> Chart:
    ((run, *_),) = runs.values()
    return Chart("Time, s", "x, m", [Series("the walker", run.times, run.positions[:, 0, 0], "-")])


def takes(least: float, most: float) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        (time,) = means(runs, evacuation_time)
        faults = unmet({"the walk is too fast": time >= least, "the walk is too slow": time <= most})
        return Finding(f"{time:.2f} s", faults, [_walked(runs)])

    return judge


def climbs_in(expected: float) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        (time,) = means(runs, lambda run: abs(run.result.lines["top"][0] - run.result.lines["bottom"][0]))
        text = f"{time:.2f} s on the stair, where the set speed gives {expected:.2f} s"
        faults = unmet({"the time does not fit the set speed": abs(time / expected - 1) <= 0.05})
        return Finding(text, faults, [_walked(runs)])

    return judge


def start_on_time(least: float, most: float) -> Callable[[Runs], Finding]:
    """For delays that are drawn uniformly from `least` to `most` seconds."""

    def judge(runs: Runs) -> Finding:
        from scipy.stats import kstest

        ((trial, some),) = runs.items()
        layout = runnable_layout(trial.world())
        delays = np.concatenate([populate(layout, run.result.seed).start for run in some])
        moved = [np.linalg.norm(run.positions - run.positions[0], axis=2) > _MOVED for run in some]
        starts = np.concatenate([run.times[who.argmax(axis=0)] for run, who in zip(some, moved, strict=True)])
        early, late = (starts - delays).min(), (starts - delays).max()
        chance = kstest(delays, "uniform", (least, most - least)).pvalue
        text = (
            f"the delays were {delays.min():.1f} to {delays.max():.1f} s, and everyone had moved 1 cm "
            f"between {early:.2f} and {late:.2f} s after their own"
        )
        conditions = {
            "someone starts early": early >= 0,
            "someone starts late": late <= _LATEST,
            "a delay is outside the range": least <= delays.min() and delays.max() <= most,
            "the delays are not uniform": chance > _SIGNIFICANCE,
        }
        series = [
            Series("on time", (least, most), (least, most), "--"),
            Series("simulated", delays, starts, "o"),
        ]
        return Finding(text, unmet(conditions), [Chart("Delay, s", "First move, s", series)])

    return judge


def keep_off_walls(runs: Runs) -> Finding:
    ((trial, some),) = runs.items()
    world = trial.world()
    floor, radius = world.geometry.walkable, world.model.radius
    steps = np.concatenate(
        [np.stack([run.positions[:-1], run.positions[1:]], axis=2).reshape(-1, 2, 2) for run in some]
    )
    steps = steps[~np.isnan(steps).any(axis=(1, 2))]
    outside = int(np.count_nonzero(~np.asarray(shapely.covers(floor, shapely.linestrings(steps)))))
    walls = floor.boundary.difference(world.exits[0].shape.buffer(_WALL_OVERLAP))
    nearest = np.min(shapely.distance(shapely.points(steps[:, 1]), walls))
    text = (
        f"{outside} of {len(steps):,} steps left the floor; the nearest that a centre came to a wall was "
        f"{nearest:.3f} m, with a body's radius {radius:g} m"
    )
    conditions = {
        "someone passes through a wall": outside == 0,
        "a body overlaps a wall": nearest >= radius - _WALL_OVERLAP,
    }
    return Finding(text, unmet(conditions), [egress_chart(runs)])


def _free_speeds(runs: Runs) -> Floats:
    """Everyone's speed, sorted."""
    (some,) = runs.values()
    first, last = _TIMED
    walked = [np.linalg.norm(run.positions[last] - run.positions[first], axis=1) for run in some]
    return np.sort(walked, None) / (some[0].times[last] - some[0].times[first])


def _speed_chart(found: Floats, speeds: Floats, shares: Floats) -> Chart:
    simulated = Series("simulated", found, (np.arange(len(found)) + 0.5) / len(found), "-")
    return Chart("Speed, m/s", "Share who are slower", [Series("expected", speeds, shares, "--"), simulated])


def walk_at_uniform_speeds(least: float, most: float) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        from scipy.stats import kstest

        found = _free_speeds(runs)
        chance = kstest(found, "uniform", (least, most - least)).pvalue
        conditions = {
            "a speed is outside the range": least - _SPEED_ERROR <= found[0]
            and found[-1] <= most + _SPEED_ERROR,
            "the speeds are not uniform": chance > _SIGNIFICANCE,
        }
        text = f"{found[0]:.2f} to {found[-1]:.2f} m/s, with the mean {found.mean():.2f}; p = {chance:.2f}"
        chart = _speed_chart(found, np.array([least, most]), np.array([0.0, 1.0]))
        return Finding(text, unmet(conditions), [chart])

    return judge


def walk_as_adults(runs: Runs) -> Finding:
    """Expected is an even mixture over the ages of normal distributions about the mean for each age."""
    from scipy.stats import norm

    found = _free_speeds(runs)
    by_age = np.interp(np.linspace(_AGES[0], _AGES[-1], 501), _AGES, _SPEEDS_BY_AGE)
    mean, deviation = by_age.mean(), np.sqrt(by_age.var() + np.mean((_VARIATION * by_age) ** 2))
    error = deviation / np.sqrt(len(found))  # of the mean; that of the deviation is √2 times smaller
    conditions = {
        "the mean speed is wrong": abs(found.mean() - mean) <= 3 * error,
        "speeds vary too little": found.std(ddof=1) >= deviation - 3 * error / np.sqrt(2),
        "speeds vary too much": found.std(ddof=1) <= deviation + 3 * error / np.sqrt(2),
    }
    text = (
        f"the mean is {found.mean():.2f} m/s and the deviation {found.std(ddof=1):.2f}, "
        f"where {mean:.2f} and {deviation:.2f} are expected"
    )
    speeds = np.linspace(mean - 3 * deviation, mean + 3 * deviation, 61)
    shares = np.mean(norm.cdf(speeds[:, None], by_age, _VARIATION * by_age), axis=1)
    return Finding(text, unmet(conditions), [_speed_chart(found, speeds, shares)])
