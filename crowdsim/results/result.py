"""What a run found."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.version import __version__
from crowdsim.world.schema import GROUND

_FEWEST_FOR_A_FLOW = 10


@dataclass(frozen=True)
class Result:
    """What one run found. Times are in seconds from the start of the run.

    Counts of people are whole numbers, except in a `DensityResult`.

    Attributes:
        people: How many people the run has in all, including those who have yet to appear.
        simulated_time: How long the run lasted, in s. If everyone left, it ends when the last person did.
        person_seconds: The sum over people of the time from appearing to leaving, in s. Someone who is
            still inside counts up to `simulated_time`.
        exit_times: For each exit's name, the sorted times at which people left by it.
        lines: For each measuring line's name, the sorted times of each person's first crossing.
        exit_switches: How often someone changed the exit that they were making for, summed over people.
        stuck: A sentence that says who could not get out and where, if the run stopped for that reason.
            Otherwise None.
        warnings: Doubts about the world, such as a narrow gap, as sentences.
        seed: The seed of the run.
        preset: The name of the world's preset.
        version: The version of crowdsim that made the run.
        stair_times: For each stair's name, the sorted times at which people stepped off it, at either end.
        lift_times: For each lift's name, the sorted times at which people stepped out of it.
        floors: For each floor's name, when it emptied: the last time that anyone was on it, even on their way
            across a landing. It is 0 if nobody ever was, and None if someone still is or has yet to appear there.
        floors_in_core: For each floor's name, when the last of those who started on it was inside a core, in a
            lift or out of the building. A small enclosed landing is inside the core. It is None until then.
    """

    people: float
    simulated_time: float
    person_seconds: float
    exit_times: dict[str, list[float]] = field(repr=False)
    lines: dict[str, list[float]] = field(repr=False)
    exit_switches: int
    stuck: str | None
    warnings: list[str]
    seed: int
    preset: str
    version: str = __version__
    stair_times: dict[str, list[float]] = field(default_factory=dict, repr=False)
    lift_times: dict[str, list[float]] = field(default_factory=dict, repr=False, kw_only=True)
    floors: dict[str, float | None] = field(default_factory=dict, repr=False, kw_only=True)
    floors_in_core: dict[str, float | None] = field(default_factory=dict, repr=False, kw_only=True)

    @property
    def exits(self) -> dict[str, float]:
        """For each exit's name, how many people left by it. An unused exit has 0."""
        return {name: len(times) for name, times in self.exit_times.items()}

    @property
    def evacuated(self) -> float:
        """How many people have left, by all exits together."""
        return sum(self.exits.values())

    @property
    def remaining(self) -> float:
        """`people` less `evacuated`, so people who have yet to appear count as remaining."""
        return self.people - self.evacuated

    @property
    def evacuation_time(self) -> float | None:
        """When the last person left, in s. It is None if anyone remains, and 0 if there was nobody."""
        return self.time_to_clear(1)

    @property
    def egress(self) -> Floats:
        """The sorted times at which people left, in s, by all exits together."""
        return np.sort(np.concatenate([[], *self.exit_times.values()]))

    def time_to_clear(self, share: float) -> float | None:
        """Gives the time by which a share of all people had left.

        With N `people`, this is the time at which person number ⌈share · N⌉ left. It is not interpolated.

        Args:
            share: From 0 to 1, such as 0.95.

        Returns:
            The time in s. It is 0 for a share of 0, and None if too few people have left.

        Raises:
            CrowdsimError: If the share is not from 0 to 1.
        """
        if not 0 <= share <= 1:
            raise CrowdsimError(f"the share is {share}; give one from 0 to 1, such as 0.95")
        needed = math.ceil(share * self.people - 1e-9)
        if needed > self.evacuated:
            return None
        return float(self.egress[needed - 1]) if needed > 0 else 0.0

    @property
    def exit_flows(self) -> dict[str, float | None]:
        """For each exit's name, the steady flow through it, in persons/s.

        If n people left by the exit, and the k-th left at t(k), the flow is (b − a) / (t(b) − t(a)), with
        a = ⌈0.1 n⌉ and b = ⌈0.9 n⌉. It is not divided by the exit's width, and pauses count towards the time.
        It is None if fewer than ten people used the exit, or if t(a) = t(b).
        """
        return {name: steady_flow(times) for name, times in self.exit_times.items()}

    @property
    def lifts(self) -> dict[str, int]:
        """For each lift's name, how many people it has brought to its discharge floor."""
        return {name: len(times) for name, times in self.lift_times.items()}

    @property
    def stair_flows(self) -> dict[str, float | None]:
        """For each stair's name, the steady flow off it in persons/s, taken as for `exit_flows`."""
        return {name: steady_flow(times) for name, times in self.stair_times.items()}

    @property
    def lift_flows(self) -> dict[str, float | None]:
        """For each lift's name, the people that it carried over the time until the last stepped out, in persons/s.

        A car delivers in batches, so the rule of `exit_flows` would overstate it. It is None for an unused lift.
        """
        return {name: len(times) / times[-1] if times else None for name, times in self.lift_times.items()}

    def as_dict(self) -> dict[str, Any]:
        """Gives what `crowdsim run --json` prints, as plain values that `json.dumps` accepts."""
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
            "stair_flows": self.stair_flows,
            "lifts": self.lifts,
            "lift_flows": self.lift_flows,
            "floors": self.floors or {GROUND: self.evacuation_time},
            "floors_in_core": self.floors_in_core or {GROUND: self.evacuation_time},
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
