"""Making sure that everyone starts on the floor and has a way out."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place, place_of
from crowdsim.world.geometry.floor import HAIR, Floor, around
from crowdsim.world.geometry.openings import Opening
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.shapes import lengths, parts

_ON_THE_OUTLINE = 0.002  # m


def exits_by_room(floor: Floor, openings: list[Opening], sheet: Sheet) -> Flags:
    """Which exits can be walked to from each room, shape (rooms, exits)."""
    reachable = np.zeros((len(floor.rooms), len(openings)), dtype=bool)
    tree = shapely.STRtree(floor.rooms)
    for index, opening in enumerate(openings):
        reachable[tree.query(opening.target, predicate="dwithin", distance=2 * HAIR), index] = True
    return _spread_by_stairs(reachable, tree, landings(floor, sheet))


def rooms_in_use(floor: Floor, sheet: Sheet, starts: Sequence[BaseGeometry | None]) -> list[BaseGeometry]:
    """The rooms that can be walked to from some of the starts."""
    used, tree = np.zeros((len(floor.rooms), 1), dtype=bool), shapely.STRtree(floor.rooms)
    used[tree.query(np.array(starts, dtype=object), predicate="intersects")[1]] = True
    return [
        floor.rooms[room] for room in np.flatnonzero(_spread_by_stairs(used, tree, landings(floor, sheet)))
    ]


def landings(floor: Floor, sheet: Sheet) -> Floats:
    """A point on the floor before each end of each stair, shape (stairs, 2 ends, 2)."""
    inward = np.reshape([flight.inward for flight in sheet.flights], (-1, 2))
    return (sheet.stair_edges.mean(axis=1) + floor.least_gap / 2 * inward).reshape(-1, 2, 2)


def _spread_by_stairs(flags: Flags, rooms: shapely.STRtree, landings: Floats) -> Flags:
    """Gives each room's row the flags of all the rooms that stairs join it to."""
    joined = [rooms.nearest(np.asarray(shapely.points(pair))) for pair in landings]
    while any((flags[pair[0]] != flags[pair[1]]).any() for pair in joined):
        for pair in joined:
            flags[pair] = flags[pair].any(axis=0)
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


def no_way_out(who: str, room: int, floor: Floor, openings: list[Opening], unknown: list[str]) -> WorldError:
    """Why people in a room cannot leave. `unknown` names the room's exits, none of which they know."""
    shape = floor.rooms[room]
    fault = f"{who} has no way out of the {shape.area:,.1f} m² room around {place_of(shape)}"
    if unknown:
        names = ", ".join(f'"{name}"' for name in unknown)
        return WorldError(f"{fault}: its exits are {names}, which they do not know; add one to their exits")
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
