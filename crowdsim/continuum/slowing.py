"""The factor that a world's zones put on speed in each cell."""

from collections.abc import Sequence

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.continuum.locating import CellLocator
from crowdsim.world.schema import Zone


class ZoneSpeedFactors:
    """A cell that is partly in a zone takes the mean of the times to cross its parts. The slowest zone counts."""

    def __init__(self, zones: Sequence[Zone], locator: CellLocator, floor_areas: Floats) -> None:
        """`floor_areas` is the floor that belongs to each cell, m²."""
        self._zones, self._free = zones, np.ones(len(locator.cells))
        self._factors = [
            1 / (1 + (1 / zone.speed_factor - 1) * np.minimum(locator.areas_in(zone.shape) / floor_areas, 1))
            for zone in zones
        ]

    def in_force(self, time: float) -> list[bool]:
        return [zone.holds_at(time) for zone in self._zones]

    def factor(self, time: float) -> Floats:
        """(cells,), above 0 and at most 1."""
        factors = zip(self._factors, self.in_force(time), strict=True)
        return np.min([self._free, *(factor for factor, holds in factors if holds)], axis=0)
