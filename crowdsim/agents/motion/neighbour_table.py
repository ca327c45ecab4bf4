"""One person's neighbours, laid out in lanes so that all are weighed at once."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.motion.neighbours import Bins, list_neighbours
from crowdsim.agents.state import DEPARTING, Bodies
from crowdsim.base.arrays import Floats, Index, Ints
from crowdsim.fields.walls import Walls, blocked
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import LANES, Lanes, lane_table, load, store

# What others see of a person: the columns of `Strides.appearance`. The fields of a neighbour add where they stand.
WISH_X, WISH_Y, VELOCITY_X, VELOCITY_Y, WALKS, CROWD, TARGET, PRIORITY, TIE_BREAKER, TO_X, TO_Y, YIELDS = (
    range(12)
)
APPEARANCE, FIELDS = TO_X, YIELDS + 1
_NOBODY = 1e3  # m; the offset in a lane that is not used


class NeighbourTable(NamedTuple):
    """One thread's temporary arrays."""

    found: Ints  # the neighbours
    table: Floats  # lane table: FIELDS rows for each LANES neighbours
    nodes: Ints  # for `corners`
    weights: Floats


def new_neighbour_table(people: int) -> NeighbourTable:
    table = lane_table((people // LANES + 1) * FIELDS)
    table[:] = 0
    return NeighbourTable(np.empty(people + 1, np.uint32), table, np.empty(4, np.int32), np.empty(4))


@inlined
def rows_for(count: int) -> int:
    """The end of the table's rows that hold a number of neighbours."""
    return (count + LANES - 1) // LANES * FIELDS


@inlined
def place_of(index: int) -> tuple[Index, Index]:
    """The first row and the lane of a neighbour."""
    return np.uint32(index // LANES * FIELDS), np.uint32(index % LANES)


@inlined
def along(table: Floats, row: int, dx: float, dy: float) -> Lanes:
    """The product of a vector with those whose x is in a row of the table."""
    return load(table, row) * dx + load(table, row + 1) * dy


@inlined
def gather(
    near: NeighbourTable,
    person: int,
    bodies: Bodies,
    appearance: Floats,
    bins: Bins,
    walls: Walls,
    solid: Walls,
) -> int:
    """Lists the neighbours with no wall in between. A door is open only between those who leave by it."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    count, kept = list_neighbours(bins, person, x, y, near.found), 0
    for index in range(count):
        other = near.found[np.uint64(index)]
        dx, dy = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        if room < bins.size and dx * dx + dy * dy >= (room + bodies.room[other]) ** 2:
            if bodies.stage[person] == DEPARTING or bodies.stage[other] == DEPARTING:
                if blocked(solid, x, y, dx, dy):
                    continue
            elif blocked(walls, x, y, dx, dy):
                continue
        row, lane = place_of(kept)
        if lane == 0:
            store(near.table, row + TO_X, _NOBODY)
        near.table[row + TO_X, lane], near.table[row + TO_Y, lane] = dx, dy
        for field in range(APPEARANCE):
            near.table[row + field, lane] = appearance[other, field]
        near.found[np.uint32(kept)] = other
        kept += 1
    return kept
