"""People sorted into square bins, so that each meets only those nearby."""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.kernels.compiling import inlined, kernel


class Bins(NamedTuple):
    """Rows of bins share storage in rotation, so the table grows with the crowd and not with the site."""

    size: float  # m
    columns: int
    row_mask: int
    first: Ints  # where each bin starts in `person`
    person: Ints
    position: Floats  # beside `person`


def new_bins(people: int, extent: Floats, size: float) -> Bins:
    columns, rows = (int(side / size) + 3 for side in extent)
    stored_rows = 1 << (max(min(rows, 4 * people // columns), 4) - 1).bit_length()
    first = np.zeros(stored_rows * columns + 2, np.int32)
    return Bins(size, columns, stored_rows - 1, first, np.empty(people, np.uint32), np.empty((people, 2)))


@inlined
def _bin_at(bins: Bins, x: float, y: float, rows_up: int) -> int:
    return ((int(y / bins.size) + rows_up) & bins.row_mask) * bins.columns + int(x / bins.size) + 1


@kernel
def sort_into_bins(bins: Bins, who: Ints, position: Floats) -> None:
    first = bins.first
    for index in range(len(first)):
        first[index] = 0
    for person in who:
        first[_bin_at(bins, position[person, 0], position[person, 1], 0) + 2] += 1
    for index in range(2, len(first)):
        first[index] += first[index - 1]
    for person in who:
        x, y = position[person, 0], position[person, 1]
        after = _bin_at(bins, x, y, 0) + 1
        bins.person[first[after]], bins.position[first[after], 0], bins.position[first[after], 1] = (
            person,
            x,
            y,
        )
        first[after] += 1


@inlined
def list_neighbours(bins: Bins, person: int, x: float, y: float, found: Ints) -> int:
    """Fills `found` with the others within one bin's size of a person, and returns how many there are."""
    count = 0
    for rows_up in range(-1, 2):
        middle = _bin_at(bins, x, y, rows_up)
        for entry in range(np.uint64(bins.first[middle - 1]), np.uint64(bins.first[middle + 2])):
            dx, dy = bins.position[entry, 0] - x, bins.position[entry, 1] - y
            found[np.uint64(count)] = bins.person[entry]
            count += (dx * dx + dy * dy < bins.size * bins.size) & (bins.person[entry] != person)
    return count
