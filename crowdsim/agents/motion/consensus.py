"""Step 6, consensus: each person's wish, and its mean over their neighbours."""

from crowdsim.agents.motion.neighbour_table import (
    CROWD,
    FIELDS,
    PRIORITY,
    TARGET,
    TIE_BREAKER,
    TO_X,
    TO_Y,
    VELOCITY_X,
    VELOCITY_Y,
    WALKS,
    WISH_X,
    WISH_Y,
    rows_for,
)
from crowdsim.agents.motion.priority import priority_of
from crowdsim.agents.motion.strides import Strides
from crowdsim.agents.planning.path import way_ahead
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import DEPARTING, People
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.site import Terrain
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.kernels.lanes import greater, if_less, load, magnitude, spread, total


@kernel
def form_wishes(
    who: Ints, people: People, strides: Strides, terrain: Terrain, time: float, rules: Rules
) -> None:
    """u, each person's own direction times their conviction; zero while they wait to start."""
    bodies, plans, _ = people
    for person in who:
        strides.wish[person, 0] = strides.wish[person, 1] = 0.0
        strides.heading[person, 0], strides.heading[person, 1] = (
            bodies.heading[person, 0],
            bodies.heading[person, 1],
        )
        strides.priority[person] = priority_of(person, people, strides, time, rules)
        strides.asked[0, person], strides.asked[1, person] = strides.asked[1, person], False
        strides.walks[person] = bodies.start[person] < time + rules.time_step
        if bodies.stage[person] == DEPARTING:
            strides.wish[person, 0], strides.wish[person, 1] = (
                plans.onward[person, 0],
                plans.onward[person, 1],
            )
        elif strides.walks[person]:
            dx, dy = way_ahead(person, bodies, plans, terrain, rules.radius)
            if dx == 0 and dy == 0:
                dx, dy = bodies.heading[person, 0], bodies.heading[person, 1]
            scale = plans.conviction[person] / norm(dx, dy)
            plans.course[person, 0], plans.course[person, 1] = dx / norm(dx, dy), dy / norm(dx, dy)
            strides.wish[person, 0], strides.wish[person, 1] = dx * scale, dy * scale
        appearance = strides.appearance[person]
        appearance[WISH_X], appearance[WISH_Y] = strides.wish[person, 0], strides.wish[person, 1]
        appearance[VELOCITY_X], appearance[VELOCITY_Y] = (
            bodies.velocity[person, 0],
            bodies.velocity[person, 1],
        )
        appearance[WALKS], appearance[PRIORITY] = strides.walks[person], strides.priority[person]
        # Those who wait for a lift are in the way of others who make for the same exit.
        is_for_a_lift = plans.connector_end[person] >= terrain.connector_ends.first_lift_door
        appearance[TARGET] = plans.target[person] + 0.5 * is_for_a_lift
        appearance[CROWD], appearance[TIE_BREAKER] = bodies.crowd[person], bodies.tie_breaker[person]


@inlined
def consensus(person: int, table: Floats, count: int, strides: Strides, rules: Rules) -> tuple[float, float]:
    """U = Σ K·u / Σ K over oneself and the walkers of one's own crowd, with K = (1 − d²/range²)²."""
    if strides.priority[person] > 0:  # following would undo the right of way
        return strides.wish[person, 0], strides.wish[person, 1]
    sum_x = sum_y = weight = spread(0)
    for row in range(0, rows_for(count), FIELDS):
        to_x, to_y = load(table, row + TO_X), load(table, row + TO_Y)
        lean = greater(1 - (to_x * to_x + to_y * to_y + 1e-12) * (1 / (rules.consensus_range**2 + 1e-20)), 0)
        stranger = magnitude(load(table, row + CROWD) - strides.appearance[person, CROWD])
        lean = if_less(0, stranger, 0, lean * lean * load(table, row + WALKS))
        sum_x, sum_y = sum_x + lean * load(table, row + WISH_X), sum_y + lean * load(table, row + WISH_Y)
        weight = weight + lean
    scale = 1 / (1.0 + total(weight))
    return (strides.wish[person, 0] + total(sum_x)) * scale, (strides.wish[person, 1] + total(sum_y)) * scale
