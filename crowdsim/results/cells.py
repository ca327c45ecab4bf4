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
    """The cells on which a density model keeps its density: triangles, squares or strips along arcs.

    A cell holds one density, and is drawn as one or more convex tiles. The number of people in a cell is its
    density times its `area`. On a mesh, each cell is one tile. On a network, a vertex has a tile on each of its
    links, and its `area` can differ from the area of those tiles. `len(cells)` is the number of cells.

    Attributes:
        points: The corners of the tiles in the world's coordinates, in metres, with shape (points, 2).
        corners: The rows of `points` that outline each tile, with shape (tiles, 3) or (tiles, 4).
        owner: The index of the cell that each tile belongs to, with shape (tiles,).
        area: The area of each cell in m², with shape (cells,).
    """

    points: Floats
    corners: Ints
    owner: Ints
    area: Floats

    def __len__(self) -> int:
        return len(self.area)

    @cached_property
    def tiles(self) -> NDArray[Any]:
        """The tiles as shapely polygons, with shape (tiles,)."""
        return np.asarray(shapely.polygons(self.points[self.corners]))

    @cached_property
    def centres(self) -> Floats:
        """The mean of the centres of each cell's tiles, in metres, with shape (cells, 2)."""
        middles, count = self.points[self.corners].mean(axis=1), np.bincount(self.owner)
        return np.column_stack([np.bincount(self.owner, along) / count for along in middles.T])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.tiles)

    def overlap(self, region: BaseGeometry) -> Floats:
        """Measures how much of each cell's tiles lies in a region.

        Args:
            region: An area in the world's coordinates.

        Returns:
            The shared area in m², with shape (cells,). It is 0 for a cell that only touches the region.
        """
        shapely.prepare(region)
        near = self._tree.query(region, predicate="intersects")
        tiles = self.tiles[near]
        shared = shapely.area(tiles)
        cut = ~shapely.covers(region, tiles)
        shared[cut] = shapely.area(shapely.intersection(tiles[cut], region))
        return np.bincount(self.owner[near], shared, len(self)).astype(float)

    def nearest(self, points: Floats) -> Ints:
        """Finds the cell at each point.

        Args:
            points: Positions in metres, with shape (points, 2).

        Returns:
            A cell's index for each point. A point outside every tile gets the nearest cell in a straight
                line, even if a wall lies between them.
        """
        return self.owner[self._tree.query_nearest(shapely.points(points), all_matches=False)[1]]
