"""A world worked out and checked: its floor, its openings and where each crowd may start."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import people, place, place_of
from crowdsim.world import limits
from crowdsim.world.geometry.access import Ways, landings, no_way_out, settle
from crowdsim.world.geometry.cores import check_cores, connector_doubts, find_half_landings
from crowdsim.world.geometry.flight_marks import FlightMarks
from crowdsim.world.geometry.floor import HAIR, NOOK, Floor, build_floor
from crowdsim.world.geometry.gaps import NARROW, Gap, describe_gaps, find_gaps
from crowdsim.world.geometry.openings import Opening, fit_exits, fit_inner_door, fit_line
from crowdsim.world.geometry.overcrowding import overcrowded_starts
from crowdsim.world.geometry.sheet import Sheet, unfold
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema import Crowd, World, check_is_world
from crowdsim.world.shapes import lines_of, parts

_COARSEST_GRID = 0.5  # m
_FINEST_GRID = 0.25  # m


@dataclass(frozen=True)
class Start:
    """Where a crowd begins: at given points, or anywhere in a region."""

    count: int
    points: Floats | None = None
    region: BaseGeometry | None = None


@dataclass(frozen=True)
class Layout:
    """Shapes and points are on the sheet, except those in `world`."""

    world: World
    sheet: Sheet
    floor: Floor
    openings: list[Opening]
    ways: Ways
    solid: Floats  # the floor's walls less its doors
    doors: list[Floats]  # the segments of each inner door
    starts: list[Start]
    known: Flags  # (crowds, exits)
    grid_spacing: float  # m
    warnings: list[str]
    lines: list[Floats]  # the segments of each measuring line
    gaps: list[Gap]  # the narrow ones that people could use
    marks: FlightMarks
    half_landings: Ints  # from `find_half_landings`

    @property
    def people(self) -> int:
        return sum(start.count for start in self.starts)

    @property
    def all_doors(self) -> Floats:
        """The segments of all inner doors."""
        return np.concatenate([np.empty((0, 2, 2)), *self.doors])


@contextmanager
def naming(world: World) -> Iterator[None]:
    """Puts the world's file in front of any error about it, and the floor after any point of its sheet."""
    with unfold(world).places():
        try:
            yield
        except WorldError as error:
            raise WorldError(f"{world.source}: {error}") from None


def lay_out(whole: World) -> Layout:
    """Raises `WorldError` if an exit or person is off the floor, a core is broken, or someone has no way out."""
    check_is_world(whole)
    sheet = unfold(whole)
    world = sheet.world
    with naming(whole):
        floor = build_floor(world.geometry, world.model.radius)
        counts = [_count(crowd, floor) for crowd in world.crowds]
        if sum(counts) > limits.MAX_PEOPLE:
            raise WorldError(f"{people(sum(counts))} are past the limit of {limits.MAX_PEOPLE:,}; use fewer")
        openings, solid, warnings = fit_exits(world.exits, floor, world.geometry.walkable)
        doors = [fit_inner_door(door, floor) for door in world.doors]
        spacing = _grid_spacing(world, floor, openings, sum(counts))
        names = world.exit_names
        known = np.array([[crowd.knows(name) for name in names] for crowd in world.crowds], bool).reshape(
            len(world.crowds), len(names)
        )
        ways, marks = Ways(floor, openings, sheet), FlightMarks(sheet)
        check_cores(whole, ways)
        starts = [
            _start(crowd, count, knows, names, floor, openings, ways, warnings)
            for crowd, count, knows in zip(world.crowds, counts, known, strict=True)
        ]
        lines = [fit_line(line, world.exits, openings, floor) for line in world.lines]
        places = [s.region if s.points is None else shapely.MultiPoint(s.points) for s in starts if s.count]
        gaps = _usable_gaps(floor, sheet, openings, ways, places)
        half_landings = find_half_landings(floor, sheet, ways, places)
        warnings += (
            missing_parts(world, sum(counts)) + _shut_at_first(whole) + _doubts(world, floor, lines, marks)
        )
        warnings += connector_doubts(whole, sheet)
        warnings += overcrowded_starts(world.crowds, world.model.radius) if world.model.bodies else []
        warnings += describe_gaps(gaps)
    return Layout(
        whole,
        sheet,
        floor,
        openings,
        ways,
        solid,
        doors,
        starts,
        known,
        spacing,
        warnings,
        lines,
        gaps,
        marks,
        half_landings,
    )


def runnable_layout(world: World) -> Layout:
    """Like `lay_out`, but a world with no exit or no crowd is an error, not a warning."""
    layout = lay_out(world)
    if not world.exits or not world.crowds:
        raise WorldError(f"{world.source}: {missing_parts(world, layout.people)[0]}")
    return layout


def _count(crowd: Crowd, floor: Floor) -> int:
    if crowd.positions is not None:
        return len(crowd.positions)
    area = (floor.area if crowd.area is None else crowd.area.intersection(floor.area)).area
    if area == 0 and crowd.area is not None:
        raise WorldError(
            f'the area of crowd "{crowd.name}", near {place_of(crowd.area)}, is off the floor; move it'
        )
    if crowd.rate and crowd.window:
        return math.ceil(crowd.rate * (crowd.window[1] - crowd.window[0]) - 1e-9)
    return crowd.count if crowd.count is not None else round(area * (crowd.density or 0))


def _start(
    crowd: Crowd,
    count: int,
    knows: Flags,
    names: list[str],
    floor: Floor,
    openings: list[Opening],
    ways: Ways,
    warnings: list[str],
) -> Start:
    who, reachable = f'crowd "{crowd.name}"', ways.reachable(crowd.uses)
    closed: Flags = ((reachable & knows).sum(axis=1) == 0) & bool(openings and count)

    def refuse(room: int) -> WorldError:
        return no_way_out(
            who, room, floor, openings, ways, [names[k] for k in np.flatnonzero(reachable[room])]
        )

    if crowd.positions is not None:
        points, rooms = settle(crowd.positions[:, :2], floor, who)
        if closed[rooms].any():
            raise refuse(rooms[closed[rooms]][0])
        return Start(count, points=points)
    region = floor.standing if crowd.area is None else floor.standing.intersection(crowd.area)
    region = shapely.union_all(parts(region, "Polygon"))
    for room in np.flatnonzero(closed):
        shape = floor.rooms[room]
        if (inside := region.intersection(shape).area) > 1e-6:
            if shape.area >= NOOK or inside > region.area / 2:
                raise refuse(int(room))
            region = region.difference(shape)
            warnings.append(
                f"nobody of {who} starts in the closed {shape.area:.1f} m² nook at {place_of(shape)}"
            )
    safe = shapely.union_all(
        [o.target for o, usable in zip(openings, knows, strict=True) if usable and o.is_area]
    )
    outside = shapely.union_all(parts(region.difference(safe), "Polygon"))
    return Start(count, region=outside if outside.area > 1e-6 else region)


def _usable_gaps(
    floor: Floor, sheet: Sheet, openings: list[Opening], ways: Ways, places: list[BaseGeometry | None]
) -> list[Gap]:
    if floor.narrowest >= NARROW:
        return []
    ways_out = [
        *(opening.target for opening in openings),
        shapely.MultiPoint(landings(floor, sheet)),
    ]
    return find_gaps(floor, ways.rooms_in_use(places), ways_out)


def _grid_spacing(world: World, floor: Floor, openings: list[Opening], count: int) -> float:
    """Half the narrowest passage or door, within bounds. A passage √2 spacings wide is open at any angle."""
    narrowest = min([floor.narrowest, *(opening.width for opening in openings if opening.width)])
    spacing = world.model.grid_spacing or round(min(max(narrowest / 2, _FINEST_GRID), _COARSEST_GRID), 3)
    if spacing * 2**0.5 > narrowest:
        raise WorldError(
            f"model.grid_spacing is {spacing:g} m, too coarse for the {narrowest:.2f} m passage in this world; "
            f"remove it, or set at most {narrowest / 1.42:.2f}"
        )
    if floor.area.envelope.area / spacing**2 > limits.MAX_GRID_POINTS:
        raise WorldError(
            f"a {spacing:g} m grid over this site is past the limit of {limits.MAX_GRID_POINTS:,} points; "
            "raise model.grid_spacing"
        )
    if max(floor.area.area / spacing**2, count) * len(openings) > limits.MAX_POTENTIAL_VALUES:
        raise WorldError(
            f"{len(openings)} exits on a {spacing:g} m grid over {floor.area.area:,.0f} m² are past the limit of "
            f"{limits.MAX_POTENTIAL_VALUES:,} grid points times exits; join exits into MULTILINESTRINGs"
        )
    return spacing


def missing_parts(world: World, count: int) -> list[str]:
    missing = []
    if not world.exits:
        missing.append("there is no exit, so this world cannot be run; add [[exits]] with a shape")
    if not count:
        missing.append("there is nobody to evacuate; add [[crowds]] with a count")
    return missing


def _shut_at_first(world: World) -> list[str]:
    shut = world.timeline()
    names = dict.fromkeys(
        event.exit for event in world.events if not shut.is_open[shut.rows(event.exit)].any()
    )
    opened = {event.exit for event in world.events if event.open}
    return [
        f'{kind} "{name}" starts shut, because its first event opens it'
        for name in names
        if name in opened and (kind := world.kinds_named(name)[0]) != "door"
    ]


def _doubts(world: World, floor: Floor, lines: list[Floats], marks: FlightMarks) -> list[str]:
    doubts = []
    for kind in ("obstacles", "furniture"):
        for index, shape in enumerate(getattr(world.geometry, kind)):
            if not shape.intersects(world.geometry.walkable):
                doubts.append(
                    f"geometry.{kind}.{index}, near {place_of(shape)}, is off the floor and has no effect"
                )
    for zone in world.zones:
        if not zone.shape.intersects(floor.area) and not len(marks.under(zone.shape)):
            doubts.append(
                f'zone "{zone.name}", near {place_of(zone.shape)}, is off the floor and has no effect'
            )
    for sign in world.signs:
        if floor.area.distance(shapely.Point(sign.position)) > SNAP:
            doubts.append(f"the sign at {place(*sign.position)} is off the floor, where nobody may see it")
        elif not any(sign.exit in crowd.finds for crowd in world.crowds):
            doubts.append(
                f'the sign at {place(*sign.position)} has no effect: no crowd has "{sign.exit}" in its finds'
            )
    for line, segments in zip(world.lines, lines, strict=True):
        if not lines_of(segments).dwithin(floor.area, HAIR) and not len(marks.across(line.shape)):
            doubts.append(
                f'line "{line.name}", near {place_of(line.shape)}, is off the floor and counts nobody'
            )
    return doubts
