"""The pictures on the pages of the density models, and the preview on the page about importing."""

import tempfile
from pathlib import Path

import ezdxf
import numpy as np
import pygame
import shapely
from matplotlib.figure import Figure
from PIL import Image

import crowdsim
from crowdsim.continuum import simulate
from crowdsim.continuum.sight.corridor import Corridor
from crowdsim.rendering import legend
from crowdsim.rendering.pictures import camera_for, legends_of, plan_picture
from crowdsim.rendering.scene import Layers, Renderer
from crowdsim.runner.models import finish
from tests.manual.drawing import image_of, save_png
from tests.manual.markdown_pages import blocks

WIDTH = 900  # pixels
MESH_EDGE = (150, 156, 168)


def draw(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        pictures = {
            "mesh-density": density_at(room(), "hughes", 8, with_edges=True),
            "viscous-density": density_at(room(), "viscous", 8),
            "network-density": density_at(written_network(Path(scratch)), "network", 5),
            "two-crowds-lanes": density_at(crowdsim.load_world("counterflow"), "two-crowds", 8),
            "import-preview": import_preview(Path(scratch)),
        }
    for name, image in pictures.items():
        save_png(image, folder / f"{name}.png")
    # A palette would put false colours into this chart's gradients.
    waiting_and_turning().convert("RGB").save(folder / "waiting-and-turning.png", optimize=True)


def room():
    return crowdsim.World(
        name="A room with a pillar",
        geometry={"walkable": shapely.box(0, 0, 18, 8), "obstacles": [shapely.box(8, 3, 10, 5)]},
        exits=[
            {"name": "east", "shape": "LINESTRING (18 1.5, 18 2.5)"},
            {"name": "north", "shape": "LINESTRING (13 8, 14 8)"},
        ],
        crowds=[{"area": shapely.box(0, 0, 7, 8), "count": 150}],
    )


def written_network(scratch):
    """The world that the page about networks shows."""
    path = scratch / "T-shaped corridor.toml"
    path.write_text(blocks("docs/networks.md", "toml")[0], encoding="utf-8")
    return crowdsim.load_world(path)


def as_image(surface):
    return Image.frombytes("RGB", surface.get_size(), pygame.image.tobytes(surface, "RGB"))


def density_at(world, model, time, *, with_edges=False):
    """One frame as the player draws it, and optionally the edges of its cells."""
    simulation = simulate(world, model, threads=1)
    finish(simulation, until=time)
    frame, renderer = simulation.frame(), Renderer()
    camera = camera_for(world.geometry.walkable.bounds, WIDTH, legends_of(frame, Layers()))
    surface = pygame.Surface(camera.size)
    legends = renderer.draw(surface, camera, frame, Layers())
    if with_edges:
        for corners in camera.to_pixels(frame.cells.points)[frame.cells.corners].tolist():
            pygame.draw.lines(surface, MESH_EDGE, True, corners)
        renderer.draw_plan(surface, camera, world, frame.time)
    legend.draw_legends(surface, camera, legends)
    legend.draw_caption(surface, world.name, f"model {model}, at {time} s")
    return as_image(surface)


def waiting_and_turning():
    """The scene of the example on the page about local vision."""
    model = crowdsim.Model(preset="particles", speed_law="linear", min_speed_fraction=0)
    corridor = Corridor(model, crowdsim.Vision(range=4, angle=360), spacing=0.05, speed=1)
    x, times = (np.arange(400) + 0.5) * 0.05, np.linspace(0, 14, 141)
    found = corridor.evolve(np.where((x > 0.5) & (x < 7), 5.0, 0.0), times)
    direction = np.where(found.density > 0.05, (found.resolve[:, 1:] + found.resolve[:, :-1]) / 2, np.nan)
    figure = Figure(figsize=(8.2, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    shared = {"origin": "lower", "extent": (0, 20, 0, times[-1]), "aspect": "auto"}
    figure.colorbar(left.imshow(found.density, "Blues", vmin=0, vmax=5, **shared))
    bar = figure.colorbar(right.imshow(direction, "coolwarm", vmin=-1, vmax=1, **shared))
    bar.set_ticks([-1, 0, 1], labels=["west", "waiting", "east"])
    left.set(title="Density, persons/m²", xlabel="Distance from the west exit, m", ylabel="Time, s")
    right.set(title="Walking direction P[U]", xlabel="Distance from the west exit, m")
    return image_of(figure)


def import_preview(scratch):
    """A drawing in millimetres with a side room, columns and two exits, as `crowdsim import` previews it."""
    drawing = ezdxf.new(units=ezdxf.units.MM)
    space = drawing.modelspace()
    layers = {
        "A-WALL": [
            [(0, 5), (0, 10), (22, 10), (22, 4)],
            [(22, 2.5), (22, 0), (0, 0), (0, 3)],
            [(16, 10), (16, 6), (18, 6)],
            [(19.2, 6), (22, 6)],
        ],
        "EXITS": [[(0, 3), (0, 5)], [(22, 2.5), (22, 4)]],
    }
    for layer, lines in layers.items():
        for line in lines:
            space.add_lwpolyline((1000 * np.array(line)).tolist(), dxfattribs={"layer": layer})
    for centre in [(x, y) for x in (4000, 8000, 12000) for y in (3000, 7000)]:
        space.add_circle(centre, 300, dxfattribs={"layer": "COLUMNS"})
    drawing.saveas(scratch / "hall.dxf")
    world, _ = crowdsim.import_plan(scratch / "hall.dxf", people=120)
    return as_image(plan_picture(world, width=WIDTH))
