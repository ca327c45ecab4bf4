"""How flights join up into staircases, and what is doubtful about a world's ways between floors."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Ints
from crowdsim.base.errors import WorldError
from crowdsim.world.geometry.access import Ways
from crowdsim.world.geometry.connectors.ends import NO_END
from crowdsim.world.geometry.connectors.fitting import doubts_about
from crowdsim.world.geometry.floor import Floor
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.schema import World
from crowdsim.world.schema.constants import HALF_LANDING_AREA

_MOST_WARNINGS = 5  # about flights, of which a repeated floor has many alike


def check_cores(world: World, ways: Ways) -> None:
    """Refuses a core in which one cannot walk from each flight to every other."""
    for name, members in world.cores.items():
        rooms = {member: set(ways.room_of_end[2 * member : 2 * member + 2].tolist()) for member in members}
        rising = sorted(
            members, key=lambda member: world.heights[world.floor_names.index(world.stairs[member].lower)]
        )
        joined = [rising.pop(0)]
        reached = set(rooms[joined[0]])
        while (member := next((member for member in rising if rooms[member] & reached), None)) is not None:
            rising.remove(member)
            joined.append(member)
            reached |= rooms[member]
        if rising:
            below, above = world.stairs[joined[-1]], world.stairs[rising[0]]
            raise WorldError(
                f'core "{name}" is broken: nobody can walk from the head of stair "{below.name}" on floor '
                f'"{below.upper}" to the foot of stair "{above.name}" on floor "{above.lower}"; add the missing '
                "flight or landing, or make them two cores"
            )


def find_half_landings(floor: Floor, sheet: Sheet, ways: Ways, starts: Sequence[BaseGeometry | None]) -> Ints:
    """For each connector end, the other end on the same half landing, or NO_END.

    A half landing is a small room with the head of one flight and the foot of another, and no exit or crowd.
    """
    other, room = np.full(len(sheet.ends), NO_END, np.int32), ways.room_of_end
    if not sheet.flights:
        return other
    is_used = ways.rooms_at(starts) | ways.exits_in_room.any(axis=1)
    for landing in np.flatnonzero((np.bincount(room, minlength=len(is_used)) == 2) & ~is_used):
        first, last = np.flatnonzero(room == landing).tolist()
        if last < 2 * len(sheet.flights) and (first + last) % 2:
            width = max(sheet.flights[end // 2].width for end in (first, last))
            if shapely.area(floor.rooms[landing]) <= HALF_LANDING_AREA * width**2:
                other[first], other[last] = last, first
    return other


def connector_doubts(world: World, sheet: Sheet) -> list[str]:
    doubts = [
        doubt for pair in zip(world.stairs, sheet.flights, strict=True) for doubt in doubts_about(*pair)
    ]
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS:] = [f"there are such doubts about {len(doubts) - _MOST_WARNINGS} more flights"]
    if world.lifts and not any("lifts" in crowd.uses for crowd in world.crowds):
        doubts.append('nobody takes the lifts, because no crowd has "lifts" in its uses')
    for name in dict.fromkeys(event.exit for event in world.events):
        if (kinds := world.kinds_named(name))[1:]:
            doubts.append(f'events act on the {kinds[0]} "{name}", and not on the stair of that name')
    return doubts
