"""Drawing the density of a continuum model, whatever the shape of its cells."""

import numpy as np
import pygame

from crowdsim.base.arrays import Floats, Ints
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.legend import ColourBar, Legend
from crowdsim.results.cells import Cells
from crowdsim.results.density_frame import DensityFrame

DENSITY_COLOUR_BAR = ColourBar("Density, persons/m²", style.DENSITY_SCALE, 6)
_FULL_COLOUR = 3.0  # persons/m² at which one of several crowds has its own colour
_NO_CELL = (238, 240, 244)  # floor that the model does not use, such as that beside a network's arcs
_FARTHEST = 20_000  # pixels off the picture; pygame fills a polygon row by row, seen or not


class CellRenderer:
    """Remembers which cell each pixel shows, so that a frame costs one look-up."""

    def __init__(self) -> None:
        self._cell_of_pixel: tuple[Camera, Cells, Ints] | None = None

    def draw(self, surface: pygame.Surface, camera: Camera, frame: DensityFrame) -> list[Legend]:
        if (
            self._cell_of_pixel is None
            or self._cell_of_pixel[0] != camera
            or self._cell_of_pixel[1] is not frame.cells
        ):
            self._cell_of_pixel = camera, frame.cells, _cell_of_pixel(camera, frame.cells)
        legends: list[Legend] = [DENSITY_COLOUR_BAR]
        if len(frame.layers) == 1:
            colours = DENSITY_COLOUR_BAR.colours[
                style.shade(frame.density[0], DENSITY_COLOUR_BAR.top, DENSITY_COLOUR_BAR.colours)
            ]
        else:
            colours, steps = _mixed(frame.density), np.linspace(0, _FULL_COLOUR, 64)
            legends = [
                ColourBar(
                    f"{style.shortened(name, 16)}, persons/m²", _mixed(np.outer(alone, steps)), _FULL_COLOUR
                )
                for name, alone in zip(frame.layers, np.eye(len(frame.layers)), strict=True)
            ]
        image = pygame.Surface(camera.size, depth=32)
        palette = pygame.surfarray.map_array(image, np.vstack([_NO_CELL, colours])[None])[0]
        pygame.surfarray.blit_array(image, palette[self._cell_of_pixel[2]])
        surface.blit(image, (0, 0))
        return legends


def _mixed(density: Floats) -> Ints:
    """Each layer tints white like a coloured glass, so where two overlap it is darker than either."""
    tints = style.CATEGORIES[np.arange(len(density)) % len(style.CATEGORIES)] / 255
    light = 1 - np.minimum(density / _FULL_COLOUR, 1)[..., None] * (1 - tints[:, None])
    return np.rint(255 * light.prod(axis=0)).astype(np.uint8)


def _cell_of_pixel(camera: Camera, cells: Cells) -> Ints:
    """One more than the cell at each pixel, and 0 where there is none."""
    image = pygame.Surface(camera.size, depth=32)
    tiles = camera.to_pixels(cells.points).clip(-_FARTHEST, _FARTHEST)[cells.corners]
    shown = ((tiles.max(axis=1) >= 0) & (tiles.min(axis=1) <= camera.size)).all(axis=1)
    for owner, corners in zip(cells.owner[shown].tolist(), tiles[shown].tolist(), strict=True):
        pygame.draw.polygon(image, owner + 1, corners)
    return pygame.surfarray.array2d(image) & 0xFFFFFF
