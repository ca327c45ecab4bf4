"""How a walker makes room: around others, behind others, and along walls."""

import math

from crowdsim.agents.contact import Strides, are_piled, blocks, goes_first
from crowdsim.agents.state import CONTACTS, Bodies, Plans, Rules
from crowdsim.arrays import Flags, Ints
from crowdsim.fields.compiled import inlined
from crowdsim.fields.walls import Walls, away_from, entries_near, norm

NOTICE = 1.0  # m; people make room for those this near
BRUSH = 0.1  # m between a body and a wall, within which a person turns along it
_SIDESTEP = 5.0  # the strength of avoidance; calibrated on speeds in corridors
_FADING = 1.5  # m ahead at which it would have faded to nothing
_WIDEST_SWERVE = 1.5  # the tangent of its angle
_ELBOW = 0.1  # m that people like to keep between bodies when passing
_KEEP_RIGHT = 0.05  # m; those who meet head-on judge the other to be this much further to their left
_HEAD_ON = -0.7  # the cosine between the wishes of two people who are face to face, at most
_NUDGE = 0.5  # m/s at which someone with the right of way presses on
# Someone is in line with a leader who is off to the side by less than the first share of a body's width,
# and not at all from the second. Zipped lanes at a door lie beyond that.
_IN_LINE = (0.4, 0.55)
_DROPPING_BACK = 0.7  # of the leader's speed; someone in line who is too near slows to this, and no further
_LEAST_PROGRESS = 0.3  # of a stride along a wall goes one's own way


@inlined
def sidestep(
    person: int,
    near: Ints,
    dx: float,
    dy: float,
    speed: float,
    bodies: Bodies,
    strides: Strides,
    rules: Rules,
) -> tuple[float, float]:
    """Bends a unit direction around those ahead who are slower, stand still or come the other way."""
    x, y, width = bodies.position[person, 0], bodies.position[person, 1], 2 * rules.radius + _ELBOW
    leftward = 0.0
    for other in near:
        to_x, to_y = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        ahead, left = to_x * dx + to_y * dy, to_y * dx - to_x * dy
        if (ahead > 0) & (abs(left) < width):
            closing = max(speed - bodies.velocity[other, 0] * dx - bodies.velocity[other, 1] * dy, 0.0)
            opposed = max(-strides.wish[other, 0] * dx - strides.wish[other, 1] * dy, 0.0)
            urgency = min(
                closing * speed / bodies.free_speed[person] ** 2 + opposed + (not strides.walks[other]), 2.0
            )
            side = left + _KEEP_RIGHT * opposed + 1e-9
            leftward -= math.copysign(urgency * (1 - abs(left) / width) * max(1 - ahead / _FADING, 0.0), side)
    leftward = min(max(leftward * _SIDESTEP, -_WIDEST_SWERVE), _WIDEST_SWERVE)
    size = math.sqrt(1 + leftward * leftward)
    return (dx - leftward * dy) / size, (dy + leftward * dx) / size


@inlined
def keep_distance(
    person: int, near: Ints, speed: float, bodies: Bodies, strides: Strides, rules: Rules
) -> float:
    """The speed that holds both time gaps to any walker in the way. Also lists who may be touched."""
    x, y, body = bodies.position[person, 0], bodies.position[person, 1], 2 * rules.radius
    dx, dy = bodies.heading[person, 0], bodies.heading[person, 1]
    touch, count, confronted = body + 2 * rules.time_step * bodies.free_speed[person], 0, False
    wish = strides.wish
    for other in near:
        to_x, to_y = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        strides.contacts[person, count] = other
        count += (to_x * to_x + to_y * to_y < touch * touch) & (count < CONTACTS - 1)
        opposed = wish[person, 0] * wish[other, 0] + wish[person, 1] * wish[other, 1] < _HEAD_ON
        opposed &= to_x * (wish[person, 0] - wish[other, 0]) + to_y * (wish[person, 1] - wish[other, 1]) > 0
        confronted |= opposed & (to_x * to_x + to_y * to_y < (body + 2 * _ELBOW) ** 2)
        ahead, left = to_x * dx + to_y * dy, to_y * dx - to_x * dy
        piled = are_piled(person, other, to_x * to_x + to_y * to_y, strides, rules)
        if (ahead > 0) & (abs(left) < body) & strides.walks[other] & ~piled:
            free = max(ahead - math.sqrt(body * body - left * left), 0.0)
            least = _NUDGE * goes_first(person, other, bodies, strides)
            in_line = min(max((_IN_LINE[1] - abs(left) / body) / (_IN_LINE[1] - _IN_LINE[0]), 0.0), 1.0)
            theirs = bodies.velocity[other, 0] * dx + bodies.velocity[other, 1] * dy
            comfortable = max(free / (rules.following_gap * in_line + 1e-9), _DROPPING_BACK * theirs)
            speed = min(speed, max(min(free / (rules.time_gap + 1e-9), comfortable), least))
    strides.contact_count[person], strides.confronted[1, person] = count, confronted
    return speed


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
    lacking = max(_LEAST_PROGRESS - bent_x * way_x - bent_y * way_y, 0.0)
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
    """Takes from a direction what points into a wall: all of it on touching, none from `BRUSH` away."""
    x, y = bodies.position[person, 0], bodies.position[person, 1]
    first, last = entries_near(walls, x, y)
    for entry in range(first, last):
        if walls.gap[entry] >= rules.radius + BRUSH:
            break
        if blocks(walls.owner[walls.member[entry]], person, plans, is_open):
            away_x, away_y = away_from(walls.segments, walls.member[entry], x, y)
            distance = norm(away_x, away_y) + 1e-12
            excess = -(dx * away_x + dy * away_y) / distance - max(distance - rules.radius, 0.0) / BRUSH
            if excess > 0:
                dx, dy = dx + excess * away_x / distance, dy + excess * away_y / distance
    return dx, dy
