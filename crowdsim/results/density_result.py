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
    """The totals of a density model at the start and after every time step. Each array has shape (steps + 1,).

    Attributes:
        time: Seconds since the start.
        inside: The number of people on the floor, Σρ·area. People who have yet to enter are not counted.
        left: The number of people who have left by any exit.
        peak_density: The greatest density in any cell, in persons/m².
        zones: The mean density in each zone by its name, in persons/m². Each cell is weighted by the area
            that it shares with the zone. A zone that holds no cell is left out.
    """

    time: Floats
    inside: Floats
    left: Floats
    peak_density: Floats
    zones: dict[str, Floats]


@dataclass(frozen=True, kw_only=True)
class DensityResult(Result):
    """The outcome of a run of a density model.

    Counts of people are fractions, and the floor counts as empty when under half a person remains. In
    `exit_times`, `lines` and `egress`, person k passes at the time when k − ½ people have passed, interpolated
    linearly within the time step. `person_seconds` is the integral of `history.inside` over time, by the
    trapezoidal rule. `exit_switches` is always 0.

    Attributes:
        model: The name of the model, such as "hughes".
        left_by: The number of people who left by each exit, by its name.
        history: The totals after every time step.
        details: What only this model reports, such as `triangles` or `breakdown`.
    """

    model: str
    left_by: dict[str, float]
    history: History = field(repr=False, compare=False)
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def exits(self) -> dict[str, float]:
        """The number of people who left by each exit, by its name. The numbers may be fractions."""
        return dict(self.left_by)

    @property
    def egress(self) -> Floats:
        """The times in seconds at which ½, 1½, 2½, … people had left, over all exits."""
        return self._when(np.arange(math.floor(self.evacuated + LAST_PERSON)) + LAST_PERSON)

    def time_to_clear(self, share: float) -> float | None:
        """Finds the time at which a share of all people had left.

        This is the first time at which min(share·N, N − ½) of the N people had left, interpolated linearly
        within the time step. So a share of 1 is reached when half a person remains.

        Args:
            share: A number from 0 to 1, such as 0.95.

        Returns:
            The time in seconds, or None if that many people never left. A share of 0 gives 0.

        Raises:
            CrowdsimError: If the share is not from 0 to 1.
        """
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
        """Gives the result as `crowdsim run --json` prints it.

        Returns:
            The keys of `Result.as_dict`, with `model`, `peak_density`, the keys of `details`, and `history`.
                The history keeps the first step in each second, and the last step of the run.
        """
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
