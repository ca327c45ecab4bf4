"""Settling the potential patch by patch, as in the heap-cell method (Chacon and Vladimirsky 2012).

Patches wait in a heap, the one that the lowest values have reached first. Each is swept until it is at rest.
"""

import numpy as np

from crowdsim.agents.perception.view import View, square_distance
from crowdsim.agents.planning.domain import SOLVED, UNREACHED, WAITING, Domain
from crowdsim.base.arrays import Single
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.heap import offer, pop
from crowdsim.kernels.lanes import (
    Lanes,
    any_less,
    greater,
    if_less,
    least,
    lesser,
    load,
    magnitude,
    root,
    spread,
    store,
)

_WESTWARD, _SOUTHWARD = 1, 2  # the bits of a direction
_CLOSE = 2.0  # grid spacings from a member, within which every value is wanted
_TOLERANCE = 1e-3  # m; a smaller change is not passed on
_LEAST_FALL = 0.03  # m; a neighbour that is less far above a node gains under the tolerance from it


@inlined
def top_of(view: View, patch: int, ceiling: Lanes, terrain: Terrain) -> Lanes:
    """For each member, the value on a patch above which no way through it is of interest."""
    distance = root(square_distance(view, terrain.patches, patch))
    # The nodes around a member may lie far above the member's own potential.
    return ceiling + if_less(distance, _CLOSE * terrain.grid.spacing, UNREACHED / 2, 0 - distance)


@inlined
def enqueue(domain: Domain, patch: int, towards: int, key: Single) -> None:
    """Puts a patch in the heap, since lower values have reached it on their way towards a side."""
    axis = _WESTWARD if towards <= EAST else _SOUTHWARD
    if domain.place[patch] < 0:
        domain.key[patch] = np.inf
    domain.direction[patch] = domain.direction[patch] & (axis ^ (_WESTWARD | _SOUTHWARD)) | (
        0 if towards & 1 else axis
    )
    domain.counts[WAITING] = offer(domain.heap, domain.place, domain.key, domain.counts[WAITING], patch, key)


@inlined
def next_patch(domain: Domain) -> int:
    patch, domain.counts[WAITING] = pop(domain.heap, domain.place, domain.key, domain.counts[WAITING])
    return patch


@inlined
def settle(domain: Domain, patch: int, terrain: Terrain) -> None:
    """Sweeps a patch until it needs no more, and enqueues the neighbours that its new values would lower."""
    value, borders = domain.value, terrain.patches.borders
    first = borders.link_first[borders.first[patch]]
    for link in range(first, borders.link_first[borders.first[patch + 1]]):
        store(domain.before, link - first, load(value, borders.inner[link]))
    top, turn = load(domain.top, patch), 1
    while turn:
        turn = _sweep(domain, patch, top, terrain)
        domain.direction[patch] ^= turn
    for border in range(borders.first[patch], borders.first[patch + 1]):
        beyond = borders.beyond[border]
        if domain.role[beyond] != SOLVED:
            continue
        lowest = spread(UNREACHED)
        for link in range(borders.link_first[border], borders.link_first[border + 1]):
            new = load(value, borders.inner[link])
            limit = lesser(
                load(domain.before, link - first) - _TOLERANCE, load(value, borders.outer[link]) - _LEAST_FALL
            )
            lowest = lesser(if_less(new, limit, new, UNREACHED), lowest)
        lowest = if_less(lowest, load(domain.top, beyond), lowest, UNREACHED)
        if any_less(lowest, UNREACHED):
            if domain.place[beyond] < 0:
                domain.direction[beyond] = domain.direction[patch]
            enqueue(domain, beyond, borders.side[border], least(lowest))


@inlined
def _sweep(domain: Domain, patch: int, top: Lanes, terrain: Terrain) -> int:
    """One Gauss-Seidel sweep (Zhao 2005). Returns the axis along which to turn for another, or 0.

    Nodes on one diagonal do not depend on each other, so the processor overlaps their updates.
    """
    value, links, patches, direction = (
        domain.value,
        terrain.grid.links,
        terrain.patches,
        domain.direction[patch],
    )
    westward, southward = direction & 1, direction >> 1
    order, count = patches.diagonals[westward ^ southward], patches.size[patch]
    at, stride = (
        (patches.node_first[patch] + count - 1, -1) if westward else (np.int64(patches.node_first[patch]), 1)
    )
    behind_x, behind_y = np.uint32(WEST + westward), np.uint32(SOUTH + southward)
    ahead_x, ahead_y = np.uint32(EAST - westward), np.uint32(NORTH - southward)
    uphill_x = uphill_y = spread(0)
    for _ in range(count):
        node = order[np.uint64(at)]
        at += stride
        passed_x, passed_y = load(value, links[node, behind_x]), load(value, links[node, behind_y])
        across = lesser(passed_x, load(value, links[node, ahead_x]))
        along = lesser(passed_y, load(value, links[node, ahead_y]))
        step, old = load(domain.step, node), load(value, node)
        apart = lesser(magnitude(across - along), step)
        new = lesser(across, along) + 0.5 * (apart + root(2 * step * step - apart * apart))
        store(value, node, lesser(new, old))
        fallen = if_less(new, lesser(old - _TOLERANCE, top), new, UNREACHED)
        uphill_x, uphill_y = greater(passed_x - fallen, uphill_x), greater(passed_y - fallen, uphill_y)
    if not any_less(_LEAST_FALL, greater(uphill_x, uphill_y)):
        return 0
    return _WESTWARD if least(0 - uphill_x) < least(0 - uphill_y) else _SOUTHWARD
