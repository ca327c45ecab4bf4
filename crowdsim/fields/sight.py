"""What can be seen from a point: a fan of rays, each cut by the range and by the nearest wall.

Directions are measured along the diamond |x| + |y| = 1, and so are distances. There the reciprocal of the
distance to a straight wall, its *nearness*, is linear in the direction. A ray takes the greatest nearness
over its width, so sight errs only towards seeing too little, never through a wall.
"""

import math

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints, Single
from crowdsim.fields.grid import Grid
from crowdsim.fields.walls import away_from, norm
from crowdsim.kernels.compiling import inlined, kernel, subkernel
from crowdsim.kernels.lanes import Lanes, if_less, lesser, look_up, magnitude

RAYS = 512
OVERREACH = 1.01  # the edges of a ray reach at most this much beyond the range of its middle
_QUARTER = RAYS // 4
_TINY = 1e-9


def _diamond(turns: Floats) -> tuple[Floats, Floats]:
    """The point of the diamond at a direction given in rays."""
    quarters = turns / _QUARTER
    return np.abs(quarters - 2) - 1, 1 - np.abs((quarters + 1) % 4 - 2)


_EDGE_X, _EDGE_Y = (part.astype(np.float32) for part in _diamond(np.arange(RAYS + 1.0)))
_MIDDLE = np.array(_diamond(np.arange(RAYS) + 0.5))
RAY_LENGTH = np.hypot(*_MIDDLE).astype(np.float32)  # metres per unit of diamond distance
RAY_X, RAY_Y = (_MIDDLE / RAY_LENGTH).astype(np.float32)  # unit vectors


@inlined
def ray_towards(dx: float, dy: float) -> int:
    share = dx / (abs(dx) + abs(dy) + _TINY)
    return min(int((3 + share if dy < 0 else 1 - share) * _QUARTER), RAYS - 1)


@inlined
def in_view(nearness: Floats, dx: float, dy: float) -> bool:
    """Whether the point at (dx, dy) from the eye is seen."""
    return (abs(dx) + abs(dy)) * nearness[ray_towards(dx, dy)] < 1


@kernel
def mark_in_view(nearness: Floats, offsets: Floats, is_seen: Flags) -> None:
    """`in_view` for each row of `offsets`."""
    for index in range(len(offsets)):
        is_seen[index] = in_view(nearness, offsets[index, 0], offsets[index, 1])


@inlined
def depth_in_view(nearness: Floats, dx: Lanes, dy: Lanes) -> Lanes:
    """`in_view` for a group, with a row of nearness for each lane: below 1 where the point is seen."""
    distance = magnitude(dx) + magnitude(dy)
    share = dx / (distance + _TINY)
    return distance * look_up(nearness, lesser(if_less(dy, 0, 3 + share, 1 - share) * _QUARTER, RAYS - 1))


@subkernel
def open_cone(nearness: Floats, gaze_x: float, gaze_y: float, angle: float, far: float, near: float) -> None:
    """Starts a view: `far` metres within the cone, and `near` elsewhere. The angle is the full opening in radians."""
    edge = np.float32(math.cos(angle / 2) if angle < 2 * math.pi - 1e-6 else -2.0)
    x, y = np.float32(gaze_x), np.float32(gaze_y)
    looking, not_looking = np.float32(1 / max(far, _TINY)), np.float32(1 / max(near, _TINY))
    for ray in range(RAYS):
        nearness[ray] = RAY_LENGTH[ray] * (
            looking if RAY_X[ray] * x + RAY_Y[ray] * y >= edge else not_looking
        )


@subkernel
def cut_by_walls(nearness: Floats, x: float, y: float, far: float, segments: Floats, which: Ints) -> None:
    """Shortens the rays from (x, y) to the listed segments, which are laid out as in `Walls`."""
    for index in which:
        away_x, away_y = away_from(segments, index, x, y)
        distance = norm(away_x, away_y)
        from_x, from_y = segments[index, 0] - x, segments[index, 1] - y
        run_x, run_y = segments[index, 2], segments[index, 3]
        turn = from_x * run_y - from_y * run_x
        if distance >= far or abs(turn) < _TINY:
            continue
        first, last = ray_towards(from_x, from_y), ray_towards(from_x + run_x, from_y + run_y)
        if turn < 0:
            first, last = last, first
        per_x, per_y, most = np.float32(run_y / turn), np.float32(-run_x / turn), np.float32(1 / distance)
        if first > last:
            _shorten(nearness, first, RAYS - 1, per_x, per_y, most)
            first = 0
        _shorten(nearness, first, last, per_x, per_y, most)


@inlined
def _shorten(nearness: Floats, first: int, last: int, per_x: Single, per_y: Single, most: Single) -> None:
    for ray in range(np.uint64(first), np.uint64(last + 1)):
        one = _EDGE_X[ray] * per_x + _EDGE_Y[ray] * per_y
        other = _EDGE_X[ray + np.uint64(1)] * per_x + _EDGE_Y[ray + np.uint64(1)] * per_y
        nearness[ray] = max(nearness[ray], min(max(one, other), most))


@subkernel
def cut_by_opacity(nearness: Floats, x: float, y: float, grid: Grid, opacity: Floats) -> None:
    """Ends each ray where the integral of the opacity, per metre at each node, reaches one."""
    h = grid.spacing
    rows, columns = grid.index.shape
    for ray in range(RAYS):
        reach, along, used = RAY_LENGTH[ray] / nearness[ray], 0.0, 0.0
        while along < reach:
            column, row = (
                int((x + (along + h / 2) * RAY_X[ray]) / h + 0.5),
                int((y + (along + h / 2) * RAY_Y[ray]) / h + 0.5),
            )
            node = grid.index[row, column] if 0 <= row < rows and 0 <= column < columns else -1
            if node >= 0 and used + opacity[node] * h >= 1:
                nearness[ray] = max(
                    nearness[ray], RAY_LENGTH[ray] / (along + (1 - used) / opacity[node] + _TINY)
                )
                break
            along, used = along + h, used + (opacity[node] * h if node >= 0 else 0.0)


@subkernel
def segments_in_box(
    segments: Floats, west: float, south: float, east: float, north: float, which: Ints
) -> int:
    """Lists the segments whose bounds overlap a box, and returns how many there are."""
    count = 0
    for index in range(len(segments)):
        x, y, run_x, run_y = segments[index, 0], segments[index, 1], segments[index, 2], segments[index, 3]
        across = (min(x, x + run_x) <= east) & (max(x, x + run_x) >= west)
        if across & (min(y, y + run_y) <= north) & (max(y, y + run_y) >= south):
            which[count] = index
            count += 1
    return count
