"""One finite-volume step of ρ_t + div(f(ρ)V) = 0.

A few small triangles would force a small step on all. Instead each face halves the step as often as its own
triangles need, and gives one what it takes from the other, so the bounds and the total both hold.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.continuum.flow import NEGLIGIBLE_DENSITY
from crowdsim.continuum.laws import Law, demand_and_supply
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.kernels.compiling import inlined, kernel

FLUXES = ("weighted", "discontinuous")
_WEIGHTED = 0
_DEMAND, _SUPPLY, _PER_TOTAL = range(3)


class Faces(NamedTuple):
    """Edges between triangles, and the sides of exits; those with the shortest step come first."""

    left: Ints  # the triangle that `normal` points out of
    right: Ints  # NONE at an exit
    exit: Ints  # NONE, or the exit on this edge. Those who may not use one in the open walk over it.
    normal: Floats  # (faces, 2), unit
    width: Floats  # 0 while a door across it is shut
    step: Floats  # its share of the whole step: 1, ½, ¼, ...
    due: Ints  # how many faces have the shortest step, one of the two shortest, and so on


class Layers(NamedTuple):
    density: Floats  # (layers, triangles)
    standing: Floats  # (triangles,); a density that takes room and does not move
    directions: Floats  # (layers, triangles, 2)
    speeds: Floats  # (layers,)
    pace: Floats  # (triangles,); a factor on speed, at most 1
    usable: Flags  # (layers, exits)


class TransportArrays(NamedTuple):
    """The running totals, and room to work in."""

    passed: Floats  # (layers, faces); the net mass that has crossed each
    exited: Floats  # (exits,); the mass that has left
    limits: Floats  # (triangles, 3): D and S at the triangle's pace, and 1 over its total density
    moved: Floats  # (layers, faces); the mass that would cross in this part of the step
    wanted: Floats  # (exits,); the mass that would leave in it


def allocate_arrays(passed: Floats, exited: Floats, triangles: int) -> TransportArrays:
    return TransportArrays(
        passed, exited, np.empty((triangles, 3)), np.empty_like(passed), np.empty_like(exited)
    )


@inlined
def _update_limits(layers: Layers, law: Law, triangle: int, limits: Floats) -> None:
    total = layers.standing[triangle]
    for layer in range(len(layers.speeds)):
        total += layers.density[layer, triangle]
    demand, supply = demand_and_supply(law, total)
    limits[triangle, _DEMAND] = layers.pace[triangle] * demand
    limits[triangle, _SUPPLY] = layers.pace[triangle] * supply
    limits[triangle, _PER_TOTAL] = 1 / max(total, NEGLIGIBLE_DENSITY)


@inlined
def _flux(faces: Faces, layers: Layers, limits: Floats, kind: int, layer: int, face: int) -> float:
    """From left to right, for each metre of the face, at unit free speed.

    It is min(giving·D, taking·S) for everyone, of which the layer has the share that it has in the giver.
    """
    left, right, way = faces.left[face], faces.right[face], layers.directions
    if faces.exit[face] != NONE and layers.usable[layer, faces.exit[face]] != (right == NONE):
        return 0.0
    x, y, ours = faces.normal[face, 0], faces.normal[face, 1], layers.density[layer, left]
    here = way[layer, left, 0] * x + way[layer, left, 1] * y
    if right == NONE:
        return max(here, 0.0) * limits[left, _DEMAND] * _share(ours, limits, left)
    theirs = layers.density[layer, right]
    if max(ours, theirs) < NEGLIGIBLE_DENSITY:
        return 0.0
    there = way[layer, right, 0] * x + way[layer, right, 1] * y
    if kind == _WEIGHTED:
        wx = ours * way[layer, left, 0] + theirs * way[layer, right, 0]
        wy = ours * way[layer, left, 1] + theirs * way[layer, right, 1]
        here = there = (wx * x + wy * y) / max(math.sqrt(wx * wx + wy * wy), NEGLIGIBLE_DENSITY)
    # At most one of these is not 0. Working out both is faster than guessing which.
    forth = min(max(here, 0.0) * limits[left, _DEMAND], max(there, 0.0) * limits[right, _SUPPLY])
    back = min(max(-there, 0.0) * limits[right, _DEMAND], max(-here, 0.0) * limits[left, _SUPPLY])
    return forth * _share(ours, limits, left) - back * _share(theirs, limits, right)


@inlined
def _share(density: float, limits: Floats, triangle: int) -> float:
    return density * limits[triangle, _PER_TOTAL] if density >= NEGLIGIBLE_DENSITY else 0.0


@kernel
def transport(
    faces: Faces,
    layers: Layers,
    area: Floats,
    law: Law,
    kind: int,
    duration: float,
    allowance: Floats,
    arrays: TransportArrays,
) -> None:
    """Moves the density in place by the flux FLUXES[kind]. No exit passes more mass than its `allowance`."""
    passed, exited, limits, moved, wanted = arrays
    levels = len(faces.due)
    for tick in range(1 << (levels - 1)):
        level = 0
        while level < levels - 1 and not (tick >> level) & 1:
            level += 1
        if level == levels - 1:
            for triangle in range(len(area)):
                _update_limits(layers, law, triangle, limits)
        else:
            for face in range(faces.due[level]):
                _update_limits(layers, law, faces.left[face], limits)
                if faces.right[face] != NONE:
                    _update_limits(layers, law, faces.right[face], limits)
        for index in range(len(wanted)):
            wanted[index] = 0.0
        for layer in range(len(layers.speeds)):
            for face in range(faces.due[level]):
                reach = layers.speeds[layer] * duration * faces.step[face] * faces.width[face]
                moved[layer, face] = reach * _flux(faces, layers, limits, kind, layer, face)
                if faces.right[face] == NONE:
                    wanted[faces.exit[face]] += moved[layer, face]
        for layer in range(len(layers.speeds)):
            for face in range(faces.due[level]):
                mass, left, right = moved[layer, face], faces.left[face], faces.right[face]
                if right != NONE:
                    layers.density[layer, right] += mass / area[right]
                elif mass:
                    mass *= min(allowance[faces.exit[face]] / wanted[faces.exit[face]], 1.0)
                    exited[faces.exit[face]] += mass
                layers.density[layer, left] -= mass / area[left]
                passed[layer, face] += mass
        for index in range(len(wanted)):
            allowance[index] = max(allowance[index] - wanted[index], 0.0)
