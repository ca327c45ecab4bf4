"""The tools that shut, move or erase what is under the mouse. Exits come before the walls that they lie on."""

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.rendering import style
from crowdsim.viewer.sandbox.edits import geometry, items, settings
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import Session, edit_with
from crowdsim.viewer.sandbox.tools.tool import Preview, Tool
from crowdsim.world.schema import World

_CROWD_MARGIN = 0.3  # m around the people of a crowd that would be erased


class ShutTool(Tool):
    name, key, hint = "Shut", "s", "Click an exit, a door, a stair or a lift to shut or open it"

    def preview(self, pointer: Pointer) -> Preview | None:
        item = pointer.nearest([*pointer.world.exits, *pointer.world.doors])
        found = (str(item.name), item.shape) if item else self._connector(pointer)
        if found is None:
            return None
        name, shape = found

        def toggle(session: Session) -> World:
            return settings.toggle_shut(session.require_world(), name, session.time, session.shown_time)

        return Preview(shape, name, toggle)

    def _connector(self, pointer: Pointer) -> tuple[str, BaseGeometry] | None:
        """A flight of a core stands for the whole core."""
        start, ends = shapely.Point(pointer.start), items.connector_ends(pointer.world, pointer.floor)
        item, shape = min(ends, key=lambda end: end[1].distance(start), default=(None, start))
        if item is None or shape.distance(start) > pointer.reach:
            return None
        name = str(getattr(item, "core", None) or item.name)
        return (name, shape) if len(pointer.world.kinds_named(name)) == 1 else None


class MoveTool(Tool):
    name, key, hint = "Move", "m", "Drag a wall, an obstacle or an exit"

    def preview(self, pointer: Pointer) -> Preview | None:
        shift = pointer.on_grid(pointer.end - pointer.start)
        item = pointer.nearest(pointer.world.exits)
        shape = item.shape if item else pointer.obstacle()
        if shape is None:
            return self._outer_wall(pointer, shift)
        if pointer.is_click:
            return Preview(affinity.translate(shape, *shift))
        is_doorway = item is not None and shape.geom_type == "LineString"
        on_a_wall = pointer.wall_around(pointer.end, shape.length) if is_doorway else None
        moved = on_a_wall or affinity.translate(shape, *shift)
        return Preview(moved, edit=edit_with(geometry.replace_shape, shape, moved, pointer.floor))

    def _outer_wall(self, pointer: Pointer, shift: Floats) -> Preview | None:
        """A side of the outline moves only at right angles to itself."""
        if (wall := pointer.outer_wall()) is None:
            return None
        normal = np.diff(shapely.get_coordinates(wall), axis=0)[0, ::-1] * (1, -1) / wall.length
        dx, dy = normal * (normal @ shift)
        if not (dx or dy):
            return Preview(wall)
        edit = edit_with(geometry.move_outer_wall, wall, dx, dy, pointer.floor)
        return Preview(affinity.translate(wall, dx, dy), f"{np.hypot(dx, dy):.2f} m", edit)


class EraseTool(Tool):
    name, key, hint = "Erase", "x", "Click a crowd or anything drawn"
    colour = style.SHUT

    def preview(self, pointer: Pointer) -> Preview | None:
        world, floor = pointer.world, pointer.floor
        if found := items.item_at(world, floor, shapely.Point(pointer.start), pointer.reach / 2):
            return Preview(found[1], edit=edit_with(items.erase_item, found[0]))
        item = pointer.nearest(world.exits)
        if shape := item.shape if item else pointer.obstacle():
            return Preview(shape, edit=edit_with(geometry.replace_shape, shape, None, floor))
        return self._crowd(pointer)

    def _crowd(self, pointer: Pointer) -> Preview | None:
        if (person := pointer.person()) is None:
            return None
        frame = pointer.frame
        rows = frame.present[frame.crowd[frame.present] == frame.crowd[person]]
        name = str(frame.world.crowds[frame.crowd[person]].name)
        hull = shapely.multipoints(frame.positions[rows]).convex_hull.buffer(_CROWD_MARGIN)
        return Preview(hull, f"all of {name}", edit_with(items.erase_crowd, name))
