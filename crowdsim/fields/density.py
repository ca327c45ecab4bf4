"""A Gaussian density that respects walls: each person's mass is put on the grid and diffused along links."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Index, Ints
from crowdsim.fields.grid import EAST, NORTH, SOUTH, TILE, WEST, Grid
from crowdsim.fields.walls import Walls
from crowdsim.kernels.compiling import inlined, kernel, subkernel
from crowdsim.kernels.lanes import LANES, if_less, load, store

_MAX_RATE = 1 / 6  # of one diffusion pass; at this rate the fourth moment is a Gaussian's too


class Support(NamedTuple):
    """Where mass spreads: the floor, and an apron beyond each door. Doors are open here."""

    grid: Grid
    walls: Walls
    area: Floats  # (nodes,): m²


class Density(NamedTuple):
    """The field, and what it takes to compute it and to take one person's share out of it."""

    support: Support
    value: Floats  # (nodes,): persons/m²
    spare: Floats
    occupied: Flags  # (tiles,): where the value may be above zero
    passes: int
    rate: float
    runs: Ints  # (nodes,): from `_find_runs`
    lanes: Floats  # 0, 1, 2 and so on
    # The field that one person at a node makes, over the square of nodes around it. Row 0 serves
    # all nodes in the open. Others are filled when someone first comes near them.
    response: Floats  # (rows, side, side)
    response_row: Ints  # (nodes,): -1 until filled
    responses_filled: Ints  # (1,)
    patch: Floats  # (2, side, side): room to diffuse one person's mass


def new_density(support: Support, smoothing: float, share_range: float) -> Density:
    """An empty field that reads as Gaussians of deviation `smoothing`.

    A person's own share can be read up to `share_range` metres from them.
    """
    grid, _, area = support
    h = grid.spacing
    # Putting mass on the grid and reading it back each add a variance of h²/6.
    variance = max(smoothing**2 - h**2 / 3, 0.0)
    passes = max(math.ceil(variance / (2 * _MAX_RATE * h**2) - 1e-9), 1)
    rate = variance / (2 * passes * h**2)
    reach = math.ceil(share_range / h - 1e-9) + 1
    # Only walks of `passes` links from the middle matter, and only those that end within reach.
    patch = max((passes + reach) // 2, reach) + 1
    nodes = len(area)
    in_the_open = _in_the_open(grid, area, patch)
    response = np.zeros((nodes - int(in_the_open.sum()) + 1, 2 * reach + 1, 2 * reach + 1), np.float32)
    mass = np.zeros((2 * patch + 1, 2 * patch + 1))
    mass[patch, patch] = 1 / h**2
    for _ in range(passes):
        mass[1:-1, 1:-1] += rate * (
            mass[2:, 1:-1] + mass[:-2, 1:-1] + mass[1:-1, 2:] + mass[1:-1, :-2] - 4 * mass[1:-1, 1:-1]
        )
    response[0] = mass[patch - reach : patch + reach + 1, patch - reach : patch + reach + 1]
    return Density(
        support,
        np.zeros(nodes, np.float32),
        np.zeros(nodes, np.float32),
        np.zeros(len(grid.tile_first) - 1, dtype=bool),
        passes,
        rate,
        _find_runs(grid, area),
        np.arange(LANES, dtype=np.float32),
        response,
        np.where(in_the_open, np.int32(0), np.int32(-1)),
        np.ones(1, np.int32),
        np.zeros((2, *mass.shape)),
    )


def _in_the_open(grid: Grid, area: Floats, cells: int) -> Flags:
    """Which nodes have nothing but whole, fully linked nodes within a number of links."""
    whole = (grid.links != np.arange(len(area))[:, None]).all(axis=1) & np.isclose(area, grid.spacing**2)
    for _ in range(cells):
        whole &= whole[grid.links].all(axis=1)
    return whole


def _find_runs(grid: Grid, area: Floats) -> Ints:
    """How many nodes from each can diffuse as one vector; 0 where no such run starts.

    They and their neighbours are whole, and lie side by side in memory as on the floor.
    """
    nodes, links = np.arange(len(area)), grid.links
    tile_end = np.repeat(grid.tile_first[1:], np.diff(grid.tile_first))
    plain = _in_the_open(grid, area, 1)
    follows = np.zeros_like(plain)
    follows[1:] = plain[1:] & plain[:-1] & (links[1:, WEST] == nodes[:-1]) & (np.diff(tile_end) == 0)
    follows[1:] &= (np.diff(links[:, [SOUTH, NORTH]], axis=0) == 1).all(axis=1)
    starts = np.flatnonzero(~follows)
    runs = np.zeros(len(area), np.uint8)
    runs[starts] = np.diff(starts, append=len(area))
    fits = (nodes > 0) & (nodes + LANES <= tile_end) & (links.max(axis=1) + LANES < len(area))
    return runs * (plain & fits)


@kernel
def spread_mass(density: Density, who: Ints, nodes: Ints, weights: Floats) -> None:
    """Recomputes the field for the listed people, from their `corners`: arrays of shape (people, 4)."""
    grid = density.support.grid
    for tile in range(len(density.occupied)):
        if density.occupied[tile]:
            density.occupied[tile] = False
            for node in range(grid.tile_first[tile], grid.tile_first[tile + 1]):
                density.value[node] = density.spare[node] = 0
    # The passes alternate between the two arrays, and must end in `value`.
    old, new = (density.spare, density.value) if density.passes % 2 else (density.value, density.spare)
    for person in who:
        for corner in range(4):
            source: Index = np.uint32(nodes[person, corner])
            old[source] += weights[person, corner] / density.support.area[source]
            if density.response_row[source] < 0:
                _fill_response(density, grid, source)
        _occupy(density, grid, nodes[person, 0])
    for _ in range(density.passes):
        for tile in range(len(density.occupied)):
            if density.occupied[tile]:
                _diffuse(density, grid, old, new, grid.tile_first[tile], grid.tile_first[tile + 1])
        old, new = new, old


@inlined
def _occupy(density: Density, grid: Grid, node: int) -> None:
    rows, columns = grid.index.shape
    column, row, reach = grid.cell[node, 0], grid.cell[node, 1], density.passes + 1
    across = (columns + TILE - 1) // TILE
    # The loops are as long for everyone, so the processor foresees their ends.
    for up in range(-reach, reach + TILE, TILE):
        tile_row = min(max(row + min(up, reach), 0), rows - 1) // TILE
        for right in range(-reach, reach + TILE, TILE):
            tile_column = min(max(column + min(right, reach), 0), columns - 1) // TILE
            density.occupied[np.uint64(tile_row * across + tile_column)] = True


@inlined
def _diffuse(density: Density, grid: Grid, old: Floats, new: Floats, first: int, last: int) -> None:
    """One explicit pass. A link conducts as the smaller of its two areas, which conserves mass."""
    rate, links, area, lane = (
        np.float32(density.rate),
        grid.links,
        density.support.area,
        load(density.lanes, 0),
    )
    while first < last:
        node = np.uint32(first)
        run = density.runs[node]
        if run:
            # What is written beyond the run is overwritten by the nodes that follow.
            west = if_less(lane, 1, old[np.uint32(links[node, WEST])], load(old, first - 1))
            east = if_less(lane, run - 1, load(old, first + 1), old[np.uint32(links[node + run - 1, EAST])])
            around = (west + east) + (load(old, links[node, SOUTH]) + load(old, links[node, NORTH]))
            store(new, first, load(old, first) + rate * (around - 4 * load(old, first)))
            first += run
            continue
        inflow = np.float32(0)
        for side in range(4):
            other = np.uint32(links[node, side])
            inflow += min(area[node], area[other]) * (old[other] - old[node])
        new[node] = old[node] + rate * inflow / area[node]
        first += 1


@subkernel
def _fill_response(density: Density, grid: Grid, source: int) -> None:
    patch, side = density.patch, density.patch.shape[1]
    rows, columns = grid.index.shape
    west, south = grid.cell[source, 0] - side // 2, grid.cell[source, 1] - side // 2
    for row in range(side):
        for column in range(side):
            patch[0, row, column] = patch[1, row, column] = 0
    patch[0, side // 2, side // 2] = 1 / density.support.area[source]
    for done in range(density.passes):
        old = done % 2
        for row in range(max(1, -south), min(side - 1, rows - south)):
            for column in range(max(1, -west), min(side - 1, columns - west)):
                node = grid.index[south + row, west + column]
                if node >= 0:
                    inflow = 0.0
                    for link in range(4):
                        other = grid.links[node, link]
                        there = patch[old, grid.cell[other, 1] - south, grid.cell[other, 0] - west]
                        inflow += min(density.support.area[node], density.support.area[other]) * (
                            there - patch[old, row, column]
                        )
                    patch[1 - old, row, column] = (
                        patch[old, row, column] + density.rate * inflow / density.support.area[node]
                    )
    slot = density.response_row[source] = density.responses_filled[0]
    density.responses_filled[0] += 1
    kept = density.response.shape[1]
    skip = (side - kept) // 2
    for row in range(kept):
        for column in range(kept):
            density.response[slot, row, column] = patch[density.passes % 2, row + skip, column + skip]


@inlined
def density_of_others(
    density: Density, own_nodes: Ints, own_weights: Floats, nodes: Ints, weights: Floats
) -> float:
    """The density at one set of `corners`, less the share of the person at another."""
    grid, reach = density.support.grid, density.response.shape[1] // 2
    side, total = np.uint32(2 * reach), 0.0
    for corner in range(4):
        total += weights[corner] * density.value[np.uint32(nodes[corner])]
    for own in range(4):
        source, share = np.uint32(own_nodes[own]), 0.0
        west, south = grid.cell[source, 0] - reach, grid.cell[source, 1] - reach
        response = density.response[np.uint32(density.response_row[source])]
        for corner in range(4):
            node = np.uint32(nodes[corner])
            column, row = np.uint32(grid.cell[node, 0] - west), np.uint32(grid.cell[node, 1] - south)
            if max(column, row) <= side:
                share += weights[corner] * response[row, column]
        total -= own_weights[own] * share
    return max(total, 0.0)
