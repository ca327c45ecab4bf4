"""Fitting the exits that a world draws to its floor."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place, place_of
from crowdsim.world.geometry.doorways import (
    OVERSHOOT,
    doorway_nearby,
    keep_to_doorways,
    to_back_of_recess,
    trim_area,
)
from crowdsim.world.geometry.floor import HAIR, Floor, around
from crowdsim.world.geometry.snapping import SNAP, cut_doors
from crowdsim.world.schema import Door, Exit, Line
from crowdsim.world.schema.constants import DOOR_DEPTH
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of


@dataclass(frozen=True)
class Opening:
    """An exit as the floor has it. Segments have the shape (segments, 2 ends, 2)."""

    door: Floats  # pieces of wall that give way to those who may leave
    threshold: Floats  # lines on the open floor, or the outline of an area; crossing one is leaving
    is_area: bool
    target: BaseGeometry  # the part that the centre of a body can reach
    width: float | None  # m; None for an area
    shape: BaseGeometry  # the area less what pokes through walls, or the lines of `door` and `threshold`


def fit_exits(
    exits: tuple[Exit, ...], floor: Floor, walkable: BaseGeometry
) -> tuple[list[Opening], Floats, list[str]]:
    """The openings, the walls that stay solid, and warnings."""
    solid = floor.walls
    drafts: list[tuple[Floats, BaseGeometry]] = []
    shapes, warnings = [], []
    for item in exits:
        if item.shape.area and parts(item.shape, "LineString"):
            raise WorldError(f'exit "{item.name}" mixes lines and polygons; make it two exits')
        shape, notes = (
            trim_area(item.shape, floor) if item.shape.area else (keep_to_doorways(item.shape, floor), [])
        )
        warnings += [f'exit "{item.name}" {note}' for note in notes]
        moved = to_back_of_recess(shape, floor)
        shapes.append(shape if moved.area else moved)
        line, area = _line_and_area(shapes[-1], floor)
        line = keep_to_doorways(line, floor) if item.shape.area else line
        door, rest = cut_doors(segments_of(line), solid)
        if lengths(door).sum() < 0.9 * line.length and line.difference(floor.area).length < SNAP:
            # No body can cross a line that runs this close before a wall, so a door is meant.
            wider = cut_doors(segments_of(line), solid, floor.least_gap)
            if 0.9 * line.length < lengths(wider[0]).sum() < 1.1 * line.length:
                (door, rest), line = wider, lines_of(wider[0])
        solid = rest
        for other, (earlier, _) in zip(exits, drafts, strict=False):
            if lengths(cut_doors(segments_of(line), earlier)[0]).sum() > SNAP:
                raise WorldError(
                    f'exit "{item.name}" overlaps exit "{other.name}" near {place_of(line)}; move one'
                )
        inner = line.intersection(floor.area).difference(around(door, 1.5 * SNAP))
        drafts.append((door, area if shape.area else _without_stubs(inner, door, floor)))

    barriers = np.concatenate([solid, floor.seals])
    tree = shapely.STRtree(np.asarray(shapely.linestrings(barriers)))
    openings = []
    for item, shape, (door, inner) in zip(exits, shapes, drafts, strict=True):
        whole = shapely.union_all([lines_of(door), inner])
        if whole.is_empty or whole.length < SNAP / 10:
            raise WorldError(_off_the_floor(item, floor, walkable))
        nearby = barriers[tree.query(whole, predicate="dwithin", distance=floor.least_gap)]
        target = whole.difference(around(nearby, floor.least_gap / 2 - 1e-4))
        is_area = inner.area > 0
        width = None if is_area else min(whole.length, item.shape.length)
        if target.is_empty or (width is not None and width < floor.least_gap - 1e-9):
            raise WorldError(
                f'exit "{item.name}" near {place_of(whole)} is too narrow or is blocked: {whole.length:.2f} m '
                f"of it is on the floor, and a body needs {floor.least_gap:.2f} m clear; widen it or move it"
            )
        warnings += _doubts(item, inner, width, floor)
        threshold = segments_of(shape if is_area else inner)
        openings.append(Opening(door, threshold, is_area, target, width, shape if is_area else whole))
    return openings, solid, warnings


def _without_stubs(line: BaseGeometry, door: Floats, floor: Floor) -> BaseGeometry:
    """The line less any end that pokes through a wall into the next room."""
    near = floor.walls[shapely.dwithin(shapely.linestrings(floor.walls), line, HAIR)]
    if not len(near):
        return line
    walls, stubs = around(near, HAIR), []
    pieces = parts(shapely.line_merge(line.difference(walls)), "LineString")
    for piece in pieces:
        ends_in_the_open = not shapely.dwithin(shapely.get_parts(piece.boundary), walls, SNAP).all()
        overshoots = (
            ends_in_the_open and piece.dwithin(walls, HAIR) and piece.length < max(shapely.length(pieces))
        )
        least = OVERSHOOT if overshoots else floor.least_gap - 3 * HAIR
        if piece.length < least and not piece.dwithin(lines_of(door), 2 * SNAP):
            stubs.append(piece)
    return shapely.union_all([p for p in pieces if p not in stubs]) if 0 < len(stubs) < len(pieces) else line


def fit_line(line: Line, exits: tuple[Exit, ...], openings: list[Opening], floor: Floor) -> Floats:
    """A measuring line's segments. One that is drawn on an exit goes where the exit has gone."""
    fitted = []
    for piece in parts(line.shape):
        drawn, along, beside = segments_of(piece), [], segments_of(piece)
        for item, opening in zip(exits, openings, strict=True):
            if piece.dwithin(item.shape.union(opening.shape), floor.least_gap):
                reach = min(piece.distance(opening.shape), 2 * OVERSHOOT) + floor.least_gap
                ways = segments_of(opening.shape)
                is_a_copy = piece.hausdorff_distance(item.shape) <= SNAP
                along.append(ways if is_a_copy else cut_doors(drawn, ways, reach)[0])
                beside = cut_doors(np.concatenate([ways, segments_of(item.shape)]), beside, reach)[1]
        is_on_an_exit = lengths(beside).sum() < min(OVERSHOOT, piece.length / 2)
        fitted += along if is_on_an_exit and any(map(len, along)) else [drawn]
    return np.concatenate(fitted)


def fit_inner_door(door: Door, floor: Floor) -> Floats:
    """Its segments, with each end joined to a wall that no body could slip past."""
    walls = shapely.MultiLineString(list(floor.walls))
    clear = door.shape.intersection(floor.area).difference(walls.buffer(SNAP))
    if clear.length < SNAP:
        raise WorldError(
            f'door "{door.name}" near {place_of(door.shape)} lies on a wall or off the floor; '
            "leave a gap in the wall, and draw the door across it"
        )
    links = shapely.shortest_line(shapely.get_parts(shapely.union_all(parts(door.shape)).boundary), walls)
    if (loose := shapely.length(links) >= floor.least_gap).any():
        raise WorldError(
            f'door "{door.name}" ends in the open at {place(*links[loose][0].coords[0])}, so people could walk '
            "round it; draw it from wall to wall"
        )
    return segments_of(shapely.GeometryCollection([door.shape, *links]))


def jambs(opening: Opening, floor: Floor) -> Floats:
    """Short walls outside the floor, at both ends of each doorway, that make it as deep as a real one."""
    door = opening.door
    ends = door.reshape(-1, 2)
    outer = (np.linalg.norm(ends[:, None] - ends, axis=2) < 1e-4).sum(axis=1) == 1
    across = np.repeat((door[:, 1] - door[:, 0])[:, ::-1] * [1, -1] / lengths(door)[:, None], 2, axis=0)
    ends, across = np.tile(ends[outer], (2, 1)), np.concatenate([across[outer], -across[outer]])
    both_ways = np.stack([ends, ends + DOOR_DEPTH * across], axis=1)
    inside = shapely.dwithin(floor.area, shapely.linestrings(both_ways + 0.01 * across[:, None]), 0.001)
    # At a doorway that bends, one could stand in the way.
    in_the_way = shapely.dwithin(opening.target, shapely.linestrings(both_ways), floor.least_gap / 2 - 0.01)
    return both_ways[~(inside | in_the_way)]


def _line_and_area(shape: BaseGeometry, floor: Floor) -> tuple[BaseGeometry, BaseGeometry]:
    """An area that no body can stand in, such as one drawn against the outside wall, is a door there."""
    if not shape.area:
        return shape, shapely.Polygon()
    if shape.intersection(floor.standing).area > 1e-4:
        return shapely.LineString(), shapely.union_all(parts(shape.intersection(floor.area), "Polygon"))
    covered = segments_of(lines_of(floor.walls).intersection(shape))
    facing, _ = cut_doors(segments_of(shape), floor.walls)
    return lines_of(covered if lengths(covered).sum() > lengths(facing).sum() else facing), shapely.Polygon()


def _off_the_floor(item: Exit, floor: Floor, walkable: BaseGeometry) -> str:
    gap = shapely.shortest_line(item.shape, floor.area)
    if item.shape.distance(walkable) <= SNAP < gap.length:
        return (
            f'exit "{item.name}" near {place_of(item.shape)} is covered by an obstacle or furniture; move one'
        )
    if gap.length > SNAP:
        fault = f"is {gap.length:.2f} m outside the floor, near {place(*gap.coords[0])}"
    else:
        fault = f"near {place_of(item.shape)} neither runs along a wall nor has room for a body on the floor"
    return f'exit "{item.name}" {fault}; move it onto the outline'


def _doubts(item: Exit, threshold: BaseGeometry, width: float | None, floor: Floor) -> list[str]:
    if width is None or item.shape.area:
        return []
    drawn = f'exit "{item.name}" is drawn {item.shape.length:.2f} m wide'
    if width < item.shape.length - 0.05:
        return [f"{drawn}, but only {width:.2f} m is on the floor and open"]
    if not (doorway := doorway_nearby(threshold, floor)).is_empty:
        return [
            f"{drawn}, {threshold.distance(doorway):.2f} m from the {doorway.length:.2f} m opening at "
            f"{place_of(doorway)}; if people should pass that opening first, draw the exit across it"
        ]
    return []
