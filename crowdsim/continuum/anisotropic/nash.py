"""The game at one point: each crowd chooses the direction that carries it fastest down its own potential.

A direction a is stationary for crowd A when it leans from A's wish −p by arctan g′(ψ), with ψ = a − b, and B's
leans the opposite way. So the whole game is one equation, ψ − lean_A(ψ) − lean_B(ψ) = Δ, where Δ is the angle
from −q to −p. Its left side rises, may fall about ψ = π, and rises again. Bracketing each of those
pieces finds every root, whether or not best responses lead to it.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from numpy.typing import ArrayLike
from scipy.optimize import brentq

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import brief
from crowdsim.continuum.anisotropic.profiles import Form, Profile, profile
from crowdsim.continuum.checks import check_array

_TURN = 2 * math.pi
_ROUNDING = 1e-12  # radians
_SAME = 1e-7  # radians between roots that are one; also the share of a payoff that is no gain


class Equilibria(list[tuple[float, float]]):
    """The result of `nash_equilibria`: a sorted list of pairs of angles (a, b), in radians in [0, 2π).

    Attributes:
        interval: With the teardrop penalty, a range of directions that both crowds may share, running
            anticlockwise from the first angle to the second. The list then holds its two ends as well.
            It is None if there is no such range.
    """

    interval: tuple[float, float] | None = None


def nash_equilibria(
    p: ArrayLike,
    q: ArrayLike,
    density_a: float,
    density_b: float,
    beta: float,
    *,
    penalty: Form = "quadratic",
) -> Equilibria:
    """Finds every pair of directions at one point from which neither crowd gains by turning alone.

    Crowd A chooses the angle a that maximises −p·(cos a, sin a)·exp(g(a − b)), and crowd B does the same with
    q. The exponent g is the disagreement penalty of Cartee and Vladimirsky. With ρ̄ as the other crowd's density:

    - "quadratic": g(ψ) = −βρ̄²(1 − cos ψ).
    - "linear": g(ψ) = −βρ̄(1 − cos ψ).
    - "teardrop": g(ψ) = −βρ̄(π² − (ψ mod 2π − π)²).

    Args:
        p: The gradient (x, y) of crowd A's potential. Only its direction matters.
        q: The gradient of crowd B's potential.
        density_a: The density of crowd A, in persons/m².
        density_b: The density of crowd B, in persons/m².
        beta: β, the strength of the penalty.
        penalty: The form of g.

    Returns:
        The pairs (a, b), in radians anticlockwise from the x axis. They include equilibria that best
            responses lead away from. The list can be empty if a velocity profile is not convex.

    Raises:
        CrowdsimError: If a gradient is zero, or if a density or β is not from 0 to 1,000.
    """
    wish_a, wish_b = _wish("p", p), _wish("q", q)
    for_a, for_b = profile(density_b, beta, penalty), profile(density_a, beta, penalty)
    apart = (wish_a - wish_b) % _TURN
    pairs = [
        (wish_a + for_a.lean(angle), wish_b - for_b.lean(angle))
        for angle in _stationary((for_a, for_b), apart)
    ]
    found = Equilibria()
    # At the corner, a direction is best for every wish within the cone of its two normals.
    cone_a, cone_b, offset = -for_a.lean(0), -for_b.lean(0), math.remainder(apart, _TURN)
    first, last = wish_b + max(offset - cone_a, -cone_b), wish_b + min(offset + cone_a, cone_b)
    if last - first > _SAME:
        found.interval = _wrapped(first), _wrapped(last)
    if last >= first:
        pairs += [(first, first), (last, last)]
    for a, b in pairs:
        is_new = all(
            abs(math.remainder(a - x, _TURN)) + abs(math.remainder(b - y, _TURN)) > _SAME for x, y in found
        )
        if is_new and _is_best(for_a, wish_a, a, b) and _is_best(for_b, wish_b, b, a):
            found.append((_wrapped(a), _wrapped(b)))
    found.sort()
    return found


def payoff(own: Profile, wish: float, direction: float, other: float) -> float:
    """The speed along the wish, as a share of the speed in unison."""
    return math.cos(direction - wish) * math.exp(own.exponent(direction - other))


def best_response(own: Profile, wish: float, other: float) -> float:
    """The best direction while the other crowd walks at the angle `other`; one of them, if two tie."""
    choices = [wish + own.lean(angle) for angle in _stationary((own,), (wish - other) % _TURN)]
    return _wrapped(max([*choices, other], key=lambda choice: _log_payoff(own, wish, choice, other)))


def contested_angle(for_a: Profile, for_b: Profile) -> float:
    """How near head-on the wishes must be for several equilibria, if both profiles are smooth and convex."""
    return _wishes_apart((for_a, for_b), _fold((for_a, for_b))) - math.pi


def _wish(name: str, gradient: ArrayLike) -> float:
    vector = check_array(name, gradient, [1], least=-math.inf)
    if len(vector) != 2 or not vector.any():
        raise CrowdsimError(f"{name} is {brief(gradient)}; give a gradient (x, y) that is not zero")
    return math.atan2(-vector[1], -vector[0])


def _wrapped(angle: float) -> float:
    return 0.0 if abs(math.remainder(angle, _TURN)) < _ROUNDING else angle % _TURN


def _wishes_apart(profiles: Sequence[Profile], angle: float) -> float:
    return angle - sum(own.lean(angle) for own in profiles)


def _fold(profiles: Sequence[Profile]) -> float:
    """The ψ up to which `_wishes_apart` rises. It falls from there to the mirror image in π."""

    def rate(angle: float) -> float:
        return 1 - sum(own.lean_rate(angle) for own in profiles)

    return math.pi if rate(math.pi) >= 0 else brentq(rate, 0, math.pi, xtol=1e-15)


def _stationary(profiles: Sequence[Profile], apart: float) -> list[float]:
    """Each ψ in [0, 2π] that is stationary for wishes that are `apart`."""

    def miss(angle: float) -> float:
        return _wishes_apart(profiles, angle) - apart

    fold = _fold(profiles)
    ends = sorted({0.0, fold, math.pi, _TURN - fold, _TURN})
    misses = {end: 0.0 if abs(miss(end)) < _ROUNDING else miss(end) for end in ends}
    roots = [
        brentq(miss, low, high, xtol=1e-15) for low, high in pairwise(ends) if misses[low] * misses[high] < 0
    ]
    return roots + [end for end in ends if misses[end] == 0]


def _log_payoff(own: Profile, wish: float, direction: float, other: float) -> float:
    """Unlike the payoff, this does not round to zero in a dense crowd."""
    along = math.cos(direction - wish)
    return math.log(along) + float(own.exponent(direction - other)) if along > 0 else -math.inf


def _is_best(own: Profile, wish: float, direction: float, other: float) -> bool:
    best = best_response(own, wish, other)
    return _log_payoff(own, wish, direction, other) >= _log_payoff(own, wish, best, other) - _SAME
