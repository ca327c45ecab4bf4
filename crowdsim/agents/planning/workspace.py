"""The arrays in which one thread plans."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.perception.view import View, new_view
from crowdsim.agents.planning.domain import (
    Domain,
    new_domain,
)
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.site import Terrain
from crowdsim.kernels.lanes import LANES

BEST, SECOND = 0, 1


class Ranking(NamedTuple):
    """The two best exits so far for each member of a group."""

    usable: Flags  # (LANES, exits)
    present: Ints  # (LANES,): the exit that is solved first, and in full
    margin: Floats  # (LANES,): m by which that exit is favoured
    waiting: Floats  # (LANES,): m by which its queue costs more than its potential
    exit: Ints  # (LANES,): the best
    bottleneck: Ints  # (LANES, 2): from `find_bottleneck`, on the way to it
    score: Floats  # (LANES, 2): the best and second-best potential, less any margin
    direction: Floats  # (LANES, 2, 2): unit vectors


class Workspace(NamedTuple):
    """All that one thread needs to plan."""

    vision: View  # numba reserves the attribute name `view`
    domain: Domain
    ranking: Ranking


def new_workspace(terrain: Terrain) -> Workspace:
    ranking = Ranking(
        np.empty((LANES, len(terrain.exits.is_area)), bool),
        np.empty(LANES, np.int32),
        np.empty(LANES),
        np.empty(LANES),
        np.empty(LANES, np.int32),
        np.empty((LANES, 2), np.int32),
        np.empty((LANES, 2)),
        np.zeros((LANES, 2, 2)),
    )
    return Workspace(new_view(terrain), new_domain(terrain), ranking)
