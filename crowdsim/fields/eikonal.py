"""The plain eikonal solver: fast marching (Sethian 1996) with first-order upwind differences.

It computes each exit's shared potential, and is the reference that the faster solves are tested against.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST, Grid
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.kernels.heap import offer, pop, sift_up


class Seeds(NamedTuple):
    """The nodes from which an exit is a straight walk, and how long that walk is in metres.

    A walk may end at a stair instead, from where `onward` is still to pay.
    """

    nodes: Ints
    distance: Floats
    onward: Floats | float = 0.0


def solve_whole_grid(grid: Grid, cost: Floats, seeds: Seeds) -> Floats:
    """φ with |∇φ| = cost and φ = 0 at the exit, for each node; infinite where no path leads."""
    return solve_within(grid, cost, seeds, np.ones(len(cost), dtype=bool), np.full(len(cost), np.inf))


def solve_within(grid: Grid, cost: Floats, seeds: Seeds, domain: Flags, outside: Floats) -> Floats:
    """The same equation on the nodes of a domain only. The others keep their value in `outside`."""
    cost = cost.astype(float)
    potential = np.where(domain, np.inf, outside).astype(float)
    inner = domain[seeds.nodes]
    np.minimum.at(potential, seeds.nodes[inner], (seeds.distance * cost[seeds.nodes] + seeds.onward)[inner])
    heap, place = np.empty(len(cost), np.int32), np.full(len(cost), -1, np.int32)
    _march(grid, cost, domain.copy(), potential, heap, place)
    return potential


@inlined
def _upwind(grid: Grid, potential: Floats, node: int, step: float) -> float:
    """The value that a node's neighbours give it, where crossing a cell costs `step`."""
    across = min(potential[grid.links[node, WEST]], potential[grid.links[node, EAST]])
    along = min(potential[grid.links[node, SOUTH]], potential[grid.links[node, NORTH]])
    low, high = min(across, along), max(across, along)
    if high >= low + step:
        return low + step
    return (low + high + math.sqrt(2 * step * step - (high - low) ** 2)) / 2


@kernel
def _march(grid: Grid, cost: Floats, unsettled: Flags, potential: Floats, heap: Ints, place: Ints) -> None:
    size = 0
    for node in range(len(cost)):
        if unsettled[node]:
            potential[node] = min(potential[node], _upwind(grid, potential, node, cost[node] * grid.spacing))
            if potential[node] < math.inf:
                sift_up(heap, place, potential, node, size)
                size += 1
    while size:
        node, size = pop(heap, place, potential, size)
        unsettled[node] = False
        for side in range(4):
            other = grid.links[node, side]
            if unsettled[other]:
                value = _upwind(grid, potential, other, cost[other] * grid.spacing)
                size = offer(heap, place, potential, size, other, value)
