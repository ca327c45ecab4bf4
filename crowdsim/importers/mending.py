"""Mending shapes as people draw them: lines that nearly meet, open outlines and ones that cross themselves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.importers.drawing import check_count
from crowdsim.importers.report import ImportReport, located
from crowdsim.world.limits import MAX_VERTICES
from crowdsim.world.shapes import parts, segments_of

GRID = 1e-4  # m; coordinates are rounded to this, so that lines which meet share a point
THICKEST_WALL = 0.6  # m
_SNAP_DISTANCE = 0.1  # m; a line that ends this near another was meant to meet it
_SAMPLE = 200  # lines
_RIGHT_ANGLE_COSINE = 0.3  # the cosine within which a cap is at right angles to its wall


def noded(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    """The lines, split wherever they meet."""
    return shapely.union_all(list(shapes), grid_size=GRID)


def faces_of(lines: BaseGeometry) -> list[BaseGeometry]:
    return parts(shapely.polygonize(parts(lines, "LineString")), "Polygon")


def valid(polygon: BaseGeometry, report: ImportReport) -> BaseGeometry:
    if polygon.is_valid:
        return polygon
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if not mended.is_empty:
        report.repaired.append(f"untangled {located([mended], 'outline')} that crossed itself")
    return mended


def joined(segments: Floats, report: ImportReport, *, cap: bool = False) -> BaseGeometry:
    """A network in which near misses meet. `cap` also shuts the open ends of walls drawn as two lines."""
    strokes = np.asarray(shapely.linestrings(segments))
    _check_crossings(strokes)
    network = noded(list(strokes))
    segments = segments_of(network)
    if not len(segments):
        return network
    ends, inner = segments.reshape(-1, 2), segments[:, ::-1].reshape(-1, 2)
    _, first, uses = np.unique(ends, axis=0, return_index=True, return_counts=True)
    loose = first[uses == 1]
    tips, strokes = np.asarray(shapely.points(ends[loose])), np.asarray(shapely.linestrings(segments))
    links: dict[int, BaseGeometry] = {}
    for tip, stroke in shapely.STRtree(strokes).query(tips, predicate="dwithin", distance=_SNAP_DISTANCE).T:
        link = shapely.shortest_line(tips[tip], strokes[stroke])
        back = inner[loose[tip]] - ends[loose[tip]]
        step = np.array(link.coords[1]) - ends[loose[tip]]
        # A link that runs back along the line itself joins nothing.
        is_onward = link.length > 0 and step @ back < 0.8 * link.length * np.linalg.norm(back)
        if is_onward and (tip not in links or link.length < links[tip].length):
            links[tip] = link
    added = list({shapely.normalize(link): None for link in links.values()})
    if added:
        report.repaired.append(f"joined lines across {located(added, 'small gap')}")
    loose = np.delete(loose, list(links))
    loose = loose[np.linalg.norm(ends[loose] - inner[loose], axis=1) > _SNAP_DISTANCE]  # not a mere overshoot
    if caps := _caps(ends[loose], inner[loose]) if cap else []:
        report.repaired.append(f"shut {located(caps, 'open end')} of double walls")
    return noded([network, *added, *caps]) if added or caps else network


def _check_crossings(strokes: np.ndarray[Any, Any]) -> None:
    """Estimates them from a sample, since a few thousand lines can cross millions of times."""
    step = len(strokes) // _SAMPLE + 1
    crossings = shapely.STRtree(strokes).query(strokes[::step], predicate="crosses").shape[1] * step // 2
    check_count(crossings, MAX_VERTICES, "crossings of lines")


def _caps(ends: Floats, inner: Floats) -> list[BaseGeometry]:
    """Lines between loose ends that lie side by side and point the same way."""
    heading = (ends - inner) / np.linalg.norm(ends - inner, axis=1, keepdims=True)
    one, other = KDTree(ends).query_pairs(THICKEST_WALL - GRID, output_type="ndarray").T
    across = ends[other] - ends[one]
    is_square = np.abs((across * heading[one]).sum(axis=1)) < _RIGHT_ANGLE_COSINE * np.linalg.norm(
        across, axis=1
    )
    fits = is_square & ((heading[one] * heading[other]).sum(axis=1) > 0.9)
    return [shapely.LineString(ends[[a, b]]) for a, b in zip(one[fits], other[fits], strict=True)]


def areas_and_lines(
    shapes: Sequence[BaseGeometry], report: ImportReport
) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    """What the shapes fill or enclose, and the lines that enclose nothing."""
    areas, loose = [], []
    for shape in shapes:
        area = filled(shape, report)
        if area.area:
            areas.append(area)
        elif shape.length:
            loose.append(shape)
    if not loose:
        return areas, []
    network = joined(segments_of(shapely.GeometryCollection(loose)), report)
    faces = [shapely.Polygon(shapely.get_exterior_ring(face)) for face in faces_of(network)]
    rest = network.difference(shapely.union_all(faces)) if faces else network
    lines = parts(shapely.line_merge(rest), "LineString")
    return areas + faces, [line for line in lines if line.length > _SNAP_DISTANCE]


def filled(shape: BaseGeometry, report: ImportReport) -> BaseGeometry:
    """A closed line as the area within it. Anything else as it is."""
    if isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3:
        shape = shapely.Polygon(shape.coords)
    return valid(shape, report) if shape.geom_type == "Polygon" else shape
