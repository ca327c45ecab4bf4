"""What is kept about each person. To add a quantity, add a column here: nothing else allocates or copies it."""

from typing import Annotated, NamedTuple

import numpy as np

from crowdsim.agents.columns import CONNECTORS, CROWDS, DOORS, EXITS, LINES, PEOPLE, Column, per_person
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.world.schema.constants import REMEMBERED_JAMS, REMEMBERED_QUEUES

NO_EXIT = -1
REMOVED = -1  # the crowd of someone whose crowd has been erased
# Someone who has left is DEPARTING for a moment, so that those behind do not face empty space.
# Those of a crowd with a rate are OUTSIDE until they find room.
INSIDE, DEPARTING, GONE, OUTSIDE, ON_STAIRS, IN_LIFT = range(6)
WAYPOINTS = 20  # points in a path


class Bodies(NamedTuple):
    """Where people are and how they move. Positions are in metres from the site's origin."""

    position: Annotated[Floats, per_person(float, 2)]
    velocity: Annotated[Floats, per_person(float, 2)]  # m/s over the last step
    # The unit vector along which they walk; zero before they have one.
    heading: Annotated[Floats, per_person(float, 2)]
    head_turn: Annotated[Floats, per_person(float)]  # radians from there to where they look
    free_speed: Annotated[Floats, per_person(float)]  # m/s
    start: Annotated[Floats, per_person(float)]  # s; when they begin to walk
    crowd: Annotated[Ints, per_person(np.int32, points_to=CROWDS)]
    tie_breaker: Annotated[Floats, per_person(float)]  # uniform in [0, 1)
    stage: Annotated[Ints, per_person(np.uint8)]  # INSIDE, DEPARTING, GONE, OUTSIDE, ON_STAIRS or IN_LIFT
    # Where they stand on the grid: the nearest node, and the four around them as from `corners`.
    node: Annotated[Ints, per_person(np.int32)]
    nodes: Annotated[Ints, per_person(np.int32, 4)]
    weights: Annotated[Floats, per_person(float, 4)]
    support_nodes: Annotated[Ints, per_person(np.int32, 4)]  # the same on the density's grid
    support_weights: Annotated[Floats, per_person(float, 4)]
    room: Annotated[Floats, per_person(float)]  # m to the nearest wall or door, up to `walls.REACH`


class Plans(NamedTuple):
    """Where people mean to go."""

    target: Annotated[Ints, per_person(np.int32, fill=NO_EXIT, points_to=EXITS)]  # NO_EXIT before a plan
    knows: Annotated[Flags, per_person(bool, EXITS)]
    finds: Annotated[Flags, per_person(bool, EXITS, is_carried=False)]  # those that they learn on sight
    routes: Annotated[Ints, per_person(np.int32, is_carried=False)]  # their table in `ConnectorEnds.onward`
    path: Annotated[Floats, per_person(np.float32, WAYPOINTS, 2)]
    path_length: Annotated[Ints, per_person(np.int32)]
    aim: Annotated[Ints, per_person(np.int32)]  # the point of the path that they walk towards
    connector_end: Annotated[Ints, per_person(np.int32, fill=-1)]  # the one at which the path stops, or -1
    course: Annotated[Floats, per_person(float, 2)]  # the unit vector along which the path leads them now
    bottleneck: Annotated[Ints, per_person(np.int32, fill=-1)]  # the one that they queue for, or -1
    front: Annotated[Ints, per_person(np.int32, fill=-1)]  # the bottleneck at which they next press on, or -1
    queues_left: Annotated[Ints, per_person(np.int32)]  # given up for another since they last passed one
    is_delayed: Annotated[Flags, per_person(bool)]  # whether they expect to wait at a gap or a stair
    has_priority_until: Annotated[Floats, per_person(float)]  # s; for those who have come off a stair
    conviction: Annotated[Floats, per_person(float)]
    detour: Annotated[Floats, per_person(float)]  # m; φ − φ_H for the target
    switches: Annotated[Ints, per_person(np.int32)]  # how often they have changed their exit
    onward: Annotated[Floats, per_person(float, 2)]  # the unit vector along which they depart


class Memories(NamedTuple):
    """What people keep from one plan to the next."""

    believes_open: Annotated[Flags, per_person(bool, EXITS)]
    believes_door_open: Annotated[Flags, per_person(bool, DOORS)]
    # The factor that they believe each connector's time to have; infinite if they believe it shut.
    connector_slowness: Annotated[Floats, per_person(np.float32, CONNECTORS)]
    belief_changes: Annotated[Ints, per_person(np.int32)]  # about doors and connectors, since the last event
    has_news: Annotated[Flags, per_person(bool, fill=True, is_carried=False)]  # since `routes` was chosen
    waited_for_lift: Annotated[Floats, per_person(float)]  # s since one last took people from their queue
    looked_at: Annotated[Floats, per_person(float)]  # s
    jam_count: Annotated[Ints, per_person(np.int32)]
    jam_patch: Annotated[Ints, per_person(np.int32, REMEMBERED_JAMS)]
    # The remembered cost of a metre in each of those patches, less the hidden cost.
    jam_excess: Annotated[Floats, per_person(np.float32, REMEMBERED_JAMS)]
    queue_count: Annotated[Ints, per_person(np.int32)]
    queue_at: Annotated[Ints, per_person(np.int32, REMEMBERED_QUEUES)]  # a bottleneck
    queue_length: Annotated[Floats, per_person(np.float32, REMEMBERED_QUEUES)]  # people ahead of them there
    queue_is_counted: Annotated[
        Flags, per_person(bool, REMEMBERED_QUEUES)
    ]  # false if they have not seen its front


class People(NamedTuple):
    bodies: Bodies
    plans: Plans
    memories: Memories


class Climbs(NamedTuple):
    """People on flights and in lifts."""

    speed: Annotated[Floats, per_person(float, 2)]  # m/s up and down, when unhindered
    connector_end: Annotated[Ints, per_person(np.int32)]  # where they stepped on
    along: Annotated[Floats, per_person(float)]  # m from there; below 0 they are still on the floor
    across: Annotated[Floats, per_person(float)]  # the share of the way across the flight
    lane: Annotated[Ints, per_person(np.int32)]
    place: Annotated[Floats, per_person(float)]  # the share across towards which they move
    pace: Annotated[Floats, per_person(float)]  # m/s over the last step
    waited: Annotated[Floats, per_person(float)]  # s at the end where they step on or off
    height_climbed: Annotated[Floats, per_person(float)]  # m on stairs, up or down, by the end of this one
    flights_taken: Annotated[Ints, per_person(np.int32)]


class Tally(NamedTuple):
    """What has been counted. Times are in seconds, and NaN for what has not happened."""

    enters_at: Annotated[Floats, per_person(float)]  # when they appear, or are due to
    left_at: Annotated[Floats, per_person(float, fill=np.nan)]
    left_by: Annotated[Ints, per_person(np.int32, fill=NO_EXIT, points_to=EXITS)]
    walked_on: Annotated[Floats, per_person(float)]  # m since leaving
    crossed_at: Annotated[Floats, Column(float, (LINES, PEOPLE), fill=np.nan)]
    # The least time between two people at each exit; 0 without a `max_flow`.
    headway: Annotated[Floats, Column(float, (EXITS,), is_carried=False)]
    free_at: Annotated[Floats, Column(float, (EXITS,))]  # when the next person may pass each exit
