"""What the models on square cells share on a world: exits, inner doors, zones and counting lines."""

from collections.abc import Sequence

import numpy as np

from crowdsim.arrays import Flags, Floats
from crowdsim.continuum.features import Feature
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.continuum.squares.faces import NO_OUTLET, Faces, carry
from crowdsim.continuum.squares.floor import SquareFloor
from crowdsim.world.layout import naming


class SquareSimulation(DensitySimulation):
    """A subclass calls `_cut_floor`, then `_begin`. Each step it asks `_refit`, and hands its flows to `_move`."""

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

    def _cut_floor(self, spacing: float, key: str, known: Flags) -> None:
        """`known` has the exits that each layer knows."""
        with naming(self.world):
            self.floor = SquareFloor(self.layout, spacing, key)
        self.details["spacing"] = spacing
        self.speed_factor: Floats = np.ones(len(self.floor.cells))
        self.faces: list[Faces] = []  # for each layer
        self._known, self._fitted_to = known, [False]
        self._max_flow = np.array([item.max_flow or np.inf for item in self.world.exits])
        self._net_crossing = np.zeros((len(known), len(self.world.lines)))
        self._most_crossing = self._net_crossing.copy()
        self._zone_shares = [
            np.minimum(self.floor.areas_in(zone.shape) / self.floor.cells.area, 1)
            for zone in self.world.zones
        ]
        if self.world.lines:
            self.warnings.append(
                f'the model "{self.name}" counts the net flow over a line, so those '
                f"{'of one crowd ' * (len(known) > 1)}who cross it both ways cancel"
            )
        for unused in ("spacing", "time_step", "mesh"):
            if getattr(self.settings, unused) is not None:
                self.warnings.append(
                    f'the model "{self.name}" does not use continuum.{unused}; its cells and steps follow {key}'
                )

    def _refit(self) -> bool:
        """Brings `faces` and `speed_factor` up to date with events and zones. Returns whether they changed."""
        in_force = [zone.holds_at(self.time) for zone in self.world.zones]
        state = [True, *self.exit_is_open, *self.door_is_open, *in_force]
        if state == self._fitted_to:
            return False
        self._fitted_to = state
        # Those with no known exit left open fall back on all the others.
        usable = [self.exit_is_open & (known | ~(known & self.exit_is_open).any()) for known in self._known]
        self.faces = [self.floor.faces(exits, self.door_is_open) for exits in usable]
        self._outlets = [np.flatnonzero(faces.outlet != NO_OUTLET) for faces in self.faces]
        self._havens = [np.nonzero(self.floor.within & exits[:, None]) for exits in usable]
        self.speed_factor = np.ones(len(self.cells))
        for zone, share, holds in zip(self.world.zones, self._zone_shares, in_force, strict=True):
            if holds:
                self.speed_factor = np.minimum(
                    self.speed_factor, 1 / (1 + share * (1 / zone.speed_factor - 1))
                )
        return True

    def _move(self, flows: Sequence[Floats], duration: float) -> None:
        """Applies each layer's flows (cells, 4), in persons/s, as far as each exit's `max_flow` allows."""
        exits = len(self.left)
        names = [faces.outlet.flat[outlets] for faces, outlets in zip(self.faces, self._outlets, strict=True)]
        wanted = np.zeros(exits)
        for layer, (haven, cells) in enumerate(self._havens):
            wanted += np.bincount(names[layer], flows[layer].flat[self._outlets[layer]], exits)
            # Those who start in a place of safety have left, whatever flow it takes in.
            self.left += np.bincount(haven, self.density[layer, cells] * self.cells.area[cells], exits)
            self.density[layer, cells], flows[layer][cells] = 0, 0
        allowed = np.minimum(wanted, self._max_flow)
        self.left += allowed * duration
        for layer, flow in enumerate(flows):
            flow.flat[self._outlets[layer]] *= (allowed / np.where(wanted == 0, 1, wanted))[names[layer]]
            carry(self.faces[layer], flow, duration, self.density[layer])
            for line, (faces, facing) in enumerate(self.floor.lines):
                self._net_crossing[layer, line] += duration * (np.sign(facing) * flow.flat[faces]).sum()
        np.maximum(self._most_crossing, np.abs(self._net_crossing), out=self._most_crossing)
        self.crossed[:] = self._most_crossing.sum(axis=0)
