"""Keeping bodies out of each other and out of walls."""

import math

from crowdsim.agents.motion.neighbour_table import PRIORITY, TARGET, WISH_X, WISH_Y
from crowdsim.agents.motion.strides import HELD_LONG, Strides
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import NO_EXIT, Bodies, People, Plans
from crowdsim.base.arrays import Flags, Ints
from crowdsim.fields.doors import meets_shut_door
from crowdsim.fields.walls import SOLID, Walls, away_from, crossing, entries_near, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.schema.constants import BODY_GIVE, DEEP_OVERLAP, HEAD_ON, SEPARATION_SPEED, SIDE_ON

_WALL_PASSES = 4


@inlined
def gives_way(exit_index: int, person: int, plans: Plans, is_open: Flags) -> bool:
    """Whether a person may leave by an exit. To everyone else, and before they set off, its door is a wall."""
    target = plans.target[person]
    return (
        is_open[exit_index]
        and target != NO_EXIT
        and (plans.knows[person, exit_index] or target == exit_index)
    )


@inlined
def blocks(owner: int, person: int, plans: Plans, is_open: Flags) -> bool:
    """Whether a segment of `Walls` with this owner stops a person."""
    return owner == SOLID or not gives_way(owner, person, plans, is_open)


@kernel
def resolve_contacts(
    who: Ints,
    people: People,
    strides: Strides,
    walls: Walls,
    is_open: Flags,
    doors: Walls,
    door_is_open: Flags,
    rules: Rules,
) -> None:
    """Corrects the proposed positions. The way to the result never meets a wall."""
    bodies, plans, _ = people
    for person in who:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        dx, dy = strides.proposed[0, person, 0] - x, strides.proposed[0, person, 1] - y
        if strides.contact_count[person]:
            push_x, push_y = _push_from_others(person, bodies, strides, rules)
            limit = min(
                (norm(dx, dy) + SEPARATION_SPEED * rules.time_step) / (norm(push_x, push_y) + 1e-12), 1.0
            )
            dx, dy = dx + limit * push_x, dy + limit * push_y
        moves = strides.walks[person] or strides.asked[0, person]
        if len(door_is_open) and moves:
            dx, dy = _clear_of_doors(x, y, dx, dy, doors, door_is_open, rules)
        if moves and bodies.room[person] < rules.radius + norm(dx, dy):
            dx, dy = _clear_of_walls(person, x, y, dx, dy, plans, walls, is_open, rules)
        if len(door_is_open) and meets_shut_door(x, y, 1.2 * dx, 1.2 * dy, doors, door_is_open):
            dx = dy = 0.0
        strides.proposed[1, person, 0], strides.proposed[1, person, 1] = x + dx, y + dy


@inlined
def _clear_of_doors(
    x: float, y: float, dx: float, dy: float, doors: Walls, is_open: Flags, rules: Rules
) -> tuple[float, float]:
    """Keeps a move a body's radius from shut inner doors. One that shuts on someone eases them aside."""
    first, last = entries_near(doors, x, y)
    for segment in doors.member[first:last]:
        if not is_open[doors.owner[segment]]:
            away_x, away_y = away_from(doors.segments, segment, x, y)
            distance = norm(away_x, away_y) + 1e-12
            depth = max(
                min(rules.radius - distance, SEPARATION_SPEED * rules.time_step)
                - (dx * away_x + dy * away_y) / distance,
                0.0,
            )
            dx, dy = dx + depth * away_x / distance, dy + depth * away_y / distance
    return dx, dy


@inlined
def _push_from_others(person: int, bodies: Bodies, strides: Strides, rules: Rules) -> tuple[float, float]:
    proposed, own, push_x, push_y = strides.proposed[0], strides.appearance[person], 0.0, 0.0
    for index in range(strides.contact_count[person]):
        other = strides.contacts[person, index]
        dx, dy = proposed[person, 0] - proposed[other, 0], proposed[person, 1] - proposed[other, 1]
        distance, theirs = norm(dx, dy), strides.appearance[other]
        contested = own[PRIORITY] + theirs[PRIORITY] > 0
        is_head_on = own[WISH_X] * theirs[WISH_X] + own[WISH_Y] * theirs[WISH_Y] < HEAD_ON
        is_passing = (is_head_on | (own[TARGET] != theirs[TARGET])) & (
            max(own[PRIORITY], theirs[PRIORITY]) > HELD_LONG
        )
        width = 2 * rules.radius * (SIDE_ON if is_passing else 1.0)
        squeezed, piled = width * (1 - BODY_GIVE), (distance < width * DEEP_OVERLAP) & ~contested
        if piled | ((distance < squeezed) & ~strides.yields[person, index]):
            if distance < 1e-9:
                angle = 2 * math.pi * bodies.tie_breaker[person]
                dx, dy, distance = 1e-9 * math.cos(angle), 1e-9 * math.sin(angle), 1e-9
            depth = (squeezed - distance) / distance
            push_x, push_y = push_x + depth * dx, push_y + depth * dy
    return push_x, push_y


@inlined
def _clear_of_walls(
    person: int,
    x: float,
    y: float,
    dx: float,
    dy: float,
    plans: Plans,
    walls: Walls,
    is_open: Flags,
    rules: Rules,
) -> tuple[float, float]:
    """The nearest move to (dx, dy) that keeps a body's radius from the walls, or else no move."""
    first, last = entries_near(walls, x, y)
    most = norm(dx, dy) + SEPARATION_SPEED * rules.time_step
    wanted_x, wanted_y = dx, dy
    # Where no body fits, as in a sharp corner, it is enough not to come nearer.
    for relief in (SEPARATION_SPEED * rules.time_step, 0.0):
        dx, dy, moved = wanted_x, wanted_y, False
        for _ in range(_WALL_PASSES):
            moved = False
            for entry in range(first, last):
                segment = walls.member[entry]
                if walls.gap[entry] >= rules.radius + most:
                    break
                if blocks(walls.owner[segment], person, plans, is_open):
                    # The wall is taken as its tangent at the point nearest to the start, so no move jumps it.
                    away_x, away_y = away_from(walls.segments, segment, x, y)
                    distance = norm(away_x, away_y) + 1e-12
                    depth = min(rules.radius - distance, relief) - (dx * away_x + dy * away_y) / distance
                    if depth > 1e-6:
                        dx, dy, moved = dx + depth * away_x / distance, dy + depth * away_y / distance, True
            if not moved:
                break
        if not moved:
            break
    if norm(dx, dy) > most:
        dx, dy = dx * most / norm(dx, dy), dy * most / norm(dx, dy)
    for entry in range(first, last):
        segment = walls.member[entry]
        if walls.gap[entry] > 2 * most:
            break
        if (
            blocks(walls.owner[segment], person, plans, is_open)
            and crossing(walls.segments, segment, x, y, 1.2 * dx, 1.2 * dy) <= 1
        ):
            return 0.0, 0.0
    return dx, dy
