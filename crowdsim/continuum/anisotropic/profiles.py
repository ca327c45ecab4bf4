"""Velocity profiles under a disagreement penalty, and when they are convex.

ψ is the angle between the two crowds' directions, and ρ̄ the other crowd's density in persons/m².

| Form | The factor on speed | Its strength k |
|---|---|---|
| quadratic | exp(−k(1 − cos ψ)) | βρ̄² |
| linear | exp(−k(1 − cos ψ)) | βρ̄ |
| teardrop | exp(−k(π² − (ψ mod 2π − π)²)), with a corner at ψ = 0 | βρ̄ |
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crowdsim.base.arrays import Flags, Floats
from crowdsim.continuum.checks import check_choice, check_number

Form = Literal["quadratic", "linear", "teardrop"]
POWERS = {"quadratic": 2, "linear": 1, "teardrop": 1}  # of the density in the strength
_MAX_ARGUMENT = 1e3  # of β or a density


class Profile(NamedTuple):
    """Speed by direction, as a share of that with the other crowd. It is exp(g(ψ)) for ψ in [0, 2π]."""

    strength: float
    has_corner: bool = False

    def exponent(self, angle: ArrayLike) -> Floats:
        """g."""
        if self.has_corner:
            return -self.strength * (np.pi**2 - (np.mod(angle, 2 * np.pi) - np.pi) ** 2)
        return -self.strength * (1 - np.cos(angle))

    def lean(self, angle: float) -> float:
        """arctan g′: how far the direction ψ turns from the only wish for which it can be the best."""
        return math.atan(self._slopes(angle)[0])

    def lean_rate(self, angle: float) -> float:
        """The derivative of `lean`."""
        first, second = self._slopes(angle)
        return second / (1 + first**2)

    def convexity(self, angle: float) -> float:
        """(f² + 2f′² − ff″)/f², which has the sign of the curvature. It is 1 + k·cos ψ + k²·sin²ψ if smooth."""
        first, second = self._slopes(angle)
        return 1 + first**2 - second

    @property
    def is_convex(self) -> bool:
        """Strictly, so that each wish has one best direction. The curvature is least head-on."""
        return self.convexity(math.pi) > 0

    def velocities(self, angles: Floats, other: float = 0.0) -> Floats:
        """(angles, 2), while the other crowd walks at the angle `other`."""
        return np.exp(self.exponent(angles - other))[:, None] * unit_vectors(angles)

    def _slopes(self, angle: float) -> tuple[float, float]:
        if self.has_corner:
            return 2 * self.strength * (angle - math.pi), 2 * self.strength
        return -self.strength * math.sin(angle), -self.strength * math.cos(angle)


def unit_vectors(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def profile(other_density: float, beta: float, penalty: Form = "quadratic") -> Profile:
    check_choice("penalty", penalty, POWERS)
    density = check_number("a density", other_density, most=_MAX_ARGUMENT)
    return Profile(
        check_number("beta", beta, most=_MAX_ARGUMENT) * density ** POWERS[penalty], penalty == "teardrop"
    )


def critical_density(beta: float, penalty: Form = "quadratic") -> float:
    """Computes the other crowd's density from which a velocity profile is no longer strictly convex.

    From this density on, a crowd can have more than one best direction. It is 1/√β for the "quadratic"
    penalty, 1/β for the "linear" one and 1/(2β) for the "teardrop".

    Args:
        beta: β, the strength of the penalty.
        penalty: The form of the penalty.

    Returns:
        The density in persons/m². It is infinite for β = 0.

    Raises:
        CrowdsimError: If the penalty is unknown, or if β is not from 0 to 1,000.
    """
    # Head-on, the convexity falls from 1 in proportion to the strength.
    loss = 1 - profile(1, beta, penalty).convexity(math.pi)
    return loss ** (-1 / POWERS[penalty]) if loss else math.inf


def is_convex_curve(points: Floats) -> Flags:
    """Whether each closed curve, sampled anticlockwise as (..., points, 2), turns only left and goes round once."""
    runs = np.roll(points, -1, axis=-2) - points
    heading = runs[..., 0] + 1j * runs[..., 1]
    turns = np.angle(np.roll(heading, -1, axis=-1) * heading.conj())
    return (turns > 0).all(axis=-1) & (turns.sum(axis=-1) < 3 * np.pi)
