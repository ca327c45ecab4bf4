"""Finding given starts that hold more people than bodies can fit."""

import math

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.wording import place
from crowdsim.world.schema import Crowd
from crowdsim.world.schema.model import ADULT_SPEED

_SIDES = (0.25, 1.0, 4.0)  # m, of the squares in which people are counted
_PACE = ADULT_SPEED["normal"][
    0
]  # m/s; those who enter later count only until the earlier ones could have left the square


def overcrowded_starts(crowds: tuple[Crowd, ...], radius: float) -> list[str]:
    """A warning that names the fullest square, if it holds more discs of this radius than could be packed."""
    given = [crowd for crowd in crowds if crowd.positions is not None and len(crowd.positions)]
    if not given:
        return []
    tables: list[Floats] = [crowd.positions for crowd in given if crowd.positions is not None]
    starts, owner = np.concatenate(tables), np.repeat(np.arange(len(given)), [*map(len, tables)])
    for side in _SIDES:
        square = np.floor(starts * [1, 1, _PACE] / side)
        order = np.lexsort(square.T)
        firsts = np.flatnonzero(np.r_[True, np.diff(square[order], axis=0).any(axis=1), True])
        fullest = np.diff(firsts).argmax()
        rows = order[firsts[fullest] : firsts[fullest + 1]]
        room = math.floor((side + 2 * radius) ** 2 / (2 * math.sqrt(3) * radius**2))
        if len(rows) > room:
            names = " and ".join(f'"{given[index].name}"' for index in np.unique(owner[rows])[:3])
            return [
                f"{len(rows):,} people of crowd {names} start together within {side:g} × {side:g} m at "
                f"{place(*starts[rows, :2].mean(axis=0))}, where at most {room} fit, so the run will be slow "
                "and its time unreliable; spread their positions or enter times, or give an area and a count"
            ]
    return []
