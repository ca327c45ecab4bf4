"""One step in the making."""

from typing import Annotated, NamedTuple

import numpy as np

from crowdsim.agents.columns import PEOPLE, Column, per_person
from crowdsim.agents.motion.neighbour_table import APPEARANCE
from crowdsim.base.arrays import Flags, Floats, Ints

CONTACTS = 12  # the most people that one person can touch


class Strides(NamedTuple):
    wish: Annotated[Floats, per_person(float, 2)]  # u
    walks: Annotated[Flags, per_person(bool)]  # false for those who wait to start
    confronted: Annotated[Flags, Column(bool, (2, PEOPLE))]  # face to face, in the last step and in this one
    proposed: Annotated[
        Floats, Column(float, (2, PEOPLE, 2))
    ]  # the position after the stride, and after contacts
    contacts: Annotated[Ints, per_person(np.uint32, CONTACTS)]  # those who may be touched
    yields: Annotated[Flags, per_person(bool, CONTACTS)]  # whether each of those yields to the person
    contact_count: Annotated[Ints, per_person(np.int32)]
    appearance: Annotated[Floats, per_person(np.float32, APPEARANCE)]  # a compact copy of what others see
