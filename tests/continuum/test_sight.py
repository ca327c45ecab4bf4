"""Local vision as a density on a line."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowdsim import CrowdsimError, Model, Vision
from crowdsim.continuum.sight.corridor import Corridor
from crowdsim.reproduce.particles import WaitingCorridor


def corridor(sight, spacing, *, hidden=0, smoothed=False, **constants):
    model = Model(**{"preset": "particles", "speed_law": "linear", "min_speed_fraction": 0} | constants)
    vision = Vision(range=sight, angle=360, hidden_density=hidden)
    return Corridor(model, vision, spacing=spacing, speed=1, smoothed=smoothed)


def test_a_metre_costs_what_is_seen_there_or_else_what_is_assumed():
    west, east = corridor(2, 0.5, hidden=1, max_density=4).potentials(np.full(20, 2.0))
    assert (west[6], east[6], west[2]) == pytest.approx((2 * 2 + 4 / 3, 2 * 2 + 5 * 4 / 3, 2))


def test_the_blind_converge_to_the_corridor_solution():
    errors, time = [], 4
    for cells in (200, 400, 800):
        x = (np.arange(cells) + 0.5) * 40 / cells - 22
        found = corridor(0, 40 / cells, max_density=1).evolve(0.7 * (x > 0) * (x < 5), [time]).density[0]
        errors.append(np.abs(found - np.clip(0.5 + (5 - x) / (2 * time), 0, 0.7) * (x > 0.3 * time)).mean())
    assert errors[2] < 0.65 * errors[1] < 0.65**2 * errors[0]


def test_those_who_see_everything_part_where_both_exits_cost_the_same():
    start = np.where(np.arange(200) < 40, 2.7, 0)  # 4 m that cost 8, and then 16 m that are empty
    resolve = corridor(math.inf, 0.1, consensus_range=0).resolve(start)
    assert (resolve[:80] < 0).all() and (resolve[81:] > 0).all()


@given(
    st.integers(0, 10**6),
    st.sampled_from([0, 2, 6, math.inf]),
    st.sampled_from(["linear", "weidmann"]),
    st.booleans(),
)
def test_mass_is_conserved_and_the_density_keeps_its_bounds(seed, sight, law, smoothed):
    start = np.random.default_rng(seed).choice([0, 1, 5.4], 12).repeat(4)
    found = corridor(sight, 0.25, smoothed=smoothed, speed_law=law).evolve(start, np.linspace(0.1, 3, 20))
    assert 0.25 * found.density.sum(axis=1) + found.left.sum(axis=1) == pytest.approx(
        0.25 * start.sum(), abs=1e-10
    )
    assert found.density.min() >= 0
    assert smoothed or found.density.max() <= 5.4 + 1e-12


@pytest.mark.parametrize("sight", [4, 0])
def test_people_wait_and_turn_back_only_if_they_can_see(sight):
    found = WaitingCorridor(sight=sight).as_density(np.linspace(0, 9, 46), 0.05, smoothed=False)
    shares, resolve = found.density / found.density[0].sum(), found.resolve[:, 1:]
    eastwards, waiting = ((shares * who).sum(axis=1) for who in (resolve > 0, np.abs(resolve) < 0.5))
    if sight:
        assert eastwards[0] - eastwards[-1] > 0.2
        assert (waiting > 0.02).sum() >= 5  # for a second
    else:
        assert max(eastwards.max(), waiting.max()) < 0.005


def test_particles_tend_to_the_density_as_more_share_its_mass():
    scene, times = WaitingCorridor(), np.linspace(0, 10, 11)
    density = scene.as_density(times, 0.02, smoothed=True)
    particles = [scene.as_particles(times, scale) for scale in (1, 2, 3)]
    few, more, most = (scene.distance(density, places).mean() for places in particles)
    assert most < 0.7 * more < 0.7 * 0.4 * few
    blind = WaitingCorridor(sight=0).as_density(times, 0.05, smoothed=True)
    assert 5 * most < scene.distance(blind, particles[-1]).mean()


def test_a_cone_of_vision_is_refused():
    with pytest.raises(CrowdsimError, match="no gaze; set it to 360"):
        Corridor(Model(), Vision(), spacing=0.1, speed=1)
