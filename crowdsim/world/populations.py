"""Ready-made spreads of walking speed, which a crowd's `speed` may name."""

import numpy as np

from crowdsim.arrays import Floats

# Years, and m/s on the level (RiMEA 4.1.1, test 7, from a published summary).
_AGES = (20, 30, 40, 50, 60, 70)
_SPEEDS_BY_AGE = (1.62, 1.54, 1.48, 1.41, 1.27, 1.07)

# Per cent of passengers, and the least and greatest m/s on the level (IMO MSC.1/Circ.1533, tables 3.1 and 3.4,
# from a public transcription). Women, then men: under 30, 30 to 50, over 50, and two grades of impaired.
_PASSENGERS = np.array(
    [
        (7, 0.93, 1.55), (7, 0.71, 1.19), (16, 0.56, 0.94), (10, 0.43, 0.71), (10, 0.37, 0.61),
        (7, 1.11, 1.85), (7, 0.97, 1.62), (16, 0.84, 1.40), (10, 0.64, 1.06), (10, 0.55, 0.91),
    ]
)  # fmt: skip


def _adults(quantile: Floats, _: Floats) -> Floats:
    """Ages are spread evenly, which is this project's own choice."""
    return np.interp(_AGES[0] + quantile * (_AGES[-1] - _AGES[0]), _AGES, _SPEEDS_BY_AGE)


def _passengers(quantile: Floats, within: Floats) -> Floats:
    _, least, greatest = _PASSENGERS[np.searchsorted(np.cumsum(_PASSENGERS[:, 0]), 100 * quantile)].T
    return least + within * (greatest - least)


# Each turns two numbers from 0 to 1 into a speed.
POPULATIONS = {"adults by age": _adults, "ship passengers": _passengers}


def typical_speeds(name: str) -> Floats:
    """An even sample of a population."""
    steps = (np.arange(100) + 0.5) / 100
    return POPULATIONS[name](np.repeat(steps, 100), np.tile(steps, 100))
