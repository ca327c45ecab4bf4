"""Fitting the exits that a world draws to its floor."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.arrays import Floats
from crowdsim.errors import WorldError
from crowdsim.wording import place, place_of
from crowdsim.world.floor import HAIR, Floor, around
from crowdsim.world.schema import Door, Exit
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of

SNAP = 0.1  # m; an exit this near a wall is a door in it
DOOR_DEPTH = 0.3  # m; the thickness assumed for a wall with an exit in it
_PARALLEL = np.cos(np.radians(30))
_NO_SEGMENTS = np.empty((0, 2, 2))


@dataclass(frozen=True)
class Opening:
    """An exit as the floor has it. Segments have the shape (segments, 2 ends, 2)."""

    door: Floats  # pieces of wall that give way to those who may leave
    threshold: Floats  # lines on the open floor, or the outline of an area; crossing one is leaving
    is_area: bool
    target: BaseGeometry  # the part that the centre of a body can reach
    width: float | None  # m; None for an area


def fit_exits(
    exits: tuple[Exit, ...], floor: Floor, walkable: BaseGeometry
) -> tuple[list[Opening], Floats, list[str]]:
    """The openings, the walls that stay solid, and warnings."""
    solid = floor.walls
    drafts: list[tuple[Floats, BaseGeometry]] = []
    for item in exits:
        line, area = _line_and_area(item, floor)
        door, rest = cut_doors(segments_of(line), solid)
        if not len(door) and floor.area.covers(line):
            # No body can cross a line that runs this close before a wall, so a door is meant.
            wider = cut_doors(segments_of(line), solid, floor.least_gap)
            door, rest = (
                wider if 0.9 * line.length < lengths(wider[0]).sum() < 1.1 * line.length else (door, rest)
            )
            line = lines_of(door) if len(door) else line
        solid = rest
        for other, (earlier, _) in zip(exits, drafts, strict=False):
            if lengths(cut_doors(segments_of(line), earlier)[0]).sum() > SNAP:
                raise WorldError(
                    f'exit "{item.name}" overlaps exit "{other.name}" near {place_of(line)}; move one'
                )
        inner = line.intersection(floor.area).difference(around(door, 1.5 * SNAP))
        drafts.append((door, area if item.shape.area else _without_stubs(inner, door, floor)))

    barriers = np.concatenate([solid, floor.seals])
    tree = shapely.STRtree(np.asarray(shapely.linestrings(barriers)))
    openings, warnings = [], []
    for item, (door, inner) in zip(exits, drafts, strict=True):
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
        warnings += _doubts(item, door, width)
        openings.append(Opening(door, segments_of(item.shape if is_area else inner), is_area, target, width))
    return openings, solid, warnings


def _without_stubs(line: BaseGeometry, door: Floats, floor: Floor) -> BaseGeometry:
    """The line less any end that pokes through a wall by too little for a body to pass."""
    near = floor.walls[shapely.dwithin(shapely.linestrings(floor.walls), line, HAIR)]
    pieces = parts(shapely.line_merge(line.difference(around(near, HAIR))), "LineString") if len(near) else []
    stubs = [
        p for p in pieces if p.length < floor.least_gap - 3 * HAIR and not p.dwithin(lines_of(door), 2 * SNAP)
    ]
    return shapely.union_all([p for p in pieces if p not in stubs]) if 0 < len(stubs) < len(pieces) else line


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


def _line_and_area(item: Exit, floor: Floor) -> tuple[BaseGeometry, BaseGeometry]:
    """An area that no body can stand in, such as one drawn against the outside wall, is a door there."""
    if not item.shape.area:
        return item.shape, shapely.Polygon()
    if parts(item.shape, "LineString"):
        raise WorldError(f'exit "{item.name}" mixes lines and polygons; make it two exits')
    if item.shape.intersection(floor.standing).area > 1e-4:
        return shapely.LineString(), shapely.union_all(parts(item.shape.intersection(floor.area), "Polygon"))
    outline = segments_of(item.shape)
    covered = segments_of(lines_of(floor.walls).intersection(item.shape))
    facing, _ = cut_doors(outline, floor.walls)
    return lines_of(covered if lengths(covered).sum() > lengths(facing).sum() else facing), shapely.Polygon()


def cut_doors(drawn: Floats, walls: Floats, snap: float = SNAP) -> tuple[Floats, Floats]:
    """Splits the walls into the pieces that run along the drawn segments, and the rest."""
    doors = [_NO_SEGMENTS]
    for start, end in drawn:
        length = np.linalg.norm(end - start)
        along = (end - start) / length
        reach = (walls - start) @ along  # (walls, 2 ends)
        offset = (walls - start) @ np.array([-along[1], along[0]])
        run = reach[:, 1] - reach[:, 0]
        parallel = np.abs(run) >= _PARALLEL * lengths(walls)
        # The fractions of each wall that lie level with the two ends of the drawn segment.
        level = (np.array([0, length]) - reach[:, :1]) / np.where(parallel, run, 1)[:, None]
        level = np.clip(np.sort(level, axis=1), 0, 1)
        apart = np.abs(offset[:, :1] + level * (offset[:, 1:] - offset[:, :1])).max(axis=1)
        cut = parallel & (apart <= snap + 1e-9) & ((level[:, 1] - level[:, 0]) * lengths(walls) > 1e-6)
        first, last = walls[cut, :1], walls[cut, 1:]
        door = first + level[cut, :, None] * (last - first)
        jambs = np.concatenate([np.hstack([first, door[:, :1]]), np.hstack([door[:, 1:], last])])
        walls = np.concatenate([walls[~cut], jambs[lengths(jambs) > 1e-7]])
        doors.append(door)
    return np.concatenate(doors), walls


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


def _doubts(item: Exit, door: Floats, width: float | None) -> list[str]:
    if width is None or item.shape.area:
        return []
    if width < item.shape.length - 0.05:
        return [
            f'exit "{item.name}" is drawn {item.shape.length:.2f} m wide, but only {width:.2f} m is on the floor'
        ]
    return []
