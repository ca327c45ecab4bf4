"""What slows a walker: the density ahead, the room that they leave in a queue, and other streams."""

import math

from crowdsim.agents.motion.neighbour_table import NeighbourTable
from crowdsim.agents.motion.strides import Strides
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Bodies, People
from crowdsim.base.arrays import Ints
from crowdsim.fields.bottlenecks import Bottlenecks, way_to
from crowdsim.fields.density import Density, density_of_others
from crowdsim.fields.grid import corners
from crowdsim.fields.walls import free_fraction
from crowdsim.kernels.compiling import inlined
from crowdsim.world.schema.constants import (
    DISAGREEMENT_RANGE,
    FRONT_OF_QUEUE,
    MOST_HANGING_BACK,
    PRESSING_TIME,
)


@inlined
def agreement(person: int, near: Ints, people: People, strides: Strides, rules: Rules) -> float:
    """exp(−β(1 − cos ψ)ρ̄²), or with ρ̄ for ρ̄², where ρ̄ is the density of other streams nearby.

    A stream is those of one crowd who make for one exit. 1 − cos ψ is the mean over their headings.
    """
    bodies, plans, _ = people
    others = against = 0.0
    for other in near:
        if bodies.crowd[other] != bodies.crowd[person] or plans.target[other] != plans.target[person]:
            dx = bodies.position[other, 0] - bodies.position[person, 0]
            dy = bodies.position[other, 1] - bodies.position[person, 1]
            share = (
                max(1 - (dx * dx + dy * dy) / DISAGREEMENT_RANGE**2, 0.0) ** 2
                * 3
                / (math.pi * DISAGREEMENT_RANGE**2)
            )
            cosine = bodies.heading[person, 0] * strides.heading[other, 0]
            cosine += bodies.heading[person, 1] * strides.heading[other, 1]
            others, against = others + share, against + share * (1 - cosine)
    return math.exp(-rules.disagreement * against * (1.0 if rules.disagreement_is_linear else others))


@inlined
def hang_back(
    person: int, density: float, people: People, strides: Strides, bottlenecks: Bottlenecks, rules: Rules
) -> float:
    """The density as a walker feels it: 1/ρ less `hanging_back`, unless they press on at the front of a queue."""
    bodies, plans, _ = people
    pressing = max(strides.pressing[person] - rules.time_step / PRESSING_TIME, 0.0)
    if plans.front[person] >= 0:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        distance = way_to(bottlenecks, plans.front[person], x, y)[0]
        nearness = (FRONT_OF_QUEUE[1] - distance) * (1 / (FRONT_OF_QUEUE[1] - FRONT_OF_QUEUE[0]))
        pressing = max(pressing, min(nearness, 1.0))
    strides.pressing[person] = pressing
    return density / max(1 - (1 - pressing) * rules.hanging_back * density, 1 / MOST_HANGING_BACK)


@inlined
def density_ahead(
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
