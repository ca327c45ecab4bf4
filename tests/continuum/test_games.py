"""Velocity profiles, and the game that two crowds play at a point."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from crowdsim import CrowdsimError
from crowdsim.continuum import nash_equilibria
from crowdsim.continuum.anisotropic.nash import contested_angle
from crowdsim.continuum.anisotropic.profiles import critical_density, is_convex_curve, profile
from crowdsim.continuum.anisotropic.sector import Sector, threshold_angle

TURN = 2 * math.pi
ANGLES = np.arange(3600) * TURN / 3600
angles, forms = st.floats(0, TURN), st.sampled_from(["quadratic", "linear", "teardrop"])


def vector(angle):
    return np.array([math.cos(angle), math.sin(angle)])


def gain(gradient, own, other, density, beta, form):
    """The payoff, straight from the definitions."""
    apart = own - other
    shape = np.pi**2 - (apart % TURN - np.pi) ** 2 if form == "teardrop" else 1 - np.cos(apart)
    return -np.cos(own - gradient) * np.exp(-beta * density ** (2 if form == "quadratic" else 1) * shape)


@pytest.mark.parametrize(
    ("beta", "quadratic", "linear"),
    [(0.019, 7.25, 52.6), (0.078, 3.58, 12.8), (0.178, 2.37, 5.62), (0.347, 1.70, 2.88)],
)
def test_critical_densities_are_those_of_the_table(beta, quadratic, linear):
    assert (critical_density(beta), critical_density(beta, "linear")) == pytest.approx(
        (quadratic, linear), rel=2e-3
    )


@given(st.floats(0.01, 1), forms, st.sampled_from([0.5, 0.99, 1.01, 1.5]))
def test_a_profile_is_convex_up_to_its_critical_density(beta, form, share):
    own = profile(share * critical_density(beta, form), beta, form)
    assert own.is_convex == is_convex_curve(own.velocities(ANGLES)) == (share < 1)


def test_the_convexity_condition_has_the_squared_strength_in_its_last_term():
    assert profile(2, 0.2).convexity(1) == pytest.approx(1 + 0.8 * math.cos(1) + 0.8**2 * math.sin(1) ** 2)


def test_the_first_example_has_three_equilibria():
    expected = [(3.0366, 0.5208), (3.1416, 0), (3.2466, 5.7623)]
    assert np.array(nash_equilibria((1, 0), (-1, 0), 1.68, 0.72, 0.347)) == pytest.approx(
        np.array(expected), abs=1e-4
    )


def test_the_second_example_has_one_that_best_responses_cannot_reach():
    found = nash_equilibria(vector(math.pi / 20), vector(39 * math.pi / 40), 1.68, 1.68, 0.347)
    assert np.array(found) == pytest.approx(
        np.array([(2.5470, 0.6732), (3.0494, 0.1708), (4.0641, 5.4393)]), abs=1e-4
    )


@pytest.mark.parametrize("degrees", [0, 30, 64.2, 64.4, 120])
def test_the_third_example_has_an_interval_within_twice_the_printed_angle(degrees):
    half, cone = math.radians(degrees) / 2, math.atan(0.2 * math.pi)
    found = nash_equilibria(-vector(half), -vector(-half), 1, 1, 0.1, penalty="teardrop")
    if degrees < 64.3:
        assert found.interval == pytest.approx((TURN - (cone - half), cone - half))
        assert found == [(end, end) for end in found.interval[::-1]]
    else:
        assert (found.interval, len(found)) == (None, 1)


@given(angles, angles, st.floats(0, 0.999), st.floats(0, 1), st.sampled_from([1, 2]), st.booleans())
def test_the_equilibrium_is_unique_where_the_condition_holds(p, q, total, share, power, head_on):
    densities = (total * np.array([share, 1 - share]) / 0.347) ** (1 / power)
    form = "quadratic" if power == 2 else "linear"
    assert (
        len(nash_equilibria(vector(p), -vector(p) if head_on else vector(q), *densities, 0.347, penalty=form))
        == 1
    )


@given(angles, st.floats(-1, 1), st.floats(0, 3), st.floats(0, 3), forms)
def test_every_equilibrium_is_a_mutual_best_response(p, turn, density_a, density_b, form):
    q, beta = p + math.pi + math.pi * turn**3, 0.347
    found = nash_equilibria(3 * vector(p), 0.1 * vector(q), density_a, density_b, beta, penalty=form)
    pairs = list(found)
    if found.interval:
        first, last = found.interval
        pairs += [(angle % TURN,) * 2 for angle in first + np.linspace(0, (last - first) % TURN, 5)]
    for a, b in pairs:
        assert 0 <= min(a, b) <= max(a, b) < TURN
        for gradient, own, other, density in ((p, a, b, density_b), (q, b, a, density_a)):
            best = gain(gradient, ANGLES, other, density, beta, form).max()
            assert gain(gradient, own, other, density, beta, form) >= best * (1 - 1e-6)


@given(st.floats(0.01, 1), st.floats(0.3, 0.95), st.floats(0.3, 0.95))
def test_no_equilibrium_is_missed_by_comparison_with_a_scan(offset, strength_a, strength_b):
    contested = contested_angle(profile(strength_a, 1, "linear"), profile(strength_b, 1, "linear"))
    assume(abs(offset - contested) > 0.02)
    q = math.pi + offset

    def reply(gradient, others, strength):
        """From a parabola through the best three of some directions."""
        gains = gain(gradient, ANGLES[::10], others[:, None], strength, 1, "linear")
        best, rows = gains.argmax(axis=1), np.arange(len(others))
        before, at, after = (gains[rows, (best + step) % 360] for step in (-1, 0, 1))
        return (best + (before - after) / (2 * (before - 2 * at + after))) * TURN / 360

    a = np.linspace(math.pi / 2, 3 * math.pi / 2, 200)
    crossings = np.count_nonzero(np.diff(np.sign(reply(0, reply(q, a, strength_b), strength_a) - a)))
    found = nash_equilibria(vector(0), vector(q), strength_b, strength_a, 1, penalty="linear")
    assert len(found) == crossings == (3 if offset < contested else 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((0, 0), (1, 0), 1, 1, 0.1), "p is .* not zero"),
        (((1, 0), (1, 0, 0), 1, 1, 0.1), "q is"),
        (((1, 0), (1, 0), -1, 1, 0.1), "a density is -1"),
        (((1, 0), (1, 0), 1, 1, math.nan), "beta is nan"),
    ],
)
def test_a_game_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(CrowdsimError, match=message):
        nash_equilibria(*arguments)


@given(st.floats(0.1, TURN), st.floats(0.5, 2), st.sampled_from([math.inf, 4, 0.1]), angles)
def test_the_closed_forms_of_a_sector_agree_with_quadrature(opening, radius, cutoff, towards):
    sector, slope, some = Sector(opening, radius, 0.4, cutoff), 0.5 * vector(towards), ANGLES[::100]
    linear = sector.velocities(some, lambda x, y: 2 + slope[0] * x + slope[1] * y)
    assert sector.in_linear_density(some, 2, slope) == pytest.approx(linear, abs=1e-10)
    stepped = sector.velocities(some, lambda x, y: np.where(x > 0, 1.5, 1))
    assert sector.at_a_step(some, 1.5, 1) == pytest.approx(stepped, abs=0.02 * opening * radius)


def test_a_capped_push_is_the_integral_of_its_definition():
    x, y = np.meshgrid(*[(np.arange(600) + 0.5) / 600] * 2)
    r = np.hypot(x, y)
    push = -(0.4 * np.minimum(1 / r, 2) * x / r * (r < 1)).mean()
    found = Sector(math.pi / 2, 1, 0.4, 2).in_linear_density(np.array([math.pi / 4]), 1, np.zeros(2))
    assert found[0] - 0.5**0.5 == pytest.approx([push, push], abs=1e-4)


@pytest.mark.parametrize(
    ("degrees", "is_convex"), [(20, False), (130.4, False), (130.8, True), (170, True), (260, False)]
)
def test_a_profile_that_only_just_advances_is_convex_from_the_threshold_angle(degrees, is_convex):
    assert math.degrees(threshold_angle()) == pytest.approx(130.57, abs=0.005)
    opening = math.radians(degrees)
    sector, slope = Sector(opening), 0.1
    density = (1 - 1.0001 * slope * (opening + math.sin(opening)) / 4) / (2 * math.sin(opening / 2))
    curve = sector.in_linear_density(ANGLES, density, np.array([slope, 0]))
    assert sector.always_advances(density, slope) and not sector.always_advances(1.001 * density, slope)
    assert 0 < (curve[:, 0] * np.cos(ANGLES) + curve[:, 1] * np.sin(ANGLES)).min() < 1e-4
    assert sector.is_convex(density, slope) == is_convex_curve(curve) == is_convex
