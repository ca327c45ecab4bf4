"""The tools that paint people and look through their eyes."""

import shapely

from crowdsim.viewer.sandbox.edits import items
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import edit_with
from crowdsim.viewer.sandbox.tools.tool import Editor, Preview, Tool

_BRUSH_RADIUS = 34  # pixels
_LEAST_BRUSH_RADIUS = 0.4  # m


class LookTool(Tool):
    name, key, hint = "Look", "v", "Click a person to see through their eyes"
    needs_world = False
    drags_to_pan = True

    def preview(self, pointer: Pointer) -> None:
        return None

    def release(self, pointer: Pointer, editor: Editor) -> None:
        if pointer.is_click:
            editor.select_person(pointer.person())


class PeopleTool(Tool):
    name, key, hint = "People", "p", "Drag to paint people"

    def preview(self, pointer: Pointer) -> Preview:
        stroke = shapely.Point(pointer.start) if pointer.is_click else shapely.LineString(pointer.path)
        area = stroke.buffer(max(_BRUSH_RADIUS / pointer.scale, _LEAST_BRUSH_RADIUS), quad_segs=4)
        return Preview(area, edit=edit_with(items.add_people, area, pointer.floor))
