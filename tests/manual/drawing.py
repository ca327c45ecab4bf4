"""What the manual's charts share: a plan on axes, and saving a small PNG."""

import io

import numpy as np
import shapely
from PIL import Image

from crowdsim.world.shapes import parts

INK, BLUE, GREEN, ORANGE, GREY = "#242c3a", "#0072b2", "#009167", "#d55e00", "#dfe3ea"


def save_png(image, path):
    """With a palette, which makes the file about a third of the size."""
    image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def image_of(figure, trim="tight"):
    figure.savefig(content := io.BytesIO(), format="png", dpi=110, bbox_inches=trim)
    return Image.open(content)


def draw_shape(axes, shape, fill=None, **line):
    for part in parts(shape):
        points = shapely.get_coordinates(part.exterior if part.area else part).T
        if fill and part.area:
            axes.fill(*points, color=fill, lw=0, zorder=line.get("zorder", 2))
        axes.plot(*points, **line)


def draw_plan(axes, world, title, *, exits=True):
    geometry = world.geometry
    for shape in geometry.furniture:
        draw_shape(axes, shape, "#e5dcc9", color="#a6987a", lw=1, zorder=3)
    for shape in geometry.obstacles:
        draw_shape(axes, shape, INK, color=INK, lw=2, zorder=4)
    draw_shape(axes, geometry.walkable, color=INK, lw=2, zorder=4)
    for item in world.exits if exits else ():
        draw_shape(axes, item.shape, color=GREEN, lw=5, solid_capstyle="butt", zorder=5)
    west, south, east, north = np.array(geometry.walkable.bounds) + 0.3 * np.array([-1, -1, 1, 1])
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.set_title(title, fontsize=11)
    axes.set_axis_off()
