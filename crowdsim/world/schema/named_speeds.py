"""Ready-made spreads of walking speed, which a crowd's `speed` may name."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.world.schema.constants import SPEED_CUT

# Years, and m/s on the level (RiMEA 4.1.1, test 7, from a published summary).
_AGES = (20, 30, 40, 50, 60, 70)
_SPEEDS_BY_AGE = (1.62, 1.54, 1.48, 1.41, 1.27, 1.07)
_VARIATION = 0.26 / 1.34  # the deviation of speed over its mean (Weidmann 1993)

# Per cent of passengers, then the least and greatest m/s on the level, up stairs and down them (IMO
# MSC.1/Circ.1533, tables 3.1, 3.4 and 3.5, from a public transcription). Women, then men: under 30, 30 to 50,
# over 50, and two grades of impaired.
_PASSENGERS = np.array(
    [
        (7, 0.93, 1.55, 0.47, 0.79, 0.56, 0.94), (7, 0.71, 1.19, 0.44, 0.74, 0.49, 0.81),
        (16, 0.56, 0.94, 0.37, 0.61, 0.45, 0.75), (10, 0.43, 0.71, 0.28, 0.46, 0.34, 0.56),
        (10, 0.37, 0.61, 0.23, 0.39, 0.29, 0.49),
        (7, 1.11, 1.85, 0.50, 0.84, 0.76, 1.26), (7, 0.97, 1.62, 0.47, 0.79, 0.64, 1.07),
        (16, 0.84, 1.40, 0.38, 0.64, 0.50, 0.84), (10, 0.64, 1.06, 0.29, 0.49, 0.38, 0.64),
        (10, 0.55, 0.91, 0.25, 0.41, 0.33, 0.55),
    ]
)  # fmt: skip


def _adults(quantile: Floats, within: Floats) -> Floats:
    """Ages are spread evenly, and speeds normally about the mean of each age. Both are this project's own choice."""
    normal = NormalDist()
    below = normal.cdf(-SPEED_CUT)
    deviations = np.array([normal.inv_cdf(below + share * (1 - 2 * below)) for share in within.tolist()])
    mean = np.interp(_AGES[0] + quantile * (_AGES[-1] - _AGES[0]), _AGES, _SPEEDS_BY_AGE)
    return mean * (1 + _VARIATION * deviations)


def _passengers(quantile: Floats, within: Floats, column: int = 1) -> Floats:
    rows = _PASSENGERS[np.searchsorted(np.cumsum(_PASSENGERS[:, 0]), 100 * quantile)]
    return rows[:, column] + within * (rows[:, column + 1] - rows[:, column])


def usual_stair_speeds(
    kind: str, level: Floats, way: int, share: float, random: np.random.Generator
) -> Floats:
    """Speeds up (`way` 0) or down (1): a share of those on the level, unless their population has its own."""
    if kind == "ship passengers":
        return _passengers(random.random(len(level)), random.random(len(level)), 3 + 2 * way)
    return share * level


# Each turns two numbers from 0 to 1 into a speed.
POPULATIONS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "adults by age": _adults,
    "ship passengers": _passengers,
}


def typical_speeds(name: str) -> Floats:
    """An even sample of a population."""
    steps = (np.arange(100) + 0.5) / 100
    return POPULATIONS[name](np.repeat(steps, 100), np.tile(steps, 100))
