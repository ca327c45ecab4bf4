"""The places where a passage between two walls is at its narrowest."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.world.shapes import lengths

_TOUCHING = 1e-6  # m
_CORNERS_AT_ONCE = 2000  # bounds memory where curves are finely drawn


def find_necks(walls: Floats, floor: BaseGeometry, widest: float) -> Floats:
    """Segments across every neck up to `widest` metres, shape (necks, 2 ends, 2).

    A neck joins a wall's corner to the nearest point of another wall, over the floor, and the disc
    that has it as a diameter holds no wall. So the taper of a sharp corner is not a neck.
    """
    tree = shapely.STRtree(np.asarray(shapely.linestrings(walls)))
    corners = np.unique(walls.reshape(-1, 2), axis=0)
    found = []
    for first in range(0, len(corners), _CORNERS_AT_ONCE):
        some = corners[first : first + _CORNERS_AT_ONCE]
        corner, wall = tree.query(shapely.box(*(some - widest).T, *(some + widest).T))
        start, base, along = some[corner], walls[wall, 0], walls[wall, 1] - walls[wall, 0]
        fraction = np.clip(((start - base) * along).sum(axis=1) / (along**2).sum(axis=1), 0, 1)
        necks = np.stack([start, base + fraction[:, None] * along], axis=1)
        necks = necks[(lengths(necks) > _TOUCHING) & (lengths(necks) <= widest)]
        necks = necks[shapely.contains_xy(floor, *necks.mean(axis=1).T)]
        _, clearance = tree.query_nearest(
            shapely.points(necks.mean(axis=1)), return_distance=True, all_matches=False
        )
        found.append(necks[clearance >= lengths(necks) / 2 - _TOUCHING / 10])
    necks = np.concatenate(found)
    _, distinct = np.unique(np.round(necks.mean(axis=1), 5), axis=0, return_index=True)
    return necks[distinct]
