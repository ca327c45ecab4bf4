"""What people find out about the stairs and lifts on their floor, and what they take each to cost from there."""

import math

from crowdsim.agents.perception.learning import sees_any
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import ENDS, View, X, Y
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People
from crowdsim.base.arrays import Ints
from crowdsim.fields.site import Terrain
from crowdsim.fields.walls import away_from, norm
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import LANES, store
from crowdsim.world.schema.constants import LIFT_LOBBY, SHUT_DOOR_COST


@subkernel
def check_connectors(
    view: View, group: Ints, people: People, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    """Lists the ends on the members' floors, and brings their beliefs about those up to date."""
    ends, (bodies, plans, _) = terrain.connector_ends, people
    for end in view.ends[: view.counts[ENDS]]:
        _mark_seeds(view, end, terrain, False)
    view.counts[ENDS] = 0
    for lane in range(LANES):
        view.routes[lane] = plans.routes[group[lane % len(group)]]
    for lane in range(len(group) if len(ends.edges) else 0):
        person = group[lane]
        part, is_listed = ends.part_of_node[bodies.node[person]], False
        for earlier in group[:lane]:
            is_listed |= ends.part_of_node[bodies.node[earlier]] == part
        if plans.detour[person] > SHUT_DOOR_COST:
            _hope_for_another_way(person, people)
        for end in ends.by_part[ends.part_first[part] : ends.part_first[part + 1]]:
            if not is_listed:
                view.ends[view.counts[ENDS]] = end
                view.counts[ENDS] += 1
                store(view.lift_waits, end, 0)
            _look_at(view, lane, person, end, people, terrain, surroundings, rules)
            if view.lift_waits[end, lane] > 0 or ends.is_diverted[plans.routes[person], end]:
                _mark_seeds(view, end, terrain, True)


@inlined
def cost_onward(
    view: View, lane: int, exit_index: int, end: int, terrain: Terrain, hidden_cost: float
) -> float:
    """From a listed end to an exit, as a member believes it, with the waits there."""
    wait = view.waits[terrain.bottlenecks.first_connector_end + end, lane] if len(view.waits) else 0.0
    onward = terrain.connector_ends.onward[view.routes[lane], exit_index, end]
    return hidden_cost * onward + wait + view.lift_waits[end, lane]


@inlined
def _mark_seeds(view: View, end: int, terrain: Terrain, is_diverted: bool) -> None:
    ends = terrain.connector_ends
    for node in ends.seed_nodes[ends.seed_first[end] : ends.seed_first[end + 1]]:
        view.is_diverted[terrain.patches.of_node[node]] = is_diverted


@inlined
def _hope_for_another_way(person: int, people: People) -> None:
    """To someone who has found every way shut, the stairs out of sight and any other exit are worth a try."""
    slowness, has_lost_one = people.memories.connector_slowness[person], False
    for connector in range(len(slowness)):
        if slowness[connector] == math.inf:
            slowness[connector], has_lost_one = 1.0, True
    people.memories.has_news[person] |= has_lost_one
    for exit_index in range(people.plans.knows.shape[1]):
        people.plans.knows[person, exit_index] |= has_lost_one


@inlined
def _look_at(
    view: View,
    lane: int,
    person: int,
    end: int,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Unless they hear its car, people expect to wait half a round trip for a lift, plus what they have waited."""
    ends, memories, facts = terrain.connector_ends, people.memories, surroundings.connectors
    connector, believed = ends.connector[end], memories.connector_slowness[person]
    seeds = ends.seed_nodes[ends.seed_first[end] : ends.seed_first[end + 1]]
    if believed[connector] != facts.slowness[connector] and sees_any(
        view, lane, seeds, terrain, surroundings, rules
    ):
        for other in range(len(believed)):
            is_shut = facts.slowness[other] == math.inf
            if facts.event[other] == facts.event[connector] and is_shut != (believed[other] == math.inf):
                believed[other] = math.inf if is_shut else 1.0
        believed[connector], memories.has_news[person] = facts.slowness[connector], True
        memories.belief_changes[person] += 1
    if end >= ends.first_lift_door and ends.is_usable[end]:
        away_x, away_y = away_from(ends.edges, end, view.eye[X, lane], view.eye[Y, lane])
        is_here = facts.is_boarding[end] and norm(away_x, away_y) < LIFT_LOBBY
        seconds = facts.lift_wait[end] + memories.waited_for_lift[person]
        view.lift_waits[end, lane] = 0.0 if is_here else seconds * people.bodies.free_speed[person]
