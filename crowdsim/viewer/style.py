"""Colours and type. The scales change steadily in lightness, so they read with any colour vision."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pygame

from crowdsim.arrays import Floats, Ints

Colour = tuple[int, int, int]
Point = tuple[float, float]

OUTSIDE, FLOOR, GRID = (226, 230, 236), (255, 255, 255), (212, 217, 225)
WALL, BLOCK, FURNITURE, FURNITURE_EDGE = (38, 46, 60), (160, 168, 182), (228, 219, 203), (166, 151, 126)
OPEN, SHUT, ACCENT = (0, 140, 102), (200, 72, 0), (0, 114, 178)
INK, FAINT = (30, 36, 48), (104, 114, 130)
CHROME, CHROME_LIGHT, CHROME_INK, CHROME_FAINT = (31, 38, 51), (52, 62, 80), (236, 240, 246), (158, 169, 187)
SKY = (86, 180, 233)

# Okabe and Ito's colours less yellow, then some of Paul Tol's.
CATEGORIES = np.array(
    [
        (0, 114, 178), (230, 159, 0), (0, 158, 115), (204, 121, 167), (86, 180, 233), (213, 94, 0),
        (40, 40, 40), (51, 34, 136), (153, 153, 51), (136, 34, 85), (68, 170, 153), (150, 150, 150),
    ],
    np.uint8,
)  # fmt: skip


def colour_scale(*stops: Colour, steps: int) -> Ints:
    at, known = np.linspace(0, 1, steps), np.linspace(0, 1, len(stops))
    return (
        np.column_stack([np.interp(at, known, part) for part in np.transpose(stops)]).round().astype(np.uint8)
    )


PEOPLE_SCALE = colour_scale((250, 166, 50), (222, 92, 96), (140, 42, 150), (30, 24, 120), steps=24)
DENSITY_SCALE = colour_scale(
    FLOOR, (222, 242, 200), (140, 210, 188), (60, 168, 196), (34, 104, 172), steps=256
)
POTENTIAL_SCALE = colour_scale((226, 236, 246), (176, 204, 232), (112, 154, 204), steps=256)


def shade(values: Floats, top: float, scale: Ints) -> Ints:
    """The entry of a scale for each value from 0 to `top`."""
    return (np.clip(values / top, 0, 1) * (len(scale) - 1) + 0.5).astype(np.intp)


def font_file(bold: bool = False) -> str:
    """DejaVu Sans, which has Greek letters. It is found without importing matplotlib, which carries it."""
    package = find_spec("matplotlib")
    folder = Path(str(package and package.origin)).parent / "mpl-data/fonts/ttf"
    return str(folder / f"DejaVuSans{'-Bold' if bold else ''}.ttf")


@cache
def font(size: int, bold: bool = False) -> pygame.Font:
    pygame.font.init()
    return pygame.Font(font_file(bold), size)


@lru_cache(maxsize=512)
def lettering(
    text: str, size: int = 13, colour: Colour = INK, bold: bool = False, wrap: int = 0
) -> pygame.Surface:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:600])
    return font(size, bold).render(shown, True, colour, None, wrap)


def write(
    surface: pygame.Surface,
    text: str,
    size: int = 13,
    colour: Colour = INK,
    bold: bool = False,
    **anchor: Point,
) -> pygame.Rect:
    """Writes a line at an anchor such as `topleft=(x, y)`, and returns where it went."""
    image = lettering(text, size, colour, bold)
    return surface.blit(image, image.get_rect(**anchor))


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "…"


def card(surface: pygame.Surface, box: pygame.Rect, colour: Colour = FLOOR, opacity: int = 232) -> None:
    backing = pygame.Surface(box.size, pygame.SRCALPHA)
    pygame.draw.rect(backing, (*colour, opacity), backing.get_rect(), border_radius=6)
    surface.blit(backing, box)


def round_number(least: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that is not below a value."""
    power = 10.0 ** np.floor(np.log10(least))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9)))
