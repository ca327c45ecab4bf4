"""What a run of a density model found."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.results.result import Result

LAST_PERSON = 0.5  # persons; a floor with fewer is empty
_PRINTED_INTERVAL = 1.0  # s between the rows of the history in `as_dict`


class History(NamedTuple):
    """A value at the start and after every step."""

    time: Floats  # s
    inside: Floats  # persons on the floor
    left: Floats  # persons
    peak_density: Floats  # persons/m²
    zones: dict[str, Floats]  # the mean density in each, persons/m²


@dataclass(frozen=True, kw_only=True)
class DensityResult(Result):
    """Counts are fractions. In `exit_times`, `lines` and `egress`, person k passes when k − ½ have passed."""

    model: str
    left_by: dict[str, float]
    history: History = field(repr=False, compare=False)
    details: dict[str, Any] = field(default_factory=dict)  # what only this model reports

    @property
    def exits(self) -> dict[str, float]:
        return dict(self.left_by)

    @property
    def egress(self) -> Floats:
        return self._when(np.arange(math.floor(self.evacuated + LAST_PERSON)) + LAST_PERSON)

    def time_to_clear(self, share: float) -> float | None:
        """When this share of all people had left, or under half a person remained; None if neither happened."""
        if not 0 <= share <= 1:
            raise CrowdsimError(f"the share is {share}; give one from 0 to 1, such as 0.95")
        needed = min(share * self.people, self.people - LAST_PERSON)
        if needed > self.history.left[-1]:
            return None
        return float(self._when(np.array([needed]))[0]) if needed > 0 else 0.0

    def _when(self, counts: Floats) -> Floats:
        """The first time at which each positive count had left."""
        time, left = self.history.time, self.history.left
        after = np.searchsorted(left, counts).clip(1, len(left) - 1)
        share = (left[after] - counts) / np.maximum(left[after] - left[after - 1], 1e-300)
        return (time[after] - share * (time[after] - time[after - 1])).round(9)

    def as_dict(self) -> dict[str, Any]:
        history = self.history
        seconds = np.floor(history.time / _PRINTED_INTERVAL + 1e-9)
        rows = np.union1d(np.flatnonzero(np.diff(seconds, prepend=-1)), [len(seconds) - 1])

        def printed(values: Floats) -> list[float]:
            return values[rows].round(6).tolist()

        return (
            super().as_dict()
            | {"model": self.model, "peak_density": float(history.peak_density.max())}
            | self.details
            | {
                "history": {
                    "time": printed(history.time),
                    "inside": printed(history.inside),
                    "peak_density": printed(history.peak_density),
                    "zones": {name: printed(means) for name, means in history.zones.items()},
                }
            }
        )


class PassingTimes:
    """Turns running totals into the times at which whole persons passed."""

    def __init__(self, names: list[str]) -> None:
        self.times: dict[str, list[float]] = {name: [] for name in names}
        self._names, self._time = names, 0.0
        self._totals: Floats = np.zeros(len(names))
        self._next = np.full(len(names), LAST_PERSON)

    def note(self, time: float, totals: Floats) -> None:
        for index in np.flatnonzero(totals >= self._next):
            counts = np.arange(self._next[index], totals[index] + 1e-12)
            passed = np.interp(counts, [self._totals[index], totals[index]], [self._time, time])
            self.times[self._names[index]] += passed.round(9).tolist()
            self._next[index] += len(counts)
        self._totals, self._time = totals.copy(), time
