"""Speed against density on a stair, both taken on the plan."""

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.verification.cases import Chart, Finding, Run, Runs, Series, unmet
from crowdsim.verification.checks.measuring import MARGIN, Area, mean

_STAIR = Area(12, 4, 17.001, 6)  # those who wait to step off stand exactly on its end
_COUNTS = np.arange(6, 16)  # people on the stair: 0.6 to 1.5 persons/m², where the band is given
# Polynomials in persons/m² for the mean and the deviation of m/s, first of fast and then of slow walkers. They are
# Corbetta's field data in RiMEA 4.1.1, figure 16, as the JuPedSim web community has them.
_FIELD_DATA = {
    "up": (((0.18, -0.55, 1.02), (-0.14, 0.35)), ((0.01, 0.48), (-0.02, 0.10))),
    "down": (((0.33, -1.02, 1.39), (-0.11, 0.29)), ((-0.08, 0.67), (-0.06, 0.14))),
}


def _band(way: str, density: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest m/s that lie within one deviation of either kind of walker."""
    edges = [
        np.polyval(middle, density) + side * np.polyval(deviation, density)
        for middle, deviation in _FIELD_DATA[way]
        for side in (-1, 1)
    ]
    return np.min(edges, axis=0), np.max(edges, axis=0)


def _samples(run: Run) -> Floats:
    """(2, samples): how many were on the stair, and the speed of one of them until the next sample."""
    there = _STAIR.holds(run)
    stays = there[:-1] & there[1:]
    counts = np.broadcast_to(there[:-1].sum(axis=1)[:, None], stays.shape)
    return np.array([counts[stays], np.diff(run.positions[..., 0], axis=0)[stays] / run.times[1]])


def keep_to_the_field_data(runs: Runs) -> Finding:
    """The trials are labelled "up" and "down"."""
    texts, charts, conditions, by_count = [], [], {}, {}
    for trial, some in runs.items():
        way, (count, speed) = trial.label, np.hstack([_samples(run) for run in some])
        judged = np.isin(count, _COUNTS)
        low, high = _band(way, count[judged] / _STAIR.size)
        inside = mean((low <= speed[judged]) & (speed[judged] <= high))
        conditions[f"speeds {way} are outside the band"] = inside >= 0.5
        by_count[way] = np.array([mean(speed[count == number]) for number in _COUNTS])
        texts.append(
            f"{way}, {inside:.0%} of speeds are in the band, whose densities cover {mean(judged):.0%} of all "
            f"samples; the mean of all is {mean(speed):.2f} m/s at {mean(count) / _STAIR.size:.1f} persons/m²"
        )
        at, seen = _COUNTS / _STAIR.size, np.unique(count)
        low, high = _band(way, at)
        curve = Series(
            "simulated mean", seen / _STAIR.size, [mean(speed[count == number]) for number in seen]
        )
        charts.append(
            Chart(
                "Density, persons/m²", f"Speed {way}, m/s", [Series("field data", at, low, upper=high), curve]
            )
        )
    shared = ~np.isnan(by_count["up"] + by_count["down"])
    faster = (by_count["down"] > (1 + MARGIN) * by_count["up"])[shared]
    conditions["down is not faster than up"] = mean(faster) >= 0.7
    texts.append(f"down is faster at {faster.sum()} of {len(faster)} densities")
    return Finding("; ".join(texts), unmet(conditions), charts)
