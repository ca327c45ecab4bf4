"""What explains a picture: legends, the scale bar and the clock."""

from dataclasses import dataclass

import pygame

from crowdsim.agents.frame import Frame
from crowdsim.arrays import Ints
from crowdsim.viewer import style
from crowdsim.viewer.camera import Camera

HEIGHT = 58  # pixels that a row of legends takes at the foot of a picture
_PAD, _RAMP_WIDTH, _MOST_SWATCHES = 10, 132, 12


@dataclass(frozen=True)
class Ramp:
    title: str
    colours: Ints
    top: float


@dataclass(frozen=True)
class Swatches:
    title: str
    entries: list[tuple[str, tuple[int, ...]]]
    line: int = 0  # pixels; the length of a line to show in place of a dot


Key = Ramp | Swatches


def _image(key: Key) -> pygame.Surface:
    image = pygame.Surface((2400, HEIGHT - 2 * _PAD), pygame.SRCALPHA)
    right = style.write(image, key.title, 12, style.INK, True, topleft=(0, 2)).right
    if isinstance(key, Ramp):
        x = style.write(image, "0", 12, style.FAINT, midleft=(0, 27)).right + 5
        bar = pygame.transform.scale(pygame.surfarray.make_surface(key.colours[:, None]), (_RAMP_WIDTH, 10))
        pygame.draw.rect(image, style.GRID, image.blit(bar, (x, 22)), 1)
        x = style.write(image, f"{key.top:g}", 12, style.FAINT, midleft=(x + _RAMP_WIDTH + 5, 27)).right
    else:
        x = -10
        for name, colour in key.entries[:_MOST_SWATCHES]:
            if key.line:
                pygame.draw.line(image, colour, (x + 10, 27), (x + 10 + key.line, 27), 2)
            else:
                pygame.draw.aacircle(image, colour, (x + 15, 27), 5)
                pygame.draw.aacircle(image, style.FAINT, (x + 15, 27), 5, 1)
            x = style.write(
                image, style.shortened(name, 16), 12, style.FAINT, midleft=(x + 14 + (key.line or 10), 27)
            ).right
        if len(key.entries) > _MOST_SWATCHES:
            x = style.write(
                image, "and more, in the same colours", 12, style.FAINT, midleft=(x + 10, 27)
            ).right
    return image.subsurface(0, 0, min(max(x, right), image.width), image.height)


def draw_legends(surface: pygame.Surface, camera: Camera, keys: list[Key]) -> None:
    """A scale bar and the keys, from the bottom left corner, in as many rows as they need."""
    metres = style.round_number(50 / camera.scale)
    scale = Swatches("Scale", [(f"{metres:g} m", style.INK)], line=round(metres * camera.scale))
    x, bottom = _PAD, surface.height - _PAD
    for image in map(_image, [scale, *keys]):
        if x > _PAD and x + image.width + 3 * _PAD > surface.width:
            x, bottom = _PAD, bottom - HEIGHT + _PAD
        box = pygame.Rect(x, bottom - image.height - 4, image.width + 2 * _PAD, image.height + 4)
        style.card(surface, box, opacity=250)
        pygame.draw.rect(surface, style.GRID, box, 1, 6)
        surface.blit(image, image.get_rect(center=box.center))
        x = box.right + 6


def clock_text(time: float) -> str:
    minutes, tenths = divmod(round(time * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def counts_text(frame: Frame) -> str:
    return f"{frame.people - frame.evacuated:,.0f} to go   {frame.evacuated:,.0f} out"


def draw_caption(surface: pygame.Surface, title: str, detail: str) -> None:
    first, second = (
        style.lettering(style.shortened(title, 60), 14, style.INK, True),
        style.lettering(detail, 14),
    )
    style.card(surface, pygame.Rect(_PAD, _PAD, first.width + second.width + 4 * _PAD, 28))
    surface.blit(first, (2 * _PAD, _PAD + 6))
    surface.blit(second, (first.width + 4 * _PAD, _PAD + 6))
