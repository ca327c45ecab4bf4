"""Drawing the world as one person sees it and believes it to be."""

import numpy as np
import pygame
from scipy import ndimage

from crowdsim.agents.insight import Insight, Queue
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers.rasters import draw_bands, draw_marks
from crowdsim.rendering.legend import ColourBar, Legend, Swatches

_SIGHT, _NEAR, _MEMORY = (255, 214, 64), (255, 238, 170), (213, 94, 0)
_LEVEL_SET, _SOLVED = (255, 255, 255), (20, 70, 130)
_MOST_QUEUES = 4


def draw_perception(surface: pygame.Surface, camera: Camera, insight: Insight) -> list[Legend]:
    """The part that lies on the floor, under walls and people."""
    corner = insight.nodes.min(axis=0) - insight.spacing
    columns, rows = np.rint((insight.nodes - corner) / insight.spacing).astype(int).T
    raster = np.full((rows.max() + 2, columns.max() + 2), np.nan, np.float32)
    raster[rows, columns] = insight.potential
    # Nodes in walls take a neighbour's value, so that no pale fringe shows along them.
    raster = np.where(np.isnan(raster), ndimage.minimum_filter(np.nan_to_num(raster, nan=np.inf), 3), raster)
    top = style.round_number(
        max(2 * insight.costs[insight.target], 10) if np.isfinite(insight.costs[insight.target]) else 50
    )
    colour_bar = ColourBar("Believed potential, m", style.POTENTIAL_SCALE, top)
    draw_bands(surface, camera, raster, corner, insight.spacing, colour_bar)
    overlay = pygame.Surface(camera.size, pygame.SRCALPHA)
    for outline, colour, opacity in ((insight.view, _NEAR, 120), (insight.cone, _SIGHT, 110)):
        pygame.draw.polygon(overlay, (*colour, opacity), camera.to_pixels(outline).tolist())
    surface.blit(overlay, (0, 0))
    draw_marks(surface, camera, insight.nodes[insight.remembered > 0], insight.spacing, (*_MEMORY, 110))
    if insight.spacing * camera.scale >= 3:
        draw_marks(
            surface,
            camera,
            insight.nodes[insight.level_set & ~insight.solved],
            0.16 * insight.spacing,
            _LEVEL_SET,
        )
        draw_marks(surface, camera, insight.nodes[insight.solved], 0.16 * insight.spacing, (*_SOLVED, 130))
    parts = [
        ("cone", _SIGHT),
        ("near range", _NEAR),
        ("remembered or presumed", _MEMORY),
        ("V#", _SOLVED),
        ("M_H", _LEVEL_SET),
    ]
    return [colour_bar, Swatches("Through their eyes", [*parts, ("path", style.OPEN)])]


def draw_path(surface: pygame.Surface, camera: Camera, insight: Insight, radius: float) -> None:
    """The part that lies on top: the queues as they judge them, the planned path, and a ring around the person."""
    for queue in insight.queues[:_MOST_QUEUES]:
        if queue.wait >= 1:
            _label_queue(surface, camera, queue)
    points = camera.to_pixels(np.vstack([insight.position, insight.path])).tolist()
    if len(points) > 1:
        pygame.draw.lines(surface, style.FLOOR, False, points, 7)
        pygame.draw.lines(surface, style.OPEN, False, points, 3)
        pygame.draw.aacircle(surface, style.OPEN, points[-1], 4)
    for colour, extra, width in ((style.FLOOR, 6, 5), (style.INK, 5, 3)):
        pygame.draw.aacircle(surface, colour, points[0], radius * camera.scale + extra, width)


def _label_queue(surface: pygame.Surface, camera: Camera, queue: Queue) -> None:
    text = f"{'' if queue.is_counted else 'perhaps '}{queue.ahead:.0f} ahead, {queue.wait:.0f} s"
    image, (x, y) = (
        style.text_image(text, 12, style.INK, True),
        camera.to_pixels(queue.position[None])[0].tolist(),
    )
    if surface.get_rect().collidepoint(x, y):
        box = image.get_rect(midbottom=(x, y - 10)).inflate(10, 4).clamp(surface.get_rect())
        pygame.draw.rect(surface, style.FLOOR, box, border_radius=4)
        pygame.draw.rect(surface, _MEMORY, box, 1, border_radius=4)
        surface.blit(image, image.get_rect(center=box.center))
