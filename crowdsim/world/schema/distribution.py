"""Quantities that differ from person to person."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.wording import brief, suggest
from crowdsim.world.schema.constants import SPEED_CUT
from crowdsim.world.schema.named_speeds import POPULATIONS, typical_speeds

FORMS = {"normal": "[mean, deviation]", "lognormal": "[mean, deviation]", "uniform": "[low, high]"}
_BOUNDS = ("min", "max")
_LEAST_KEPT = 0.01  # the share of a distribution that must lie between `min` and `max`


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
    bounds: tuple[tuple[str, float], ...] = ()  # `min` and `max`, where the world gives them

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        if self.kind in POPULATIONS:
            return POPULATIONS[self.kind](*random.random((count, 2)).T)
        if self.low == self.high:
            return np.full(count, self.low)
        values = self._draw_freely(count, random)
        while (outside := (values < self.low) | (values > self.high)).any():
            values[outside] = self._draw_freely(int(outside.sum()), random)
        return values

    @property
    def mean(self) -> float:
        """The mean of what is drawn, which the bounds can move away from the stated one."""
        if self.kind == "uniform" or self.low == self.high:
            return (self.low + self.high) / 2
        if self.kind in POPULATIONS:
            return self.first
        bell, (low, high) = self._bell, map(self._on_bell, (self.low, self.high))
        if self.kind == "normal":
            mean = self.first + bell.variance * (bell.pdf(low) - bell.pdf(high)) / self.share_kept
        else:
            weighted = bell + bell.variance
            mean = self.first * (weighted.cdf(high) - weighted.cdf(low)) / self.share_kept
        return round(mean, 9)

    @property
    def share_kept(self) -> float:
        """The share of the unbounded distribution that lies between `low` and `high`."""
        return self._unbounded_share(self.high) - self._unbounded_share(self.low)

    def share_below(self, value: float) -> float:
        """The share of draws that are at most a value. Not for populations."""
        if not self.low <= value < self.high:
            return float(value >= self.high)
        return (self._unbounded_share(value) - self._unbounded_share(self.low)) / self.share_kept

    def quantile(self, share: float) -> float:
        """The value that a share of draws, above 0 and below 1, does not exceed. Not for populations."""
        if self.kind == "uniform" or self.low == self.high:
            return self.low + share * (self.high - self.low)
        value = self._bell.inv_cdf(self._unbounded_share(self.low) + share * self.share_kept)
        return value if self.kind == "normal" else math.exp(value)

    def as_written(self) -> Any:
        """The value of a world's key that gives this distribution."""
        if self.kind in POPULATIONS:
            return self.kind
        if self.low == self.high:
            return self.low
        return {self.kind: [self.first, self.second], **dict(self.bounds)}

    def __str__(self) -> str:
        span = f"{self.low:,.5g} to {self.high:,.5g}"
        if self.low == self.high:
            return f"{self.low:g}"
        if self.kind == "uniform":
            return f"uniform, {span}"
        return f"{self.kind}, mean {self.first:.5g}, deviation {self.second:.5g}, drawn from {span}"

    @property
    def _bell(self) -> NormalDist:
        """The normal distribution of the quantity, or of its logarithm."""
        if self.kind == "normal":
            return NormalDist(self.first, self.second)
        variance = math.log1p((self.second / self.first) ** 2)
        return NormalDist(math.log(self.first) - variance / 2, math.sqrt(variance))

    def _on_bell(self, value: float) -> float:
        return value if self.kind == "normal" else math.log(max(value, 1e-300))

    def _unbounded_share(self, value: float) -> float:
        if self.kind == "uniform":
            return (value - self.first) / (self.second - self.first)
        return self._bell.cdf(self._on_bell(value))

    def _draw_freely(self, count: int, random: np.random.Generator) -> Floats:
        if self.kind == "uniform":
            return random.uniform(self.low, self.high, count)
        draw = random.normal if self.kind == "normal" else random.lognormal
        return draw(self._bell.mean, self._bell.stdev, count)


def parse_distribution(
    value: Any, *, least: float, most: float, unit: str, cut: float = math.inf
) -> Distribution:
    """A number or a table such as `{ normal = [1.34, 0.26], min = 1 }`, for a quantity between two limits.

    Where the table gives no `min` or `max`, a normal distribution ends `cut` deviations from its mean.
    """
    if isinstance(value, Distribution):
        value = value.as_written()
    if isinstance(value, Real) and not isinstance(value, bool):
        if not _is_number(value) or not least <= float(value) <= most:
            raise ValueError(f"is {brief(value)}; it must be from {least:g} to {most:g} {unit}")
        value = {"uniform": [value, value]}
    kinds = [key for key in value if key not in _BOUNDS] if isinstance(value, dict) else []
    for kind in kinds:
        if kind not in FORMS:
            known, what = (_BOUNDS, "key") if FORMS.keys() & kinds else (FORMS, "distribution")
            raise ValueError(f'has the unknown {what} "{kind}"; {suggest(str(kind), known)}')
    if len(kinds) != 1:
        raise ValueError(
            f"is {brief(value)}; give a number, or one table like {{ normal = [mean, deviation] }}"
        )
    whole = _unbounded(kinds[0], value[kinds[0]], least, most, unit)
    bounds = {key: value[key] for key in _BOUNDS if key in value}
    for key, bound in bounds.items():
        if not _is_number(bound) or not least <= bound <= most:
            raise ValueError(f"{key} is {brief(bound)}; give a number from {least:g} to {most:g} {unit}")
    reach = cut * whole.second if whole.kind == "normal" and whole.second else math.inf
    low = max(whole.low, float(bounds.get("min", whole.first - reach)))
    high = min(whole.high, float(bounds.get("max", whole.first + reach)))
    found = replace(whole, low=low, high=high, bounds=tuple((k, float(v)) for k, v in bounds.items()))
    if low > high or (bounds and low < high and found.share_kept < _LEAST_KEPT):
        given = " and ".join(f"{key} = {bound:g}" for key, bound in bounds.items())
        raise ValueError(
            f"keeps under {_LEAST_KEPT:.0%} of its {whole.kind} distribution with {given}; "
            f"check that min is below max and that both are in {unit}"
        )
    return found


def _unbounded(kind: str, pair: Any, least: float, most: float, unit: str) -> Distribution:
    if not isinstance(pair, list | tuple) or len(pair) != 2 or not all(map(_is_number, pair)):
        raise ValueError(f"{kind} is {brief(pair)}; give two finite numbers, {FORMS[kind]}")
    first, second = map(float, pair)
    if kind == "uniform":
        if not least <= first <= second <= most:
            raise ValueError(f"uniform is {brief(pair)}; give [low, high] from {least:g} to {most:g} {unit}")
        return Distribution(kind, first, second, first, second)
    if not least <= first <= most or (kind == "lognormal" and first < 1e-6):
        raise ValueError(f"has the mean {first:g}; it must be above {least:g} and at most {most:g} {unit}")
    if not 0 <= second <= most:
        raise ValueError(f"has the standard deviation {second:g}; it must be from 0 to {most:g} {unit}")
    return Distribution(kind, first, second, *((least, most) if second > 1e-9 else (first, first)))


def parse_speed(value: Any, *, least: float, most: float) -> Distribution:
    """A distribution in m/s, or the name of a population."""
    name = value.kind if isinstance(value, Distribution) and value.kind in POPULATIONS else value
    if not isinstance(name, str):
        return parse_distribution(value, least=least, most=most, unit="m/s", cut=SPEED_CUT)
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
