"""The background grid: points on the floor, and the links between them that no wall cuts."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.walls import Walls, blocked, clearance, norm
from crowdsim.kernels.compiling import inlined, kernel, subkernel

WEST, EAST, SOUTH, NORTH = range(4)
TILE = 16  # nodes along a tile's side; a tile's nodes are numbered consecutively
MARGIN = 2  # cells beyond the border
_OFF_THE_WALL = 1e-4  # m; a node any nearer would belong to both sides
_SEARCH = 20.0  # m; how far a point deep in a sharp corner looks for a node
_SAMPLES, _SAMPLE_STRIDE = 34, 21  # a Fibonacci lattice: no wall lines up with it, and none of it is mid-cell


class Grid(NamedTuple):
    """The node in (column, row) lies at (column, row) × spacing from the origin."""

    spacing: float  # m
    index: Ints  # type: ignore[assignment]  # (rows, columns): the node there, or -1
    cell: Ints  # (nodes, 2): column and row
    links: Ints  # (nodes, 4): the neighbours west, east, south and north; the node itself where cut
    clearance: Floats  # (nodes,): m to the nearest wall or door
    tile_first: Ints  # (tiles + 1,): each tile's first node


def grid_bounds(area: BaseGeometry, spacing: float, border: float) -> tuple[Floats, Floats]:
    """The origin and the size of a grid that is centred on the area, so that mirrored worlds get mirrored grids."""
    low, high = np.reshape(area.bounds, (2, 2))
    extent = (
        np.ceil((high - low) / spacing - 1e-6) - 1 + 2 * (MARGIN + math.ceil(border / spacing))
    ) * spacing
    return (low + high - extent) / 2, extent


def build_grid(area: BaseGeometry, walls: Walls, spacing: float, origin: Floats, extent: Floats) -> Grid:
    columns, rows = (round(side / spacing) + 1 for side in extent)
    inside = shapely.contains_xy(
        area, origin[0] + spacing * np.arange(columns), origin[1] + spacing * np.arange(rows)[:, None]
    )
    return _number(inside, walls, spacing)


def keep_nodes(grid: Grid, walls: Walls, keep: Ints) -> Grid:
    """The grid with only some of its nodes, in the same order."""
    inside = np.zeros(grid.index.shape, dtype=bool)
    inside[grid.cell[keep, 1], grid.cell[keep, 0]] = True
    return _number(inside, walls, grid.spacing)


def _number(inside: Floats, walls: Walls, spacing: float) -> Grid:
    most = int(inside.sum())
    tiles = math.prod(-(-side // TILE) for side in inside.shape)
    grid = Grid(
        float(spacing),
        np.where(inside, np.int32(0), np.int32(-1)),
        np.empty((most, 2), np.int32),
        np.empty((most, 4), np.int32),
        np.empty(most, np.float32),
        np.empty(tiles + 1, np.int32),
    )
    count = _number_and_link(grid, walls)
    return grid._replace(cell=grid.cell[:count], links=grid.links[:count], clearance=grid.clearance[:count])


@kernel
def _number_and_link(grid: Grid, walls: Walls) -> int:
    rows, columns = grid.index.shape
    h = grid.spacing
    count = tile = 0
    for south in range(0, rows, TILE):
        for west in range(0, columns, TILE):
            grid.tile_first[tile] = count
            tile += 1
            for row in range(south, min(south + TILE, rows)):
                for column in range(west, min(west + TILE, columns)):
                    room = (
                        clearance(walls, column * h, row * h, True) if grid.index[row, column] == 0 else 0.0
                    )
                    grid.index[row, column] = count if room > _OFF_THE_WALL else -1
                    if room > _OFF_THE_WALL:
                        grid.cell[count, 0], grid.cell[count, 1], grid.clearance[count] = column, row, room
                        for side in range(4):
                            grid.links[count, side] = count
                        count += 1
    grid.tile_first[tile] = count
    for node in range(count):
        column, row = grid.cell[node, 0], grid.cell[node, 1]
        for side, dx, dy in ((EAST, 1, 0), (NORTH, 0, 1)):
            other = grid.index[row + dy, column + dx]
            if other >= 0 and not blocked(walls, column * h, row * h, dx * h, dy * h):
                grid.links[node, side], grid.links[other, side - 1] = other, node
    return count


@inlined
def node_position(grid: Grid, node: int) -> tuple[float, float]:
    return grid.cell[node, 0] * grid.spacing, grid.cell[node, 1] * grid.spacing


@inlined
def corners(grid: Grid, walls: Walls, x: float, y: float, room: float, nodes: Ints, weights: Floats) -> int:
    """Fills the four nodes around a point and their bilinear weights, and returns the nearest node.

    Nodes behind a wall get no weight, and the rest share it. `room` is a distance from the point within
    which there is no wall. The result is -1 if none of the four is in sight.
    """
    h = grid.spacing
    column, row = int(x / h), int(y / h)
    across, up = x / h - column, y / h - row
    if room * room > 2 * h * h:
        south, north = grid.index[np.uint32(row)], grid.index[np.uint32(row + 1)]
        west, east = np.uint32(column), np.uint32(column + 1)
        if south[west] | south[east] | north[west] | north[east] >= 0:
            nodes[0], nodes[1], nodes[2], nodes[3] = south[west], south[east], north[west], north[east]
            weights[0], weights[1] = (1 - across) * (1 - up), across * (1 - up)
            weights[2], weights[3] = (1 - across) * up, across * up
            return nodes[np.uint32((across > 0.5) + 2 * (up > 0.5))]
    total, most, nearest = 0.0, 0.0, -1
    for corner in range(4):
        right, upper = corner & 1, corner >> 1
        node = grid.index[row + upper, column + right]
        dx, dy = (right - across) * h, (upper - up) * h
        weight = (across if right else 1 - across) * (up if upper else 1 - up) + 1e-9
        if node < 0 or (dx * dx + dy * dy >= room * room and blocked(walls, x, y, dx, dy)):
            node, weight = -1, 0.0
        elif weight > most:
            most, nearest = weight, node
        nodes[corner], weights[corner] = node, weight
        total += weight
    if nearest >= 0:
        for corner in range(4):
            weights[corner] /= total
            if nodes[corner] < 0:
                nodes[corner] = nearest
    return nearest


@subkernel
def nearest_in_sight(grid: Grid, walls: Walls, x: float, y: float) -> int:
    """A near node that no wall hides from the point, searched for in growing squares; -1 if there is none."""
    h = grid.spacing
    rows, columns = grid.index.shape
    middle_column, middle_row = int(x / h + 0.5), int(y / h + 0.5)
    for ring in range(1, int(_SEARCH / h)):
        best, least = -1, math.inf
        for row in range(max(middle_row - ring, 0), min(middle_row + ring + 1, rows)):
            for column in range(max(middle_column - ring, 0), min(middle_column + ring + 1, columns)):
                dx, dy = column * h - x, row * h - y
                if grid.index[row, column] >= 0 and norm(dx, dy) < least and not blocked(walls, x, y, dx, dy):
                    best, least = grid.index[row, column], norm(dx, dy)
        if best >= 0:
            return best
    return -1


def node_areas(grid: Grid, walls: Walls) -> Floats:
    """The floor area in m² that each node stands for: the integral of its weight in `corners`."""
    areas = np.zeros(len(grid.cell))
    _integrate_weights(grid, walls, areas, np.empty(4, np.int32), np.empty(4))
    return np.maximum(areas, grid.spacing**2 / _SAMPLES).astype(np.float32)


@kernel
def _integrate_weights(grid: Grid, walls: Walls, areas: Floats, nodes: Ints, weights: Floats) -> None:
    h = grid.spacing
    rows, columns = grid.index.shape
    for row in range(rows - 1):
        for column in range(columns - 1):
            present = 0
            for corner in range(4):
                present += grid.index[row + (corner >> 1), column + (corner & 1)] >= 0
            if present == 0:
                continue
            whole = present == 4 and clearance(walls, (column + 0.5) * h, (row + 0.5) * h, True) > 0.71 * h
            samples = 1 if whole else _SAMPLES
            for sample in range(samples):
                x = (column + (sample + 0.5) / samples) * h
                y = (row + (sample * _SAMPLE_STRIDE % samples + 0.5) / samples) * h
                if corners(grid, walls, x, y, h if whole else 0.0, nodes, weights) >= 0:
                    for corner in range(4):
                        areas[nodes[corner]] += weights[corner] * h * h / samples
