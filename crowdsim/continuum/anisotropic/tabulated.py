"""The plain solver of max over u of −∇φ·v(x, u) = 1, for any velocities that are listed cell by cell.

It is semi-Lagrangian: a step runs along v until it meets the line between two neighbouring nodes, where φ is
interpolated. Gauss-Seidel sweeps in the four diagonal orders settle φ. The faster solver is tested against it.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.continuum.squares.faces import NO_OUTLET, Faces, steepest_descent
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST, Grid
from crowdsim.kernels.compiling import inlined, kernel

SWEEP_TOLERANCE = 1e-10  # the share by which a value must fall to count as changed
_SIDEWAYS = 1e-12  # the share of a velocity that may point into a wall through rounding


class Plan(NamedTuple):
    """Where no path leads to an exit, the potential is infinite and the directions are zero."""

    potential: Floats  # (cells,): the least time to an exit
    optimal: Floats  # (cells, 2): the unit vector along which that time is reached
    gradient: Floats  # (cells, 2): −∇φ/|∇φ|, which is optimal only for a circular profile


def sweep_orders(grid: Grid) -> Ints:
    """(4, cells): row by row, from each of the corners."""
    column, row = grid.cell.T
    corners = ((1, 1), (-1, 1), (-1, -1), (1, -1))
    return np.array([np.lexsort((east * column, north * row)) for east, north in corners], np.int32)


def solve_tabulated(faces: Faces, velocities: Floats) -> tuple[Plan, Floats]:
    """For velocities of shape (cells, choices, 2). Also gives the chosen velocity in each cell.

    With one choice in each cell, the potential is the time that it takes to follow that field.
    """
    cells = len(faces.area)
    potential, chosen = np.full(cells, np.inf), np.zeros((cells, 2))
    velocities, orders = np.ascontiguousarray(velocities, float), sweep_orders(faces.grid)
    while sum(_sweep(faces, velocities, order, potential, chosen) for order in orders):
        pass
    optimal = chosen / np.maximum(np.hypot(*chosen.T), 1e-300)[:, None]
    return Plan(potential, optimal, steepest_descent(faces, potential)), chosen


@inlined
def neighbour_value(faces: Faces, potential: Floats, cell: int, side: int) -> tuple[float, float]:
    """The potential at the next node or exit through a face, and the distance to it. A wall's is infinite."""
    if faces.outlet[cell, side] != NO_OUTLET:
        return 0.0, faces.grid.spacing / 2
    other = faces.grid.links[cell, side]
    return (potential[other] if other != cell else math.inf), faces.grid.spacing


@kernel
def _sweep(faces: Faces, velocities: Floats, order: Ints, potential: Floats, chosen: Floats) -> bool:
    changed = False
    for cell in order:
        for choice in range(velocities.shape[1]):
            x, y = velocities[cell, choice, 0], velocities[cell, choice, 1]
            total, rate = 1.0, 0.0
            for speed, side in ((abs(x), EAST if x > 0 else WEST), (abs(y), NORTH if y > 0 else SOUTH)):
                if speed > _SIDEWAYS * (abs(x) + abs(y)):
                    value, distance = neighbour_value(faces, potential, cell, side)
                    total, rate = total + speed / distance * value, rate + speed / distance
            if total / rate < potential[cell] * (1 - SWEEP_TOLERANCE):
                potential[cell], chosen[cell, 0], chosen[cell, 1], changed = total / rate, x, y, True
    return changed
