"""What the models on square cells share on a world: exits, inner doors, zones and counting lines."""

from collections.abc import Sequence

import numpy as np

from crowdsim.base.arrays import Flags, Floats
from crowdsim.continuum.features import Feature
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.continuum.slowing import ZoneSpeedFactors
from crowdsim.continuum.squares.faces import NO_OUTLET, Faces, apply_flows
from crowdsim.continuum.squares.floor import SquareFloor
from crowdsim.world.geometry.layout import naming


class SquareSimulation(DensitySimulation):
    """A subclass calls `_make_grid`, then `_begin`. Each step calls `_update_faces`, then `_move`."""

    honours = frozenset(
        {
            Feature.EVENTS,
            Feature.DOORS,
            Feature.MAX_FLOW,
            Feature.ARRIVALS,
            Feature.DELAYS,
            Feature.KNOWN_EXITS,
            Feature.SLOW_ZONES,
            Feature.LINES,
        }
    )

    def _make_grid(self, spacing: float, table: str, known: Flags) -> None:
        """`table` is the model's own in `[continuum]`, and `known` has the exits that each layer knows."""
        key = f"continuum.{table}.spacing"
        with naming(self.world):
            self.floor = SquareFloor(self.layout, spacing, key)
        self.details["spacing"] = spacing
        self.speed_factor: Floats = np.ones(len(self.floor.cells))
        self.faces: list[Faces] = []  # for each layer
        self._known, self._faces_state = known, [False]
        self._net_crossing = np.zeros((len(known), len(self.world.lines)))
        self._most_crossing = self._net_crossing.copy()
        self._zone_factors = ZoneSpeedFactors(self.world.zones, self.floor, self.floor.cells.area)
        self._warn_of_unused(table, hint=f"; its cells and steps follow {key}")
        if self.world.lines:
            self.warnings.append(
                f'the model "{self.name}" counts the net flow over a line, so those '
                f"{'of one crowd ' * (len(known) > 1)}who cross it both ways cancel"
            )

    def _update_faces(self) -> bool:
        """Brings `faces` and `speed_factor` up to date with events and zones. Returns whether they changed."""
        state = [True, *self.exit_is_open, *self.door_is_open, *self._zone_factors.in_force(self.time)]
        if state == self._faces_state:
            return False
        self._faces_state = state
        usable = self._usable(self._known)
        self.faces = [self.floor.faces(exits, self.door_is_open) for exits in usable]
        self._outlets = [np.flatnonzero(faces.outlet != NO_OUTLET) for faces in self.faces]
        self._exit_areas = [np.nonzero(self.floor.within & exits[:, None]) for exits in usable]
        self.speed_factor = self._zone_factors.factor(self.time)
        return True

    def _move(self, flows: Sequence[Floats], duration: float) -> None:
        """Applies each layer's flows (cells, 4), in persons/s, as far as each exit's `max_flow` allows."""
        exits = len(self.left)
        names = [faces.outlet.flat[outlets] for faces, outlets in zip(self.faces, self._outlets, strict=True)]
        wanted = np.zeros(exits)
        for layer, (exit_area, cells) in enumerate(self._exit_areas):
            wanted += np.bincount(names[layer], flows[layer].flat[self._outlets[layer]], exits)
            # Those who start in a place of safety have left, whatever flow it takes in.
            self.left += np.bincount(exit_area, self.density[layer, cells] * self.cells.area[cells], exits)
            self.density[layer, cells], flows[layer][cells] = 0, 0
        allowed = np.minimum(wanted, self.max_flow)
        self.left += allowed * duration
        for layer, flow in enumerate(flows):
            flow.flat[self._outlets[layer]] *= (allowed / np.where(wanted == 0, 1, wanted))[names[layer]]
            apply_flows(self.faces[layer], flow, duration, self.density[layer])
            for line, (faces, facing) in enumerate(self.floor.lines):
                self._net_crossing[layer, line] += duration * (np.sign(facing) * flow.flat[faces]).sum()
        np.maximum(self._most_crossing, np.abs(self._net_crossing), out=self._most_crossing)
        self.crossed[:] = self._most_crossing.sum(axis=0)
