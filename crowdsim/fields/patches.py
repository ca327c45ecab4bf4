"""Patches: connected pieces of floor about 2 m across, the unit in which people remember a jam and solve."""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.density import Density
from crowdsim.fields.grid import Grid
from crowdsim.fields.speed import read_table
from crowdsim.kernels.compiling import kernel
from crowdsim.world.schema.constants import PATCH_SIDE


class Borders(NamedTuple):
    """Where a patch meets another. Each border is listed from both sides."""

    first: Ints  # (patches + 1,): each patch's first border
    beyond: Ints  # the other patch
    side: Ints  # on which that lies
    link_first: Ints  # (borders + 1,): each border's first link
    inner: Ints  # (links,): the node in the patch
    outer: Ints  # (links,): the node beyond


class Patches(NamedTuple):
    """The grid is cut into square blocks, and a block into one patch for each part that walls separate."""

    side: int  # nodes along a block
    columns: int  # blocks in a row
    block_first: Ints  # (blocks + 1,): each block's first patch
    of_node: Ints  # (nodes,)
    middle_node: Ints  # (patches,): the node nearest to its centroid
    middle: Floats  # (patches, 2): that node's position
    size: Ints  # (patches,): nodes
    least_potential: Floats  # (exits, patches): the least empty potential on it and its neighbours
    box: Floats  # (patches, 4): the west, south, east and north bounds of its nodes
    node_first: Ints  # (patches + 1,): where each patch starts in `diagonals`
    diagonals: Ints  # (2, nodes): each patch's nodes in the order of column + row, and of column − row
    borders: Borders


def build_patches(grid: Grid, empty_potential: Floats) -> Patches:
    side = max(round(PATCH_SIDE / grid.spacing), 1)
    rows, columns = (-(-count // side) for count in grid.index.shape)
    block_first, of_node = np.zeros(rows * columns + 1, np.int32), np.full(len(grid.cell), -1, np.int32)
    middle = np.empty(len(of_node), np.int32)
    count = _label(grid, side, block_first, of_node, middle, np.empty(side * side, np.int32))
    size = np.bincount(of_node).astype(np.int32)
    node_first = np.cumsum([0, *size]).astype(np.uint32)
    column, row = grid.cell.T
    diagonals = np.array([np.lexsort((key, of_node)) for key in (column + row, column - row)], np.uint32)
    places = (grid.cell[diagonals[0]] * grid.spacing).astype(np.float32)
    box = np.hstack([bound.reduceat(places, node_first[:-1]) for bound in (np.minimum, np.maximum)])
    return Patches(
        side,
        columns,
        block_first,
        of_node.astype(np.uint32),
        middle[:count].copy(),
        (grid.cell[middle[:count]] * grid.spacing).astype(np.float32),
        size,
        _least_potential(grid, of_node, count, empty_potential),
        box,
        node_first,
        diagonals,
        _find_borders(grid, of_node, count),
    )


def with_potential(patches: Patches, grid: Grid, empty_potential: Floats) -> Patches:
    """The same patches for another empty potential."""
    of_node = patches.of_node.astype(np.int32)
    return patches._replace(
        least_potential=_least_potential(grid, of_node, len(patches.size), empty_potential)
    )


def _least_potential(grid: Grid, of_node: Ints, patches: int, empty_potential: Floats) -> Floats:
    least = np.full((len(empty_potential), patches), np.inf, np.float32)
    _find_least(grid, of_node, empty_potential, least)
    return least


def _find_borders(grid: Grid, of_node: Ints, patches: int) -> Borders:
    inner, side = np.nonzero(of_node[grid.links] != of_node[:, None])
    outer = grid.links[inner, side]
    pair = of_node[inner].astype(np.int64) * patches + of_node[outer]
    order = np.argsort(pair, kind="stable")
    pairs, starts = np.unique(pair[order], return_index=True)
    columns = (
        np.searchsorted(pairs // patches, np.arange(patches + 1)),
        pairs % patches,
        side[order][starts],
        np.append(starts, len(order)),
        inner[order],
        outer[order],
    )
    return Borders(*(column.astype(np.uint32) for column in columns))


@kernel
def _label(grid: Grid, side: int, block_first: Ints, of_node: Ints, middle: Ints, members: Ints) -> int:
    columns, count = -(-grid.index.shape[1] // side), 0
    for block in range(len(block_first) - 1):
        south, west = block // columns * side, block % columns * side
        for row in range(south, min(south + side, grid.index.shape[0])):
            for column in range(west, min(west + side, grid.index.shape[1])):
                if grid.index[row, column] < 0 or of_node[grid.index[row, column]] >= 0:
                    continue
                members[0], size, done, x, y = grid.index[row, column], 1, 0, 0.0, 0.0
                of_node[members[0]] = count
                while done < size:
                    node = members[done]
                    x, y, done = x + grid.cell[node, 0], y + grid.cell[node, 1], done + 1
                    for link in range(4):
                        other = grid.links[node, link]
                        across, up = grid.cell[other, 0] - west, grid.cell[other, 1] - south
                        if of_node[other] < 0 and 0 <= across < side and 0 <= up < side:
                            of_node[other], members[size] = count, other
                            size += 1
                nearest = np.inf
                for node in members[:size]:
                    away = (grid.cell[node, 0] - x / size) ** 2 + (grid.cell[node, 1] - y / size) ** 2
                    if away < nearest:
                        nearest, middle[count] = away, node
                count += 1
        block_first[block + 1] = count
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
    patches: Patches, grid: Grid, support_node: Ints, density: Density, costs: Floats, crowding: Floats
) -> None:
    """Fills each patch's mean of c(ρ) − 1, which is zero only where no node is slowed."""
    for patch in range(len(crowding)):
        crowding[patch] = 0
    for tile in range(len(density.occupied)):
        if density.occupied[tile]:
            for node in range(grid.tile_first[tile], grid.tile_first[tile + 1]):
                patch = patches.of_node[node]
                crowding[patch] += (read_table(costs, density.value[support_node[node]]) - 1) / patches.size[
                    patch
                ]
