"""The floor and the positions on it in the form that PedPy demands: one polygon, with everyone strictly inside."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.results.frame import Frame
from crowdsim.world.geometry.floor import HAIR
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import World
from crowdsim.world.shapes import parts

DECIMALS = 3  # of a metre, to which tables may round positions
_CLEARANCE = 0.002  # m from any edge; more than that rounding moves a point by


def walkable_polygon(world: World) -> BaseGeometry:
    """All floors side by side as one polygon. Parts that do not touch are joined by strips of a hair's width."""
    pieces = np.array(sorted(parts(_walkable_area(world), "Polygon"), key=lambda piece: -piece.area))
    links = [
        shapely.shortest_line(piece, pieces[shapely.distance(piece, pieces[:index]).argmin()])
        for index, piece in enumerate(pieces[1:], start=1)
    ]
    return shapely.union_all([*pieces, *(link.buffer(HAIR, quad_segs=1) for link in links)])


def off_the_outline(frames: Iterable[Frame]) -> Iterator[Frame]:
    """The frames, with anyone whom rounding has put on or just over an edge of their floor moved back inside."""
    world: World | None = None
    for frame in frames:
        if frame.world is not world:
            world, inner = frame.world, _walkable_area(frame.world).buffer(-_CLEARANCE, quad_segs=2)
            shapely.prepare(inner)
        rows, places = frame.present[~frame.on_stairs[frame.present]], frame.on_sheet
        rows = rows[~shapely.intersects_xy(inner, *places[rows].T)]
        positions = frame.positions.copy()
        if len(rows) and not inner.is_empty:
            nearest = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(places[rows])))[::2]
            moves = nearest - places[rows]
            # Anyone further out is there for another reason, which a table must not hide.
            near = np.hypot(*moves.T) < frame.world.model.radius
            positions[rows[near]] += moves[near]
        yield replace(frame, positions=positions)


def _walkable_area(world: World) -> BaseGeometry:
    """Thin walls become slits, and stop short of the outline so as not to split it."""
    geometry = unfold(world).world.geometry
    blocks = (*geometry.obstacles, *geometry.furniture)
    solid, thin = ([p for block in blocks for p in parts(block, kind)] for kind in ("Polygon", "LineString"))
    area = geometry.walkable.difference(shapely.union_all(solid))
    slits = shapely.union_all([wall.buffer(HAIR, cap_style="flat") for wall in thin])
    return area.difference(slits.intersection(area.buffer(-10 * HAIR)))
