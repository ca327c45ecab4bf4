"""Letting in the people of crowds with a rate, as far as there is room."""

import numpy as np

from crowdsim.agents.state import INSIDE, Bodies
from crowdsim.base.arrays import Floats, Ints

_TRIES = 24  # spots that someone looks at in one step


def let_in(
    due: Ints, present: Ints, bodies: Bodies, spots: dict[int, Floats], apart: float, turn: int
) -> Ints:
    """Puts people on free spots of their crowd's area, in their order, and returns those who found one."""
    admitted: list[int] = []
    for crowd in np.unique(bodies.crowd[due]).tolist():
        choice = spots[crowd][(turn * _TRIES + np.arange(_TRIES)) % len(spots[crowd])]
        others = bodies.position[[*present, *admitted]] if admitted else bodies.position[present]
        others = others[
            ((others > choice.min(axis=0) - apart) & (others < choice.max(axis=0) + apart)).all(axis=1)
        ]
        free = choice[np.hypot(*(choice[:, None] - others).T).min(axis=0, initial=np.inf) >= apart]
        for person in due[bodies.crowd[due] == crowd]:
            if not len(free):
                break
            bodies.position[person], bodies.stage[person] = free[0], INSIDE
            free = free[np.hypot(*(free - free[0]).T) >= apart] if apart else np.roll(free, -1, axis=0)
            admitted.append(person)
    return np.array(admitted, np.int32)
