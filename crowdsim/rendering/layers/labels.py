"""Placing the names of exits so that they cover neither each other, nor an exit, nor the legends."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pygame
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.world.schema import World
from crowdsim.world.shapes import parts

_MOST_LABELS = 60
_DIRECTIONS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
_GAP, _DOT, _ROW = 7, 14, 17  # pixels: from an exit to its label, for the dot of its colour, and of a row
# A name's letters, their size, and the pixels at which it wraps. The second fits in the margin beside a plan.
_TEXT_STYLES = ((24, 12, 0), (32, 11, 71), (10, 12, 0))
# Whether a label is on the floor, by how many rows it stands off, and its form; the best first.
_PLACES = sorted(
    product((False, True), range(4), range(len(_TEXT_STYLES))),
    key=lambda p: 4.5 * p[0] + 1.1 * p[1] + p[2] ** 2,
)


class Label(NamedTuple):
    exit: int
    image: pygame.Surface
    box: pygame.Rect
    anchor: Floats | None  # the pixel that a line leads to, if the label is not right beside its exit


def place_labels(
    world: World, camera: Camera, is_open: list[bool], taken: list[pygame.Rect], *, colour_exits: bool
) -> list[Label]:
    """A label for each exit in view that there is room for. `taken` are boxes to keep clear of."""
    if len(world.exits) > _MOST_LABELS:
        return []
    pieces = [parts(item.shape)[0] for item in world.exits]
    allowed, labels = _allowed_area(camera), []
    # The box of an area, or of a long slanting line, is mostly free floor.
    taken = taken + [box for box in (_box_of(piece, camera) for piece in pieces) if min(box.size) < 2 * _ROW]
    for index, (item, piece) in enumerate(zip(world.exits, pieces, strict=True)):
        colour, state = (style.OPEN, "") if is_open[index] else (style.SHUT, " (shut)")
        images = [
            style.text_image(style.shortened(str(item.name), letters) + state, size, colour, True, wrap)
            for letters, size, wrap in _TEXT_STYLES
        ]
        for label in _candidates(index, images, piece, world, camera, _DOT * colour_exits):
            if allowed.contains(label.box) and label.box.collidelist(taken) < 0:
                labels.append(label)
                taken.append(label.box)
                break
    return labels


def draw_labels(surface: pygame.Surface, labels: list[Label], *, colour_exits: bool) -> None:
    """With `colour_exits`, each name bears its exit's colour."""
    for label in labels:
        if label.anchor is not None:
            end = np.clip(label.anchor, label.box.topleft, label.box.bottomright)
            pygame.draw.line(surface, style.FAINT, label.anchor.tolist(), end.tolist())
    for index, image, box, _ in labels:
        style.card(surface, box, style.OUTSIDE, 215)
        surface.blit(image, image.get_rect(midright=(box.right - 4, box.centery)))
        if colour_exits:
            colour = style.CATEGORIES[index % len(style.CATEGORIES)].tolist()
            pygame.draw.aacircle(surface, colour, (box.left + 9, box.centery), 5)


def _allowed_area(camera: Camera) -> pygame.Rect:
    return pygame.Rect(1, camera.header, camera.size[0] - 2, camera.size[1] - camera.header - camera.footer)


def _box_of(piece: BaseGeometry, camera: Camera) -> pygame.Rect:
    corners = np.clip(camera.to_pixels(np.reshape(piece.bounds, (2, 2))), -1e4, 1e4)
    return pygame.Rect(corners.min(axis=0).tolist(), np.ptp(corners, axis=0).tolist()).inflate(8, 8)


def _candidates(
    index: int, images: list[pygame.Surface], piece: BaseGeometry, world: World, camera: Camera, dot: int
) -> Iterator[Label]:
    """Beside the exit, first on the side that is off the floor if there is one."""
    middle = np.array((piece.centroid if piece.area else piece.interpolate(0.5, normalized=True)).coords[0])
    pixel, allowed = camera.to_pixels(middle), _allowed_area(camera)
    if not ((pixel >= 0) & (pixel <= camera.size)).all():
        return
    extent = np.ptp(np.reshape(piece.bounds, (2, 2)), axis=0) / 2 * camera.scale
    apart = shapely.distance(shapely.points(middle + 0.5 * _DIRECTIONS), world.geometry.walkable)
    outward = _DIRECTIONS[apart.argmax()] * (1, -1)
    for inside, rows, text_style in _PLACES:
        direction, size = -outward if inside else outward, np.add(images[text_style].size, (8 + dot, 2))
        box = pygame.Rect((0, 0), size.tolist())
        box.center = (pixel + direction * (extent + size / 2 + _GAP + rows * (_ROW + 1))).tolist()
        # It may slide along the wall to stay in the picture, but not back over its exit.
        box.move_ip((np.subtract(box.clamp(allowed).topleft, box.topleft) * (direction == 0)).tolist())
        yield Label(index, images[text_style], box, pixel if rows else None)
