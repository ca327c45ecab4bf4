"""The mouse over the plan: which floor it is on, where it snaps to, and what lies under it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers.plan import grid_step
from crowdsim.results.frame import Frame
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import GROUND, Door, Exit, World
from crowdsim.world.shapes import segments_of

_REACH = 12  # pixels within which the mouse is on something
_CLICK = 5  # pixels that the mouse may move in a click
_FINEST_STEP = 0.01  # m, without snapping


class Pointer:
    """One click or drag, which belongs to the floor on which it began.

    It is made from the points of the sheet that the mouse has passed since its button went down. All that it
    takes and gives after that is in the floor's own coordinates, in metres.
    """

    def __init__(self, frame: Frame | None, camera: Camera, path: list[Floats], *, snapping: bool) -> None:
        self._frame, self._snapping = frame, snapping
        self._sheet = sheet = unfold(frame.world) if frame else None
        self._floor = int(sheet.floor_at(path[0])) if sheet else 0
        self.floor = sheet.names[self._floor] if sheet else GROUND
        self.path = sheet.to_floor(path, self._floor) if sheet else np.array(path)
        self.start: Floats = self.path[0]
        self.end: Floats = self.path[-1]
        self.scale = camera.scale  # pixels per metre
        self.reach = _REACH / camera.scale
        self.is_click = bool(np.ptp(path, axis=0).max() * camera.scale < _CLICK)
        self._step = grid_step(camera) / 2 if snapping else _FINEST_STEP
        geometry = (frame.world.geometry, *frame.world.floors)[self._floor] if frame else None
        self._obstacles = [*geometry.obstacles, *geometry.furniture] if geometry else []
        self._outline = [geometry.walkable] if geometry else []

    @cached_property
    def frame(self) -> Frame:
        """What the window shows, less the people on other floors. An empty sandbox has none."""
        assert self._frame is not None
        is_here = self._frame.floor == self._floor
        return replace(self._frame, positions=np.where(is_here[:, None], self._frame.positions, np.nan))

    @property
    def world(self) -> World:
        return self.frame.world

    def to_sheet(self, shape: BaseGeometry) -> BaseGeometry:
        if self._sheet is None:
            return shape
        return shapely.set_coordinates(
            shape, self._sheet.to_sheet(shapely.get_coordinates(shape), self._floor)
        )

    def on_grid(self, point: Floats) -> Floats:
        return np.round(point / self._step) * self._step

    @cached_property
    def snapped_ends(self) -> tuple[Floats, Floats]:
        return self._snap(self.start), self._snap(self.end)

    def _snap(self, point: Floats) -> Floats:
        """To a corner, or else to the grid; and from there onto a wall within reach."""
        shapes, rounded = [*self._outline, *self._obstacles], self.on_grid(point)
        if not self._snapping:
            return rounded
        corners = shapely.get_coordinates(shapes)
        distances = np.hypot(*(corners - point).T)
        if distances.min(initial=np.inf) <= self.reach:
            return corners[distances.argmin()]
        wall = _nearest_segment(shapes, point, self.reach)
        return np.array(shapely.shortest_line(wall, shapely.Point(rounded)).coords[0]) if wall else rounded

    def wall_between(self, start: Floats, end: Floats) -> BaseGeometry | None:
        """The piece of the wall near `start` that runs from there towards `end`."""
        if (wall := self._wall_near(start)) is None:
            return None
        return shapely.LineString([wall.interpolate(self._along(wall, point)) for point in (start, end)])

    def wall_around(self, middle: Floats, width: float) -> BaseGeometry | None:
        """A piece of the wall near `middle`, slid along so that it passes neither end."""
        if (wall := self._wall_near(middle)) is None:
            return None
        first = max(min(self._along(wall, middle) - width / 2, wall.length - width), 0)
        return shapely.LineString([wall.interpolate(first), wall.interpolate(first + width)])

    def _wall_near(self, point: Floats) -> BaseGeometry | None:
        return _nearest_segment([*self._outline, *self._obstacles], point, 2 * self.reach)

    def _along(self, wall: BaseGeometry, point: Floats) -> float:
        return round(wall.project(shapely.Point(point)), 1 if self._snapping else 2)

    def outer_wall(self) -> BaseGeometry | None:
        """The side of the outline at the start."""
        return _nearest_segment(self._outline, self.start, self.reach)

    def obstacle(self) -> BaseGeometry | None:
        """The inner wall, obstacle or piece of furniture at the start."""
        start = shapely.Point(self.start)
        shape = min(self._obstacles, key=start.distance, default=None)
        return shape if shape and shape.distance(start) <= self.reach / 2 else None

    def nearest(self, items: Sequence[Exit | Door]) -> Exit | Door | None:
        """The one of these that is at the start."""
        start, here = shapely.Point(self.start), [item for item in items if item.floor == self.floor]
        item = min(here, key=lambda item: item.shape.distance(start), default=None)
        return item if item and item.shape.distance(start) <= self.reach else None

    def person(self) -> int | None:
        """The row of the person at the start."""
        if self._frame is None or not len(rows := self.frame.present):
            return None
        distances = np.hypot(*(self.frame.positions[rows] - self.start).T)
        is_near = distances.min() <= self.world.model.radius + self.reach / 2
        return int(rows[distances.argmin()]) if is_near else None


def _nearest_segment(shapes: list[BaseGeometry], point: Floats, reach: float) -> BaseGeometry | None:
    segments = np.asarray(shapely.linestrings(segments_of(shapely.GeometryCollection(shapes))))
    distances = shapely.distance(segments, shapely.Point(point))
    return segments[distances.argmin()] if distances.min(initial=np.inf) <= reach else None
