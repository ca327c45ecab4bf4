"""What people find out by looking: exits that they did not know, and what has shut or opened."""

import math

from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import View, X, Y, cast_rays
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Memories, People
from crowdsim.base.arrays import Ints
from crowdsim.fields.sight import cut_by_opacity, in_view
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import LANES, store
from crowdsim.world.schema.constants import DOOR_NOTICE, DOOR_SIGHT, SHUT_DOOR_COST, SIGN_DEPTH


def announce(rows: list[int], is_open: bool, memories: Memories) -> None:
    """Tells everyone that some rows of the timeline have opened or shut."""
    exits, doors = memories.believes_open.shape[1], memories.believes_door_open.shape[1]
    for row in rows:
        if row < exits:
            memories.believes_open[:, row] = is_open
        elif row < exits + doors:
            memories.believes_door_open[:, row - exits] = is_open
        else:
            memories.connector_slowness[:, row - exits - doors] = 1.0 if is_open else math.inf
    memories.has_news[:] = True


@subkernel
def sees_any(
    view: View,
    lane: int,
    nodes: Ints,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> bool:
    grid, nearness = terrain.grid, view.nearness[LANES]
    x, y, far, looked = view.eye[X, lane], view.eye[Y, lane], max(rules.vision_range, DOOR_SIGHT), False
    for node in nodes:
        dx, dy = grid.cell[node, 0] * grid.spacing - x, grid.cell[node, 1] * grid.spacing - y
        if dx * dx + dy * dy < far * far:
            if not looked:
                cast_rays(nearness, view, lane, far, DOOR_NOTICE, terrain, rules)
                if surroundings.conditions.is_smoky:
                    cut_by_opacity(nearness, x, y, grid, surroundings.conditions.opacity)
                looked = True
            if (
                in_view(nearness, dx, dy)
                or in_view(view.nearness[lane], dx, dy)
                or dx * dx + dy * dy < grid.spacing**2
            ):
                return True
    return False


@inlined
def _sees_exit(
    view: View,
    lane: int,
    exit_index: int,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> bool:
    """Whether a member can tell if an exit is open: they see the floor just before it."""
    exits = terrain.exits
    nodes = exits.seed_nodes[exits.seed_first[exit_index] : exits.seed_first[exit_index + 1]]
    return sees_any(view, lane, nodes, terrain, surroundings, rules)


@inlined
def _sees_sign(view: View, lane: int, exit_index: int, surroundings: Surroundings) -> bool:
    for sign in range(len(surroundings.signs)):
        dx, dy = (
            surroundings.signs[sign, 0] - view.eye[X, lane],
            surroundings.signs[sign, 1] - view.eye[Y, lane],
        )
        short = max(1 - SIGN_DEPTH / math.sqrt(dx * dx + dy * dy + 1e-12), 0.0)
        if surroundings.signs[sign, 2] == exit_index and in_view(view.nearness[lane], short * dx, short * dy):
            return True
    return False


@subkernel
def check_exits(
    view: View,
    lane: int,
    person: int,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """A member learns of the exits in sight, and which of them have shut or opened."""
    knows, believes_open = people.plans.knows[person], people.memories.believes_open[person]
    for index in range(len(knows)):
        if people.plans.finds[person, index] and not knows[index]:
            knows[index] = _sees_sign(view, lane, index, surroundings) or _sees_exit(
                view, lane, index, terrain, surroundings, rules
            )
        if believes_open[index] != surroundings.is_open[index]:
            believes_open[index] ^= _sees_exit(view, lane, index, terrain, surroundings, rules)


@inlined
def check_doors(
    view: View, group: Ints, people: People, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    """Brings the members' beliefs about inner doors up to date, and bars those that they believe shut."""
    doors, memories = terrain.doors, people.memories
    for door in range(len(surroundings.door_is_open)):
        nodes = doors.nodes[doors.node_first[door] : doors.node_first[door + 1]]
        store(view.barred, door, 0)
        for lane in range(len(group)):
            person = group[lane]
            before = memories.believes_door_open[person, door]
            # To someone who has found every way shut, the doors out of sight are worth another try.
            believed = before or people.plans.detour[person] > SHUT_DOOR_COST
            if believed != surroundings.door_is_open[door]:
                believed ^= sees_any(view, lane, nodes, terrain, surroundings, rules)
            memories.believes_door_open[person, door] = believed
            memories.belief_changes[person] += believed != before
            memories.has_news[person] |= believed != before
            view.barred[door, lane] = 0.0 if believed else SHUT_DOOR_COST / terrain.grid.spacing
