"""From plans to strides: consensus, the smoothed projection, the speed law, and making room for others."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.choice import empty_at_person
from crowdsim.agents.contact import Strides, gives_way
from crowdsim.agents.neighbours import Bins, list_neighbours
from crowdsim.agents.route import way_ahead
from crowdsim.agents.state import CONTACTS, DEPARTING, Bodies, People, Plans, Rules
from crowdsim.arrays import Flags, Floats, Ints
from crowdsim.fields.compiled import inlined, kernel
from crowdsim.fields.density import Density, Ground, density_of_others
from crowdsim.fields.grid import corners, nearest_in_sight
from crowdsim.fields.site import Terrain
from crowdsim.fields.speed import read_table
from crowdsim.fields.walls import SOLID, Walls, away_from, blocked, clearance, entries_near, free_fraction, norm

NOTICE = 1.0  # m; people make room for those this near
_SIDESTEP = 5.0  # the strength of avoidance; calibrated on speeds in corridors
_ELBOW = 0.1  # m that people like to keep between bodies when passing
_KEEP_RIGHT = 0.05  # m; those who meet head-on judge the other to be this much further to their left
_BRUSH = 0.1  # m between a body and a wall, within which a person turns along it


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
                    ground_nodes[corner], ground_weights[corner] = terrain.ground_node[nodes[corner]], weights[corner]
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
        strides.to_go[person] = -1.0
        if bodies.stage[person] == DEPARTING:
            strides.wish[person, 0], strides.wish[person, 1] = plans.onward[person, 0], plans.onward[person, 1]
            strides.to_go[person] = 0.0
        elif bodies.start[person] < time + rules.time_step:
            dx, dy = way_ahead(person, bodies, plans, terrain)
            if dx == 0 and dy == 0:
                dx, dy = bodies.heading[person, 0], bodies.heading[person, 1]
            scale = plans.conviction[person] / norm(dx, dy)
            strides.wish[person, 0], strides.wish[person, 1] = dx * scale, dy * scale
            empty = terrain.exits.empty_potential[plans.target[person]]
            strides.to_go[person] = empty_at_person(empty, person, bodies) + 1e-6 * bodies.whim[person]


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
        if strides.to_go[person] < 0:
            continue
        near = scratch.found[: _neighbours_in_reach(person, scratch.found, bodies, bins, density.ground.walls)]
        dx, dy = _consensus(person, near, bodies, strides, rules)
        size = norm(dx, dy)
        dx, dy = (
            (dx / size, dy / size) if size > 1e-12 else (bodies.heading[person, 0], bodies.heading[person, 1])
        )
        dx, dy = _along_walls(person, dx, dy, bodies, plans, strides, terrain, is_open, rules)
        crowding = _density_ahead(person, dx, dy, scratch, bodies, density, rules)
        speed = bodies.free_speed[person] * read_table(rules.speeds, crowding) * projection(size, rules)
        if rules.bodies and len(near):
            dx, dy = _sidestep(person, near, dx, dy, speed, bodies, strides, rules)
            dx, dy = _along_walls(person, dx, dy, bodies, plans, strides, terrain, is_open, rules)
        speed *= _turn(bodies.heading[person], dx, dy, rules.turning_share)
        if rules.bodies:
            speed = _keep_distance(person, near, speed, bodies, strides, rules)
        stride = speed * min(time + rules.time_step - bodies.start[person], rules.time_step)
        strides.proposed[0, person, 0] += stride * bodies.heading[person, 0]
        strides.proposed[0, person, 1] += stride * bodies.heading[person, 1]


@inlined
def _neighbours_in_reach(person: int, found: Ints, bodies: Bodies, bins: Bins, walls: Walls) -> int:
    """Lists the neighbours with no wall in between."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    count = list_neighbours(bins, person, x, y, found)
    if room >= bins.size:
        return count
    kept = 0
    for other in found[:count]:
        dx, dy = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        if dx * dx + dy * dy < (room + bodies.room[other]) ** 2 or not blocked(walls, x, y, dx, dy):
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
    for other in near:
        dx, dy = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        counts = (bodies.crowd[other] == bodies.crowd[person]) & (strides.to_go[other] >= 0)
        lean = max(1 - (dx * dx + dy * dy + 1e-12) * per_square, 0.0) ** 2 * counts
        total_x, total_y = total_x + lean * strides.wish[other, 0], total_y + lean * strides.wish[other, 1]
        weight += lean
    return total_x / weight, total_y / weight


@inlined
def _along_walls(
    person: int,
    dx: float,
    dy: float,
    bodies: Bodies,
    plans: Plans,
    strides: Strides,
    terrain: Terrain,
    is_open: Flags,
    rules: Rules,
) -> tuple[float, float]:
    """Bends a unit direction away from the walls that a body is about to touch."""
    if bodies.room[person] >= rules.radius + _BRUSH:
        return dx, dy
    walls, x, y = terrain.walls, bodies.position[person, 0], bodies.position[person, 1]
    first, last = entries_near(walls, x, y)
    bent_x, bent_y = dx, dy
    for entry in range(first, last):
        if walls.gap[entry] >= rules.radius + _BRUSH:
            break
        owner = walls.owner[walls.member[entry]]
        if owner != SOLID and gives_way(owner, person, plans, is_open):
            continue
        away_x, away_y = away_from(walls.segments, walls.member[entry], x, y)
        distance = norm(away_x, away_y) + 1e-12
        excess = -(bent_x * away_x + bent_y * away_y) / distance - max(distance - rules.radius, 0.0) / _BRUSH
        if excess > 0:
            bent_x, bent_y = bent_x + excess * away_x / distance, bent_y + excess * away_y / distance
    size = norm(bent_x, bent_y)
    return (bent_x / size, bent_y / size) if size > 0.2 else (dx, dy)


@inlined
def _density_ahead(
    person: int, dx: float, dy: float, scratch: Scratch, bodies: Bodies, density: Density, rules: Rules
) -> float:
    """The density of everyone else at the look-ahead point, or just short of a wall that comes first."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    grid, walls, _ = density.ground
    own_nodes, own_weights, ahead = bodies.ground_nodes[person], bodies.ground_weights[person], rules.look_ahead
    if room <= ahead:
        ahead *= min(0.99 * free_fraction(walls, x, y, ahead * dx, ahead * dy), 1.0)
    x, y, room = x + ahead * dx, y + ahead * dy, max(room - ahead, 0.0)
    if corners(grid, walls, x, y, room, scratch.nodes, scratch.weights) < 0:
        return density_of_others(density, own_nodes, own_weights, own_nodes, own_weights)
    return density_of_others(density, own_nodes, own_weights, scratch.nodes, scratch.weights)


@inlined
def _sidestep(
    person: int,
    near: Ints,
    dx: float,
    dy: float,
    speed: float,
    bodies: Bodies,
    strides: Strides,
    rules: Rules,
) -> tuple[float, float]:
    """Bends a unit direction around those ahead whom the person is closing in on."""
    x, y, width = bodies.position[person, 0], bodies.position[person, 1], 2 * rules.radius + _ELBOW
    leftward = 0.0
    for other in near:
        to_x, to_y = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        ahead, left = to_x * dx + to_y * dy, to_y * dx - to_x * dy
        if (ahead > 0) & (abs(left) < width):
            closing = speed - bodies.velocity[other, 0] * dx - bodies.velocity[other, 1] * dy
            opposed = max(-strides.wish[other, 0] * dx - strides.wish[other, 1] * dy, 0.0)
            urgency = min(
                max(closing, 0.0) / bodies.free_speed[person] + opposed + (strides.to_go[other] < 0), 2.0
            )
            side = left + _KEEP_RIGHT * opposed + 1e-9
            leftward -= math.copysign(urgency * (1 - abs(left) / width) * max(1 - ahead / NOTICE, 0.0), side)
    leftward *= _SIDESTEP
    size = math.sqrt(1 + leftward * leftward)
    return (dx - leftward * dy) / size, (dy + leftward * dx) / size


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


@inlined
def _keep_distance(
    person: int, near: Ints, speed: float, bodies: Bodies, strides: Strides, rules: Rules
) -> float:
    """Holds the time gap to whoever is in the way and nearer to their exit, and lists possible contacts."""
    x, y, body = bodies.position[person, 0], bodies.position[person, 1], 2 * rules.radius
    dx, dy = bodies.heading[person, 0], bodies.heading[person, 1]
    touch, count = body + 2 * rules.time_step * bodies.free_speed[person], 0
    for other in near:
        to_x, to_y = bodies.position[other, 0] - x, bodies.position[other, 1] - y
        strides.contacts[person, count] = other
        count += (to_x * to_x + to_y * to_y < touch * touch) & (count < CONTACTS - 1)
        ahead, left = to_x * dx + to_y * dy, to_y * dx - to_x * dy
        if (ahead > 0) & (abs(left) < body) & (0 <= strides.to_go[other] < strides.to_go[person]):
            free = max(ahead - math.sqrt(body * body - left * left), 0.0)
            speed = min(speed, free / (rules.time_gap + 1e-9))
    strides.contact_count[person] = count
    return speed
