"""What is open when. Every model and every picture takes that from here."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from crowdsim.base.arrays import Flags, Ints
from crowdsim.world.schema.tables import Event

INSTANT = 1e-9  # s; times that differ by less are the same


class Timeline:
    """The state of the exits, inner doors and connectors, which moves on through a world's events.

    The connectors are the stairs, and then the lifts. It begins with the events before `start` applied. What is
    first opened by an event starts shut.
    """

    def __init__(
        self,
        events: Sequence[Event],
        exits: list[str],
        doors: list[str],
        start: float = -math.inf,
        connectors: Sequence[str] = (),
        cores: Mapping[str, Sequence[int]] | None = None,
    ) -> None:
        """`cores` gives the indices of each core's connectors."""
        self.names, first = [*exits, *doors, *connectors], len(exits) + len(doors)
        self._rows = {name: [first + index] for index, name in enumerate(connectors)}
        self._rows |= {name: [first + index for index in members] for name, members in (cores or {}).items()}
        self._rows |= {name: [row] for row, name in enumerate(exits + doors)}
        self.pending = deque(sorted(events, key=lambda event: event.time))
        self.is_open: Flags = np.ones(len(self.names), bool)  # beside `names`
        self.exit_is_open, self.door_is_open, self.connector_is_open = np.split(
            self.is_open, [len(exits), first]
        )
        # What one event has last acted on shares a number. People who see one flight of it know of the rest.
        self._last_event = np.arange(len(self.names), dtype=np.int32)
        self.connector_event: Ints = self._last_event[first:]
        for event in reversed(self.pending):
            self._set(event, event.open is None)
        self.advance_to(start - 2 * INSTANT)

    def rows(self, name: str) -> list[int]:
        """The places in `names` of what an event of this name acts on. An exit or a door goes before a stair."""
        return self._rows[name]

    def __contains__(self, name: str) -> bool:
        return name in self._rows

    def advance_to(self, time: float) -> list[Event]:
        """Applies the events up to and at a time, and returns them in order."""
        applied = []
        while self.pending and self.pending[0].time <= time + INSTANT:
            applied.append(event := self.pending.popleft())
            self._set(event, event.open is not None)
        return applied

    def at(self, time: float) -> "Timeline":
        """Itself, advanced to a time."""
        self.advance_to(time)
        return self

    @property
    def shut(self) -> list[str]:
        """The names of the exits, doors, stairs and lifts that are shut now."""
        return [name for name, is_open in zip(self.names, self.is_open, strict=True) if not is_open]

    def _set(self, event: Event, is_open: bool) -> None:
        rows = self.rows(event.exit)
        self.is_open[rows], self._last_event[rows] = is_open, self._last_event.max() + 1
