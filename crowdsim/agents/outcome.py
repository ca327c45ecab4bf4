"""Reading a run's result off its tally."""

import numpy as np

from crowdsim.agents.occupants import Occupants
from crowdsim.agents.state import OUTSIDE, REMOVED
from crowdsim.base.arrays import Floats
from crowdsim.results.result import Result
from crowdsim.world.geometry.layout import Layout


def result_of(
    occupants: Occupants, layout: Layout, *, people: int, time: float, seed: int, stuck: str | None
) -> Result:
    """The outcome at a time in seconds, with `people` counted in all."""
    world, tally, bodies = layout.world, occupants.tally, occupants.people.bodies
    is_absent = (bodies.crowd == REMOVED) | (bodies.stage == OUTSIDE)
    until = np.where(np.isnan(tally.left_at), np.where(is_absent, 0, time), tally.left_at)
    exit_times = {name: tally.left_at[tally.left_by == k] for k, name in enumerate(world.exit_names)}
    for name, times in occupants.left_by_erased.items():
        exit_times[name] = np.append(exit_times.get(name, []), times)
    lines = zip(world.lines, tally.crossed_at, strict=True)
    stairs = zip(world.stairs, occupants.stair_log.times, strict=True)
    return Result(
        people=people,
        simulated_time=round(time, 9),
        person_seconds=float(np.maximum(until - tally.enters_at, 0).sum()),
        exit_times={name: _in_order(times) for name, times in exit_times.items()},
        lines={str(line.name): _in_order(times) for line, times in lines},
        exit_switches=int(occupants.people.plans.switches.sum()),
        stuck=stuck,
        warnings=list(layout.warnings),
        seed=seed,
        preset=world.model.preset,
        stair_times={str(stair.name): _in_order(np.array(times)) for stair, times in stairs},
    )


def _in_order(times: Floats) -> list[float]:
    return np.sort(times[~np.isnan(times)]).round(9).tolist()
