"""One finite-volume step of ρ_t + div(f(ρ)V) = 0.

A few small triangles would force a small step on all. Instead each face halves the step as often as its own
triangles need, and gives one what it takes from the other, so the bounds and the total both hold.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.arrays import Flags, Floats, Ints
from crowdsim.continuum.laws import Law, demand, supply
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.fields.compiled import inlined, kernel

FLUXES = ("weighted", "discontinuous")
_WEIGHTED = 0
_NOBODY = 1e-60  # a density that stays put; draining it further ends in subnormal numbers, which are slow


class Faces(NamedTuple):
    """Edges between triangles, and the sides of exits; those with the shortest step come first."""

    left: Ints  # the triangle that `normal` points out of
    right: Ints  # NONE at an exit
    exit: Ints  # NONE, or the exit on this edge. Those who may not use one in the open walk over it.
    normal: Floats  # (faces, 2), unit
    width: Floats  # 0 while a door across it is shut
    step: Floats  # its share of the whole step: 1, ½, ¼, ...
    due: Ints  # how many faces have the shortest step, one of the two shortest, and so on


class Crowds(NamedTuple):
    density: Floats  # (layers, triangles)
    standing: Floats  # (triangles,); a density that takes room and does not move
    directions: Floats  # (layers, triangles, 2)
    speeds: Floats  # (layers,)
    pace: Floats  # (triangles,); a factor on speed, at most 1
    usable: Flags  # (layers, exits)


def transport(
    faces: Faces, crowds: Crowds, area: Floats, law: Law, flux: str, duration: float, capacity: Floats
) -> Floats:
    """Moves the density in place, and returns the mass that went through each face, shape (layers, faces).

    No exit passes more than its `capacity` times the duration.
    """
    moved, passed = (
        np.empty((len(crowds.speeds), len(faces.left))),
        np.zeros((len(crowds.speeds), len(faces.left))),
    )
    allowance, wanted = capacity * duration, np.empty(len(capacity))
    _transport(faces, crowds, area, law, FLUXES.index(flux), duration, allowance, wanted, moved, passed)
    return passed


@inlined
def _total(crowds: Crowds, triangle: int) -> float:
    total = crowds.standing[triangle]
    for layer in range(len(crowds.speeds)):
        total += crowds.density[layer, triangle]
    return total


@inlined
def _godunov(
    crowds: Crowds, law: Law, layer: int, giver: int, taker: int, giving: float, taking: float
) -> float:
    """min(giving·D, taking·S) for everyone, of which the layer has the share that it has in the giver."""
    if crowds.density[layer, giver] < _NOBODY:
        return 0.0
    total = _total(crowds, giver)
    flow = giving * crowds.pace[giver] * demand(law, total)
    if taker != NONE:
        flow = min(flow, taking * crowds.pace[taker] * supply(law, _total(crowds, taker)))
    return flow * (crowds.density[layer, giver] / total)


@inlined
def _flux(faces: Faces, crowds: Crowds, law: Law, kind: int, layer: int, face: int) -> float:
    """From left to right, for each metre of the face, at unit free speed."""
    left, right, way = faces.left[face], faces.right[face], crowds.directions[layer]
    if faces.exit[face] != NONE and crowds.usable[layer, faces.exit[face]] != (right == NONE):
        return 0.0
    x, y = faces.normal[face, 0], faces.normal[face, 1]
    here = there = way[left, 0] * x + way[left, 1] * y
    if right == NONE:
        return _godunov(crowds, law, layer, left, NONE, max(here, 0.0), 0.0)
    if kind == _WEIGHTED:
        ours, theirs = crowds.density[layer, left], crowds.density[layer, right]
        if ours < _NOBODY and theirs < _NOBODY:
            return 0.0
        wx, wy = ours * way[left, 0] + theirs * way[right, 0], ours * way[left, 1] + theirs * way[right, 1]
        length = math.sqrt(wx * wx + wy * wy)
        here = there = (wx * x + wy * y) / length if length > _NOBODY else 0.0
    else:
        there = way[right, 0] * x + way[right, 1] * y
    if here > 0 and there > 0:
        return _godunov(crowds, law, layer, left, right, here, there)
    if here < 0 and there < 0:
        return -_godunov(crowds, law, layer, right, left, -there, -here)
    return 0.0


@kernel
def _transport(
    faces: Faces,
    crowds: Crowds,
    area: Floats,
    law: Law,
    kind: int,
    duration: float,
    allowance: Floats,
    wanted: Floats,
    moved: Floats,
    passed: Floats,
) -> None:
    levels = len(faces.due)
    for tick in range(1 << (levels - 1)):
        level = 0
        while level < levels - 1 and not (tick >> level) & 1:
            level += 1
        for index in range(len(wanted)):
            wanted[index] = 0.0
        for layer in range(len(crowds.speeds)):
            for face in range(faces.due[level]):
                reach = crowds.speeds[layer] * duration * faces.step[face] * faces.width[face]
                moved[layer, face] = reach * _flux(faces, crowds, law, kind, layer, face)
                if faces.right[face] == NONE:
                    wanted[faces.exit[face]] += moved[layer, face]
        for layer in range(len(crowds.speeds)):
            for face in range(faces.due[level]):
                mass, left, right = moved[layer, face], faces.left[face], faces.right[face]
                if right != NONE:
                    crowds.density[layer, right] += mass / area[right]
                elif wanted[faces.exit[face]] > allowance[faces.exit[face]]:
                    mass *= allowance[faces.exit[face]] / wanted[faces.exit[face]]
                crowds.density[layer, left] -= mass / area[left]
                passed[layer, face] += mass
        for index in range(len(wanted)):
            allowance[index] = max(allowance[index] - wanted[index], 0.0)
