"""The way that each triangle's people walk: down the potential, and out of any sink that this leaves."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.continuum.mesh.triangles import NONE, Nodes
from crowdsim.kernels.compiling import inlined, kernel

GRAZING = 0.05  # V·n below which a side lets out next to nobody


class Sides(NamedTuple):
    """Each has the shape (triangles, 3)."""

    normals: Floats  # and 2; outward, unit
    lengths: Floats
    across: Ints  # the neighbour; NONE at a wall


def descend(nodes: Nodes, sides: Sides, potential: Floats, outlets: Ints, directions: Floats) -> None:
    """Fills `directions` (triangles, 2) with −∇φ/|∇φ|, or 0 where no exit can be reached.

    A linear φ flattens ridges and corners, and there V can point into a wall, or at a neighbour that points back.
    Nobody would ever leave such a sink, so its lowest triangle turns to a neighbour that has a way out.
    `outlets` are the open sides of exits, each as 3 × triangle + side.
    """
    count = len(directions)
    level = np.empty(count)
    _down_the_gradient(nodes, sides, potential, directions, level)
    _redirect_sinks(sides, level, outlets, directions, np.zeros(count, bool), np.empty((2, count), np.int32))


@kernel
def _down_the_gradient(
    nodes: Nodes, sides: Sides, potential: Floats, directions: Floats, level: Floats
) -> None:
    """Also fills `level` with the sum of φ at each triangle's corners."""
    for triangle in range(len(directions)):
        first = potential[nodes.corners[triangle, 0]]
        x, y, level[triangle] = 0.0, 0.0, first
        for side in range(1, 3):
            value = potential[nodes.corners[triangle, side]]
            level[triangle] += value
            x += (value - first) * sides.lengths[triangle, side] * sides.normals[triangle, side, 0]
            y += (value - first) * sides.lengths[triangle, side] * sides.normals[triangle, side, 1]
        length = math.sqrt(x * x + y * y)
        if 0 < length < math.inf:
            directions[triangle, 0], directions[triangle, 1] = x / length, y / length
        else:
            directions[triangle, 0] = directions[triangle, 1] = 0.0


@inlined
def _outward(sides: Sides, triangle: int, side: int, directions: Floats, whose: int) -> float:
    normals = sides.normals
    return (
        normals[triangle, side, 0] * directions[whose, 0] + normals[triangle, side, 1] * directions[whose, 1]
    )


@inlined
def _turn(sides: Sides, triangle: int, side: int, directions: Floats) -> None:
    directions[triangle, 0] = sides.normals[triangle, side, 0]
    directions[triangle, 1] = sides.normals[triangle, side, 1]


@inlined
def _mark_upstream(sides: Sides, directions: Floats, drains: Flags, stack: Ints, triangle: int) -> None:
    """Marks a triangle as draining, and all whose people come to it."""
    drains[triangle], stack[0], size = True, triangle, 1
    while size:
        size -= 1
        triangle = stack[size]
        for side in range(3):
            other = sides.across[triangle, side]
            if (
                other != NONE
                and not drains[other]
                and _outward(sides, triangle, side, directions, other) < -GRAZING
            ):
                drains[other], stack[size] = True, other
                size += 1


@kernel
def _redirect_sinks(
    sides: Sides, level: Floats, outlets: Ints, directions: Floats, drains: Flags, lists: Ints
) -> None:
    stack, sinks, count = lists[0], lists[1], 0
    for outlet in outlets:
        triangle, side = outlet // 3, outlet % 3
        if level[triangle] == 0:  # all three corners touch exits
            _turn(sides, triangle, side, directions)
    for outlet in outlets:
        if not drains[outlet // 3]:
            _mark_upstream(sides, directions, drains, stack, outlet // 3)
    for triangle in range(len(level)):
        if not drains[triangle] and level[triangle] < math.inf:
            sinks[count] = triangle
            count += 1
    while count:
        best, best_side, lowest, kept = NONE, NONE, math.inf, 0
        for index in range(count):
            triangle = sinks[index]
            if drains[triangle]:
                continue
            sinks[kept] = triangle
            kept += 1
            for side in range(3):
                other = sides.across[triangle, side]
                if other != NONE and drains[other] and level[triangle] + level[other] < lowest:
                    best, best_side, lowest = triangle, side, level[triangle] + level[other]
        if best == NONE:
            return
        _turn(sides, best, best_side, directions)
        _mark_upstream(sides, directions, drains, stack, best)
        count = kept
