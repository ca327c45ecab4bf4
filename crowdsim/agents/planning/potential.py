"""The tuned eikonal solve: one exit's potential for a whole group at once, on the few patches that matter.

A result within a member's bound is that of the whole grid.
"""

import numpy as np

from crowdsim.agents.perception.view import Scene, View
from crowdsim.agents.planning.domain import MET, SOLVED, UNMET, UNREACHED, WAITING, Window, find_window, price
from crowdsim.agents.planning.sweeping import call, next_patch, settle, top_of
from crowdsim.agents.state import Rules
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import Lanes, any_less, lesser, load, store

_MARGIN = 3.0  # grid spacings by which the bound is widened, since upwind differences draw on both sides


@subkernel
def solve_group(
    window: Window, view: View, exit_index: int, extra: float, terrain: Terrain, scene: Scene, rules: Rules
) -> None:
    """Solves for the members whose `window.bound` is set, and for ways up to `extra` metres dearer."""
    ceiling = load(window.bound, 0) + _MARGIN * terrain.grid.spacing * rules.hidden_cost
    find_window(window, view, exit_index, ceiling, terrain, scene, rules)
    ceiling = ceiling + extra
    _start_from_rim(window, view, exit_index, ceiling, terrain, rules)
    _start_from_seeds(window, view, exit_index, terrain, scene, rules)
    while window.counts[WAITING]:
        patch = next_patch(window)
        price(window, view, patch, terrain, scene, rules)
        settle(window, patch, terrain)


@inlined
def _start_from_rim(
    window: Window, view: View, exit_index: int, ceiling: Lanes, terrain: Terrain, rules: Rules
) -> None:
    """Empties the window, gives the nodes around it φ_H, and calls the patches that these lead into."""
    empty, borders = terrain.exits.empty_potential[exit_index], terrain.patches.borders
    for patch in window.met[: window.counts[MET]]:
        if window.role[patch] != SOLVED:
            continue
        store(window.top, patch, top_of(view, patch, ceiling, terrain))
        first, last = terrain.patches.node_first[patch], terrain.patches.node_first[patch + 1]
        for node in terrain.patches.diagonals[0][first:last]:
            store(window.value, node, UNREACHED * (empty[node] > 0))
        for border in range(borders.first[patch], borders.first[patch + 1]):
            if window.role[borders.beyond[border]] != SOLVED:
                lowest, is_known = np.float32(UNREACHED), window.role[borders.beyond[border]] == UNMET
                for link in range(borders.link_first[border], borders.link_first[border + 1]):
                    value = np.float32(
                        rules.hidden_cost * empty[borders.outer[link]] if is_known else UNREACHED
                    )
                    store(window.value, borders.outer[link], value)
                    lowest = min(lowest, value)
                if any_less(lowest, load(window.top, patch)):
                    call(window, patch, borders.side[border] ^ 1, lowest)


@inlined
def _start_from_seeds(
    window: Window, view: View, exit_index: int, terrain: Terrain, scene: Scene, rules: Rules
) -> None:
    exits, mouths = terrain.exits, terrain.mouths
    for source in range(-1, len(mouths.sills)):
        if source < 0:
            first, last = exits.seed_first[exit_index], exits.seed_first[exit_index + 1]
            nodes, distances, onward = exits.seed_nodes, exits.seed_distance, 0.0
        else:
            first, last = mouths.seed_first[source], mouths.seed_first[source + 1]
            nodes, distances = mouths.seed_nodes, mouths.seed_distance
            onward = rules.hidden_cost * mouths.onward[exit_index, source]
        for seed in range(first, last):
            node, patch = nodes[seed], window.patch_of[nodes[seed]]
            if onward == np.inf or (source < 0 and distances[seed] == 0):
                break
            if window.role[patch] == SOLVED:
                price(window, view, patch, terrain, scene, rules)
                value = load(window.step, node) * (distances[seed] / terrain.grid.spacing) + onward
                store(window.value, node, lesser(value, load(window.value, node)))
                for side in range(4):
                    beside = window.patch_of[terrain.grid.links[node, side]]
                    if window.role[beside] == SOLVED:
                        call(window, beside, side, np.float32(onward + distances[seed]))
