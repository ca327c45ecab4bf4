"""Measurements that several checks share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from crowdsim.base.arrays import Flags, Floats
from crowdsim.verification.cases import Chart, Run, Runs, Series

# The least relative difference that counts as one, so that a model without the effect does not pass by chance.
MARGIN = 0.02


class Area(NamedTuple):
    """A rectangle on the plan, in metres."""

    west: float
    south: float
    east: float
    north: float

    @property
    def size(self) -> float:
        return (self.east - self.west) * (self.north - self.south)

    def holds(self, run: Run) -> Flags:
        """(samples, people): who is in it."""
        x, y = run.positions[..., 0], run.positions[..., 1]
        return (x >= self.west) & (x < self.east) & (y >= self.south) & (y < self.north)

    def density(self, run: Run) -> Floats:
        """(samples,): persons/m²."""
        return self.holds(run).sum(axis=1) / self.size


def mean(values: npt.ArrayLike) -> float:
    """NaN, which meets no condition, if there are no values."""
    return float(np.mean(np.asarray(values))) if np.size(values) else np.nan


def means(runs: Runs, measure: Callable[[Run], float]) -> Floats:
    """For each trial, the mean over its seeds."""
    return np.array([mean([measure(run) for run in some]) for some in runs.values()])


def evacuation_time(run: Run) -> float:
    return run.result.simulated_time


def rises(figures: Floats) -> bool:
    """Whether each figure exceeds the one before it by `MARGIN`."""
    return bool((figures[1:] > (1 + MARGIN) * figures[:-1]).all())


def values(runs: Runs) -> Floats:
    return np.array([trial.value for trial in runs])


def groups(runs: Runs) -> dict[str, Runs]:
    found: dict[str, Runs] = {}
    for trial, some in runs.items():
        found.setdefault(trial.group, {})[trial] = some
    return found


def listed(runs: Runs, figures: npt.ArrayLike, unit: str, digits: int = 1) -> str:
    pairs = zip(runs, np.asarray(figures), strict=True)
    return "; ".join(f"{trial.label}: {figure:.{digits}f} {unit}" for trial, figure in pairs)


def counted(label: str, times: npt.ArrayLike) -> Series:
    """A curve that rises by one at each of the sorted times."""
    return Series(label, times, np.arange(np.size(times)) + 1, "-" if np.size(times) > 1 else "o")


def egress_chart(runs: Runs) -> Chart:
    """Of each trial's first run."""
    curves = [counted(trial.label, some[0].result.egress) for trial, some in runs.items()]
    return Chart("Time, s", "People who have left", curves)
