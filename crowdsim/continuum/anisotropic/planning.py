"""The fast solver of the same equation, for the profile v(u) = s·exp(−k(1 − u·b))·u of a disagreement penalty.

The scheme is that of `tabulated`, but each quadrant's best direction is found exactly, by Newton's method, and
a sweep visits only the cells beside a change.
"""

import math
from itertools import cycle
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.continuum.anisotropic.tabulated import SWEEP_TOLERANCE, Plan, neighbour_value, sweep_orders
from crowdsim.continuum.squares.faces import NO_OUTLET, OUTWARD, Faces, steepest_descent
from crowdsim.kernels.compiling import inlined, kernel, subkernel

_PIECES = 16  # of a quadrant, each searched for a minimum, where the profile is not convex
_SWEEPS_PER_EVALUATION = 18  # sweeps between two exact solves; an open floor settles in fewer
_NEWTON_STEPS = 40
_NEWTON_TOLERANCE = 1e-6  # of the way between two neighbours


class Medium(NamedTuple):
    """What one crowd walks through, cell by cell."""

    slowness: Floats  # 1/s, in s/m: the time for a metre in unison with the other crowd
    strength: Floats  # k; 0 where nobody else walks
    other: Floats  # (cells, 2): b, the other crowd's unit direction


class _Quadrant(NamedTuple):
    """Mirrored so that its neighbours lie along +x and +y. A step ends at λ·(reach_x, 0) + (1 − λ)·(0, reach_y)."""

    slowness: float
    strength: float
    other_x: float
    other_y: float
    reach_x: float
    reach_y: float
    value_x: float
    value_y: float


class Planner:
    """Solves again and again on the same faces. It sweeps first in the order of its last answer."""

    def __init__(self, faces: Faces) -> None:
        self.faces, self._orders = faces, list(sweep_orders(faces.grid))
        self._rising = self._orders[0]

    def solve(self, medium: Medium) -> tuple[Floats, Floats]:
        """The potential and the optimal directions."""
        cells = len(self._rising)
        potential, direction, stale = np.full(cells, np.inf), np.zeros((cells, 2)), np.ones(cells, bool)
        for sweeps, order in enumerate(cycle([self._rising, self._rising, *self._orders]), start=1):
            if not _sweep(self.faces, medium, order, stale, potential, direction):
                break
            if sweeps % _SWEEPS_PER_EVALUATION == 0:
                _evaluate_policy(self.faces, medium, potential, direction)
                stale[:] = True
        self._rising = self._rising[np.argsort(potential[self._rising], kind="stable")]
        return potential, direction


def plan(faces: Faces, medium: Medium) -> Plan:
    potential, optimal = Planner(faces).solve(medium)
    return Plan(potential, optimal, steepest_descent(faces, potential))


def _evaluate_policy(faces: Faces, medium: Medium, potential: Floats, direction: Floats) -> None:
    """Lowers the potential to the exact time along the present directions: a step of Howard's policy iteration.

    In a dense counterflow neighbours lean on each other's values, and sweeps alone would take thousands.
    """
    cells = np.argsort(potential, kind="stable")[: np.isfinite(potential).sum()]  # nearly triangular so
    rank = np.zeros(len(potential), int)
    rank[cells] = np.arange(len(cells))
    is_exit = faces.outlet[cells] != NO_OUTLET
    rates = np.maximum(direction[cells, None] * OUTWARD, 0).sum(axis=2) * (1 + is_exit) / faces.grid.spacing
    rows, sides = np.nonzero(rates * ~is_exit)
    onwards = sparse.csc_array(
        (rates[rows, sides], (rows, rank[faces.grid.links[cells[rows], sides]])), (len(cells),) * 2
    )
    pace = medium.slowness * np.exp(medium.strength * (1 - (direction * medium.other).sum(axis=1)))
    times = spsolve(sparse.diags_array(rates.sum(axis=1), format="csc") - onwards, pace[cells], "NATURAL")
    potential[cells] = np.minimum(potential[cells], times)


@kernel
def _sweep(
    faces: Faces, medium: Medium, order: Ints, stale: Flags, potential: Floats, direction: Floats
) -> bool:
    changed = False
    for cell in order:
        if stale[cell]:
            stale[cell] = False
            value, x, y = _best_step(faces, medium, potential, cell)
            if value < potential[cell] * (1 - SWEEP_TOLERANCE):
                potential[cell], direction[cell, 0], direction[cell, 1], changed = value, x, y, True
                for side in range(4):
                    stale[faces.grid.links[cell, side]] = True
    return changed


@inlined
def _best_step(faces: Faces, medium: Medium, potential: Floats, cell: int) -> tuple[float, float, float]:
    """The least time through any neighbour or pair of them, and the direction that takes it."""
    slowness, strength = medium.slowness[cell], medium.strength[cell]
    other_x, other_y = medium.other[cell, 0], medium.other[cell, 1]
    best, best_x, best_y = math.inf, 0.0, 0.0
    for side in range(4):
        value, reach = neighbour_value(faces, potential, cell, side)
        if value + reach * slowness < best:
            sign = 2.0 * (side & 1) - 1
            x, y = (sign, 0.0) if side < 2 else (0.0, sign)
            value += reach * slowness * math.exp(strength * (1 - x * other_x - y * other_y))
            if value < best:
                best, best_x, best_y = value, x, y
    for corner in range(4):
        sign_x, sign_y = 2.0 * (corner & 1) - 1, 2.0 * (corner >> 1) - 1
        value_x, reach_x = neighbour_value(faces, potential, cell, corner & 1)
        value_y, reach_y = neighbour_value(faces, potential, cell, 2 + (corner >> 1))
        if max(value_x, value_y) == math.inf or min(value_x, value_y) >= best:
            continue
        quadrant = _Quadrant(
            slowness, strength, sign_x * other_x, sign_y * other_y, reach_x, reach_y, value_x, value_y
        )
        value, share = _best_between(quadrant)
        if value < best:
            x, y = share * reach_x, (1 - share) * reach_y
            length = math.sqrt(x * x + y * y)
            best, best_x, best_y = value, sign_x * x / length, sign_y * y / length
    return best, best_x, best_y


@inlined
def _time_through(quadrant: _Quadrant, share: float) -> tuple[float, float, float]:
    """The time of the step to λ = share plus the potential there, and its two derivatives by λ."""
    slowness, strength, other_x, other_y, reach_x, reach_y, value_x, value_y = quadrant
    x, y = share * reach_x, (1 - share) * reach_y
    length = math.sqrt(x * x + y * y)
    x, y = x / length, y / length
    cosine, lean = x * other_x + y * other_y, strength * (y * other_x - x * other_y)
    pace = slowness * math.exp(strength * (1 - cosine))
    return (
        pace * length + share * value_x + (1 - share) * value_y,
        pace * (reach_x * (x - lean * y) - reach_y * (y + lean * x)) + value_x - value_y,
        pace * (1 + strength * cosine + lean * lean) * (reach_x * y + reach_y * x) ** 2 / length,
    )


@subkernel
def _best_between(quadrant: _Quadrant) -> tuple[float, float]:
    """The least time at a minimum strictly inside the quadrant, and its λ; infinite if there is none."""
    pieces = 1 if quadrant.strength <= 1 else _PIECES
    best, best_share, after = math.inf, 0.0, _time_through(quadrant, 0.0)[1]
    if pieces == 1 and after >= 0:
        return best, best_share
    for piece in range(pieces):
        low, high = piece / pieces, (piece + 1) / pieces
        before, after = after, _time_through(quadrant, high)[1]
        if not before < 0 <= after:
            continue
        share = low + (high - low) * before / (before - after)
        for _ in range(_NEWTON_STEPS):
            value, slope, curvature = _time_through(quadrant, share)
            if value < best:
                best, best_share = value, share
            if abs(slope) <= _NEWTON_TOLERANCE * curvature:
                break
            low, high = (share, high) if slope < 0 else (low, share)
            share -= slope / curvature
            if not low < share < high:
                share = (low + high) / 2
    return best, best_share
