"""Every opening through which a flow can be limited: exits, doorways, and the gaps between any two walls."""

from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.world.geometry.floor import HAIR, Floor, around
from crowdsim.world.geometry.flow_limits import flow_limits
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.geometry.necks import find_necks
from crowdsim.world.geometry.openings import Opening
from crowdsim.world.geometry.snapping import PARALLEL, SNAP
from crowdsim.world.schema.constants import WIDEST_BOTTLENECK
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of

_CLEAR = 0.01  # m from a corner
_AT_A_DOOR = 0.5  # m; a gap whose middle is this near an inner door is its doorway


class FoundBottlenecks(NamedTuple):
    """Segments are on the sheet, and flows in persons/s."""

    doorways: list[list[Floats]]  # from `find_doorways`
    gaps: Floats
    connector_edges: Floats
    most_flow: Floats  # for each of those three in turn
    metered: list[Floats]  # the segments of each opening on a floor that is held to a flow
    metered_flows: Floats


def find_bottlenecks(layout: Layout) -> FoundBottlenecks:
    """There are none but the inner doors' own limits if the model has no use for them."""
    world, model, none = layout.world, layout.world.model, np.empty((0, 2, 2))
    doors = [
        (door, item.max_flow) for item, door in zip(world.doors, layout.doors, strict=True) if item.max_flow
    ]
    metered, flows = [door for door, _ in doors], [flow for _, flow in doors]
    if not (model.queue_cost or model.hanging_back or model.max_specific_flow):
        return FoundBottlenecks(
            [[] for _ in world.exits], none, none, np.empty(0), metered, np.array(flows, float)
        )
    doorways, gaps = find_doorways(layout.floor, layout.openings), find_gaps(layout.floor)
    ways = [*chain(*doorways), *gaps[:, None]]
    limits = flow_limits(ways, layout.floor, model)
    if model.max_specific_flow:
        metered, flows = ways + metered, [*limits, *flows]
    by_exit = np.repeat([item.max_flow or np.inf for item in world.exits], [*map(len, doorways)])
    at_exits, at_gaps = np.minimum(limits[: len(by_exit)], by_exit), limits[len(by_exit) :].copy()
    for door, flow in doors:
        is_its = np.asarray(shapely.dwithin(shapely.points(gaps.mean(axis=1)), lines_of(door), _AT_A_DOOR))
        at_gaps[is_its] = np.minimum(at_gaps[is_its], flow)
        if not is_its.any():
            gaps, at_gaps = np.concatenate([gaps, door[[lengths(door).argmax()]]]), np.append(at_gaps, flow)
    most_flow = np.concatenate([at_exits, at_gaps, layout.sheet.ends.flow])
    return FoundBottlenecks(
        doorways, gaps, layout.sheet.connector_edges, most_flow, metered, np.array(flows, float)
    )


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
