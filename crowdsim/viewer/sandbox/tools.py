"""What the mouse does on the plan: snapping, picking, and the edit that each gesture stands for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers.plan import grid_step
from crowdsim.results.frame import Frame
from crowdsim.viewer.sandbox import edits, fittings
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import Door, Exit, World
from crowdsim.world.shapes import segments_of

# Each tool's key and what it is for.
TOOLS = {
    "Look": ("v", "Click a person to see through their eyes"),
    "Room": ("r", "Drag a rectangle of floor"),
    "Wall": ("w", "Drag a thin wall; hold Alt for no snapping"),
    "Block": ("b", "Drag a rectangular obstacle"),
    "Door": ("d", "Click or drag on an inner wall to open it"),
    "Exit": ("e", "Click or drag on a wall to make an exit"),
    "People": ("p", "Drag to paint people"),
    "Shut": ("s", "Click an exit to shut or open it"),
    "Move": ("m", "Drag a wall, an obstacle or an exit"),
    "Erase": ("x", "Click a crowd or anything drawn"),
    "Stair": ("u", "Drag a flight from its foot to its head, which is on the floor above"),
    "Gate": ("g", "Drag a door that can be shut, from wall to wall"),
    "Smoke": ("z", "Drag a rectangle that slows people and shortens sight"),
    "Source": ("o", "Drag a rectangle in which people keep arriving"),
    "Sign": ("n", "Drag from a sign's place to its exit, which people then know only on sight"),
}
MORE_TOOLS = ("Stair", "Gate", "Smoke", "Source", "Sign")  # these take turns with the rest in the toolbar
_BOX_EDITS: dict[str, Callable[..., World]] = {
    "Room": edits.add_room,
    "Block": edits.add_obstacle,
    "Smoke": fittings.add_smoke,
    "Source": fittings.add_source,
}
_REACH = 12  # pixels within which the mouse is on something
_CLICK = 5  # pixels that the mouse may move in a click
_BRUSH = 34  # pixels; the radius with which people are painted
_USUAL_DOOR = 1.2  # m


@dataclass(frozen=True)
class Proposal:
    """What letting go of the mouse would do, and the shape and words that show it meanwhile."""

    shape: BaseGeometry
    words: str = ""
    edit: Callable[..., World] | None = None


class Pointer:
    """The mouse over one world. `path` holds the points in metres since the button went down."""

    def __init__(self, frame: Frame | None, camera: Camera, path: list[Floats], *, snapping: bool) -> None:
        self._whole, self._floor = frame.world if frame else None, 0
        self._shift: Floats = np.zeros(2)
        if frame and frame.world.floors:
            sheet = unfold(frame.world)
            self._floor = int(sheet.floor_at(path[0]))
            self._shift = sheet.to_sheet((0, 0), self._floor)
            here = np.where((frame.floor == self._floor)[:, None], frame.positions, np.nan)
            frame = replace(frame, positions=here)
        self._frame, self._camera, self._snapping = frame, camera, snapping
        self._path = [point - self._shift for point in path]
        self._reach = _REACH / camera.scale
        self._step = grid_step(camera) / 2 if snapping else 0.01
        self.is_click = bool(np.ptp(path, axis=0).max() * camera.scale < _CLICK)
        geometry = (frame.world.geometry, *frame.world.floors)[self._floor] if frame else None
        self._blocks = [*geometry.obstacles, *geometry.furniture] if geometry else []
        self._outline = [geometry.walkable] if geometry else []

    def propose(self, tool: str) -> Proposal | None:
        proposal = self._propose(tool)
        if proposal is None or self._whole is None:
            return proposal
        edit = proposal.edit
        if edit and "floor" in inspect.signature(edit).parameters:
            edit = partial(edit, floor=self._whole.floor_names[self._floor])
        return Proposal(affinity.translate(proposal.shape, *self._shift), proposal.words, edit)

    def _propose(self, tool: str) -> Proposal | None:
        if tool in ("Room", "Wall", "Block", "Gate", "Smoke", "Source", "Stair"):
            return self._drawing(tool)
        if self._frame is None or tool == "Look":
            return None
        if tool == "Sign":
            return self._sign(self._frame.world)
        if tool == "People":
            trace = (
                shapely.LineString([self._path[0], *self._path])
                if not self.is_click
                else shapely.Point(self._path[0])
            )
            area = trace.buffer(max(_BRUSH / self._camera.scale, 0.4), quad_segs=4)
            return Proposal(area, "", partial(edits.add_people, painted=area))
        if tool in ("Door", "Exit"):
            line = self._along_wall(self._path[0], None if self.is_click else self._path[-1], _USUAL_DOOR)
            if line is None and tool == "Exit" and not self.is_click:
                line = shapely.LineString([self._snap(self._path[0]), self._snap(self._path[-1])])
            edit = edits.add_exit if tool == "Exit" else edits.cut_doorway
            return Proposal(line, f"{line.length:.2f} m", partial(edit, line=line)) if line else None
        return self._handling(tool, self._frame)

    def person(self) -> int | None:
        if self._frame is None or not len(rows := self._frame.present):
            return None
        apart = np.hypot(*(self._frame.positions[rows] - self._path[0]).T)
        return (
            int(rows[apart.argmin()])
            if apart.min() <= self._frame.world.model.radius + self._reach / 2
            else None
        )

    def _snap(self, point: Floats) -> Floats:
        """To a corner, or else to the grid; and from there onto a wall at hand."""
        corners = shapely.get_coordinates([*self._outline, *self._blocks])
        apart = np.hypot(*(corners - point).T)
        if self._snapping and apart.min(initial=np.inf) <= self._reach:
            return corners[apart.argmin()]
        rounded, wall = np.round(point / self._step) * self._step, self._wall_near(point)
        return (
            np.array(shapely.shortest_line(wall, shapely.Point(rounded)).coords[0])
            if wall and self._snapping
            else rounded
        )

    def _wall_near(
        self, point: Floats, shapes: list[BaseGeometry] | None = None, reach: float = 1
    ) -> BaseGeometry | None:
        walls = shapely.linestrings(
            segments_of(shapely.GeometryCollection(shapes or [*self._outline, *self._blocks]))
        )
        apart = shapely.distance(walls, shapely.Point(point))
        return walls[apart.argmin()] if apart.min(initial=np.inf) <= reach * self._reach else None  # type: ignore[index]

    def _along_wall(self, start: Floats, end: Floats | None, width: float) -> BaseGeometry | None:
        """A piece of the wall near `start`: up to `end`, or else of a given width."""
        wall = self._wall_near(start, reach=2)
        if wall is None:
            return None
        at = [
            round(wall.project(shapely.Point(p)), 1 if self._snapping else 2)
            for p in (start, start if end is None else end)
        ]
        if end is None:
            first = max(min(at[0] - width / 2, wall.length - width), 0)
            at = [first, first + width]
        return shapely.LineString([wall.interpolate(distance) for distance in at])

    def _drawing(self, tool: str) -> Proposal | None:
        start, end = self._snap(self._path[0]), self._snap(self._path[-1])
        width, height = np.abs(end - start)
        if self._frame is None and tool != "Room":
            return None
        if tool in ("Wall", "Gate") and width + height > 0:
            line = shapely.LineString([start, end])
            return Proposal(
                line,
                f"{line.length:.2f} m",
                partial(edits.add_obstacle if tool == "Wall" else fittings.add_door, shape=line),
            )
        if width * height == 0:
            return Proposal(shapely.Point(end).buffer(self._reach / 3))
        box = shapely.box(*np.minimum(start, end), *np.maximum(start, end))
        if tool == "Stair":
            return Proposal(
                box, f"{min(width, height):.4g} m wide", partial(fittings.add_stair, foot=start, head=end)
            )
        edit = _BOX_EDITS[tool]
        return Proposal(box, f"{width:.4g} × {height:.4g} m", partial(edit, shape=box))

    def _sign(self, world: World) -> Proposal | None:
        """The exit is the one nearest to where the drag ends, on any floor."""
        start, end = shapely.Point(self._path[0]), shapely.Point(self._path[-1] + self._shift)
        goal = min(unfold(world).world.exits, key=lambda item: item.shape.distance(end), default=None)
        if goal is None:
            return None
        edit = partial(fittings.add_sign, position=self._path[0], exit_name=str(goal.name))
        return Proposal(start.buffer(self._reach / 2), f"to {goal.name}", edit)

    def _handling(self, tool: str, frame: Frame) -> Proposal | None:
        """Shutting, moving or erasing what is under the mouse. Exits come first, since they lie on walls."""
        world, spot = frame.world, shapely.Point(self._path[0])
        handles: list[Exit | Door] = [*world.exits, *(world.doors if tool == "Shut" else ())]
        floor = world.floor_names[self._floor]
        if tool == "Erase" and (found := fittings.fitting_at(world, floor, spot, self._reach / 2)):
            return Proposal(found[1], "", partial(fittings.erase_fitting, item=found[0]))
        handles = [item for item in handles if item.floor == floor]
        door = min(handles, key=lambda item: item.shape.distance(spot), default=None)
        door = door if door and door.shape.distance(spot) <= self._reach else None
        if tool == "Shut":
            return (
                Proposal(door.shape, str(door.name), partial(edits.toggle_exit, name=str(door.name)))
                if door
                else None
            )
        block = min(self._blocks, key=spot.distance, default=None)
        shape = door.shape if door else block if block and block.distance(spot) <= self._reach / 2 else None
        if tool == "Erase":
            if shape:
                return Proposal(shape, "", partial(edits.replace_shape, old=shape, new=None))
            if (person := self.person()) is None:
                return None
            rows, name = (
                frame.present[frame.crowd[frame.present] == frame.crowd[person]],
                world.crowds[frame.crowd[person]].name,
            )
            hull = shapely.multipoints(frame.positions[rows]).convex_hull.buffer(0.3)
            return Proposal(hull, f"all of {name}", partial(edits.erase_crowd, name=name))
        shift = np.round((self._path[-1] - self._path[0]) / self._step) * self._step
        if shape:
            moved = affinity.translate(shape, *shift)
            if door and shape.geom_type == "LineString" and not self.is_click:
                moved = self._along_wall(self._path[-1], None, shape.length) or moved
            return Proposal(
                moved, "", None if self.is_click else partial(edits.replace_shape, old=shape, new=moved)
            )
        if wall := self._wall_near(self._path[0], self._outline):
            across = np.diff(shapely.get_coordinates(wall), axis=0)[0, ::-1] * (1, -1) / wall.length
            dx, dy = across * (across @ shift)
            edit = partial(edits.move_outer_wall, wall=wall, dx=dx, dy=dy) if dx or dy else None
            return Proposal(
                affinity.translate(wall, dx, dy), f"{np.hypot(dx, dy):.2f} m" if edit else "", edit
            )
        return None
