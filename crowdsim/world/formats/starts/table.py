"""Which rows of a table are people, and where and when they start."""

import re
from pathlib import Path

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.world.formats.starts.header import Header, find_header
from crowdsim.world.formats.starts.numbers import is_number, read_numbers
from crowdsim.world.formats.starts.rows import Row, split_plainly, split_rows
from crowdsim.world.formats.starts.summaries import find_summary, is_label_without_position
from crowdsim.world.formats.text import read_text
from crowdsim.world.limits import MAX_PEOPLE

# What a spreadsheet writes for a formula that failed, such as #REF! and #N/A.
_FAILED_CELL = re.compile(r"#(N/[AD]|NV|[A-Z/0]+[!?])")
# East Asian keyboards type digits, letters and marks in these forms.
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1) if chr(code) not in ',;|"'}


def read_starts(path: Path) -> Floats:
    """Rows of x, y and entry time, shape (people, 3). What could be read in two ways is refused."""
    lines = read_text(path).translate(_FROM_FULL_WIDTH).split("\n")
    if len(lines) > 3 * MAX_PEOPLE:
        raise WorldError(
            f"{path} has {len(lines):,} lines, and the limit is {MAX_PEOPLE:,} people; use fewer"
        )
    header = find_header(path, lines)
    rows = []
    for row in split_rows(lines, header.separator, header.row.last_line):
        if row.last_line > row.line:
            _check_quotes(path, row, header, lines)
        if not _is_comment(path, row, header):
            _check_cells(path, row, header)
            rows.append(row)
    if not rows:
        raise WorldError(f"{path} has no rows below its header; add a row of x and y for each person")
    if header.separator == ",":
        _check_split_numbers(path, rows, header)
    table = read_numbers(path, rows, header.columns, header.separator)
    if summary := find_summary(rows, header, table[:, :2]):
        raise WorldError(
            f"{path}, line {summary.line} looks like a total or an average, not a person; "
            "remove that row, or change its label if it is a person"
        )
    return table


def _has_position(row: Row, header: Header) -> bool:
    return all(is_number(row.cell(header.columns[name])) for name in "xy")


def _check_quotes(path: Path, row: Row, header: Header, lines: list[str]) -> None:
    """Two stray quotes, such as ditto marks, would make one cell of all the people between them."""
    alone = [Row(0, 0, split_plainly(line, header.separator)) for line in lines[row.line - 1 : row.last_line]]
    quoted = next(column for column, cell in enumerate(alone[0].cells) if '"' in cell)
    people = sum(len(line.cells) > quoted and _has_position(line, header) for line in alone)
    if people > _has_position(row, header):
        raise WorldError(
            f"{path}, line {row.line} opens a quote that runs to line {row.last_line}, over what look like "
            "rows of people; remove the quotes, or put that cell on one line"
        )


def _is_comment(path: Path, row: Row, header: Header) -> bool:
    """A row that begins with # is a comment unless that is a label, such as seat #2, beside a position."""
    first = row.cells[0]
    if not first.startswith("#") or _FAILED_CELL.fullmatch(first):
        return False
    text = first.lstrip("#")
    is_switched_off = 0 in header.columns.values() and is_number(text.strip())
    if is_switched_off or (header.separator == " " and not text):
        return True
    if text[:1].isspace():
        if _has_position(row, header) and not any(row.cells[header.width :]):
            raise WorldError(
                f"{path}, line {row.line} could be a comment or a person; "
                "remove the row if it is a comment, or else the space after the #"
            )
        return True
    # Half a position beside a one-word label is a person with a fault, who must not vanish.
    cells = [row.cell(header.columns[name]) for name in "xy"]
    has_half = any(is_number(cell) or _FAILED_CELL.fullmatch(cell) for cell in cells)
    reaches_both = len(row.cells) > max(header.columns[name] for name in "xy")
    return not (_has_position(row, header) or (has_half and reaches_both and " " not in text))


def _check_cells(path: Path, row: Row, header: Header) -> None:
    count, width = len(row.cells), header.width
    if is_label_without_position(row, header):
        fault = "looks like a total or an average, not a person; remove that row"
    # Spaces leave no trace of an empty cell, so in a short row any value may be under the wrong heading.
    elif header.separator == " " and count < width - (header.columns.get("enter") == width - 1):
        fault = f"has {count} values, and the header has {width} words; separate the columns with commas"
    elif any(row.cells[width:]):
        fault = (
            "has more values than the header has columns; put quotes around a cell that holds the separator, "
            "and if commas are decimal commas, separate the columns with semicolons"
        )
    else:
        return
    raise WorldError(f"{path}, line {row.line} {fault}")


def _check_split_numbers(path: Path, rows: list[Row], header: Header) -> None:
    """An unquoted 1,200 pushes its digits into the next column, and if that was empty only the length shows it."""
    usual = max(header.width, min(len(row.cells) for row in rows))
    for row in rows:
        if len(row.cells) > usual and row.cell(max(header.columns.values()) + 1).isdigit():
            raise WorldError(
                f"{path}, line {row.line} has more commas than other rows, so one may be part of a number; "
                "write numbers like 1200 and 1.5, and remove spare commas"
            )
