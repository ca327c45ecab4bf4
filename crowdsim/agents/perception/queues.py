"""Who queues at each bottleneck, as anyone could see it, and how many people a second each one passes."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.state import INSIDE, NO_EXIT, People
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.bottlenecks import Bottlenecks, way_to
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import kernel
from crowdsim.world.schema.constants import EXPECTED_DOOR_FLOW, HELD_UP

DISTANCE, IS_HELD_UP = 2, 3


class Queues(NamedTuple):
    capacity: Floats  # (bottlenecks,): persons/s
    first: Ints  # (bottlenecks + 2,): where each queue starts in `members`
    members: Floats  # (people, 4): x, y, the distance to the bottleneck, and 1 if they are held up
    box: Floats  # (bottlenecks, 4): the west, south, east and north bounds of each queue


def new_queues(bottlenecks: Bottlenecks, people: int) -> Queues:
    count = len(bottlenecks.width)
    is_opening = np.arange(count) < bottlenecks.first_connector_end
    return Queues(
        np.minimum(
            bottlenecks.most_flow, np.where(is_opening, bottlenecks.width * EXPECTED_DOOR_FLOW, np.inf)
        ),
        np.zeros(count + 2, np.int32),
        np.empty((people, 4), np.float32),
        np.empty((count, 4), np.float32),
    )


@kernel
def sort_into_queues(queues: Queues, who: Ints, people: People, bottlenecks: Bottlenecks) -> None:
    """Puts everyone who is on their way into the queue of the bottleneck that they make for."""
    (bodies, plans, _), first, box = people, queues.first, queues.box
    for index in range(len(first)):
        first[index] = 0
    for index in range(len(box)):
        box[index, 0], box[index, 1], box[index, 2], box[index, 3] = np.inf, np.inf, -np.inf, -np.inf
    for person in who:
        if plans.bottleneck[person] >= 0 and bodies.stage[person] == INSIDE:
            first[plans.bottleneck[person] + 2] += 1
    for index in range(2, len(first)):
        first[index] += first[index - 1]
    for person in who:
        index, x, y = plans.bottleneck[person], bodies.position[person, 0], bodies.position[person, 1]
        if index >= 0 and bodies.stage[person] == INSIDE:
            member = queues.members[first[index + 1]]
            member[0], member[1], member[DISTANCE] = x, y, way_to(bottlenecks, index, x, y)[0]
            speed = norm(bodies.velocity[person, 0], bodies.velocity[person, 1])
            member[IS_HELD_UP] = (
                plans.target[person] != NO_EXIT and speed < HELD_UP * bodies.free_speed[person]
            )
            first[index + 1] += 1
            box[index, 0], box[index, 1] = min(box[index, 0], x), min(box[index, 1], y)
            box[index, 2], box[index, 3] = max(box[index, 2], x), max(box[index, 3], y)
