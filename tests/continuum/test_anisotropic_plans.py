"""The Hamilton-Jacobi-Bellman solvers, and the crowd with a sensory sector."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdsim.continuum.anisotropic import planning
from crowdsim.continuum.anisotropic.examples import river
from crowdsim.continuum.anisotropic.nash import best_response
from crowdsim.continuum.anisotropic.planning import Medium, Planner, plan
from crowdsim.continuum.anisotropic.profiles import profile, unit_vectors
from crowdsim.continuum.anisotropic.sector import Sector
from crowdsim.continuum.anisotropic.sensing import SensingCrowd
from crowdsim.continuum.anisotropic.tabulated import solve_tabulated
from crowdsim.continuum.squares.faces import box_faces
from crowdsim.fields.eikonal import Seeds, solve_whole_grid


def room(side):
    """A unit square with a door in its north-east corner cell alone."""
    faces = box_faces(side, side, 1 / side, [1])
    faces.outlet[:-1] = -1
    return faces


def test_the_river_is_crossed_sooner_by_leaning_into_it():
    found = river(50)
    assert (found.gradient_time, found.optimal_time) == pytest.approx((1.2100, 1.17617), abs=1e-4)
    in_the_river = 25 * 50 + 15
    assert found.plan.gradient[in_the_river] == pytest.approx([0, 1], abs=1e-6)
    best = best_response(profile(1, 0.347), math.pi / 2, 0)
    assert found.plan.optimal[in_the_river] == pytest.approx([math.cos(best), math.sin(best)], abs=1e-5)


@given(st.integers(0, 10**6))
def test_without_a_penalty_the_solver_is_the_isotropic_one(seed):
    random, faces = np.random.default_rng(seed), room(15)
    cost = random.uniform(1, 5, 225)
    found = plan(faces, Medium(cost, np.zeros(225), unit_vectors(random.uniform(0, 7, 225))))
    marched = solve_whole_grid(faces.grid, cost, Seeds(np.array([224]), np.array([0.5 / 15])))
    assert found.potential == pytest.approx(marched, rel=1e-8)
    assert found.optimal == pytest.approx(found.gradient, abs=1e-4)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0.3, 1, 3]), st.booleans())
def test_the_fast_solver_agrees_with_trying_every_direction(seed, strongest, has_one_door):
    random, angles = np.random.default_rng(seed), np.arange(2000) * np.pi / 1000
    faces = room(9) if has_one_door else box_faces(9, 9, 1 / 9, [0, 3])
    medium = Medium(
        random.uniform(1, 3, 81), random.uniform(0, strongest, 81), unit_vectors(random.uniform(0, 7, 81))
    )
    speeds = (
        np.exp(-medium.strength[:, None] * (1 - medium.other @ unit_vectors(angles).T))
        / medium.slowness[:, None]
    )
    plain, _ = solve_tabulated(faces, speeds[..., None] * unit_vectors(angles))
    planner = Planner(faces)
    planner.solve(medium._replace(slowness=medium.slowness[::-1].copy()))  # its order must not matter
    potential, direction = planner.solve(medium)
    assert potential == pytest.approx(plain.potential, rel=5e-5)
    assert np.quantile(np.linalg.norm(direction - plain.optimal, axis=1), 0.95) < 0.005


def test_exact_solves_spare_most_sweeps_in_a_dense_counterflow_and_change_no_value(monkeypatch):
    random, sweep, sweeps = np.random.default_rng(0), planning._sweep, []
    medium = Medium(np.ones(225), np.full(225, 5.0), unit_vectors(random.uniform(2.5, 4.5, 225)))
    monkeypatch.setattr(planning, "_sweep", lambda *given: sweeps.append(1) or sweep(*given))
    found, few = plan(room(15), medium), len(sweeps)
    monkeypatch.setattr(planning, "_SWEEPS_PER_EVALUATION", 10**9)
    assert found.potential == pytest.approx(plan(room(15), medium).potential, rel=1e-6)
    assert 3 * few < len(sweeps) - few


def test_in_a_uniform_stream_the_potential_converges_to_that_of_straight_walks():
    errors, stream = [], np.array([-0.6, 0.8])
    for side in (20, 40, 80):
        faces = room(side)
        found = plan(faces, Medium(np.ones(side**2), np.full(side**2, 0.7), np.tile(stream, (side**2, 1))))
        ways = [1, 1 - 0.5 / side] - (faces.grid.cell + 0.5) / side
        lengths = np.hypot(*ways.T)
        errors.append(np.abs(found.potential - lengths * np.exp(0.7 * (1 - ways @ stream / lengths))).mean())
    assert errors[2] < 0.65 * errors[1] < 0.65**2 * errors[0]


def test_the_linear_shortcut_is_exact_in_a_linear_density_away_from_walls():
    y, x = np.mgrid[:16, :16] * 0.25
    sector = Sector(math.radians(170), strength=0.1, cutoff=5)
    summed, linear = (
        SensingCrowd(1 + 0.3 * x - 0.1 * y, sector, spacing=0.25, exits=["east"], linear=flag).profiles()
        for flag in (False, True)
    )
    inner = ((np.minimum(x, y) >= 1) & (np.maximum(x, y) <= 2.75)).ravel()
    assert summed[inner] == pytest.approx(linear[inner], abs=1e-10)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.floats(0.3, 6), st.booleans())
def test_a_sensing_crowd_keeps_its_mass_and_leaves(seed, opening, linear):
    start = np.random.default_rng(seed).uniform(0, 1, (8, 10))
    crowd = SensingCrowd(
        start, Sector(opening, strength=0.1), spacing=0.5, exits=["east", "south"], linear=linear
    )
    while crowd.time < 8:
        crowd.step()
        assert crowd.density.min() >= 0
        assert 0.25 * crowd.density.sum() + crowd.left == pytest.approx(0.25 * start.sum(), abs=1e-10)
    assert crowd.left > 0.95 * 0.25 * start.sum()


@pytest.mark.parametrize(("degrees", "fails"), [(20, True), (170, False)])
def test_a_sensing_crowd_reports_a_profile_that_is_not_convex(degrees, fails):
    start = np.tile(2 - 1.5 * np.linspace(-0.1, 0.1, 3), (12, 1))
    sector = Sector(math.radians(degrees), strength=1 if fails else 0.1)
    crowd = SensingCrowd(start, sector, spacing=0.1, exits=["east"], linear=True)
    crowd.step()
    assert (crowd.not_convex is not None) == fails
