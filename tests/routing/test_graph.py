"""The graph of connectors against solving the whole grid again and again until no floor changes."""

import numpy as np
import pytest

import crowdsim
from benchmarks.towers import random_tower
from crowdsim.fields.connector_ends import with_connectors
from crowdsim.fields.eikonal import solve_whole_grid
from crowdsim.fields.site import build_site
from crowdsim.routing.tables import RouteTables
from crowdsim.routing.walks import Walks
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.schema.constants import SHUT_DOOR_COST


def plain_potential(site, exit_index, is_taken, factor, door_is_open):
    terrain, table, ends = site.terrain, site.sheet.ends, site.terrain.connector_ends
    is_barred = np.append(~door_is_open, False)[terrain.doors.of_node]
    cost = terrain.wall_cost * (1 + is_barred * SHUT_DOOR_COST / terrain.grid.spacing)
    onward = np.full(len(table), np.inf)
    for _ in range(len(site.sheet.names) + 3):
        potential = solve_whole_grid(
            terrain.grid, cost, with_connectors(site.seeds(exit_index), ends, onward)
        )
        at = [
            (potential[s.nodes] + s.distance * cost[s.nodes]).min()
            for s in map(ends.seeds, range(len(table)))
        ]
        onward = np.where(is_taken, factor * table.cost + np.take(at, table.leads_to), np.inf)
    return potential, cost


@pytest.mark.parametrize("seed", range(8))
def test_a_table_gives_the_potential_of_the_whole_building_under_its_beliefs(seed):
    random = np.random.default_rng(seed)
    scene = random_tower(seed, most_floors=4) if seed else crowdsim.load_world("metro")
    layout = lay_out(scene)
    site, table = build_site(layout), layout.sheet.ends
    tables = RouteTables(layout, site, Walks(site), ["stairs", "escalators"])
    slowness = random.choice([1, 1, 3], len(scene.connector_names)).astype(np.float32)
    slowness[random.integers(len(scene.stairs))] = np.inf
    doors = np.arange(len(scene.doors)) != seed % 4
    row, factor = tables.row_for(slowness, doors), slowness[table.connector]
    is_taken = table.usable_by(["stairs", "escalators"])
    for index in range(len(scene.exits)):
        expected, cost = plain_potential(site, index, is_taken, factor, doors)
        ends = tables.terrain.connector_ends
        found = solve_whole_grid(
            site.terrain.grid, cost, with_connectors(site.seeds(index), ends, ends.onward[row, index])
        )
        has_a_way = expected < SHUT_DOOR_COST
        assert has_a_way.any()
        assert found[has_a_way] == pytest.approx(expected[has_a_way], rel=0.02, abs=0.5)
        assert (found[~has_a_way] > SHUT_DOOR_COST / 2).all()
        assert (found >= tables.terrain.exits.empty_potential[index] - 1e-2).all()
