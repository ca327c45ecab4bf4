"""Reading a PNG plan. Each colour is a layer of filled shapes, in pixels from the lower left corner."""

import math
from pathlib import Path
from typing import Any

import contourpy
import numpy as np
import shapely
from PIL import Image
from PIL.PngImagePlugin import PngImageFile
from scipy import ndimage

from crowdsim.base.arrays import Flags
from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import (
    MAX_ENTITIES,
    MAX_PIXELS,
    MAX_POINTS,
    Drawing,
    check_count,
    parsing,
)
from crowdsim.importers.report import counted

_HUES = ("red", "yellow", "green", "cyan", "blue", "magenta")
_DARK = 150  # of 255; a grey below this is a wall
_MIN_CHROMA = 80  # of 255, between the strongest and the weakest channel; more than this is a colour
_MAX_NOISE_AREA = 4  # pixels; a patch no larger is noise
_SMOOTHING = 0.9  # pixels by which outlines are smoothed


def read_png(path: Path) -> Drawing:
    # Image.open would refuse a huge picture by a limit of its own, before its size could be told.
    with parsing("the picture", "save it again as a PNG"), PngImageFile(path) as opened:
        _check_size(*opened.size)
        is_deep = opened.mode.startswith("I")
        image = Image.fromarray((np.asarray(opened) >> 8).astype(np.uint8)) if is_deep else opened
        flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    red, green, blue = (np.asarray(channel) for channel in flat.split()[:3])
    strongest = np.maximum(np.maximum(red, green), blue)
    vivid = strongest - np.minimum(np.minimum(red, green), blue) > _MIN_CHROMA
    drawing = Drawing(roles={"black": "walls"})
    _trace(drawing, ~vivid & (strongest < _DARK), "black")
    if vivid.any():
        sector = np.asarray(flat.convert("RGB").convert("HSV").getchannel("H").point(_sector))
        for number, name in enumerate(_HUES):
            _trace(drawing, vivid & (sector == number), name)
    return drawing


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        factor = math.ceil(math.sqrt(width * height / MAX_PIXELS))
        raise WorldError(
            f"it has {width:,} by {height:,} pixels, and the limit is {MAX_PIXELS:,} in all; crop it to the plan, "
            f"or shrink it to 1/{factor} of its width and height and multiply --scale by {factor}"
        )


def _sector(hue: int) -> int:
    return round(hue / 255 * len(_HUES)) % len(_HUES)


def _trace(drawing: Drawing, ink: Flags, layer: str) -> None:
    if not ink.any():
        return
    patches, count = ndimage.label(ink, np.ones((3, 3)))
    check_count(count, MAX_ENTITIES, "separate patches of ink")
    is_speck = np.bincount(patches[ink]) <= _MAX_NOISE_AREA
    if specks := int(is_speck[1:].sum()):
        drawing.report.ignored.append(counted(specks, f"{layer} speck"))
    padded = np.pad((ink & ~is_speck[patches])[::-1], 1)
    check_count(int((padded[1:] != padded[:-1]).sum()), 2 * MAX_POINTS, "pixels on edges")
    # Just under a half, so that pixels which meet at a corner are joined.
    filled: Any = contourpy.contour_generator(z=padded, fill_type="OuterOffset").filled(0.499, 2)
    for points, offsets in zip(*filled, strict=True):
        outline, *holes = np.split(points - 0.5, offsets[1:-1])
        drawing.add(shapely.Polygon(outline, holes).simplify(_SMOOTHING), layer)
