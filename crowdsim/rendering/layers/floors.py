"""Drawing what a world of several floors adds to its plan: their names, the flights and the lifts."""

import numpy as np
import pygame
import shapely

from crowdsim.base.arrays import Flags, Floats
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers import plan
from crowdsim.world.geometry.connectors.ends import NO_END
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP, Flight
from crowdsim.world.geometry.sheet import Sheet, unfold
from crowdsim.world.schema import Stair, World

_STEP = 0.33  # m along the slope from one drawn tread to the next
_FILLS = {"stair": (120, 145, 190, 45), "ramp": (120, 175, 140, 55), "escalator": (215, 165, 70, 65)}
_CAR = (226, 232, 242)
_LEAST_LABELLED = 18  # pixels of width


def draw_floors(surface: pygame.Surface, world: World, camera: Camera, is_open: Flags) -> list[pygame.Rect]:
    """Each floor shows the half of a flight that is nearer to it, as architects draw it. A field shows through.

    `is_open` has a value for each connector. Returns the boxes of the floors' names.
    """
    if not world.floors:
        return []
    sheet, titles = unfold(world), []
    for index, (stair, flight) in enumerate(zip(world.stairs, sheet.flights, strict=True)):
        for end in (BOTTOM, TOP):
            half = sheet.half_flights[2 * index + end]
            plan.fill(surface, camera, half, _FILLS[stair.kind])
            treads = sheet.to_sheet(
                flight.course(_treads(stair, flight, end, camera), [0, 1]), flight.floors[end]
            )
            plan.stroke(surface, camera, shapely.MultiLineString(list(treads)), style.FAINT, 1)
            plan.stroke(surface, camera, half, style.WALL, 1)
    for shaft in sheet.shafts:
        for door, floor in enumerate(shaft.floors):
            corners = sheet.to_sheet(shaft.car(door, [0, 1, 1, 0], [0, 0, 1, 1]), floor)
            plan.fill(surface, camera, shapely.Polygon(corners), _CAR)
            plan.stroke(
                surface, camera, shapely.MultiLineString([corners[::2], corners[1::2]]), style.FAINT, 1
            )
            plan.stroke(surface, camera, shapely.Polygon(corners), style.WALL, 1)
    plan.draw_lines(surface, sheet.world, camera)
    _draw_ends(surface, world, sheet, camera, is_open)
    for floor, (name, height) in enumerate(zip(world.floor_names, world.heights, strict=True)):
        west, _, _, north = sheet.bounds(floor)
        corner = np.clip(camera.to_pixels((west, north)) - (0, 5), -1e4, 1e4).tolist()
        title = f"{style.shortened(name, 24)}, {height:+g} m"
        titles.append(style.write(surface, title, 13, style.INK, True, bottomleft=corner))
    return titles


def _treads(stair: Stair, flight: Flight, end: int, camera: Camera) -> Floats:
    """A column of the shares of the way up at which one half has a step. A landing and a ramp have none."""
    count = min(max(round(flight.length / 2 / max(_STEP, 5 / camera.scale)), 2), 60)
    up = np.linspace(end, 0.5, count + 1)[: 1 if stair.kind == "ramp" else None]
    first, last = flight.bends[[1, -2]]
    return np.append(up[(up <= first) | (up >= last)], [b for b in (first, last) if abs(b - end) < 0.5])[
        :, None
    ]


def _draw_ends(surface: pygame.Surface, world: World, sheet: Sheet, camera: Camera, is_open: Flags) -> None:
    ends, names = sheet.ends, world.connector_names
    for end, edge in enumerate(sheet.connector_edges):
        is_shut, is_entry = not is_open[ends.connector[end]], ends.leads_to[end] != NO_END
        colour = style.SHUT if is_shut else style.ACCENT
        plan.stroke(surface, camera, shapely.LineString(edge), colour, 6 if is_shut else 4 if is_entry else 1)
        if ends.means[end] == "lifts":
            label = style.shortened(names[ends.connector[end]], 10)
        else:
            label = ("down" if end % 2 == TOP else "up") if is_entry else ""
        if np.linalg.norm(edge[1] - edge[0]) * camera.scale > _LEAST_LABELLED and (label or is_shut):
            at = camera.to_pixels(edge.mean(axis=0) + 14 / camera.scale * ends.inward[end])
            style.write(
                surface,
                "shut" if is_shut else label,
                10,
                colour,
                True,
                center=np.clip(at, -1e4, 1e4).tolist(),
            )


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
