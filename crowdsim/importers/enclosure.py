"""Finding the floor that wall lines enclose, although the outer wall has doorways in it."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.importers.mending import GRID, THICKEST_WALL, faces_of, noded
from crowdsim.importers.report import ImportReport, located
from crowdsim.world.shapes import lengths, parts, segments_of

_OPENINGS = (3.0, 6.0, 12.0)  # m; the widest gap in an outer wall, tried in turn
_CONTACT = 0.02  # m; the disc touches a wall that is this near
_CORNER_SNAP = 0.08  # m; a bridge that ends this near a corner ends on it
_LEAST_DOOR = 0.5  # m; a narrower gap in the outer wall is a slip of the pen
_LEAST_ROOM = 1.0  # squares of a gap's width; a smaller space behind it is a recess in the facade
_MIN_ENCLOSED_SHARE = 0.9  # of the walls' length must lie in or on the building
_NEAR = 0.3  # m


def enclose(
    walls: BaseGeometry,
    solid: BaseGeometry,
    exits: Sequence[BaseGeometry],
    max_opening: float | None,
    report: ImportReport,
) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    """The separate spaces within the walls, and the doorways that lead from them to the outside."""
    best: tuple[float, list[BaseGeometry], list[BaseGeometry]] = (0.0, [], [])
    doors = [line for shape in exits for line in parts(shape, "LineString")]
    for opening in _OPENINGS if max_opening is None else (max_opening,):
        spaces, bridges = _spaces(walls, solid, _bridges(walls, doors, opening))
        building = shapely.union_all([shapely.Polygon(shapely.get_exterior_ring(s)) for s in spaces])
        share = walls.intersection(building.buffer(THICKEST_WALL + _NEAR)).length / walls.length
        if share > best[0] + 0.05:
            best = (share, spaces, bridges)
        if share >= _MIN_ENCLOSED_SHARE:
            break
    share, spaces, bridges = best
    if not spaces:
        raise WorldError(
            "the walls enclose no floor; check --units and --walls, close the outer wall, "
            "or give the width of its widest gap with --max-opening"
        )
    if share < _MIN_ENCLOSED_SHARE:
        report.warnings.append(
            f"{1 - share:.0%} of the wall lines lie outside the floor that was found; if the preview lacks "
            "part of the building, close its outer wall or raise --max-opening"
        )
    if slips := [bridge for bridge in bridges if bridge.length < _LEAST_DOOR]:
        report.repaired.append(f"closed {located(slips, 'gap')} in the outer wall, too narrow for a door")
    return spaces, [bridge for bridge in bridges if bridge.length >= _LEAST_DOOR]


def is_roomy(space: BaseGeometry) -> bool:
    """Whether it is wider than the cavity between the two lines of a wall."""
    # Where thick walls meet there is room for a wider disc than along them.
    return mean_width(space) > THICKEST_WALL or not space.buffer(-THICKEST_WALL).is_empty


def mean_width(space: BaseGeometry) -> float:
    return 2 * space.area / space.length if space.length else 0.0


def _bridges(walls: BaseGeometry, doors: list[BaseGeometry], opening: float) -> list[BaseGeometry]:
    """Rolls a disc round the outside. Where it loses touch with the walls, a chord joins its two contacts."""
    radius = opening / 2 * 1.01
    lines = np.array([*parts(shapely.line_merge(walls), "LineString"), *doors])
    grown = shapely.union_all(shapely.buffer(lines, radius, quad_segs=16))
    whole = shapely.union_all(
        [shapely.Polygon(shapely.get_exterior_ring(p)) for p in parts(grown, "Polygon")]
    )
    track = whole.buffer(-radius + _CONTACT / 2, quad_segs=16).boundary
    if track is None or track.is_empty:
        return []
    free = track.difference(shapely.union_all(shapely.buffer(lines[: len(lines) - len(doors)], _CONTACT)))
    corners = shapely.MultiPoint(shapely.get_coordinates(walls))
    bridges: list[BaseGeometry] = []
    for arc in parts(shapely.line_merge(free), "LineString"):
        ends = []
        for end in map(shapely.Point, shapely.get_coordinates(arc)[[0, -1]]):
            link = shapely.shortest_line(end, corners)
            ends.append((link if link.length < _CORNER_SNAP else shapely.shortest_line(end, walls)).coords[1])
        chord = shapely.LineString(ends)
        if chord.length > 0 and chord.centroid.distance(walls) > _CONTACT:
            bridges.append(chord)
    return bridges


def _spaces(
    walls: BaseGeometry, solid: BaseGeometry, bridges: list[BaseGeometry]
) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    spaces, used = [], {}
    middles = shapely.STRtree([bridge.centroid for bridge in bridges])
    shapely.prepare(solid)
    for face in faces_of(noded([walls, *bridges])):
        if solid.contains(face.point_on_surface()) or not is_roomy(face):
            continue
        own = [
            bridges[index] for index in middles.query(face.boundary, predicate="dwithin", distance=2 * GRID)
        ]
        if not own or not _is_recess(face, max(bridge.length for bridge in own)):
            spaces.append(face)
            used.update(dict.fromkeys(own))
    return spaces, list(used)


def _is_recess(face: BaseGeometry, opening: float) -> bool:
    """A room is deeper than its door is wide, or else wider than the door."""
    sides = segments_of(shapely.oriented_envelope(face))
    longest = lengths(sides).max()
    return bool(face.area < _LEAST_ROOM * opening**2 and longest < 1.2 * opening)
