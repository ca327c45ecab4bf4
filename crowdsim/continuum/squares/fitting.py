"""Stretching the cells and faces beside a wall to meet it, so that a passage keeps its width on any grid."""

import numpy as np
from scipy.spatial import KDTree

from crowdsim.base.arrays import Floats
from crowdsim.continuum.squares.faces import OUTWARD
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST, Grid
from crowdsim.fields.walls import Walls, free_fraction
from crowdsim.kernels.compiling import kernel

_FARTHEST = 1.5  # spacings from a link to a wall at 45° that cuts the next link beside it


def free_fractions(walls: Walls, starts: Floats, moves: Floats) -> Floats:
    """The share of each move, shape (moves, 2), at which it meets a wall; above 1 if it meets none."""
    fractions = np.empty(len(starts))
    _free_fractions(
        walls,
        np.array(starts, order="C"),
        np.array(np.broadcast_to(moves, starts.shape), order="C"),
        fractions,
    )
    return fractions


@kernel
def _free_fractions(walls: Walls, starts: Floats, moves: Floats, fractions: Floats) -> None:
    for row in range(len(starts)):
        fractions[row] = free_fraction(walls, starts[row, 0], starts[row, 1], moves[row, 0], moves[row, 1])


def cell_reaches(grid: Grid, walls: Walls) -> Floats:
    """(cells, 4): how far each cell extends from its node: half way to the next node, or else to the wall."""
    reaches = np.full(grid.links.shape, grid.spacing / 2)
    cells, sides = np.nonzero(grid.links == np.arange(len(reaches))[:, None])
    far = 1.01 * grid.spacing
    fractions = free_fractions(walls, grid.cell[cells] * grid.spacing, far * OUTWARD[sides])
    reaches[cells, sides] = np.where(fractions <= 1, fractions * far, grid.spacing / 2)
    return reaches


def link_widths(grid: Grid, walls: Walls) -> Floats:
    """(cells, 4): the width of floor that each link serves; 0 where there is no link."""
    links, own, spacing = grid.links, np.arange(len(grid.links)), grid.spacing
    corners = np.concatenate([walls.segments[:, :2], walls.segments[:, :2] + walls.segments[:, 2:]])
    widths, tree, far = np.zeros(links.shape), KDTree(corners), _FARTHEST * spacing
    for side, flanks in ((EAST, (SOUTH, NORTH)), (NORTH, (WEST, EAST))):
        near = own[links[:, side] != own]
        for flank in flanks:
            beside, ahead = links[near, flank], links[links[near, side], flank]
            on_edge = (beside == near) | (ahead == links[near, side]) | (links[beside, side] != ahead)
            middles = (grid.cell[near[on_edge]] + OUTWARD[side] / 2) * spacing
            free = far * free_fractions(walls, middles, far * OUTWARD[flank])
            # The end of a thin wall can narrow a link without crossing the line through its middle.
            pairs = KDTree(middles).sparse_distance_matrix(tree, far + spacing / 2, output_type="ndarray")
            offsets = corners[pairs["j"]] - middles[pairs["i"]]
            out = offsets @ OUTWARD[flank]
            narrows = (np.abs(offsets @ OUTWARD[side]) <= spacing / 2) & (out > 0)
            np.minimum.at(free, pairs["i"][narrows], out[narrows])
            widths[near[~on_edge], side] += spacing / 2
            widths[near[on_edge], side] += np.where(free <= far, free, spacing / 2)
        widths[links[near, side], side - 1] = widths[near, side]
    return widths
