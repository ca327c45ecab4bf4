"""What the schemes on meshes and on networks share: a density, the conditions on it, and the count."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.continuum.checks import check_number
from crowdsim.continuum.laws import Curve, Law, checked_density, make_law

COURANT_NUMBER = 0.95  # the share of the longest stable step that is taken
PATH_PAST_EXIT = (
    1e-3  # how far a path through an exit reaches beyond it, so that a line on the exit is crossed
)
NEGLIGIBLE_DENSITY = (
    1e-60  # a density that stays put; draining it further ends in subnormal numbers, which are slow
)


class Flow(ABC):
    """A density stepped through time, in any units. Densities are shares of the jam unless a `Law` is given.

    Layers are parts of the crowd that share the floor but differ in free speed or in the exits that they use.
    The attributes from `density` to `capacity` may be changed between steps.
    """

    time_step: float
    passed: Floats  # (layers, crossings): the net mass that has gone along each of `paths`

    def __init__(
        self, area: Floats, exits: int, density: Any, speed: Curve | Law | None, free_speeds: Sequence[float]
    ) -> None:
        self.area = area
        self.law = speed if isinstance(speed, Law) else make_law(speed)
        self.density: Floats = checked_density(density, len(area), self.law)  # (layers, cells)
        self.standing: Floats = np.zeros(len(area))  # a density that takes room and does not move
        self.pace: Floats = np.ones(len(area))  # a factor on speed, above 0 and at most 1
        self.usable: Flags = np.ones((len(self.density), exits), bool)
        self.capacity: Floats = np.full(exits, np.inf)  # the most mass that an exit passes in unit time
        self.left: Floats = np.zeros(exits)  # the mass that has gone through each exit
        self.steps = 0
        for value in free_speeds:
            check_number("a free speed", value, positive=True)
        self._speeds = np.resize(np.array(free_speeds, float), len(self.density))

    @abstractmethod
    def step(self) -> None:
        """Advances the density by one `time_step`."""

    @abstractmethod
    def paths(self) -> tuple[Floats, Ints]:
        """Segments (segments, 2 ends, 2) that mass follows from cell to cell, and each one's column of `passed`."""

    @property
    def time(self) -> float:
        """The time since the start, `steps` × `time_step`."""
        return self.steps * self.time_step

    @property
    def total(self) -> Floats:
        """The density in each cell, summed over the layers and `standing`, with shape (cells,)."""
        return sum(self.density, self.standing)

    @property
    def mass(self) -> float:
        """The mass that has not left, Σ `total` × `area`."""
        return float((self.total * self.area).sum())

    def run_to(self, time: float) -> None:
        """Takes whole steps until a time is reached or passed.

        Args:
            time: The time since the start, not a duration. A time that has already passed does nothing.

        Raises:
            CrowdsimError: If the time is negative or not finite.
        """
        check_number("the time", time)
        for _ in range(math.ceil(time / self.time_step - 1e-9) - self.steps):
            self.step()

    def _layers_by_exits(self) -> list[list[int]]:
        """The layers, in groups that use the same exits and so share a potential."""
        groups: dict[bytes, list[int]] = {}
        for layer, usable in enumerate(self.usable):
            groups.setdefault(usable.tobytes(), []).append(layer)
        return list(groups.values())
