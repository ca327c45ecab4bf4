"""Noting when each floor was last occupied, and when the last of its own people was outside a core."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.state import INSIDE, Bodies
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.connector_ends import label_parts
from crowdsim.fields.site import Site
from crowdsim.kernels.compiling import kernel
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.constants import LANDING_AREA

ON_THE_FLOOR, OUTSIDE_A_CORE = range(2)
_WIDEST_DOORWAY = 2.0  # m


class Floors(NamedTuple):
    of_node: Ints
    is_in_core: Flags  # (nodes,)
    of_crowd: Ints


def map_floors(layout: Layout, site: Site) -> Floors:
    grid, world, parts = site.terrain.grid, layout.world, label_parts(site.terrain.grid.links)
    of_part = site.to_floors(grid.cell[np.unique(parts, return_index=True)[1]] * grid.spacing)[1]
    of_crowd = np.array([world.floor_names.index(crowd.floor) for crowd in world.crowds], np.int32)
    return Floors(of_part[parts].astype(np.int32), _landings(site), of_crowd)


def _landings(site: Site) -> Flags:
    """The small spaces at the ends of flights that inner doors or doorways part from the rest of their floor."""
    terrain, gaps = site.terrain, site.terrain.bottlenecks
    most = LANDING_AREA / terrain.grid.spacing**2
    is_clear = terrain.doors.of_node < 0
    is_doorway = np.append(np.inf, gaps.width)[np.abs(gaps.side)] <= _WIDEST_DOORWAY
    spaces = label_parts(terrain.grid.links, is_clear & ~is_doorway)
    is_small = is_clear & (np.bincount(spaces)[spaces] <= most)
    joined, ends = label_parts(terrain.grid.links, is_small), terrain.connector_ends
    at_flights = joined[ends.seed_nodes[: ends.seed_first[ends.first_lift_door]]]
    return is_small & np.isin(joined, at_flights) & (np.bincount(joined)[joined] <= most)


@kernel
def note_floors(who: Ints, bodies: Bodies, floors: Floors, time: float, last_seen: Floats) -> None:
    """`last_seen` has a row of times for ON_THE_FLOOR and for OUTSIDE_A_CORE, with a column for each floor."""
    for person in who:
        if bodies.stage[person] == INSIDE:
            floor = floors.of_node[bodies.node[person]]
            last_seen[ON_THE_FLOOR, floor] = time
            if floor == floors.of_crowd[bodies.crowd[person]] and not floors.is_in_core[bodies.node[person]]:
                last_seen[OUTSIDE_A_CORE, floor] = time
