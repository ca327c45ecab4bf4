"""One step in the making."""

from typing import Annotated, NamedTuple

import numpy as np

from crowdsim.agents.columns import PEOPLE, Column, per_person
from crowdsim.agents.motion.neighbour_table import APPEARANCE
from crowdsim.base.arrays import Flags, Floats, Ints

HELD_LONG = 2.0  # the least priority of those who turn side-on to pass, and make others do so
CONTACTS = 12  # the most people that one person can touch
# Whom a walker has in their way, of those who go another way or none.
CLEAR, WAITER, CROSSED, FACE_TO_FACE = range(4)


class Strides(NamedTuple):
    wish: Annotated[Floats, per_person(float, 2)]  # u
    heading: Annotated[Floats, per_person(float, 2)]  # before this step, since threads turn people as they go
    walks: Annotated[Flags, per_person(bool)]  # false for those who wait to start
    # 1 at the front of a queue. It then runs down to 0.
    pressing: Annotated[Floats, per_person(float)]
    meeting: Annotated[Ints, per_person(np.uint8)]  # from CLEAR to FACE_TO_FACE, in the last stride
    crossed_for: Annotated[Floats, per_person(float)]  # s; it runs down again while they are CLEAR
    priority: Annotated[Floats, per_person(np.float32)]  # from `priority_of`
    # Whether someone who has not set off is asked to make way, in the last step and in this one.
    asked: Annotated[Flags, Column(bool, (2, PEOPLE))]
    proposed: Annotated[
        Floats, Column(float, (2, PEOPLE, 2))
    ]  # the position after the stride, and after contacts
    contacts: Annotated[Ints, per_person(np.uint32, CONTACTS)]  # those who may be touched
    yields: Annotated[Flags, per_person(bool, CONTACTS)]  # whether each of those yields to the person
    contact_count: Annotated[Ints, per_person(np.int32)]
    appearance: Annotated[Floats, per_person(np.float32, APPEARANCE)]  # a compact copy of what others see
