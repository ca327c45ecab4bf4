"""The source's examples. It gives the constants and the 100 m square; exits and crowds are sized here."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from crowdsim.base.arrays import Floats
from crowdsim.continuum.anisotropic.planning import Medium, plan
from crowdsim.continuum.anisotropic.tabulated import Plan, solve_tabulated
from crowdsim.continuum.squares.faces import box_faces
from crowdsim.fields.grid import NORTH
from crowdsim.world.schema import World

SIDE = 100.0  # m
_ALPHA, _STRONG_BETA, _BETA = 0.075, 0.347, 0.178
_PILLAR = shapely.box(40, 40, 60, 60)


class River(NamedTuple):
    """The times to cross from (0.3, 0), and the plan on a grid of (cells, cells) over the unit square."""

    optimal_time: float
    gradient_time: float
    plan: Plan


def river(cells: int = 100) -> River:
    """One person crosses a crowd of 1 person/m² that flows east between y = 0.3 and 0.7."""
    faces = box_faces(cells, cells, 1 / cells, [NORTH])
    density = np.repeat(np.abs((np.arange(cells) + 0.5) / cells - 0.5) < 0.2, cells).astype(float)
    medium = Medium(
        np.exp(_ALPHA * density**2), _STRONG_BETA * density**2, np.tile([1.0, 0.0], (cells**2, 1))
    )
    best = plan(faces, medium)
    speed: Floats = np.exp(-medium.strength * (1 - best.gradient[:, 0])) / medium.slowness
    followed, _ = solve_tabulated(faces, (speed[:, None] * best.gradient)[:, None])
    start, to_first_node = int(0.3 * cells), 0.5 / cells
    return River(best.potential[start] + to_first_node, followed.potential[start] + to_first_node, best)


def lanes(opening: float = 20.0, **constants: Any) -> World:
    """A enters in the west at 0.8 persons/m/s and B in the east at 0.4. Each leaves where the other enters."""
    low, high = (SIDE - opening) / 2, (SIDE + opening) / 2
    crowds = [
        {"area": shapely.box(0, low, 1, high), "rate": 0.8 * opening, "window": (0, 100)},
        {"area": shapely.box(SIDE - 1, low, SIDE, high), "rate": 0.4 * opening, "window": (0, 100)},
    ]
    exits = {"east": [(SIDE, low), (SIDE, high)], "west": [(0, low), (0, high)]}
    return _square("Lanes", exits, crowds, [], {"beta": _BETA} | constants)


def crossing(density: float = 1.0, **constants: Any) -> World:
    """A starts in the west and B in the south, each on a 30 m square, and they meet at a right angle."""
    crowds = [
        {"area": shapely.box(0, 35, 30, 65), "density": density},
        {"area": shapely.box(35, 0, 65, 30), "density": density},
    ]
    exits = {"east": [(SIDE, 40), (SIDE, 60)], "north": [(40, SIDE), (60, SIDE)]}
    return _square("Crossing", exits, crowds, [], {"beta": _BETA} | constants)


def mingled() -> World:
    """Two crowds of 1 person/m² start on the same ground beside an obstacle, bound south and north."""
    crowds = [{"area": shapely.box(10, 30, 35, 70), "density": 1}] * 2
    exits = {"south": [(60, 0), (80, 0)], "north": [(60, SIDE), (80, SIDE)]}
    return _square("Mingled", exits, crowds, [_PILLAR], {"beta": _STRONG_BETA})


def alone() -> World:
    """One crowd passes the obstacle to a door in the east. The other has nobody in it."""
    crowds = [{"area": shapely.box(5, 25, 30, 75), "density": 1.5}, {"count": 0}]
    exits = {"east": [(SIDE, 40), (SIDE, 60)], "west": [(0, 40), (0, 60)]}
    return _square("Alone", exits, crowds, [_PILLAR], {})


def _square(
    name: str, exits: dict[str, Any], crowds: list[Any], obstacles: list[Any], constants: dict[str, Any]
) -> World:
    return World.model_validate(
        {
            "name": name,
            "geometry": {"walkable": shapely.box(0, 0, SIDE, SIDE), "obstacles": obstacles},
            "exits": [{"name": side, "shape": shapely.LineString(ends)} for side, ends in exits.items()],
            "crowds": [
                crowd | {"name": letter, "speed": 1, "exits": [side]}
                for crowd, letter, side in zip(crowds, "AB", exits, strict=True)
            ],
            "continuum": {
                "two_crowds": {"alpha": _ALPHA, "spacing": 1, "flux": "lax-friedrichs"} | constants
            },
        }
    )
