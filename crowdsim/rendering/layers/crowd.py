"""Drawing people, their trails and their velocity."""

from functools import lru_cache
from itertools import repeat

import numpy as np
import pygame

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.legend import ColourBar, Legend, Swatches
from crowdsim.results.frame import Frame
from crowdsim.world.geometry.sheet import BORDER

COLOURINGS = ("speed", "target", "conviction", "crowd")
_TOP_SPEED = 1.6  # m/s
_HEADINGS = 16
_MOST_TRAILS = 1500
_ARROW_CELL = 34  # pixels


def colouring_of(frame: Frame, colouring: str) -> tuple[Ints, Ints, Legend]:
    """A palette, each row's entry in it, and the legend."""
    if colouring == "speed":
        colour_bar = ColourBar("Speed, m/s", style.PEOPLE_SCALE, _TOP_SPEED)
        return colour_bar.colours, style.shade(frame.speed, colour_bar.top, colour_bar.colours), colour_bar
    if colouring == "conviction":
        colour_bar = ColourBar("Conviction", style.PEOPLE_SCALE, 1)
        return (
            colour_bar.colours,
            style.shade(frame.conviction, colour_bar.top, colour_bar.colours),
            colour_bar,
        )
    title, names, index = {
        "target": ("Making for", frame.world.exit_names, frame.target),
        "crowd": ("Crowd", [str(crowd.name) for crowd in frame.world.crowds], frame.crowd),
    }[colouring]
    colours = style.CATEGORIES[np.arange(len(names)) % len(style.CATEGORIES)]
    swatches = Swatches(title, list(zip(names, map(tuple, colours.tolist()), strict=True)))
    return np.vstack([colours, style.BLOCK]), np.where(index < 0, len(names), index), swatches


def _visible(frame: Frame, camera: Camera, border: float) -> tuple[Ints, Floats]:
    pixels = camera.to_pixels(frame.positions)
    x, y = pixels.T
    rows = np.flatnonzero(
        (x >= -border) & (x < camera.size[0] + border) & (y >= -border) & (y < camera.size[1] + border)
    )
    return rows, pixels[rows]


@lru_cache(maxsize=2048)
def _sprite(colour: tuple[int, ...], diameter: int, heading: int) -> pygame.Surface:
    """A disc with a pale dot on the side that it faces, unless the heading is -1."""
    large = pygame.Surface((4 * diameter, 4 * diameter), pygame.SRCALPHA)
    large.fill((*colour, 0))
    middle = pygame.Vector2(2 * diameter)
    pygame.draw.circle(large, colour, middle, 2 * diameter)
    if heading >= 0:
        nose = middle + pygame.Vector2(1.05 * diameter, 0).rotate(-360 * heading / _HEADINGS)
        pygame.draw.circle(large, pygame.Color(colour).lerp(style.FLOOR, 0.8), nose, 0.5 * diameter)
    return pygame.transform.smoothscale(large, (diameter, diameter))


def draw_people(surface: pygame.Surface, camera: Camera, frame: Frame, colouring: str) -> Legend:
    palette, entries, legend = colouring_of(frame, colouring)
    diameter = max(round(2 * frame.world.model.radius * camera.scale), 3)
    rows, pixels = _visible(frame, camera, diameter)
    heading = np.rint(frame.heading[rows] * (_HEADINGS / 2 / np.pi)).astype(int) % _HEADINGS
    sprite_ids = entries[rows] * (_HEADINGS + 1) + (heading + 1) * (
        (diameter >= 9) & (frame.target[rows] >= 0)
    )
    sprite_ids = sprite_ids.astype(np.uint16)  # sorts in linear time
    order = np.argsort(sprite_ids, kind="stable")
    kinds, firsts = np.unique(sprite_ids[order], return_index=True)
    corners = np.rint(pixels[order] - diameter / 2).astype(int)
    xs, ys = corners.T.tolist()
    for kind, first, last in zip(kinds.tolist(), firsts, [*firsts[1:], len(xs)], strict=False):
        sprite = _sprite(
            tuple(palette[kind // (_HEADINGS + 1)].tolist()), diameter, kind % (_HEADINGS + 1) - 1
        )
        surface.fblits(zip(repeat(sprite), zip(xs[first:last], ys[first:last], strict=True), strict=False))
    return legend


def on_one_floor(earlier: Floats, later: Floats) -> Flags:
    """Which rows moved by less than the room between two floors of the sheet; false for NaN."""
    return np.hypot(*(later - earlier).T) < 2 * BORDER


def draw_trails(
    surface: pygame.Surface, camera: Camera, frame: Frame, trail_positions: list[Floats], colouring: str
) -> None:
    """`trail_positions` holds earlier positions, newest first. In a large crowd only some people get a trail."""
    palette, entries, _ = colouring_of(frame, colouring)
    rows, _ = _visible(frame, camera, 0)
    rows = rows[rows % (len(rows) // _MOST_TRAILS + 1) == 0]
    points = [frame.positions[rows]]
    for earlier in trail_positions:
        known = earlier[np.minimum(rows, len(earlier) - 1)] if len(earlier) else points[-1]
        joined = on_one_floor(known, points[-1]) & (rows < len(earlier))
        points.append(np.where(joined[:, None], known, points[-1]))
    pale = (0.45 * palette + 0.55 * 255).astype(int).tolist()
    if trail_positions:
        for entry, trail in zip(
            entries[rows].tolist(), camera.to_pixels(np.stack(points, axis=1)).tolist(), strict=True
        ):
            pygame.draw.lines(surface, pale[entry], False, trail, 1 + (camera.scale > 30))


def draw_velocity(surface: pygame.Surface, camera: Camera, frame: Frame) -> Legend:
    """An arrow for the mean velocity in each square of the picture that has people in it."""
    rows, pixels = _visible(frame, camera, 0)
    cells = (pixels // _ARROW_CELL).astype(int)
    _, cell, counts = np.unique(cells[:, 0] * 4096 + cells[:, 1], return_inverse=True, return_counts=True)
    velocity = frame.speed[rows] * np.exp(-1j * frame.heading[rows])
    x, y, dx, dy = (np.bincount(cell, part) / counts for part in (*pixels.T, velocity.real, velocity.imag))
    per_speed = 0.9 * _ARROW_CELL / _TOP_SPEED
    arrow = np.array([-0.5, 0.5, 0.2 + 0.18j, 0.5, 0.2 - 0.18j])
    for points in (
        ((x + 1j * y)[:, None] + per_speed * (dx + 1j * dy)[:, None] * arrow)
        .view(float)
        .reshape(-1, 5, 2)
        .tolist()
    ):
        pygame.draw.aalines(surface, style.INK, False, points)
    return Swatches("Velocity", [("1 m/s", style.INK)], line=round(per_speed))
