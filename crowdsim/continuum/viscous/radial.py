"""Radial solutions without viscosity, by characteristics: ρ_t + (1 − 2ρ)ρ_r + (d − 1)ρ(1 − ρ)/r = 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.checks import check_array, check_number, check_times

_DIFFERENCE_STEP = 1e-6  # of a radius, for the slope of the starting density


class Characteristics(NamedTuple):
    """The result of `characteristics`. After the shock the curves fold over, and are no longer a solution.

    Attributes:
        radius: The radius r of each characteristic, with shape (times, characteristics).
        density: The density ρ on each characteristic, with the same shape.
        shock_time: When characteristics first meet, or None if they do not by the last time.
        shock_radius: Where they first meet, or None.
    """

    radius: Floats
    density: Floats
    shock_time: float | None
    shock_radius: float | None


def characteristics(
    start: Callable[[Floats], Floats], radii: ArrayLike, times: ArrayLike, *, dimension: int = 2
) -> Characteristics:
    """Solves the radial Hughes model without viscosity, for people who walk away from the origin.

    The equation is ρ_t + (1 − 2ρ)ρ_r + (d − 1)ρ(1 − ρ)/r = 0. Along a characteristic, r′ = 1 − 2ρ and
    ρ′ = −(d − 1)ρ(1 − ρ)/r. The derivatives of both by the starting radius r₀ are integrated too, and the
    first shock forms when ∂r/∂r₀ first vanishes on one of the characteristics.

    Args:
        start: A function that takes an array of radii and gives ρ at time 0, from 0 to below 1.
        radii: The starting radius of each characteristic, above 0. A shock is found only on these.
        times: The times at which to report the solution, in rising order.
        dimension: d, which is 2 for a floor.

    Returns:
        The radius and density along each characteristic, and the first shock.

    Raises:
        CrowdsimError: If a radius is 0, or if a starting density is negative or reaches 1.
    """
    first, times = check_array("radii", radii, [1]), check_times(times)
    bend = check_number("dimension", dimension, positive=True) - 1
    if first.min() <= 0:
        raise CrowdsimError("a radius is 0, where the equation is singular; start just outside the origin")
    density = check_array("the starting density", start(first), [1])
    if density.shape != first.shape or density.max() >= 1:
        raise CrowdsimError("the starting density must give a value below 1 for each radius")
    slope = (start(first * (1 + _DIFFERENCE_STEP)) - start(first * (1 - _DIFFERENCE_STEP))) / (
        2 * _DIFFERENCE_STEP * first
    )

    def change(_: float, state: Floats) -> Floats:
        r, rho, spread, slope = state.reshape(4, -1)
        wave, thinning = 1 - 2 * rho, rho * (1 - rho) / r
        return np.concatenate(
            [wave, -bend * thinning, -2 * slope, bend * (thinning * spread - wave * slope) / r]
        )

    def least_spread(_: float, state: Floats) -> float:
        return state.reshape(4, -1)[2].min()

    solution = solve_ivp(
        change,
        (0, max(times[-1], 1e-300)),
        np.concatenate([first, density, np.ones_like(first), slope]),
        method="DOP853",
        t_eval=times,
        events=least_spread,
        rtol=1e-10,
        atol=1e-12,
    )
    assert solution.t_events is not None and solution.y_events is not None
    radius, density = solution.y.reshape(4, len(first), -1)[:2].transpose(0, 2, 1)
    if not len(solution.t_events[0]):
        return Characteristics(radius, density, None, None)
    at_shock = solution.y_events[0][0].reshape(4, -1)
    return Characteristics(
        radius, density, float(solution.t_events[0][0]), float(at_shock[0, at_shock[2].argmin()])
    )
