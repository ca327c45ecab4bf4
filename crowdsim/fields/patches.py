"""Patches: connected pieces of floor about 2 m across, the unit in which people remember a jam."""

from typing import NamedTuple

import numpy as np

from crowdsim.arrays import Floats, Ints
from crowdsim.fields.compiled import kernel
from crowdsim.fields.density import Density
from crowdsim.fields.grid import Grid
from crowdsim.fields.speed import read_table

_SIDE = 2.0  # m


class Patches(NamedTuple):
    """The grid is cut into square blocks, and a block into one patch for each part that walls separate."""

    side: int  # nodes along a block
    columns: int  # blocks in a row
    block_first: Ints  # (blocks + 1,): each block's first patch
    of_node: Ints  # (nodes,)
    middle: Floats  # (patches, 2): the position of the node nearest to its centroid
    size: Ints  # (patches,): nodes
    least_potential: Floats  # (exits, patches): the least empty potential on it and its neighbours


def build_patches(grid: Grid, empty_potential: Floats) -> Patches:
    side = max(round(_SIDE / grid.spacing), 1)
    rows, columns = (-(-count // side) for count in grid.index.shape)
    block_first, of_node = np.zeros(rows * columns + 1, np.int32), np.full(len(grid.cell), -1, np.int32)
    middle, size = np.empty((len(of_node), 2), np.float32), np.empty(len(of_node), np.int32)
    patches = Patches(side, columns, block_first, of_node, middle, size, np.empty((0, 0), np.float32))
    count = _label(patches, grid, np.empty(side * side, np.int32))
    least = np.full((len(empty_potential), count), np.inf, np.float32)
    _find_least(grid, of_node, empty_potential, least)
    return patches._replace(middle=middle[:count].copy(), size=size[:count].copy(), least_potential=least)


@kernel
def _label(patches: Patches, grid: Grid, members: Ints) -> int:
    side, count = patches.side, 0
    for block in range(len(patches.block_first) - 1):
        south, west = block // patches.columns * side, block % patches.columns * side
        for row in range(south, min(south + side, grid.index.shape[0])):
            for column in range(west, min(west + side, grid.index.shape[1])):
                if grid.index[row, column] < 0 or patches.of_node[grid.index[row, column]] >= 0:
                    continue
                members[0], size, done, x, y = grid.index[row, column], 1, 0, 0.0, 0.0
                patches.of_node[members[0]] = count
                while done < size:
                    node = members[done]
                    x, y, done = x + grid.cell[node, 0], y + grid.cell[node, 1], done + 1
                    for link in range(4):
                        other = grid.links[node, link]
                        across, up = grid.cell[other, 0] - west, grid.cell[other, 1] - south
                        if patches.of_node[other] < 0 and 0 <= across < side and 0 <= up < side:
                            patches.of_node[other], members[size] = count, other
                            size += 1
                nearest = np.inf
                for node in members[:size]:
                    away = (grid.cell[node, 0] - x / size) ** 2 + (grid.cell[node, 1] - y / size) ** 2
                    if away < nearest:
                        nearest = away
                        patches.middle[count, 0] = grid.cell[node, 0] * grid.spacing
                        patches.middle[count, 1] = grid.cell[node, 1] * grid.spacing
                patches.size[count] = size
                count += 1
        patches.block_first[block + 1] = count
    return count


@kernel
def _find_least(grid: Grid, of_node: Ints, potential: Floats, least: Floats) -> None:
    for index in range(len(potential)):
        for node in range(len(of_node)):
            value = min(least[index, of_node[node]], potential[index, node])
            for side in range(4):
                value = min(value, potential[index, grid.links[node, side]])
            least[index, of_node[node]] = value


@kernel
def measure_crowding(
    patches: Patches, grid: Grid, ground_node: Ints, density: Density, costs: Floats, crowding: Floats
) -> None:
    """Fills each patch's mean of c(ρ) − 1, which is zero only where no node is slowed."""
    for patch in range(len(crowding)):
        crowding[patch] = 0
    for tile in range(len(density.occupied)):
        if density.occupied[tile]:
            for node in range(grid.tile_first[tile], grid.tile_first[tile + 1]):
                patch = patches.of_node[node]
                crowding[patch] += (read_table(costs, density.value[ground_node[node]]) - 1) / patches.size[
                    patch
                ]
