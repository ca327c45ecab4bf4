"""From plans to strides: consensus, the smoothed projection and the speed law."""

import math

from crowdsim.agents.motion.avoidance import along_walls, keep_distance, sidestep
from crowdsim.agents.motion.contact import Strides
from crowdsim.agents.motion.neighbour_table import (
    CONFRONTED,
    CROWD,
    FIELDS,
    TIE_BREAKER,
    TO_X,
    TO_Y,
    VELOCITY_X,
    VELOCITY_Y,
    WALKS,
    WISH_X,
    WISH_Y,
    NeighbourTable,
    gather,
    rows_for,
)
from crowdsim.agents.motion.neighbours import Bins
from crowdsim.agents.planning.path import way_ahead
from crowdsim.agents.state import DEPARTING, Bodies, People, Rules
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.density import Density, Support, density_of_others
from crowdsim.fields.grid import corners, nearest_in_sight
from crowdsim.fields.site import Terrain
from crowdsim.fields.speed import read_table
from crowdsim.fields.walls import clearance, free_fraction, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.kernels.lanes import greater, if_less, load, magnitude, spread, total
from crowdsim.world.schema.constants import NEIGHBOUR_RANGE, SQUEEZING_SPEED, WALL_BRUSH


@kernel
def locate(who: Ints, bodies: Bodies, terrain: Terrain, support: Support) -> None:
    """Finds where people stand on both grids. Someone with no node in sight keeps their last one."""
    for person in who:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        room = bodies.room[person] = clearance(terrain.walls, x, y, True)
        nodes, weights = bodies.nodes[person], bodies.weights[person]
        support_nodes, support_weights = bodies.support_nodes[person], bodies.support_weights[person]
        if bodies.stage[person] != DEPARTING:
            node = corners(terrain.grid, terrain.walls, x, y, room, nodes, weights)
            if node < 0:
                node = nearest_in_sight(terrain.grid, terrain.walls, x, y)
                node = node if node >= 0 else bodies.node[person]
                for corner in range(4):
                    nodes[corner], weights[corner] = node, 0.25
            bodies.node[person] = node
            if room > 1.5 * support.grid.spacing:
                for corner in range(4):
                    support_nodes[corner], support_weights[corner] = (
                        terrain.support_node[nodes[corner]],
                        weights[corner],
                    )
                continue
        if corners(support.grid, support.walls, x, y, room, support_nodes, support_weights) < 0:
            for corner in range(4):
                support_nodes[corner], support_weights[corner] = (
                    terrain.support_node[bodies.node[person]],
                    0.25,
                )


@kernel
def form_wishes(
    who: Ints, people: People, strides: Strides, terrain: Terrain, time: float, rules: Rules
) -> None:
    """u, each person's own direction times their conviction; zero while they wait to start."""
    bodies, plans, _ = people
    for person in who:
        strides.wish[person, 0] = strides.wish[person, 1] = 0.0
        strides.confronted[0, person] = strides.confronted[1, person] | (time < plans.has_turn_until[person])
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
            strides.wish[person, 0], strides.wish[person, 1] = dx * scale, dy * scale
        appearance = strides.appearance[person]
        appearance[WISH_X], appearance[WISH_Y] = strides.wish[person, 0], strides.wish[person, 1]
        appearance[VELOCITY_X], appearance[VELOCITY_Y] = (
            bodies.velocity[person, 0],
            bodies.velocity[person, 1],
        )
        appearance[WALKS], appearance[CONFRONTED] = strides.walks[person], strides.confronted[0, person]
        appearance[CROWD], appearance[TIE_BREAKER] = bodies.crowd[person], bodies.tie_breaker[person]


@inlined
def projection(size: float, rules: Rules) -> float:
    """|P[z]| for |z| = size: 1 above ℓ, and sin(π·arctan(κ|z|)/(2·arctan(κℓ))) below."""
    if size > rules.hesitation:
        return 1.0
    steepness = rules.hesitation_steepness
    return math.sin(math.pi * math.atan(steepness * size) / (2 * math.atan(steepness * rules.hesitation)))


@kernel
def take_strides(
    who: Ints,
    near: NeighbourTable,
    people: People,
    strides: Strides,
    bins: Bins,
    density: Density,
    terrain: Terrain,
    slowness: Floats,
    is_open: Flags,
    time: float,
    rules: Rules,
) -> None:
    """Turns each person, and proposes where they stand after this step."""
    bodies, plans, _ = people
    for person in who:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        strides.proposed[0, person, 0], strides.proposed[0, person, 1], strides.contact_count[person] = (
            x,
            y,
            0,
        )
        if not strides.walks[person]:
            continue
        count = gather(near, person, bodies, strides.appearance, bins, terrain.walls, density.support.walls)
        dx, dy = _consensus(person, near.table, count, strides, rules)
        size = norm(dx, dy)
        dx, dy = (
            (dx / size, dy / size) if size > 1e-12 else (bodies.heading[person, 0], bodies.heading[person, 1])
        )
        crowding = _density_ahead(
            person, bodies.heading[person, 0], bodies.heading[person, 1], near, bodies, density, rules
        )
        speed = bodies.free_speed[person] * read_table(rules.speeds, crowding) * projection(size, rules)
        if rules.disagreement:
            speed *= _agreement(person, near.found[:count], people, rules)
        if strides.confronted[0, person]:
            speed = max(speed, SQUEEZING_SPEED * bodies.free_speed[person])
        speed /= slowness[bodies.node[person]]
        if rules.bodies:
            dx, dy = sidestep(person, near.table, count, dx, dy, speed, bodies, rules)
        if bodies.room[person] < rules.radius + WALL_BRUSH:
            dx, dy = along_walls(person, dx, dy, bodies, plans, strides, terrain.walls, is_open, rules)
        speed *= _turn(bodies.heading[person], dx, dy, rules.turning_share)
        if rules.bodies:
            speed = keep_distance(person, near, count, speed, bodies, strides, rules)
        stride = speed * min(time + rules.time_step - bodies.start[person], rules.time_step)
        strides.proposed[0, person, 0] += stride * bodies.heading[person, 0]
        strides.proposed[0, person, 1] += stride * bodies.heading[person, 1]


@inlined
def _consensus(person: int, table: Floats, count: int, strides: Strides, rules: Rules) -> tuple[float, float]:
    """U = Σ K·u / Σ K over oneself and the walkers of one's own crowd, with K = (1 − d²/range²)²."""
    if strides.confronted[0, person]:  # following would undo the right of way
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


@inlined
def _agreement(person: int, near: Ints, people: People, rules: Rules) -> float:
    """exp(−β(1 − cos ψ)ρ̄²), or with ρ̄ for ρ̄², where ρ̄ is the density of other streams within NEIGHBOUR_RANGE.

    A stream is those of one crowd who make for one exit. 1 − cos ψ is the mean over their headings.
    """
    bodies, plans, _ = people
    others = against = 0.0
    for other in near:
        if bodies.crowd[other] != bodies.crowd[person] or plans.target[other] != plans.target[person]:
            dx = bodies.position[other, 0] - bodies.position[person, 0]
            dy = bodies.position[other, 1] - bodies.position[person, 1]
            share = (
                max(1 - (dx * dx + dy * dy) / NEIGHBOUR_RANGE**2, 0.0) ** 2
                * 3
                / (math.pi * NEIGHBOUR_RANGE**2)
            )
            cosine = bodies.heading[person, 0] * bodies.heading[other, 0]
            cosine += bodies.heading[person, 1] * bodies.heading[other, 1]
            others, against = others + share, against + share * (1 - cosine)
    return math.exp(-rules.disagreement * against * (1.0 if rules.disagreement_is_linear else others))


@inlined
def _density_ahead(
    person: int, dx: float, dy: float, near: NeighbourTable, bodies: Bodies, density: Density, rules: Rules
) -> float:
    """The density of everyone else at the look-ahead point, or just short of a wall that comes first."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    grid, walls, _ = density.support
    own_nodes, own_weights, ahead = (
        bodies.support_nodes[person],
        bodies.support_weights[person],
        rules.look_ahead,
    )
    if room <= ahead:
        ahead *= min(0.99 * free_fraction(walls, x, y, ahead * dx, ahead * dy), 1.0)
    x, y, room = x + ahead * dx, y + ahead * dy, max(room - ahead, 0.0)
    if corners(grid, walls, x, y, room, near.nodes, near.weights) < 0:
        return density_of_others(density, own_nodes, own_weights, own_nodes, own_weights)
    return density_of_others(density, own_nodes, own_weights, near.nodes, near.weights)


@inlined
def _turn(heading: Floats, dx: float, dy: float, share: float) -> float:
    """Turns a heading part of the way to a direction. Returns the cosine of the angle left, or zero."""
    cosine, sine = heading[0] * dx + heading[1] * dy, heading[0] * dy - heading[1] * dx
    if share < 1 and cosine < 0:
        toward_x, toward_y = -heading[1] * math.copysign(1, sine), heading[0] * math.copysign(1, sine)
    else:
        toward_x, toward_y = dx, dy
    x, y = heading[0] + share * (toward_x - heading[0]), heading[1] + share * (toward_y - heading[1])
    heading[0], heading[1] = x / norm(x, y), y / norm(x, y)
    return max(heading[0] * dx + heading[1] * dy, 0.0)
