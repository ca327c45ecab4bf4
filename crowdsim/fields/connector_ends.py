"""The ends of flights and the doors of lifts on the grid, numbered as in `Ends`.

They carry an exit's potential from floor to floor: each is a source of it, at the cost onward from there.
"""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.eikonal import Seeds
from crowdsim.world.geometry.sheet import Sheet


class ConnectorEnds(NamedTuple):
    """A *part* of the grid is a set of nodes that links join."""

    edges: Floats  # (ends, 4), laid out as in `Walls`: the piece of each that a body's centre can reach
    connector: Ints  # (ends,)
    first_lift_door: int
    seed_first: Ints  # (ends + 1,)
    seed_nodes: Ints
    seed_distance: Floats
    part_of_node: Ints  # empty without connectors
    part_first: Ints  # (parts + 1,): where each part starts in `by_part`
    by_part: Ints  # the ends
    is_usable: Flags  # (ends,): whether the people who plan on this terrain would step on there
    # The cost from each end to each exit, in one table for each set of beliefs; infinite if it leads no nearer.
    # Table 0 is for a building with nothing shut or slowed, and is the one in the empty potential.
    onward: Floats  # (tables, exits, ends)
    is_diverted: Flags  # (tables, ends): whether the cost to some exit is not that of table 0

    def seeds(self, end: int) -> Seeds:
        rows = slice(self.seed_first[end], self.seed_first[end + 1])
        return Seeds(self.seed_nodes[rows], self.seed_distance[rows])


def edges_of(sheet: Sheet, inset: float) -> Floats:
    """Each end on the sheet, less `inset` metres on both sides; shape (ends, 2 ends, 2)."""
    ends = sheet.connector_edges
    runs = ends[:, ::-1] - ends
    return ends + (inset - 1e-4) * runs / np.linalg.norm(runs, axis=2, keepdims=True)


def build_connector_ends(
    sheet: Sheet, edges: Floats, seeds: list[Seeds], links: Ints, exits: int
) -> ConnectorEnds:
    """None of them leads anywhere yet; `routing` prices them."""
    parts = label_parts(links) if seeds else np.empty(0, np.int32)
    reached = np.array([end for end, seed in enumerate(seeds) if len(seed.nodes)], np.int32)
    part = parts[[seeds[end].nodes[-1] for end in reached]]
    order = np.argsort(part, kind="stable")
    return ConnectorEnds(
        edges=edges,
        connector=sheet.ends.connector,
        first_lift_door=2 * len(sheet.flights),
        seed_first=np.cumsum([0, *(len(seed.nodes) for seed in seeds)]).astype(np.int32),
        seed_nodes=np.concatenate([np.empty(0), *(seed.nodes for seed in seeds)]).astype(np.int32),
        seed_distance=np.concatenate([np.empty(0), *(seed.distance for seed in seeds)]),
        part_of_node=parts,
        part_first=np.searchsorted(part[order], np.arange(parts.max(initial=0) + 2)).astype(np.int32),
        by_part=reached[order],
        is_usable=np.zeros(len(seeds), bool),
        onward=np.full((1, exits, len(seeds)), np.inf, np.float32),
        is_diverted=np.zeros((1, len(seeds)), bool),
    )


def with_connectors(seeds: Seeds, ends: ConnectorEnds, onward: Floats) -> Seeds:
    """An exit's own seeds, and those of the connector ends, given the cost onward from each."""
    return Seeds(
        np.concatenate([seeds.nodes, ends.seed_nodes]),
        np.concatenate([seeds.distance, ends.seed_distance]),
        np.concatenate([np.zeros(len(seeds.nodes)), np.repeat(onward, np.diff(ends.seed_first))]),
    )


def label_parts(links: Ints, is_kept: Flags | None = None) -> Ints:
    """A label for each node, shared by those that links join. A node that is not kept is joined to none."""
    from scipy import sparse

    count = len(links)
    if is_kept is not None:
        links = np.where(is_kept[:, None] & is_kept[links], links, np.arange(count)[:, None])
    joins = sparse.csr_array((np.ones(4 * count, bool), links.ravel(), np.arange(count + 1) * 4))
    return sparse.csgraph.connected_components(joins, directed=False)[1]
