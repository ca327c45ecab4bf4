"""A run of the agent model: the clock, arrivals, events and the end."""

import math
from collections.abc import Callable
from numbers import Integral

import numpy as np

from crowdsim.agents.crew import Crew
from crowdsim.agents.engine import Engine
from crowdsim.agents.insight import Insight
from crowdsim.agents.leaving import new_tally
from crowdsim.agents.result import Result
from crowdsim.agents.stall import Progress, describe_stuck
from crowdsim.agents.state import GONE, INSIDE, NO_EXIT, new_people, rules_of
from crowdsim.agents.walking import locate
from crowdsim.arrays import Floats, Ints
from crowdsim.errors import CrowdsimError, WorldError
from crowdsim.fields.site import build_site
from crowdsim.world.layout import lay_out, naming
from crowdsim.world.population import populate
from crowdsim.world.schema import World
from crowdsim.world.wording import place

_INSTANT = 1e-9  # s


class Simulation:
    """A world and a seed, stepped through time. `threads` defaults to all cores and never changes the result."""

    def __init__(self, world: World, seed: int = 0, *, threads: int | None = None) -> None:
        if not isinstance(world, World):
            raise CrowdsimError(f"{world!r} is not a World; read a file with crowdsim.load_world first")
        if not isinstance(seed, Integral) or seed < 0:
            raise CrowdsimError(f"the seed is {seed!r}; give a whole number from 0 up")
        self.world, self.seed = world, int(seed)
        crew = Crew(threads)
        layout = lay_out(world)
        if not world.exits or not world.crowds:
            raise WorldError(
                f"{world.source}: {next(w for w in layout.warnings if w.startswith('there is no'))}"
            )
        population = populate(layout, self.seed)
        site = build_site(layout)
        self._warnings = layout.warnings
        self._is_open = layout.open_at_first.copy()
        self._people = new_people(population, site.origin, layout.known, self._is_open)
        self._tally = new_tally(layout.people, len(world.lines), [item.max_flow for item in world.exits])
        self._engine = Engine(site, rules_of(world), self._people, self._tally, crew)
        self._progress = Progress(layout.people, len(world.exits))
        self._enter = population.enter
        self._to_arrive = np.argsort(self._enter, kind="stable").astype(np.int32)
        # People appear between steps, and cannot walk before that.
        appear = np.ceil(self._enter / world.model.time_step - _INSTANT) * world.model.time_step
        start = self._people.bodies.start
        start[:] = np.maximum(start, appear + _INSTANT * (appear > 0))
        self._to_start = np.argsort(start, kind="stable").astype(np.int32)
        self._start_times, self._enter_times = np.sort(start), np.sort(appear)
        self._arrived = self._started = self._left = self._steps = 0
        self._events = sorted(world.events, key=lambda event: event.time)
        self._present = np.empty(0, np.int32)
        self._stuck: str | None = None
        self._check_footing()
        self._admit()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._steps * self.world.model.time_step

    @property
    def people(self) -> int:
        return len(self._enter)

    @property
    def remaining(self) -> int:
        """How many have not left, counting those who have yet to appear."""
        return self.people - self._left

    @property
    def finished(self) -> bool:
        """Whether everyone has left, or those who remain are stuck."""
        return self.remaining == 0 or self._stuck is not None

    @property
    def positions(self) -> Floats:
        """A new array of x, y in metres, with a fixed row for each person; NaN while they are absent."""
        positions = np.full((self.people, 2), np.nan)
        inside = self._inside
        positions[inside] = self._people.bodies.position[inside] + self._engine.site.origin
        return positions

    @property
    def _inside(self) -> Ints:
        return self._present[self._people.bodies.stage[self._present] == INSIDE]

    def step(self) -> None:
        """Advances by one time step. Does nothing once finished."""
        if self.finished:
            return
        model, time = self.world.model, self.time
        announced = self._apply_events()
        started = int(np.searchsorted(self._start_times, time + model.time_step, side="left"))
        planners, self._started = self._to_start[self._started : started], started
        regular = self._steps % max(math.floor(model.replan_interval / model.time_step + _INSTANT), 1) == 0
        if regular or announced:
            planners = self._inside[self._people.bodies.start[self._inside] < time + model.time_step]
        if len(self._present):
            self._engine.measure(self._present)
            if len(planners):
                self._engine.plan(planners, time, self._is_open)
            left, gone = self._engine.move(self._present, time, self._is_open)
            if left:
                self._left += left
                self._progress.made_at = time
            if gone:
                self._present = self._present[self._people.bodies.stage[self._present] != GONE]
        self._steps += 1
        if regular and self.remaining:
            self._watch_for_stall()
        self._admit()

    def result(self) -> Result:
        """The outcome so far."""
        tally, names = self._tally, self.world.exit_names
        time = float(tally.left_at.max(initial=0)) if self.remaining == 0 else self.time
        inside = np.where(np.isnan(tally.left_at), time, tally.left_at) - self._enter
        return Result(
            people=self.people,
            simulated_time=round(time, 9),
            person_seconds=float(np.maximum(inside, 0).sum()),
            exit_times={name: _in_order(tally.left_at[tally.left_by == k]) for k, name in enumerate(names)},
            lines={
                str(line.name): _in_order(row)
                for line, row in zip(self.world.lines, tally.crossed_at, strict=True)
            },
            exit_switches=int(self._people.plans.switches.sum()),
            stuck=self._stuck,
            warnings=self._warnings,
            seed=self.seed,
            preset=self.world.model.preset,
        )

    def insight(self, person: int) -> Insight | None:
        """What the person in a row of `positions` sees and believes now; None while they are absent."""
        if person not in self._inside:
            return None
        self._engine.measure(self._present)
        return self._engine.insight(int(person), self.time, self._is_open)

    def _check_footing(self) -> None:
        bodies = self._people.bodies
        bodies.node[:] = -1
        locate(self._to_arrive, bodies, self._engine.site.terrain, self._engine.site.ground)
        if len(lost := np.flatnonzero(bodies.node < 0)):
            with naming(self.world):
                raise WorldError(
                    f'crowd "{self.world.crowds[bodies.crowd[lost[0]]].name}" has someone wedged at '
                    f"{place(*bodies.position[lost[0]] + self._engine.site.origin)}, where no body fits; "
                    "move them into the open"
                )

    def _admit(self) -> None:
        """Puts on the floor those whose time has come."""
        arrived = int(np.searchsorted(self._enter_times, self.time, side="right"))
        if arrived > self._arrived:
            self._present = np.concatenate([self._present, self._to_arrive[self._arrived : arrived]])
            self._arrived = arrived

    def _apply_events(self) -> bool:
        """Shuts and opens exits. Returns whether anything was announced."""
        announced = False
        while self._events and self._events[0].time <= self.time + _INSTANT:
            event = self._events.pop(0)
            index = self.world.exit_names.index(event.exit)
            self._is_open[index] = event.open is not None
            if event.announce:
                self._people.memories.believes_open[:, index] = self._is_open[index]
                announced = True
            self._progress.start_afresh(self.time)
        return announced

    def _watch_for_stall(self) -> None:
        bodies, plans, _ = self._people
        present = self._inside
        walkers = present[plans.target[present] != NO_EXIT]
        to_go = self._engine.site.terrain.exits.empty_potential[plans.target[walkers], bodies.node[walkers]]
        self._progress.note(self.time, walkers, plans.target[walkers], to_go)
        if self._started < self.people or any(event.open for event in self._events):
            self._progress.made_at = self.time
        idle = self.time - self._progress.made_at
        if idle >= self.world.model.stall_time + self._tally.headway.max():
            position = bodies.position[present] + self._engine.site.origin
            self._stuck = describe_stuck(
                self.world, position, bodies.crowd[present], plans.target[present], self._is_open, idle
            )


def _in_order(times: Floats) -> list[float]:
    return np.sort(times[~np.isnan(times)]).round(9).tolist()


def run(
    world: World,
    seed: int = 0,
    *,
    until: float | None = None,
    threads: int | None = None,
    on_step: Callable[[Simulation], None] | None = None,
) -> Result:
    """Runs until everyone has left, those who remain are stuck, or `until` seconds have passed.

    `on_step` is called at the start and after every step.
    """
    if until is not None and not until >= 0:
        raise CrowdsimError(f"until is {until}; give a time in seconds from 0 up")
    simulation = Simulation(world, seed, threads=threads)
    while True:
        if on_step:
            on_step(simulation)
        if simulation.finished or (until is not None and simulation.time >= until - _INSTANT):
            return simulation.result()
        simulation.step()
