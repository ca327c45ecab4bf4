"""Start positions, from a list or from a table."""

from pathlib import Path
from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.wording import brief
from crowdsim.world.formats.starts.table import read_starts
from crowdsim.world.limits import MAX_COORDINATE, MAX_PEOPLE, MAX_TIME


def parse_positions(value: Any, folder: Path) -> Floats:
    """Rows of x, y and entry time, shape (people, 3), from a list of rows or the name of a table."""
    table = read_starts(folder / value) if isinstance(value, str | Path) else _from_rows(value)
    if len(table) > MAX_PEOPLE:
        raise ValueError(f"{len(table):,} positions are past the limit of {MAX_PEOPLE:,}; use fewer")
    for wrong, remedy in (
        (~(np.abs(table[:, :2]) <= MAX_COORDINATE).all(axis=1), "give finite coordinates in metres"),
        (~((table[:, 2] >= 0) & (table[:, 2] <= MAX_TIME)), f"give an entry time from 0 to {MAX_TIME:g} s"),
    ):
        if wrong.any():
            row = int(np.argmax(wrong))
            raise ValueError(f"position {row + 1} is {table[row].tolist()}; {remedy}")
    table.flags.writeable = False
    return table


def _from_rows(rows: Any) -> Floats:
    try:
        padded = [[*row, 0.0] if len(row) == 2 else list(row) for row in rows]
        return np.array(padded, dtype=float).reshape(len(padded), 3)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"is {brief(rows)}; write [[x, y], ...] or the name of a CSV file") from None
