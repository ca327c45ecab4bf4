"""Segments sorted into square bins, so that a kernel meets only those near a point."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.kernels.compiling import inlined, kernel, subkernel

REACH = 1.5  # m; a bin lists every segment this near to it
SOLID = -1  # the owner of a segment that is no door
_BIN = 0.5  # m
_HALF_DIAGONAL = _BIN * math.sqrt(0.5)


class Walls(NamedTuple):
    """Coordinates are in metres from the grid's origin."""

    segments: Floats  # (segments, 4): x, y of the start, then the run to the end
    owner: Ints  # the exit or line that each belongs to, or SOLID
    first: Ints  # (bins + 1,): where each bin starts in `member`
    member: Ints  # each bin's segments, nearest first
    gap: Floats  # beside `member`: no point of the bin is nearer to the segment than this
    columns: int
    rows: int


def bin_segments(segments: Floats, owner: Ints, extent: Floats) -> Walls:
    """Bins segments of shape (segments, 2 ends, 2) over the rectangle from the origin to `extent`."""
    columns, rows = (int(side / _BIN) + 1 for side in extent)
    runs = np.ascontiguousarray(np.hstack([segments[:, 0], segments[:, 1] - segments[:, 0]]), dtype=float)
    count = _list_bins(runs, columns, rows, np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
    bins, member, gap = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    _list_bins(runs, columns, rows, bins, member, gap)
    order = np.lexsort((gap, bins))
    first = np.zeros(columns * rows + 1, np.int32)
    np.cumsum(np.bincount(bins, minlength=columns * rows), out=first[1:])
    return Walls(runs, owner.astype(np.int32), first, member[order], gap[order], columns, rows)


@kernel
def _list_bins(segments: Floats, columns: int, rows: int, bins: Ints, member: Ints, gap: Floats) -> int:
    """Counts the pairs of a bin and a segment near it, and lists them if the arrays are not empty."""
    count = 0
    pad = REACH + _BIN
    for index in range(len(segments)):
        x, y, run_x, run_y = segments[index, 0], segments[index, 1], segments[index, 2], segments[index, 3]
        for row in range(
            max(0, int((min(y, y + run_y) - pad) / _BIN)),
            min(rows, int((max(y, y + run_y) + pad) / _BIN) + 1),
        ):
            centre_y = (row + 0.5) * _BIN
            one, other = x, x + run_x
            if abs(run_y) > 1e-9:
                one = x + run_x * min(max((centre_y - pad - y) / run_y, 0.0), 1.0)
                other = x + run_x * min(max((centre_y + pad - y) / run_y, 0.0), 1.0)
            west, east = int((min(one, other) - pad) / _BIN), int((max(one, other) + pad) / _BIN)
            for column in range(max(0, west), min(columns, east + 1)):
                away_x, away_y = away_from(segments, index, (column + 0.5) * _BIN, centre_y)
                distance = norm(away_x, away_y) - _HALF_DIAGONAL
                if distance <= REACH:
                    if len(bins):
                        bins[count], member[count], gap[count] = row * columns + column, index, distance
                    count += 1
    return count


@inlined
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@inlined
def entries_near(walls: Walls, x: float, y: float) -> tuple[int, int]:
    """The range of `member` and `gap` that covers every segment within REACH of a point."""
    column = min(max(int(x / _BIN), 0), walls.columns - 1)
    index = min(max(int(y / _BIN), 0), walls.rows - 1) * walls.columns + column
    return walls.first[index], walls.first[index + 1]


@inlined
def away_from(segments: Floats, index: int, x: float, y: float) -> tuple[float, float]:
    """The vector to a point from the nearest point of a segment."""
    x, y = x - segments[index, 0], y - segments[index, 1]
    run_x, run_y = segments[index, 2], segments[index, 3]
    along = min(max((x * run_x + y * run_y) / (run_x * run_x + run_y * run_y + 1e-30), 0.0), 1.0)
    return x - along * run_x, y - along * run_y


@inlined
def crossing(segments: Floats, index: int, x: float, y: float, dx: float, dy: float) -> float:
    """The fraction of the move (dx, dy) from a point at which it meets a segment; above 1 if it does not."""
    to_x, to_y = segments[index, 0] - x, segments[index, 1] - y
    run_x, run_y = segments[index, 2], segments[index, 3]
    turn = dx * run_y - dy * run_x
    sign = 1.0 if turn > 0 else -1.0
    turn *= sign
    on_move, on_segment = sign * (to_x * run_y - to_y * run_x), sign * (to_x * dy - to_y * dx)
    slack = 1e-9 * turn  # so that nothing slips between two segments that share an end
    if turn > 1e-18 and -slack <= on_move <= turn + slack and -slack <= on_segment <= turn + slack:
        return min(max(on_move / turn, 0.0), 1.0)
    return 2.0


@inlined
def clearance(walls: Walls, x: float, y: float, doors_count: bool) -> float:
    """The distance from a point to the nearest segment, up to REACH."""
    nearest = REACH
    first, last = entries_near(walls, x, y)
    for entry in range(first, last):
        if walls.gap[entry] >= nearest:
            break
        if doors_count or walls.owner[walls.member[entry]] == SOLID:
            away_x, away_y = away_from(walls.segments, walls.member[entry], x, y)
            nearest = min(nearest, norm(away_x, away_y))
    return nearest


@subkernel
def free_fraction(walls: Walls, x: float, y: float, dx: float, dy: float) -> float:
    """The fraction of a move of any length at which it first meets a segment; above 1 if it meets none."""
    length = norm(dx, dy)
    pieces = int(length / REACH) + 1
    least = 2.0
    for piece in range(pieces):
        first, last = entries_near(walls, x + dx * piece / pieces, y + dy * piece / pieces)
        for entry in range(first, last):
            if walls.gap[entry] > length:
                break
            least = min(least, crossing(walls.segments, walls.member[entry], x, y, dx, dy))
    return least


@inlined
def blocked(walls: Walls, x: float, y: float, dx: float, dy: float) -> bool:
    return free_fraction(walls, x, y, dx, dy) <= 1.0
