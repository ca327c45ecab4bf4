"""Making sure that everyone starts on the floor and has a way out."""

from collections.abc import Collection, Sequence
from typing import get_args

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place, place_of
from crowdsim.world.geometry.floor import HAIR, Floor, around
from crowdsim.world.geometry.openings import Opening
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.schema.tables import Means
from crowdsim.world.shapes import lengths, parts

_ON_THE_OUTLINE = 0.002  # m


class Ways:
    """Which exits can be reached from which rooms, through any connectors."""

    def __init__(self, floor: Floor, openings: list[Opening], sheet: Sheet) -> None:
        self._rooms, self._tree, self._ends = floor.rooms, shapely.STRtree(floor.rooms), sheet.ends
        self.room_of_end: Ints = self._tree.nearest(np.asarray(shapely.points(landings(floor, sheet))))
        self.exits_in_room: Flags = np.zeros((len(floor.rooms), len(openings)), dtype=bool)
        for index, opening in enumerate(openings):
            self.exits_in_room[self._tree.query(opening.target, "dwithin", distance=2 * HAIR), index] = True
        self._reachable: dict[frozenset[str], Flags] = {}

    def reachable(self, uses: Collection[str] = get_args(Means)) -> Flags:
        """For people who take these means between floors; shape (rooms, exits)."""
        if (key := frozenset(uses)) not in self._reachable:
            self._reachable[key] = _spread(self.exits_in_room, *self._links(uses)[::-1])
        return self._reachable[key]

    def is_cut_off_by_direction(self, room: int) -> bool:
        """Whether a room would have a way out if every connector ran both ways."""
        on, off = self._links(get_args(Means))
        return bool(_spread(self.exits_in_room, np.r_[on, off], np.r_[off, on])[room].any())

    def rooms_in_use(self, starts: Sequence[BaseGeometry | None]) -> list[BaseGeometry]:
        """The rooms that can be reached from some of the starts."""
        used = _spread(self.rooms_at(starts), *self._links(get_args(Means)))
        return [self._rooms[room] for room in np.flatnonzero(used)]

    def rooms_at(self, shapes: Sequence[BaseGeometry | None]) -> Flags:
        """Which rooms some of the shapes lie in."""
        rooms = self._tree.query(np.array(shapes, dtype=object), predicate="intersects")[1]
        return np.isin(np.arange(len(self._rooms)), rooms)

    def _links(self, uses: Collection[str]) -> tuple[Ints, Ints]:
        """The room in which people step on, and that in which they step off."""
        usable = self._ends.usable_by(uses)
        return self.room_of_end[usable], self.room_of_end[self._ends.leads_to[usable]]


def landings(floor: Floor, sheet: Sheet) -> Floats:
    """A point on the floor before each connector end, shape (ends, 2)."""
    return sheet.connector_edges.mean(axis=1) + floor.least_gap / 2 * sheet.ends.inward


def _spread(flags: Flags, sources: Ints, sinks: Ints) -> Flags:
    """A copy in which each room also has the flags of every room from which a chain of links leads to it."""
    flags = flags.copy()
    while (flags[sources] > flags[sinks]).any():
        np.logical_or.at(flags, sinks, flags[sources])
    return flags


def settle(points: Floats, floor: Floor, who: str) -> tuple[Floats, Ints]:
    """The points, with any that lie on the outline moved just inside, and the room of each."""
    points = points.copy()
    room = np.full(len(points), -1)
    point, inside = shapely.STRtree(np.asarray(shapely.points(points))).query(
        floor.rooms, predicate="contains"
    )[::-1]
    room[point] = inside
    for index in np.flatnonzero(room < 0):
        spot = shapely.Point(points[index])
        distances = shapely.distance(np.array(floor.rooms), spot)
        person = f"person {index + 1} of {who}, at {place(*points[index])},"
        if distances.min() > _ON_THE_OUTLINE:
            raise WorldError(
                f"{person} is {distances.min():.2f} m off the floor, outside it or in an obstacle; "
                "move them onto the floor"
            )
        room[index] = distances.argmin()
        if floor.area.boundary.distance(spot) > _ON_THE_OUTLINE and _on_any(floor.walls, spot):
            raise WorldError(f"{person} stands on a thin wall; move them to one side of it")
        inner = floor.rooms[room[index]].buffer(-5 * _ON_THE_OUTLINE)
        if not inner.is_empty:
            points[index] = shapely.shortest_line(inner, spot).coords[0]
    return points, room


def _on_any(segments: Floats, spot: BaseGeometry) -> bool:
    return bool(shapely.dwithin(shapely.linestrings(segments), spot, 2 * HAIR).any())


def no_way_out(
    who: str, room: int, floor: Floor, openings: list[Opening], ways: Ways, unknown: list[str]
) -> WorldError:
    """Why people in a room cannot leave. `unknown` names the exits that they can reach, and do not know."""
    shape = floor.rooms[room]
    fault = f"{who} has no way out of the {shape.area:,.1f} m² room around {place_of(shape)}"
    if unknown:
        names = ", ".join(f'"{name}"' for name in unknown)
        return WorldError(f"{fault}: its exits are {names}, which they do not know; add one to their exits")
    if ways.reachable()[room].any():
        return WorldError(f"{fault} by the means that they take between floors; add to the crowd's uses")
    if ways.is_cut_off_by_direction(room):
        return WorldError(
            f"{fault}: an escalator or a lift on the way does not run towards an exit; check which way it runs"
        )
    unsealed = parts(floor.area.difference(around(floor.walls, HAIR)), "Polygon")
    whole = min(unsealed, key=shapely.point_on_surface(shape).distance)
    if any(whole.distance(opening.target) <= 2 * HAIR for opening in openings):
        middles = shapely.points(floor.seals.mean(axis=1))
        # A seal with this room on both sides leads nowhere.
        share = shapely.area(shapely.intersection(shapely.buffer(middles, 0.01), shape)) / (np.pi * 0.01**2)
        gaps = floor.seals[(share > 0) & (share < 0.75)]
        if len(gaps):
            gap = gaps[lengths(gaps).argmax()]
            return WorldError(
                f"{fault}: the gap at {place(*gap.mean(axis=0))} is {lengths(gaps).max():.2f} m wide, "
                f"and a body needs {floor.least_gap:.2f} m; widen it"
            )
    return WorldError(f"{fault}; give the room a door, a stair or an exit, or keep the crowd out of it")
