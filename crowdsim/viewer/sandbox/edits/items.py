"""Adding and erasing exits, crowds, inner doors, smoke, signs, stairs and lifts."""

from itertools import count
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.viewer.sandbox.edits.geometry import geometry_of, on_the_floor, rounded
from crowdsim.world.schema import PLACED, Crowd, Exit, Lift, Sign, Stair, World
from crowdsim.world.shapes import parts

_PAINT_DENSITY = 1.5  # persons/m²
_SMOKE = {"speed_factor": 0.5, "sight": 3.0}
_SOURCE = {"rate": 1.0, "window": (0, 60)}
_STOREY_HEIGHT = 3.0  # m to a new floor


def _unused_name(kind: str, items: tuple[Any, ...]) -> str:
    taken = {item.name for item in items}
    return next(name for number in count(len(items) + 1) if (name := f"{kind} {number}") not in taken)


def _with_item(world: World, key: str, kind: str, **values: Any) -> World:
    items = getattr(world, key)
    return world.changed(**{key: (*items, {"name": _unused_name(kind, items)} | values)})


def add_exit(world: World, line: BaseGeometry, floor: str) -> World:
    return world.changed(
        exits=(*world.exits, Exit(name=_unused_name("exit", world.exits), floor=floor, shape=rounded(line)))
    )


def add_people(world: World, painted: BaseGeometry, floor: str) -> World:
    area = painted.simplify(0.05).intersection(geometry_of(world, floor).walkable)
    area = shapely.union_all(parts(shapely.make_valid(rounded(area)), "Polygon"))
    if area.area < 0.1:
        raise WorldError("that is off the floor; paint inside a room")
    free = area.difference(
        shapely.union_all([*geometry_of(world, floor).obstacles, *geometry_of(world, floor).furniture])
    )
    like = {"speed": world.crowds[0].speed} if world.crowds else {}
    crowd = Crowd(
        name=_unused_name("crowd", world.crowds),
        floor=floor,
        area=area,
        count=max(round(_PAINT_DENSITY * free.area), 1),
        **like,
    )
    return world.changed(crowds=(*world.crowds, crowd))


def erase_crowd(world: World, name: str) -> World:
    return world.changed(crowds=[crowd for crowd in world.crowds if crowd.name != name])


def add_door(world: World, shape: BaseGeometry, floor: str) -> World:
    return _with_item(world, "doors", "door", floor=floor, shape=on_the_floor(world, floor, shape))


def add_smoke(world: World, shape: BaseGeometry, floor: str) -> World:
    return _with_item(world, "zones", "smoke", floor=floor, shape=on_the_floor(world, floor, shape), **_SMOKE)


def add_source(world: World, shape: BaseGeometry, floor: str) -> World:
    return _with_item(
        world, "crowds", "source", floor=floor, area=on_the_floor(world, floor, shape), **_SOURCE
    )


def add_sign(world: World, position: Floats, exit_name: str, floor: str) -> World:
    """Crowds that have another exit then know this one only from seeing it or a sign."""
    spot = on_the_floor(world, floor, shapely.Point(position))
    crowds = []
    for crowd in world.crowds:
        others = [name for name in world.exit_names if crowd.knows(name) and name != exit_name]
        changes = {"exits": crowd.exits and others, "finds": sorted({*crowd.finds, exit_name})}
        crowds.append(dict(crowd) | changes if others else crowd)
    sign = Sign(exit=exit_name, floor=floor, position=spot.coords[0])
    return world.changed(crowds=crowds, signs=(*world.signs, sign))


def add_stair(world: World, foot: Floats, head: Floats, floor: str) -> World:
    """A straight flight along the longer side of a rectangle. A new floor above gets this one's outline."""
    along = np.arange(2) == np.abs(head - foot).argmax()
    bottom, top = (
        on_the_floor(
            world, floor, shapely.LineString([np.where(along, end, foot), np.where(along, end, head)])
        )
        for end in (foot, head)
    )
    height = world.heights[world.floor_names.index(floor)]
    above = [
        (other, name) for other, name in zip(world.heights, world.floor_names, strict=True) if other > height
    ]
    if not above:
        world = _with_item(
            world,
            "floors",
            "floor",
            height=height + _STOREY_HEIGHT,
            walkable=geometry_of(world, floor).walkable,
        )
    upper_height, upper = min(above, default=(height + _STOREY_HEIGHT, world.floor_names[-1]))
    if bottom.distance(top) < upper_height - height:
        raise WorldError(f"that is too steep; drag a flight at least {upper_height - height:g} m long")
    return _with_item(world, "stairs", "stair", lower=floor, upper=upper, bottom=bottom, top=top)


def connector_ends(world: World, floor: str) -> list[tuple[Stair | Lift, BaseGeometry]]:
    """Each stair and lift that has a line on a floor, with that line."""
    return [
        *((stair, stair.bottom) for stair in world.stairs if stair.lower == floor),
        *((stair, stair.top) for stair in world.stairs if stair.upper == floor),
        *((lift, lift.doors[floor]) for lift in world.lifts if floor in lift.doors),
    ]


def item_at(world: World, floor: str, spot: BaseGeometry, reach: float) -> tuple[Any, BaseGeometry] | None:
    """The item whose line or outline is at a spot, and its shape."""
    shapes: list[tuple[Any, BaseGeometry]] = [
        (sign, shapely.Point(sign.position).buffer(reach)) for sign in world.signs
    ]
    shapes += [(door, door.shape) for door in world.doors] + [(zone, zone.shape) for zone in world.zones]
    shapes += [(crowd, crowd.area) for crowd in world.crowds if crowd.rate and crowd.area]
    shapes = [(item, shape) for item, shape in shapes if item.floor == floor]
    shapes += connector_ends(world, floor)
    return next(
        (
            pair
            for pair in shapes
            if (pair[1].boundary if pair[1].area else pair[1]).dwithin(spot, 1.01 * reach)
        ),
        None,
    )


def erase_item(world: World, item: Any) -> World:
    """An item takes its events along, and a stair or a lift the floor that it leaves empty and out of reach."""
    keys = ("signs", "doors", "zones", "crowds", "stairs", "lifts")
    rest: dict[str, Any] = {
        key: [other for other in getattr(world, key) if other is not item] for key in keys
    }
    left = world.model_copy(update=rest)
    rest["events"] = [event for event in world.events if left.kinds_named(event.exit)]
    if isinstance(item, Stair | Lift):
        used = {name for stair in rest["stairs"] for name in (stair.lower, stair.upper)}
        used |= {name for lift in rest["lifts"] for name in lift.doors}
        used |= {other.floor for key in PLACED for other in getattr(world, key)}
        rest["floors"] = [f for f in world.floors if f.name in used or f.obstacles or f.furniture]
    return world.changed(**rest)
