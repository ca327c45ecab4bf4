"""Edits of a floor's outline, walls and obstacles."""

from typing import Any

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema import GROUND, Exit, Geometry, World
from crowdsim.world.shapes import parts

_PRECISION = 0.001  # m; drawn shapes are rounded to this
_CUT_DEPTH = 0.35  # m on each side of a drawn doorway


def rounded(shape: BaseGeometry) -> BaseGeometry:
    return shapely.transform(shape, lambda points: points.round(3) + 0.0)


def geometry_of(world: World, floor: str) -> Geometry:
    return (world.geometry, *world.floors)[world.floor_names.index(floor)]


def _with_geometry(world: World, floor: str, **keys: Any) -> World:
    if floor == GROUND:
        return world.changed(geometry=keys)
    return world.changed(
        floors=[dict(other) | keys if other.name == floor else other for other in world.floors]
    )


def on_the_floor(world: World, floor: str, shape: BaseGeometry) -> BaseGeometry:
    if not shape.intersects(geometry_of(world, floor).walkable):
        raise WorldError("that is off the floor; draw it inside a room")
    return rounded(shape)


def add_room(world: World | None, shape: BaseGeometry, floor: str) -> World:
    if world is None:
        return World(name="My room", geometry=Geometry(walkable=rounded(shape)))
    return _with_geometry(
        world, floor, walkable=geometry_of(world, floor).walkable.union(rounded(shape)).simplify(0)
    )


def add_obstacle(world: World, shape: BaseGeometry, floor: str) -> World:
    obstacles = (*geometry_of(world, floor).obstacles, on_the_floor(world, floor, shape))
    return _with_geometry(world, floor, obstacles=obstacles)


def cut_doorway(world: World, line: BaseGeometry, floor: str) -> World:
    cut, walls = line.buffer(_CUT_DEPTH, cap_style="flat"), geometry_of(world, floor).obstacles
    along = [wall.intersection(line.buffer(_PRECISION)).length > line.length / 4 for wall in walls]
    if not any(along):
        raise WorldError("there is no inner wall there; for a way out of the building, draw an exit")
    rest = [
        parts(rounded(wall.difference(cut))) if hit else [wall]
        for wall, hit in zip(walls, along, strict=True)
    ]
    return _with_geometry(
        world, floor, obstacles=[piece for pieces in rest for piece in pieces if piece.length > _PRECISION]
    )


def replace_shape(world: World, old: BaseGeometry, new: BaseGeometry | None, floor: str) -> World:
    """Moves an obstacle, a piece of furniture or an exit; or erases it if there is no new shape."""
    replacement = [] if new is None else [rounded(new)]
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


def move_outer_wall(world: World, wall: BaseGeometry, dx: float, dy: float, floor: str) -> World:
    """Moves one side of the outline, and the exits in it."""
    ends = shapely.get_coordinates(wall)
    outline = shapely.transform(
        geometry_of(world, floor).walkable,
        lambda points: points + (points[:, None] == ends).all(axis=2).any(axis=1)[:, None] * [dx, dy],
    )
    exits = [
        Exit(**dict(item) | {"shape": rounded(affinity.translate(item.shape, dx, dy))})
        if item.floor == floor and wall.buffer(SNAP).covers(item.shape)
        else item
        for item in world.exits
    ]
    return _with_geometry(world, floor, walkable=rounded(outline)).changed(exits=exits)
