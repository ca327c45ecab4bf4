"""Drawing what stands still: walls, obstacles, furniture, exits and counting lines."""

import numpy as np
import pygame
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.style import Colour
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.schema import World
from crowdsim.world.shapes import parts, segments_of

_CLEAR = (0, 0, 0, 0)


def fill(
    surface: pygame.Surface,
    camera: Camera,
    shape: BaseGeometry,
    colour: tuple[int, ...],
    holes: tuple[int, ...] = _CLEAR,
) -> None:
    pieces = [
        p
        for piece in parts(shape, "Polygon")
        for p in parts(shapely.clip_by_rect(piece, *camera.bounds(9)), "Polygon")
    ]
    # An island may lie in another piece's hole.
    for piece in sorted(pieces, key=lambda piece: -piece.envelope.area):
        for index, ring in enumerate(shapely.get_rings(piece)):
            pygame.draw.polygon(surface, holes if index else colour, camera.to_pixels(ring.coords).tolist())


def stroke(surface: pygame.Surface, camera: Camera, shape: BaseGeometry, colour: Colour, width: int) -> None:
    """Draws lines, and the outlines of areas."""
    lines = [piece.boundary if piece.area else piece for piece in parts(shape)]
    visible = shapely.GeometryCollection(
        list(shapely.clip_by_rect(np.array(lines, object), *camera.bounds(9)))
    )
    for start, end in camera.to_pixels(segments_of(visible)).tolist():
        if abs(start[0] - end[0]) < 0.01 or abs(start[1] - end[1]) < 0.01:
            pygame.draw.line(surface, colour, start, end, width)
        else:
            pygame.draw.aaline(surface, colour, start, end, width)


def walls_image(world: World | None, camera: Camera, *, grid: bool) -> pygame.Surface:
    """Everything but the floor, which is left clear so that a field can show through."""
    surface = pygame.Surface(camera.size, pygame.SRCALPHA)
    surface.fill(style.OUTSIDE)
    if world is None:
        _draw_grid(surface, camera)
        return surface
    geometry, width = world.geometry, int(np.clip(camera.scale * 0.1, 2, 6)) if camera.scale > 5 else 1
    fill(surface, camera, geometry.walkable, _CLEAR, style.OUTSIDE)
    if grid:
        _draw_grid(surface, camera)
    draw_lines(surface, world, camera)
    for shapes, colour, edge, edge_width in (
        (geometry.furniture, style.FURNITURE, style.FURNITURE_EDGE, width),
        (geometry.obstacles, style.BLOCK, style.WALL, width),
    ):
        fill(surface, camera, shapely.union_all([p for s in shapes for p in parts(s, "Polygon")]), colour)
        stroke(surface, camera, shapely.GeometryCollection(shapes), edge, edge_width)
    stroke(surface, camera, geometry.walkable, style.WALL, width)
    return surface


def draw_lines(surface: pygame.Surface, world: World, camera: Camera) -> None:
    for line in world.lines:
        stroke(surface, camera, line.shape, style.SKY, 1)


def grid_step(camera: Camera) -> float:
    """Metres between the lines of the drawing grid."""
    return style.round_number(22 / camera.scale)


def _draw_grid(surface: pygame.Surface, camera: Camera) -> None:
    step, (west, south, east, north) = grid_step(camera), camera.bounds()
    lines = pygame.Surface(camera.size, pygame.SRCALPHA)
    for x in np.arange(np.ceil(west / step) * step, east, step):
        lines.fill((*style.FAINT, 26), (camera.to_pixels((x, 0))[0], 0, 1, camera.size[1]))
    for y in np.arange(np.ceil(south / step) * step, north, step):
        lines.fill((*style.FAINT, 26), (0, camera.to_pixels((0, y))[1], camera.size[0], 1))
    surface.blit(lines, (0, 0))


def draw_items(
    surface: pygame.Surface, sheet: Sheet, camera: Camera, in_force: list[bool], door_is_open: Flags
) -> None:
    """Zones, shaded while they are in force; the areas where crowds enter; inner doors; and signs."""
    world, walked = sheet.world, shapely.union_all([sheet.world.geometry.walkable, *sheet.half_flights])
    areas = [
        (z.shape, str(z.name), style.FAINT, holds) for z, holds in zip(world.zones, in_force, strict=True)
    ]
    areas += [
        (c.area, f"{c.name}: {c.rate:g}/s", style.ACCENT, False) for c in world.crowds if c.rate and c.area
    ]
    for shape, name, colour, shaded in areas:
        on_floor = shapely.union_all(parts(shape.intersection(walked), "Polygon"))
        if on_floor.is_empty:
            continue
        if shaded:
            overlay = pygame.Surface(camera.size, pygame.SRCALPHA)
            fill(overlay, camera, on_floor, (*colour, 70))
            surface.blit(overlay, (0, 0))
        stroke(surface, camera, on_floor, colour, 1)
        corner = camera.to_pixels((on_floor.bounds[0], on_floor.bounds[3])) + 4
        style.write(
            surface, style.shortened(name, 24), 12, colour, topleft=np.clip(corner, -1e4, 1e4).tolist()
        )
    for door, is_open in zip(world.doors, door_is_open, strict=True):
        stroke(surface, camera, door.shape, style.OPEN if is_open else style.SHUT, 1 if is_open else 6)
    for sign in world.signs:
        label = style.text_image(f"to {style.shortened(sign.exit, 18)}", 10, style.FLOOR, True)
        box = label.get_rect(center=np.clip(camera.to_pixels(sign.position), -1e4, 1e4).tolist())
        pygame.draw.rect(surface, style.OPEN, box.inflate(8, 4), border_radius=3)
        surface.blit(label, box)


def draw_exits(surface: pygame.Surface, world: World, camera: Camera, is_open: list[bool]) -> None:
    width = int(np.clip(camera.scale * 0.25, 5, 12))
    for item, passable in zip(world.exits, is_open, strict=True):
        colour = style.OPEN if passable else style.SHUT
        fill(surface, camera, item.shape, (*colour, 70))
        stroke(surface, camera, item.shape, colour, 2 if item.shape.area else width)
