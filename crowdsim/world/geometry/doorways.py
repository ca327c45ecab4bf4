"""Trimming a loosely drawn exit, so that people leave only through an opening that the walls have."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.wording import place_of
from crowdsim.world.geometry.floor import HAIR, Floor, around
from crowdsim.world.geometry.snapping import SNAP, cut_doors
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of

OVERSHOOT = 1.0  # m; an exit that reaches no further than this past a wall is taken to do so by a slip
_DOUBTFUL = 3.0  # m; an area that reaches further past a wall is taken as meant, without a warning
_RECESS = 1.5  # m; a deeper one holds enough of those who have left to slow the doorway as open ground does
_STEP = 0.04  # m; a wall that steps back by less has no opening there
_TOUCH = 0.01  # m
_SPECK = 1e-4  # m²


def keep_to_doorways(line: BaseGeometry, floor: Floor) -> BaseGeometry:
    """The line less the stretches that lie along the walls beside an opening. A stretch before it moves into it."""
    pieces = [_in_doorways(piece, floor, floor.least_gap) for piece in parts(line, "LineString")]
    if all(new is old for new, old in zip(pieces, parts(line, "LineString"), strict=True)):
        return line
    return shapely.union_all(pieces)


def doorway_nearby(line: BaseGeometry, floor: Floor) -> BaseGeometry:
    """The narrower opening that a line on the open floor runs past, too far off to be moved into it; or nothing."""
    wide = [piece for piece in parts(line, "LineString") if len(_flanks(piece, floor, OVERSHOOT)) > 1]
    found = [_in_doorways(piece, floor, OVERSHOOT) for piece in wide]
    return shapely.union_all(
        [new for new, old in zip(found, wide, strict=True) if new.length < old.length - SNAP]
    )


def to_back_of_recess(shape: BaseGeometry, floor: Floor) -> BaseGeometry:
    """The back wall of a shallow recess that an exit closes off; otherwise the exit as it is.

    Those who leave must walk on beyond a doorway, or those behind them would pass it too fast.
    """
    pieces, backs = parts(shape), []
    for piece in pieces:
        edge = piece.boundary if piece.area else piece
        walls = around(_walls_in(piece.buffer(2 * _TOUCH), floor), _TOUCH / 2)
        across = parts(shapely.line_merge(edge.intersection(floor.area).difference(walls)), "LineString")
        backs.append(_back_wall(across[0], floor) if len(across) == 1 else None)
    if not any(backs):
        return shape
    return shapely.union_all([back or piece for back, piece in zip(backs, pieces, strict=True)])


def _back_wall(across: BaseGeometry, floor: Floor) -> BaseGeometry | None:
    drawn = _lengthened(segments_of(across), _TOUCH / 2)
    for face in parts(lines_of(cut_doors(drawn, floor.walls, _RECESS)[0])):
        if abs(face.length - across.length) < SNAP:
            recess = face.union(across).convex_hull
            sides = recess.boundary.difference(across.buffer(2 * _TOUCH))
            is_closed = around(_walls_in(recess.buffer(SNAP), floor), SNAP).covers(sides)
            if is_closed and _flanks(face, floor, _RECESS):
                return face
    return None


def _in_doorways(line: BaseGeometry, floor: Floor, reach: float) -> BaseGeometry:
    """`reach` is how far from the line walls count."""
    walls, drawn = shapely.union_all(_flanks(line, floor, reach)), segments_of(line)
    if walls.is_empty:
        return line
    covered, rest = cut_doors(segments_of(walls), drawn, reach + _TOUCH)
    is_wider = lengths(covered).sum() > _TOUCH
    stretches = [piece for piece in parts(lines_of(rest if is_wider else drawn)) if piece.length > SNAP]
    moved = [_moved_up_to(piece, walls, floor) for piece in stretches]
    return shapely.union_all(moved) if moved and (is_wider or moved != stretches) else line


def _flanks(line: BaseGeometry, floor: Floor, reach: float) -> list[BaseGeometry]:
    """The faces of walls that run along a line, within reach of it, and end at an opening."""
    longer = _lengthened(segments_of(line), SNAP)  # so that a line of the doorway's own width finds them too
    band = lines_of(longer).buffer(reach + _STEP + _TOUCH, cap_style="flat")
    faces = parts(lines_of(cut_doors(longer, floor.walls, reach)[0]))
    return [face for face in faces if _ends_at_an_opening(face, band, floor)]


def _ends_at_an_opening(face: BaseGeometry, band: BaseGeometry, floor: Floor) -> bool:
    """Whether a body's width of open floor follows an end of a wall's face, in line with it and within the band."""
    segments = segments_of(face)
    for last in (segments[0, ::-1], segments[-1]):
        onward = last[1] + np.outer([_TOUCH, floor.least_gap - _TOUCH], _unit(last))
        room = shapely.LineString(onward).buffer(_STEP, cap_style="flat")
        if band.covers(room) and floor.area.covers(room) and not len(_walls_in(room, floor)):
            return True
    return False


def _moved_up_to(stretch: BaseGeometry, walls: BaseGeometry, floor: Floor) -> BaseGeometry:
    """Moves a stretch that stands free before a doorway onto the line between its jambs."""
    ends = shapely.get_parts(stretch.boundary)
    if not floor.area.covers(stretch) or any(len(_walls_in(end.buffer(HAIR), floor)) for end in ends):
        return stretch
    across = _unit(segments_of(stretch)[0])[::-1] * [1, -1]
    start, end = shapely.get_coordinates(shapely.shortest_line(stretch, walls))
    shift = (end - start) @ across
    return affinity.translate(stretch, *shift * across) if abs(shift) > HAIR else stretch


def trim_area(area: BaseGeometry, floor: Floor) -> tuple[BaseGeometry, list[str]]:
    """The area less any strip that pokes through a wall, and what there is to say of such strips.

    An area that is nothing but such strips becomes a line along the wall.
    """
    trimmed, notes = [], []
    for polygon in parts(area, "Polygon"):
        strips = _strips(polygon, floor)
        slips = [strip for strip in strips if strip.depth <= OVERSHOOT]
        notes += [f"{strip}; that strip is left out" for strip in slips if strip.depth > SNAP]
        if strips and not slips:
            notes.append(f"{strips[0]}; if people should be safe only beyond the wall, end the area there")
        rest = polygon.difference(shapely.union_all([strip.side for strip in slips])) if slips else polygon
        if slips and rest.intersection(floor.area).area < _SPECK:
            rest = shapely.union_all([polygon.intersection(strip.line) for strip in slips])
        trimmed.append(rest)
    return (area if trimmed == parts(area) else shapely.union_all(trimmed)), notes


@dataclass(frozen=True)
class _Strip:
    """The floor that an area holds on one side of a wall."""

    shape: BaseGeometry
    depth: float  # m
    line: BaseGeometry  # the wall, carried on across the area
    side: BaseGeometry  # all that lies on the strip's side of that line

    def __str__(self) -> str:
        return f"reaches {self.depth:.2f} m past the wall near {place_of(self.shape)}"


def _strips(area: BaseGeometry, floor: Floor) -> list[_Strip]:
    """Those of a doubtful depth or less, the shallowest first."""
    on_floor, found = shapely.union_all(parts(area.intersection(floor.area), "Polygon")), list[_Strip]()
    for wall, line, side in _sides_of_walls(area, floor):
        strip = on_floor.intersection(side)
        if all(strip.difference(earlier.shape).area > _SPECK for earlier in found):
            # With no floor behind the wall, a strip too deep to be a slip is the exit itself, and needs no warning.
            deepest = _DOUBTFUL if on_floor.area - strip.area > _SPECK else OVERSHOOT
            if 0 < (depth := _overshoot(area, strip, wall, floor)) <= deepest:
                found.append(_Strip(strip, depth, line, side))
    return sorted(found, key=lambda strip: strip.depth)


def _sides_of_walls(area: BaseGeometry, floor: Floor) -> list[tuple[Floats, BaseGeometry, BaseGeometry]]:
    """Each straight wall that runs into the area from outside, its line, and each side of that where it has floor."""
    inner = area.buffer(-_TOUCH)
    walls = _walls_in(inner, floor)
    if not len(walls):
        return []
    # A pillar or a bench that stands wholly within the area separates nothing.
    joined = parts(around(walls, HAIR).intersection(inner))
    entering = shapely.union_all([piece for piece in joined if piece.dwithin(inner.boundary, HAIR)])
    found: list[tuple[Floats, BaseGeometry, BaseGeometry]] = []
    for wall in walls[shapely.intersects(entering, shapely.linestrings(walls)) & (lengths(walls) > SNAP)]:
        line = shapely.LineString(_lengthened(wall[None], area.length)[0])
        middle = np.array(shapely.LineString(wall).intersection(inner).centroid.coords[0])
        for side in (1, -1):
            outward = side * _unit(wall)[::-1] * [-1, 1]
            if shapely.contains_xy(floor.area, *middle + _TOUCH * outward) and not _is_jamb(
                wall, outward, floor
            ):
                found.append((wall, line, line.buffer(side * area.length, single_sided=True)))
    return found


def _is_jamb(face: Floats, outward: Floats, floor: Floor) -> bool:
    """Whether a face is the end of a wall: there is floor round both its corners, and the wall runs on behind it."""
    corners = _lengthened(face[None], _TOUCH)[0] - _TOUCH * outward
    behind = face.mean(axis=0) - np.outer([_TOUCH, lengths(face[None])[0]], outward)
    return bool(shapely.contains_xy(floor.area, *corners.T).all()) and not floor.area.intersects(
        shapely.LineString(behind)
    )


def _overshoot(area: BaseGeometry, strip: BaseGeometry, wall: Floats, floor: Floor) -> float:
    """The depth of the area's floor on one side of a wall; 0 if it is deep, or its open edge runs across."""
    along = _unit(wall)
    depth = np.abs((shapely.get_coordinates(strip) - wall[0]) @ (along[::-1] * [-1, 1])).max(initial=0)
    if not 0 < depth <= _DOUBTFUL:
        return 0.0
    edge = area.boundary.intersection(strip.buffer(HAIR)).difference(
        around(_walls_in(area, floor), _TOUCH / 2)
    )
    return float(depth) if np.abs(np.diff(segments_of(edge), axis=1) @ along).sum() >= depth else 0.0


def _walls_in(shape: BaseGeometry, floor: Floor) -> Floats:
    if shape.is_empty:
        return floor.walls[:0]
    low, high = np.reshape(shape.bounds, (2, 2))
    near = floor.walls[((floor.walls.max(axis=1) >= low) & (floor.walls.min(axis=1) <= high)).all(axis=1)]
    return near[shapely.intersects(shape, shapely.linestrings(near))]


def _unit(segment: Floats) -> Floats:
    return (segment[1] - segment[0]) / np.linalg.norm(segment[1] - segment[0])


def _lengthened(segments: Floats, distance: float) -> Floats:
    """A run of segments with both of its ends carried on."""
    longer = segments.copy()
    longer[0, 0] -= distance * _unit(segments[0])
    longer[-1, 1] += distance * _unit(segments[-1])
    return longer
