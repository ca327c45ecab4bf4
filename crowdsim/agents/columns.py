"""Tables of arrays whose columns are declared once, and are made, picked from and carried over by that.

A table is a named tuple, which kernels can take. Each of its fields is annotated with a `Column`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_type_hints

import numpy as np
import numpy.typing as npt

from crowdsim.base.arrays import Ints

# The axes whose length depends on the world.
PEOPLE, CROWDS, EXITS, DOORS, LINES = "people", "crowds", "exits", "doors", "lines"
CONNECTORS = "connectors"

Table = TypeVar("Table", bound=tuple[Any, ...])


@dataclass(frozen=True)
class Column:
    dtype: npt.DTypeLike
    shape: tuple[str | int, ...]
    fill: float = 0
    points_to: str | None = None  # the axis along which its values are indices, with -1 for none
    is_carried: bool = True  # false if it follows from the world, and so is worked out again after an edit


def per_person(dtype: npt.DTypeLike, *shape: str | int, **options: Any) -> Column:
    return Column(dtype, (PEOPLE, *shape), **options)


@cache
def _columns(table: type) -> dict[str, Column]:
    return {name: hint.__metadata__[0] for name, hint in get_type_hints(table, include_extras=True).items()}


def allocate(table: type[Table], sizes: Mapping[str, int], **given: npt.ArrayLike) -> Table:
    """A new table. The `given` columns are filled with those values, which may be broadcast."""
    arrays = {}
    for name, column in _columns(table).items():
        shape = [sizes[axis] if isinstance(axis, str) else axis for axis in column.shape]
        arrays[name] = (
            np.full(shape, column.fill, column.dtype) if column.fill else np.zeros(shape, column.dtype)
        )
    for name, values in given.items():
        arrays[name][...] = values
    return table(**arrays)


def select(table: Table, people: Ints) -> Table:
    """A copy that holds the given people, in that order."""
    columns = zip(table, _columns(type(table)).values(), strict=True)
    return type(table)(
        *(
            array.take(people, column.shape.index(PEOPLE)) if PEOPLE in column.shape else array.copy()
            for array, column in columns
        )
    )


def carry(old: Table, new: Table, moves: Mapping[str, Ints]) -> None:
    """Copies what survives an edit from one table into another.

    `moves` gives, for each axis, the new index of every old item, or -1 for one that is gone.
    """
    for source, target, column in zip(old, new, _columns(type(old)).values(), strict=True):
        if column.is_carried:
            places = [moves[axis] if isinstance(axis, str) else np.arange(axis) for axis in column.shape]
            values = source[np.ix_(*(place >= 0 for place in places))]
            if column.points_to:
                values = np.append(moves[column.points_to], -1)[values]
            target[np.ix_(*(place[place >= 0] for place in places))] = values
