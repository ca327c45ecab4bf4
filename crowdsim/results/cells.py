"""Where a density lives: triangles, the squares of a grid, or strips along the arcs of a network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cells:
    """A cell holds one density, and is drawn as one or more convex tiles. A junction has a tile on each arc."""

    points: Floats  # (points, 2), m, in the world's coordinates
    corners: Ints  # (tiles, 3 or 4), rows of `points`
    owner: Ints  # (tiles,), the cell of each
    area: Floats  # (cells,), m²; persons are density times this

    def __len__(self) -> int:
        return len(self.area)

    @cached_property
    def tiles(self) -> NDArray[Any]:
        """The tiles as shapely polygons."""
        return np.asarray(shapely.polygons(self.points[self.corners]))

    @cached_property
    def centres(self) -> Floats:
        """(cells, 2): the mean of each cell's tiles."""
        middles, count = self.points[self.corners].mean(axis=1), np.bincount(self.owner)
        return np.column_stack([np.bincount(self.owner, along) / count for along in middles.T])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.tiles)

    def overlap(self, region: BaseGeometry) -> Floats:
        """The area that each cell's tiles share with a region, m²."""
        shapely.prepare(region)
        near = self._tree.query(region, predicate="intersects")
        tiles = self.tiles[near]
        shared = shapely.area(tiles)
        cut = ~shapely.covers(region, tiles)
        shared[cut] = shapely.area(shapely.intersection(tiles[cut], region))
        return np.bincount(self.owner[near], shared, len(self)).astype(float)

    def nearest(self, points: Floats) -> Ints:
        """The cell at each point, or else the nearest."""
        return self.owner[self._tree.query_nearest(shapely.points(points), all_matches=False)[1]]
