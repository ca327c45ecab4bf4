"""Finding room for a number of bodies in a region."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats

_HOPELESS = 0.004  # random placing gives up when a smaller share of tries than this succeeds
_LEAST_TRIES = 2000
_STRIP = 4.0  # m
_ROW_HEIGHT = math.sqrt(3) / 2  # of a hexagonal lattice, in spacings


def scatter(
    region: BaseGeometry, count: int, apart: float, taken: Floats, random: np.random.Generator
) -> Floats:
    """`count` points in the region, `apart` metres from each other and from those `taken`.

    They are placed at random where that works, and otherwise on a hexagonal lattice. If they do not
    fit, the result is the smaller number that do.
    """
    points: Floats = np.empty((0, 2))
    if count == 0 or region.area == 0:
        return points
    if count * _ROW_HEIGHT * apart**2 <= region.buffer(apart / 2).area:
        points = _at_random(region, count, apart, taken, random)
    if len(points) < count:
        points = max(points, _on_lattice(region, count, apart, taken), key=len)
    return points[random.permutation(len(points))[:count]]


def neighbours_together(points: Floats) -> Floats:
    """The points strip by strip. People who meet then lie near each other in memory, which is faster."""
    return points[np.lexsort((points[:, 0], points[:, 1] // _STRIP))]


def _at_random(
    region: BaseGeometry, count: int, apart: float, taken: Floats, random: np.random.Generator
) -> Floats:
    from scipy.spatial import KDTree

    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(region))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    shares = shapely.area(triangles) / shapely.area(triangles).sum()

    def draw(tries: int) -> Floats:
        weights = random.dirichlet(np.ones(3), tries)
        chosen = corners[random.choice(len(corners), tries, p=shares)]
        return chosen[:, 0] + (weights[:, :, None] * (chosen - chosen[:, :1])).sum(axis=1)

    if apart == 0:
        return draw(count)
    points = np.empty((0, 2))
    tries = max(count, _LEAST_TRIES)
    while len(points) < count:
        fresh = _clear_of(draw(tries), np.concatenate([taken, points]), apart)
        hopeless = len(fresh) < _HOPELESS * tries
        fresh = fresh[: max(count, 16)]
        fresh = np.delete(fresh, KDTree(fresh).query_pairs(apart, output_type="ndarray")[:, 1], axis=0)
        points = np.concatenate([points, fresh])
        if hopeless:
            break
    return points[:count]


def _on_lattice(region: BaseGeometry, count: int, apart: float, taken: Floats) -> Floats:
    """The widest lattice that holds the count, or else the fullest one."""
    # Rows follow the region's own sides, so that a turned room holds as many as a straight one.
    box = shapely.get_coordinates(shapely.oriented_envelope(region))
    shapely.prepare(region)

    def lattice(spacing: float) -> Floats:
        options = []
        for along, across in ((box[1] - box[0], box[3] - box[0]), (box[3] - box[0], box[1] - box[0])):
            length, height = np.linalg.norm(along), np.linalg.norm(across)
            rows = np.arange(1e-6, height, spacing * _ROW_HEIGHT)
            u = np.arange(1e-6, length, spacing) + (np.arange(len(rows)) % 2 * spacing / 2)[:, None]
            grid = box[0] + u[..., None] / length * along + rows[:, None, None] / height * across
            points = grid[shapely.contains_xy(region, grid[..., 0], grid[..., 1])]
            options.append(_clear_of(points, taken, apart))
        return max(options, key=len)

    fits, too_wide = apart * (1 + 1e-6), 2 * apart
    best = lattice(fits)
    while len(best) >= count and too_wide - fits > 0.002:
        middle = (fits + too_wide) / 2
        if len(points := lattice(middle)) >= count:
            best, fits = points, middle
        else:
            too_wide = middle
    return best


def _clear_of(points: Floats, taken: Floats, apart: float) -> Floats:
    from scipy.spatial import KDTree

    if len(taken) == 0:
        return points
    return points[KDTree(taken).query(points, distance_upper_bound=apart)[0] >= apart]
