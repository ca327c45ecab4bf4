"""The stationary flow problem: a current j enters at x = 0 and leaves at x = 1, so ρ(1 − ρ) − ερ′ = j."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.checks import check_array, check_number

_CAPACITY = 0.25  # the greatest ρ(1 − ρ)
_MAX_ARGUMENT = 1e12  # of a viscosity or a current


def critical_current(viscosity: float) -> float:
    """Computes the greatest steady current that the viscous Hughes model carries through the unit interval.

    The steady density solves ρ(1 − ρ) − ερ′ = j with ρ(1) = 0. Going back from the exit, it reaches 1 after the
    length ε∫dρ/(j − ρ(1 − ρ)) over [0, 1], which is (2ε/s)·arctan(1/(2s)) with s = √(j − ¼). The critical
    current makes that length 1, so that the density reaches 1 at the entrance.

    Args:
        viscosity: ε, from 0 up, in units in which the length and the free speed are 1.

    Returns:
        The current j, as a share of free speed × jam density. It is ¼ for ε = 0, and rises with ε.

    Raises:
        CrowdsimError: If the viscosity is not a number from 0 to 10¹².
    """
    viscosity = check_number("viscosity", viscosity, most=_MAX_ARGUMENT)
    if viscosity == 0:
        return _CAPACITY
    root = brentq(lambda s: s - 2 * viscosity * math.atan2(1, 2 * s), 0, 1 + math.sqrt(viscosity), xtol=1e-15)
    return _CAPACITY + root**2


def stationary_density(x: ArrayLike, *, viscosity: float, current: float) -> Floats:
    """Computes the steady density of a current that enters at x = 0 and leaves at x = 1.

    The density solves ρ(1 − ρ) − ερ′ = j with ρ(1) = 0.

    Args:
        x: One position or a row of them, from 0 to 1.
        viscosity: ε, above 0.
        current: j, from 0 up.

    Returns:
        ρ at each position, as a share of the jam density. Above the `critical_current` the density reaches 1
            inside the interval, and the result is NaN upstream of that point.

    Raises:
        CrowdsimError: If an argument is out of range.
    """
    viscosity = check_number("viscosity", viscosity, positive=True, most=_MAX_ARGUMENT)
    current = check_number("current", current, most=_MAX_ARGUMENT)
    places = check_array("x", x, [0, 1])
    if places.max() > 1:
        raise CrowdsimError(f"x reaches {places.max():g}; give places from 0 to 1")

    def is_full(_: float, density: Floats) -> float:
        return density[0] - 1

    is_full.terminal = True  # type: ignore[attr-defined]
    # The distance from the exit is measured in viscosities, which is the width of the layer there.
    solution = solve_ivp(
        lambda _, density: current - density * (1 - density),
        (0, 1 / viscosity),
        [0.0],
        method="LSODA",
        events=is_full,
        dense_output=True,
        rtol=1e-10,
        atol=1e-12,
    )
    assert solution.sol is not None
    back, end = (1 - places) / viscosity, solution.t[-1]
    return np.where(back <= end, solution.sol(np.minimum(back, end))[0], np.nan)


def current_at(entrance_density: float, *, viscosity: float) -> float:
    """The stationary current when the entrance is held at a density."""
    wanted = check_number("entrance_density", entrance_density, most=1)

    def excess(current: float) -> float:
        return (
            float(np.nan_to_num(stationary_density(0, viscosity=viscosity, current=current), nan=2)) - wanted
        )

    return brentq(excess, 0, 2 * critical_current(viscosity), xtol=1e-12)
