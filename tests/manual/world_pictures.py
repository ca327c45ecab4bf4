"""The pictures of docs/worlds.md and docs/floors.md, and the README's animation."""

import tempfile
from pathlib import Path

import pygame
import shapely
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

import crowdsim
from crowdsim.rendering.pictures import plan_picture
from crowdsim.world.geometry.layout import lay_out
from tests.manual.drawing import GREEN, ORANGE, draw_plan, draw_shape, image_of, save_png
from tests.manual.markdown_pages import blocks

ANIMATION_SPEED = 8  # simulated seconds per second


def draw(folder: Path) -> None:
    save_png(image_of(_loose_exits()), folder / "worlds-exits.png")
    with tempfile.TemporaryDirectory() as scratch:
        save_png(_floors(Path(scratch)), folder / "worlds-floors.png")
        with crowdsim.Recorder(Path(scratch, "pillars.replay")) as recorder:
            crowdsim.run(crowdsim.load_world("pillars"), on_step=recorder)
        with crowdsim.Replay(recorder.path) as replay:
            options = {"colour": "target", "width": 760, "speed": ANIMATION_SPEED}
            crowdsim.export(replay, folder / "pillars.gif", overwrite=True, **options)


def _loose_exits():
    room = shapely.box(0, 0, 6, 4)
    cases = {
        "A line across an opening": (
            {"walkable": room, "obstacles": [shapely.box(4, 0, 4.2, 1.5), shapely.box(4, 2.5, 4.2, 4)]},
            shapely.LineString([(3.8, 0.7), (3.8, 3.3)]),
        ),
        "An area that pokes past a wall": (
            {"walkable": room, "obstacles": [shapely.box(4, 0, 4.2, 2.8)]},
            shapely.box(3.4, 0.4, 5.6, 2),
        ),
        "A line that closes off a recess": (
            {"walkable": shapely.box(0, 0, 5, 4).union(shapely.box(5, 1.4, 6, 2.6))},
            shapely.LineString([(5, 1.4), (5, 2.6)]),
        ),
    }
    figure = Figure((9, 2.7), layout="constrained")
    drawn, fitted = {"color": ORANGE, "lw": 1.8, "ls": "--"}, {"color": GREEN, "lw": 4}
    for axes, (title, (geometry, shape)) in zip(figure.subplots(1, 3), cases.items(), strict=True):
        crowd = {"count": 1, "area": shapely.box(0, 0, 2, 4)}
        world = crowdsim.World(geometry=geometry, exits=[{"shape": shape}], crowds=[crowd])
        draw_plan(axes, world, title, exits=False)
        opening = lay_out(world).openings[0]
        draw_shape(
            axes,
            opening.shape,
            "#bfe6da",
            zorder=3 if opening.is_area else 5,
            solid_capstyle="butt",
            **fitted,
        )
        draw_shape(axes, shape, zorder=6, **drawn)
    handles = [Line2D([], [], label="as drawn", **drawn), Line2D([], [], label="as fitted", **fitted)]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _floors(scratch):
    """The smallest world, with the first example of a floor and a stair."""
    smallest, storey = (blocks(f"docs/{page}.md", "toml")[0] for page in ("worlds", "floors"))
    (scratch / "gallery.toml").write_text(f"{smallest}\n{storey}", encoding="utf-8")
    surface = plan_picture(crowdsim.load_world(scratch / "gallery.toml"), width=1000)
    return Image.frombytes("RGB", surface.size, pygame.image.tobytes(surface, "RGB"))
