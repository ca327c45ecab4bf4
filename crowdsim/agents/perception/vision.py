"""Step 3, vision: each person looks along their cone, and brings what they know up to date."""

import math

from crowdsim.agents.perception.beliefs import list_altered
from crowdsim.agents.perception.learning import check_doors
from crowdsim.agents.perception.memory import note_jams, recall_jams
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import NEARBY, RECALLED, SEGMENTS, View, X, Y
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Bodies, Memories, People
from crowdsim.base.arrays import Ints
from crowdsim.fields.sight import OVERREACH, RAYS, cut_by_opacity, cut_by_walls, open_cone, segments_in_box
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import LANES, store
from crowdsim.world.schema.constants import DOOR_SIGHT, GLANCE_SECTORS


@inlined
def see(
    view: View, group: Ints, people: People, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    """Fills the view for up to LANES people with all that they see, remember and believe of inner doors."""
    _look_around(view, group, people.bodies, people.memories, terrain, surroundings, rules)
    check_doors(view, group, people, terrain, surroundings, rules)
    list_altered(view, terrain, rules)


@subkernel
def _look_around(
    view: View,
    group: Ints,
    bodies: Bodies,
    memories: Memories,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Casts the rays of each member, and brings their memories up to date."""
    west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
    for lane in range(LANES):
        x, y = bodies.position[group[lane % len(group)], 0], bodies.position[group[lane % len(group)], 1]
        view.eye[X, lane], view.eye[Y, lane] = x, y
        west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
    far = OVERREACH * max(rules.vision_range, DOOR_SIGHT)
    count = segments_in_box(terrain.opaque, west - far, south - far, east + far, north + far, view.segments)
    view.counts[SEGMENTS], far = count, OVERREACH * rules.vision_range
    _list_nearby(view, terrain, surroundings, rules, (west - far, south - far, east + far, north + far))
    for patch in view.recalled[: view.counts[RECALLED]]:
        view.recalled_row[patch] = 0
    view.counts[RECALLED] = 0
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
            recall_jams(view, lane, person, memories, terrain.patches, surroundings, rules)
            note_jams(view, lane, person, memories, terrain.patches, surroundings, rules)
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
    view.counts[NEARBY] = count
