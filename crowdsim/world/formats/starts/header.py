"""Finding a table's header, and with it the separator and the columns."""

import re
from pathlib import Path
from typing import NamedTuple

from crowdsim.base.errors import WorldError
from crowdsim.world.formats.starts.numbers import is_number
from crowdsim.world.formats.starts.rows import SEPARATORS, Row, split_rows

_UNITS = {"x": "m", "y": "m", "enter": "s"}
_HEADING = re.compile(r"#?\s*(x|y|enter)(?:\s*[(\[/]\s*([^)\]]+?)\s*[)\]]?)?")
_SPACE_BEFORE_UNIT = re.compile(r"\s+(?=[(\[/])|(?<=/)\s+")
_UNIT_ALONE = re.compile(r"[(\[]?(m|[cdkm]m|ft|in|px|s|ms|min|h)[)\]]?", re.IGNORECASE)
_TITLE_LINES = 50


class Header(NamedTuple):
    row: Row  # with the row of units below it, if there is one
    separator: str
    columns: dict[str, int]  # of x, y and, if it is there, enter

    @property
    def width(self) -> int:
        return len(self.row.cells)


def find_header(path: Path, lines: list[str]) -> Header:
    """The first row that names x and y. One that begins with # gives way to a plain one before the data."""
    top = [line.casefold().lstrip("# ") for line in lines[: 2 * _TITLE_LINES]]
    found = None
    for index, line in enumerate(lines[:_TITLE_LINES]):
        is_comment = line.lstrip().startswith("#")
        if not top[index].strip() or (found and is_comment):
            continue
        header = next(filter(None, (_header_at(top, index, separator) for separator in SEPARATORS)), None)
        found = header or found
        if found and not is_comment:
            break
    if found is None:
        raise WorldError(f'{path} has no header with the columns x and y; start it with the line "x,y"')
    _check_headings(path, found.row)
    return _with_units(path, found, lines)


def _header_at(top: list[str], index: int, separator: str) -> Header | None:
    if separator == " ":
        top = [*top[:index], _SPACE_BEFORE_UNIT.sub("", top[index]), *top[index + 1 :]]
    rows = split_rows(top, separator, index)
    row = next(rows, None)
    if row is None or row.line != index + 1:
        return None
    columns = {match[1]: i for i, cell in enumerate(row.cells) if (match := _HEADING.fullmatch(cell))}
    # Split at spaces, a title such as "x and y of the starts" would pass for a header.
    below = next(rows, row).cells
    heads_numbers = (
        separator != " " or sum(bool(is_number(c) or _UNIT_ALONE.fullmatch(c)) for c in below) >= 2
    )
    return Header(row, separator, columns) if {"x", "y"} <= columns.keys() and heads_numbers else None


def _check_headings(path: Path, row: Row) -> None:
    headings = [match.groups() for cell in row.cells if (match := _HEADING.fullmatch(cell))]
    if len({name for name, _ in headings}) < len(headings):
        raise WorldError(f"{path}, line {row.line} names a column twice; keep one of them")
    for name, unit in headings:
        _check_unit(path, row, name, unit)


def _with_units(path: Path, header: Header, lines: list[str]) -> Header:
    """The header, taking in a row such as "m,m,s" below it."""
    below = next(split_rows(lines, header.separator, header.row.last_line), header.row)
    if not all(_UNIT_ALONE.fullmatch(below.cell(header.columns[name])) for name in "xy"):
        return header
    for name, column in header.columns.items():
        _check_unit(path, below, name, below.cell(column).strip("()[]").casefold())
    return header._replace(row=header.row._replace(last_line=below.last_line))


def _check_unit(path: Path, row: Row, name: str, unit: str | None) -> None:
    if unit and unit != _UNITS[name]:
        raise WorldError(f"{path}, line {row.line} gives {name} in {unit}; convert it to {_UNITS[name]}")
