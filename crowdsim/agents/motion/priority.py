"""Who goes first where people are in each other's way, and how those who have not set off make way.

Those who meet someone going another way are ranked, and come before everyone else. That order has no cycles.
Nobody pushes or stops the first of them, so someone always advances.
"""

import numpy as np

from crowdsim.agents.motion.neighbour_table import (
    FIELDS,
    PRIORITY,
    TARGET,
    TIE_BREAKER,
    TO_X,
    TO_Y,
    WALKS,
    WISH_X,
    WISH_Y,
    YIELDS,
    NeighbourTable,
    along,
    place_of,
    rows_for,
)
from crowdsim.agents.motion.strides import CLEAR, CONTACTS, CROSSED, FACE_TO_FACE, HELD_LONG, WAITER, Strides
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People
from crowdsim.base.arrays import Floats
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import (
    Lanes,
    any_less,
    greater,
    if_less,
    lesser,
    load,
    magnitude,
    spread,
    store,
    total,
)
from crowdsim.world.schema.constants import (
    CROSSING,
    HEAD_ON,
    MAKING_WAY_SPEED,
    PASSING_GAP,
    PATIENCE,
    WALKING_ROUND,
)

_RECOVERY = 2.0  # `crossed_for` runs down this much faster than it runs up
_FADE = 0.1  # of one walker's claim; someone who is nearly out of their line makes way more slowly


@inlined
def priority_of(person: int, people: People, strides: Strides, time: float, rules: Rules) -> float:
    """HELD_LONG for someone who has been held up past their patience, or 1 if they are face to face or off a stair.

    Their tie-breaker is added to either. Everyone else has 0.
    """
    meeting = strides.meeting[person]
    change = rules.time_step * (-_RECOVERY if meeting == CLEAR else 1.0)
    if meeting == WAITER and strides.crossed_for[person] <= PATIENCE:
        change *= 1.0 if _was_stopped(person, people, strides, rules) else PATIENCE / WALKING_ROUND
    crossed_for = strides.crossed_for[person] = max(strides.crossed_for[person] + change, 0.0)
    if meeting != CLEAR and crossed_for > PATIENCE:
        return HELD_LONG + people.bodies.tie_breaker[person]
    is_ranked = meeting == FACE_TO_FACE or time < people.plans.has_priority_until[person]
    return 1 + people.bodies.tie_breaker[person] if is_ranked else 0.0


@inlined
def _was_stopped(person: int, people: People, strides: Strides, rules: Rules) -> bool:
    """Whether bodies and walls took more from the last stride than they left. Turning on the spot is no stop."""
    proposed, velocity = strides.proposed, people.bodies.velocity
    taken = norm(
        proposed[0, person, 0] - proposed[1, person, 0], proposed[0, person, 1] - proposed[1, person, 1]
    )
    return taken > rules.time_step * norm(velocity[person, 0], velocity[person, 1])


@inlined
def meeting_with(table: Floats, row: int, own: Floats, off_course: Lanes, body: float) -> int:
    """Whether a neighbour at hand is FACE_TO_FACE with a walker, has CROSSED their way, or is a WAITER in it.

    Someone who has crossed it stands in their line, and heads another way for another exit.
    """
    to_x, to_y = load(table, row + TO_X), load(table, row + TO_Y)
    at_hand = (body + 2 * PASSING_GAP) ** 2 - to_x * to_x - to_y * to_y
    alike = along(table, row + WISH_X, own[WISH_X], own[WISH_Y])
    if not any_less(0, lesser(at_hand, CROSSING - alike)):
        return CLEAR
    mine, theirs = to_x * own[WISH_X] + to_y * own[WISH_Y], _towards(table, row, to_x, to_y)
    if any_less(0, lesser(lesser(HEAD_ON - alike, mine - theirs), at_hand)):
        return FACE_TO_FACE
    other_way = lesser(magnitude(load(table, row + TARGET) - own[TARGET]), CROSSING - alike)
    in_line = lesser(lesser(mine, body - off_course), at_hand)
    walks = load(table, row + WALKS)
    if any_less(0, lesser(lesser(other_way, walks), in_line)):
        return CROSSED
    return WAITER if any_less(0, lesser(1 - walks, in_line)) else CLEAR


@inlined
def _towards(table: Floats, row: int, to_x: Lanes, to_y: Lanes) -> Lanes:
    return to_x * load(table, row + WISH_X) + to_y * load(table, row + WISH_Y)


@inlined
def right_of_way(table: Floats, row: int, own: Floats) -> Lanes:
    """1 for the neighbours over whom a walker has the right of way. Exactly one of two walkers has it.

    It goes to the higher priority. Between two without any, it goes to whoever is ahead along their joint
    direction. Someone who has not set off yields only to priority.
    """
    to_x, to_y = load(table, row + TO_X), load(table, row + TO_Y)
    lag = to_x * own[WISH_X] + to_y * own[WISH_Y] + _towards(table, row, to_x, to_y)
    lag = if_less(0, magnitude(lag), lag, load(table, row + TIE_BREAKER) - own[TIE_BREAKER])
    by_rank = load(table, row + PRIORITY) - own[PRIORITY]
    lag = if_less(0, magnitude(by_rank), by_rank, lag)
    return if_less(lag, 0, lesser(load(table, row + WALKS) + own[PRIORITY], 1), 0)


@inlined
def list_contacts(person: int, near: NeighbourTable, count: int, touch: float, strides: Strides) -> None:
    """Lists those within a distance. A walker with priority asks those of them who stand waiting to make way."""
    table, listed = near.table, 0
    for index in range(count):
        (row, lane), other = place_of(index), near.found[np.uint32(index)]
        strides.contacts[person, np.uint32(listed)] = other
        strides.yields[person, np.uint32(listed)] = table[row + YIELDS, lane] > 0
        touches = table[row + TO_X, lane] ** 2 + table[row + TO_Y, lane] ** 2 < touch * touch
        listed += touches & (listed < CONTACTS - 1)
    strides.contact_count[person] = listed
    if strides.priority[person] > 0:
        for other in strides.contacts[person, :listed]:
            if not strides.walks[other]:
                strides.asked[1, other] = True


@inlined
def make_way(
    person: int, near: NeighbourTable, count: int, strides: Strides, rules: Rules
) -> tuple[float, float]:
    """The velocity with which someone who has not set off steps out of the line of walkers with priority."""
    table, width, sum_x, sum_y = near.table, 2 * rules.radius + PASSING_GAP, spread(0), spread(0)
    for row in range(0, rows_for(count), FIELDS):
        to_x, to_y = load(table, row + TO_X), load(table, row + TO_Y)
        way_x, way_y = load(table, row + WISH_X), load(table, row + WISH_Y)
        left = to_x * way_y - to_y * way_x
        claim = lesser(load(table, row + PRIORITY), 1) * greater(1 - magnitude(left) * (1 / width), 0)
        claim = if_less(to_x * to_x + to_y * to_y, (width + PASSING_GAP) ** 2, claim, 0)
        claim = if_less(left, 0, 0 - claim, claim)
        sum_x, sum_y = sum_x - claim * way_y, sum_y + claim * way_x
        store(table, row + YIELDS, 0)
    list_contacts(person, near, count, width, strides)
    scale = MAKING_WAY_SPEED / (norm(total(sum_x), total(sum_y)) + _FADE)
    return total(sum_x) * scale, total(sum_y) * scale
