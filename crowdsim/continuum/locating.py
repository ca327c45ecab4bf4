"""Finding the world's places among a model's cells."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats, Ints
from crowdsim.results.cells import Cells

_BLUR_STEPS = 3  # implicit steps of the heat equation, which together come near a Gaussian


class CellLocator:
    """Cells, and the pairs of them between which people can walk. A model may find places in its own way."""

    may_overfill_cells = False  # whether cells are so unlike the floor that an even crowd can overfill some

    def __init__(self, cells: Cells, links: Ints, smoothing: float) -> None:
        """`links` are the pairs of neighbouring cells with no wall between them, shape (links, 2)."""
        self.cells, self._links, self._smoothing = cells, links, smoothing

    def areas_in(self, region: BaseGeometry) -> Floats:
        """How much of a region belongs to each cell, m²."""
        return self.cells.overlap(region)

    def cells_at(self, points: Floats) -> Ints:
        return self.cells.nearest(points)

    def blur(self, persons: Floats) -> Floats:
        """Persons in each cell, spread about `smoothing` metres along the links, and so never through a wall."""
        total = persons.sum()
        for _ in range(_BLUR_STEPS):
            persons = np.maximum(self._heat_step(persons), 0) * self.cells.area
        return persons * (total / persons.sum()) if total else persons

    @cached_property
    def _heat_step(self) -> Callable[[Floats], Floats]:
        area, centres, (first, second) = self.cells.area, self.cells.centres, self._links.T
        apart = np.maximum(((centres[first] - centres[second]) ** 2).sum(axis=1), 1e-6)
        weights = self._smoothing**2 / (2 * _BLUR_STEPS) * np.minimum(area[first], area[second]) / apart
        graph = sparse.csr_array((weights, (first, second)), shape=(len(area), len(area)))
        graph = graph + graph.T
        heat = sparse.diags_array(area + graph.sum(axis=1)) - graph
        return splu(sparse.csc_array(heat)).solve
