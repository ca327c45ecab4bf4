"""Telling a row of totals or averages from a person whose note holds such a word."""

import re
from collections import defaultdict
from functools import cache

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.world.formats.starts.header import Header
from crowdsim.world.formats.starts.numbers import is_number
from crowdsim.world.formats.starts.rows import Row

_LABEL = re.compile(
    r"\b(?:(?P<total>(?:grand |sub-?)?totals?)|(?P<sum>sums?)|(?P<mean>means?|averages?|avg))\b[.:]?",
    re.IGNORECASE,
)
_DECIMALS = re.compile(r"[.,](\d+)$")
_FEWEST_UNLABELLED = 3  # rows above; on a grid, a point is too often the sum of two others


def is_label_without_position(row: Row, header: Header) -> bool:
    """Whether a summary word opens a row that lacks x or y, or stands in place of a number."""
    if any(_LABEL.search(row.cell(column)) for column in header.columns.values()):
        return True
    lacks_position = not (row.cell(header.columns["x"]) and row.cell(header.columns["y"]))
    return lacks_position and bool(_LABEL.search(next(filter(None, row.cells))))


def find_summary(rows: list[Row], header: Header, points: Floats) -> Row | None:
    """The first row that sums up others. `points` has the x and y of each row, shape (rows, 2).

    A word alone decides only where it cannot be a note: among serial numbers, or as "total" opening the last
    row. Elsewhere x and y must be the sum or the mean of other rows. A word that also stands in its column
    beside other values is a note throughout.
    """
    sums = np.vstack([np.zeros(2), np.cumsum(points, axis=0)])

    def sums_up(index: int, first: int, end: int, *, mean: bool) -> bool:
        count = end - first
        if count < (2 if mean else 1):
            return False
        expected = (sums[end] - sums[first]) / (count if mean else 1)
        rounding = [_rounding(rows[index].cell(header.columns[name])) for name in "xy"]
        return bool((np.abs(points[index] - expected) <= rounding).all())

    @cache
    def holds_numbers(column: int) -> bool:
        """Whether every cell of the column, but for the last and for summary words, is a number."""
        cells = [cell for row in rows[:-1] if not _LABEL.fullmatch(cell := row.cell(column))]
        return bool(cells) and all(map(is_number, cells))

    last, found = len(rows) - 1, []
    for column in set(range(header.width)) - set(header.columns.values()):
        verdicts: dict[str, dict[int, bool]] = defaultdict(dict)
        after_label = 0
        for index, row in enumerate(rows):
            cell = row.cell(column)
            if not (label := _LABEL.search(cell)):
                continue
            if label[0] == cell and (
                (column < header.columns["x"] and holds_numbers(column))
                or (label["total"] and (index, column) == (last, 0))
            ):
                found.append(index)
            # A summary covers all above it or its own group, or from the first row all below it.
            spans = [(0, index), (after_label, index)] if index else [(1, last + 1)]
            verdicts[cell.casefold()][index] = any(
                sums_up(index, *span, mean=bool(label["mean"])) for span in spans
            )
            after_label = index + 1
        found += [min(by_row) for by_row in verdicts.values() if all(by_row.values())]
        # A sum with no label, or with one in another language, still breaks a column of serial numbers.
        if (
            last >= _FEWEST_UNLABELLED
            and not is_number(rows[last].cell(column))
            and sums_up(last, 0, last, mean=False)
            and holds_numbers(column)
        ):
            found.append(last)
    return rows[min(found)] if found else None


def _rounding(cell: str) -> float:
    """How far the cell may be from the value that was rounded to give it."""
    decimals = _DECIMALS.search(cell)
    # Whole numbers get less than a half, since the mean of a grid often lies midway between two people.
    return 0.5 * 10.0 ** -len(decimals[1]) + 1e-6 if decimals else 0.49
