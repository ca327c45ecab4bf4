"""Step 5: which exit each person makes for, and with how much conviction."""

from crowdsim.agents.planning.domain import (
    forget_solve,
)
from crowdsim.agents.planning.exits import nearest_usable
from crowdsim.agents.planning.path import shortest_way, way_ahead
from crowdsim.agents.planning.queueing import find_bottleneck, join_queue
from crowdsim.agents.planning.workspace import BEST, SECOND, Ranking, Workspace
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import NO_EXIT, People
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.conviction import conviction
from crowdsim.fields.site import Terrain
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined, kernel


@kernel
def face_a_way_out(
    workspace: Workspace, who: Ints, people: People, terrain: Terrain, capacity: Floats
) -> None:
    """Turns those who have yet to plan towards their nearest exit, for their first look and for others to see."""
    bodies, plans, _ = people
    forget_solve(workspace.domain)
    for person in who:
        nearest, node = (
            nearest_usable(workspace.ranking.usable[0], person, people, terrain),
            bodies.node[person],
        )
        way = shortest_way(person, nearest, bodies, terrain)
        _face(bodies.heading[person], way)
        _face(plans.course[person], way)
        plans.bottleneck[person] = find_bottleneck(
            workspace.domain, workspace.vision, 0, nearest, node, terrain, capacity, 1.0
        )[0]


@inlined
def choose_exits(workspace: Workspace, group: Ints, people: People, terrain: Terrain, rules: Rules) -> None:
    """Gives each member their queue, their target and their conviction. On a first plan they face along its path."""
    for lane in range(len(group)):
        person = group[lane]
        first_plan = people.plans.target[person] == NO_EXIT
        join_queue(workspace.ranking.bottleneck[lane], workspace.vision, lane, person, people.plans, terrain)
        _decide(workspace.ranking, lane, person, people, rules)
        if first_plan:
            way = way_ahead(person, people.bodies, people.plans, terrain, rules.radius)
            _face(people.bodies.heading[person], way)


@inlined
def _face(heading: Floats, way: tuple[float, float]) -> None:
    dx, dy = way
    length = norm(dx, dy)
    heading[0], heading[1] = (dx / length, dy / length) if length > 0 else (1.0, 0.0)


@inlined
def _decide(ranking: Ranking, lane: int, person: int, people: People, rules: Rules) -> None:
    plans, ways = people.plans, ranking.direction[lane]
    gap = ranking.score[lane, SECOND] - ranking.score[lane, BEST]
    if ranking.exit[lane] != plans.target[person]:
        plans.switches[person] += plans.target[person] != NO_EXIT
        plans.target[person] = ranking.exit[lane]
        gap += rules.switch_margin
    agreement = ways[BEST, 0] * ways[SECOND, 0] + ways[BEST, 1] * ways[SECOND, 1]
    plans.conviction[person] = conviction(gap, agreement, rules.conviction_gap)
