"""Reading a run's result off its tally."""

import numpy as np

from crowdsim.agents.occupants import Occupants
from crowdsim.agents.state import INSIDE, OUTSIDE, REMOVED
from crowdsim.base.arrays import Floats
from crowdsim.results.result import Result
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema import GROUND
from crowdsim.world.schema.timeline import INSTANT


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
    carried = dict(
        zip(world.connector_names, (_in_order(np.array(t)) for t in occupants.log.times), strict=True)
    )
    floors, in_cores = _floor_times(occupants, layout, time)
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
        stair_times={str(stair.name): carried[str(stair.name)] for stair in world.stairs},
        lift_times={str(lift.name): carried[str(lift.name)] for lift in world.lifts},
        floors=floors,
        floors_in_core=in_cores,
    )


def _floor_times(occupants: Occupants, layout: Layout, time: float) -> list[dict[str, float | None]]:
    """When each floor emptied, and when its own people were all in a core or out; None for what is yet to be."""
    world, tally, bodies = layout.world, occupants.tally, occupants.people.bodies
    names, last, is_inside = world.floor_names, occupants.log.last_seen.copy(), bodies.stage == INSIDE
    if not world.floors:
        is_over = not (is_inside | (bodies.stage == OUTSIDE)).any()
        emptied = round(float(np.nanmax(tally.left_at, initial=0)), 9) if is_over else None
        return [{GROUND: emptied}, {GROUND: emptied}]
    home = np.array([names.index(crowd.floor) for crowd in world.crowds])[bodies.crowd]
    is_due = (bodies.stage == OUTSIDE) | (is_inside & (tally.enters_at >= time - INSTANT))
    is_pending = np.isin(np.arange(len(names)), home[is_due]) | ((last >= time - INSTANT) & is_inside.any())
    # The log has whole steps. Whoever it saw last may have left in the next one, at a time that is known exactly.
    for index, item in enumerate(world.exits):
        floor, times = names.index(item.floor), tally.left_at[tally.left_by == index]
        for row, seen in enumerate(occupants.log.last_seen[:, floor]):
            last[row, floor] = times[times <= seen + world.model.time_step + INSTANT].max(
                initial=last[row, floor]
            )
    return [
        {
            name: None if waits else round(float(at), 9)
            for name, at, waits in zip(names, row, pending, strict=True)
        }
        for row, pending in zip(last, is_pending, strict=True)
    ]


def _in_order(times: Floats) -> list[float]:
    return np.sort(times[~np.isnan(times)]).round(9).tolist()
