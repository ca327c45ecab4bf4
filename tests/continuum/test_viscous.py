"""The viscous Hughes model in its source's units."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowdsim import CrowdsimError
from crowdsim.continuum import critical_current
from crowdsim.continuum.squares.faces import apply_flows, box_faces
from crowdsim.continuum.viscous.box import Inflow, solve
from crowdsim.continuum.viscous.radial import characteristics
from crowdsim.continuum.viscous.scheme import AdjointScheme
from crowdsim.continuum.viscous.stationary import current_at, stationary_density


def centres(cells, length=1.0):
    return (np.arange(cells) + 0.5) * length / cells


def bump(radius):
    return 0.4 * np.sin(np.pi * np.clip(radius - 0.3, 0, 1)) ** 2


def assert_falls(errors, factor):
    assert all(finer < factor * coarser for coarser, finer in pairwise(errors)), errors


@pytest.mark.parametrize(
    ("viscosity", "current"), [(1, 1.17196), (0.5, 0.67676), (0.1, 0.30219), (0.01, 0.25091)]
)
def test_the_critical_current_is_where_the_stationary_density_reaches_one(viscosity, current):
    found = critical_current(viscosity)
    assert found == pytest.approx(current, abs=1e-5)
    below, above = (stationary_density(0, viscosity=viscosity, current=found + gap) for gap in (-1e-7, 1e-7))
    assert below == pytest.approx(1, abs=1e-2)
    assert np.isnan(above)


def test_the_critical_current_has_the_limits_of_walking_alone_and_of_diffusion_alone():
    assert critical_current(0) == critical_current(1e-12) == 0.25
    assert critical_current(1e6) == pytest.approx(1e6 + 1 / 6, abs=1e-3)


def test_characteristics_in_three_dimensions_are_the_printed_solution():
    radii, time = np.linspace(0.3, 1.3, 2001), np.array([[0.0], [0.2], [5.0]])
    fan, start = characteristics(bump, radii, time[:, 0], dimension=3), bump(radii)
    radius = np.sqrt(time**2 + 2 * radii * (1 - 2 * start) * time + radii**2)
    assert fan.radius == pytest.approx(radius, abs=1e-8)
    assert fan.density == pytest.approx((1 - (time + radii * (1 - 2 * start)) / radius) / 2, abs=1e-8)
    closing = 2 * start + 2 * radii * np.gradient(start, radii) - 1  # from ∂r/∂r₀ = 0
    assert fan.shock_time == pytest.approx(1 / (closing / radii).max(), rel=1e-4)


def test_the_first_shock_is_when_characteristics_first_cross():
    radii = np.linspace(0.3, 1.3, 1001)
    assert characteristics(bump, radii, [1], dimension=1).shock_time == pytest.approx(1 / (0.8 * np.pi))
    shock = characteristics(bump, radii, [2]).shock_time
    before, after = np.diff(characteristics(bump, radii, [0.999 * shock, 1.001 * shock]).radius).min(axis=1)
    assert before > 0 > after
    assert characteristics(bump, radii, [0.9 * shock]).shock_time is None


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_scheme_converges_to_the_radial_solution(dimension):
    fan, errors = characteristics(bump, np.linspace(0.01, 2, 2000), [0.3], dimension=dimension), []
    for cells in (100, 200, 400):
        r = centres(cells, 2)
        found = solve(bump(r), [0.3], spacing=2 / cells, viscosity=2 / cells, dimension=dimension)
        errors.append(np.abs(found.density[0] - np.interp(r, fan.radius[0], fan.density[0])).mean())
    assert_falls(errors, 0.62)


def test_the_scheme_converges_to_the_corridor_solution():
    errors, time = [], 10
    for cells in (200, 400, 800):
        x = centres(cells, 20)
        exact = np.clip(0.5 + (5 - x) / (2 * time), 0, 0.7) * (x > 5 + time - 2 * np.sqrt(3.5 * time))
        found = solve(0.7 * (x < 5), [time], spacing=20 / cells, viscosity=20 / cells)
        errors.append(np.abs(found.density[0] - exact).mean())
    assert_falls(errors, 0.62)


def test_in_an_empty_room_the_potential_is_the_distance():
    found = solve(np.zeros((4, 10)), [0], spacing=0.1, viscosity=0.1, west="exit")
    assert found.potential[0] == pytest.approx(np.tile(np.minimum(centres(10), 1 - centres(10)), (4, 1)))


def test_transport_is_the_transpose_of_the_linearised_hamilton_jacobi_scheme():
    spacing, viscosity, density = 0.1, 0.2, np.random.default_rng(0).uniform(0, 0.9, (7, 8))
    faces = box_faces(7, 8, spacing, [1, 2])
    scheme, change = AdjointScheme(faces, viscosity), np.zeros(56)
    potential = scheme.solve_potential(density.ravel()).reshape(7, 8)
    apply_flows(faces, scheme.flows(density.ravel(), np.zeros(56)), 1.0, change)

    def operator(u):
        around = np.pad(u, 1, mode="edge")
        drops = u - np.array([around[1:-1, :-2], around[1:-1, 2:], around[:-2, 1:-1], around[2:, 1:-1]])
        return (
            (1 - density) ** 2 * (np.maximum(drops, 0) ** 2).sum(axis=0) / 2 + viscosity * drops.sum(axis=0)
        ) / spacing**2

    nudges = 1e-7 * np.eye(56).reshape(56, 7, 8)
    adjoint = np.array(
        [((operator(potential + d) - operator(potential - d)) * density).sum() / 2e-7 for d in nudges]
    )
    away_from_exits = (faces.outlet < 0).all(axis=1)
    assert change[away_from_exits] == pytest.approx(-adjoint[away_from_exits], abs=1e-4)


@given(st.integers(0, 10**6), st.sampled_from([(1,), (30,), (1, 9), (8, 7)]), st.floats(1, 5), st.booleans())
def test_mass_is_conserved_and_the_density_stays_between_0_and_1(seed, shape, viscosity, is_held):
    random = np.random.default_rng(seed)
    sides = {
        name: str(random.choice(["wall", "exit"]))
        for name in ("west", "south", "north")[: 2 * len(shape) - 1]
    }
    if is_held:
        sides["west"] = Inflow(density=random.uniform(0, 0.99))
    start = random.choice([0, 0.3, 0.999], shape)
    found = solve(start, np.linspace(0, 0.5, 30), spacing=0.1, viscosity=0.1 * viscosity, **sides)
    assert found.breakdown is None
    assert 0 <= found.density.min() <= found.density.max() < 1
    assert found.inside + found.left - found.entered == pytest.approx(found.inside[0], abs=1e-10)


def test_an_overshoot_on_too_coarse_a_grid_is_a_breakdown():
    found = solve(
        0.95 * (centres(20) > 0.5) + 0.04 * np.sin(40 * centres(20)) ** 2, [1], spacing=0.05, viscosity=0.001
    )
    assert found.breakdown is not None
    assert found.density.max() > 1


def test_explicit_steps_agree_with_the_stiff_solver_on_two_exits():
    start, times = 0.9 * np.sin(3 * np.pi * centres(200)) ** 2, [0, 0.2, 0.6]
    explicit, stiff = (
        solve(start, times, spacing=0.005, viscosity=0.01, west="exit", stiff=s) for s in (False, True)
    )
    assert explicit.density == pytest.approx(stiff.density, abs=3e-3)
    assert stiff.density == pytest.approx(stiff.density[:, ::-1], abs=1e-6)
    assert stiff.inside + stiff.left == pytest.approx(0.45, abs=1e-10)


def test_a_held_entrance_tends_to_the_stationary_solution_from_below():
    x, entrance = centres(200), Inflow(density=lambda time: 0.2 * (1 - np.exp(-10 * time)))
    found = solve(x**2 * (1 - x) ** 2, [1, 2, 3, 6], spacing=0.005, viscosity=0.05, west=entrance, stiff=True)
    gaps = stationary_density(x, viscosity=0.05, current=current_at(0.2, viscosity=0.05)) - found.density
    assert_falls(gaps.mean(axis=1), 0.6)
    assert gaps.min() > -1e-6
    assert gaps[-1].mean() < 1e-3
    assert found.inside + found.left - found.entered == pytest.approx(1 / 30, abs=1e-10)


@pytest.mark.parametrize(("share", "breaks"), [(0.97, False), (1.03, True)])
def test_an_inflow_breaks_down_only_above_the_critical_current(share, breaks):
    inflow = Inflow(current=share * critical_current(0.5))
    found = solve(np.zeros(200), [20], spacing=0.005, viscosity=0.5, west=inflow, stiff=True)
    assert (found.breakdown is not None) == breaks


def test_the_second_example_breaks_down_at_the_same_time_in_one_and_two_dimensions():
    start, setting = 0.4 * np.sin(3 * np.pi * centres(100)) ** 2, {"spacing": 0.01, "viscosity": 0.1}
    line = solve(start, [0.05, 1], west=Inflow(current=1), stiff=True, **setting)
    room = solve(
        np.tile(start, (3, 1)).T, [0.05, 1], east="wall", south=Inflow(current=1), north="exit", **setting
    )
    # The entrance fills no sooner than it would by diffusion alone, from the highest density of the start.
    assert np.pi * 0.1 * 0.6**2 / 4 < line.breakdown == line.times[-1] < 0.1
    assert room.breakdown == pytest.approx(line.breakdown, abs=5e-4)
    assert room.entered[-1] == pytest.approx(0.03 * room.breakdown)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: critical_current(-1), "viscosity is -1"),
        (lambda: critical_current(float("nan")), "viscosity is nan"),
        (lambda: stationary_density([2], viscosity=1, current=1), "from 0 to 1"),
        (lambda: solve([2.0], [1], spacing=1, viscosity=1), "shares of the greatest"),
        (lambda: solve([0.5], [2, 1], spacing=1, viscosity=1), "rising order"),
        (lambda: solve([0.5], [1], spacing=1, viscosity=1, east="wall"), "nowhere to walk"),
        (lambda: solve([0.5], [1], spacing=1, viscosity=1, west="exti"), 'did you mean "exit"'),
        (lambda: solve([0.5], [1], spacing=1e-6, viscosity=1), "past the limit"),
        (
            lambda: solve([0.5], [1], spacing=1, viscosity=1, west=Inflow(density=-0.2)),
            "density of an inflow",
        ),
        (lambda: Inflow(), "exactly one"),
        (lambda: characteristics(bump, [0, 1], [1]), "outside the origin"),
    ],
)
def test_bad_numbers_are_refused(call, message):
    with pytest.raises(CrowdsimError, match=message):
        call()
