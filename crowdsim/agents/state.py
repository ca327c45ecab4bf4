"""What the kernels know about people and about the rules that they follow."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.speed import TABLE_STEPS, cost_table, speed_table
from crowdsim.world.population import Population
from crowdsim.world.schema import World
from crowdsim.world.schema.constants import GLANCE_SECTORS, REMEMBERED_JAMS

NO_EXIT = -1
# Someone who has left walks on for a moment, so that those behind do not face a vacuum.
# Those of a crowd with a rate are OUTSIDE until they find room.
INSIDE, DEPARTING, GONE, OUTSIDE, ON_STAIRS = range(5)
WAYPOINTS = 20
CONTACTS = 12


class Rules(NamedTuple):
    """The model's constants in metres, seconds and radians. `Model` and `Vision` explain them."""

    time_step: float
    smoothing: float
    speeds: Floats  # f(ρ), for `read_table`
    costs: Floats  # c(ρ)
    hidden_cost: float  # c(ρ_H)
    vision_range: float
    vision_angle: float
    near_range: float
    memory: float
    switch_margin: float
    conviction_gap: float
    consensus_range: float
    hesitation: float
    hesitation_steepness: float
    look_ahead: float
    bodies: bool
    radius: float
    time_gap: float
    following_gap: float
    disagreement: float
    disagreement_is_linear: bool
    turning_share: float  # of the angle to the wished direction that is turned in one step


def rules_of(world: World) -> Rules:
    model, vision = world.model, world.vision
    costs = cost_table(model)
    west, south, east, north = world.geometry.walkable.bounds
    return Rules(
        time_step=model.time_step,
        smoothing=model.smoothing,
        speeds=speed_table(model),
        costs=costs,
        hidden_cost=float(costs[round(vision.hidden_density * TABLE_STEPS)]),
        vision_range=min(vision.range, math.hypot(east - west, north - south) + 1),
        vision_angle=math.radians(vision.angle),
        near_range=min(model.near_range, vision.range),
        memory=model.memory,
        switch_margin=model.switch_margin,
        conviction_gap=model.conviction_gap,
        consensus_range=model.consensus_range,
        hesitation=model.hesitation,
        hesitation_steepness=model.hesitation_steepness,
        look_ahead=model.look_ahead,
        bodies=model.bodies,
        radius=model.radius,
        time_gap=model.time_gap,
        following_gap=model.following_gap,
        disagreement=model.disagreement,
        disagreement_is_linear=model.disagreement_form == "linear",
        turning_share=-math.expm1(-model.time_step / model.turning_time) if model.turning_time else 1.0,
    )


class Bodies(NamedTuple):
    """One row per person. Positions are in metres from the site's origin."""

    position: Floats  # (people, 2)
    velocity: Floats  # (people, 2): over the last step
    heading: Floats  # (people, 2): the unit vector along which they walk and look; zero before they have one
    free_speed: Floats
    start: Floats  # s; when they begin to walk
    crowd: Ints
    tie_breaker: Floats
    stage: Ints  # INSIDE, DEPARTING, GONE, OUTSIDE or ON_STAIRS
    # Where they stand on the grid.
    node: Ints  # the nearest
    nodes: Ints  # (people, 4), as from `corners`
    weights: Floats  # (people, 4)
    support_nodes: Ints  # the same two on the density's grid
    support_weights: Floats
    room: Floats  # m to the nearest wall or door, up to REACH


class Plans(NamedTuple):
    """Where each person means to go."""

    target: Ints  # an exit, or NO_EXIT before the first plan
    knows: Flags  # (people, exits)
    finds: Flags  # (people, exits): those that they come to know on sight
    path: Floats  # (people, WAYPOINTS, 2)
    path_length: Ints
    aim: Ints  # the waypoint that they walk towards
    stair_end: Ints  # the end of a stair at which the path stops, or -1
    has_turn_until: Floats  # s; until then someone who has come off a stair is let in
    conviction: Floats
    delay: Floats  # m; φ − φ_H for the target
    switches: Ints
    onward: Floats  # (people, 2): the unit vector along which they depart


class Memories(NamedTuple):
    """What each person keeps from one plan to the next."""

    believes_open: Flags  # (people, exits)
    believes_door_open: Flags  # (people, inner doors)
    belief_changes: Ints  # how often such a belief has changed since the last event
    faced_at: Floats  # (people, GLANCE_SECTORS): s; when they last looked that way
    planned_at: Floats  # s
    jam_count: Ints
    jam_patch: Ints  # (people, REMEMBERED_JAMS)
    jam_excess: (
        Floats  # (people, REMEMBERED_JAMS): the remembered cost of a metre there, less the hidden cost
    )


class People(NamedTuple):
    bodies: Bodies
    plans: Plans
    memories: Memories


def new_people(
    population: Population, origin: Floats, known: Flags, finds: Flags, is_open: Flags, door_is_open: Flags
) -> People:
    """People who have seen nothing yet. `known` and `finds` have the shape (crowds, exits)."""
    count = len(population.speed)

    def zeros(kind: type, *shape: int) -> NDArray[Any]:
        return np.zeros((count, *shape), kind)

    bodies = Bodies(
        position=population.position - origin,
        velocity=zeros(float, 2),
        heading=zeros(float, 2),
        free_speed=population.speed.copy(),
        start=population.start.copy(),
        crowd=population.crowd.astype(np.int32),
        tie_breaker=population.tie_breaker.copy(),
        stage=np.where(np.isin(population.crowd, list(population.spots)), OUTSIDE, INSIDE).astype(np.uint8),
        node=zeros(np.int32),
        nodes=zeros(np.int32, 4),
        weights=zeros(float, 4),
        support_nodes=zeros(np.int32, 4),
        support_weights=zeros(float, 4),
        room=zeros(float),
    )
    plans = Plans(
        target=np.full(count, NO_EXIT, np.int32),
        knows=known[population.crowd],
        finds=finds[population.crowd],
        path=zeros(np.float32, WAYPOINTS, 2),
        path_length=zeros(np.int32),
        aim=zeros(np.int32),
        stair_end=np.full(count, -1, np.int32),
        has_turn_until=zeros(float),
        conviction=zeros(float),
        delay=zeros(float),
        switches=zeros(np.int32),
        onward=zeros(float, 2),
    )
    memories = Memories(
        believes_open=np.tile(is_open, (count, 1)),
        believes_door_open=np.tile(door_is_open, (count, 1)),
        belief_changes=zeros(np.int32),
        faced_at=np.full((count, GLANCE_SECTORS), -np.inf, np.float32),
        planned_at=zeros(float),
        jam_count=zeros(np.int32),
        jam_patch=zeros(np.int32, REMEMBERED_JAMS),
        jam_excess=zeros(np.float32, REMEMBERED_JAMS),
    )
    return People(bodies, plans, memories)
