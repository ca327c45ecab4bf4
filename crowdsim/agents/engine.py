"""One step of the model on one site: density, vision, potential, choice, motion, exits."""

from copy import deepcopy
from functools import partial

import numpy as np

from crowdsim.agents.insight import Insight, look_through
from crowdsim.agents.motion.avoidance import NOTICE
from crowdsim.agents.motion.contact import new_strides, resolve_contacts
from crowdsim.agents.motion.leaving import Tally, complete_step
from crowdsim.agents.motion.neighbour_table import new_company
from crowdsim.agents.motion.neighbours import new_bins, sort_into_bins
from crowdsim.agents.motion.walking import form_wishes, locate, take_strides
from crowdsim.agents.perception.view import Scene
from crowdsim.agents.planning.choice import Desk, new_desk, plan_groups
from crowdsim.agents.planning.groups import form_groups
from crowdsim.agents.state import People, rules_of
from crowdsim.base.arrays import Flags, Ints, unsigned
from crowdsim.fields.density import new_density, spread_mass
from crowdsim.fields.patches import measure_crowding
from crowdsim.fields.site import Site
from crowdsim.hazards.zones import Zones
from crowdsim.kernels.threads import Crew
from crowdsim.world.schema import World

_PEOPLE_PER_THREAD = 600  # with fewer, waking a thread takes longer than the work
_GROUPS_PER_THREAD = 4
_PLANNING_ROUNDS = 16  # groups differ in cost, so threads take small pieces in turn
_STRIDING_ROUNDS = 4


class Engine:
    """Holds the working arrays. `present` always lists the people who are on the floor."""

    def __init__(self, site: Site, world: World, people: People, tally: Tally, crew: Crew) -> None:
        rules = rules_of(world)
        self.door_is_open = np.ones(len(world.doors), bool)
        self._zones = Zones(world.zones, site)
        signs = [(*(sign.position - site.origin), world.exit_names.index(sign.exit)) for sign in world.signs]
        self._signs = np.array(signs, float).reshape(-1, 3)
        self.site, self.rules, self.people, self.tally = site, rules, people, tally
        self._crew, self._terrain = crew, site.terrain
        grid, count = site.terrain.grid, len(people.plans.target)
        self.density = new_density(site.ground, rules.smoothing, rules.look_ahead + grid.spacing)
        self.strides = new_strides(count)
        self._crowding = np.zeros(len(site.terrain.patches.size), np.float32)
        extent = np.array(grid.index.shape[::-1]) * grid.spacing
        self.bins = new_bins(count, extent, max(NOTICE, rules.consensus_range))
        self._companies = [new_company(count) for _ in range(crew.threads)]
        self._desks: dict[int, Desk] = {}
        self._unspread: Ints | None = None

    def measure(self, present: Ints) -> None:
        """Finds everyone on the grid. The density that they make follows when it is first needed."""
        self._crew.share(
            lambda _, first, last: self.locate(present[first:last]),
            len(present),
            least=4 * _PEOPLE_PER_THREAD,
        )
        self._unspread = unsigned(present)

    def locate(self, who: Ints) -> None:
        locate(unsigned(who), self.people.bodies, self._terrain, self.site.ground)

    def _spread(self) -> None:
        if self._unspread is not None:
            bodies = self.people.bodies
            spread_mass(self.density, self._unspread, bodies.ground_nodes, bodies.ground_weights)
            self._unspread = None

    def scene(self, time: float, is_open: Flags) -> Scene:
        self._spread()
        measure_crowding(
            self._terrain.patches,
            self._terrain.grid,
            self._terrain.ground_node,
            self.density,
            self.rules.costs,
            self._crowding,
        )
        conditions = self._zones.at(time)
        self._crowding += conditions.patch_slowness
        return Scene(
            time, self.density.value, self._crowding, is_open, self.door_is_open, conditions, self._signs
        )

    def desk(self, thread: int) -> Desk:
        if thread not in self._desks:
            self._desks[thread] = new_desk(self._terrain)
        return self._desks[thread]

    def insight(self, person: int, running: "Engine", present: Ints, time: float, is_open: Flags) -> Insight:
        """What someone in another engine's run sees. Of that run, it only reads."""
        self.people = running.people._replace(bodies=deepcopy(running.people.bodies))
        self.door_is_open[:] = running.door_is_open
        self.measure(present)
        return look_through(
            person, self.people, self.desk(0), self.site, self.scene(time, is_open), self.rules
        )

    def plan(self, who: Ints, time: float, is_open: Flags) -> None:
        """Lets some people look around, solve and choose."""
        scene = self.scene(time, is_open)
        order, firsts = form_groups(who, self.people.bodies.position, self.people.plans.target)

        def work(thread: int, first: int, last: int) -> None:
            desk = self.desk(thread)
            plan_groups(desk, order, firsts[first : last + 1], self.people, self._terrain, scene, self.rules)

        self._crew.share(work, len(firsts) - 1, least=_GROUPS_PER_THREAD, rounds=_PLANNING_ROUNDS)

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
                self._companies[thread],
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
                terrain.gates.walls,
                self.door_is_open,
                rules,
            )

        chores = (self._spread, partial(sort_into_bins, bins, who, people.bodies.position))
        self._crew.share(wish, len(who), least=2 * _PEOPLE_PER_THREAD, rounds=2, chores=chores)
        self._crew.share(stride, len(who), least=_PEOPLE_PER_THREAD, rounds=_STRIDING_ROUNDS)
        self._crew.share(touch, len(who), least=4 * _PEOPLE_PER_THREAD)
        thresholds, lines = self.site.thresholds, self.site.lines
        return complete_step(
            who,
            people,
            strides,
            self.tally,
            terrain.exits,
            self.site.ground.walls,
            thresholds,
            lines,
            is_open,
            time,
            rules,
        )
