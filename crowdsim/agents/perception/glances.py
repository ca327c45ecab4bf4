"""Turning the head: people who are delayed look round between their plans, and the cone turns with them."""

import math

import numpy as np

from crowdsim.agents.state import INSIDE, NO_EXIT, People
from crowdsim.base.arrays import Ints
from crowdsim.world.schema.constants import GLANCE_INTERVAL, GLANCE_TIME, HEAD_TURNS, HELD_UP
from crowdsim.world.schema.model import Model


class Glances:
    def __init__(self, people: People, model: Model) -> None:
        self._people, self._step, self._is_on = people, model.time_step, model.memory > 0
        self._period = max(round(GLANCE_INTERVAL / model.time_step), 2)
        self._begins = self._period // 2
        self._ends = (self._begins + math.ceil(GLANCE_TIME / model.time_step)) % self._period

    def turn_heads(self, present: Ints, time: float) -> Ints:
        """Returns those who turn their head in the step that begins at a time. They then look, but do not plan."""
        (bodies, plans, _), (round_number, phase) = (
            self._people,
            divmod(round(time / self._step), self._period),
        )
        if phase == self._ends:
            bodies.head_turn[:] = 0
        if phase != self._begins or not self._is_on:
            return present[:0]
        who = present[(bodies.stage[present] == INSIDE) & (plans.target[present] != NO_EXIT)]
        who = who[
            plans.is_delayed[who] | (np.hypot(*bodies.velocity[who].T) < HELD_UP * bodies.free_speed[who])
        ]
        turn = round_number + (bodies.tie_breaker[who] * 1000).astype(int)
        bodies.head_turn[who] = np.radians(np.take(HEAD_TURNS, turn, mode="wrap"))
        return who
