"""Estimates from a sample of runs, each with a 95% confidence interval."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

_TAIL = 0.025
PERCENTILE = 0.95
FEWEST_FOR_PERCENTILE = 20  # with fewer, not one run is expected above it
FEWEST_FOR_UPPER_BOUND = math.ceil(math.log(_TAIL) / math.log(PERCENTILE))


@dataclass(frozen=True)
class Estimate:
    """A figure from a sample of runs, with its 95% confidence interval, all in the figure's own unit.

    The interval covers chance in starts, speeds and delays. It says nothing of errors in the model.
    `Findings` gives the formula of each figure.

    Attributes:
        value: The estimate, or None if there are too few runs.
        low: The interval's lower end, or None if there are too few runs.
        high: The interval's upper end, or None if there are too few runs.
    """

    value: float | None = None
    low: float | None = None
    high: float | None = None


def mean(sample: ArrayLike, least: float = -math.inf) -> Estimate:
    """The mean with Student's interval, mean ± t(0.975, n − 1) · s/√n, cut off below at `least`.

    One value gives no interval, and an empty sample gives no value either.
    """
    values = np.asarray(sample, float)
    if len(values) < 2:
        return Estimate(*values.tolist())
    half = special.stdtrit(len(values) - 1, 1 - _TAIL) * values.std(ddof=1) / math.sqrt(len(values))
    return Estimate(*np.maximum(values.mean() + np.array([0, -half, half]), least).tolist())


def deviation(sample: ArrayLike) -> Estimate:
    """The standard deviation, with the chi-squared interval, which takes the sample to be normal."""
    values = np.asarray(sample, float)
    if (freedom := len(values) - 1) < 1:
        return Estimate()
    factors = [1, *np.sqrt(freedom / special.chdtri(freedom, [_TAIL, 1 - _TAIL]))]
    return Estimate(*(values.std(ddof=1) * np.array(factors)).tolist())


def percentile(sample: ArrayLike) -> Estimate:
    """The 95th, as the value of rank ceil(0.95 n), between two ranks that bound it for any distribution.

    Infinity stands for a run that did not end: it ranks above the rest, and gives no figure itself.
    """
    values = np.sort(np.asarray(sample, float))
    if (count := len(values)) < FEWEST_FOR_PERCENTILE:
        return Estimate()
    # The chance that at most k values lie below the true percentile, for each k.
    chance = special.bdtr(np.arange(count + 1), count, PERCENTILE)
    ranks = math.ceil(PERCENTILE * count - 1e-9), np.sum(chance <= _TAIL), np.sum(chance < 1 - _TAIL) + 1
    found = [float(values[rank - 1]) if rank <= count else math.inf for rank in ranks]
    return Estimate(*(value if value < math.inf else None for value in found))


def precision(sample: ArrayLike) -> float:
    """Half the width of the mean's interval, as a share of the mean. It is infinite for under two values."""
    estimate = mean(sample)
    if estimate.value is None or estimate.high is None:
        return math.inf
    return (estimate.high - estimate.value) / estimate.value if estimate.value else 0.0


def in_words(estimate: Estimate, digits: int = 1, *, interval: bool = True, sign: bool = False) -> str:
    """Such as `61.2 (59.8 to 62.6)`, or a dash if there is no figure."""
    value, low, high = (None if x is None else f"{x:{'+' * sign},.{digits}f}" for x in astuple(estimate))
    if value is None:
        return "–"
    return (
        value
        if low is None or not interval
        else f"{value} ({low} to {high})"
        if high
        else f"{value} ({low} or more)"
    )
