"""Every opening through which a flow can be limited: exits, doorways, and the gaps between any two walls."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.world.geometry.floor import HAIR, Floor, around
from crowdsim.world.geometry.necks import find_necks
from crowdsim.world.geometry.openings import Opening
from crowdsim.world.geometry.snapping import PARALLEL, SNAP
from crowdsim.world.schema.constants import WIDEST_BOTTLENECK
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of

_CLEAR = 0.01  # m from a corner


def find_doorways(floor: Floor, openings: list[Opening]) -> list[list[Floats]]:
    """For each exit, the segments across each way out by it. Their length is its clear width."""
    return [[segments_of(way) for way in _ways_out(opening, floor)] for opening in openings]


def find_gaps(floor: Floor) -> Floats:
    """The segment across each gap between walls, of shape (gaps, 2 ends, 2)."""
    necks = find_necks(floor.walls, floor.area, WIDEST_BOTTLENECK)
    gaps = np.concatenate([_gaps_in_line(floor), _thinned(necks[lengths(necks) >= floor.least_gap - 1e-9])])
    _, distinct = np.unique(gaps.mean(axis=1).round(2), axis=0, return_index=True)
    return gaps[np.sort(distinct)]


def _thinned(necks: Floats) -> Floats:
    """The narrowest of each run of necks. A curved wall has one at every corner, and each would hold people up."""
    necks = necks[np.argsort(lengths(necks).round(6), kind="stable")]
    middles, widths = np.asarray(shapely.points(necks.mean(axis=1))), lengths(necks)
    across = (necks[:, 1] - necks[:, 0]) / widths[:, None]
    tree, is_kept = shapely.STRtree(middles), np.ones(len(necks), bool)
    for index in range(len(necks)):
        if is_kept[index]:
            near = tree.query(middles[index], predicate="dwithin", distance=widths[index] / 2)
            is_kept[near[(near > index) & (np.abs(across[near] @ across[index]) > PARALLEL)]] = False
    return necks[is_kept]


def _gaps_in_line(floor: Floor) -> Floats:
    """The gaps from the end of a wall straight on to another corner. A pillar nearby keeps one from being a neck."""
    walls = np.concatenate([floor.walls, floor.walls[:, ::-1]])
    ends, ways = walls[:, 1], (walls[:, 1] - walls[:, 0]) / lengths(walls)[:, None]
    is_open = shapely.contains_xy(floor.area, *(ends + _CLEAR * ways).T)
    ends, ways = ends[is_open], ways[is_open]
    corners = np.unique(floor.walls.reshape(-1, 2), axis=0)
    rays = shapely.linestrings(
        np.stack([ends + floor.least_gap * ways, ends + WIDEST_BOTTLENECK * ways], axis=1)
    )
    ray, corner = shapely.STRtree(np.asarray(shapely.points(corners))).query(rays, "dwithin", SNAP / 2)
    gaps = np.stack([ends[ray], corners[corner]], axis=1)
    inner = shapely.linestrings(gaps + _CLEAR * np.stack([ways[ray], -ways[ray]], axis=1))
    blocked = shapely.STRtree(np.asarray(shapely.linestrings(floor.walls))).query(inner, "dwithin", HAIR)[0]
    return np.delete(gaps, blocked, axis=0)


def _ways_out(opening: Opening, floor: Floor) -> list[BaseGeometry]:
    """Each doorway of an exit, and each stretch of its lines or outline that lies on open floor between walls."""
    edge = lines_of(opening.threshold).intersection(floor.area)
    if not edge.is_empty:
        near = floor.walls[shapely.dwithin(shapely.linestrings(floor.walls), edge, HAIR)]
        edge = shapely.line_merge(edge.difference(around(near, HAIR))) if len(near) else edge
    ways = [*parts(lines_of(opening.door)), *parts(edge, "LineString")]
    return [way for way in ways if way.length >= floor.least_gap - 3 * HAIR]
