"""What a run found."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.version import __version__

_FEWEST_FOR_A_FLOW = 10


@dataclass(frozen=True)
class Result:
    """Times are in seconds from the start of the run."""

    people: float  # counts are whole numbers, except for a density
    simulated_time: float
    person_seconds: float  # the sum over people of their time inside
    exit_times: dict[str, list[float]] = field(repr=False)  # sorted, for each exit
    lines: dict[str, list[float]] = field(repr=False)  # sorted first crossings, for each line
    exit_switches: int
    stuck: str | None  # who could not get out and where, if the run stopped for that reason
    warnings: list[str]
    seed: int
    preset: str
    version: str = __version__
    stair_times: dict[str, list[float]] = field(
        default_factory=dict, repr=False
    )  # when people stepped off each

    @property
    def exits(self) -> dict[str, float]:
        """How many left by each exit."""
        return {name: len(times) for name, times in self.exit_times.items()}

    @property
    def evacuated(self) -> float:
        return sum(self.exits.values())

    @property
    def remaining(self) -> float:
        return self.people - self.evacuated

    @property
    def evacuation_time(self) -> float | None:
        """When the last person left; None if some remain."""
        return self.time_to_clear(1)

    @property
    def egress(self) -> Floats:
        """The times at which people left, in order."""
        return np.sort(np.concatenate([[], *self.exit_times.values()]))

    def time_to_clear(self, share: float) -> float | None:
        """When this share of all people, from 0 to 1, had left; None if that has not happened."""
        if not 0 <= share <= 1:
            raise CrowdsimError(f"the share is {share}; give one from 0 to 1, such as 0.95")
        needed = math.ceil(share * self.people - 1e-9)
        if needed > self.evacuated:
            return None
        return float(self.egress[needed - 1]) if needed > 0 else 0.0

    @property
    def exit_flows(self) -> dict[str, float | None]:
        """Persons per second through each exit, as `steady_flow` defines it."""
        return {name: steady_flow(times) for name, times in self.exit_times.items()}

    def as_dict(self) -> dict[str, Any]:
        """What `crowdsim run --json` prints."""
        return {
            "people": self.people,
            "evacuated": self.evacuated,
            "remaining": self.remaining,
            "evacuation_time": self.evacuation_time,
            "time_50": self.time_to_clear(0.5),
            "time_95": self.time_to_clear(0.95),
            "simulated_time": self.simulated_time,
            "person_seconds": self.person_seconds,
            "exits": self.exits,
            "exit_flows": self.exit_flows,
            "stairs": {name: len(times) for name, times in self.stair_times.items()},
            "lines": self.lines,
            "exit_switches": self.exit_switches,
            "stuck": self.stuck,
            "warnings": self.warnings,
            "seed": self.seed,
            "preset": self.preset,
            "version": self.version,
        }


def steady_flow(times: list[float]) -> float | None:
    """(k90 − k10)/(t[k90] − t[k10]) with kP = ceil(P% of the count), for sorted times; None for under ten."""
    if len(times) < _FEWEST_FOR_A_FLOW:
        return None
    first, last = -(-len(times) // 10), -(-9 * len(times) // 10)
    duration = times[last - 1] - times[first - 1]
    return (last - first) / duration if duration > 0 else None
