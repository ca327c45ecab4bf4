import itertools

import numpy as np
import pytest
import shapely
import skfmm
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.buildings import random_building
from crowdsim.fields.domains import shadow, upper_level_set
from crowdsim.fields.eikonal import Seeds, solve_whole_grid, solve_within
from tests.scenes import line, site_of, world

PLAIN = {"wall_cost": 0}


def test_the_whole_grid_solver_converges_to_the_distance_round_a_thin_wall():
    tip, door = np.array([5, 7]), line((10, 1), (10, 3))
    errors = []
    for spacing in (0.4, 0.2, 0.1, 0.05):
        scene = world(
            shapely.box(0, 0, 10, 10),
            door,
            [],
            obstacles=[line((5, 0), tip)],
            model=PLAIN | {"grid_spacing": spacing},
        )
        site = site_of(scene)
        points = site.origin + site.terrain.grid.cell * spacing
        behind = (points[:, 0] < 5) & (points[:, 1] < 7)
        # A body's centre reaches the door up to 0.19 m from its end.
        exact = np.hypot(*(points[behind] - tip).T) + np.hypot(*(tip - [10, 2.81]))
        errors.append(np.abs(site.terrain.exits.empty_potential[0, behind] / exact - 1).mean())
    assert all(finer < 0.7 * coarser for coarser, finer in itertools.pairwise(errors))
    assert errors[-1] < 0.02


@given(seed=st.integers(0, 10**6))
def test_the_whole_grid_solver_agrees_with_scikit_fmm(seed):
    rng = np.random.default_rng(seed)
    blocks = [
        shapely.box(x, y, x + 2, y + 1) for x, y in rng.integers(1, 8, (2, 2)) + np.array([[0, 0], [10, 0]])
    ]
    grid = site_of(world(shapely.box(0, 0, 20, 10), line((0, 4), (0, 6)), [], obstacles=blocks)).terrain.grid
    cost, source = rng.uniform(1, 5, len(grid.cell)), rng.integers(len(grid.cell), size=1)
    ours = solve_whole_grid(grid, cost, Seeds(source, np.zeros(1)))
    front = np.ma.masked_array(np.where(grid.index == source[0], 0.0, 1.0), grid.index < 0)
    theirs = skfmm.travel_time(front, 1 / cost[grid.index], dx=grid.spacing, order=1)
    assert ours == pytest.approx(theirs[grid.cell[:, 1], grid.cell[:, 0]].filled(np.inf), rel=1e-6)


@given(seed=st.integers(0, 10**6), hidden_cost=st.sampled_from([1.0, 1.3, 4.0]))
def test_the_effective_domains_give_the_potential_of_the_whole_grid(seed, hidden_cost):
    rng, site = np.random.default_rng(seed), site_of(random_building(seed))
    grid, seeds, hidden = site.terrain.grid, site.seeds(0), hidden_cost * site.terrain.wall_cost
    offset = (grid.cell - rng.choice(grid.cell)) @ [1, 1j] * grid.spacing * np.exp(1j * rng.uniform(0, 7))
    seen = (np.abs(offset) < rng.uniform(1, 8)) & (np.abs(np.angle(offset)) < rng.uniform(0.3, 3.2))
    cost = np.where(seen, rng.uniform(1, 10, len(seen)) * site.terrain.wall_cost, hidden)
    shared, whole = solve_whole_grid(grid, hidden, seeds), solve_whole_grid(grid, cost, seeds)
    level_set = upper_level_set(grid, shared, seen)
    assert not (shadow(grid, shared, seen) & ~level_set).any()
    for domain in [level_set] + [shadow(grid, shared, seen)] * int((cost >= hidden).all()):
        assert solve_within(grid, cost, seeds, domain, shared) == pytest.approx(whole, rel=1e-9)
