"""What the zones that are in force do to each node and each flight."""

from typing import NamedTuple

import numpy as np
import shapely

from crowdsim.base.arrays import Floats
from crowdsim.fields.site import Site
from crowdsim.world.geometry.layout import Layout


class Conditions(NamedTuple):
    """Where zones overlap, the worst of each effect holds."""

    slowness: Floats  # (nodes,): the factor on the time that a metre takes
    feared_slowness: Floats  # the same, a cell wider, so that paths round a zone keep clear of its edge
    patch_slowness: Floats  # (patches,): the mean of the feared factor, less one
    opacity: Floats  # (nodes,): the share of one's sight that a metre uses up
    is_smoky: bool
    flight_slowness: Floats  # the factor for each stretch of `FlightMarks`
    connector_slowness: Floats  # (connectors,): its mean over each; zones do not slow escalators or lifts


class Zones:
    def __init__(self, layout: Layout, site: Site) -> None:
        zones, self._world, self._marks = layout.sheet.world.zones, layout.world, layout.marks
        self._stretches = [layout.marks.under(zone.shape) for zone in zones]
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
                slowness,
                feared,
                by_patch.astype(np.float32),
                opacity,
                bool(opacity.any()),
                *self._on_connectors(in_force),
            )
        return self._conditions

    def _on_connectors(self, in_force: list[bool]) -> tuple[Floats, Floats]:
        first, means = self._marks.first, np.ones(len(self._world.connector_names), np.float32)
        slowness = np.ones(first[-1], np.float32)
        for zone, stretches, holds in zip(self._zones, self._stretches, in_force, strict=True):
            if holds:
                slowness[stretches] = np.maximum(slowness[stretches], 1 / zone.speed_factor)
        for index, stair in enumerate(self._world.stairs):
            if not stair.belt_speed:
                means[index] = slowness[first[index] : first[index + 1]].mean()
        return slowness, means
