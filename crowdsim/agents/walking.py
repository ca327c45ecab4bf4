"""From plans to strides: consensus, the smoothed projection and the speed law."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.avoidance import BRUSH, NOTICE, along_walls, keep_distance, sidestep
from crowdsim.agents.contact import Strides
from crowdsim.agents.neighbours import Bins, list_neighbours
from crowdsim.agents.route import way_ahead
from crowdsim.agents.state import DEPARTING, Bodies, People, Rules
from crowdsim.arrays import Flags, Floats, Ints
from crowdsim.fields.compiled import inlined, kernel
from crowdsim.fields.density import Density, Ground, density_of_others
from crowdsim.fields.grid import corners, nearest_in_sight
from crowdsim.fields.site import Terrain
from crowdsim.fields.speed import read_table
from crowdsim.fields.walls import (
    Walls,
    blocked,
    clearance,
    free_fraction,
    norm,
)

_INSISTENCE = 0.3  # of their free speed is kept by those who squeeze past each other, however dense the crowd


class Scratch(NamedTuple):
    """One thread's temporary arrays."""

    found: Ints
    nodes: Ints
    weights: Floats


def new_scratch(people: int) -> Scratch:
    return Scratch(np.empty(people + 1, np.int32), np.empty(4, np.int32), np.empty(4))


@kernel
def locate(who: Ints, bodies: Bodies, terrain: Terrain, ground: Ground) -> None:
    """Finds where people stand on both grids. Someone with no node in sight keeps their last one."""
    for person in who:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        room = bodies.room[person] = clearance(terrain.walls, x, y, True)
        nodes, weights = bodies.nodes[person], bodies.weights[person]
        ground_nodes, ground_weights = bodies.ground_nodes[person], bodies.ground_weights[person]
        if bodies.stage[person] != DEPARTING:
            node = corners(terrain.grid, terrain.walls, x, y, room, nodes, weights)
            if node < 0:
                node = nearest_in_sight(terrain.grid, terrain.walls, x, y)
                node = node if node >= 0 else bodies.node[person]
                for corner in range(4):
                    nodes[corner], weights[corner] = node, 0.25
            bodies.node[person] = node
            if room > 1.5 * ground.grid.spacing:
                for corner in range(4):
                    ground_nodes[corner], ground_weights[corner] = (
                        terrain.ground_node[nodes[corner]],
                        weights[corner],
                    )
                continue
        if corners(ground.grid, ground.walls, x, y, room, ground_nodes, ground_weights) < 0:
            for corner in range(4):
                ground_nodes[corner], ground_weights[corner] = terrain.ground_node[bodies.node[person]], 0.25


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
            dx, dy = way_ahead(person, bodies, plans, terrain)
            if dx == 0 and dy == 0:
                dx, dy = bodies.heading[person, 0], bodies.heading[person, 1]
            scale = plans.conviction[person] / norm(dx, dy)
            strides.wish[person, 0], strides.wish[person, 1] = dx * scale, dy * scale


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
    scratch: Scratch,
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
        near = scratch.found[
            : _neighbours_in_reach(person, scratch.found, bodies, bins, terrain.walls, density.ground.walls)
        ]
        dx, dy = _consensus(person, near, bodies, strides, rules)
        size = norm(dx, dy)
        dx, dy = (
            (dx / size, dy / size) if size > 1e-12 else (bodies.heading[person, 0], bodies.heading[person, 1])
        )
        crowding = _density_ahead(
            person, bodies.heading[person, 0], bodies.heading[person, 1], scratch, bodies, density, rules
        )
        speed = bodies.free_speed[person] * read_table(rules.speeds, crowding) * projection(size, rules)
        if rules.disagreement:
            speed *= _agreement(person, near, people, rules)
        if strides.confronted[0, person]:
            speed = max(speed, _INSISTENCE * bodies.free_speed[person])
        speed /= slowness[bodies.node[person]]
        if rules.bodies:
            dx, dy = sidestep(person, near, dx, dy, speed, bodies, strides, rules)
        if bodies.room[person] < rules.radius + BRUSH:
            dx, dy = along_walls(person, dx, dy, bodies, plans, strides, terrain.walls, is_open, rules)
        speed *= _turn(bodies.heading[person], dx, dy, rules.turning_share)
        if rules.bodies:
            speed = keep_distance(person, near, speed, bodies, strides, rules)
        stride = speed * min(time + rules.time_step - bodies.start[person], rules.time_step)
        strides.proposed[0, person, 0] += stride * bodies.heading[person, 0]
        strides.proposed[0, person, 1] += stride * bodies.heading[person, 1]


@inlined
def _neighbours_in_reach(
    person: int, found: Ints, bodies: Bodies, bins: Bins, walls: Walls, solid: Walls
) -> int:
    """Lists the neighbours with no wall in between. A door is open only between those who leave by it."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    count = list_neighbours(bins, person, x, y, found)
    if room >= bins.size:
        return count
    kept = 0
    for other in found[:count]:
        dx, dy = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        between = solid if DEPARTING in (bodies.stage[person], bodies.stage[other]) else walls
        if dx * dx + dy * dy < (room + bodies.room[other]) ** 2 or not blocked(between, x, y, dx, dy):
            found[kept] = other
            kept += 1
    return kept


@inlined
def _consensus(
    person: int, near: Ints, bodies: Bodies, strides: Strides, rules: Rules
) -> tuple[float, float]:
    """U = Σ K·u / Σ K over oneself and the walkers of one's own crowd, with K = (1 − d²/range²)²."""
    x, y = bodies.position[person, 0], bodies.position[person, 1]
    total_x, total_y, weight = strides.wish[person, 0], strides.wish[person, 1], 1.0
    per_square = 1 / (rules.consensus_range**2 + 1e-300)
    if strides.confronted[0, person]:  # following would undo the right of way
        return total_x, total_y
    for other in near:
        dx, dy = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        counts = (bodies.crowd[other] == bodies.crowd[person]) & strides.walks[other]
        lean = max(1 - (dx * dx + dy * dy + 1e-12) * per_square, 0.0) ** 2 * counts
        total_x, total_y = total_x + lean * strides.wish[other, 0], total_y + lean * strides.wish[other, 1]
        weight += lean
    return total_x / weight, total_y / weight


@inlined
def _agreement(person: int, near: Ints, people: People, rules: Rules) -> float:
    """exp(−β(1 − cos ψ)ρ̄²), or with ρ̄ for ρ̄², where ρ̄ is the density of other streams within NOTICE.

    A stream is those of one crowd who make for one exit. 1 − cos ψ is the mean over their headings.
    """
    bodies, plans, _ = people
    others = against = 0.0
    for other in near:
        if bodies.crowd[other] != bodies.crowd[person] or plans.target[other] != plans.target[person]:
            dx = bodies.position[other, 0] - bodies.position[person, 0]
            dy = bodies.position[other, 1] - bodies.position[person, 1]
            share = max(1 - (dx * dx + dy * dy) / NOTICE**2, 0.0) ** 2 * 3 / (math.pi * NOTICE**2)
            cosine = bodies.heading[person, 0] * bodies.heading[other, 0]
            cosine += bodies.heading[person, 1] * bodies.heading[other, 1]
            others, against = others + share, against + share * (1 - cosine)
    return math.exp(-rules.disagreement * against * (1.0 if rules.disagreement_is_linear else others))


@inlined
def _density_ahead(
    person: int, dx: float, dy: float, scratch: Scratch, bodies: Bodies, density: Density, rules: Rules
) -> float:
    """The density of everyone else at the look-ahead point, or just short of a wall that comes first."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    grid, walls, _ = density.ground
    own_nodes, own_weights, ahead = (
        bodies.ground_nodes[person],
        bodies.ground_weights[person],
        rules.look_ahead,
    )
    if room <= ahead:
        ahead *= min(0.99 * free_fraction(walls, x, y, ahead * dx, ahead * dy), 1.0)
    x, y, room = x + ahead * dx, y + ahead * dy, max(room - ahead, 0.0)
    if corners(grid, walls, x, y, room, scratch.nodes, scratch.weights) < 0:
        return density_of_others(density, own_nodes, own_weights, own_nodes, own_weights)
    return density_of_others(density, own_nodes, own_weights, scratch.nodes, scratch.weights)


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
