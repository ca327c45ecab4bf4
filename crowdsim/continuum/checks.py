"""Checking the numbers that are handed to the models from Python."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import brief, suggest

MAX_WORK = 1e11  # cells times steps in one call


def check_number(name: str, value: Any, *, positive: bool = False, most: float = math.inf) -> float:
    """A finite number from 0 up, or above 0."""
    if (
        isinstance(value, Real)
        and math.isfinite(value)
        and 0 <= float(value) <= most
        and (value or not positive)
    ):
        return float(value)
    limit = "" if most == math.inf else f" and at most {most:g}"
    raise CrowdsimError(
        f"{name} is {brief(value)}; give a number {'above' if positive else 'of at least'} 0{limit}"
    )


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise CrowdsimError(f"{name} is {brief(value)}; {suggest(str(value), choices)}")


def check_array(name: str, values: Any, dimensions: Collection[int], *, least: float = 0.0) -> Floats:
    """A copy, as floats, of an array of finite numbers that is not empty."""
    try:
        array = np.array(values, float, order="C")
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim not in dimensions or not array.size or not (np.isfinite(array) & (array >= least)).all():
        raise CrowdsimError(
            f"{name} is {brief(values)}; give finite numbers{f' from {least:g} up' * (least > -math.inf)}, "
            f"in an array with {' or '.join(map(str, dimensions))} dimensions"
        )
    return array


def check_times(times: Any) -> Floats:
    array = check_array("times", times, [1])
    if (np.diff(array) <= 0).any():
        raise CrowdsimError(f"times is {brief(times)}; give each once, in rising order")
    return array


def check_work(cells: int, steps: float) -> None:
    """A step costs as much as a thousand cells before it has moved any."""
    if max(cells, 1000) * steps > MAX_WORK:
        raise CrowdsimError(
            f"{steps:.3g} steps of {cells:,} cells are past the limit of {MAX_WORK:.0e} updates; "
            "use wider cells or an earlier end"
        )
