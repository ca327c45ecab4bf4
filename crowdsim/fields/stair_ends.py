"""The ends of stairs on the grid, and how they carry each exit's potential from floor to floor.

Stair end 2s is the bottom of stair s, and stair end 2s + 1 its top. So `stair_end ^ 1` is the other end.
"""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.eikonal import Seeds, solve_whole_grid, solve_within
from crowdsim.fields.grid import Grid
from crowdsim.kernels.compiling import inlined
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.geometry.stairs import Flight
from crowdsim.world.schema.constants import STAIR_SHARES


class StairEnds(NamedTuple):
    edges: Floats  # (stair ends, 4), laid out as in `Walls`: the part of each that a body's centre can reach
    seed_first: Ints  # (stair ends + 1,)
    seed_nodes: Ints
    seed_distance: Floats
    of_node: Ints  # (nodes,): the nearest stair end that it is a seed of, or -1; empty without stairs
    onward: (
        Floats  # (exits, stair ends): the cost from there with nobody about; infinite if it leads no nearer
    )


def edges_of(sheet: Sheet, inset: float) -> Floats:
    """Each stair end on the sheet, less `inset` metres at both ends; shape (stair ends, 2 ends, 2)."""
    ends = sheet.stair_edges
    runs = ends[:, ::-1] - ends
    return ends + (inset - 1e-4) * runs / np.linalg.norm(runs, axis=2, keepdims=True)


def build_stair_ends(edges: Floats, seeds: list[Seeds], nodes: int, exits: int) -> StairEnds:
    sizes = [len(seed.nodes) for seed in seeds]
    seed_nodes = np.concatenate([np.empty(0), *(seed.nodes for seed in seeds)]).astype(np.int32)
    distance = np.concatenate([np.empty(0), *(seed.distance for seed in seeds)])
    of_node, nearest_last = np.full(nodes if seeds else 0, -1, np.int32), np.argsort(-distance)
    of_node[seed_nodes[nearest_last]] = np.repeat(np.arange(len(seeds)), sizes)[nearest_last]
    firsts = np.cumsum([0, *sizes]).astype(np.int32)
    return StairEnds(edges, firsts, seed_nodes, distance, of_node, np.full((exits, len(seeds)), np.inf))


@inlined
def stair_end_at(stair_ends: StairEnds, node: int) -> int:
    return stair_ends.of_node[node] if len(stair_ends.of_node) else -1


def with_stairs(seeds: Seeds, stair_ends: StairEnds, onward: Floats) -> Seeds:
    """An exit's own seeds, and those of the stair ends, given the cost onward from each."""
    return Seeds(
        np.concatenate([seeds.nodes, stair_ends.seed_nodes]),
        np.concatenate([seeds.distance, stair_ends.seed_distance]),
        np.concatenate([np.zeros(len(seeds.nodes)), np.repeat(onward, np.diff(stair_ends.seed_first))]),
    )


def solve_all_floors(
    grid: Grid, cost: Floats, seeds: Seeds, stair_ends: StairEnds, flights: list[Flight], onward: Floats
) -> Floats:
    """One exit's potential everywhere. Fills `onward`, its row of `StairEnds.onward`.

    A stair costs the metres that could be walked on the level in the time that it takes.
    """
    potential = solve_whole_grid(grid, cost, seeds)
    if not flights:
        return potential
    climb = np.array([flight.length / share for flight in flights for share in STAIR_SHARES])
    other_end = np.arange(len(climb)) ^ 1
    stair_end_of_seed = np.repeat(np.arange(len(climb)), np.diff(stair_ends.seed_first))
    parts = _parts_of(grid)
    while True:
        at_stair_end = np.full(len(climb), np.inf)
        np.minimum.at(
            at_stair_end, stair_end_of_seed, potential[stair_ends.seed_nodes] + stair_ends.seed_distance
        )
        better = climb + at_stair_end[other_end] < onward - 1e-6
        if not better.any():
            break
        onward[better] = (climb + at_stair_end[other_end])[better]
        changed = np.isin(parts, parts[stair_ends.seed_nodes[better[stair_end_of_seed]]])
        potential = solve_within(grid, cost, with_stairs(seeds, stair_ends, onward), changed, potential)
    # Nobody can see that such a stair would only bring them back, so it is ruled out here.
    onward[~(at_stair_end[other_end] < at_stair_end)] = np.inf
    return solve_whole_grid(grid, cost, with_stairs(seeds, stair_ends, onward))


def _parts_of(grid: Grid) -> Ints:
    """A label for each node, shared by those that links join."""
    from scipy import sparse

    count = len(grid.links)
    links = sparse.csr_array((np.ones(4 * count, bool), grid.links.ravel(), np.arange(count + 1) * 4))
    return sparse.csgraph.connected_components(links, directed=False)[1]
