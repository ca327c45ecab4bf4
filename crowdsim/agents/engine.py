"""One step of the model on one site: density, vision, potential, choice, motion, exits."""

from copy import deepcopy
from functools import partial

import numpy as np

from crowdsim.agents.insight import Insight, look_through
from crowdsim.agents.motion.contact import new_strides, resolve_contacts
from crowdsim.agents.motion.leaving import Tally, complete_step
from crowdsim.agents.motion.neighbour_table import new_neighbour_table
from crowdsim.agents.motion.neighbours import new_bins, sort_into_bins
from crowdsim.agents.motion.walking import form_wishes, locate, take_strides
from crowdsim.agents.perception.view import Surroundings
from crowdsim.agents.planning.choice import Workspace, new_workspace, plan_groups
from crowdsim.agents.planning.groups import form_groups
from crowdsim.agents.state import People, rules_of
from crowdsim.base.arrays import Flags, Ints, unsigned
from crowdsim.fields.density import new_density, spread_mass
from crowdsim.fields.patches import measure_crowding
from crowdsim.fields.site import Site
from crowdsim.hazards.zones import Zones
from crowdsim.kernels.threads import ThreadPool
from crowdsim.world.schema import World
from crowdsim.world.schema.constants import NEIGHBOUR_RANGE

_PEOPLE_PER_THREAD = 600  # with fewer, waking a thread takes longer than the work
_GROUPS_PER_THREAD = 4
_PLANNING_ROUNDS = 16  # groups differ in cost, so threads take small pieces in turn
_STRIDING_ROUNDS = 4


class Engine:
    """Holds the working arrays. `present` always lists the people who are on the floor."""

    def __init__(self, site: Site, world: World, people: People, tally: Tally, pool: ThreadPool) -> None:
        rules = rules_of(world)
        self.door_is_open = np.ones(len(world.doors), bool)
        self._zones = Zones(world.zones, site)
        signs = [(*(sign.position - site.origin), world.exit_names.index(sign.exit)) for sign in world.signs]
        self._signs = np.array(signs, float).reshape(-1, 3)
        self.site, self.rules, self.people, self.tally = site, rules, people, tally
        self._pool, self._terrain = pool, site.terrain
        grid, count = site.terrain.grid, len(people.plans.target)
        self.density = new_density(site.support, rules.smoothing, rules.look_ahead + grid.spacing)
        self.strides = new_strides(count)
        self._crowding = np.zeros(len(site.terrain.patches.size), np.float32)
        extent = np.array(grid.index.shape[::-1]) * grid.spacing
        self.bins = new_bins(count, extent, max(NEIGHBOUR_RANGE, rules.consensus_range))
        self._neighbour_tables = [new_neighbour_table(count) for _ in range(pool.threads)]
        self._workspaces: dict[int, Workspace] = {}
        self._unspread: Ints | None = None

    def measure(self, present: Ints) -> None:
        """Finds everyone on the grid. The density that they make follows when it is first needed."""
        self._pool.share(
            lambda _, first, last: self.locate(present[first:last]),
            len(present),
            least=4 * _PEOPLE_PER_THREAD,
        )
        self._unspread = unsigned(present)

    def locate(self, who: Ints) -> None:
        locate(unsigned(who), self.people.bodies, self._terrain, self.site.support)

    def _spread(self) -> None:
        if self._unspread is not None:
            bodies = self.people.bodies
            spread_mass(self.density, self._unspread, bodies.support_nodes, bodies.support_weights)
            self._unspread = None

    def surroundings(self, time: float, is_open: Flags) -> Surroundings:
        self._spread()
        measure_crowding(
            self._terrain.patches,
            self._terrain.grid,
            self._terrain.support_node,
            self.density,
            self.rules.costs,
            self._crowding,
        )
        conditions = self._zones.at(time)
        self._crowding += conditions.patch_slowness
        return Surroundings(
            time, self.density.value, self._crowding, is_open, self.door_is_open, conditions, self._signs
        )

    def workspace(self, thread: int) -> Workspace:
        if thread not in self._workspaces:
            self._workspaces[thread] = new_workspace(self._terrain)
        return self._workspaces[thread]

    def insight(self, person: int, running: "Engine", present: Ints, time: float, is_open: Flags) -> Insight:
        """What someone in another engine's run sees. Of that run, it only reads."""
        self.people = running.people._replace(bodies=deepcopy(running.people.bodies))
        self.door_is_open[:] = running.door_is_open
        self.measure(present)
        return look_through(
            person, self.people, self.workspace(0), self.site, self.surroundings(time, is_open), self.rules
        )

    def plan(self, who: Ints, time: float, is_open: Flags) -> None:
        """Lets some people look around, solve and choose."""
        surroundings = self.surroundings(time, is_open)
        order, firsts = form_groups(who, self.people.bodies.position, self.people.plans.target)

        def work(thread: int, first: int, last: int) -> None:
            workspace = self.workspace(thread)
            plan_groups(
                workspace,
                order,
                firsts[first : last + 1],
                self.people,
                self._terrain,
                surroundings,
                self.rules,
            )

        self._pool.share(work, len(firsts) - 1, least=_GROUPS_PER_THREAD, rounds=_PLANNING_ROUNDS)

    def move(self, present: Ints, time: float, is_open: Flags) -> tuple[int, int]:
        """Moves everyone by one time step, and returns how many have left and how many are now gone."""
        people, strides, terrain, rules, bins = (
            self.people,
            self.strides,
            self._terrain,
            self.rules,
            self.bins,
        )
        who, slowness = unsigned(present), self._zones.at(time).slowness

        def wish(_: int, first: int, last: int) -> None:
            form_wishes(who[first:last], people, strides, terrain, time, rules)

        def stride(thread: int, first: int, last: int) -> None:
            take_strides(
                who[first:last],
                self._neighbour_tables[thread],
                people,
                strides,
                bins,
                self.density,
                terrain,
                slowness,
                is_open,
                time,
                rules,
            )

        def touch(_: int, first: int, last: int) -> None:
            resolve_contacts(
                who[first:last],
                people,
                strides,
                terrain.walls,
                is_open,
                terrain.doors.walls,
                self.door_is_open,
                rules,
            )

        side_jobs = (self._spread, partial(sort_into_bins, bins, who, people.bodies.position))
        self._pool.share(wish, len(who), least=2 * _PEOPLE_PER_THREAD, rounds=2, side_jobs=side_jobs)
        self._pool.share(stride, len(who), least=_PEOPLE_PER_THREAD, rounds=_STRIDING_ROUNDS)
        self._pool.share(touch, len(who), least=4 * _PEOPLE_PER_THREAD)
        thresholds, lines = self.site.thresholds, self.site.lines
        return complete_step(
            who,
            people,
            strides,
            self.tally,
            terrain.exits,
            self.site.support.walls,
            thresholds,
            lines,
            is_open,
            time,
            rules,
        )
