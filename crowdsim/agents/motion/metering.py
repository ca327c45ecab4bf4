"""Holding the flow through each opening to its limit, from `max_specific_flow` or from a door's `max_flow`."""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.walls import Walls, away_from, crossing, entries_near, norm
from crowdsim.kernels.compiling import inlined
from crowdsim.world.schema.constants import EXIT_TOUCH


class Meters(NamedTuple):
    lines: Walls  # across each bottleneck, which owns them
    headway: Floats  # (bottlenecks,): the least time between two people, in s
    free_at: Floats  # (bottlenecks,): when the next person may pass
    last_passed: Ints  # (people,): someone who is jostled back over a line does not queue for it again
    catching_up: float  # s; someone who comes later than they might by less than this does not delay the next


def new_meters(lines: Walls, flows: Floats, people: int, catching_up: float) -> Meters:
    """`flows` has the persons/s of each of the lines' owners."""
    return Meters(
        lines,
        1 / flows,
        np.full(len(flows), -np.inf),
        np.full(people if len(flows) else 0, -1, np.int32),
        catching_up,
    )


@inlined
def may_pass(
    meters: Meters,
    person: int,
    move: tuple[float, float, float, float],
    leaves: bool,
    time: float,
    step: float,
) -> bool:
    """Whether every bottleneck that a move (x, y, dx, dy) meets is free within the step. If so, takes them up."""
    lines, before = meters.lines, meters.last_passed[person]
    first, last = entries_near(lines, move[0], move[1])
    for segment in lines.member[first:last]:
        meter = lines.owner[segment]
        if (
            meters.free_at[meter] > time + step
            and meter != before
            and _met_at(lines, segment, move, leaves) <= 1
        ):
            return False
    for segment in lines.member[first:last]:
        meter, fraction = lines.owner[segment], _met_at(lines, segment, move, leaves)
        if fraction <= 1 and meter != before and meter != meters.last_passed[person]:
            if time + fraction * step > meters.free_at[meter] + meters.catching_up:
                meters.free_at[meter] = time + fraction * step
            meters.free_at[meter] += meters.headway[meter]
            meters.last_passed[person] = meter
    return True


@inlined
def _met_at(lines: Walls, segment: int, move: tuple[float, float, float, float], leaves: bool) -> float:
    """The fraction of a move at which it meets a segment; above 1 if it does not. One may leave by a touch."""
    x, y, dx, dy = move
    away_x, away_y = away_from(lines.segments, segment, x + dx, y + dy)
    fraction = crossing(lines.segments, segment, x, y, dx, dy)
    return min(fraction, 1.0) if leaves and norm(away_x, away_y) <= EXIT_TOUCH else fraction
