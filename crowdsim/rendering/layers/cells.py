"""Drawing the density of a continuum model, whatever the shape of its cells."""

import numpy as np
import pygame

from crowdsim.base.arrays import Floats, Ints
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.legend import Key, Ramp
from crowdsim.results.cells import Cells
from crowdsim.results.density_frame import DensityFrame

DENSITY_RAMP = Ramp("Density, persons/m²", style.DENSITY_SCALE, 6)
_FULL_COLOUR = 3.0  # persons/m² at which one of several crowds has its own colour
_NO_CELL = (238, 240, 244)  # floor that the model does not use, such as that beside a network's arcs
_FARTHEST = 20_000  # pixels off the picture; pygame fills a polygon row by row, seen or not


class CellPainter:
    """Remembers which cell each pixel shows, so that a frame costs one look-up."""

    def __init__(self) -> None:
        self._chart: tuple[Camera, Cells, Ints] | None = None

    def draw(self, surface: pygame.Surface, camera: Camera, frame: DensityFrame) -> list[Key]:
        if self._chart is None or self._chart[0] != camera or self._chart[1] is not frame.cells:
            self._chart = camera, frame.cells, _chart(camera, frame.cells)
        keys: list[Key] = [DENSITY_RAMP]
        if len(frame.layers) == 1:
            colours = DENSITY_RAMP.colours[
                style.shade(frame.density[0], DENSITY_RAMP.top, DENSITY_RAMP.colours)
            ]
        else:
            colours, steps = _mixed(frame.density), np.linspace(0, _FULL_COLOUR, 64)
            keys = [
                Ramp(f"{style.shortened(name, 16)}, persons/m²", _mixed(np.outer(alone, steps)), _FULL_COLOUR)
                for name, alone in zip(frame.layers, np.eye(len(frame.layers)), strict=True)
            ]
        image = pygame.Surface(camera.size, depth=32)
        palette = pygame.surfarray.map_array(image, np.vstack([_NO_CELL, colours])[None])[0]
        pygame.surfarray.blit_array(image, palette[self._chart[2]])
        surface.blit(image, (0, 0))
        return keys


def _mixed(density: Floats) -> Ints:
    """Each layer tints white like a coloured glass, so where two overlap it is darker than either."""
    glasses = style.CATEGORIES[np.arange(len(density)) % len(style.CATEGORIES)] / 255
    light = 1 - np.minimum(density / _FULL_COLOUR, 1)[..., None] * (1 - glasses[:, None])
    return np.rint(255 * light.prod(axis=0)).astype(np.uint8)


def _chart(camera: Camera, cells: Cells) -> Ints:
    """One more than the cell at each pixel, and 0 where there is none."""
    chart = pygame.Surface(camera.size, depth=32)
    tiles = camera.to_pixels(cells.points).clip(-_FARTHEST, _FARTHEST)[cells.corners]
    shown = ((tiles.max(axis=1) >= 0) & (tiles.min(axis=1) <= camera.size)).all(axis=1)
    for owner, corners in zip(cells.owner[shown].tolist(), tiles[shown].tolist(), strict=True):
        pygame.draw.polygon(chart, owner + 1, corners)
    return pygame.surfarray.array2d(chart) & 0xFFFFFF
