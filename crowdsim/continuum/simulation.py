"""What every density model shares: the clock, arrivals, events, the count and the end.

A model subclasses `DensitySimulation` and is listed in `runner.models.MODELS`. It gives its `name` and the features
that it `honours`. Its `__init__` calls this one, cuts `self.layout` into a `CellLocator` and calls `_begin`.
Its `_advance` moves `self.density` on by one `time_step`, and adds those who got out to `self.left`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Set
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from crowdsim.base.arrays import Flags, Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import place
from crowdsim.continuum.features import Feature, review, unused_settings
from crowdsim.continuum.locating import CellLocator
from crowdsim.continuum.placing import CrowdDensities
from crowdsim.results.cells import Cells
from crowdsim.results.density_frame import DensityFrame, density_frame
from crowdsim.results.density_result import LAST_PERSON, DensityResult, History, PassingTimes
from crowdsim.world.geometry.layout import Layout, naming, runnable_layout
from crowdsim.world.schema import World, check_is_world
from crowdsim.world.shapes import lengths

_STALL_THRESHOLD = 0.01  # persons; when fewer leave or move in `stall_time`, nobody does


class Breakdown(Exception):
    """Raised by `_advance` when the equations stop making sense. The run ends as stuck, with this message."""


class DensitySimulation(ABC):
    """A run of a density model on a world, which is advanced one time step at a time.

    This is the base class of all density models. Use `simulate(world, model)` to get one.

    Args:
        world: A world of one floor.
        seed: Recorded in the result. A density has no randomness, so the seed changes nothing.
        threads: The most threads to use, or None for all cores. The result does not depend on it.

    Attributes:
        cells (Cells): The cells that hold the density.
        time_step (float): The length of a step, in seconds.
        steps (int): The number of steps taken so far.
        left (Floats): The number of people who have left by each exit, in the world's order of exits.
        crossed (Floats): The number of people who have crossed each of the world's lines.
        warnings (list[str]): Doubts about the world, including what this model ignores in it.

    Raises:
        WorldError: If the world needs a feature that the model lacks, or if a crowd starts denser than
            `model.max_density`.
    """

    name: ClassVar[str]
    honours: ClassVar[Set[str]] = frozenset()  # paths of world keys; `Feature` names the usual ones
    shows_crowds: ClassVar[bool] = False  # whether frames keep the layers apart, named after their crowds

    def __init__(self, world: World, seed: int = 0, *, threads: int | None = None) -> None:
        check_is_world(world)
        for what, value, least in (("the seed", seed, 0), ("threads", 1 if threads is None else threads, 1)):
            if not isinstance(value, Integral) or value < least:
                raise CrowdsimError(f"{what} is {value!r}; give a whole number from {least} up")
        remarks = review(world, self.name, self.honours)
        self.layout: Layout = runnable_layout(world)
        self.world = self.first_world = world
        self.settings = world.continuum
        self.seed, self.steps = int(seed), 0
        self.edits: list[tuple[int, World]] = []
        self.warnings: list[str] = self.layout.warnings + remarks  # a model may add its own
        self.details: dict[str, Any] = {}  # what only this model reports; they join `run --json`
        self.left: Floats = np.zeros(len(world.exits))  # persons so far, by each exit
        self.crossed: Floats = np.zeros(len(world.lines))  # persons so far, over each line
        self._timeline = world.timeline().at(0.0)
        self.exit_is_open: Flags = self._timeline.exit_is_open
        self.door_is_open: Flags = self._timeline.door_is_open
        self.max_flow: Floats = np.array([item.max_flow or np.inf for item in world.exits])  # persons/s

    def _warn_of_unused(self, *used: str, hint: str = "") -> None:
        """Warns of the settings in `[continuum]` that were changed and are not among these, and of a network."""
        if unused := unused_settings(self.world, used):
            self.warnings.append(f'the model "{self.name}" does not use {", ".join(unused)}{hint}')

    def _usable(self, known: Flags) -> Flags:
        """(layers, exits): the open ones among those known. A layer with none left falls back on all the others."""
        usable = known & self.exit_is_open
        return np.where(usable.any(axis=1, keepdims=True), usable, self.exit_is_open)

    def _begin(
        self,
        locator: CellLocator,
        *,
        time_step: float,
        layer_of: Sequence[int] | None = None,
        longest_walk: float | None = None,
    ) -> None:
        """Places the crowds.

        `layer_of` gives each crowd's layer of `density`; by default they share one. `longest_walk` is the
        farthest that anyone may have to go, in metres, which tells a long walk from being stuck.
        """
        world, model = self.world, self.world.model
        self.cells: Cells = locator.cells
        self.time_step: float = time_step
        self._layer_of = list(layer_of or [0] * len(world.crowds))
        with naming(world):
            self._densities = CrowdDensities(self.layout, locator, self._layer_of, model.max_density)
        shapes = {str(z.name): z.shape for z in world.zones} | {z.name: z.shape for z in self.settings.zones}
        areas = {name: locator.areas_in(shape) for name, shape in shapes.items()}
        self._zones = {name: area / area.sum() for name, area in areas.items() if area.any()}
        self.warnings += [
            f'zone "{name}" holds no cell, and has no mean' for name in areas if name not in self._zones
        ]
        self._exits = PassingTimes(world.exit_names)
        self._lines = PassingTimes([str(line.name) for line in world.lines])
        self._history: list[list[float]] = []
        self._stuck: str | None = None
        slowest = min(crowd.speed.mean for crowd in world.crowds) * min(
            (z.speed_factor for z in world.zones), default=1
        )
        distance = float(lengths(self.layout.floor.walls).sum()) / 2 if longest_walk is None else longest_walk
        self._max_idle_time = model.stall_time + 2 * distance / slowest
        self._last_scheduled = max([self._densities.last_start, *(event.time for event in world.events)])
        self._last_leaving = 0.0, 0.0  # a time, and how many had left by then
        self._last_moving = 0.0, self.density.copy()
        self._record_history()

    @abstractmethod
    def _advance(self) -> None:
        """Moves `density` in place from `time` to `time + time_step`. May raise `Breakdown`."""

    @property
    def density(self) -> Floats:
        """The density of the people who are walking, in persons/m², with shape (layers, cells).

        A layer is a part of the crowd with its own free speed or exits. This is the model's own array, which
        changes at every step. Use `frame` for a copy.
        """
        return self._densities.walking

    @property
    def standing(self) -> Floats:
        """The density of the people whose delay has not ended, in persons/m², with shape (layers, cells)."""
        return self._densities.standing

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps * self.time_step

    @property
    def people(self) -> float:
        """The number of people in all crowds, including those yet to appear. It may be a fraction."""
        return self._densities.people

    @property
    def remaining(self) -> float:
        """How many have not left, counting those who have yet to appear."""
        return self.people - float(self.left.sum())

    @property
    def finished(self) -> bool:
        """Whether under half a person remains, those who remain are stuck, or the model has broken down."""
        return self.remaining < LAST_PERSON or self._stuck is not None

    def step(self) -> None:
        """Advances by one time step. Does nothing once finished."""
        if self.finished:
            return
        self._timeline.advance_to(self.time)
        try:
            self._advance()
        except Breakdown as breakdown:
            self._stuck = str(breakdown)
        self.steps += 1
        self._densities.advance_to(self.time)
        self._record_history()
        if not self.finished:
            self._check_for_stall()

    def frame(self) -> DensityFrame:
        """Returns a copy of the present state, for drawing or recording."""
        density, layers = self.density + self.standing, ["everyone"]
        if self.shows_crowds:
            crowds = self.world.crowds
            layers = [str(crowds[self._layer_of.index(layer)].name) for layer in range(len(density))]
        else:
            density = density.sum(axis=0, keepdims=True)
        left = float(self.left.sum())
        return density_frame(self.time, self.world, self.cells, density, tuple(layers), self.people, left)

    def result(self) -> DensityResult:
        """Returns the outcome so far. It may be called at any time, and the run can go on afterwards."""
        time, inside, left, peak, *means = np.array(self._history).T
        lines = self._lines.times if Feature.LINES in self.honours else {}
        return DensityResult(
            people=self.people,
            simulated_time=round(self.time, 9),
            person_seconds=float(np.trapezoid(inside, time)),
            exit_times={name: list(times) for name, times in self._exits.times.items()},
            lines={name: list(times) for name, times in lines.items()},
            exit_switches=0,
            stuck=self._stuck,
            warnings=list(self.warnings),
            seed=self.seed,
            preset=self.world.model.preset,
            model=self.name,
            left_by=dict(zip(self.world.exit_names, self.left.tolist(), strict=True)),
            history=History(time, inside, left, peak, dict(zip(self._zones, means, strict=True))),
            details=dict(self.details),
        )

    def _record_history(self) -> None:
        total = self._densities.total
        # Not a matrix product, whose order of adding depends on the number of threads.
        inside, *means = ((total * weights).sum() for weights in (self.cells.area, *self._zones.values()))
        self._history.append([self.time, inside, self.left.sum(), total.max(), *means])
        self._exits.note(self.time, self.left)
        self._lines.note(self.time, self.crossed)

    def _check_for_stall(self) -> None:
        time, left = self.time, float(self.left.sum())
        if time <= self._last_scheduled or left - self._last_leaving[1] > _STALL_THRESHOLD:
            self._last_leaving = time, left
        if time - self._last_moving[0] < self.world.model.stall_time:
            return
        moved = (np.abs(self.density - self._last_moving[1]) * self.cells.area).sum()
        idle = time - self._last_leaving[0]
        if idle >= (self.world.model.stall_time if moved < _STALL_THRESHOLD else self._max_idle_time):
            self._stuck = self._describe_stall(idle)
        self._last_moving = time, self.density.copy()

    def _describe_stall(self, idle: float) -> str:
        """Who could not get out and where. A model may add why."""
        total = self._densities.total
        text = (
            f"{self.remaining:,.1f} people could not get out: nobody has left for {idle:.0f} s, and the density is "
            f"highest, at {total.max():.2f} persons/m², near {place(*self.cells.centres[total.argmax()])}"
        )
        if shut := [f'"{name}"' for name in self._timeline.shut]:
            text += f"; these are shut: {', '.join(shut[:10])}"
        if self._densities.outside >= LAST_PERSON:
            text += f"; {self._densities.outside:,.1f} of them could not enter"
        return text
