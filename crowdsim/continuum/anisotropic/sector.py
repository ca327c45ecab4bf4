"""One crowd whose members are pushed back by those in a sector ahead (Cristiani, Priuli and Tosin).

Someone who chooses the unit vector u moves at v = u + ∫ F(y − x)·ρ(y) dy over the sector about u, where
F(r) = −F·r/|r|², with its size capped at F·C. So the velocity profile depends on the density around them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from crowdsim.base.arrays import Floats
from crowdsim.continuum.anisotropic.profiles import unit_vectors
from crowdsim.continuum.checks import check_number

_POINTS = 24  # of Gauss's rule, along the radius and across the sector


@dataclass(frozen=True)
class Sector:
    """Angles are in radians. Velocities have a last axis (x, y), for each chosen direction in `angles`."""

    opening: float  # α
    radius: float = 1.0  # R
    strength: float = 1.0  # F
    cutoff: float = math.inf  # C

    def __post_init__(self) -> None:
        check_number("opening, in radians,", self.opening, positive=True, most=2 * math.pi)
        check_number("radius", self.radius, positive=True)
        check_number("strength", self.strength)
        if self.cutoff != math.inf:
            check_number("cutoff", self.cutoff, positive=True)

    def pushes(self, angles: Floats) -> tuple[Floats, Floats]:
        """The integral as a sum: offsets y − x, and the push of a unit density at each. Both (angles, points, 2)."""
        nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
        nodes, weights, core = (nodes + 1) / 2, weights / 2, self._core
        # The cap puts a kink in F, so each side of it has its own rule.
        radii = np.concatenate([core * nodes, core + (self.radius - core) * nodes])
        along = np.concatenate([core * weights * self._capped(core * nodes), (self.radius - core) * weights])
        radii, along = radii[along > 0], along[along > 0]
        rays = unit_vectors(angles[:, None] + self.opening * (nodes - 0.5))[:, :, None]
        sizes = -self.strength * self.opening * np.outer(weights, along)[..., None]
        return (rays * radii[:, None]).reshape(len(angles), -1, 2), (rays * sizes).reshape(len(angles), -1, 2)

    def velocities(self, angles: Floats, density: Callable[[Floats, Floats], Floats]) -> Floats:
        """By quadrature, for someone at the origin of any `density(x, y)`."""
        offsets, pushes = self.pushes(angles)
        return unit_vectors(angles) + (density(offsets[..., 0], offsets[..., 1])[..., None] * pushes).sum(
            axis=1
        )

    def in_linear_density(self, angles: Floats, density: Floats | float, gradient: Floats) -> Floats:
        """In closed form, for densities of shape (...) with gradients (..., 2). The result is (..., angles, 2)."""
        mean, moment = self._moments
        chosen, slope = np.exp(1j * angles), (gradient[..., 0] + 1j * gradient[..., 1])[..., None]
        ahead = 1 - 2 * mean * math.sin(self.opening / 2) * np.asarray(density)[..., None]
        push = moment / 2 * (self.opening * slope + math.sin(self.opening) * slope.conj() * chosen**2)
        velocity = ahead * chosen - push
        return np.stack([velocity.real, velocity.imag], axis=-1)

    def at_a_step(self, angles: Floats, east: float, west: float) -> Floats:
        """In closed form, for someone on the line x = 0 between two constant densities."""

        def swept(angle: Floats) -> Floats:
            """∫ρ·(cos γ, sin γ) dγ up to an angle, from γ = −π/2."""
            turns, rest = np.divmod(angle + np.pi / 2, 2 * np.pi)
            eastern, western = np.minimum(rest, np.pi), np.maximum(rest, np.pi)
            x = 2 * turns * (east - west) + east * (1 - np.cos(eastern)) - west * (1 + np.cos(western))
            return np.column_stack([x, -east * np.sin(eastern) - west * np.sin(western)])

        seen = swept(angles + self.opening / 2) - swept(angles - self.opening / 2)
        return unit_vectors(angles) - self._moments[0] * seen

    def always_advances(self, density: float, slope: float) -> bool:
        """Whether, in a linear density, every velocity has a part along the direction that was chosen."""
        ahead, bend, drift = self._coefficients(density, slope)
        return ahead > abs(bend + drift) / 4

    def is_convex(self, density: float, slope: float) -> bool:
        """Whether the profile in a linear density is strictly convex. Below half the bend it loops twice."""
        ahead, bend, _ = self._coefficients(density, slope)
        return abs(ahead) > abs(bend)

    def _coefficients(self, density: float, slope: float) -> tuple[float, float, float]:
        """The source's C₁, C₂ and C₃."""
        mean, moment = self._moments
        ahead = 1 - 2 * mean * density * math.sin(self.opening / 2)
        return ahead, 2 * moment * slope * math.sin(self.opening), 2 * moment * slope * self.opening

    @property
    def _core(self) -> float:
        """The radius within which F is capped."""
        return min(1 / self.cutoff, self.radius)

    def _capped(self, radius: Floats) -> Floats:
        """r·|F|/F within the core."""
        return radius * self.cutoff if self._core else radius

    @property
    def _moments(self) -> tuple[float, float]:
        """∫|F|·r dr and ∫|F|·r² dr."""
        core, rim = self._core, float(self._capped(np.array(self._core)))
        return (
            self.strength * (self.radius - core + rim * core / 2),
            self.strength * ((self.radius**2 - core**2) / 2 + rim * core**2 / 3),
        )


def threshold_angle() -> float:
    """Computes the narrowest opening α of a sensory sector that guarantees a convex velocity profile.

    From this opening up to π, a profile in a linear density is convex if every velocity has a part along the
    chosen direction. At the edge of that condition C₁ = (C₂ + C₃)/4, in the notation of Cartee and Vladimirsky,
    and convexity needs C₁ > C₂. So the threshold solves α = 3·sin α.

    Returns:
        The opening in radians.
    """
    return brentq(lambda opening: opening - 3 * math.sin(opening), math.pi / 2, math.pi, xtol=1e-14)
