"""What a group of neighbours has in sight and in mind while it plans, with a lane for each member."""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Index, Ints
from crowdsim.fields.patches import Patches
from crowdsim.fields.sight import RAYS
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import LANES, Lanes, greater, lane_table, load
from crowdsim.world.schema.constants import REMEMBERED_JAMS

X, Y = 0, 1
SEGMENTS, NEARBY, RECALLED, ALTERED = range(4)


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


@inlined
def segments_in_range(view: View) -> int:
    return view.counts[SEGMENTS]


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
