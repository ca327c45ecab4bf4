"""What is open when. Every model and every picture takes that from here."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from crowdsim.base.arrays import Flags
from crowdsim.world.schema.tables import Event

INSTANT = 1e-9  # s; times that differ by less are the same


class Timeline:
    """The state of the exits and inner doors, which moves on through a world's events.

    It begins with the events before `start` applied. What is first opened by an event starts shut.
    """

    def __init__(
        self, events: Sequence[Event], exits: list[str], doors: list[str], start: float = -math.inf
    ) -> None:
        self.names = exits + doors
        self.pending = deque(sorted(events, key=lambda event: event.time))
        self.is_open: Flags = np.ones(len(self.names), bool)  # beside `names`
        self.exit_is_open, self.door_is_open = self.is_open[: len(exits)], self.is_open[len(exits) :]
        for event in reversed(self.pending):
            self.is_open[self.names.index(event.exit)] = event.open is None
        self.advance_to(start - 2 * INSTANT)

    def advance_to(self, time: float) -> list[Event]:
        """Applies the events up to and at a time, and returns them in order."""
        applied = []
        while self.pending and self.pending[0].time <= time + INSTANT:
            applied.append(event := self.pending.popleft())
            self.is_open[self.names.index(event.exit)] = event.open is not None
        return applied

    def at(self, time: float) -> "Timeline":
        """Itself, advanced to a time."""
        self.advance_to(time)
        return self

    @property
    def shut(self) -> list[str]:
        """The names of the exits and doors that are shut now."""
        return [name for name, is_open in zip(self.names, self.is_open, strict=True) if not is_open]
