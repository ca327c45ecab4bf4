"""The tools that make doorways and exits, and the signs that point to exits."""

import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.viewer.sandbox.edits import geometry, items
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import edit_with
from crowdsim.viewer.sandbox.tools.tool import Preview, Tool
from crowdsim.world.geometry.sheet import unfold

_CLICKED_WIDTH = 1.2  # m


def _opening(pointer: Pointer) -> BaseGeometry | None:
    """The piece of wall that is clicked, or dragged along."""
    if pointer.is_click:
        return pointer.wall_around(pointer.start, _CLICKED_WIDTH)
    return pointer.wall_between(pointer.start, pointer.end)


class DoorwayTool(Tool):
    name, key, hint = "Door", "d", "Click or drag on an inner wall to open it"

    def preview(self, pointer: Pointer) -> Preview | None:
        if (line := _opening(pointer)) is None:
            return None
        return Preview(line, f"{line.length:.2f} m", edit_with(geometry.cut_doorway, line, pointer.floor))


class ExitTool(Tool):
    """A drag away from any wall makes an exit on the open floor."""

    name, key, hint = "Exit", "e", "Click or drag on a wall to make an exit"

    def preview(self, pointer: Pointer) -> Preview | None:
        line = _opening(pointer)
        if line is None and not pointer.is_click:
            line = shapely.LineString(pointer.snapped_ends)
        if line is None:
            return None
        return Preview(line, f"{line.length:.2f} m", edit_with(items.add_exit, line, pointer.floor))


class SignTool(Tool):
    """The sign points to the exit that is nearest to where the drag ends, on any floor."""

    name, key = "Sign", "n"
    hint = "Drag from a sign's place to its exit, which people then know only on sight"
    under_more = True

    def preview(self, pointer: Pointer) -> Preview | None:
        end = pointer.to_sheet(shapely.Point(pointer.end))
        nearest = min(
            unfold(pointer.world).world.exits, key=lambda item: item.shape.distance(end), default=None
        )
        if nearest is None:
            return None
        edit = edit_with(items.add_sign, pointer.start, str(nearest.name), pointer.floor)
        return Preview(shapely.Point(pointer.start).buffer(pointer.reach / 2), f"to {nearest.name}", edit)
