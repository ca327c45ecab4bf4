"""Start positions, from a list or from a table as spreadsheets save it."""

import csv
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from crowdsim.arrays import Floats
from crowdsim.errors import WorldError
from crowdsim.wording import brief
from crowdsim.world.limits import MAX_COORDINATE, MAX_PEOPLE, MAX_TIME
from crowdsim.world.text import read_text

_UNITS = {"x": "m", "y": "m", "enter": "s"}
_HEADING = re.compile(r"#?\s*(x|y|enter)(?:\s*[(\[/]\s*([^)\]]+?)\s*[)\]]?)?")
_SPACE_BEFORE_UNIT = re.compile(r"\s+(?=[(\[/])|(?<=/)\s+")
# What a spreadsheet writes for a formula that failed, such as #REF! and #N/A.
_FAILED_CELL = re.compile(r"#(N/[AD]|NV|[A-Z/0]+[!?])")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_TITLE_LINES = 50


def parse_positions(value: Any, folder: Path) -> Floats:
    """Rows of x, y and entry time, shape (people, 3), from a list of rows or the name of a table."""
    table = _read_table(folder / value) if isinstance(value, str | Path) else _from_rows(value)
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


def _read_table(path: Path) -> Floats:
    lines = read_text(path).split("\n")
    if len(lines) > 3 * MAX_PEOPLE:
        raise WorldError(
            f"{path} has {len(lines):,} lines, and the limit is {MAX_PEOPLE:,} people; use fewer"
        )
    header, separator, columns, width = _find_header(path, lines)
    rows = []
    marks: dict[str, str] = {}
    for number, line in enumerate(lines[header + 1 :], start=header + 2):
        cells = _split(line, separator)
        if not any(cells) or (cells[0].startswith("#") and not _FAILED_CELL.fullmatch(cells[0])):
            continue
        where = f"{path}, line {number}"
        # Spaces leave no trace of an empty cell, so in a short row any value may be under the wrong heading.
        if separator == " " and len(cells) < width - (columns.get("enter") == width - 1):
            raise WorldError(
                f"{where} has {len(cells)} values, and the header has {width} words; separate the columns with commas"
            )
        if any(cells[width:]):
            raise WorldError(
                f"{where} has more values than the header has columns; "
                "if the commas are decimal commas, separate the columns with semicolons"
            )
        if any(_SUMMARY.fullmatch(cell) for cell in cells):
            raise WorldError(f"{where} looks like a total or an average, not a person; remove that row")
        row = {"enter": 0.0}
        for name, column in columns.items():
            cell = cells[column] if column < len(cells) else ""
            if cell or name != "enter":
                row[name] = _number(cell, f"{where}, column {name}", marks)
        rows.append((row["x"], row["y"], row["enter"]))
    if not rows:
        raise WorldError(f"{path} has no rows below its header; add a row of x and y for each person")
    return np.array(rows)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, dict[str, int], int]:
    """The header's line, the separator, the columns by name, and how many columns there are."""
    for index, written in enumerate(lines[:_TITLE_LINES]):
        line = written.casefold().lstrip("# ")
        for separator in ",;\t| ":
            cells = _split(_SPACE_BEFORE_UNIT.sub("", line) if separator == " " else line, separator)
            found = [(i, match) for i, cell in enumerate(cells) if (match := _HEADING.fullmatch(cell))]
            columns = {match[1]: i for i, match in found}
            # Split at spaces, a title such as "x and y of the starts" would pass for a header.
            if not {"x", "y"} <= columns.keys() or (separator == " " and not _heads_numbers(lines, index)):
                continue
            if len(columns) < len(found):
                raise WorldError(f"{path}, line {index + 1} names a column twice; keep one of them")
            for _, match in found:
                if match[2] not in (None, _UNITS[match[1]]):
                    raise WorldError(
                        f"{path}, line {index + 1} gives {match[1]} in {match[2]}; convert it to {_UNITS[match[1]]}"
                    )
            return index, separator, columns, len(cells)
    raise WorldError(f'{path} has no header with the columns x and y; start it with the line "x,y"')


def _heads_numbers(lines: list[str], index: int) -> bool:
    following = next((line.split() for line in lines[index + 1 :] if line.strip()), [])
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in following) >= 2


def _number(cell: str, where: str, marks: dict[str, str]) -> float:
    """The cell's value. `marks` gathers where each decimal mark was first seen."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise WorldError(f"{where}: {brief(cell)} is not a number; write it like 12.5")
    for mark, other in (".,", ",."):
        if mark in cell:
            marks.setdefault(mark, cell)
            if other in marks:
                raise WorldError(
                    f'{where}: "{cell}" and the earlier "{marks[other]}" use different marks, so one may '
                    "separate thousands; use one decimal mark and no thousands separator"
                )
    return value
