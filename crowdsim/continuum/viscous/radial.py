"""Radial solutions without viscosity, by characteristics: ρ_t + (1 − 2ρ)ρ_r + (d − 1)ρ(1 − ρ)/r = 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.checks import check_array, check_number, check_times

_NUDGE = 1e-6  # of a radius, for the slope of the starting density


class Fan(NamedTuple):
    """Arrays have the shape (times, characteristics). After the shock they fold over, and are no solution."""

    radius: Floats
    density: Floats
    shock_time: float | None  # when characteristics first meet; None if they do not by the last time
    shock_radius: float | None


def characteristics(
    start: Callable[[Floats], Floats], radii: ArrayLike, times: ArrayLike, *, dimension: int = 2
) -> Fan:
    """Follows the density `start(r)` from each of the radii, for people who walk away from the origin.

    Along a characteristic r′ = 1 − 2ρ and ρ′ = −(d − 1)ρ(1 − ρ)/r. The derivatives of both by the starting
    radius are carried along, and the first shock forms when ∂r/∂r₀ first vanishes on one of them.
    """
    first, times = check_array("radii", radii, [1]), check_times(times)
    bend = check_number("dimension", dimension, positive=True) - 1
    if first.min() <= 0:
        raise CrowdsimError("a radius is 0, where the equation is singular; start just outside the origin")
    density = check_array("the starting density", start(first), [1])
    if density.shape != first.shape or density.max() >= 1:
        raise CrowdsimError("the starting density must give a value below 1 for each radius")
    slope = (start(first * (1 + _NUDGE)) - start(first * (1 - _NUDGE))) / (2 * _NUDGE * first)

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
        return Fan(radius, density, None, None)
    at_shock = solution.y_events[0][0].reshape(4, -1)
    return Fan(radius, density, float(solution.t_events[0][0]), float(at_shock[0, at_shock[2].argmin()]))
