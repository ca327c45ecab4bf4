"""Quantities that differ from person to person."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from crowdsim.arrays import Floats
from crowdsim.wording import brief, suggest
from crowdsim.world.populations import POPULATIONS, typical_speeds

_CUT = 3.0  # standard deviations
_FORMS = {"normal": "[mean, deviation]", "lognormal": "[mean, deviation]", "uniform": "[low, high]"}


@dataclass(frozen=True)
class Distribution:
    """`uniform` between two values, or `normal` or `lognormal` by the quantity's own mean and deviation.

    Draws outside `low` and `high` are drawn again, so none piles up at a bound. The kind may also name
    a population, whose mean and deviation are then given.
    """

    kind: str
    first: float
    second: float
    low: float
    high: float

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        if self.kind in POPULATIONS:
            return POPULATIONS[self.kind](*random.random((count, 2)).T)
        if self.low == self.high:
            return np.full(count, self.low)
        values = self._draw_freely(count, random)
        while (outside := (values < self.low) | (values > self.high)).any():
            values[outside] = self._draw_freely(int(outside.sum()), random)
        return values

    def _draw_freely(self, count: int, random: np.random.Generator) -> Floats:
        if self.kind == "uniform":
            return random.uniform(self.first, self.second, count)
        if self.kind == "normal":
            return random.normal(self.first, self.second, count)
        variance = math.log1p((self.second / self.first) ** 2)
        return random.lognormal(math.log(self.first) - variance / 2, math.sqrt(variance), count)


def parse_distribution(value: Any, *, least: float, most: float, unit: str) -> Distribution:
    """A number or a table such as `{ normal = [1.34, 0.26] }`, for a quantity between two bounds."""
    if isinstance(value, Distribution):
        value = {value.kind: [value.first, value.second]}
    if isinstance(value, Real) and not isinstance(value, bool):
        if not _is_number(value) or not least <= float(value) <= most:
            raise ValueError(f"is {brief(value)}; it must be from {least:g} to {most:g} {unit}")
        value = {"uniform": [value, value]}
    if not isinstance(value, dict) or len(value) != 1:
        raise ValueError(
            f"is {brief(value)}; give a number, or one table like {{ normal = [mean, deviation] }}"
        )
    ((kind, pair),) = value.items()
    if kind not in _FORMS:
        raise ValueError(f'has the unknown distribution "{kind}"; {suggest(str(kind), _FORMS)}')
    if not isinstance(pair, list | tuple) or len(pair) != 2 or not all(map(_is_number, pair)):
        raise ValueError(f"{kind} is {brief(pair)}; give two finite numbers, {_FORMS[kind]}")
    first, second = map(float, pair)
    if kind == "uniform":
        if not least <= first <= second <= most:
            raise ValueError(f"uniform is {brief(pair)}; give [low, high] from {least:g} to {most:g} {unit}")
        return Distribution(kind, first, second, first, second)
    if not least <= first <= most or (kind == "lognormal" and first < 1e-6):
        raise ValueError(f"has the mean {first:g}; it must be above {least:g} and at most {most:g} {unit}")
    if not 0 <= second <= most:
        raise ValueError(f"has the standard deviation {second:g}; it must be from 0 to {most:g} {unit}")
    return Distribution(
        kind, first, second, max(least, first - _CUT * second), min(most, first + _CUT * second)
    )


def parse_speed(value: Any, *, least: float, most: float) -> Distribution:
    """A distribution in m/s, or the name of a population."""
    name = value.kind if isinstance(value, Distribution) and value.kind in POPULATIONS else value
    if not isinstance(name, str):
        return parse_distribution(value, least=least, most=most, unit="m/s")
    if name not in POPULATIONS:
        raise ValueError(
            f"is {brief(name)}; give a number without quotes, a table, or a population: {suggest(name, POPULATIONS)}"
        )
    speeds = typical_speeds(name)
    return Distribution(
        name, float(speeds.mean()), float(speeds.std()), float(speeds.min()), float(speeds.max())
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e300 < value < 1e300  # type: ignore[operator]
