"""Shapes as a world gives them: WKT, a list of points, a file or a shapely geometry."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.wording import brief, place, place_of
from crowdsim.world.formats.text import read_text
from crowdsim.world.limits import MAX_COORDINATE, MAX_VERTICES
from crowdsim.world.shapes import parts

_FILE_NAME = re.compile(r".*\.[A-Za-z]\w*|[^(),]*")
_MAX_COLLECTIONS = 100  # the WKT reader recurses into each
_EXAMPLE = 'write it like "POLYGON ((0 0, 4 0, 4 3, 0 0))" or "LINESTRING (0 0, 1 0)"'


def parse_shape(value: Any, folder: Path, *, areas: bool, lines: bool) -> BaseGeometry:
    """A valid flat shape of a kind that is allowed. Three or more points make an area where one may stand."""
    shape = shapely.force_2d(_geometry(value, folder, areas))
    coordinates = shapely.get_coordinates(shape)
    if len(coordinates) == 0:
        raise ValueError(f"is empty; {_EXAMPLE}")
    if len(coordinates) > MAX_VERTICES:
        raise ValueError(f"has {len(coordinates):,} corners, past the limit of {MAX_VERTICES:,}; simplify it")
    wrong = ~(np.abs(coordinates) <= MAX_COORDINATE).all(axis=1)
    if wrong.any():
        x, y = coordinates[np.argmax(wrong)]
        raise ValueError(
            f"has the corner ({x:g}, {y:g}); give finite coordinates within {MAX_COORDINATE:g} m"
        )
    pieces = parts(shape)
    for piece in pieces:
        _check_piece(piece, areas, lines)
    if len(pieces) == 1:
        return pieces[0]
    if all(piece.geom_type == "Polygon" for piece in pieces):
        apart = shapely.MultiPolygon(pieces)  # type: ignore[arg-type]
        return apart if apart.is_valid else shapely.union_all(pieces)
    return shapely.GeometryCollection(pieces)


def _geometry(value: Any, folder: Path, areas: bool) -> BaseGeometry:
    if isinstance(value, BaseGeometry):
        return value
    if isinstance(value, Path) or (isinstance(value, str) and names_a_file(value)):
        return _from_wkt(read_text(folder / value), f"{folder / value} ")
    if isinstance(value, str):
        return _from_wkt(value, "")
    try:
        points = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
        raise ValueError(f"is {brief(value)}; give WKT, two or more [x, y] points, or the name of a WKT file")
    if not np.isfinite(points).all():
        raise ValueError(
            f"has the corner {points[~np.isfinite(points).all(axis=1)][0].tolist()}; give numbers"
        )
    return shapely.Polygon(points) if areas and len(points) > 2 else shapely.LineString(points)


def names_a_file(text: str) -> bool:
    return bool(text.strip() and _FILE_NAME.fullmatch(text)) and not text.upper().endswith(" EMPTY")


def _from_wkt(text: str, origin: str) -> BaseGeometry:
    if text.upper().count("GEOMETRYCOLLECTION") > _MAX_COLLECTIONS:
        raise ValueError(f"{origin}has over {_MAX_COLLECTIONS} collections; put the shapes in a single one")
    if re.search(r"\b(nan|inf)", text, re.IGNORECASE):
        raise ValueError(f"{origin}has a coordinate that is NaN or infinite; give finite numbers")
    try:
        with np.errstate(all="ignore"):
            return shapely.from_wkt(text.strip())
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        reason = str(error).split(": ", 1)[-1].strip()[:120]
        remedy = "repeat the first corner at the end" if "closed" in reason else _EXAMPLE
        raise ValueError(f"{origin}is not WKT that can be used ({reason}); {remedy}") from None


def _check_piece(piece: BaseGeometry, areas: bool, lines: bool) -> None:
    if not {"Polygon": areas, "LineString": lines}.get(piece.geom_type):
        wanted = " or ".join(kind for kind, fits in (("a POLYGON", areas), ("a LINESTRING", lines)) if fits)
        raise ValueError(f"is a {piece.geom_type.upper()} at {place_of(piece)}; it must be {wanted}")
    if piece.length == 0 or (piece.geom_type == "Polygon" and piece.convex_hull.area == 0):
        corner = place(*shapely.get_coordinates(piece)[0])
        raise ValueError(f"has no size, at {corner}; move its corners apart")
    if not piece.is_valid:
        reason, _, point = str(shapely.is_valid_reason(piece)).partition("[")
        near = place(*map(float, point.rstrip("]").split()[:2]))
        if "intersection" in reason.lower():
            raise ValueError(f"crosses itself near {near}; list the corners in order around the outline")
        raise ValueError(f"is not a valid outline near {near} ({reason.lower()}); redraw it there")
