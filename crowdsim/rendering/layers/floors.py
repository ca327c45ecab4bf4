"""Drawing what a world of several floors adds to its plan: their names, and the stairs."""

import numpy as np
import pygame
import shapely

from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers import plan
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import World

_STEP = 0.35  # m along the slope from one drawn tread to the next
_STAIR = (226, 232, 242)


def draw_floors(surface: pygame.Surface, world: World, camera: Camera) -> list[pygame.Rect]:
    """Each floor shows the half of a flight that is nearer to it, as architects draw it.

    Returns the boxes of the floors' names.
    """
    if not world.floors:
        return []
    sheet, titles = unfold(world), []
    for flight in sheet.flights:
        treads = min(max(round(flight.length / 2 / max(_STEP, 5 / camera.scale)), 2), 60) + 1
        for end in (BOTTOM, TOP):
            up = np.linspace(end, 0.5, treads)[:, None]
            edges = sheet.to_sheet(flight.course(up, [[0, 1]]), flight.floors[end])
            steps = [
                shapely.MultiPoint(edges[n : n + 2].reshape(-1, 2)).convex_hull for n in range(treads - 1)
            ]
            plan.fill(surface, camera, shapely.union_all(steps), _STAIR)
            plan.stroke(surface, camera, shapely.MultiLineString(list(edges)), style.FAINT, 1)
            plan.stroke(surface, camera, shapely.LineString(edges[0]), style.ACCENT, 4)
            if flight.width * camera.scale > 18:
                middle = edges[0].mean(axis=0) + 10 / camera.scale * flight.inward[end]
                at = np.clip(camera.to_pixels(middle), -1e4, 1e4).tolist()
                style.write(surface, "down" if end == TOP else "up", 10, style.ACCENT, True, center=at)
    for floor, (name, height) in enumerate(zip(world.floor_names, world.heights, strict=True)):
        west, _, _, north = sheet.bounds(floor)
        corner = np.clip(camera.to_pixels((west, north)) - (0, 5), -1e4, 1e4).tolist()
        title = f"{style.shortened(name, 24)}, {height:+g} m"
        titles.append(style.write(surface, title, 13, style.INK, True, bottomleft=corner))
    return titles


def hide_other_floors(canvas: pygame.Surface, world: World, floor: int, camera: Camera) -> None:
    corners = np.clip(camera.to_pixels(unfold(world).cell(floor)), 0, canvas.size)
    (left, bottom), (right, top) = corners.tolist()
    width, height = canvas.size
    for box in (
        (0, 0, left, height),
        (right, 0, width, height),
        (0, 0, width, top),
        (0, bottom, width, height),
    ):
        canvas.fill(style.OUTSIDE, box)
