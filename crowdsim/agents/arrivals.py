"""When people appear on the floor and when they start to walk."""

import numpy as np

from crowdsim.agents.occupants import Occupants
from crowdsim.agents.state import DEPARTING, INSIDE, OUTSIDE, Bodies
from crowdsim.base.arrays import Floats, Ints
from crowdsim.world.schema.model import Model
from crowdsim.world.schema.timeline import INSTANT

_TRIES = 24  # spots that someone of a crowd with a rate looks at in one step


class Arrivals:
    def __init__(self, occupants: Occupants, model: Model) -> None:
        self._occupants, self._model = occupants, model
        bodies, enter = occupants.people.bodies, occupants.tally.enters_at
        self._placed = _Timetable(np.flatnonzero(np.isin(bodies.stage, (INSIDE, DEPARTING))), enter)
        self._from_sources = _Timetable(np.flatnonzero(bodies.stage == OUTSIDE), enter)
        self._starts = _Timetable(np.flatnonzero(bodies.stage == INSIDE), bodies.start)
        self.waiting_for_room: Ints = np.empty(0, np.int32)

    @property
    def are_pending(self) -> bool:
        """Whether the time of someone's start or entry has yet to come."""
        return bool(len(self._starts.waiting) or len(self._from_sources.waiting))

    def appearing(self, time: float) -> Ints:
        """Those with a place of their own who have appeared by a time, and were not returned before."""
        return self._placed.due_before(time + INSTANT)

    def starting(self, time: float) -> Ints:
        """Those whose delay ends within the step that begins at a time."""
        return self._starts.due_before(time + self._model.time_step)

    def entering(self, present: Ints, time: float, steps: int) -> Ints:
        """Lets in those of crowds with a rate whose time has come and who find room, and returns them."""
        if not len(self.waiting_for_room) and not len(self._from_sources.waiting):
            return self.waiting_for_room
        bodies, apart = self._occupants.people.bodies, 2 * self._model.radius * self._model.bodies
        due = np.concatenate([self.waiting_for_room, self._from_sources.due_before(time + INSTANT)])
        entering = _let_in(due, present, bodies, self._occupants.spots, apart, steps)
        self._occupants.tally.enters_at[entering] = bodies.start[entering] = time
        self.waiting_for_room = due[bodies.stage[due] == OUTSIDE]
        return entering


class _Timetable:
    """Hands out people in the order in which their time comes."""

    def __init__(self, who: Ints, times: Floats) -> None:
        """`times` has a row for everyone; only those in `who` are handed out."""
        self._who = who[np.argsort(times[who], kind="stable")].astype(np.int32)
        self._times = times[self._who]

    @property
    def waiting(self) -> Ints:
        return self._who

    def due_before(self, time: float) -> Ints:
        """Those not yet handed out whose time is before the given one."""
        count = int(np.searchsorted(self._times, time)) if len(self._who) else 0
        due, self._who, self._times = self._who[:count], self._who[count:], self._times[count:]
        return due


def _let_in(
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
