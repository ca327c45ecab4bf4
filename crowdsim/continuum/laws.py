"""How density sets speed and cost. A law is a table, so kernels can follow any function that a user gives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import brief
from crowdsim.kernels.compiling import inlined, kernel

# Takes the density as a share of the jam density, from 0 to 1.
Curve = Callable[[float], float]

SHARES = np.linspace(0, 1, 1025)  # of the jam density, at which tables have their entries
_ROUNDING = 1e-9


class Law(NamedTuple):
    """The flow f(ρ) = ρ·v(ρ), which rises to one peak and falls to 0 at the jam density."""

    speeds: Floats  # v at each of SHARES; linear between them
    jam: float
    critical: float  # the density of the greatest flow
    greatest: float  # that flow
    steepest: float  # the greatest |df/dρ|


def tabulate(curve: Curve | Floats, what: str) -> Floats:
    """A user's function at each of SHARES."""
    if isinstance(curve, np.ndarray) and curve.shape == SHARES.shape:
        return curve.astype(float)
    if not callable(curve):
        raise CrowdsimError(f"{what} is {brief(curve)}; give a function of the density, from 0 to 1")
    values = np.empty(len(SHARES))
    for index, share in enumerate(SHARES.tolist()):
        try:
            values[index] = curve(share)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise CrowdsimError(
                f"{what} fails at the density {share:g} ({error}); make it give a number from 0 to 1 inclusive"
            ) from None
        if not 0 <= values[index] < np.inf:
            raise CrowdsimError(
                f"{what} is {values[index]:g} at the density {share:g}; keep it finite and not negative"
                if not -_ROUNDING < values[index] < 0
                else f"{what} is just below 0 at the density {share:g}; wrap it in max(0, ...)"
            )
    return values


def make_law(speed: Curve | Floats | None = None, jam: float = 1.0) -> Law:
    """By default v = 1 − ρ/jam."""
    speeds = 1 - SHARES if speed is None else tabulate(speed, "speed")
    if speeds[-1] > _ROUNDING or not speeds[0] > 0:
        raise CrowdsimError(
            f"speed is {speeds[0]:g} at the density 0 and {speeds[-1]:g} at 1; "
            "it must start above 0 and end at 0, or nothing bounds the density"
        )
    speeds[-1] = 0
    rises, peak = np.diff(SHARES * speeds), int((SHARES * speeds).argmax())
    if (rises[:peak] < -_ROUNDING).any() or (rises[peak:] > _ROUNDING).any():
        raise CrowdsimError("density × speed has several peaks; give a speed for which it has one")
    # df/dρ = v + ρ·dv/dρ is linear between entries, so its extremes are at their ends.
    slopes = np.diff(speeds) / SHARES[1]
    steepest = np.abs([speeds[:-1] + SHARES[:-1] * slopes, speeds[1:] + SHARES[1:] * slopes]).max()
    # f is a parabola between entries. With its top missed, the Engquist-Osher flux would leave the bounds.
    tops = np.clip((SHARES[:-1] - speeds[:-1] / np.minimum(slopes, -_ROUNDING)) / 2, SHARES[:-1], SHARES[1:])
    heights = tops * np.interp(tops, SHARES, speeds)
    return Law(
        speeds, float(jam), float(tops[heights.argmax()] * jam), float(heights.max() * jam), float(steepest)
    )


@inlined
def _entry(table: Floats, share: float) -> float:
    position = min(max(share, 0.0), 1.0) * (len(table) - 1)
    entry = min(int(position), len(table) - 2)
    return table[entry] + (position - entry) * (table[entry + 1] - table[entry])


@kernel
def _look_up(table: Floats, shares: Floats, values: Floats) -> None:
    for index in range(len(shares)):
        values[index] = _entry(table, shares[index])


def look_up(table: Floats, shares: Floats) -> Floats:
    """A table's values at a row of shares of the jam density."""
    _look_up(table, shares, values := np.empty(len(shares)))
    return values


def flows(law: Law, density: Floats) -> Floats:
    return density * look_up(law.speeds, density / law.jam)


@inlined
def demand_and_supply(law: Law, density: float) -> tuple[float, float]:
    """The most that can flow out of a cell, and into it."""
    flow = density * _entry(law.speeds, density / law.jam)
    return (flow, law.greatest) if density < law.critical else (law.greatest, flow)


def checked_density(density: Any, cells: int, law: Law) -> Floats:
    """A copy with the shape (layers, cells), of a number, a value for each cell, or layers of those."""
    try:
        values = np.array(np.atleast_2d(density), float)
        values = np.broadcast_to(values, (len(values), cells)).copy()
    except (TypeError, ValueError):
        raise CrowdsimError(f"the density must be a number, or one for each of the {cells:,} cells") from None
    if not (values.min() >= 0 and values.sum(axis=0).max() <= law.jam * (1 + 1e-12)):
        raise CrowdsimError(
            f"the density runs from {values.min():g} to {values.sum(axis=0).max():g}; keep it from 0 to {law.jam:g}"
        )
    return values
