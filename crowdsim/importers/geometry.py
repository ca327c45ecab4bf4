"""The geometry of a world, from the marks that are its floor, walls, obstacles and furniture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.importers.door_swings import without_swings
from crowdsim.importers.drawing import Mark
from crowdsim.importers.enclosure import enclose, is_roomy, mean_width
from crowdsim.importers.mending import (
    GRID,
    THICKEST_WALL,
    areas_and_lines,
    faces_of,
    joined,
    noded,
    valid,
)
from crowdsim.importers.report import ImportReport, located
from crowdsim.world.shapes import parts

_ON_OUTLINE = 3 * GRID  # m
_MIN_WALL_LENGTH = 0.02  # m; a shorter wall is left over from a crossing
_MAX_SOLID_WIDTH = 1.2  # m; a narrower space round a wider one is a thick wall, not a corridor
_MIN_SHARE_OF_FRAME = 0.2  # of a frame's area, which the building in it takes at least
_NOTABLE_LOSS = 0.1  # of the floor's area


@dataclass(frozen=True)
class ImportedFloor:
    walkable: BaseGeometry
    obstacles: list[BaseGeometry]
    furniture: list[BaseGeometry]
    doorways: list[BaseGeometry]  # gaps in the outer wall


def build_imported_floor(
    marks: Mapping[str, list[Mark]],
    exits: Sequence[BaseGeometry],
    max_opening: float | None,
    report: ImportReport,
) -> ImportedFloor:
    """`marks` are in metres, by role."""
    drawn = [piece for mark in marks["walls"] for piece in parts(mark.shape)]
    solid = shapely.union_all([valid(piece, report) for piece in drawn if piece.geom_type == "Polygon"])
    lines = without_swings([piece for piece in drawn if piece.geom_type == "LineString"], report)
    thin = joined(lines, report, cap=True)
    walls = thin if solid.is_empty else noded([thin, solid.boundary])
    doorways: list[BaseGeometry] = []
    if marks["walkable"]:
        floor = _drawn_floor(marks["walkable"], report)
        spaces = [floor]
        if not walls.is_empty:
            inside = floor.difference(solid).buffer(_ON_OUTLINE)
            faces = faces_of(noded([walls, floor.boundary]))
            spaces = [face for face in faces if inside.contains(face.point_on_surface()) and is_roomy(face)]
    elif walls.length:
        spaces, doorways = enclose(walls, solid, exits, max_opening, report)
    else:
        spaces = []
    if not any(space.area for space in spaces):
        raise WorldError("its outlines enclose no floor; check --units, or name other layers with --walls")
    spaces = _in_use(spaces, exits, doorways, report)
    walkable = shapely.union_all(spaces).simplify(GRID)
    doorways = [doorway for doorway in doorways if walkable.distance(doorway.centroid) < _ON_OUTLINE]
    inner = parts(thin.intersection(walkable).difference(walkable.boundary.buffer(_ON_OUTLINE)), "LineString")
    inner = parts(shapely.line_merge(shapely.MultiLineString(inner)), "LineString")  # type: ignore[arg-type]
    partitions = [
        shapely.snap(line, thin, 2 * _ON_OUTLINE).simplify(GRID)
        for line in inner
        if line.length > _MIN_WALL_LENGTH
    ]
    if not marks["walkable"] and not doorways and _is_a_frame(walkable, partitions, exits):
        report.warnings.append(
            "the floor's outline may be a frame round the building; if so, remove it or --ignore its layer"
        )
    obstacles, furniture = (_blocks(marks[role], walkable, report) for role in ("obstacles", "furniture"))
    return ImportedFloor(walkable, partitions + obstacles, furniture, doorways)


def _is_a_frame(
    walkable: BaseGeometry, partitions: list[BaseGeometry], exits: Sequence[BaseGeometry]
) -> bool:
    """A rectangle with no exit in it, round something large that touches it nowhere."""
    if not isinstance(walkable, shapely.Polygon) or len(walkable.exterior.coords) != 5:
        return False
    within = shapely.GeometryCollection([*partitions, *walkable.interiors, *exits])
    if within.is_empty or within.distance(walkable.exterior) < THICKEST_WALL:
        return False
    largest = max(piece.convex_hull.area for piece in parts(within.buffer(THICKEST_WALL / 2), "Polygon"))
    return largest > _MIN_SHARE_OF_FRAME * walkable.area


def _drawn_floor(marks: list[Mark], report: ImportReport) -> BaseGeometry:
    """An outline within another is a hole in it, and one within that is floor again."""
    outlines = [mark.shape for mark in marks if not mark.in_block]
    symbols = [mark.shape for mark in marks if mark.in_block]
    if _extent(symbols) > 4 * _extent(outlines) or _extent(outlines) < max(
        map(_extent_of, symbols), default=0
    ):
        outlines += symbols
    elif symbols:
        report.ignored.append(
            f"{located(symbols, 'line')} in blocks on the walkable layer, taken for symbols"
        )
    areas, lines = areas_and_lines(outlines, report)
    largest = max((area.area for area in areas), default=0)
    unclosed = [line for line in lines if line.convex_hull.area > max(largest, 0.1 * _extent([line]))]
    if unclosed:
        report.repaired.append(f"closed {located(unclosed, 'open outline')} with a straight line")
        areas += [valid(shapely.Polygon(shapely.get_coordinates(line)), report) for line in unclosed]
    if strays := [line for line in lines if line not in unclosed]:
        report.ignored.append(f"{located(strays, 'open line')} on the walkable layer")
    areas = list({shapely.normalize(area).simplify(0): area for area in areas}.values())
    if not areas:
        return shapely.Polygon()
    inner, outer = shapely.STRtree(areas).query(np.array(areas), predicate="within")
    depths = np.bincount(inner[inner != outer], minlength=len(areas))
    floor: BaseGeometry = shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(np.array(areas)[depths == depth])
        floor = floor.difference(level) if depth % 2 else floor.union(level)
    if holes := [area for area, depth in zip(areas, depths, strict=True) if depth % 2]:
        report.guessed.append(f"{located(holes, 'outline')} within the floor cannot be walked on")
    return floor


def _extent(shapes: Sequence[BaseGeometry]) -> float:
    return _extent_of(shapely.GeometryCollection(list(shapes)))


def _extent_of(shape: BaseGeometry) -> float:
    return shape.envelope.area


def _in_use(
    spaces: list[BaseGeometry],
    exits: Sequence[BaseGeometry],
    doorways: list[BaseGeometry],
    report: ImportReport,
) -> list[BaseGeometry]:
    """The main space and those with a way out. The rest are pillars, shafts and rooms with no door."""
    main = max(
        spaces, key=lambda space: (mean_width(space) > _MAX_SOLID_WIDTH, space.convex_hull.area, space.area)
    )
    tree = shapely.STRtree(spaces)
    used = {spaces.index(main)}
    for shape in exits:
        if main.distance(shape) > _ON_OUTLINE or shape.area:
            used.update(tree.query_nearest(shape.centroid, max_distance=THICKEST_WALL).tolist())
    for doorway in [] if exits else doorways:
        used.update(tree.query_nearest(doorway.centroid).tolist())
    closed = sorted((space for index, space in enumerate(spaces) if index not in used), key=lambda s: -s.area)
    if closed:
        lost = sum(space.area for space in closed)
        is_notable = lost > _NOTABLE_LOSS * sum(space.area for space in spaces)
        (report.warnings if is_notable else report.guessed).append(
            f"{located(closed, 'closed space')} ({lost:,.1f} m²) with no way in will be solid; "
            "if a room is among them, leave a gap in its wall for the door"
        )
    return [spaces[index] for index in sorted(used)]


def _blocks(marks: list[Mark], walkable: BaseGeometry, report: ImportReport) -> list[BaseGeometry]:
    areas, lines = areas_and_lines([mark.shape for mark in marks], report)
    shapely.prepare(walkable)
    if outside := [shape for shape in areas + lines if not walkable.intersects(shape)]:
        report.ignored.append(f"{located(outside, 'obstacle')}, off the floor")
    return [shape for shape in areas + lines if walkable.intersects(shape)]
