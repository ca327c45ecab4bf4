"""One person's view and beliefs, read out of the planner that moves them."""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from crowdsim.agents.columns import select
from crowdsim.agents.occupants import Occupants
from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.perception.surroundings import Costs, Surroundings
from crowdsim.agents.perception.view import GAZE_X, GAZE_Y, View
from crowdsim.agents.planning.choice import face_a_way_out
from crowdsim.agents.planning.domain import Domain, solved_nodes
from crowdsim.agents.planning.planner import plan_groups
from crowdsim.agents.planning.routes import Routes
from crowdsim.agents.planning.workspace import Workspace, new_workspace
from crowdsim.agents.rules import Rules, rules_of
from crowdsim.agents.state import NO_EXIT, People
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.domains import shadow, upper_level_set
from crowdsim.fields.sight import RAY_LENGTH, RAY_X, RAY_Y, mark_in_view
from crowdsim.fields.site import Site, Terrain
from crowdsim.kernels.threads import ThreadPool
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.timeline import Timeline

_WIDER = 100.0  # m added to the planner's bound, so that the picture shows more than the person needs


@dataclass(frozen=True, eq=False)
class Queue:
    """A queue as one person judges it.

    Attributes:
        position: The middle of its door, gap, stair or lift, in the coordinates of `Insight.position`.
        ahead: How many people they believe to be ahead of them there.
        wait: The seconds that these would take to pass.
        is_counted: Whether they have seen the front of the queue. If not, the number is a guess.
    """

    position: Floats
    ahead: float
    wait: float
    is_counted: bool


@dataclass(frozen=True, eq=False)
class Insight:
    """What one person sees and believes at one moment, from `Simulation.insight`.

    Points are in m, in the world's coordinates. Several floors are laid side by side, as in `Frame.on_sheet`.
    An array "by node" has a value for each row of `nodes`. A potential φ is the cost of the cheapest way to an
    exit, in metres of empty floor, and φ_H is the potential with the hidden density everywhere.

    Attributes:
        person: The person's row in `Simulation.positions`.
        position: Where they stand.
        heading: The unit vector along which they face. It turns with their head when they look round.
        view: Shape (rays, 2): the outline of all that they see, which is their cone and their near range.
        cone: Shape (rays, 2): the outline of the part of the view that they face.
        nodes: Shape (nodes, 2): the points of the grid.
        spacing: The distance between neighbouring nodes, in m.
        remembered: By node: the extra cost of a metre where they do not see it, but remember a jam or
            presume smoke; else 0.
        level_set: By node: whether it is in M_H, where φ_H is at least its least value on or beside any node
            whose believed cost is not the hidden cost.
        solved: By node: whether it is in V#, which is those nodes and their shadow. If the hidden density
            raises the cost of a metre, it is all of M_H.
        potential: By node: φ for their target. It may be infinite over 100 m above their own cost.
        path: Shape (waypoints, 2): what is left of their plan.
        target: The index in `world.exits` of their exit, or of the one that they would take if they have yet
            to plan.
        costs: For each exit, φ where they stand, or the cost of its queue if that is greater. It is infinite for
            an exit that they would not consider.
        conviction: How sure they are of their way, from 0 to 1.
        queues: The queues that they see, remember or presume, the longest wait first.
    """

    person: int
    position: Floats
    heading: Floats
    view: Floats
    cone: Floats
    nodes: Floats
    spacing: float
    remembered: Floats
    level_set: Flags
    solved: Flags
    potential: Floats
    path: Floats
    target: int
    costs: list[float]
    conviction: float
    queues: list[Queue] = field(default_factory=list)


class Inspector:
    """Works out insights on arrays of its own, so that it only reads a run."""

    def __init__(
        self,
        layout: Layout,
        site: Site,
        timeline: Timeline,
        routes: Routes,
        occupants: Occupants,
        pool: ThreadPool,
    ) -> None:
        self._site, self._routes, self._rules = site, routes, rules_of(layout.sheet.world)
        self._density = CrowdDensity(site, self._rules, pool)
        self._costs = Costs(
            layout, site, timeline, self._density, occupants.log.is_boarding, len(occupants), self._rules
        )
        self.workspace = new_workspace(site.terrain)

    def insight(self, person: int, people: People, present: Ints, time: float) -> Insight:
        people = people._replace(bodies=deepcopy(people.bodies))
        self._density.measure(present, people.bodies)
        self._costs.note_courses(present, people)
        surroundings = self._costs.measure(time)
        return _look_through(
            person, people, self.workspace, self._site, self._routes, surroundings, self._rules
        )


def _copy_of(people: People, person: int) -> People:
    row = np.array([person])
    return People(select(people.bodies, row), select(people.plans, row), select(people.memories, row))


def _domains(
    domain: Domain, terrain: Terrain, hidden: Floats, hidden_cost: float, most: float
) -> tuple[Floats, Flags, Flags]:
    """φ, M_H and the effective domain of the last solve's first lane. The solver rounds that up to patches."""
    grid, potential, altered = terrain.grid, hidden.copy(), np.zeros(len(hidden), bool)
    inside = solved_nodes(domain)
    potential[inside] = np.where(domain.value[inside, 0] <= most, domain.value[inside, 0], np.inf)
    priced = inside[domain.is_priced[domain.patch_of[inside]]]
    cost = domain.step[priced, 0] / (terrain.wall_cost[priced] * grid.spacing)
    altered[priced] = ~np.isclose(cost, hidden_cost)
    level_set = upper_level_set(grid, hidden, altered) & np.isfinite(hidden)
    return potential, level_set, level_set if hidden_cost > 1 else shadow(grid, hidden, altered, inside)


def _queues(view: View, site: Site, capacity: Floats) -> list[Queue]:
    """Those of the first lane in which someone is ahead."""
    bottlenecks, ahead = site.terrain.bottlenecks, view.ahead[:, 0].astype(float)
    segments = bottlenecks.segments[bottlenecks.segment_first[:-1]]
    middles, waits = site.origin + segments[:, :2] + segments[:, 2:] / 2, ahead / capacity
    return [
        Queue(middles[index], float(ahead[index]), float(waits[index]), bool(view.is_counted[index, 0]))
        for index in sorted(np.flatnonzero(ahead >= 1), key=lambda index: -waits[index])
    ]


def _look_through(
    person: int,
    people: People,
    workspace: Workspace,
    site: Site,
    routes: Routes,
    surroundings: Surroundings,
    rules: Rules,
) -> Insight:
    """Plans for a copy of the person, so that looking changes nothing."""
    start, only, firsts = _copy_of(people, person), np.zeros(1, np.int32), np.arange(2, dtype=np.int32)
    terrain = next(routes.split(only, start))[0]
    if start.plans.target[0] == NO_EXIT:
        face_a_way_out(workspace, only, start, terrain, surroundings.queues.capacity)
    if routes.may_change:
        plan_groups(workspace, only, firsts, start, terrain, surroundings, rules, False)
        routes.update(only, start)
        terrain = next(routes.split(only, start))[0]

    def plan(exit_index: int = NO_EXIT, wider: float = 0.0) -> People:
        twin = _copy_of(start, 0)
        if exit_index != NO_EXIT:
            twin.plans.knows[0] = np.arange(len(surroundings.is_open)) == exit_index
            twin.plans.finds[0] = False
            twin.plans.detour[0] += wider
            twin.memories.believes_door_open[0] = doors
            twin.memories.believes_open[0] = True
        is_open = surroundings.is_open if exit_index == NO_EXIT else np.ones_like(surroundings.is_open)
        sharp = rules if exit_index == NO_EXIT else rules._replace(switch_margin=0.0)
        plan_groups(
            workspace,
            only,
            firsts,
            twin,
            terrain,
            surroundings._replace(is_open=is_open),
            sharp,
            True,
        )
        return twin

    twin = plan()
    view, domain, _ = workspace
    queues = _queues(view, site, surroundings.queues.capacity)
    doors = twin.memories.believes_door_open[0]
    start = twin if start.plans.target[0] == NO_EXIT else start
    shown = start.plans
    target = int(shown.target[0])
    costs = [np.inf] * len(surroundings.is_open)
    for index in np.flatnonzero(workspace.ranking.usable[0]).tolist():
        plan(index)
        costs[index] = float(workspace.ranking.score[0, 0])
    plan(target, _WIDER)

    heading, is_seen = view.eye[[GAZE_X, GAZE_Y], 0].astype(float), np.empty(len(terrain.grid.cell), bool)
    mark_in_view(
        view.nearness[0], terrain.grid.cell * terrain.grid.spacing - twin.bodies.position[0], is_seen
    )
    in_mind = view.assumed[view.recalled_row[terrain.patches.of_node], 0] - np.float32(rules.hidden_cost)
    position = twin.bodies.position[0] + site.origin
    rays = np.column_stack([RAY_X, RAY_Y])
    reach = RAY_LENGTH / view.nearness[0]
    faced = rays @ heading >= np.cos(rules.vision_angle / 2) - 1e-6
    hidden = np.float32(rules.hidden_cost) * terrain.exits.empty_potential[target]
    potential, level_set, solved = _domains(
        domain, terrain, hidden, rules.hidden_cost, costs[target] + _WIDER
    )
    return Insight(
        person=person,
        position=position,
        heading=heading,
        view=position + rays * reach[:, None],
        cone=position + rays * (reach * faced)[:, None],
        nodes=site.origin + terrain.grid.cell * terrain.grid.spacing,
        spacing=terrain.grid.spacing,
        remembered=np.where(is_seen, 0, in_mind),
        level_set=level_set,
        solved=solved,
        potential=potential,
        path=site.origin + shown.path[0, shown.aim[0] : shown.path_length[0]],
        target=target,
        costs=costs,
        conviction=float(shown.conviction[0]),
        queues=queues,
    )
