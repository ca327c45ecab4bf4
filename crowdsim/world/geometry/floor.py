"""The floor as bodies meet it: its walls, the gaps too narrow to pass, and its separate rooms."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.world.geometry.necks import find_necks
from crowdsim.world.schema import Geometry
from crowdsim.world.schema.constants import GAP_CLEARANCE, LEAST_GAP
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of

HAIR = 1e-4  # m; half the thickness that lines are given when they must split an area
NOOK = 2.0  # m²; a closed space smaller than this is left empty, where a larger one is an error
WIDE_PASSAGE = 1.0  # m; wider passages do not affect the grid
_DETAIL = 1e-3  # m; outlines are simplified to this


@dataclass(frozen=True)
class Floor:
    """Segments have the shape (segments, 2 ends, 2), in world coordinates."""

    area: BaseGeometry  # the walkable area less obstacles and furniture
    walls: Floats  # everything that stops a body
    opaque: Floats  # everything that stops sight
    seals: Floats  # across each gap that is too narrow; these stop bodies too
    necks: Floats  # across each passage that is open, up to WIDE_PASSAGE
    rooms: list[BaseGeometry]  # the parts between which nobody can walk
    standing: BaseGeometry  # where the centre of a body can be
    least_gap: float  # m; the narrowest gap that a body passes
    narrowest: float  # m; the narrowest passage that is open, up to WIDE_PASSAGE


def build_floor(geometry: Geometry, radius: float) -> Floor:
    """The floor for bodies of the given radius in metres."""
    _, opaque = without(geometry.walkable, geometry.obstacles)
    area, walls = without(geometry.walkable, geometry.obstacles + geometry.furniture)
    if area.is_empty:
        raise WorldError("obstacles and furniture cover the whole floor; draw a wall as a LINESTRING")
    shapely.prepare(area)
    least_gap = least_gap_for(radius)
    necks = find_necks(walls, area, WIDE_PASSAGE)
    passable = lengths(necks) >= least_gap - 1e-9
    seals = necks[~passable]
    barriers = np.concatenate([walls, seals])
    return Floor(
        area=area,
        walls=walls,
        opaque=opaque,
        seals=seals,
        necks=necks[passable],
        rooms=parts(area.difference(around(barriers, HAIR)), "Polygon"),
        standing=area.difference(around(barriers, radius)),
        least_gap=least_gap,
        narrowest=float(lengths(necks[passable]).min(initial=WIDE_PASSAGE)),
    )


def least_gap_for(radius: float) -> float:
    return max(2 * radius + GAP_CLEARANCE, LEAST_GAP)


def around(segments: Floats, distance: float) -> BaseGeometry:
    """Everything within a distance of the segments."""
    # Buffering a whole network of lines at once can drop a room that they enclose.
    return shapely.union_all(shapely.buffer(shapely.linestrings(segments), distance, quad_segs=4))


def without(walkable: BaseGeometry, blocks: tuple[BaseGeometry, ...]) -> tuple[BaseGeometry, Floats]:
    """The area that the blocks leave, and its outline together with the thin walls on it."""
    solid = shapely.union_all([piece for block in blocks for piece in parts(block, "Polygon")])
    thin = [segments_of(piece.simplify(_DETAIL)) for block in blocks for piece in parts(block, "LineString")]
    area = walkable.difference(solid).simplify(_DETAIL)
    if not thin:
        return area, segments_of(area)
    on_floor = lines_of(np.concatenate(thin)).intersection(area.envelope.buffer(1, join_style="mitre"))
    return area, np.concatenate([segments_of(area), segments_of(on_floor)])
