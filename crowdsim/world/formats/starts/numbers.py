"""Reading a table's numbers, whichever of the point and the comma is its decimal mark."""

import math
import re
from pathlib import Path

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import brief
from crowdsim.world.formats.starts.rows import Row

_ALWAYS_THOUSANDS = (
    " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
)
_THOUSANDS = {".": f",{_ALWAYS_THOUSANDS}", ",": f".{_ALWAYS_THOUSANDS}"}  # by decimal mark
_NUMBER = {
    mark: re.compile(
        rf"[+\N{{MINUS SIGN}}-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+(?:[{mark}]\d*)?)"
    )
    for mark, thousands in _THOUSANDS.items()
}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}\N{MINUS SIGN}", ".-", thousands) for mark, thousands in _THOUSANDS.items()
}


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def read_numbers(path: Path, rows: list[Row], columns: dict[str, int], separator: str) -> Floats:
    """Rows of x, y and enter, shape (rows, 3). An empty or missing `enter` is 0."""
    mark = _decimal_mark(path, rows, columns, separator)
    table = np.zeros((len(rows), 3))
    for place, name in enumerate(("x", "y", "enter")):
        if name in columns:
            table[:, place] = [_value(row.cell(columns[name]) or "0", mark) for row in rows]
    return table


def _value(cell: str, mark: str) -> float:
    return float(cell.translate(_TO_PYTHON[mark]))


def _decimal_mark(path: Path, rows: list[Row], columns: dict[str, int], separator: str) -> str:
    """The one mark with which every cell is a number. Only cells such as 1,200 are numbers with both."""
    shown: dict[str, str] = {}  # the first cell that is a number with this mark only
    doubtful: tuple[str, str] | None = None  # the place and text of the first cell with two values
    for row in rows:
        for name, column in columns.items():
            cell = row.cell(column)
            if not cell and name == "enter":
                continue
            marks = [mark for mark, number in _NUMBER.items() if number.fullmatch(cell)]
            if not cell:
                raise WorldError(f"{_place(path, row, name)} is empty; fill it in, or remove the row")
            if not marks or not math.isfinite(_value(cell, marks[0])):
                raise WorldError(
                    f"{_place(path, row, name)}: {brief(cell)} is not a number; write it like 12.5"
                )
            if len(marks) == 1 and marks[0] not in shown:
                if shown:
                    raise WorldError(
                        f'{_place(path, row, name)}: "{cell}" and the earlier {shown.popitem()[1]} use '
                        "different marks; use one decimal mark throughout"
                    )
                shown[marks[0]] = f'"{cell}" on line {row.line}'
            elif len(marks) == 2 and not doubtful and ("." in cell or "," in cell):
                doubtful = _place(path, row, name), cell
    if shown or not doubtful:
        return next(iter(shown), ".")
    where, cell = doubtful
    mark = "." if "." in cell else ","
    if _is_decimal_by_custom(mark, rows, columns, separator):
        return mark
    raise WorldError(
        f'{where}: "{cell}" is ambiguous, as its mark may separate thousands or decimals; '
        f"write {cell.replace(mark, '')} for thousands, or {cell}0 for decimals"
    )


def _is_decimal_by_custom(mark: str, rows: list[Row], columns: dict[str, int], separator: str) -> bool:
    """Decides for a table in which three digits follow the mark wherever it stands."""
    other = "," if mark == "." else "."
    if any(other in row.cell(column) for row in rows for column in columns.values()):
        return False
    if separator == ",":
        return mark == "."
    # A mark in every row is a column written to the millimetre, or else a crowd kilometres from the origin.
    in_every_row = [all(mark in row.cell(columns[name]) for row in rows) for name in "xy"]
    usual = "," if separator == ";" else "."
    return any(in_every_row) if mark == usual else all(in_every_row)


def _place(path: Path, row: Row, name: str) -> str:
    return f"{path}, line {row.line}, column {name}"
