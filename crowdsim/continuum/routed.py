"""Running a `Flow` on a world. Meshes and networks share this, and so honour the same features."""

from abc import abstractmethod

import numpy as np
from scipy import sparse

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.continuum.features import Feature
from crowdsim.continuum.flow import Flow
from crowdsim.continuum.laws import SHARES, Curve, Law, make_law
from crowdsim.continuum.locating import CellLocator
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.continuum.slowing import ZoneSpeedFactors
from crowdsim.fields.speed import speed_fraction
from crowdsim.results.density_result import LAST_PERSON
from crowdsim.world.shapes import crossings

MAX_LAYERS = 32


class RoutedSimulation(DensitySimulation):
    """Crowds that know the same exits and have the same mean speed share a layer."""

    honours = frozenset(
        {
            Feature.EVENTS,
            Feature.DOORS,
            Feature.MAX_FLOW,
            Feature.ARRIVALS,
            Feature.DELAYS,
            Feature.KNOWN_EXITS,
            Feature.SPEEDS,
            Feature.SLOW_ZONES,
            Feature.LINES,
            Feature.SPEED_LAW,
            Feature.LINEAR_LAW,
        }
    )

    def _law(self, speed: Curve | None) -> Law:
        """The user's function, or else the world's own law."""
        model = self.world.model
        return make_law(speed or speed_fraction(SHARES * model.max_density, model), model.max_density)

    def _assign_layers(self) -> list[float]:
        """Gives each crowd its layer, and returns the layers' free speeds."""
        crowds = zip(self.world.crowds, self.layout.known.tolist(), strict=True)
        combinations = [(crowd.speed.mean, tuple(known)) for crowd, known in crowds]
        distinct = list(dict.fromkeys(combinations))
        if len(distinct) > MAX_LAYERS:
            raise WorldError(
                f"{self.world.source}: its crowds have {len(distinct)} combinations of mean speed and known exits, "
                f'past the limit of {MAX_LAYERS} for the model "{self.name}"; make some alike'
            )
        self._layers, self._known = (
            [distinct.index(combination) for combination in combinations],
            np.array([k for _, k in distinct]),
        )
        return [speed for speed, _ in distinct]

    def _begin_flow(self, flow: Flow, locator: CellLocator, longest_walk: float | None = None) -> None:
        world, self.flow = self.world, flow
        self._begin(locator, time_step=flow.time_step, layer_of=self._layers, longest_walk=longest_walk)
        flow.density, self.left = self.density, flow.left
        flow.capacity = self.max_flow
        floor = np.maximum(locator.areas_in(self.layout.floor.area), 1e-300) if world.zones else flow.area
        self._zone_factors = ZoneSpeedFactors(world.zones, locator, floor)
        paths, columns = flow.paths()
        signs = [
            np.bincount(columns, crossings(paths, line), flow.passed.shape[1]) for line in self.layout.lines
        ]
        self._line_signs: sparse.csr_array = sparse.csr_array(
            np.reshape(signs, (len(world.lines), flow.passed.shape[1]))
        )
        self._conditions: tuple[bytes, list[bool]] | None = None

    @abstractmethod
    def _shut_doors(self, door_segments: Floats) -> None:
        """Blocks the way along these segments, and only these."""

    def _advance(self) -> None:
        flow, active_zones = self.flow, self._zone_factors.in_force(self.time)
        conditions = self.exit_is_open.tobytes() + self.door_is_open.tobytes(), active_zones
        if conditions != self._conditions:
            self._conditions = conditions
            flow.usable, flow.pace = self._usable(self._known), self._zone_factors.factor(self.time)
            if self.world.doors:
                shut = [
                    leaf
                    for leaf, is_open in zip(self.layout.doors, self.door_is_open, strict=True)
                    if not is_open
                ]
                self._shut_doors(np.concatenate([np.empty((0, 2, 2)), *shut]))
        flow.standing = self.standing.sum(axis=0)
        flow.step()
        if self.world.lines:
            np.maximum(self.crossed, np.abs(self._line_signs @ flow.passed.T).sum(axis=1), out=self.crossed)

    def _describe_stall(self, idle: float) -> str:
        text, present = super()._describe_stall(idle), (self.density * self.cells.area).sum(axis=1)
        if len(np.unique(self.flow.usable[present >= LAST_PERSON], axis=0)) > 1:
            text += "; under this model, crowds that meet head on can lock each other for good"
        return text
