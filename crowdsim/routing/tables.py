"""The empty potentials of people who take the same means between floors, and the tables for what they believe."""

from collections.abc import Collection

import numpy as np

from crowdsim.base.arrays import Flags, Floats
from crowdsim.fields.connector_ends import with_connectors
from crowdsim.fields.eikonal import solve_whole_grid
from crowdsim.fields.patches import with_potential
from crowdsim.fields.site import Site, Terrain
from crowdsim.routing.graph import onward_costs, open_ends
from crowdsim.routing.walks import Walks
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.constants import SHUT_DOOR_COST

_SAME = 1e-3  # m


class RouteTables:
    """`terrain` is the site's, with potentials that go on through the connectors. It is replaced as tables grow."""

    def __init__(self, layout: Layout, site: Site, walks: Walks, uses: Collection[str]) -> None:
        self._ends, self._half_landings, self._walks = layout.sheet.ends, layout.half_landings, walks
        self._is_usable = self._ends.usable_by(uses)
        self.terrain: Terrain = site.terrain
        self._rows: dict[bytes, int] = {}
        self._count = 1
        if len(self._ends):
            usual = self._onward(np.ones(self._ends.connector.max() + 1), np.ones(len(layout.doors), bool))
            self.terrain = _priced(site, usual.astype(np.float32), self._is_usable)

    def row_for(self, slowness: Floats, door_is_open: Flags) -> int:
        """The table for a belief. `slowness` is the factor on each connector's time, and infinite if it is shut."""
        key = slowness.tobytes() + door_is_open.tobytes()
        if key not in self._rows:
            self._rows[key] = self._add(self._believed(slowness, door_is_open))
        return self._rows[key]

    def _onward(self, slowness: Floats, door_is_open: Flags) -> Floats:
        ends, is_open = self._ends, np.isfinite(slowness)
        is_taken = self._is_usable & open_ends(ends, self._half_landings, is_open)
        cost = np.where(is_taken, ends.cost * np.where(is_open, slowness, 1)[ends.connector], np.inf)
        walks, first_lift_door = (
            self._walks.of_all_parts(door_is_open),
            self.terrain.connector_ends.first_lift_door,
        )
        return onward_costs(ends, walks, cost, first_lift_door)

    def _believed(self, slowness: Floats, door_is_open: Flags) -> Floats:
        """From a floor with no way left, the usual way counts as barred by a door. People then wait at it."""
        ends, empty = self.terrain.connector_ends, self.terrain.exits.empty_potential
        usual, onward = ends.onward[0], self._onward(slowness, door_is_open)
        for here, _, to_exits in self._walks.of_all_parts(door_is_open):
            is_cut_off = np.isinf(np.minimum(onward[:, here], to_exits)).all(axis=1, keepdims=True)
            onward[:, here] = np.where(is_cut_off, usual[:, here] + 2 * SHUT_DOOR_COST, onward[:, here])
        # The planner relies on the empty potential as a lower bound.
        for end in ends.by_part:
            least = np.minimum(usual[:, end], empty[:, ends.seeds(end).nodes].max(axis=1))
            onward[:, end] = np.maximum(onward[:, end], least)
        return onward

    def _add(self, onward: Floats) -> int:
        ends = self.terrain.connector_ends
        is_same = np.isclose(onward, ends.onward[0], rtol=1e-6, atol=_SAME)
        if is_same.all():
            return 0
        if self._count == len(ends.onward):
            ends = ends._replace(
                onward=np.concatenate([ends.onward] * 2), is_diverted=np.concatenate([ends.is_diverted] * 2)
            )
            self.terrain = self.terrain._replace(connector_ends=ends)
        ends.onward[self._count] = np.where(is_same, ends.onward[0], onward)
        ends.is_diverted[self._count] = ~is_same.all(axis=0)
        self._count += 1
        return self._count - 1


def _priced(site: Site, onward: Floats, is_usable: Flags) -> Terrain:
    terrain, ends = site.terrain, site.terrain.connector_ends
    potential = np.empty_like(terrain.exits.empty_potential)
    for index, costs in enumerate(onward):
        seeds = with_connectors(site.seeds(index), ends, costs)
        potential[index] = solve_whole_grid(terrain.grid, terrain.wall_cost, seeds)
    return terrain._replace(
        exits=terrain.exits._replace(empty_potential=potential),
        patches=with_potential(terrain.patches, terrain.grid, potential),
        connector_ends=ends._replace(onward=np.ascontiguousarray(onward[None]), is_usable=is_usable),
    )
