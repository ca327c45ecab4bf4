"""Splitting the lines of a table into rows of cells."""

import csv
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

SEPARATORS = ",;\t| "


class Row(NamedTuple):
    line: int  # where it starts, counted from 1
    last_line: int  # later than `line` if a quoted cell holds line breaks
    cells: list[str]

    def cell(self, column: int) -> str:
        """Empty past the end of a short row."""
        return self.cells[column] if column < len(self.cells) else ""


def split_plainly(line: str, separator: str) -> list[str]:
    """The cells of a line, with quotes taken as text."""
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def split_rows(lines: list[str], separator: str, start: int = 0) -> Iterator[Row]:
    """The rows from `lines[start]` on, without the blank ones. A quote that is never closed is text."""
    may_span_lines = True
    while start < len(lines):
        row = None
        if '"' in lines[start]:
            row = _quoted_row(lines, separator, range(start, len(lines) if may_span_lines else start + 1))
            # Seeking the end of every such quote would take quadratic time.
            may_span_lines &= row is not None
        row = row or Row(start + 1, start + 1, split_plainly(lines[start], separator))
        if any(row.cells):
            yield row
        start = row.last_line


def _quoted_row(lines: list[str], separator: str, span: range) -> Row | None:
    """The first row in a span of lines, or None if a quote is still open at its end."""
    texts = (" ".join(lines[index].split()) if separator == " " else lines[index] for index in span)
    reader = csv.reader(
        (f"{text}\n" for text in chain(texts, [""])), delimiter=separator, skipinitialspace=True
    )
    try:
        cells = next(reader)
    except csv.Error:
        return None
    if reader.line_num > len(span):
        return None
    return Row(span.start + 1, span.start + reader.line_num, [cell.strip() for cell in cells])
