"""What the zones that are in force do to each node."""

from typing import NamedTuple

import numpy as np
import shapely

from crowdsim.base.arrays import Floats
from crowdsim.fields.site import Site
from crowdsim.world.schema import Zone


class Conditions(NamedTuple):
    """Where zones overlap, the worst of each effect holds."""

    slowness: Floats  # (nodes,): the factor on the time that a metre takes
    feared_slowness: Floats  # the same, a cell wider, so that paths round a zone keep clear of its edge
    patch_slowness: Floats  # (patches,): the mean of the feared factor, less one
    opacity: Floats  # (nodes,): the share of one's sight that a metre uses up
    is_smoky: bool


class Zones:
    def __init__(self, zones: tuple[Zone, ...], site: Site) -> None:
        self._zones, self._patches, grid = zones, site.terrain.patches, site.terrain.grid
        x, y = (site.origin + grid.cell * grid.spacing).T if zones else ((), ())
        self._nodes = [np.flatnonzero(shapely.intersects_xy(zone.shape, x, y)) for zone in zones]
        self._links = grid.links
        self._in_force: list[bool] | None = None

    def at(self, time: float) -> Conditions:
        in_force = [zone.holds_at(time) for zone in self._zones]
        if in_force != self._in_force:
            slowness, opacity = (
                np.ones(len(self._patches.of_node), np.float32),
                np.zeros(len(self._patches.of_node), np.float32),
            )
            for zone, nodes, holds in zip(self._zones, self._nodes, in_force, strict=True):
                if holds:
                    slowness[nodes] = np.maximum(slowness[nodes], 1 / zone.speed_factor)
                    opacity[nodes] = np.maximum(opacity[nodes], 1 / zone.sight if zone.sight else 0)
            feared = np.maximum(slowness, slowness[self._links].max(axis=1)) if any(in_force) else slowness
            by_patch = (
                np.bincount(self._patches.of_node, feared - 1, len(self._patches.size)) / self._patches.size
            )
            self._in_force = in_force
            self._conditions = Conditions(
                slowness, feared, by_patch.astype(np.float32), opacity, bool(opacity.any())
            )
        return self._conditions
