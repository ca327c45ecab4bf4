"""The effective domains V# and M_H, outside which a person's potential is the shared one, φ_H."""

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.grid import Grid
from crowdsim.kernels.compiling import kernel


def upper_level_set(grid: Grid, hidden_potential: Floats, seen: Flags) -> Flags:
    """M_H: the nodes whose φ_H is at least the least φ_H of the seen nodes and their neighbours."""
    least = min(
        hidden_potential[seen].min(initial=np.inf), hidden_potential[grid.links[seen]].min(initial=np.inf)
    )
    return hidden_potential >= least


def shadow(grid: Grid, hidden_potential: Floats, seen: Flags, among: Ints | None = None) -> Flags:
    """V#: the seen nodes and all whose φ_H depends on them. Valid if no seen cost is below the hidden one."""
    domain, nodes = seen.copy(), np.arange(len(seen)) if among is None else among
    _close_downwind(grid, hidden_potential, nodes[np.argsort(hidden_potential[nodes])], domain)
    return domain


@kernel
def _close_downwind(grid: Grid, potential: Floats, rising: Ints, domain: Flags) -> None:
    for node in rising:
        for side in range(4):
            other, opposite = grid.links[node, side], grid.links[node, side ^ 1]
            if (
                domain[other]
                and potential[other] < potential[node]
                and potential[other] <= potential[opposite]
            ):
                domain[node] = True
