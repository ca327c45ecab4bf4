"""What a group of neighbours sees and remembers, and so what each believes a metre to cost."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.state import Bodies, Memories, Rules
from crowdsim.base.arrays import Flags, Floats, Index, Ints, Single
from crowdsim.fields.patches import Patches
from crowdsim.fields.sight import (
    OVERREACH,
    RAYS,
    cut_by_opacity,
    cut_by_walls,
    depth_in_view,
    in_view,
    open_cone,
    segments_in_box,
)
from crowdsim.fields.site import Terrain
from crowdsim.fields.speed import TABLE_STEPS, TABLE_TOP, read_table
from crowdsim.hazards.zones import Conditions
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import (
    LANES,
    Lanes,
    any_less,
    greater,
    if_less,
    lane_table,
    lesser,
    load,
    look_up,
    spread,
    store,
)
from crowdsim.world.schema.constants import (
    DOOR_SIGHT,
    GLANCE_SECTORS,
    JAM_EXCESS,
    REMEMBERED_JAMS,
)

X, Y = 0, 1
_SEGMENTS, _NEARBY, _RECALLED, _ALTERED = range(4)


class Surroundings(NamedTuple):
    """What there is to be seen at one moment."""

    time: float
    density: Floats  # at the support's nodes
    crowding: Floats  # (patches,), from `measure_crowding`, plus the slowness of zones
    is_open: Flags  # (exits,)
    door_is_open: Flags  # (inner doors,)
    conditions: Conditions
    signs: Floats  # (signs, 3): x, y and the exit


class View(NamedTuple):
    """One group's view, a lane for each member. A thread reuses it from group to group."""

    eye: Floats  # lane table: x, y
    nearness: Floats  # (LANES + 1, RAYS); the last row is for looking at doors
    segments: Ints  # the opaque segments within range
    nearby: Ints  # the patches within range where a metre may not cost the hidden cost
    recalled: Ints  # the patches that some member remembers and does not see
    recalled_row: Ints  # (patches,): the row in `assumed`; 0 for the others
    assumed: Floats  # lane table: the cost of a metre where it is not seen
    barred: Floats  # lane table, a row for each inner door: the extra cost of a metre beside it
    altered: Ints  # from `list_altered`
    counts: Ints  # of segments, nearby, recalled and altered


def new_view(terrain: Terrain) -> View:
    patches = len(terrain.patches.size)
    return View(
        lane_table(2),
        np.ones((LANES + 1, RAYS), np.float32),
        np.empty(len(terrain.opaque), np.int32),
        np.empty(patches, np.int32),
        np.empty(LANES * REMEMBERED_JAMS, np.int32),
        np.zeros(patches, np.int32),
        lane_table(LANES * REMEMBERED_JAMS + 1),
        lane_table(len(terrain.doors.node_first) - 1),
        np.empty(patches + LANES * REMEMBERED_JAMS + len(terrain.doors.nodes), np.uint32),
        np.zeros(4, np.int32),
    )


@subkernel
def look_around(
    view: View,
    group: Ints,
    bodies: Bodies,
    memories: Memories,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Fills the view for up to LANES people, and brings their memories up to date."""
    west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
    for lane in range(LANES):
        x, y = bodies.position[group[lane % len(group)], 0], bodies.position[group[lane % len(group)], 1]
        view.eye[X, lane], view.eye[Y, lane] = x, y
        west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
    far = OVERREACH * max(rules.vision_range, DOOR_SIGHT)
    count = segments_in_box(terrain.opaque, west - far, south - far, east + far, north + far, view.segments)
    view.counts[_SEGMENTS], far = count, OVERREACH * rules.vision_range
    _list_nearby(view, terrain, surroundings, rules, (west - far, south - far, east + far, north + far))
    for patch in view.recalled[: view.counts[_RECALLED]]:
        view.recalled_row[patch] = 0
    view.counts[_RECALLED] = 0
    store(view.assumed, 0, rules.hidden_cost)
    for lane in range(len(group)):
        person, nearness = group[lane], view.nearness[lane]
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        gaze_x, gaze_y, glances = bodies.heading[person, 0], bodies.heading[person, 1], 0
        for sector in range(GLANCE_SECTORS):
            glances |= int(memories.faced_at[person, sector] > surroundings.time - rules.memory) << sector
        glances = glances if rules.memory > 0 else 0
        faced = open_cone(
            nearness, gaze_x, gaze_y, rules.vision_angle, glances, rules.vision_range, rules.near_range
        )
        cut_by_walls(nearness, x, y, far, terrain.opaque, view.segments[:count])
        if surroundings.conditions.is_smoky:
            cut_by_opacity(nearness, x, y, terrain.grid, surroundings.conditions.opacity)
        for sector in range(GLANCE_SECTORS):
            if (faced >> sector) & 1:
                memories.faced_at[person, sector] = surroundings.time
        if rules.memory > 0:
            _recall_jams(view, lane, person, memories, terrain.patches, surroundings, rules)
            _note_jams(view, lane, person, memories, terrain.patches, surroundings, rules)
        memories.planned_at[person] = surroundings.time
        for lane_after in range(lane + len(group), LANES, len(group)):
            for ray in range(RAYS):
                view.nearness[lane_after, ray] = nearness[ray]


@inlined
def _list_nearby(
    view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules, box: tuple[float, ...]
) -> None:
    patches, count = terrain.patches, 0
    block = patches.side * terrain.grid.spacing
    rows = (len(patches.block_first) - 1) // patches.columns
    west, east = max(int(box[0] / block), 0), min(int(box[2] / block) + 1, patches.columns)
    for row in range(max(int(box[1] / block), 0), min(int(box[3] / block) + 1, rows)):
        first = row * patches.columns
        for patch in range(patches.block_first[first + west], patches.block_first[first + east]):
            if rules.vision_range > 0 and (surroundings.crowding[patch] > 0 or rules.hidden_cost > 1):
                view.nearby[count] = patch
                count += 1
    view.counts[_NEARBY] = count


@inlined
def _sees_patch(view: View, lane: int, patches: Patches, patch: int) -> bool:
    dx, dy = patches.middle[patch, 0] - view.eye[X, lane], patches.middle[patch, 1] - view.eye[Y, lane]
    return in_view(view.nearness[lane], dx, dy)


@inlined
def _recall_jams(
    view: View,
    lane: int,
    person: int,
    memories: Memories,
    patches: Patches,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Keeps the remembered jams that are out of sight, faded, and puts them in the person's lane."""
    fade, kept = math.exp((memories.planned_at[person] - surroundings.time) / rules.memory), 0
    for entry in range(memories.jam_count[person]):
        patch, excess = memories.jam_patch[person, entry], memories.jam_excess[person, entry] * fade
        if excess >= JAM_EXCESS and not _sees_patch(view, lane, patches, patch):
            memories.jam_patch[person, kept], memories.jam_excess[person, kept] = patch, excess
            kept += 1
            if view.recalled_row[patch] == 0:
                view.recalled[view.counts[_RECALLED]] = patch
                view.counts[_RECALLED] += 1
                view.recalled_row[patch] = view.counts[_RECALLED]
                store(view.assumed, view.recalled_row[patch], rules.hidden_cost)
            view.assumed[view.recalled_row[patch], lane] += excess
    memories.jam_count[person] = kept


@inlined
def _note_jams(
    view: View,
    lane: int,
    person: int,
    memories: Memories,
    patches: Patches,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Adds the jams in sight. A full memory drops its mildest."""
    mildest = -1
    for patch in view.nearby[: view.counts[_NEARBY]]:
        excess = 1 + surroundings.crowding[patch] - rules.hidden_cost
        if excess < JAM_EXCESS or not _sees_patch(view, lane, patches, patch):
            continue
        entry = memories.jam_count[person]
        if entry < REMEMBERED_JAMS:
            memories.jam_count[person] += 1
        else:
            if mildest < 0:
                mildest = 0
                for other in range(REMEMBERED_JAMS):
                    if memories.jam_excess[person, other] < memories.jam_excess[person, mildest]:
                        mildest = other
            if memories.jam_excess[person, mildest] >= excess:
                continue
            entry, mildest = mildest, -1
        memories.jam_patch[person, entry], memories.jam_excess[person, entry] = patch, excess


@inlined
def segments_in_range(view: View) -> int:
    return view.counts[_SEGMENTS]


@inlined
def list_altered(view: View, terrain: Terrain, rules: Rules) -> None:
    """Lists the patches where some member may believe a metre not to cost the hidden cost. Some repeat."""
    count, doors = 0, terrain.doors
    for patch in view.nearby[: view.counts[_NEARBY]]:
        view.altered[count] = patch
        count += any_less(
            square_distance(view, terrain.patches, patch), (OVERREACH * rules.vision_range) ** 2
        )
    for patch in view.recalled[: view.counts[_RECALLED]]:
        view.altered[count] = patch
        count += 1
    for door in range(len(view.barred)):
        if any_less(0, load(view.barred, door)):
            for node in doors.nodes[doors.node_first[door] : doors.node_first[door + 1]]:
                view.altered[count] = terrain.patches.of_node[node]
                count += 1
    view.counts[_ALTERED] = count


@inlined
def count_altered(view: View) -> int:
    return view.counts[_ALTERED]


@inlined
def least_altered_potential(view: View, terrain: Terrain, exit_index: int) -> Single:
    """m_H over the hidden cost, or less: no cost below this level of the empty potential is altered."""
    least = np.float32(np.inf)
    for patch in view.altered[: count_altered(view)]:
        least = min(least, terrain.patches.least_potential[exit_index, patch])
    return least


@inlined
def square_distance(view: View, patches: Patches, patch: int) -> Lanes:
    """From each member to the box around a patch."""
    x, y = load(view.eye, X), load(view.eye, Y)
    dx = greater(greater(patches.box[patch, 0] - x, x - patches.box[patch, 2]), 0)
    dy = greater(greater(patches.box[patch, 1] - y, y - patches.box[patch, 3]), 0)
    return dx * dx + dy * dy


@inlined
def offsets(view: View, terrain: Terrain, node: Index) -> tuple[Lanes, Lanes]:
    """The vector from each member to a node."""
    grid = terrain.grid
    x, y = grid.cell[node, 0] * grid.spacing, grid.cell[node, 1] * grid.spacing
    return x - load(view.eye, X), y - load(view.eye, Y)


@inlined
def believed_cost(view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules, node: int) -> Lanes:
    """What each member believes a metre at a node to cost, before the cost of walls."""
    cost, door = _cost_of_crowding(view, terrain, surroundings, rules, node), terrain.doors.of_node[node]
    return cost if door < 0 else cost + load(view.barred, door)


@inlined
def _cost_of_crowding(
    view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules, node: int
) -> Lanes:
    """c(ρ) less one's own share where the node is seen; elsewhere the remembered or the hidden cost."""
    row = view.recalled_row[terrain.patches.of_node[node]]
    assumed, density = load(view.assumed, row), surroundings.density[terrain.support_node[node]]
    slowness = surroundings.conditions.feared_slowness[node]
    seen = spread(read_table(rules.costs, density) * slowness)
    if row == 0 and rules.hidden_cost == 1 and not any_less(1, seen):
        return assumed
    dx, dy = offsets(view, terrain, node)
    square = dx * dx + dy * dy
    if not any_less(square, (OVERREACH * rules.vision_range) ** 2):
        return assumed
    if any_less(square, 16 * rules.smoothing**2):
        # (1 − u/8)⁸ stands in for the Gaussian's exp(−u).
        share = greater(1 - square * (1 / (16 * rules.smoothing**2)), 0)
        share = share * share
        share = share * share
        others = greater(density - share * share * (1 / (2 * math.pi * rules.smoothing**2)), 0)
        seen = look_up(rules.costs, lesser(others, TABLE_TOP) * TABLE_STEPS + 0.5) * slowness
    return if_less(depth_in_view(view.nearness, dx, dy), 1, seen, assumed)
