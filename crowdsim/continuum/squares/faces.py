"""A grid's nodes as square cells, each with four faces: a wall, an exit or a way to the next cell."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST, Grid
from crowdsim.kernels.compiling import kernel

NO_OUTLET = -1
SIDES = ("west", "east", "south", "north")  # in the order of a cell's faces
OUTWARD = np.array([(-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0)])


class Faces(NamedTuple):
    """An exit lies on its face, half a spacing from the cell's node."""

    grid: Grid  # its links are cut at exits as well as at walls
    outlet: Ints  # (cells, 4): the exit in each face, or NO_OUTLET
    width: Floats  # (cells, 4): 0 at a wall
    area: Floats  # (cells,)


def box_faces(rows: int, columns: int, spacing: float, exits: Collection[int]) -> Faces:
    """A rectangle of cells, row by row from the south-west. Each side in `exits` is the exit of that number."""
    index = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    padded = np.pad(index, 1, mode="edge")
    beside = (padded[1:-1, :-2], padded[1:-1, 2:], padded[:-2, 1:-1], padded[2:, 1:-1])
    links = np.column_stack([side.ravel() for side in beside])
    cell = np.column_stack(np.divmod(index.ravel(), np.int32(columns))[::-1])
    on_edge = links == index.reshape(-1, 1)
    outlet = np.where(on_edge & np.isin(range(4), list(exits)), np.arange(4), NO_OUTLET).astype(np.int32)
    grid = Grid(float(spacing), index, cell, links, np.empty(0, np.float32), np.empty(0, np.int32))
    width = np.where(on_edge & (outlet == NO_OUTLET), 0, float(spacing))
    return Faces(grid, outlet, width, np.full(rows * columns, float(spacing) ** 2))


def downhill_slopes(faces: Faces, potential: Floats) -> Floats:
    """(cells, 4): how steeply a potential falls through each face; 0 where it rises or is infinite."""
    fall = np.empty(faces.width.shape)
    _downhill_slopes(faces, potential, fall)
    return fall


@kernel
def _downhill_slopes(faces: Faces, potential: Floats, fall: Floats) -> None:
    for cell in range(len(potential)):
        for side in range(4):
            if potential[cell] == np.inf:
                drop = 0.0
            elif faces.outlet[cell, side] != NO_OUTLET:
                drop = 2 * potential[cell]
            else:
                drop = max(potential[cell] - potential[faces.grid.links[cell, side]], 0.0)
            fall[cell, side] = drop / faces.grid.spacing


def steepest_descent(faces: Faces, potential: Floats) -> Floats:
    """(cells, 2): −∇φ/|∇φ| by upwind differences; zero where no path leads."""
    fall = downhill_slopes(faces, potential)
    x, y = (
        np.where(fall[:, ahead] >= fall[:, behind], fall[:, ahead], -fall[:, behind])
        for behind, ahead in ((WEST, EAST), (SOUTH, NORTH))
    )
    return np.column_stack([x, y]) / np.maximum(np.hypot(x, y), 1e-300)[:, None]


@kernel
def apply_flows(faces: Faces, flow: Floats, duration: float, density: Floats) -> None:
    """Moves mass for a time. `flow` (cells, 4) is what leaves through each face in unit time."""
    links = faces.grid.links
    for cell in range(len(density)):
        gain = 0.0
        for side in range(4):
            other = links[cell, side]
            gain += (flow[other, side ^ 1] if other != cell else 0.0) - flow[cell, side]
        density[cell] += duration * gain / faces.area[cell]
