"""The tuned eikonal solve: one exit's potential for a whole group at once, on the few nodes that matter.

The *window* is the part of M_H through which some member could reach the exit within a given bound.
Within it, V# is solved by Gauss-Seidel sweeps (Zhao 2005), or all of it if a seen metre can cost less than
a hidden one. Every other node keeps φ_H. A result within the bound is that of the whole grid.
"""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.state import Bodies, Rules
from crowdsim.agents.view import BARRED, Scene, View, believed_cost, least_altered_potential, offsets
from crowdsim.arrays import Flags, Floats, Index, Ints
from crowdsim.fields.compiled import inlined, subkernel
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST, Grid
from crowdsim.fields.lanes import any_less, greater, lane_table, lesser, load, magnitude, root, store
from crowdsim.fields.site import Terrain

UNVISITED, RIM, WITHIN, SOLVED = range(4)
UNWANTED = -1e9  # the bound of a lane that does not ask for this exit
_UNREACHED = 1e9
_UNPRICED, _AS_HIDDEN, _ALTERED = range(3)
_MARGIN = 5.0  # grid spacings by which the bound is widened, since upwind differences draw on both sides
_TOLERANCE = 2e-4  # m; a smaller change is not passed on


class Window(NamedTuple):
    """A thread's room to solve in. A node gets a *slot* when the group first meets it."""

    bound: Floats  # lane table, one row: the greatest potential at each member that is of interest
    used: Ints  # (1,): slots
    slot_of: Ints  # (nodes,), or -1
    node_of: Ints
    role: Ints  # in the present solve
    pricing: Ints
    step: Floats  # lane table: the cost of crossing a cell
    value: Floats  # lane table: the potential
    beside: Ints  # (slots, 4): the slots that the grid's links lead to
    stale: Flags  # whether a neighbour has changed since the last update
    inside: Ints  # lists of slots
    solved: Ints
    diagonals: Ints  # (2, slots): `solved` in the order of column + row, and of column − row
    tally: Ints


def new_window(grid: Grid) -> Window:
    """Large enough for the whole grid. The system gives memory only to the part that gets used."""
    nodes = len(grid.cell)
    return Window(
        bound=lane_table(1),
        used=np.zeros(1, np.int32),
        slot_of=np.full(nodes, -1, np.int32),
        node_of=np.empty(nodes, np.uint32),
        role=np.empty(nodes, np.uint8),
        pricing=np.empty(nodes, np.uint8),
        step=lane_table(nodes),
        value=lane_table(nodes),
        beside=np.empty((nodes, 4), np.uint32),
        stale=np.empty(nodes, bool),
        inside=np.empty(nodes, np.uint32),
        solved=np.empty(nodes, np.uint32),
        diagonals=np.empty((2, nodes), np.uint32),
        tally=np.empty(sum(grid.index.shape) + 2, np.uint32),
    )


@inlined
def clear_window(window: Window) -> None:
    """Forgets the costs of the last group."""
    for node in window.node_of[: window.used[0]]:
        window.slot_of[node] = -1
    window.used[0] = 0


@inlined
def potential_at(window: Window, hidden_cost: float, empty: Floats, lane: int, node: int) -> float:
    """A member's potential at any node, after `solve_group`."""
    slot = window.slot_of[node]
    if slot >= 0 and window.role[slot] == SOLVED:
        return window.value[slot, lane]
    return np.float32(hidden_cost) * empty[node]


@inlined
def least_possible(empty: float, level: float, hidden_cost: float) -> float:
    """A lower bound on φ from the empty potential, where no cost below `level` is altered."""
    return empty + (hidden_cost - 1) * min(empty, level)


@subkernel
def solve_group(
    window: Window,
    view: View,
    group: Ints,
    exit_index: int,
    bodies: Bodies,
    terrain: Terrain,
    scene: Scene,
    rules: Rules,
) -> None:
    """Solves for the members whose `window.bound` is set."""
    empty = terrain.exits.empty_potential[exit_index]
    level = least_altered_potential(view, terrain, exit_index)
    for slot in range(window.used[0]):
        window.role[slot] = UNVISITED
    inside = _flood(window, view, group, bodies, terrain, empty, level, rules.hidden_cost)
    count = 0
    for slot in window.inside[:inside]:
        if window.pricing[slot] == _UNPRICED:
            node = window.node_of[slot]
            cost = believed_cost(view, terrain, scene, rules, node)
            store(window.step, slot, cost * (terrain.wall_cost[node] * terrain.grid.spacing))
            altered = any_less(0, magnitude(cost - rules.hidden_cost))
            window.pricing[slot] = _ALTERED if altered else _AS_HIDDEN
        if window.pricing[slot] == _ALTERED or rules.hidden_cost > 1:
            window.role[slot], window.solved[count] = SOLVED, slot
            count += 1
    if 0 < count < inside:
        count = _cast_shadow(window, terrain.grid, empty, count)
    if count:
        _start_from_seeds(window, terrain, exit_index, count, rules.hidden_cost)
        _sort_by_diagonal(window, terrain.grid, count)
        # The nodes around a member may lie this much above the member's own potential.
        dearest = terrain.most_wall_cost * (rules.costs[-1] + 1) * scene.conditions.most_slowness
        barred = 2 * BARRED * terrain.most_wall_cost if len(scene.door_is_open) else 0.0
        _sweep(window, count, 2 * terrain.grid.spacing * dearest + barred)


@inlined
def _slot_for(window: Window, node: Index) -> Index:
    slot = window.slot_of[node]
    if slot < 0:
        slot = window.slot_of[node] = window.used[0]
        window.used[0] += 1
        window.node_of[slot], window.role[slot], window.pricing[slot] = node, UNVISITED, _UNPRICED
    return np.uint32(slot)


@inlined
def _flood(
    window: Window,
    view: View,
    group: Ints,
    bodies: Bodies,
    terrain: Terrain,
    empty: Floats,
    level: float,
    hidden_cost: float,
) -> int:
    """Lists the window's nodes, spreading out from the members, and gives them and their rim φ_H."""
    count = done = 0
    for lane in range(len(group)):
        for corner in range(4):
            node = bodies.nodes[group[lane], corner]
            if window.bound[0, lane] > UNWANTED and level <= empty[node] < np.inf and empty[node] > 0:
                slot = _slot_for(window, node)
                if window.role[slot] == UNVISITED:
                    store(window.value, slot, np.float32(hidden_cost) * empty[node])
                    window.role[slot], window.inside[count] = WITHIN, slot
                    count += 1
    bound = load(window.bound, 0) + _MARGIN * terrain.grid.spacing * hidden_cost
    while done < count:
        here = window.inside[done]
        done += 1
        for side in range(4):
            node = np.uint32(terrain.grid.links[window.node_of[here], side])
            slot = window.beside[here, side] = _slot_for(window, node)
            if window.role[slot] == UNVISITED:
                store(window.value, slot, np.float32(hidden_cost) * empty[node])
                dx, dy = offsets(view, terrain, node)
                left = greater(bound - least_possible(empty[node], level, hidden_cost), 0)
                matters = (
                    (empty[node] >= level) & (empty[node] > 0) & any_less(dx * dx + dy * dy, left * left)
                )
                window.role[slot], window.inside[count % len(empty)] = RIM + matters, slot
                count += matters
    return count


@inlined
def _cast_shadow(window: Window, grid: Grid, empty: Floats, count: int) -> int:
    """Closes the list of solved slots under upwind dependence, which makes it V#."""
    done = 0
    while done < count:
        here = window.solved[done]
        done += 1
        for side in range(4):
            slot = window.beside[here, side]
            if window.role[slot] == WITHIN:
                low, node = empty[window.node_of[here]], window.node_of[slot]
                if low < empty[node] and low <= empty[grid.links[node, side]]:
                    window.role[slot], window.solved[count] = SOLVED, slot
                    count += 1
    return count


@inlined
def _start_from_seeds(
    window: Window, terrain: Terrain, exit_index: int, count: int, hidden_cost: float
) -> None:
    exits, mouths, spacing = terrain.exits, terrain.mouths, terrain.grid.spacing
    for slot in window.solved[:count]:
        store(window.value, slot, _UNREACHED)
        edge = False
        for side in range(4):
            edge |= window.role[window.beside[slot, side]] != SOLVED
        window.stale[slot] = edge
    for seed in range(exits.seed_first[exit_index], exits.seed_first[exit_index + 1]):
        if exits.seed_distance[seed] == 0:
            break
        _seed(window, exits.seed_nodes[seed], exits.seed_distance[seed] / spacing, 0.0)
    for mouth in range(len(mouths.sills)):
        onward = hidden_cost * mouths.onward[exit_index, mouth]
        if onward < np.inf:
            for seed in range(mouths.seed_first[mouth], mouths.seed_first[mouth + 1]):
                _seed(window, mouths.seed_nodes[seed], mouths.seed_distance[seed] / spacing, onward)


@inlined
def _seed(window: Window, node: int, cells: float, onward: float) -> None:
    slot = window.slot_of[node]
    if slot >= 0 and window.role[slot] == SOLVED:
        store(window.value, slot, lesser(load(window.step, slot) * cells + onward, load(window.value, slot)))
        for side in range(4):
            window.stale[window.beside[slot, side]] = True


@inlined
def _sort_by_diagonal(window: Window, grid: Grid, count: int) -> None:
    """Nodes on one diagonal do not depend on each other, so the processor overlaps their updates."""
    for which in range(2):
        sign, low, high = 1 - 2 * which, len(window.tally), -len(window.tally)
        for index in range(count):
            node = window.node_of[window.solved[index]]
            key = grid.cell[node, 0] + sign * grid.cell[node, 1] + which * grid.index.shape[0]
            window.inside[index] = key
            low, high = min(low, key), max(high, key)
        for key in range(low, high + 2):
            window.tally[key] = 0
        for index in range(count):
            window.tally[window.inside[index] + np.uint32(1)] += 1
        for key in range(low, high):
            window.tally[key + 1] += window.tally[key]
        for index in range(count):
            window.diagonals[which, window.tally[window.inside[index]]] = window.solved[index]
            window.tally[window.inside[index]] += 1


@inlined
def _sweep(window: Window, count: int, headroom: float) -> None:
    """Updates stale nodes in the four diagonal orders until none changes."""
    value, beside, stale = window.value, window.beside, window.stale
    ceiling = load(window.bound, 0) + headroom
    turn, changed = 0, True
    while changed:
        order, changed = window.diagonals[turn & 1], False
        first, stride = (count - 1, -1) if turn & 2 else (0, 1)
        turn += 1
        for index in range(count):
            slot = order[np.uint64(first + stride * index)]
            if not stale[slot]:
                continue
            west, east = beside[slot, WEST], beside[slot, EAST]
            south, north = beside[slot, SOUTH], beside[slot, NORTH]
            across = lesser(load(value, west), load(value, east))
            along = lesser(load(value, south), load(value, north))
            step, old = load(window.step, slot), load(value, slot)
            apart = lesser(magnitude(across - along), step)
            new = lesser(across, along) + 0.5 * (apart + root(2 * step * step - apart * apart))
            store(value, slot, lesser(new, old))
            if any_less(new, lesser(old - _TOLERANCE, ceiling)):
                stale[west] = stale[east] = stale[south] = stale[north] = changed = True
            stale[slot] = False
