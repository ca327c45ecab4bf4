"""A flight as it is built: straight, or two straight runs with a level landing between them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import numpy.typing as npt

from crowdsim.base.arrays import Floats
from crowdsim.world.geometry.connectors.capacity import Capacity
from crowdsim.world.shapes import lengths

BOTTOM, TOP = 0, 1
OPPOSED = (
    -0.9
)  # the cosine below which the ends of a flight face away from each other, so that it is straight
_LEAST_RUN = 0.3  # m


@dataclass(frozen=True)
class Flight:
    """A stair in its floors' own coordinates. Arrays have a row for the bottom and one for the top."""

    floors: tuple[int, int]
    heights: tuple[float, float]
    edges: Floats  # (2, 2 ends, 2), on the wall; the first end is on the left of someone going up
    inward: Floats  # (2, 2): unit vectors from each edge onto its floor
    length: float  # m along the slope
    capacity: Capacity

    @property
    def width(self) -> float:
        return float(lengths(self.edges).min())

    def course(self, up: npt.ArrayLike, across: npt.ArrayLike) -> Floats:
        """Points on the plan at shares of the way up and of the way from left to right."""
        up, side = np.asarray(up, float), np.asarray(across, float)[..., None]
        left, right = (
            np.stack([np.interp(up, self.bends, axis) for axis in points.T], axis=-1)
            for points in self._sides.swapaxes(0, 1)
        )
        return left + side * (right - left)

    def height(self, up: npt.ArrayLike) -> Floats:
        """The height above the ground floor at shares of the way up."""
        return self.heights[BOTTOM] + np.interp(np.asarray(up), self.bends, self._climbed)

    @cached_property
    def bends(self) -> Floats:
        """The shares of the way up at which the course changes. A landing runs from the second to the last but one."""
        steps = np.hypot(self._runs, np.diff(self._climbed)) + 1e-9
        return np.cumsum([0, *steps]) / steps.sum()

    @cached_property
    def _runs(self) -> Floats:
        return np.linalg.norm(np.diff(self._sides.mean(axis=1), axis=0), axis=1)

    @cached_property
    def _climbed(self) -> Floats:
        sloping = self._runs + 1e-9
        sloping[1:-1] = 0
        return np.cumsum([0, *sloping]) / sloping.sum() * (self.heights[TOP] - self.heights[BOTTOM])

    @cached_property
    def _sides(self) -> Floats:
        """The left and the right side at each bend, shape (bends, 2 sides, 2)."""
        if self.inward[BOTTOM] @ self.inward[TOP] < OPPOSED:
            return self.edges
        corner = self._quarter_turn()
        return self._half_turn() if corner is None else corner

    def _quarter_turn(self) -> Floats | None:
        """The runs meet where their sides cross, if those cross behind both edges."""
        (bottom, top), (rising, falling) = self.edges, -self.inward
        if rising @ falling > math.sqrt(0.5):
            return None
        first, last = np.linalg.solve(np.column_stack([rising, -falling]), (top - bottom).T)
        if min(first.min(), last.min()) < 0 or first.min() + last.min() < _LEAST_RUN:
            return None
        corner = bottom + first[:, None] * rising
        return np.array([bottom, bottom + first.min() * rising, corner, top + last.min() * falling, top])

    def _half_turn(self) -> Floats:
        """The runs end level with each other, and are as long as the flight's length leaves room for."""
        middles, outward = self.edges.mean(axis=1), -self.inward
        lead = float((middles[TOP] - middles[BOTTOM]) @ outward.mean(axis=0))
        aside = math.sqrt(max(float(np.sum((middles[TOP] - middles[BOTTOM]) ** 2)) - lead**2, 0.0))
        rise = self.heights[TOP] - self.heights[BOTTOM]
        run = math.sqrt(max(max(self.length - aside - self.width, 0.0) ** 2 - rise**2, rise**2))
        depths = np.maximum([(run + lead) / 2, (run - lead) / 2], _LEAST_RUN)
        landing = self.edges + (depths[:, None] * outward)[:, None]
        is_outer = np.arange(2) == np.linalg.norm(self.edges[BOTTOM] - middles[TOP], axis=1).argmax()
        back = landing + self.width * is_outer[:, None] * outward[:, None]
        return np.array([self.edges[BOTTOM], landing[BOTTOM], *back, landing[TOP], self.edges[TOP]])
