"""A run of the agent model: the clock, arrivals, events, edits and the end."""

import math
from numbers import Integral

import numpy as np

from crowdsim.agents.engine import Engine
from crowdsim.agents.insight import Insight
from crowdsim.agents.occupants import REMOVED, Occupants, carry_over, draw_occupants
from crowdsim.agents.sources import let_in
from crowdsim.agents.stall import Progress, describe_stuck
from crowdsim.agents.state import DEPARTING, GONE, INSIDE, NO_EXIT, ON_STAIRS, OUTSIDE
from crowdsim.agents.timetable import Timetable
from crowdsim.agents.vertical.stairs import Stairs
from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import CrowdsimError, WorldError
from crowdsim.fields.site import Site, build_site, share_a_site
from crowdsim.kernels.threads import ThreadPool
from crowdsim.results.frame import Frame
from crowdsim.results.result import Result
from crowdsim.world.geometry.layout import Layout, runnable_layout
from crowdsim.world.schema import World
from crowdsim.world.schema.timeline import INSTANT


class Simulation:
    """A world and a seed, stepped through time. `threads` defaults to all cores and changes no result."""

    def __init__(self, world: World, seed: int = 0, *, threads: int | None = None) -> None:
        if not isinstance(seed, Integral) or seed < 0:
            raise CrowdsimError(f"the seed is {seed!r}; give a whole number from 0 up")
        self.seed: int = int(seed)
        self.steps: int = 0
        self.first_world: World = world
        self.edits: list[tuple[int, World]] = []  # each with the number of steps before it
        self._pool: ThreadPool = ThreadPool(threads)
        layout = runnable_layout(world)
        site = build_site(layout)
        self._take_up(layout, site, draw_occupants(layout, site, self.seed))

    def _take_up(self, layout: Layout, site: Site, occupants: Occupants) -> None:
        self.world: World = layout.world
        self._layout, self._occupants, self._people = layout, occupants, occupants.people
        bodies, time = occupants.people.bodies, self.time
        self._engine = self._new_engine(site)
        self._inspector: Engine | None = None  # works out insights, so that they write nothing to the run
        self._stairs = Stairs(layout, site, occupants.people, occupants.climbs, occupants.stair_log)
        self._progress = Progress(len(occupants.enter), len(self.world.exits), time)
        self._arrivals = Timetable(
            np.flatnonzero(np.isin(bodies.stage, (INSIDE, DEPARTING))), occupants.enter
        )
        self._sources = Timetable(np.flatnonzero(bodies.stage == OUTSIDE), occupants.enter)
        self._waiting_to_enter: Ints = np.empty(0, np.int32)
        self._alighted: Ints = np.empty(0, np.int32)
        self._starts = Timetable(np.flatnonzero(bodies.stage == INSIDE), bodies.start)
        self._present: Ints = self._arrivals.due_before(time + INSTANT)
        self._timeline = self.world.timeline(time)
        self._is_open, self._engine.door_is_open = self._timeline.exit_is_open, self._timeline.door_is_open
        has_left = ~np.isnan(occupants.tally.left_at)
        self._left: int = int(has_left.sum())
        self._count: int = int((has_left | (bodies.crowd != REMOVED)).sum())
        self._stuck: str | None = None

    def _new_engine(self, site: Site) -> Engine:
        return Engine(site, self._layout.sheet.world, self._people, self._occupants.tally, self._pool)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps * self.world.model.time_step

    @property
    def people(self) -> int:
        return self._count

    @property
    def remaining(self) -> int:
        """How many have not left, counting those who have yet to appear."""
        return self._count - self._left

    @property
    def finished(self) -> bool:
        """Whether everyone has left, or those who remain are stuck."""
        return self.remaining == 0 or self._stuck is not None

    @property
    def positions(self) -> Floats:
        """A new array of x, y in metres, with a fixed row for each person; NaN while they are absent."""
        return self._whereabouts(np.empty(len(self._occupants.enter)))[0]

    def _whereabouts(self, heading: Floats) -> tuple[Floats, Ints, Floats]:
        """Everyone's position, floor and height. Fills the rows of `heading` of those on stairs."""
        count, inside = len(self._occupants.enter), self._inside
        positions, floor = np.full((count, 2), np.nan), np.zeros(count, np.int32)
        positions[inside], floor[inside] = self._engine.site.to_floors(self._people.bodies.position[inside])
        if not self.world.floors:
            return positions, floor, np.zeros(count)
        height = np.array(self.world.heights)[floor]
        self._stairs.show(positions, floor, height, heading)
        return positions, floor, height

    @property
    def _inside(self) -> Ints:
        return self._present[self._people.bodies.stage[self._present] == INSIDE]

    def step(self) -> None:
        """Advances by one time step. Does nothing once finished."""
        if self.finished:
            return
        model, time, bodies = self.world.model, self.time, self._people.bodies
        announced = self._apply_events()
        planners = self._starts.due_before(time + model.time_step)
        if len(self._waiting_to_enter) or len(self._sources.waiting):
            planners = np.concatenate([planners, self._let_in()])
        if len(self._alighted):
            planners = np.concatenate([planners, self._alighted])
        regular = self.steps % max(math.floor(model.replan_interval / model.time_step + INSTANT), 1) == 0
        if regular or announced:
            planners = self._inside[bodies.start[self._inside] < time + model.time_step]
        if len(self._present):
            self._engine.measure(self._present)
            if len(planners):
                self._engine.plan(planners, time, self._is_open)
            left, gone = self._engine.move(self._present, time, self._is_open)
            if left:
                self._left += left
                self._progress.made_at = time
            if gone:
                self._present = self._present[bodies.stage[self._present] != GONE]
        if self.world.stairs:
            self._climb()
        self.steps += 1
        if regular and self.remaining:
            self._watch_for_stall()
        if len(arriving := self._arrivals.due_before(self.time + INSTANT)):
            self._present = np.concatenate([self._present, arriving])

    def edit(self, world: World) -> None:
        """Carries on in a changed world, or raises `WorldError` and changes nothing.

        Crowds and exits are matched by name. A new crowd joins now, and an erased one is no longer counted.
        """
        layout, old_site = runnable_layout(world), self._engine.site
        if world.model != self.world.model:
            raise WorldError(f"{world.source}: the model cannot change during a run; start again")
        site = old_site if share_a_site(layout, self._layout) else build_site(layout)
        self._take_up(
            layout,
            site,
            carry_over(self._occupants, self._layout, old_site, layout, site, self.seed, self.time),
        )
        self.edits.append((self.steps, world))

    def frame(self) -> Frame:
        """A copy of the present state, for drawing or recording."""
        bodies, plans, _ = self._people
        heading = np.arctan2(bodies.heading[:, 1], bodies.heading[:, 0])
        positions, floor, height = self._whereabouts(heading)
        return Frame(
            time=self.time,
            world=self.world,
            positions=positions,
            speed=np.hypot(*bodies.velocity.T),
            heading=heading,
            target=plans.target.copy(),
            conviction=plans.conviction.copy(),
            crowd=bodies.crowd.copy(),
            people=self._count,
            evacuated=self._left,
            floor=floor,
            height=height,
        )

    def insight(self, person: int) -> Insight | None:
        """What the person in a row of `positions` sees and believes now; None while they are absent."""
        if person not in self._inside:
            return None
        if self._inspector is None:
            self._inspector = self._new_engine(self._engine.site)
        return self._inspector.insight(int(person), self._engine, self._present, self.time, self._is_open)

    def result(self) -> Result:
        """The outcome so far."""
        tally, enter = self._occupants.tally, self._occupants.enter
        crowd, stage = self._people.bodies.crowd, self._people.bodies.stage
        time = float(np.nanmax(tally.left_at, initial=0)) if self.remaining == 0 else self.time
        inside = (
            np.where(
                np.isnan(tally.left_at),
                np.where((crowd == REMOVED) | (stage == OUTSIDE), 0, time),
                tally.left_at,
            )
            - enter
        )
        exit_times = {name: tally.left_at[tally.left_by == k] for k, name in enumerate(self.world.exit_names)}
        for name, times in self._occupants.left_by_erased.items():
            exit_times[name] = np.append(exit_times.get(name, []), times)
        lines = zip(self.world.lines, tally.crossed_at, strict=True)
        return Result(
            people=self._count,
            simulated_time=round(time, 9),
            person_seconds=float(np.maximum(inside, 0).sum()),
            exit_times={name: _in_order(times) for name, times in exit_times.items()},
            lines={str(line.name): _in_order(times) for line, times in lines},
            exit_switches=int(self._people.plans.switches.sum()),
            stuck=self._stuck,
            warnings=list(self._layout.warnings),
            seed=self.seed,
            preset=self.world.model.preset,
            stair_times={
                str(s.name): _in_order(np.array(t))
                for s, t in zip(self.world.stairs, self._occupants.stair_log.times, strict=True)
            },
        )

    def _let_in(self) -> Ints:
        """Lets in those of crowds with a rate whose time has come and who find room, and returns them."""
        model, bodies = self.world.model, self._people.bodies
        due = np.concatenate([self._waiting_to_enter, self._sources.due_before(self.time + INSTANT)])
        entering = let_in(
            due, self._present, bodies, self._occupants.spots, 2 * model.radius * model.bodies, self.steps
        )
        self._occupants.enter[entering] = bodies.start[entering] = self.time
        self._present, self._waiting_to_enter = (
            np.concatenate([self._present, entering]),
            due[bodies.stage[due] == OUTSIDE],
        )
        return entering

    def _climb(self) -> None:
        """Moves those on stairs, and lets people on and off."""
        bodies, engine = self._people.bodies, self._engine
        self._alighted, headway = self._stairs.step(
            self._present, self.time, engine.bins, engine.tally, engine.rules
        )
        self._present = np.concatenate(
            [self._present[bodies.stage[self._present] != ON_STAIRS], self._alighted]
        )
        if len(self._alighted):
            engine.locate(self._alighted)
        if headway:
            self._progress.made_at = self.time

    def _apply_events(self) -> bool:
        """Shuts and opens exits. Returns whether anything was announced."""
        events, memories = self._timeline.advance_to(self.time), self._people.memories
        for event in events:
            memories.belief_changes[:] = 0
            if event.announce and event.exit in self.world.door_names:
                memories.believes_door_open[:, self.world.door_names.index(event.exit)] = (
                    event.open is not None
                )
            elif event.announce:
                memories.believes_open[:, self.world.exit_names.index(event.exit)] = event.open is not None
            self._progress.start_afresh(self.time)
        return any(event.announce for event in events)

    def _watch_for_stall(self) -> None:
        (bodies, plans, memories), inside, site = self._people, self._inside, self._engine.site
        walkers = inside[plans.target[inside] != NO_EXIT]
        to_go = site.terrain.exits.empty_potential[plans.target[walkers], bodies.node[walkers]]
        self._progress.note(self.time, walkers, plans.target[walkers], to_go)
        if self.world.doors or self.world.zones:
            # Wandering between shut doors teaches nothing new after a while.
            belief_changes = np.minimum(memories.belief_changes[walkers], 2 * len(self.world.doors))
            self._progress.note_detours(self.time, walkers, to_go + plans.delay[walkers], belief_changes)
        if (
            len(self._starts.waiting)
            or len(self._sources.waiting)
            or not len(inside)
            or any(event.open for event in self._timeline.pending)
        ):
            self._progress.made_at = self.time
        idle = self.time - self._progress.made_at
        if idle >= self.world.model.stall_time + max(
            self._occupants.tally.headway.max(), self._stairs.longest_headway
        ):
            position, crowd = bodies.position[inside] + site.origin, bodies.crowd[inside]
            with self._layout.sheet.places():
                self._stuck = describe_stuck(
                    self.world, position, crowd, plans.target[inside], self._is_open, idle
                )
            if len(self._stairs.climbers):
                self._stuck += f"; {len(self._stairs.climbers):,} more are on stairs"
            states = zip(self.world.door_names, self._engine.door_is_open, strict=True)
            if shut := [f'"{name}"' for name, is_open in states if not is_open]:
                self._stuck += f"; these inner doors are shut: {', '.join(shut[:10])}"
            if len(self._waiting_to_enter):
                self._stuck += f"; {len(self._waiting_to_enter):,} more could not enter"


def _in_order(times: Floats) -> list[float]:
    return np.sort(times[~np.isnan(times)]).round(9).tolist()
