"""The walks on one floor between its connector ends and to its exits, with some inner doors shut."""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.eikonal import Seeds, solve_whole_grid
from crowdsim.fields.site import Site
from crowdsim.world.schema.constants import SHUT_DOOR_COST


class PartWalks(NamedTuple):
    """Costs in metres, with nobody about."""

    ends: Ints
    between: Floats  # (ends, ends)
    to_exits: Floats  # (exits, ends); infinite for an exit that is elsewhere


class Walks:
    """Solves each part of the grid once for each set of its own doors that is asked for."""

    def __init__(self, site: Site) -> None:
        self._site, self._ends, doors = site, site.terrain.connector_ends, site.terrain.doors
        parts = self._ends.part_of_node
        self._by_part = np.argsort(parts, kind="stable")
        self._first = np.searchsorted(parts[self._by_part], np.arange(len(self._ends.part_first)))
        self._place = np.empty(len(parts), np.int32)  # of each node within its part
        self._place[self._by_part] = np.arange(len(parts)) - self._first[parts[self._by_part]]
        self._doors = {
            part: np.setdiff1d(doors.of_node[self._nodes(part)], [-1])
            for part in np.flatnonzero(np.diff(self._ends.part_first)).tolist()
        }
        self._solved: dict[tuple[int, bytes], PartWalks] = {}

    def of_all_parts(self, door_is_open: Flags) -> list[PartWalks]:
        found = []
        for part, doors in self._doors.items():
            key = part, door_is_open[doors].tobytes()
            if key not in self._solved:
                self._solved[key] = self._solve(part, door_is_open)
            found.append(self._solved[key])
        return found

    def _nodes(self, part: int) -> Ints:
        return self._by_part[self._first[part] : self._first[part + 1]]

    def _within(self, part: int, seeds: Seeds) -> Seeds:
        is_here = self._ends.part_of_node[seeds.nodes] == part
        return Seeds(self._place[seeds.nodes[is_here]], seeds.distance[is_here])

    def _solve(self, part: int, door_is_open: Flags) -> PartWalks:
        terrain, nodes = self._site.terrain, self._nodes(part)
        grid = terrain.grid._replace(links=self._place[terrain.grid.links[nodes]])
        is_barred = np.append(~door_is_open, False)[terrain.doors.of_node[nodes]]
        cost = terrain.wall_cost[nodes] * (1 + is_barred * SHUT_DOOR_COST / grid.spacing)
        ends = self._ends.by_part[self._ends.part_first[part] : self._ends.part_first[part + 1]]
        at_ends = [self._within(part, self._ends.seeds(end)) for end in ends]

        def walks_to(goal: Seeds) -> list[float]:
            if not len(goal.nodes):
                return [np.inf] * len(ends)
            potential = solve_whole_grid(grid, cost, goal)
            return [(potential[at.nodes] + at.distance * cost[at.nodes]).min() for at in at_ends]

        exits = [self._within(part, self._site.seeds(k)) for k in range(len(terrain.exits.is_area))]
        return PartWalks(ends, np.array([*map(walks_to, at_ends)]).T, np.array([*map(walks_to, exits)]))
