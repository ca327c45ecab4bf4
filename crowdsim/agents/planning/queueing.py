"""Which bottleneck a person queues for: the one that passes the fewest people on the next stretch of their way."""

import math

from crowdsim.agents.perception.connectors import cost_onward
from crowdsim.agents.perception.view import View, X, Y
from crowdsim.agents.planning.domain import SOLVED, Domain, potential_at
from crowdsim.agents.state import NO_EXIT, Plans
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.bottlenecks import NO_BOTTLENECK, nearest_doorway, way_to
from crowdsim.fields.grid import node_position
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.world.geometry.connectors.ends import NO_END
from crowdsim.world.schema.constants import FINAL_APPROACH, FRONT_OF_QUEUE, QUEUE_REACH

_ALIKE = 0.95  # of two like gaps in a row, the queue is at the first
_ABOUT_AS_NARROW = 1.3


@subkernel
def end_at(
    domain: Domain, view: View, lane: int, exit_index: int, node: int, terrain: Terrain, hidden_cost: float
) -> int:
    """The connector end that is the source of a member's potential at a node where it stops falling, or NO_END."""
    ends, found, least = terrain.connector_ends, NO_END, math.inf
    if node < 0 or not len(ends.edges) or terrain.exits.empty_potential[exit_index, node] <= FINAL_APPROACH:
        return found
    part, is_solved = ends.part_of_node[node], domain.role[domain.patch_of[node]] == SOLVED
    for end in ends.by_part[ends.part_first[part] : ends.part_first[part + 1]]:
        for seed in range(ends.seed_first[end], ends.seed_first[end + 1]):
            if ends.seed_nodes[seed] == node:
                cost = hidden_cost * (ends.seed_distance[seed] + ends.onward[0, exit_index, end])
                if is_solved:
                    cost = domain.step[node, lane] * ends.seed_distance[seed] / terrain.grid.spacing
                    cost += cost_onward(view, lane, exit_index, end, terrain, hidden_cost)
                if cost < least:
                    found, least = end, cost
    return found


@subkernel
def find_bottleneck(
    domain: Domain,
    view: View,
    lane: int,
    exit_index: int,
    node: int,
    terrain: Terrain,
    capacity: Floats,
    hidden_cost: float,
) -> tuple[int, int]:
    """Follows a member's potential down from a node, link by link.

    Returns the bottleneck that they queue for, and the first on the way that is about as narrow, at which they
    will press on. Nobody presses on a lift. Both are NO_BOTTLENECK if the way meets none.
    """
    grid, bottlenecks, empty = terrain.grid, terrain.bottlenecks, terrain.exits.empty_potential[exit_index]
    found = front = NO_BOTTLENECK
    here = potential_at(domain, hidden_cost, empty, lane, node)
    for _ in range(int(QUEUE_REACH / grid.spacing) if len(capacity) else 0):
        lowest, met = node, NO_BOTTLENECK
        for side in range(4):
            there = potential_at(domain, hidden_cost, empty, lane, grid.links[node, side])
            if there < here:
                lowest, here = grid.links[node, side], there
        if lowest == node:
            end, (x, y) = (
                end_at(domain, view, lane, exit_index, node, terrain, hidden_cost),
                node_position(grid, node),
            )
            met = (
                nearest_doorway(bottlenecks, exit_index, x, y)
                if end == NO_END
                else bottlenecks.first_connector_end + end
            )
        elif bottlenecks.side[node] != 0 and bottlenecks.side[node] == -bottlenecks.side[lowest]:
            met = abs(bottlenecks.side[node]) - 1
        if met >= 0 and (found < 0 or capacity[met] < _ALIKE * capacity[found]):
            found = met
            is_lift = met >= bottlenecks.first_connector_end + terrain.connector_ends.first_lift_door
            if not is_lift and (
                front < 0 or bottlenecks.width[front] > _ABOUT_AS_NARROW * bottlenecks.width[met]
            ):
                front = met
        if lowest == node:
            break
        node = lowest
    return found, front


@inlined
def join_queue(found: Ints, view: View, lane: int, person: int, plans: Plans, terrain: Terrain) -> None:
    """Gives a member their bottleneck, and counts it if they give up a wait at the last one for it."""
    bottleneck, plans.front[person] = found[0], found[1]
    last, plans.bottleneck[person] = plans.bottleneck[person], bottleneck
    is_inner = bottleneck >= terrain.bottlenecks.exit_first[-1]
    plans.is_delayed[person] = is_inner and view.waits[bottleneck, lane] > 0
    if last >= 0 and last != bottleneck and plans.target[person] != NO_EXIT:
        if way_to(terrain.bottlenecks, last, view.eye[X, lane], view.eye[Y, lane])[0] < FRONT_OF_QUEUE[0]:
            plans.queues_left[person] = 0
        else:
            plans.queues_left[person] += view.waits[last, lane] > 0
