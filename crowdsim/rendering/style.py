"""Colours and type. The scales change steadily in lightness, so they read with any colour vision."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import accumulate

import numpy as np
import pygame

from crowdsim.base.arrays import Floats, Ints
from crowdsim.rendering import fonts
from crowdsim.rendering.installation import require_pygame_ce

require_pygame_ce()  # everything that draws imports this module

Colour = tuple[int, int, int]
Point = tuple[float, float]

OUTSIDE, FLOOR, GRID = (226, 230, 236), (255, 255, 255), (212, 217, 225)
WALL, BLOCK, FURNITURE, FURNITURE_EDGE = (38, 46, 60), (160, 168, 182), (228, 219, 203), (166, 151, 126)
OPEN, SHUT, ACCENT = (0, 140, 102), (200, 72, 0), (0, 114, 178)
INK, FAINT = (30, 36, 48), (104, 114, 130)
PANEL, PANEL_LIGHT, PANEL_TEXT, PANEL_FAINT = (31, 38, 51), (52, 62, 80), (236, 240, 246), (158, 169, 187)
SKY, WARNING = (86, 180, 233), (176, 30, 130)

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


@cache
def _font(file: str, size: int) -> pygame.Font:
    pygame.font.init()
    return pygame.Font(file, size)


def font(size: int, bold: bool = False) -> pygame.Font:
    return _font(fonts.main_font(bold), size)


@lru_cache(maxsize=1024)
def text_image(
    text: str, size: int = 13, colour: Colour = INK, bold: bool = False, wrap: int = 0
) -> pygame.Surface:
    """The text in whatever fonts have its letters, in lines of at most `wrap` pixels if that is given."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:600])
    files, main = fonts.fallbacks(shown, bold), font(size, bold)

    def runs(line: str) -> list[tuple[str, pygame.Font]]:
        return [(run, _font(file, size)) for run, file in fonts.runs(line, files, bold)]

    def width(line: str) -> int:
        return sum(face.size(run)[0] for run, face in runs(line))

    lines = _wrapped(shown, width, wrap) if wrap else [shown]
    height = main.size(f"{shown}g")[1] + (len(lines) - 1) * main.get_linesize()
    image = pygame.Surface((max(map(width, lines)), height), pygame.SRCALPHA)
    for row, line in enumerate(lines):
        x, baseline = 0, row * main.get_linesize() + main.get_ascent()
        for run, face in runs(line):
            if advance := face.size(run)[0]:  # SDL refuses text of no width, such as a lone accent
                image.blit(face.render(run, True, colour), (x, baseline - face.get_ascent()))
            x += advance
    return image


def _wrapped(text: str, width: Callable[[str], int], most: int) -> list[str]:
    """Breaks at spaces, and within a word that is too long for a line, as all Chinese text may be."""
    lines = [""]
    for word in re.findall(r" *[^ ]+", text):
        for piece in [word] if width(word.strip()) <= most else re.findall(r" *[^ ]", word):
            if lines[-1] and width(lines[-1] + piece) > most:
                lines.append(piece.strip())
            else:
                lines[-1] += piece
    return lines


def write(
    surface: pygame.Surface,
    text: str,
    size: int = 13,
    colour: Colour = INK,
    bold: bool = False,
    **anchor: Point,
) -> pygame.Rect:
    """Writes a line at an anchor such as `topleft=(x, y)`, and returns where it went."""
    image = text_image(text, size, colour, bold)
    return surface.blit(image, image.get_rect(**anchor))


def shortened(text: str, letters: int) -> str:
    """Cut in the middle, since names often differ only at their end. A Chinese letter counts as two."""
    widths = [2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text]
    if sum(widths) <= letters:
        return text
    tail = (letters - 1) // 2
    first, last = (
        sum(total <= most for total in accumulate(part))
        for part, most in ((widths, letters - 1 - tail), (widths[::-1], tail))
    )
    return f"{text[:first].rstrip()}…{text[len(text) - last :].lstrip()}"


def card(surface: pygame.Surface, box: pygame.Rect, colour: Colour = FLOOR, opacity: int = 232) -> None:
    backing = pygame.Surface(box.size, pygame.SRCALPHA)
    pygame.draw.rect(backing, (*colour, opacity), backing.get_rect(), border_radius=6)
    surface.blit(backing, box)


def round_number(least: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that is not below a value."""
    power = 10.0 ** np.floor(np.log10(least))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9)))
