import numba
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import crowdsim
from benchmarks.buildings import random_building
from crowdsim.fields.density import new_density, spread_mass
from crowdsim.fields.grid import corners
from crowdsim.fields.site import build_site
from crowdsim.fields.speed import speed_fraction
from crowdsim.fields.walls import clearance
from crowdsim.world.geometry.layout import lay_out
from tests.scenes import line, world


def measured(scene):
    """The points of the density's grid, their areas and the density at the start."""
    simulation = crowdsim.Simulation(scene, threads=1)
    density, site = simulation._stages.density, simulation._site
    density.measure(simulation._present, simulation._people.bodies)
    density.spread()
    grid, _, area = site.support
    return site.origin + grid.cell * grid.spacing, area, density.field.value


@given(seed=st.integers(0, 10**6))
def test_density_integrates_to_the_number_of_people(seed):
    scene = random_building(seed)
    _, area, density = measured(scene)
    assert density.min() >= 0
    assert area @ density == pytest.approx(sum(crowd.count for crowd in scene.crowds), rel=1e-4)


@pytest.mark.parametrize("spacing", [0.125, 0.25])
def test_one_person_in_the_open_makes_a_gaussian(spacing):
    model = {"grid_spacing": spacing, "smoothing": 0.7}
    points, _, density = measured(
        world(shapely.box(0, 0, 12, 12), line((0, 1), (0, 2)), {"positions": [[6.1, 5.8]]}, model=model)
    )
    peak = 1 / (2 * np.pi * 0.7**2)
    assert density == pytest.approx(
        peak * np.exp(-((points - [6.1, 5.8]) ** 2).sum(axis=1) / 0.98), abs=0.04 * peak
    )


@pytest.mark.parametrize("slant", [0, 0.13, 1.7])
def test_density_does_not_cross_a_thin_wall(slant):
    wall = line((5, 0), (5 + slant, 10))
    crowd = {"count": 100, "area": shapely.Polygon([(0, 0), (5, 0), (5 + slant, 10), (0, 10)])}
    points, _, density = measured(
        world(shapely.box(0, 0, 10, 10), line((0, 4), (0, 5)), crowd, obstacles=[wall])
    )
    beyond = points[:, 0] - 5 - slant * points[:, 1] / 10
    assert density[beyond > 0].max() == 0
    assert density[(beyond < 0) & (beyond > -0.5)].min() > 0


def test_an_even_crowd_reads_as_even_up_to_the_walls():
    lattice = np.mgrid[0.25:10:0.5, 0.25:10:0.5].reshape(2, -1).T
    points, _, density = measured(
        world(shapely.box(0, 0, 10, 10), line((0, 0), (0, 1)), {"positions": lattice})
    )
    assert density[(points > 3).any(axis=1) & (points > 0).all(axis=1)] == pytest.approx(4, rel=0.01)


def test_the_speed_laws_follow_their_formulas():
    density = np.array([0, 1, 2.7, 5.4, 8])
    linear, weidmann = crowdsim.Model(speed_law="linear"), crowdsim.Model(preset="particles")
    assert speed_fraction(density, linear) == pytest.approx([1, 1 - 1 / 5.4, 0.5, 0, 0])
    middle = 1 - np.exp(-1.913 * (1 / density[1:3] - 1 / 5.4))
    assert speed_fraction(density, weidmann) == pytest.approx([1, *middle, 0, 0])


def test_corners_in_the_open_are_those_found_by_testing_every_wall():
    site, rng = build_site(lay_out(random_building(3))), np.random.default_rng(0)
    grid, walls, _ = site.support

    @numba.njit
    def compare(grid, walls, points, nodes, weights):
        in_the_open = 0
        for index in range(len(points)):
            x, y = points[index, 0], points[index, 1]
            room = clearance(walls, x, y, True)
            in_the_open += room > 1.5 * grid.spacing
            for way in range(2):
                row = nodes[way, index]
                row[4] = corners(grid, walls, x, y, way * room, row, weights[way, index])
        return in_the_open

    points = (
        grid.cell[rng.integers(len(grid.cell), size=500)] + rng.uniform(-0.5, 0.5, (500, 2))
    ) * grid.spacing
    nodes, weights = np.zeros((2, 500, 5), np.int32), np.zeros((2, 500, 4))
    assert compare(grid, walls, points, nodes, weights) > 100
    assert (nodes[0] == nodes[1]).all()
    assert weights[0] == pytest.approx(weights[1], abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_diffusing_in_vectors_gives_what_node_after_node_does(seed):
    support = build_site(lay_out(random_building(seed))).support
    nodes = (
        np.random.default_rng(seed)
        .integers(len(support.area), size=(60, 1))
        .repeat(4, axis=1)
        .astype(np.int32)
    )
    fast, plain = new_density(support, 0.5, 0), new_density(support, 0.5, 0)
    plain.runs[:] = 0
    for density in (fast, plain):
        spread_mass(density, np.arange(60, dtype=np.uint32), nodes, np.full((60, 4), 0.25))
    assert fast.runs.sum() > len(support.area) / 10
    assert fast.value == pytest.approx(plain.value, rel=1e-4, abs=1e-7)
