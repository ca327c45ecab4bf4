"""Drawing values on a grid."""

import numpy as np
import pygame

from crowdsim.base.arrays import Floats, Ints
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.legend import ColourBar

_BANDS = 10
_BAND_PIXELS = 2  # the resolution at which the edges of bands are found


def _visible_part(
    camera: Camera, raster: Floats, origin: Floats, spacing: float
) -> tuple[Floats, pygame.Rect]:
    """The part of a raster that is in the picture, as (x, y down, ...), and the pixels between its outer nodes."""
    low, high = (np.reshape(camera.bounds(), (2, 2)) - origin) / spacing
    last = np.array(raster.shape[1::-1]) - 1
    stride = max(int(1 / (spacing * camera.scale)), 1)
    low, high = (
        np.clip(np.floor(low), 0, last).astype(int),
        np.clip(np.ceil(high) + stride, 0, last).astype(int),
    )
    high -= (high - low) % stride
    part = raster[low[1] : high[1] + 1 : stride, low[0] : high[0] + 1 : stride]
    (left, bottom), (right, top) = np.clip(
        camera.to_pixels(origin + np.array([low, high]) * spacing), -1e5, 1e5
    ).round()
    return part[::-1].swapaxes(0, 1), pygame.Rect(left, top, right - left, bottom - top)


def draw_raster(
    surface: pygame.Surface,
    camera: Camera,
    raster: Floats,
    origin: Floats,
    spacing: float,
    colour_bar: ColourBar,
) -> None:
    """A smooth picture of a raster of the shape (rows, columns) whose first node lies at `origin`."""
    part, box = _visible_part(camera, raster, origin, spacing)
    if box.width and box.height:
        image = pygame.Surface(part.shape)
        pygame.surfarray.blit_array(
            image, colour_bar.colours[style.shade(part, colour_bar.top, colour_bar.colours)]
        )
        surface.blit(pygame.transform.smoothscale(image, box.size), box)


def draw_bands(
    surface: pygame.Surface,
    camera: Camera,
    raster: Floats,
    origin: Floats,
    spacing: float,
    colour_bar: ColourBar,
) -> None:
    """The same in steps, whose edges are contours. Infinite values are left blank."""
    part, box = _visible_part(camera, raster, origin, spacing)
    if min(box.size) >= _BAND_PIXELS:
        grey = pygame.Surface(part.shape)
        levels = np.where(np.isfinite(part), np.minimum(part / colour_bar.top, 1) * 250, 255).astype(np.uint8)
        pygame.surfarray.blit_array(grey, np.repeat(levels[..., None], 3, axis=2))
        fine = pygame.transform.smoothscale(grey, (box.width // _BAND_PIXELS, box.height // _BAND_PIXELS))
        image = pygame.surfarray.make_surface(pygame.surfarray.array_red(fine))
        steps = np.minimum(np.arange(256) * _BANDS // 250, _BANDS - 1) / (_BANDS - 1)
        image.set_palette(
            [
                *colour_bar.colours[style.shade(steps, 1, colour_bar.colours)][:252].tolist(),
                *[style.FLOOR] * 4,
            ]
        )
        surface.blit(pygame.transform.scale(image, box.size), box)


def draw_marks(
    surface: pygame.Surface, camera: Camera, points: Floats, size: float, colour: tuple[int, ...]
) -> None:
    """A square of a size in metres on each point."""
    side = max(round(size * camera.scale), 1)
    mark = pygame.Surface((side, side), pygame.SRCALPHA)
    mark.fill(colour)
    corners: Ints = np.rint(camera.to_pixels(points) - side / 2).astype(int)
    shown = corners[((corners > -side) & (corners < camera.size)).all(axis=1)]
    surface.fblits([(mark, corner) for corner in shown.tolist()])
