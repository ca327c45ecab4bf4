"""What explains a picture: legends, the scale bar and the clock."""

from dataclasses import dataclass

import pygame

from crowdsim.base.arrays import Ints
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.results.frame import Frame

HEIGHT = 58  # pixels that a row of legends takes at the foot of a picture
CAPTION = 38  # pixels that the caption takes at its top
_PAD, _GAP, _LINE, _COLOUR_BAR_WIDTH = 10, 6, 18, 132  # pixels
_SCALE_WIDTH = 200  # pixels that are kept for the scale bar, so that zooming moves no legend to another row
_MOST_SWATCHES = len(style.CATEGORIES)


@dataclass(frozen=True)
class ColourBar:
    title: str
    colours: Ints
    top: float


@dataclass(frozen=True)
class Swatches:
    title: str
    entries: list[tuple[str, tuple[int, ...]]]
    line: int = 0  # pixels; the length of a line to show in place of a dot
    ring: bool = False  # whether the dot is hollow


Legend = ColourBar | Swatches


def _swatch(name: str, colour: tuple[int, ...], line: int, ring: bool) -> pygame.Surface:
    text = style.text_image(style.shortened(name, 24), 12, style.FAINT)
    image = pygame.Surface(((line or 10) + 4 + text.width, _LINE), pygame.SRCALPHA)
    if line:
        pygame.draw.line(image, colour, (0, _LINE // 2), (line, _LINE // 2), 2)
    elif ring:
        pygame.draw.aacircle(image, colour, (5, _LINE // 2), 5, 2)
    else:
        pygame.draw.aacircle(image, colour, (5, _LINE // 2), 5)
        pygame.draw.aacircle(image, style.FAINT, (5, _LINE // 2), 5, 1)
    image.blit(text, text.get_rect(midright=(image.width, _LINE // 2)))
    return image


def _items(legend: Legend) -> list[pygame.Surface]:
    if isinstance(legend, ColourBar):
        bar = pygame.transform.scale(
            pygame.surfarray.make_surface(legend.colours[:, None]), (_COLOUR_BAR_WIDTH, 10)
        )
        pygame.draw.rect(bar, style.GRID, bar.get_rect(), 1)
        return [
            style.text_image("0", 12, style.FAINT),
            bar,
            style.text_image(f"{legend.top:g}", 12, style.FAINT),
        ]
    items = [
        _swatch(name, colour, legend.line, legend.ring) for name, colour in legend.entries[:_MOST_SWATCHES]
    ]
    if (more := len(legend.entries) - _MOST_SWATCHES) > 0:
        items.append(style.text_image(f"and {more:,} more, in the same colours", 12, style.FAINT))
    return items


@dataclass(frozen=True)
class _Card:
    size: tuple[int, int]
    parts: list[tuple[pygame.Surface, pygame.Rect]]  # each with its place on the card


def _card(legend: Legend, width: int) -> _Card:
    """The title, and under it the items in as many lines as a card of at most this width needs."""
    title = style.text_image(legend.title, 12, style.INK, True)
    parts, x, y = [(title, title.get_rect(topleft=(_PAD, 4)))], _PAD, 29
    for item in _items(legend):
        if x > _PAD and x + item.width + _PAD > width:
            x, y = _PAD, y + _LINE
        parts.append((item, item.get_rect(midleft=(x, y))))
        x += item.width + (5 if isinstance(legend, ColourBar) else _PAD)
    return _Card((max(box.right for _, box in parts) + _PAD, y + 13), parts)


def _lay_out(legends: list[Legend], width: int) -> list[tuple[_Card, pygame.Rect]]:
    """Each legend's card and its box, with y counted from the foot of the picture. The scale bar has the corner."""
    placed: list[tuple[_Card, pygame.Rect]] = []
    x, bottom, top = _PAD + _SCALE_WIDTH + _GAP, -_PAD, _PAD - HEIGHT - 4
    for legend in legends:
        beside, above = _card(legend, width - _PAD - x), _card(legend, width - 2 * _PAD)
        fits = x + beside.size[0] <= width - _PAD and bottom - beside.size[1] >= top - _GAP - above.size[1]
        card, x, bottom = (beside, x, bottom) if fits else (above, _PAD, top - _GAP)
        box = pygame.Rect((x, bottom - card.size[1]), card.size)
        placed.append((card, box))
        x, top = box.right + _GAP, min(top, box.top)
    return placed


def height_of(legends: list[Legend], width: int) -> int:
    """The pixels that the legends take at the foot of a picture of this width. It is even, as videos need."""
    return max([HEIGHT, *((_GAP + 1 - box.top) // 2 * 2 for _, box in _lay_out(legends, width))])


def draw_legends(surface: pygame.Surface, camera: Camera, legends: list[Legend]) -> None:
    """A scale bar and the legends, from the bottom left corner, in as many rows as they need."""
    metres = style.round_number(50 / camera.scale)
    bar = Swatches("Scale", [(f"{metres:g} m", style.INK)], line=round(metres * camera.scale))
    scale = _card(bar, _SCALE_WIDTH)
    corner = pygame.Rect((_PAD, -_PAD - scale.size[1]), scale.size)
    beside = [
        (card, box.move(corner.width - _SCALE_WIDTH, 0) if box.bottom == corner.bottom else box)
        for card, box in _lay_out(legends, surface.width)
    ]
    for card, box in [(scale, corner), *beside]:
        box = box.move(0, surface.height)
        style.card(surface, box, opacity=250)
        pygame.draw.rect(surface, style.GRID, box, 1, 6)
        surface.blits([(image, place.move(box.topleft)) for image, place in card.parts])


def clock_text(time: float) -> str:
    minutes, tenths = divmod(round(time * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def counts_text(frame: Frame) -> str:
    return f"{frame.people - frame.evacuated:,.0f} to go   {frame.evacuated:,.0f} out"


def draw_caption(surface: pygame.Surface, title: str, detail: str) -> None:
    """The title is shortened until both fit in the picture."""
    second = style.text_image(detail, 14)
    for letters in range(60, 0, -4):
        first = style.text_image(style.shortened(title, letters), 14, style.INK, True)
        if first.width + second.width + 6 * _PAD <= surface.width:
            break
    style.card(surface, pygame.Rect(_PAD, _PAD, first.width + second.width + 4 * _PAD, 28))
    surface.blit(first, (2 * _PAD, _PAD + 6))
    surface.blit(second, (first.width + 4 * _PAD, _PAD + 6))
