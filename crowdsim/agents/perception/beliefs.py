"""What each member of a group believes a metre to cost: as seen, as remembered, or as assumed."""

import math

import numpy as np

from crowdsim.agents.perception.streams import EASTWARD, MIXED, NORTHWARD
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import (
    ALTERED,
    COURSE_X,
    COURSE_Y,
    ENDS,
    NEARBY,
    QUEUED,
    RECALLED,
    View,
    offsets,
    square_distance,
)
from crowdsim.agents.rules import Rules
from crowdsim.base.arrays import Floats, Single
from crowdsim.fields.sight import OVERREACH, depth_in_view
from crowdsim.fields.site import SEED_REACH, Terrain
from crowdsim.fields.speed import TABLE_STEPS, TABLE_TOP, read_table
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import Lanes, any_less, greater, if_less, lesser, load, look_up, root, spread
from crowdsim.world.schema.constants import (
    MIXED_SHARE,
    MOST_HANGING_BACK,
    ONCOMING,
    RIGHT_HAND_BIAS,
    ROOM_RANGE,
)


@inlined
def list_altered(view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules) -> None:
    """Lists the patches where some member may believe a metre not to cost the hidden cost. Some repeat."""
    count, doors = 0, terrain.doors
    for patch in view.nearby[: view.counts[NEARBY]]:
        view.altered[count] = patch
        count += (surroundings.crowding[patch] > 0 or rules.hidden_cost > 1) and any_less(
            square_distance(view, terrain.patches, patch), (OVERREACH * rules.vision_range) ** 2
        )
    for patch in view.recalled[: view.counts[RECALLED]]:
        view.altered[count] = patch
        count += 1
    for door in range(len(view.barred)):
        if any_less(0, load(view.barred, door)):
            for node in doors.nodes[doors.node_first[door] : doors.node_first[door + 1]]:
                view.altered[count] = terrain.patches.of_node[node]
                count += 1
    bottlenecks = terrain.bottlenecks
    for index in view.queued[: view.counts[QUEUED]]:
        if any_less(0, load(view.waits, index)):
            for node in bottlenecks.nodes[bottlenecks.node_first[index] : bottlenecks.node_first[index + 1]]:
                view.altered[count] = terrain.patches.of_node[node]
                count += 1
    ends = terrain.connector_ends
    for end in view.ends[: view.counts[ENDS]]:
        for node in ends.seed_nodes[ends.seed_first[end] : ends.seed_first[end + 1]]:
            view.altered[count] = terrain.patches.of_node[node]
            count += view.is_diverted[terrain.patches.of_node[node]]
    view.counts[ALTERED] = count


@inlined
def count_altered(view: View) -> int:
    return view.counts[ALTERED]


@inlined
def least_altered_potential(view: View, terrain: Terrain, exit_index: int) -> Single:
    """m_H over the hidden cost, or less: no cost below this level of the empty potential is altered."""
    least = np.float32(np.inf)
    for patch in view.altered[: count_altered(view)]:
        least = min(least, terrain.patches.least_potential[exit_index, patch])
    # A seed's own cost holds for its whole walk to the exit or the stair, which lies below its level.
    return np.float32(max(float(least) - SEED_REACH * terrain.grid.spacing * terrain.most_wall_cost, 0.0))


@inlined
def believed_cost(view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules, node: int) -> Lanes:
    """What each member believes a metre at a node to cost, before the cost of walls."""
    cost, door = _cost_of_crowding(view, terrain, surroundings, rules, node), terrain.doors.of_node[node]
    return cost if door < 0 else cost + load(view.barred, door)


@inlined
def _cost_of_crowding(
    view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules, node: int
) -> Lanes:
    """Where the node is seen, c(ρ) less one's own share, and counterflow. Elsewhere the remembered or hidden cost."""
    row = view.recalled_row[terrain.patches.of_node[node]]
    assumed = load(view.assumed, row)
    dx, dy = offsets(view, terrain, node)
    square = dx * dx + dy * dy
    if not any_less(square, (OVERREACH * rules.vision_range) ** 2):
        return assumed
    density = surroundings.density[np.uint32(terrain.support_node[node])]
    slowness = surroundings.conditions.feared_slowness[node]
    crowding = read_table(rules.costs, density)
    seen = spread(crowding * slowness)
    if row == 0 and rules.hidden_cost == 1 and crowding * slowness <= 1:
        return assumed
    depth = depth_in_view(view.nearness, dx, dy)
    if not any_less(depth, 1):
        return assumed
    if any_less(square, max(16 * rules.smoothing**2, ROOM_RANGE**2 * (rules.hanging_back > 0))):
        # (1 − u/8)⁸ stands in for the Gaussian's exp(−u).
        share = greater(1 - square * (1 / (16 * rules.smoothing**2)), 0)
        share = share * share
        share = share * share
        others = greater(density - share * share * (1 / (2 * math.pi * rules.smoothing**2)), 0)
        room = rules.hanging_back * greater(1 - square * (1 / ROOM_RANGE**2), 0)
        others = others / greater(1 - room * others, 1 / MOST_HANGING_BACK)
        seen = look_up(rules.costs, lesser(others, TABLE_TOP) * TABLE_STEPS + 0.5) * slowness
    if crowding > 1 and rules.counterflow_cost > 0:
        stream = surroundings.streams[terrain.support_node[node]]
        seen = seen + rules.counterflow_cost * _oncoming(view, stream, dx, dy, square, rules)
    return if_less(depth, 1, seen, assumed)


@inlined
def _oncoming(view: View, stream: Floats, dx: Lanes, dy: Lanes, square: Lanes, rules: Rules) -> Lanes:
    """The share of `counterflow_cost` at (dx, dy), by the density of those there who head against a member.

    Those who go a member's own way do not count. So that two people do not dodge to the same side, the
    right is cheaper.
    """
    away, softened = dx * stream[EASTWARD] + dy * stream[NORTHWARD], square + rules.smoothing**2
    alongside = load(view.eye, COURSE_X) * stream[EASTWARD] + load(view.eye, COURSE_Y) * stream[NORTHWARD]
    alongside, mixed = greater(alongside, 0), MIXED_SHARE * stream[MIXED] - ONCOMING[0]
    # Mostly nobody comes against any member, and squares show that without a root or a division.
    needed, against = alongside - mixed, lesser(away, 0)
    if mixed <= 0 and not any_less(needed * needed * softened, against * against):
        return spread(0)
    above = greater(away / (0 - root(softened)) - alongside, 0) + mixed
    left = (dy * load(view.eye, COURSE_X) - dx * load(view.eye, COURSE_Y)) * (1 / RIGHT_HAND_BIAS[1])
    side = 1 + RIGHT_HAND_BIAS[0] * lesser(greater(left, -1), 1)
    return side * lesser(greater(above, 0) * (1 / (ONCOMING[1] - ONCOMING[0])), 1)
