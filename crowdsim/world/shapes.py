"""Taking shapely shapes apart into pieces and straight segments, and measuring those."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats


def parts(shape: BaseGeometry, kind: str | None = None) -> list[BaseGeometry]:
    """The simple pieces of a shape, or those of one kind: "Polygon" or "LineString"."""
    if hasattr(shape, "geoms"):
        return [piece for member in shape.geoms for piece in parts(member, kind)]
    if shape.geom_type == "LinearRing":
        shape = shapely.LineString(shape.coords)
    return [] if shape.is_empty or kind not in (None, shape.geom_type) else [shape]


def segments_of(shape: BaseGeometry) -> Floats:
    """The straight pieces of lines and outlines, shape (segments, 2 ends, 2)."""
    lines = [*parts(shape, "LineString"), *shapely.get_rings(np.array(parts(shape, "Polygon"), dtype=object))]
    points, line = shapely.get_coordinates(np.array(lines, dtype=object), return_index=True)
    joined = (line[1:] == line[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1][joined], points[1:][joined]], axis=1)


def lines_of(segments: Floats) -> BaseGeometry:
    """The inverse of `segments_of`, joined into as few lines as possible."""
    return shapely.line_merge(shapely.MultiLineString(list(segments)))


def lengths(segments: Floats) -> Floats:
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def crossings(paths: Floats, lines: Floats) -> Floats:
    """For each path, how often it crosses the lines to their left, less to their right. Both are segments.

    A point on a line counts as being on its right, so a walk over several paths is counted just once.
    """
    tree = shapely.STRtree(np.asarray(shapely.linestrings(paths)))
    line, path = tree.query(shapely.linestrings(lines))

    def is_left(points: Floats, segments: Floats) -> Floats:
        along, offset = segments[:, 1:] - segments[:, :1], points - segments[:, :1]
        return (along[..., 0] * offset[..., 1] > along[..., 1] * offset[..., 0]).astype(float)

    straddles = np.diff(is_left(lines[line], paths[path]))[:, 0] != 0
    return np.bincount(path, np.diff(is_left(paths[path], lines[line]))[:, 0] * straddles, len(paths)).astype(
        float
    )
