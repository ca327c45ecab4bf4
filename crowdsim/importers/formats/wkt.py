"""Reading WKT files: one shape, or several one after another."""

import re
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import (
    MAX_ENTITIES,
    MAX_POINTS,
    Drawing,
    check_count,
    check_depth,
    parsing,
)
from crowdsim.world.formats.text import read_text
from crowdsim.world.shapes import parts

_EXAMPLE = 'write it like "POLYGON ((0 0, 4 0, 4 3, 0 0))"'
_LAYERS = {"Polygon": "polygons", "LineString": "lines", "Point": "points"}


def read_wkt(path: Path) -> Drawing:
    drawing = Drawing(
        roles={"polygons": "walkable", "lines": "walls", "points": "ignored"}, usually_metres=True
    )
    for shape in shapes_in(read_text(path)):
        for piece in parts(shape):
            drawing.add(piece, _LAYERS[piece.geom_type])
    return drawing


def shapes_in(text: str) -> list[BaseGeometry]:
    """The shapes in a text, which may have comment lines and the SRID prefixes of PostGIS."""
    text = re.sub(r"(?im)^[ \t]*#.*|SRID=\d+;", "", text)
    check_count(text.count(","), MAX_POINTS, "points")
    check_count(text.count("("), 3 * MAX_ENTITIES, "brackets")
    ends, depth = [0], 0
    for bracket in re.finditer(r"[()]", text):
        depth += 1 if bracket[0] == "(" else -1
        check_depth(depth, "a collection")
        if depth == 0:
            ends.append(bracket.end())
    shapes, line = [], 1
    for start, end in zip(ends, [*ends[1:], len(text)], strict=True):
        written = text[start:end].lstrip(' \t\n,;"')
        line += text.count("\n", start, end - len(written))
        if written.strip():
            with parsing(f"the WKT at line {line}", _EXAMPLE), np.errstate(all="ignore"):
                shape = shapely.from_wkt(written, on_invalid="fix") or shapely.from_wkt(written)
            if not np.isfinite(shapely.get_coordinates(shape)).all():
                raise WorldError(f"the WKT at line {line} has a NaN or infinite coordinate; give numbers")
            shapes.append(shapely.force_2d(shape))
        line += written.count("\n")
    return shapes
