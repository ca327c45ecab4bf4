"""A run of the agent model: the clock, events, edits and the end. `step` has the model itself."""

import math
from itertools import compress
from numbers import Integral

import numpy as np

from crowdsim.agents.arrivals import Arrivals
from crowdsim.agents.editing import carry_over
from crowdsim.agents.insight import Insight, Inspector
from crowdsim.agents.occupants import Occupants, draw_occupants
from crowdsim.agents.outcome import result_of
from crowdsim.agents.perception.learning import announce
from crowdsim.agents.stall import Progress, describe_stuck
from crowdsim.agents.state import INSIDE, REMOVED
from crowdsim.agents.step import Stages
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
    """A run of the agent model that you step by hand. `run` steps one to its end for you.

    Args:
        world: The world to run. It needs an exit.
        seed: A whole number from 0 up, which seeds starts, speeds and delays.
        threads: How many threads to use; all cores by default. It changes no result.

    Attributes:
        world (World): The world as it stands now, with any edits.
        first_world: The world at the start.
        seed: The seed of the run.
        steps: How many steps have been taken.
        edits: Each edit so far, as the number of steps before it and the world after it.

    Raises:
        WorldError: If the world cannot be run, for example because a crowd has no way to an exit.
        CrowdsimError: If the seed is not a whole number from 0 up.
    """

    def __init__(self, world: World, seed: int = 0, *, threads: int | None = None) -> None:
        if not isinstance(seed, Integral) or seed < 0:
            raise CrowdsimError(f"the seed is {seed!r}; give a whole number from 0 up")
        self.seed: int = int(seed)
        self.steps: int = 0
        self.first_world: World = world
        self.edits: list[tuple[int, World]] = []
        self._pool: ThreadPool = ThreadPool(threads)
        layout = runnable_layout(world)
        site = build_site(layout)
        self._take_up(layout, site, draw_occupants(layout, site, self.seed))

    def _take_up(self, layout: Layout, site: Site, occupants: Occupants) -> None:
        self.world: World = layout.world
        self._layout, self._site, self._occupants, self._people = layout, site, occupants, occupants.people
        self._timeline = self.world.timeline(self.time)
        self._stages = Stages(layout, site, occupants, self._timeline, self._pool)
        self._arrivals = Arrivals(occupants, self.world.model)
        self._progress = Progress(self.world, self._stages.routes, self._people, self.time)
        self._present: Ints = self._arrivals.appearing(self.time)
        has_left = ~np.isnan(occupants.tally.left_at)
        self._count: int = int((has_left | (self._people.bodies.crowd != REMOVED)).sum())
        self._inspector: Inspector | None = None
        self._stuck: str | None = None

    @property
    def time(self) -> float:
        """Seconds since the start: `steps` times the model's `time_step`."""
        return self.steps * self.world.model.time_step

    @property
    def people(self) -> int:
        """How many people the run has in all, including those who have left or have yet to appear."""
        return self._count

    @property
    def remaining(self) -> int:
        """How many people have not left, including those who have yet to appear."""
        return self._count - self._stages.walkers.left

    @property
    def finished(self) -> bool:
        """Whether everyone has left, or those who remain are stuck."""
        return self.remaining == 0 or self._stuck is not None

    @property
    def positions(self) -> Floats:
        """A new array of shape (rows, 2): x and y in m, in the coordinates of each person's own floor.

        Each person keeps their row for the whole run. It is NaN before they appear and after they leave.
        """
        return self._whereabouts(np.empty(len(self._occupants)))[0]

    def step(self) -> None:
        """Advances the run by the model's `time_step`. It does nothing once the run is `finished`."""
        if self.finished:
            return
        model, time, remaining, stages = self.world.model, self.time, self.remaining, self._stages
        announced = self._apply_events()
        planners = self._arrivals.starting(time)
        if len(entering := self._arrivals.entering(self._present, time, self.steps)):
            self._present = np.concatenate([self._present, entering])
        regular = self.steps % max(math.floor(model.replan_interval / model.time_step + INSTANT), 1) == 0
        if regular or announced:
            planners = self._inside[self._people.bodies.start[self._inside] < time + model.time_step]
        elif len(entering) or len(stages.connectors.alighted):
            planners = np.concatenate([planners, entering, stages.connectors.alighted])
        self._present = stages.advance(self._present, planners, time, all_plan=regular or announced)
        if self.remaining < remaining or stages.connectors.is_advancing:
            self._progress.made_at = time
        self.steps += 1
        if regular and self.remaining:
            self._watch_for_stall()
        if len(appearing := self._arrivals.appearing(self.time)):
            self._present = np.concatenate([self._present, appearing])

    def edit(self, world: World) -> None:
        """Carries on the run in a changed world.

        Crowds, exits and lines are matched by name. A new crowd joins at once, and an erased one is no longer
        counted. A crowd that is under way may change its speed and exits. The model, the stairs and the
        lifts cannot change.

        Args:
            world: The whole new world, as from `simulation.world.changed(...)`.

        Raises:
            WorldError: If the edit cannot work. The run is then as it was.
        """
        layout = runnable_layout(world)
        if world.model != self.world.model:
            raise WorldError(f"{world.source}: the model cannot change during a run; start again")
        site = self._site if share_a_site(layout, self._layout) else build_site(layout)
        occupants = carry_over(self._occupants, self.world, self._site, layout, site, self.seed, self.time)
        self._take_up(layout, site, occupants)
        self.edits.append((self.steps, world))

    def frame(self) -> Frame:
        """Gives a copy of the present state, which later steps do not change."""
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
            evacuated=self._count - self.remaining,
            floor=floor,
            height=height,
        )

    def insight(self, person: int) -> Insight | None:
        """Works out what one person sees and believes now. Asking does not change the run.

        Args:
            person: The person's row in `positions`.

        Returns:
            Their view, potential and plan. It is None if they are not on a floor, or if there is no such row.
        """
        if person not in self._inside:
            return None
        if self._inspector is None:
            self._inspector = Inspector(
                self._layout, self._site, self._timeline, self._stages.routes, self._occupants, self._pool
            )
        return self._inspector.insight(int(person), self._people, self._present, self.time)

    def result(self) -> Result:
        """Gives the result so far. It may be called at any time, and the run can go on afterwards."""
        time = self.time if self.remaining else float(np.nanmax(self._occupants.tally.left_at, initial=0))
        return result_of(
            self._occupants, self._layout, people=self._count, time=time, seed=self.seed, stuck=self._stuck
        )

    @property
    def _inside(self) -> Ints:
        return self._present[self._people.bodies.stage[self._present] == INSIDE]

    def _whereabouts(self, heading: Floats) -> tuple[Floats, Ints, Floats]:
        """Everyone's position, floor and height. Fills the rows of `heading` of those on stairs."""
        count, inside = len(self._occupants), self._inside
        positions, floor = np.full((count, 2), np.nan), np.zeros(count, np.int32)
        positions[inside], floor[inside] = self._site.to_floors(self._people.bodies.position[inside])
        if not self.world.floors:
            return positions, floor, np.zeros(count)
        height = np.array(self.world.heights)[floor]
        self._stages.connectors.show(self.time, positions, floor, height, heading)
        return positions, floor, height

    def _apply_events(self) -> bool:
        """Shuts and opens exits, doors and connectors. Returns whether anything was announced."""
        announced, memories = False, self._people.memories
        for event in self._timeline.advance_to(self.time):
            memories.belief_changes[:] = 0
            if event.announce:
                announce(self._timeline.rows(event.exit), event.open is not None, memories)
            self._stages.connectors.note_events()
            announced |= event.announce
            self._progress.start_afresh(self.time)
        return announced

    def _watch_for_stall(self) -> None:
        inside, connectors = self._inside, self._stages.connectors
        self._progress.note(self.time, inside)
        if (
            self._arrivals.are_pending
            or not len(inside)
            or any(event.open for event in self._timeline.pending)
        ):
            self._progress.made_at = self.time
        idle = self.time - self._progress.made_at
        longest_wait = max(self._stages.walkers.longest_headway, connectors.longest_headway)
        if idle >= self.world.model.stall_time + longest_wait:
            self._stuck = self._describe_stall(inside, idle)

    def _describe_stall(self, inside: Ints, idle: float) -> str:
        (bodies, plans, _), timeline = self._people, self._timeline
        position, crowd = bodies.position[inside] + self._site.origin, bodies.crowd[inside]
        with self._layout.sheet.places():
            text = describe_stuck(
                self.world, position, crowd, plans.target[inside], timeline.exit_is_open, idle
            )
        if carried := self._stages.connectors.carried:
            text += f"; {carried:,} more are on stairs{' or in lifts' * bool(self.world.lifts)}"
        if shut := self._shut_connectors():
            text += f"; these stairs or lifts are shut: {', '.join(shut[:10])}"
        if shut := [f'"{name}"' for name in compress(self.world.door_names, ~timeline.door_is_open)]:
            text += f"; these inner doors are shut: {', '.join(shut[:10])}"
        if outside := len(self._arrivals.waiting_for_room):
            text += f"; {outside:,} more could not enter"
        return text

    def _shut_connectors(self) -> list[str]:
        """Their names in quotes. A core that is wholly shut stands for its flights."""
        names, is_shut = self.world.connector_names, ~self._timeline.connector_is_open
        for core, members in self.world.cores.items():
            for member in members if is_shut[members].all() else ():
                names[member] = core
        return [f'"{name}"' for name in dict.fromkeys(compress(names, is_shut))]
