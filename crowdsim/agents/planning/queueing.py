"""Which bottleneck a person queues for: the one that passes the fewest people on the next stretch of their way."""

from crowdsim.agents.perception.view import View, X, Y
from crowdsim.agents.planning.domain import Domain, potential_at
from crowdsim.agents.state import NO_EXIT, Plans
from crowdsim.base.arrays import Floats
from crowdsim.fields.bottlenecks import NO_BOTTLENECK, nearest_doorway, way_to
from crowdsim.fields.grid import node_position
from crowdsim.fields.site import Terrain
from crowdsim.fields.stair_ends import stair_end_at
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.world.schema.constants import FINAL_APPROACH, FRONT_OF_QUEUE, QUEUE_REACH

_ALIKE = 0.95  # of two like gaps in a row, the queue is at the first


@subkernel
def find_bottleneck(
    domain: Domain,
    lane: int,
    exit_index: int,
    node: int,
    terrain: Terrain,
    capacity: Floats,
    hidden_cost: float,
) -> int:
    """Follows a member's potential down from a node, link by link. NO_BOTTLENECK if the way meets none."""
    grid, bottlenecks, empty = terrain.grid, terrain.bottlenecks, terrain.exits.empty_potential[exit_index]
    found, here = NO_BOTTLENECK, potential_at(domain, hidden_cost, empty, lane, node)
    for _ in range(int(QUEUE_REACH / grid.spacing) if len(capacity) else 0):
        lowest = node
        for side in range(4):
            there = potential_at(domain, hidden_cost, empty, lane, grid.links[node, side])
            if there < here:
                lowest, here = grid.links[node, side], there
        if lowest == node:
            stair_end, (x, y) = stair_end_at(terrain.stair_ends, node), node_position(grid, node)
            last = bottlenecks.first_stair_end + stair_end
            if stair_end < 0 or empty[node] <= FINAL_APPROACH:
                last = nearest_doorway(bottlenecks, exit_index, x, y)
            return last if last >= 0 and (found < 0 or capacity[last] < _ALIKE * capacity[found]) else found
        if bottlenecks.side[node] != 0 and bottlenecks.side[node] == -bottlenecks.side[lowest]:
            gap = abs(bottlenecks.side[node]) - 1
            found = gap if found < 0 or capacity[gap] < _ALIKE * capacity[found] else found
        node = lowest
    return found


@inlined
def join_queue(bottleneck: int, view: View, lane: int, person: int, plans: Plans, terrain: Terrain) -> None:
    """Gives a member their bottleneck, and counts it if they give up a wait at the last one for it."""
    last, plans.bottleneck[person] = plans.bottleneck[person], bottleneck
    is_inner = bottleneck >= terrain.bottlenecks.exit_first[-1]
    plans.is_delayed[person] = is_inner and view.waits[bottleneck, lane] > 0
    if last >= 0 and last != bottleneck and plans.target[person] != NO_EXIT:
        if way_to(terrain.bottlenecks, last, view.eye[X, lane], view.eye[Y, lane])[0] < FRONT_OF_QUEUE[0]:
            plans.queues_left[person] = 0
        else:
            plans.queues_left[person] += view.waits[last, lane] > 0
