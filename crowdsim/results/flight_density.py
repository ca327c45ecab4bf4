"""The density along each flight, from a frame, at the points of a picture's grid."""

import math

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from crowdsim.base.arrays import Floats, Ints
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP
from crowdsim.world.geometry.sheet import Sheet

_STRETCH = 0.25  # m, at most
_ASIDE = 0.4  # m between the points across a flight to which people are matched, at most
_REACH = 0.5  # m; someone further from all of them is in a lift


class FlightDensity:
    """It is even across a flight, and is smoothed along it as on a floor. Areas are taken along the slope."""

    def __init__(self, sheet: Sheet, smoothing: float) -> None:
        counts = [math.ceil(flight.length / _STRETCH) for flight in sheet.flights]
        self._sheet, self._smoothing, self._first = sheet, smoothing, np.cumsum([0, *counts])
        points, stretches = [], []
        for flight, first, count in zip(sheet.flights, self._first, counts, strict=False):
            up, side = (np.arange(count) + 0.5) / count, math.ceil(flight.width / _ASIDE)
            floor = np.array(flight.floors)[np.where(up < 0.5, BOTTOM, TOP)]
            plan = sheet.to_sheet(flight.course(up, (np.arange(side)[:, None] + 0.5) / side), floor)
            points.append(np.column_stack([plan.reshape(-1, 2), np.tile(flight.height(up), side)]))
            stretches.append(np.tile(first + np.arange(count), side))
        self._points, self._stretch = np.concatenate(points), np.concatenate(stretches)
        self._tree = KDTree(self._points)

    def stretches_at(self, points: Floats, margin: float) -> tuple[Ints, Ints]:
        """Which points of the sheet lie on a flight, or within a margin of one, and the stretch for each."""
        area = shapely.union_all(self._sheet.half_flights).buffer(margin, quad_segs=2)
        rows = np.flatnonzero(shapely.contains_xy(area, *points.T))
        return rows, self._stretch[KDTree(self._points[:, :2]).query(points[rows])[1]]

    def along(self, on_sheet: Floats, height: Floats) -> Floats:
        """Persons/m² in each stretch, for people who are off the floors."""
        distance, nearest = map(np.asarray, self._tree.query(np.column_stack([on_sheet, height])))
        counts = np.bincount(self._stretch[nearest[distance < _REACH]], minlength=self._first[-1]).astype(
            float
        )
        for flight, first, last in zip(self._sheet.flights, self._first, self._first[1:], strict=False):
            if counts[first:last].any():
                step = flight.length / (last - first)
                spread = ndimage.gaussian_filter1d(counts[first:last], self._smoothing / step, mode="reflect")
                counts[first:last] = spread / (step * flight.width)
        return counts
