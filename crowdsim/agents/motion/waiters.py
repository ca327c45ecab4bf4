"""Walking round someone who has not set off, on a side where a body fits."""

import math

import numpy as np

from crowdsim.agents.motion.contact import blocks
from crowdsim.agents.motion.neighbour_table import TO_X, TO_Y, WALKS, NeighbourTable, place_of
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People
from crowdsim.base.arrays import Flags, Floats
from crowdsim.fields.walls import Walls, away_from, entries_near, norm
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import any_less, lesser, load
from crowdsim.world.schema.constants import FEW_NEIGHBOURS, NEIGHBOUR_RANGE, PASSING_GAP

_LEFT, _RIGHT = 1, 2  # bits


@inlined
def may_walk_round(table: Floats, count: int) -> bool:
    """Whether a walker has few neighbours, of whom one waits. So few all lie in the table's first lanes."""
    distance_left = 2 * NEIGHBOUR_RANGE - load(table, TO_X)  # negative in a lane that is not used
    return any_less(0, lesser(1 - load(table, WALKS), distance_left)) and count <= FEW_NEIGHBOURS


@inlined
def round_waiters(
    person: int,
    near: NeighbourTable,
    count: int,
    dx: float,
    dy: float,
    people: People,
    walls: Walls,
    is_open: Flags,
    rules: Rules,
) -> tuple[float, float]:
    """Turns a unit direction to a tangent round the nearest waiter in its line, and any too near them to pass between.

    Sidestepping alone weighs each neighbour apart, so it leads into the wedge between two, or between one and a
    wall. With no room on either side, the direction stays.
    """
    bodies, width = people.bodies, 2 * rules.radius + PASSING_GAP
    first = _first_in_line(near.table, count, dx, dy, width)
    if first < 0:
        return dx, dy
    middle, leftmost, rightmost, shut = bodies.position[near.found[first]], 0.0, 0.0, 0
    for index in range(count):
        (row, lane), other = place_of(index), near.found[np.uint32(index)]
        apart = norm(bodies.position[other, 0] - middle[0], bodies.position[other, 1] - middle[1])
        if apart < 4 * rules.radius and not near.table[row + WALKS, lane]:
            to_x, to_y = near.table[row + TO_X, lane], near.table[row + TO_Y, lane]
            bearing, half = _angle(dx, dy, to_x, to_y), math.asin(width / max(norm(to_x, to_y), width))
            leftmost, rightmost = max(leftmost, bearing + half), min(rightmost, bearing - half)
            shut |= _sides_shut(person, other, dx, dy, people, walls, is_open, rules)
    if shut == _LEFT | _RIGHT:
        return dx, dy
    # The side nearer to their heading is the one that they have begun to take.
    heading = _angle(dx, dy, bodies.heading[person, 0], bodies.heading[person, 1])
    goes_left = shut == _RIGHT if shut else leftmost - heading < heading - rightmost
    turn = leftmost if goes_left else rightmost
    return dx * math.cos(turn) - dy * math.sin(turn), dx * math.sin(turn) + dy * math.cos(turn)


@inlined
def _angle(from_x: float, from_y: float, to_x: float, to_y: float) -> float:
    return math.atan2(from_x * to_y - from_y * to_x, from_x * to_x + from_y * to_y)


@inlined
def _first_in_line(table: Floats, count: int, dx: float, dy: float, width: float) -> int:
    """The place in the table of the nearest waiter within `width` of the line ahead, or -1."""
    first, nearest = -1, math.inf
    for index in range(count):
        row, lane = place_of(index)
        to_x, to_y = table[row + TO_X, lane], table[row + TO_Y, lane]
        ahead = to_x * dx + to_y * dy
        if 0 < ahead < nearest and abs(to_y * dx - to_x * dy) < width and not table[row + WALKS, lane]:
            first, nearest = index, ahead
    return first


@inlined
def _sides_shut(
    person: int, waiter: int, dx: float, dy: float, people: People, walls: Walls, is_open: Flags, rules: Rules
) -> int:
    """The sides of a walker's line that have a wall too near a waiter for a body to pass between."""
    bodies, plans, _ = people
    x, y, shut = bodies.position[waiter, 0], bodies.position[waiter, 1], 0
    to_x, to_y = x - bodies.position[person, 0], y - bodies.position[person, 1]
    first, last = entries_near(walls, x, y)
    for segment in walls.member[first:last]:
        away_x, away_y = away_from(walls.segments, segment, x, y)
        if norm(away_x, away_y) < 3 * rules.radius and blocks(walls.owner[segment], person, plans, is_open):
            shut |= _LEFT if (to_y - away_y) * dx > (to_x - away_x) * dy else _RIGHT
    return shut
