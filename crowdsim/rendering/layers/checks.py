"""Drawing what checking a world finds: narrow gaps, and the parts of exits that are drawn but not used."""

from functools import lru_cache

import numpy as np
import pygame
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers import plan
from crowdsim.rendering.legend import Legend, Swatches
from crowdsim.world.geometry.gaps import NARROW, Gap
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema import World

_LEAST_TRIM = 0.05  # m of an exit's length; losing less brings no warning either
_CLEARANCE = 0.02  # m between the used and the unused part of an exit
_RING_MARGIN = 5  # pixels around the widest of narrow gaps
_MOST_WIDTHS = 12  # with more gaps than this, their widths would cover the plan


def unused_parts(layout: Layout) -> list[BaseGeometry]:
    """What is drawn of each exit but is not part of it, on the sheet. It is empty for most exits."""
    return [
        _unused_part(item.shape, opening.shape)
        for item, opening in zip(layout.sheet.world.exits, layout.openings, strict=True)
    ]


def _unused_part(drawn: BaseGeometry, fitted: BaseGeometry) -> BaseGeometry:
    """An exit that has only snapped onto its wall counts as used whole."""
    if fitted.buffer(SNAP).covers(drawn) and fitted.length >= drawn.length - _LEAST_TRIM:
        return shapely.LineString()
    return drawn.difference(fitted.buffer(_CLEARANCE))


def with_fitted_exits(layout: Layout) -> World:
    """The world to draw: each exit that was moved or trimmed has the shape by which people leave."""
    world, exits = layout.world, []
    for item, opening, unused in zip(world.exits, layout.openings, unused_parts(layout), strict=True):
        floor = world.floor_names.index(item.floor)
        points = layout.sheet.to_floor(shapely.get_coordinates(opening.shape), floor)
        fitted = shapely.set_coordinates(opening.shape, points)
        exits.append(item if unused.is_empty else item.model_copy(update={"shape": fitted}))
    return world.model_copy(update={"exits": tuple(exits)})


def legends_of(layout: Layout) -> list[Legend]:
    legends: list[Legend] = []
    if layout.gaps:
        legends.append(Swatches("Narrow gaps", [(f"under {NARROW:g} m wide", style.WARNING)], ring=True))
    if not all(part.is_empty for part in unused_parts(layout)):
        legends.append(
            Swatches("Exits", [("as used", style.OPEN), ("drawn, but not used", style.WARNING)], 16)
        )
    return legends


def draw_unused_parts(surface: pygame.Surface, camera: Camera, layout: Layout) -> None:
    overlay = pygame.Surface(camera.size, pygame.SRCALPHA)
    for part in unused_parts(layout):
        if not part.is_empty:
            plan.fill(overlay, camera, part, (*style.WARNING, 70))
            plan.stroke(overlay, camera, part, style.WARNING, 2 if part.area else 3)
    surface.blit(overlay, (0, 0))


@lru_cache(maxsize=8)
def _ring(radius: int) -> pygame.Surface:
    image = pygame.Surface((2 * radius + 3, 2 * radius + 3), pygame.SRCALPHA)
    pygame.draw.aacircle(image, style.WARNING, image.get_rect().center, radius, 2 + (radius > 12))
    return image


def draw_gaps(surface: pygame.Surface, camera: Camera, gaps: list[Gap]) -> None:
    """A ring around each gap, and its width if there are few."""
    if not gaps:
        return
    ring = _ring(round(NARROW / 2 * camera.scale) + _RING_MARGIN)
    pixels = np.clip(camera.to_pixels([gap.position for gap in gaps]), -1e4, 1e4).round()
    surface.fblits([(ring, corner) for corner in (pixels - ring.width // 2).tolist()])
    if len(gaps) <= _MOST_WIDTHS:
        for gap, (x, y) in zip(gaps, pixels.tolist(), strict=True):
            label = style.text_image(f"{gap.width:.2f} m", 12, style.WARNING, True)
            box = label.get_rect(midleft=(x + ring.width / 2 + 5, y))
            style.card(surface, box.inflate(6, 2))
            surface.blit(label, box)
