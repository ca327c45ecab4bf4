"""What a group of neighbours has in sight and in mind while it plans, with a lane for each member."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.rules import Rules
from crowdsim.base.arrays import Flags, Floats, Index, Ints
from crowdsim.fields.patches import Patches
from crowdsim.fields.sight import OVERREACH, RAYS, cut_by_walls, open_cone
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import LANES, Lanes, greater, lane_table, load

X, Y, GAZE_X, GAZE_Y, COURSE_X, COURSE_Y = range(6)
SEGMENTS, NEARBY, RECALLED, QUEUED, ALTERED, ENDS = range(6)


class View(NamedTuple):
    """One group's view, a lane for each member. A thread reuses it from group to group."""

    eye: Floats  # lane table: x, y, and the unit vectors along which they look and mean to go
    box: Floats  # the west, south, east and north bounds of the members
    nearness: Floats  # (LANES + 1, RAYS); the last row is spare, for doors and smoke
    segments: Ints  # the opaque segments within range
    nearby: Ints  # the patches within range where a metre may not cost the hidden cost
    noticed: Floats  # lane table beside `nearby`: the cost of a metre above the hidden cost, where it is seen
    recalled: Ints  # the patches that some member has in mind as jammed
    recalled_row: Ints  # (patches,): the row in `assumed`; 0 for the others
    assumed: Floats  # lane table: the cost of a metre where it is not seen
    barred: Floats  # lane table, a row for each inner door: the extra cost of a metre beside it
    queued: Ints  # the bottlenecks whose queue some member may see, or remembers
    is_queued: Flags  # (bottlenecks,)
    ahead: Floats  # lane table, a row for each bottleneck: the number of people ahead
    standing: Floats  # the same for those of them who are seen to be held up
    is_counted: Flags  # (bottlenecks, LANES): whether the number is from a look at the whole queue
    waits: Floats  # the same for the cost of the wait, in m
    feared: Floats  # the same at an exit whose front is unseen, if it had the queue that they stand in
    ends: Ints  # the connector ends on the members' floors
    routes: Ints  # (LANES,): each member's table of costs onward from those
    lift_waits: Floats  # lane table, a row for each end: the cost of waiting for its car, in m
    is_diverted: Flags  # (patches,): whether it holds an end that some member prices otherwise than table 0
    onward: Floats  # lane table, one spare row
    altered: Ints  # from `list_altered`
    counts: Ints  # of segments, nearby, recalled, queued, altered and ends


def new_view(terrain: Terrain) -> View:
    patches, bottlenecks = len(terrain.patches.size), len(terrain.bottlenecks.width)
    ahead, standing, waits, feared = (lane_table(bottlenecks) for _ in range(4))
    ahead[:] = standing[:] = waits[:] = feared[:] = 0
    ends = terrain.connector_ends
    bands = terrain.doors.nodes, terrain.bottlenecks.nodes, ends.seed_nodes
    return View(
        eye=lane_table(6),
        box=np.empty(4),
        nearness=np.ones((LANES + 1, RAYS), np.float32),
        segments=np.empty(len(terrain.opaque), np.int32),
        nearby=np.empty(patches, np.int32),
        noticed=lane_table(patches),
        recalled=np.empty(patches, np.int32),
        recalled_row=np.zeros(patches, np.int32),
        assumed=lane_table(patches + 1),
        barred=lane_table(len(terrain.doors.node_first) - 1),
        queued=np.empty(bottlenecks, np.int32),
        is_queued=np.zeros(bottlenecks, bool),
        ahead=ahead,
        standing=standing,
        is_counted=np.zeros((bottlenecks, LANES), bool),
        waits=waits,
        feared=feared,
        ends=np.empty(len(ends.edges), np.int32),
        routes=np.zeros(LANES, np.int32),
        lift_waits=lane_table(len(ends.edges)),
        is_diverted=np.zeros(patches, bool),
        onward=lane_table(1),
        altered=np.empty(2 * patches + sum(map(len, bands)), np.uint32),
        counts=np.zeros(6, np.int32),
    )


@inlined
def cast_rays(
    nearness: Floats, view: View, lane: int, far: float, near: float, terrain: Terrain, rules: Rules
) -> None:
    """Fills a fan with what a member would see in clear air: `far` metres in their cone, and `near` elsewhere."""
    open_cone(nearness, view.eye[GAZE_X, lane], view.eye[GAZE_Y, lane], rules.vision_angle, far, near)
    segments = view.segments[: view.counts[SEGMENTS]]
    cut_by_walls(nearness, view.eye[X, lane], view.eye[Y, lane], OVERREACH * far, terrain.opaque, segments)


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
