"""Step 4, potential: the tuned eikonal solve of one exit for a whole group at once, on the few patches that matter.

A result within a member's bound is that of the whole grid.
"""

import numpy as np

from crowdsim.agents.perception.connectors import cost_onward
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import ENDS, View
from crowdsim.agents.planning.domain import MET, SOLVED, UNMET, UNREACHED, WAITING, Domain, find_domain, price
from crowdsim.agents.planning.sweeping import enqueue, next_patch, settle, top_of
from crowdsim.agents.rules import Rules
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import LANES, Lanes, any_less, least, lesser, load, spread, store

_MARGIN = 3.0  # grid spacings by which the bound is widened, since upwind differences draw on both sides


@subkernel
def solve_group(
    domain: Domain,
    view: View,
    exit_index: int,
    extra: float,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Solves for the members whose `domain.bound` is set, and for ways up to `extra` metres dearer."""
    ceiling = load(domain.bound, 0) + _MARGIN * terrain.grid.spacing * rules.hidden_cost
    find_domain(domain, view, exit_index, ceiling, terrain, surroundings, rules)
    ceiling = ceiling + extra
    _start_from_rim(domain, view, exit_index, ceiling, terrain, rules)
    _start_from_seeds(domain, view, exit_index, terrain, surroundings, rules)
    while domain.counts[WAITING]:
        patch = next_patch(domain)
        price(domain, view, patch, terrain, surroundings, rules)
        settle(domain, patch, terrain)


@inlined
def _start_from_rim(
    domain: Domain, view: View, exit_index: int, ceiling: Lanes, terrain: Terrain, rules: Rules
) -> None:
    """Empties the domain, gives the nodes around it φ_H, and enqueues the patches that these lead into."""
    empty, borders = terrain.exits.empty_potential[exit_index], terrain.patches.borders
    for patch in domain.met[: domain.counts[MET]]:
        if domain.role[patch] != SOLVED:
            continue
        store(domain.top, patch, top_of(view, patch, ceiling, terrain))
        first, last = terrain.patches.node_first[patch], terrain.patches.node_first[patch + 1]
        for node in terrain.patches.diagonals[0][first:last]:
            store(domain.value, node, UNREACHED * (empty[node] > 0))
        for border in range(borders.first[patch], borders.first[patch + 1]):
            if domain.role[borders.beyond[border]] != SOLVED:
                lowest, is_known = np.float32(UNREACHED), domain.role[borders.beyond[border]] == UNMET
                for link in range(borders.link_first[border], borders.link_first[border + 1]):
                    value = np.float32(
                        rules.hidden_cost * empty[borders.outer[link]] if is_known else UNREACHED
                    )
                    store(domain.value, borders.outer[link], value)
                    lowest = min(lowest, value)
                if any_less(lowest, load(domain.top, patch)):
                    enqueue(domain, patch, borders.side[border] ^ 1, lowest)


@inlined
def _start_from_seeds(
    domain: Domain, view: View, exit_index: int, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    exits, ends = terrain.exits, terrain.connector_ends
    for source in range(-1, view.counts[ENDS]):
        if source < 0:
            first, last = exits.seed_first[exit_index], exits.seed_first[exit_index + 1]
            nodes, distances, onward = exits.seed_nodes, exits.seed_distance, spread(0)
        else:
            end = view.ends[source]
            for lane in range(LANES):
                cost = cost_onward(view, lane, exit_index, end, terrain, rules.hidden_cost)
                view.onward[0, lane] = min(cost, UNREACHED)
            first, last = ends.seed_first[end], ends.seed_first[end + 1]
            nodes, distances, onward = ends.seed_nodes, ends.seed_distance, load(view.onward, 0)
        lowest = least(onward)
        for seed in range(first, last):
            node, patch = nodes[seed], domain.patch_of[nodes[seed]]
            if lowest >= UNREACHED or (source < 0 and distances[seed] == 0):
                break
            if domain.role[patch] == SOLVED:
                price(domain, view, patch, terrain, surroundings, rules)
                value = load(domain.step, node) * (distances[seed] / terrain.grid.spacing) + onward
                store(domain.value, node, lesser(value, load(domain.value, node)))
                for side in range(4):
                    beside = domain.patch_of[terrain.grid.links[node, side]]
                    if domain.role[beside] == SOLVED:
                        enqueue(domain, beside, side, np.float32(lowest + distances[seed]))
