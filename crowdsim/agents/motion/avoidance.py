"""How a walker makes room: around others, behind others, and along walls."""

import math

from crowdsim.agents.motion.contact import blocks
from crowdsim.agents.motion.neighbour_table import (
    FIELDS,
    PRIORITY,
    TARGET,
    TO_X,
    TO_Y,
    VELOCITY_X,
    WALKS,
    WISH_X,
    WISH_Y,
    YIELDS,
    NeighbourTable,
    along,
    rows_for,
)
from crowdsim.agents.motion.priority import list_contacts, meeting_with, right_of_way
from crowdsim.agents.motion.strides import CLEAR, CROSSED, HELD_LONG, WAITER, Strides
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Bodies, Plans
from crowdsim.base.arrays import Flags, Floats
from crowdsim.fields.walls import Walls, away_from, entries_near, norm
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import (
    greater,
    if_less,
    least,
    lesser,
    load,
    magnitude,
    root,
    spread,
    store,
    total,
)
from crowdsim.world.schema.constants import (
    DEEP_OVERLAP,
    DROPPING_BACK,
    FEW_NEIGHBOURS,
    HEAD_ON,
    IN_LINE,
    KEEP_RIGHT,
    LEAST_WALL_PROGRESS,
    MOST_URGENCY,
    PASSING_GAP,
    RIGHT_OF_WAY_SPEED,
    SIDE_ON,
    SIDESTEP,
    SIDESTEP_RANGE,
    WALL_BRUSH,
    WIDEST_SWERVE,
)

_NO_LIMIT = 1e3  # m/s


@inlined
def sidestep(
    person: int, table: Floats, count: int, dx: float, dy: float, speed: float, bodies: Bodies, rules: Rules
) -> tuple[float, float]:
    """Bends a unit direction around those ahead who are slower, stand still or come the other way."""
    width, pushes = 2 * rules.radius + PASSING_GAP, spread(0)
    for row in range(0, rows_for(count), FIELDS):
        to_x, to_y = load(table, row + TO_X), load(table, row + TO_Y)
        ahead, left = to_x * dx + to_y * dy, to_y * dx - to_x * dy
        closing = greater(speed - along(table, row + VELOCITY_X, dx, dy), 0)
        opposed = greater(along(table, row + WISH_X, -dx, -dy), 0)
        urgency = closing * (speed / bodies.free_speed[person] ** 2) + opposed + 1 - load(table, row + WALKS)
        nearness = greater(1 - magnitude(left) * (1 / width), 0) * greater(
            1 - ahead * (1 / SIDESTEP_RANGE), 0
        )
        push = if_less(0, ahead, lesser(urgency, MOST_URGENCY) * nearness, 0)
        pushes = pushes + if_less(left + KEEP_RIGHT * opposed, 0, push, 0 - push)
    leftward = min(max(total(pushes) * SIDESTEP, -WIDEST_SWERVE), WIDEST_SWERVE)
    scale = 1 / math.sqrt(1 + leftward * leftward)
    return (dx - leftward * dy) * scale, (dy + leftward * dx) * scale


@inlined
def keep_distance(
    person: int,
    near: NeighbourTable,
    count: int,
    speed: float,
    bodies: Bodies,
    strides: Strides,
    rules: Rules,
) -> float:
    """The speed that holds both time gaps to any walker in the way. Also lists who may be touched."""
    table, own, body = near.table, strides.appearance[person], 2 * rules.radius
    dx, dy = bodies.heading[person, 0], bodies.heading[person, 1]
    limit, meeting, per_wish = spread(_NO_LIMIT), CLEAR, 1 / (norm(own[WISH_X], own[WISH_Y]) + 1e-9)
    for row in range(0, rows_for(count), FIELDS):
        to_x, to_y = load(table, row + TO_X), load(table, row + TO_Y)
        square, ahead, aside = (
            to_x * to_x + to_y * to_y,
            to_x * dx + to_y * dy,
            magnitude(to_y * dx - to_x * dy),
        )
        off_course = magnitude(to_y * own[WISH_X] - to_x * own[WISH_Y]) * per_wish
        meeting = max(meeting, meeting_with(table, row, own, off_course, body))
        yields, contested = right_of_way(table, row, own), load(table, row + PRIORITY) + own[PRIORITY]
        store(table, row + YIELDS, yields)
        passing = greater(
            HEAD_ON - along(table, row + WISH_X, own[WISH_X], own[WISH_Y]),
            magnitude(load(table, row + TARGET) - own[TARGET]),
        )
        passing = lesser(passing, greater(load(table, row + PRIORITY), own[PRIORITY]) - HELD_LONG)
        width = if_less(0, passing, body * SIDE_ON, body)

        free = greater(ahead - root(greater(width * width - aside * aside, 0)), 0)
        # Swerving does not take someone out of line with a leader who still blocks their way.
        in_line = (IN_LINE[1] - lesser(aside, off_course) * (1 / body)) * (1 / (IN_LINE[1] - IN_LINE[0]))
        comfortable = greater(
            free / (rules.following_gap * lesser(greater(in_line, 0), 1) + 1e-9),
            DROPPING_BACK * along(table, row + VELOCITY_X, dx, dy),
        )
        allowed = greater(
            lesser(free * (1 / (rules.time_gap + 1e-9)), comfortable), RIGHT_OF_WAY_SPEED * yields
        )
        heeded = if_less(square, (body * DEEP_OVERLAP) ** 2, contested, 1) * load(table, row + WALKS)
        limit = lesser(if_less(0, lesser(lesser(ahead, width - aside), heeded), allowed, _NO_LIMIT), limit)
    # In a crowd there is no walking round a waiter, who is then as much in the way as someone who crosses.
    strides.meeting[person] = CROSSED if meeting == WAITER and count > FEW_NEIGHBOURS else meeting
    list_contacts(person, near, count, body + 2 * rules.time_step * bodies.free_speed[person], strides)
    return min(speed, least(limit))


@inlined
def along_walls(
    person: int,
    dx: float,
    dy: float,
    bodies: Bodies,
    plans: Plans,
    strides: Strides,
    walls: Walls,
    is_open: Flags,
    rules: Rules,
) -> tuple[float, float]:
    """Bends a unit direction along the walls at hand. Where others lead into a wall, one's own way prevails."""
    size = norm(strides.wish[person, 0], strides.wish[person, 1])
    own_x, own_y = strides.wish[person, 0] / size, strides.wish[person, 1] / size
    bent_x, bent_y = _deflect(person, dx, dy, bodies, plans, walls, is_open, rules)
    if bent_x == dx and bent_y == dy:
        return dx, dy
    way_x, way_y = _deflect(person, own_x, own_y, bodies, plans, walls, is_open, rules)
    size = norm(way_x, way_y)
    way_x, way_y = (way_x / size, way_y / size) if size > 1e-3 else (own_x, own_y)
    lacking = max(LEAST_WALL_PROGRESS - bent_x * way_x - bent_y * way_y, 0.0)
    bent_x, bent_y = bent_x + lacking * way_x, bent_y + lacking * way_y
    return bent_x / norm(bent_x, bent_y), bent_y / norm(bent_x, bent_y)


@inlined
def _deflect(
    person: int,
    dx: float,
    dy: float,
    bodies: Bodies,
    plans: Plans,
    walls: Walls,
    is_open: Flags,
    rules: Rules,
) -> tuple[float, float]:
    """Takes from a direction what points into a wall: all of it on touching, none from `WALL_BRUSH` away."""
    x, y = bodies.position[person, 0], bodies.position[person, 1]
    first, last = entries_near(walls, x, y)
    for entry in range(first, last):
        if walls.gap[entry] >= rules.radius + WALL_BRUSH:
            break
        if blocks(walls.owner[walls.member[entry]], person, plans, is_open):
            away_x, away_y = away_from(walls.segments, walls.member[entry], x, y)
            distance = norm(away_x, away_y) + 1e-12
            excess = -(dx * away_x + dy * away_y) / distance - max(distance - rules.radius, 0.0) / WALL_BRUSH
            if excess > 0:
                dx, dy = dx + excess * away_x / distance, dy + excess * away_y / distance
    return dx, dy
