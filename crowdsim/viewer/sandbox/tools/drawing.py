"""The tools that drag a rectangle or a line between two snapped points."""

from abc import abstractmethod

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.viewer.sandbox.edits import geometry, items
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import Edit, edit_with
from crowdsim.viewer.sandbox.tools.tool import Preview, Tool


class ShapeTool(Tool):
    """Until the drag spans a shape, a dot shows where the mouse snaps to."""

    @abstractmethod
    def shape(self, pointer: Pointer) -> BaseGeometry | None: ...

    @abstractmethod
    def label(self, shape: BaseGeometry) -> str: ...

    @abstractmethod
    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit: ...

    def preview(self, pointer: Pointer) -> Preview:
        shape = self.shape(pointer)
        if shape is None:
            return Preview(shapely.Point(pointer.snapped_ends[1]).buffer(pointer.reach / 3))
        return Preview(shape, self.label(shape), self.edit(shape, pointer))


class RectangleTool(ShapeTool):
    def shape(self, pointer: Pointer) -> BaseGeometry | None:
        start, end = pointer.snapped_ends
        return shapely.box(*np.minimum(start, end), *np.maximum(start, end)) if (start != end).all() else None

    def label(self, shape: BaseGeometry) -> str:
        west, south, east, north = shape.bounds
        return f"{east - west:.4g} × {north - south:.4g} m"


class LineTool(ShapeTool):
    def shape(self, pointer: Pointer) -> BaseGeometry | None:
        start, end = pointer.snapped_ends
        return shapely.LineString([start, end]) if (start != end).any() else None

    def label(self, shape: BaseGeometry) -> str:
        return f"{shape.length:.2f} m"


class RoomTool(RectangleTool):
    name, key, hint = "Room", "r", "Drag a rectangle of floor"
    needs_world = False

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        return lambda session: geometry.add_room(session.world, shape, pointer.floor)


class WallTool(LineTool):
    name, key, hint = "Wall", "w", "Drag a thin wall; hold Alt for no snapping"

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        return edit_with(geometry.add_obstacle, shape, pointer.floor)


class BlockTool(RectangleTool):
    name, key, hint = "Block", "b", "Drag a rectangular obstacle"

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        return edit_with(geometry.add_obstacle, shape, pointer.floor)


class StairTool(RectangleTool):
    name, key, hint = "Stair", "u", "Drag a flight from its foot to its head, which is on the floor above"
    under_more = True

    def label(self, shape: BaseGeometry) -> str:
        west, south, east, north = shape.bounds
        return f"{min(east - west, north - south):.4g} m wide"

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        foot, head = pointer.snapped_ends
        return edit_with(items.add_stair, foot, head, pointer.floor)


class InnerDoorTool(LineTool):
    name, key, hint = "Gate", "g", "Drag a door that can be shut, from wall to wall"
    under_more = True

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        return edit_with(items.add_door, shape, pointer.floor)


class SmokeTool(RectangleTool):
    name, key, hint = "Smoke", "z", "Drag a rectangle that slows people and shortens sight"
    under_more = True

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        return edit_with(items.add_smoke, shape, pointer.floor)


class SourceTool(RectangleTool):
    name, key, hint = "Source", "o", "Drag a rectangle in which people keep arriving"
    under_more = True

    def edit(self, shape: BaseGeometry, pointer: Pointer) -> Edit:
        return edit_with(items.add_source, shape, pointer.floor)
