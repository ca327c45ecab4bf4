"""The benchmark scenes."""

import itertools
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

import crowdsim


def _scene(name: str, floor: BaseGeometry, doors: list[shapely.LineString], count: int) -> crowdsim.World:
    return crowdsim.World(
        name=name,
        geometry=crowdsim.Geometry(walkable=floor),
        exits=tuple(crowdsim.Exit(shape=door) for door in doors),
        crowds=(crowdsim.Crowd(count=count),),
    )


def room(count: int = 1000) -> crowdsim.World:
    """30 × 20 m, with four 1 m doors in the long walls."""
    doors = [shapely.LineString([(x - 0.5, y), (x + 0.5, y)]) for x in (7.5, 22.5) for y in (0, 20)]
    return _scene("room", shapely.box(0, 0, 30, 20), doors, count)


def hall(count: int = 10_000, side: float = 100, doors_a_wall: int = 2) -> crowdsim.World:
    """100 × 100 m unless told otherwise, with a pillar of 2 m every 16.7 m, and doors of 2 m in each wall."""
    rows = round(side * 6 / 100)
    middles = [side * index / rows for index in range(1, rows)]
    pillars = shapely.union_all([shapely.box(x - 1, y - 1, x + 1, y + 1) for x in middles for y in middles])
    places = [side * (index + 0.5) / doors_a_wall for index in range(doors_a_wall)]
    ends = [[(along - 1, wall), (along + 1, wall)] for along in places for wall in (0, side)]
    doors = [shapely.LineString([point[::flip] for point in pair]) for pair in ends for flip in (1, -1)]
    return _scene("hall", shapely.box(0, 0, side, side).difference(pillars), doors, count)


def grounds(plan: Path, count: int = 20_000, exits: int = 12) -> crowdsim.World:
    """The largest part of a plan in WKT, with doors of 4 m spread evenly along its outer edge."""
    parts = shapely.get_parts(shapely.get_parts(shapely.from_wkt(plan.read_text(encoding="utf-8"))))
    floor = max(parts, key=lambda part: part.area)
    walls = [shapely.LineString(ends) for ends in itertools.pairwise(floor.exterior.coords)]
    doors = [substring(wall, wall.length / 2 - 2, wall.length / 2 + 2) for wall in walls if wall.length > 6]
    doors = [door for door in doors if floor.intersection(door.buffer(3)).area > 24]
    spots = [floor.exterior.interpolate(index / exits, normalized=True) for index in range(exits)]
    nearest = sorted({int(shapely.distance(spot, doors).argmin()) for spot in spots})
    return _scene(plan.stem, floor, [shapely.LineString(doors[index].coords) for index in nearest], count)
