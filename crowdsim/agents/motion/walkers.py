"""Running the kernels of motion for everyone on the floor, shared among threads."""

from functools import partial

import numpy as np

from crowdsim.agents.columns import PEOPLE, allocate
from crowdsim.agents.motion.consensus import form_wishes
from crowdsim.agents.motion.contact import resolve_contacts
from crowdsim.agents.motion.leaving import complete_step
from crowdsim.agents.motion.metering import new_meters
from crowdsim.agents.motion.neighbour_table import new_neighbour_table
from crowdsim.agents.motion.neighbours import new_bins, sort_into_bins
from crowdsim.agents.motion.strides import Strides
from crowdsim.agents.motion.walking import take_strides
from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.planning.routes import Routes
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import GONE, People, Tally
from crowdsim.base.arrays import Floats, Ints, unsigned
from crowdsim.fields.site import Site
from crowdsim.kernels.threads import ThreadPool
from crowdsim.world.schema.constants import CATCHING_UP, NEIGHBOUR_RANGE
from crowdsim.world.schema.timeline import Timeline

_PEOPLE_PER_THREAD = 600  # with fewer, waking a thread takes longer than striding does
_STRIDING_ROUNDS = 4


class Walkers:
    """`present` always lists the people who are on the floor."""

    def __init__(
        self,
        site: Site,
        routes: Routes,
        people: People,
        tally: Tally,
        timeline: Timeline,
        rules: Rules,
        pool: ThreadPool,
    ) -> None:
        self._site, self._routes, self._people, self._tally = site, routes, people, tally
        self._timeline, self._rules, self._pool = timeline, rules, pool
        grid, count = site.terrain.grid, len(tally.left_at)
        extent = np.array(grid.index.shape[::-1]) * grid.spacing
        self.bins = new_bins(count, extent, max(NEIGHBOUR_RANGE, rules.consensus_range))
        self.left = int(np.count_nonzero(~np.isnan(tally.left_at)))  # how many have left so far
        self._meters = new_meters(
            site.metered, site.metered_flows, count, CATCHING_UP * site.sheet.world.model.boundary_layers
        )
        self.longest_headway = float(max(self._meters.headway.max(initial=0), tally.headway.max()))
        self._strides = allocate(Strides, {PEOPLE: count})
        self._tables = [new_neighbour_table(count) for _ in range(pool.threads)]

    def form_wishes(self, present: Ints, density: CrowdDensity, time: float) -> None:
        """Meanwhile, other threads spread the density and sort people into bins."""
        who, people = unsigned(present), self._people

        def work(_: int, first: int, last: int) -> None:
            for terrain, some in self._routes.split(who[first:last], people):
                form_wishes(some, people, self._strides, terrain, time, self._rules)

        side_jobs = (density.spread, partial(sort_into_bins, self.bins, who, people.bodies.position))
        self._pool.share(work, len(who), least=2 * _PEOPLE_PER_THREAD, rounds=2, side_jobs=side_jobs)

    def take_strides(self, present: Ints, density: CrowdDensity, slowness: Floats, time: float) -> None:
        who, crowd = unsigned(present), (self._people, self._strides, self.bins, density.field)
        floor = self._site.terrain, slowness, self._timeline.exit_is_open

        def work(thread: int, first: int, last: int) -> None:
            take_strides(who[first:last], self._tables[thread], *crowd, *floor, time, self._rules)

        self._pool.share(work, len(who), least=_PEOPLE_PER_THREAD, rounds=_STRIDING_ROUNDS)

    def resolve_contacts(self, present: Ints) -> None:
        who, terrain, timeline = unsigned(present), self._site.terrain, self._timeline
        barriers = terrain.walls, timeline.exit_is_open, terrain.doors.walls, timeline.door_is_open

        def work(_: int, first: int, last: int) -> None:
            resolve_contacts(who[first:last], self._people, self._strides, *barriers, self._rules)

        self._pool.share(work, len(who), least=4 * _PEOPLE_PER_THREAD)

    def move_and_leave(self, present: Ints, time: float) -> Ints:
        """Completes the step on one thread, and returns those who are still on the floor."""
        site, people = self._site, self._people
        left, gone = complete_step(
            unsigned(present),
            people,
            self._strides,
            self._tally,
            self._meters,
            site.terrain.exits,
            site.support.walls,
            site.thresholds,
            site.lines,
            self._timeline.exit_is_open,
            time,
            self._rules,
        )
        self.left += left
        return present[people.bodies.stage[present] != GONE] if gone else present
