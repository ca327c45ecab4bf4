"""Step 7, motion: each person turns, and strides as fast as the crowd, their conviction and their neighbours allow."""

import math

from crowdsim.agents.motion.avoidance import along_walls, keep_distance, sidestep
from crowdsim.agents.motion.consensus import consensus
from crowdsim.agents.motion.neighbour_table import NeighbourTable, gather
from crowdsim.agents.motion.neighbours import Bins
from crowdsim.agents.motion.priority import make_way
from crowdsim.agents.motion.speed import agreement, density_ahead, hang_back
from crowdsim.agents.motion.strides import Strides
from crowdsim.agents.motion.waiters import may_walk_round, round_waiters
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.conviction import projection
from crowdsim.fields.density import Density
from crowdsim.fields.site import Terrain
from crowdsim.fields.speed import read_table
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.schema.constants import SQUEEZING_SPEED, WALL_BRUSH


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
        if not (strides.walks[person] or strides.asked[0, person]):
            continue
        count = gather(near, person, bodies, strides.appearance, bins, terrain.walls, density.support.walls)
        if not strides.walks[person]:
            dx, dy = make_way(person, near, count, strides, rules)
            strides.proposed[0, person, 0] += dx * rules.time_step
            strides.proposed[0, person, 1] += dy * rules.time_step
            continue
        dx, dy = consensus(person, near.table, count, strides, rules)
        size = norm(dx, dy)
        dx, dy = (
            (dx / size, dy / size) if size > 1e-12 else (bodies.heading[person, 0], bodies.heading[person, 1])
        )
        crowding = density_ahead(
            person, bodies.heading[person, 0], bodies.heading[person, 1], near, bodies, density, rules
        )
        crowding = hang_back(person, crowding, people, strides, terrain.bottlenecks, rules)
        speed = (
            bodies.free_speed[person]
            * read_table(rules.speeds, crowding)
            * projection(size, rules.hesitation, rules.hesitation_steepness)
        )
        if rules.disagreement:
            speed *= agreement(person, near.found[:count], people, strides, rules)
        if strides.priority[person] > 0:
            speed = max(speed, SQUEEZING_SPEED * bodies.free_speed[person])
        speed /= slowness[bodies.node[person]]
        if rules.bodies:
            if may_walk_round(near.table, count) and strides.priority[person] == 0:
                dx, dy = round_waiters(person, near, count, dx, dy, people, terrain.walls, is_open, rules)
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
