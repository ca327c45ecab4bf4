"""Sorting people into groups of neighbours with the same target, who share one solve."""

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.kernels.compiling import kernel
from crowdsim.kernels.lanes import LANES

_CELL = 0.5  # m, of the curve along which people are ordered
_ORDER = 15  # the curve covers 2¹⁵ cells a side, more than the longest site
_WIDEST = 12.0  # m; a group that is more spread out gains nothing from sharing


def form_groups(who: Ints, position: Floats, target: Ints) -> tuple[Ints, Ints]:
    """The people in a new order, and where each group starts in it, with the end as a last entry."""
    keys = np.empty(len(who), np.int64)
    _hilbert_keys(who, position, target, keys)
    order = who[np.argsort(keys, kind="stable")]
    firsts = np.empty(len(who) + 1, np.int32)
    return order, firsts[: _split(order, position, target, firsts) + 1]


@kernel
def _hilbert_keys(who: Ints, position: Floats, target: Ints, keys: Ints) -> None:
    for index in range(len(who)):
        x, y = int(position[who[index], 0] / _CELL), int(position[who[index], 1] / _CELL)
        key = np.int64(target[who[index]]) + 1
        for bit in range(_ORDER - 1, -1, -1):
            east, north = (x >> bit) & 1, (y >> bit) & 1
            key = 4 * key + ((3 * east) ^ north)
            if not north:
                x, y = (~y, ~x) if east else (y, x)
        keys[index] = key


@kernel
def _split(order: Ints, position: Floats, target: Ints, firsts: Ints) -> int:
    count = 0
    for index in range(len(order)):
        person, leader = order[index], order[firsts[count - 1] if count else 0]
        apart = max(
            abs(position[person, 0] - position[leader, 0]), abs(position[person, 1] - position[leader, 1])
        )
        if (
            count == 0
            or index - firsts[count - 1] == LANES
            or target[person] != target[leader]
            or apart > _WIDEST
        ):
            firsts[count] = index
            count += 1
    firsts[count] = len(order)
    return count
