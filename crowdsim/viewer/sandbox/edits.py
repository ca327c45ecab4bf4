"""The changes that the sandbox makes to a world. Each returns a new one, or raises `WorldError`."""

from itertools import count
from typing import Any

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.limits import MAX_SPEED
from crowdsim.world.schema import GROUND, Crowd, Event, Exit, Geometry, World
from crowdsim.world.schema.named_speeds import POPULATIONS
from crowdsim.world.schema.values import MIN_SPEED
from crowdsim.world.shapes import parts

PAINT_DENSITY = 1.5  # persons/m²
_GRAIN = 0.001  # m; drawn shapes are rounded to this
_CUT_DEPTH = 0.35  # m on each side of a drawn doorway


def tidy(shape: BaseGeometry) -> BaseGeometry:
    return shapely.transform(shape, lambda points: points.round(3) + 0.0)


def free_name(kind: str, items: tuple[Any, ...]) -> str:
    taken = {item.name for item in items}
    return next(name for number in count(len(items) + 1) if (name := f"{kind} {number}") not in taken)


def geometry_of(world: World, floor: str) -> Geometry:
    return (world.geometry, *world.floors)[world.floor_names.index(floor)]


def _with_geometry(world: World, floor: str, **keys: Any) -> World:
    if floor == GROUND:
        return world.changed(geometry=keys)
    return world.changed(
        floors=[dict(other) | keys if other.name == floor else other for other in world.floors]
    )


def add_room(world: World | None, shape: BaseGeometry, floor: str = GROUND) -> World:
    if world is None:
        return World(name="My room", geometry=Geometry(walkable=tidy(shape)))
    return _with_geometry(
        world, floor, walkable=geometry_of(world, floor).walkable.union(tidy(shape)).simplify(0)
    )


def add_obstacle(world: World, shape: BaseGeometry, floor: str = GROUND) -> World:
    if not shape.intersects(geometry_of(world, floor).walkable):
        raise WorldError("that is off the floor; draw it inside a room")
    return _with_geometry(world, floor, obstacles=(*geometry_of(world, floor).obstacles, tidy(shape)))


def cut_doorway(world: World, line: BaseGeometry, floor: str = GROUND) -> World:
    cut, walls = line.buffer(_CUT_DEPTH, cap_style="flat"), geometry_of(world, floor).obstacles
    along = [wall.intersection(line.buffer(_GRAIN)).length > line.length / 4 for wall in walls]
    if not any(along):
        raise WorldError("there is no inner wall there; for a way out of the building, draw an exit")
    rest = [
        parts(tidy(wall.difference(cut))) if hit else [wall] for wall, hit in zip(walls, along, strict=True)
    ]
    return _with_geometry(
        world, floor, obstacles=[piece for pieces in rest for piece in pieces if piece.length > _GRAIN]
    )


def add_exit(world: World, line: BaseGeometry, floor: str = GROUND) -> World:
    return world.changed(
        exits=(*world.exits, Exit(name=free_name("exit", world.exits), floor=floor, shape=tidy(line)))
    )


def add_people(world: World, painted: BaseGeometry, floor: str = GROUND) -> World:
    area = painted.simplify(0.05).intersection(geometry_of(world, floor).walkable)
    area = shapely.union_all(parts(shapely.make_valid(tidy(area)), "Polygon"))
    if area.area < 0.1:
        raise WorldError("that is off the floor; paint inside a room")
    free = area.difference(
        shapely.union_all([*geometry_of(world, floor).obstacles, *geometry_of(world, floor).furniture])
    )
    like = {"speed": world.crowds[0].speed} if world.crowds else {}
    crowd = Crowd(
        name=free_name("crowd", world.crowds),
        floor=floor,
        area=area,
        count=max(round(PAINT_DENSITY * free.area), 1),
        **like,
    )
    return world.changed(crowds=(*world.crowds, crowd))


def replace_shape(world: World, old: BaseGeometry, new: BaseGeometry | None, floor: str = GROUND) -> World:
    """Moves an obstacle, a piece of furniture or an exit; or erases it if there is no new shape."""
    replacement = [] if new is None else [tidy(new)]
    for item in world.exits:
        if item.shape is old:
            moved = [Exit(**dict(item) | {"shape": shape}) for shape in replacement]
            exits = [kept for other in world.exits for kept in (moved if other is item else [other])]
            return world.changed(exits=exits) if moved else _without_exit(world, str(item.name), exits)
    blocks = {
        kind: [
            kept
            for shape in getattr(geometry_of(world, floor), kind)
            for kept in (replacement if shape is old else [shape])
        ]
        for kind in ("obstacles", "furniture")
    }
    return _with_geometry(world, floor, **blocks)


def _without_exit(world: World, name: str, exits: list[Exit]) -> World:
    def others(names: tuple[str, ...] | None) -> tuple[str, ...]:
        return tuple(other for other in names or () if other != name)

    return world.changed(
        exits=exits,
        crowds=[dict(c) | {"exits": others(c.exits) or None, "finds": others(c.finds)} for c in world.crowds],
        events=[event for event in world.events if event.exit != name],
        signs=[sign for sign in world.signs if sign.exit != name],
    )


def move_outer_wall(world: World, wall: BaseGeometry, dx: float, dy: float, floor: str = GROUND) -> World:
    """Moves one side of the outline, and the exits in it."""
    ends = shapely.get_coordinates(wall)
    outline = shapely.transform(
        geometry_of(world, floor).walkable,
        lambda points: points + (points[:, None] == ends).all(axis=2).any(axis=1)[:, None] * [dx, dy],
    )
    exits = [
        Exit(**dict(item) | {"shape": tidy(affinity.translate(item.shape, dx, dy))})
        if item.floor == floor and wall.buffer(SNAP).covers(item.shape)
        else item
        for item in world.exits
    ]
    return _with_geometry(world, floor, walkable=tidy(outline)).changed(exits=exits)


def erase_crowd(world: World, name: str) -> World:
    return world.changed(crowds=[crowd for crowd in world.crowds if crowd.name != name])


def toggle_exit(world: World, name: str, time: float, shown: float) -> World:
    """Shuts an open exit or door, or opens a shut one from now on, in place of any later event for it.

    Its state is taken at the time that is `shown`, which after the end of a run is not `time`.
    """
    time = round(time, 9)
    if name not in world.exit_names + world.door_names:
        return world

    def is_open(scene: World, at: float) -> bool:
        return name not in scene.timeline().at(at).shut

    wanted = not is_open(world, shown)
    earlier = world.changed(
        events=[event for event in world.events if event.exit != name or event.time < time]
    )
    if is_open(earlier, time) == wanted and (time == 0 or is_open(world, time - 1e-6) == wanted):
        return earlier
    event = Event(time=time, open=name) if wanted else Event(time=time, close=name)
    return earlier.changed(events=(*earlier.events, event))


def set_vision(world: World, key: str, value: float) -> World:
    return world.changed(vision=dict(world.vision) | {key: value})


def set_speed(world: World, mean: float) -> World:
    """Scales every crowd's speeds so that the first crowd has this mean. A population becomes a normal spread."""
    if not world.crowds:
        raise WorldError("there is nobody whose speed could change; paint some people first")
    factor = mean / world.crowds[0].speed.mean
    speeds = [
        {
            "normal" if c.speed.kind in POPULATIONS else c.speed.kind: [
                round(factor * c.speed.first, 3),
                round(factor * c.speed.second, 3),
            ],
            **{
                key: min(max(round(factor * bound, 3), MIN_SPEED), MAX_SPEED) for key, bound in c.speed.bounds
            },
        }
        for c in world.crowds
    ]
    return world.changed(
        crowds=[dict(crowd) | {"speed": speed} for crowd, speed in zip(world.crowds, speeds, strict=True)]
    )
