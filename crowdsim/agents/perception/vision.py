"""Step 3, vision: each person looks along their cone, and brings what they know up to date."""

import math

from crowdsim.agents.perception.beliefs import list_altered
from crowdsim.agents.perception.connectors import check_connectors
from crowdsim.agents.perception.learning import check_doors, check_exits
from crowdsim.agents.perception.memory import forget_group, note_jams, notice_jams, presume_smoke, recall_jams
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import (
    COURSE_X,
    COURSE_Y,
    GAZE_X,
    GAZE_Y,
    NEARBY,
    SEGMENTS,
    View,
    X,
    Y,
    cast_rays,
)
from crowdsim.agents.perception.waits import judge_waits
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Memories, People
from crowdsim.base.arrays import Ints
from crowdsim.fields.sight import OVERREACH, RAYS, cut_by_opacity, segments_in_box
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import LANES
from crowdsim.world.schema.constants import DOOR_SIGHT


@inlined
def see(
    view: View, group: Ints, people: People, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    """Fills the view for up to LANES people with all that they see, remember and believe."""
    _look(view, group, people, terrain, surroundings, rules)
    _update_memories(view, group, people.memories, terrain, surroundings, rules)
    judge_waits(view, group, people, terrain, surroundings, rules)
    check_doors(view, group, people, terrain, surroundings, rules)
    check_connectors(view, group, people, terrain, surroundings, rules)
    for lane in range(len(group)):
        check_exits(view, lane, group[lane], people, terrain, surroundings, rules)
        people.memories.looked_at[group[lane]] = surroundings.time
    list_altered(view, terrain, surroundings, rules)


@subkernel
def _look(
    view: View, group: Ints, people: People, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    """Casts the rays of each member. Spare lanes repeat the members."""
    bodies, plans, _ = people
    west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
    for lane in range(LANES):
        person = group[lane % len(group)]
        (x, y), (dx, dy) = bodies.position[person], bodies.heading[person]
        cosine, sine = math.cos(bodies.head_turn[person]), math.sin(bodies.head_turn[person])
        view.eye[X, lane], view.eye[Y, lane] = x, y
        view.eye[GAZE_X, lane], view.eye[GAZE_Y, lane] = dx * cosine - dy * sine, dx * sine + dy * cosine
        view.eye[COURSE_X, lane], view.eye[COURSE_Y, lane] = plans.course[person, 0], plans.course[person, 1]
        west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
    view.box[0], view.box[1], view.box[2], view.box[3] = west, south, east, north
    far = OVERREACH * max(rules.vision_range, DOOR_SIGHT)
    count = segments_in_box(terrain.opaque, west - far, south - far, east + far, north + far, view.segments)
    view.counts[SEGMENTS] = 0
    for segment in view.segments[:count]:
        door, view.segments[view.counts[SEGMENTS]] = terrain.opaque_door[segment], segment
        view.counts[SEGMENTS] += door < 0 or not surroundings.door_is_open[door]
    for lane in range(len(group)):
        nearness = view.nearness[lane]
        cast_rays(nearness, view, lane, rules.vision_range, rules.near_range, terrain, rules)
        if surroundings.conditions.is_smoky:
            x, y = view.eye[X, lane], view.eye[Y, lane]
            cut_by_opacity(nearness, x, y, terrain.grid, surroundings.conditions.opacity)
        for lane_after in range(lane + len(group), LANES, len(group)):
            for ray in range(RAYS):
                view.nearness[lane_after, ray] = nearness[ray]
    _list_nearby(view, terrain, surroundings, rules)


@subkernel
def _update_memories(
    view: View, group: Ints, memories: Memories, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    forget_group(view, rules)
    if rules.memory > 0:
        notice_jams(view, terrain, surroundings, rules)
        for lane in range(len(group)):
            if surroundings.conditions.is_smoky:
                far = rules.vision_range
                cast_rays(view.nearness[LANES], view, lane, far, far, terrain, rules)
                presume_smoke(view, lane, terrain, surroundings, rules)
            recall_jams(view, lane, group[lane], memories, terrain.patches, surroundings, rules)
            note_jams(view, lane, group[lane], memories, rules)


@inlined
def _list_nearby(view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules) -> None:
    patches, count, box, far = terrain.patches, 0, view.box, OVERREACH * rules.vision_range
    block, takes_all = (
        patches.side * terrain.grid.spacing,
        rules.hidden_cost > 1 or surroundings.conditions.is_smoky,
    )
    rows = (len(patches.block_first) - 1) // patches.columns
    west, east = max(int((box[0] - far) / block), 0), min(int((box[2] + far) / block) + 1, patches.columns)
    for row in range(max(int((box[1] - far) / block), 0), min(int((box[3] + far) / block) + 1, rows)):
        first = row * patches.columns
        for patch in range(patches.block_first[first + west], patches.block_first[first + east]):
            if rules.vision_range > 0 and (surroundings.crowding[patch] > 0 or takes_all):
                view.nearby[count] = patch
                count += 1
    view.counts[NEARBY] = count
