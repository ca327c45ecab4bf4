"""The two benchmark scenes."""

import shapely
from shapely.geometry.base import BaseGeometry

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


def hall(count: int = 10_000) -> crowdsim.World:
    """100 × 100 m, with 25 pillars of 2 m and two 2 m doors in each wall."""
    middles = [100 * (index + 1) / 6 for index in range(5)]
    pillars = shapely.union_all([shapely.box(x - 1, y - 1, x + 1, y + 1) for x in middles for y in middles])
    ends = [[(along - 1, wall), (along + 1, wall)] for along in (25, 75) for wall in (0, 100)]
    doors = [shapely.LineString([point[::flip] for point in pair]) for pair in ends for flip in (1, -1)]
    return _scene("hall", shapely.box(0, 0, 100, 100).difference(pillars), doors, count)
