"""Inner doors as arrays. The grid runs through them; a shut one is a wall to bodies and a high cost to plans."""

from typing import NamedTuple

import numpy as np
import shapely

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.grid import EAST, NORTH, Grid, node_position
from crowdsim.fields.walls import Walls, bin_segments, blocked, crossing, entries_near, norm
from crowdsim.kernels.compiling import inlined, subkernel

_SEARCH = 3  # cells to each side of someone at a shut door, in which a node is looked for


class Doors(NamedTuple):
    walls: Walls  # owned by their door
    of_node: Ints  # (nodes,): the door that cuts one of its links, or -1
    node_first: Ints  # (doors + 1,): where each door starts in `nodes`
    nodes: Ints


def build_doors(doors: list[Floats], grid: Grid, extent: Floats) -> Doors:
    """For each door's segments, of shape (segments, 2 ends, 2) and measured from the grid's origin."""
    of_node, lists = np.full(len(grid.cell), -1, np.int32), []
    for door, segments in enumerate(doors):
        west, south = np.maximum(segments.min(axis=(0, 1)) / grid.spacing - 1, 0).astype(int)
        east, north = np.maximum(segments.max(axis=(0, 1)) / grid.spacing + 2, 0).astype(int)
        near = grid.index[south:north, west:east]
        links = np.array(
            [(node, grid.links[node, side]) for node in near[near >= 0] for side in (EAST, NORTH)], int
        ).reshape(-1, 2)
        links = links[links[:, 0] != links[:, 1]]
        cut = shapely.dwithin(
            shapely.linestrings(grid.cell[links] * grid.spacing),
            shapely.MultiLineString(list(segments)),
            1e-6,
        )
        lists.append(np.unique(links[cut]))
        of_node[lists[-1]] = door
    owner = np.repeat(np.arange(len(doors)), [len(segments) for segments in doors])
    walls = bin_segments(
        np.concatenate([np.empty((0, 2, 2)), *doors]), owner, extent if doors else np.zeros(2)
    )
    firsts = np.cumsum([0, *map(len, lists)]).astype(np.int32)
    return Doors(walls, of_node, firsts, np.concatenate([np.empty(0, int), *lists]).astype(np.int32))


@inlined
def meets_shut_door(x: float, y: float, dx: float, dy: float, doors: Walls, is_open: Flags) -> bool:
    first, last = entries_near(doors, x, y)
    for segment in doors.member[first:last]:
        if not is_open[doors.owner[segment]] and 0 < crossing(doors.segments, segment, x, y, dx, dy) <= 1:
            return True
    return False


@subkernel
def node_clear_of_doors(doors: Doors, is_open: Flags, grid: Grid, walls: Walls, x: float, y: float) -> int:
    """The nearest node in sight that is neither beside a shut door nor behind one; -1 if there is none."""
    middle_column, middle_row = int(x / grid.spacing + 0.5), int(y / grid.spacing + 0.5)
    nearest, least = -1, np.inf
    for row in range(middle_row - _SEARCH, middle_row + _SEARCH + 1):
        for column in range(middle_column - _SEARCH, middle_column + _SEARCH + 1):
            node = grid.index[row, column]
            if node >= 0 and (doors.of_node[node] < 0 or is_open[doors.of_node[node]]):
                node_x, node_y = node_position(grid, node)
                dx, dy = node_x - x, node_y - y
                is_hidden = blocked(walls, x, y, dx, dy) or meets_shut_door(
                    x, y, dx, dy, doors.walls, is_open
                )
                if norm(dx, dy) < least and not is_hidden:
                    nearest, least = node, norm(dx, dy)
    return nearest
