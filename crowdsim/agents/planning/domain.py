"""The patches on which a group's potential is solved.

The *domain* is the part of V# through which some member could reach the exit within a given bound, or that
part of M_H if a seen metre can cost less than a hidden one. It is rounded up to whole patches. Every other
node keeps φ_H.
"""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.perception.beliefs import believed_cost, count_altered, least_altered_potential
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import View, square_distance
from crowdsim.agents.rules import Rules
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import Lanes, any_less, greater, lane_table, load, magnitude, spread, store

UNWANTED = -1e9  # the bound of a lane that does not ask for this exit
UNREACHED = 1e9
UNMET, _TOO_FAR, SOLVED = range(3)
MET, PRICED, WAITING = range(3)


class Domain(NamedTuple):
    """The arrays in which one thread solves."""

    bound: Floats  # lane table, one row: the greatest potential at each member that is of interest
    step: Floats  # lane table by node: the cost of crossing a cell
    value: Floats  # lane table by node: the potential
    top: Floats  # lane table by patch: from `top_of`
    before: Floats  # lane table: the values along a patch's borders before its sweeps
    patch_of: Ints  # by node
    role: Ints  # by patch, in the present solve
    is_priced: Flags  # by patch, for the present group
    is_altered: Flags  # by patch, if priced
    direction: Ints  # by patch: the direction of its next sweep
    key: Floats  # by patch, while it waits in the heap
    place: Ints  # by patch: in the heap, or -1
    heap: Ints
    met: Ints  # the patches with a role
    priced: Ints
    counts: Ints  # of met, priced and heap


def new_domain(terrain: Terrain) -> Domain:
    """Large enough for the whole grid. The system gives memory only to the part that gets used."""
    nodes, patches = len(terrain.grid.cell), len(terrain.patches.size)
    return Domain(
        bound=lane_table(1),
        step=lane_table(nodes),
        value=lane_table(nodes),
        top=lane_table(patches),
        before=lane_table(4 * terrain.patches.side),
        patch_of=terrain.patches.of_node,
        role=np.full(patches, UNMET, np.uint8),
        is_priced=np.zeros(patches, bool),
        is_altered=np.zeros(patches, bool),
        direction=np.zeros(patches, np.uint8),
        key=np.empty(patches, np.float32),
        place=np.full(patches, -1, np.int32),
        heap=np.empty(patches, np.uint32),
        met=np.empty(patches, np.uint32),
        priced=np.empty(patches, np.uint32),
        counts=np.zeros(3, np.int32),
    )


def solved_nodes(domain: Domain) -> Ints:
    """The domain of the last solve."""
    return np.flatnonzero((domain.role == SOLVED)[domain.patch_of])


@inlined
def clear_domain(domain: Domain) -> None:
    """Forgets the costs of the last group."""
    for patch in domain.priced[: domain.counts[PRICED]]:
        domain.is_priced[patch] = False
    domain.counts[PRICED] = 0


@inlined
def forget_solve(domain: Domain) -> None:
    """Gives every node φ_H again."""
    for patch in domain.met[: domain.counts[MET]]:
        domain.role[patch] = UNMET
    domain.counts[MET] = 0


@inlined
def potential_at(domain: Domain, hidden_cost: float, empty: Floats, lane: int, node: int) -> float:
    """A member's potential at any node, after `solve_group`."""
    if domain.role[domain.patch_of[np.uint32(node)]] == SOLVED:
        return domain.value[np.uint32(node), np.uint32(lane)]
    return np.float32(hidden_cost) * empty[np.uint32(node)]


@inlined
def least_possible(empty: float, level: float, hidden_cost: float) -> float:
    """A lower bound on φ from the empty potential, where no cost below `level` is altered."""
    return empty + (hidden_cost - 1) * min(empty, level)


@inlined
def price(
    domain: Domain, view: View, patch: int, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> bool:
    """Fills in a patch's costs, once for each group. Returns whether any is not the hidden cost."""
    if not domain.is_priced[patch]:
        domain.is_priced[patch], domain.priced[domain.counts[PRICED]] = True, patch
        domain.counts[PRICED] += 1
        domain.is_altered[patch] = _fill_steps(domain.step, view, patch, terrain, surroundings, rules)
    return domain.is_altered[patch]


@subkernel
def _fill_steps(
    step: Floats, view: View, patch: int, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> bool:
    first, last, most = terrain.patches.node_first[patch], terrain.patches.node_first[patch + 1], spread(0)
    for node in terrain.patches.diagonals[0][first:last]:
        cost = believed_cost(view, terrain, surroundings, rules, node)
        store(step, node, cost * (terrain.wall_cost[node] * terrain.grid.spacing))
        most = greater(magnitude(cost - rules.hidden_cost), most)
    bottlenecks = terrain.bottlenecks
    for entry in range(bottlenecks.patch_first[patch], bottlenecks.patch_first[patch + 1]):
        node, wait = bottlenecks.band_node[entry], load(view.waits, bottlenecks.band_owner[entry])
        store(step, node, load(step, node) + wait * bottlenecks.band_share[entry])
        most = greater(wait, most)
    return any_less(0, most) or view.is_diverted[patch]


@inlined
def find_domain(
    domain: Domain,
    view: View,
    exit_index: int,
    ceiling: Lanes,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Spreads from the altered patches to those that depend on them, or to all of M_H."""
    forget_solve(domain)
    empty, borders, level = terrain.exits.empty_potential[exit_index], terrain.patches.borders, math.inf
    if rules.hidden_cost > 1:
        level = least_altered_potential(view, terrain, exit_index)
    for patch in view.altered[: count_altered(view)]:
        if domain.role[patch] == UNMET:
            matters = _matters(view, patch, exit_index, level, ceiling, terrain, rules)
            if not matters or price(domain, view, patch, terrain, surroundings, rules):
                _meet(domain, patch, matters)
    done = 0
    while done < domain.counts[MET]:
        patch = domain.met[done]
        done += 1
        if domain.role[patch] != SOLVED:
            continue
        for border in range(borders.first[patch], borders.first[patch + 1]):
            beyond, follows = borders.beyond[border], False
            if domain.role[beyond] == UNMET:
                for link in range(borders.link_first[border], borders.link_first[border + 1]):
                    follows |= empty[borders.outer[link]] >= min(empty[borders.inner[link]], level)
                if follows:
                    _meet(domain, beyond, _matters(view, beyond, exit_index, level, ceiling, terrain, rules))


@inlined
def _matters(
    view: View, patch: int, exit_index: int, level: float, ceiling: Lanes, terrain: Terrain, rules: Rules
) -> bool:
    """Whether some member's way through a patch could cost less than their ceiling."""
    lowest = terrain.patches.least_potential[exit_index, patch]
    if lowest == math.inf:
        return False
    left = greater(ceiling - least_possible(lowest, level, rules.hidden_cost), 0)
    return any_less(square_distance(view, terrain.patches, patch), left * left)


@inlined
def _meet(domain: Domain, patch: int, matters: bool) -> None:
    domain.role[patch], domain.met[domain.counts[MET]] = SOLVED if matters else _TOO_FAR, patch
    domain.direction[patch] = 0  # nothing of an earlier solve may steer this one, or threads would matter
    domain.counts[MET] += 1
