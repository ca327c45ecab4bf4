"""Running a `Flow` on a world. Meshes and networks share this, and so honour the same features."""

from abc import abstractmethod

import numpy as np
import shapely
from scipy import sparse

from crowdsim.arrays import Floats
from crowdsim.continuum.crowds import mean_speed
from crowdsim.continuum.features import Feature
from crowdsim.continuum.flow import Flow
from crowdsim.continuum.laws import SHARES, Curve, Law, make_law
from crowdsim.continuum.placing import Ground
from crowdsim.continuum.result import LAST_PERSON
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.errors import WorldError
from crowdsim.fields.speed import speed_fraction
from crowdsim.world.continuum import Continuum
from crowdsim.world.layout import Layout
from crowdsim.world.shapes import segments_of

MAX_LAYERS = 32
_USUAL = Continuum()
_READ_ELSEWHERE = ("time_step", "zones", "viscous", "two_crowds")


class RoutedSimulation(DensitySimulation):
    """Crowds that know the same exits and have the same mean speed share a layer."""

    honours = frozenset(Feature)

    def _name_unused(self, *keys: str) -> None:
        """Warns of the settings on meshes and networks that were changed, and are not among these."""
        unused = [
            f"continuum.{key}"
            for key, value in self.settings
            if value != getattr(_USUAL, key) and key not in (*keys, *_READ_ELSEWHERE)
        ]
        unused += ["[network]"] * (self.world.network is not None and "network" not in keys)
        if unused:
            self.warnings.append(f'the model "{self.name}" does not use {", ".join(unused)}')

    def _law(self, speed: Curve | None) -> Law:
        """The user's function, or else the world's own law."""
        model = self.world.model
        return make_law(speed or speed_fraction(SHARES * model.max_density, model), model.max_density)

    def _sort_crowds(self) -> list[float]:
        """Gives each crowd its layer, and returns the layers' free speeds."""
        crowds = zip(self.world.crowds, self.layout.known.tolist(), strict=True)
        habits = [(mean_speed(crowd), tuple(known)) for crowd, known in crowds]
        kinds = list(dict.fromkeys(habits))
        if len(kinds) > MAX_LAYERS:
            raise WorldError(
                f"{self.world.source}: its crowds have {len(kinds)} combinations of mean speed and known exits, past "
                f'the limit of {MAX_LAYERS} for the model "{self.name}"; make some alike'
            )
        self._layers, self._known = [kinds.index(habit) for habit in habits], np.array([k for _, k in kinds])
        return [speed for speed, _ in kinds]

    def _set_off(self, flow: Flow, ground: Ground, longest_walk: float | None = None) -> None:
        world, self.flow = self.world, flow
        self._begin(ground, time_step=flow.time_step, layer_of=self._layers, longest_walk=longest_walk)
        flow.density, self.left = self.density, flow.left
        flow.capacity = np.array([item.max_flow or np.inf for item in world.exits])
        floor = np.maximum(ground.areas_in(self.layout.floor.area), 1e-300) if world.zones else 1
        self._slowing = [
            (zone, 1 / (1 + (1 / zone.speed_factor - 1) * np.minimum(ground.areas_in(zone.shape) / floor, 1)))
            for zone in world.zones
            if zone.speed_factor < 1
        ]
        paths, columns = flow.paths()
        signs = [
            np.bincount(columns, crossings(paths, segments_of(line.shape)), flow.passed.shape[1])
            for line in world.lines
        ]
        self._counter: sparse.csr_array = sparse.csr_array(
            np.reshape(signs, (len(world.lines), flow.passed.shape[1]))
        )
        self._conditions: tuple[bytes, list[bool]] | None = None

    @abstractmethod
    def _shut_doors(self, leaves: Floats) -> None:
        """Blocks the way along these segments, and only these."""

    def _advance(self) -> None:
        flow, holding = self.flow, [zone.holds_at(self.time) for zone, _ in self._slowing]
        conditions = self.exit_is_open.tobytes() + self.door_is_open.tobytes(), holding
        if conditions != self._conditions:
            self._conditions, known = conditions, self._known & self.exit_is_open
            # Those with no known exit left fall back on all the others.
            flow.usable = np.where(known.any(axis=1, keepdims=True), known, self.exit_is_open)
            paces = [pace for (_, pace), holds in zip(self._slowing, holding, strict=True) if holds]
            flow.pace = np.min([np.ones(len(self.cells)), *paces], axis=0)
            if self.world.doors:
                shut = [
                    leaf
                    for leaf, is_open in zip(self.layout.leaves, self.door_is_open, strict=True)
                    if not is_open
                ]
                self._shut_doors(np.concatenate([np.empty((0, 2, 2)), *shut]))
        flow.standing = self.standing.sum(axis=0)
        flow.step()
        if self.world.lines:
            np.maximum(self.crossed, np.abs(self._counter @ flow.passed.T).sum(axis=1), out=self.crossed)

    def _describe_stall(self, idle: float) -> str:
        text, present = super()._describe_stall(idle), (self.density * self.cells.area).sum(axis=1)
        if len(np.unique(self.flow.usable[present >= LAST_PERSON], axis=0)) > 1:
            text += "; under this model, crowds that meet head on can lock each other for good"
        return text


def leaves_of(layout: Layout) -> Floats:
    """The segments of all inner doors."""
    return np.concatenate([np.empty((0, 2, 2)), *layout.leaves])


def crossings(paths: Floats, lines: Floats) -> Floats:
    """For each path, how often it crosses the lines to their left, less to their right. Both are segments.

    A point on a line counts as being on its right, so a walk over several paths is counted just once.
    """
    tree = shapely.STRtree(np.asarray(shapely.linestrings(paths)))
    line, path = tree.query(shapely.linestrings(lines))

    def is_left(points: Floats, segments: Floats) -> Floats:
        along, offset = segments[:, 1:] - segments[:, :1], points - segments[:, :1]
        return (along[..., 0] * offset[..., 1] > along[..., 1] * offset[..., 0]).astype(float)

    straddles = np.diff(is_left(lines[line], paths[path]))[:, 0] != 0
    return np.bincount(path, np.diff(is_left(paths[path], lines[line]))[:, 0] * straddles, len(paths)).astype(
        float
    )
