"""Which stretches of the flights lie under a zone or a measuring line of a floor that they start or end on.

A floor reaches the whole of its flights, but where two lie over each other it reaches only the nearer.
"""

import math
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP
from crowdsim.world.geometry.sheet import Sheet

_STRETCH = 0.1  # m, at most
_INSET = 0.01  # m; a flight does not hide one that only touches it


class FlightMarks:
    """Each lane of each flight is cut into stretches. They are listed by flight, then by lane, from the bottom."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, lanes = sheet, [flight.capacity.lanes for flight in sheet.flights]
        self.per_lane: Ints = np.array([math.ceil(f.length / _STRETCH) for f in sheet.flights], np.int32)
        self.first: Ints = np.cumsum([0, *(self.per_lane * lanes)]).astype(np.int32)  # (flights + 1,)

    def under(self, area: BaseGeometry) -> Ints:
        """The stretches whose middles lie in an area of the sheet."""
        stretch, segments = self._reached
        return np.unique(stretch[shapely.intersects_xy(area, *segments.mean(axis=1).T)])

    def across(self, line: BaseGeometry) -> Ints:
        """The stretches that a line of the sheet meets."""
        return np.unique(self._reached[0][self._tree.query(line, predicate="intersects")])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(np.asarray(shapely.linestrings(self._reached[1])))

    @cached_property
    def _reached(self) -> tuple[Ints, Floats]:
        """Each stretch once for each floor that reaches it, and its segment there on the sheet."""
        sheet, stretches, far = self._sheet, [np.empty(0, int)], []
        segments: list[Floats] = [np.empty((0, 2, 2))]
        for flight, first, count in zip(sheet.flights, self.first, self.per_lane, strict=False):
            lanes, up = flight.capacity.lanes, np.linspace(0, 1, count + 1)
            points = flight.course(up, (np.arange(lanes)[:, None] + 0.5) / lanes)
            pieces = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
            for end in (BOTTOM, TOP):
                stretches.append(first + np.arange(len(pieces)))
                segments.append(sheet.to_sheet(pieces, flight.floors[end]))
                far.append(np.tile(np.abs((up[:-1] + up[1:]) / 2 - end) > 0.5, lanes))
        joined = np.concatenate(segments)
        near = shapely.union_all(sheet.half_flights).buffer(-_INSET)
        is_hidden: Flags = np.concatenate([np.empty(0, bool), *far])
        is_hidden &= shapely.contains_xy(near, *joined.mean(axis=1).T)
        return np.concatenate(stretches)[~is_hidden], joined[~is_hidden]
