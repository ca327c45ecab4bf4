"""The operations of `lanes` in plain numpy: the reference for `vector_lanes`, and a way to step through kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from crowdsim.base.arrays import Floats

LANES = 16


def _operator(function: Callable[..., Floats], *, swapped: bool = False) -> Callable[..., "Vector"]:
    def apply(self: "Vector", other: Any) -> "Vector":
        pair = self.values, _values(other)
        with np.errstate(all="ignore"):
            return Vector(function(*(pair[::-1] if swapped else pair)))

    return apply


class Vector:
    """Lanes whose arithmetic stays in float32, whatever kind of number it meets."""

    __array_ufunc__ = None

    def __init__(self, values: npt.ArrayLike) -> None:
        self.values = np.full(LANES, values, np.float32)

    def __repr__(self) -> str:
        return f"Vector({self.values})"

    __add__, __radd__ = _operator(np.add), _operator(np.add, swapped=True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, swapped=True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, swapped=True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, swapped=True)


def _values(a: Any) -> Any:
    return a.values if isinstance(a, Vector) else np.float32(a)


def spread(a: Any) -> Vector:
    """One number in every lane. The other operations do this to any plain number that they are given."""
    return Vector(_values(a))


def root(a: Any) -> Vector:
    return Vector(np.sqrt(_values(a)))


def magnitude(a: Any) -> Vector:
    return Vector(np.abs(_values(a)))


def lesser(a: Any, b: Any) -> Vector:
    return Vector(np.minimum(_values(a), _values(b)))


def greater(a: Any, b: Any) -> Vector:
    return Vector(np.maximum(_values(a), _values(b)))


def if_less(a: Any, b: Any, then: Any, otherwise: Any) -> Vector:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""
    return Vector(np.where(_values(a) < _values(b), _values(then), _values(otherwise)))


def any_less(a: Any, b: Any) -> Any:
    """Whether a < b in some lane."""
    return (_values(a) < _values(b)).any()


def least(a: Vector) -> Any:
    return a.values.min()


def total(a: Vector) -> Any:
    """The sum of the lanes, added half to half."""
    values = a.values
    while len(values) > 1:
        values = np.add(*np.split(values, 2))
    return values[0]


def _row(table: Floats, row: int) -> Floats:
    return table[row] if table.ndim == 2 else table[row : row + LANES]


def load(table: Floats, row: int) -> Vector:
    return Vector(_row(table, row))


def store(table: Floats, row: int, value: Any) -> None:
    _row(table, row)[:] = _values(value)


def look_up(table: Floats, index: Vector) -> Vector:
    """`table[int(index)]` in each lane. A two-dimensional table has one row for each lane."""
    columns = index.values.astype(int)
    return Vector(table[np.arange(LANES), columns] if table.ndim == 2 else table[columns])
