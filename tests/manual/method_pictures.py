"""The figures of docs/method.md. Every field in them comes from the code that moves people."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.collections import PatchCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch

import crowdsim
from crowdsim.fields.speed import TABLE_STEPS, cost_table, speed_table
from crowdsim.results.sampling import FieldSampler
from tests.manual.drawing import BLUE, INK, ORANGE, draw_plan, image_of, save_png

CONE, NEAR, SHADOW, LEVEL_SET = "#ffd640", "#fff1bd", "#8fbce0", "#e2ecf6"
EARLY, LATE = 0.5, 7.0  # s; before and after the walker turns the corner


def draw(folder: Path) -> None:
    early, late = _moments()
    figures = {
        "density": _density(),
        "speed": _speed(),
        "view": _view(early, late),
        "potential": _potential(*late),
        "domains": _domains(*late),
    }
    for name, figure in figures.items():
        save_png(image_of(figure), folder / f"method-{name}.png")


def _density():
    wall, people = 4.0, np.array([[1.75, 2.0], [3.7, 2.0]])
    world = crowdsim.World(
        geometry={"walkable": shapely.box(0, 0, 6, 4), "obstacles": [[[wall, 0], [wall, 3.4]]]},
        exits=[{"shape": [[6, 0.5], [6, 1.5]]}],
        model={"grid_spacing": 0.1},
    )
    sampler = FieldSampler(world)
    density = np.where(sampler.on_floor, sampler.density(people), np.nan)
    x, y = (sampler.origin[k] + sampler.spacing * np.arange(density.shape[1 - k]) for k in (0, 1))
    figure = Figure((9, 3.1), layout="constrained")
    plan, section = figure.subplots(1, 2)
    figure.colorbar(plan.pcolormesh(x, y, density, cmap="Blues", vmin=0), label="persons/m²", shrink=0.85)
    draw_plan(plan, world, "Two people and a thin wall", exits=False)
    _draw_people(plan, people, world, ORANGE)
    plan.axhline(2, color=INK, lw=0.7, ls=":")

    row, variance = np.abs(y - 2).argmin(), world.model.smoothing**2
    squares = (x[:, None] - people[:, 0]) ** 2 + (y[row] - people[:, 1]) ** 2
    gaussians = np.exp(-squares / (2 * variance)).sum(axis=1) / (2 * np.pi * variance)
    section.plot(x, density[row], color=BLUE, lw=2, label="crowdsim")
    section.plot(x, gaussians, color=ORANGE, ls="--", label="Gaussians that\nignore the wall")
    section.axvline(wall, color=INK, lw=2)
    section.set(xlim=(0, 6), xlabel="x, m", ylabel="Density, persons/m²")
    section.set_title("Along the dotted line", fontsize=11)
    section.legend(frameon=False, loc="upper left", fontsize=9)
    section.spines[["top", "right"]].set_visible(False)
    return figure


def _speed():
    figure = Figure((9, 2.8), layout="constrained")
    charts = figure.subplots(1, 2)
    for axes, table, label in zip(
        charts, (speed_table, cost_table), ("Share of free speed, f", "Cost of a metre, c"), strict=True
    ):
        for preset, colour in (("lab", BLUE), ("design", ORANGE)):
            model = crowdsim.Model(preset=preset)
            values = table(crowdsim.Model(preset=preset, gamma=model.gamma * model.gamma_factor))
            axes.plot(np.arange(len(values)) / TABLE_STEPS, values, color=colour, label=preset)
        axes.set(xlim=(0, 6), ylim=(0, None), xlabel="Density ρ, persons/m²", ylabel=label)
        axes.spines[["top", "right"]].set_visible(False)
    charts[0].legend(frameon=False)
    return figure


def _moments():
    """The frame and the walker's insight at two times. The walker is row 0, and the others stand still."""
    world = crowdsim.World(
        geometry={
            "walkable": shapely.box(0, 0, 26, 17),
            "obstacles": [[[6, 0], [6, 6]], shapely.box(8, 11.5, 9, 12.5)],
            "furniture": [shapely.box(1, 9, 4, 10)],
        },
        exits=[{"shape": [[26, 14], [26, 16]]}],
        crowds=[
            {"positions": [[4.5, 1]], "speed": 1.2},
            {"area": shapely.Point(13.5, 9).buffer(2), "density": 4, "delay": 600},
        ],
        model={"grid_spacing": 0.25},
    )
    simulation = crowdsim.Simulation(world, threads=1)
    for time in (EARLY, LATE):
        while simulation.time < time:
            simulation.step()
        yield simulation.frame(), simulation.insight(0)


def _draw_people(axes, positions, world, colour):
    discs = [Circle(position, world.model.radius) for position in positions]
    axes.add_collection(PatchCollection(discs, color=colour, lw=0, zorder=6))


def _draw_scene(axes, frame, insight, title):
    draw_plan(axes, frame.world, title)
    _draw_people(axes, frame.positions[1:], frame.world, INK)
    axes.plot(*insight.position, "o", color=ORANGE, mec="white", ms=9, zorder=8)


def _raster(insight, values):
    """The x, the y and the rows of an array by node, with NaN where there is no node."""
    corner = insight.nodes.min(axis=0)
    columns, rows = np.rint((insight.nodes - corner) / insight.spacing).astype(int).T
    raster = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    raster[rows, columns] = values
    return *(corner[k] + insight.spacing * np.arange(raster.shape[1 - k]) for k in (0, 1)), raster


def _add_legend(figure, **colours):
    handles = [Patch(facecolor=colour, edgecolor=INK, lw=0.4, label=name) for name, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)


def _view(*moments):
    figure = Figure((9, 3.6), layout="constrained")
    titles = (f"Setting off, at {EARLY:g} s", f"After the corner, at {LATE:g} s")
    for axes, (frame, insight), title in zip(figure.subplots(1, 2), moments, titles, strict=True):
        axes.fill(*insight.view.T, color=NEAR, lw=0)
        axes.fill(*insight.cone.T, color=CONE, lw=0)
        _draw_scene(axes, frame, insight, title)
        axes.arrow(*insight.position, *1.3 * insight.heading, color=ORANGE, width=0.1, zorder=7)
    _add_legend(figure, **{"the cone": CONE, "the near range": NEAR, "hidden": "white"})
    return figure


def _potential(frame, insight):
    alone = frame.world.changed(crowds=[{"positions": [insight.position.tolist()], "speed": 1.2}])
    figure = Figure((9, 3), layout="constrained")
    charts, levels = figure.subplots(1, 2), np.arange(0, 32, 1.5)
    hidden = crowdsim.Simulation(alone, threads=1).insight(0)
    for axes, shown in zip(charts, (hidden, insight), strict=True):
        x, y, potential = _raster(shown, shown.potential)
        bands = axes.contourf(x, y, potential, levels, cmap="YlGnBu", extend="max", alpha=0.75)
        axes.contour(x, y, potential, levels, colors="white", linewidths=0.5)
        axes.plot(*np.vstack([shown.position, shown.path]).T, color=ORANGE, lw=2.5, zorder=7)
    draw_plan(charts[0], frame.world, "φ_H: nobody in sight")
    charts[0].plot(*insight.position, "o", color=ORANGE, mec="white", ms=9, zorder=8)
    _draw_scene(charts[1], frame, insight, "φ: the walker sees the group")
    figure.colorbar(bands, ax=charts, label="Potential, m", shrink=0.85, ticks=range(0, 31, 6))
    return figure


def _domains(frame, insight):
    figure = Figure((7, 5), layout="constrained")
    axes = figure.add_subplot()
    kinds = _raster(insight, insight.level_set.astype(int) + insight.solved)
    axes.pcolormesh(*kinds, cmap=ListedColormap(["white", LEVEL_SET, SHADOW]), vmin=0, vmax=2)
    axes.plot(*np.vstack([insight.view, insight.view[:1]]).T, color="#c79a00", lw=1.2)
    _draw_scene(axes, frame, insight, "Where φ can differ from φ_H")
    _add_legend(figure, **{"V#": SHADOW, "the rest of M_H": LEVEL_SET, "outside M_H": "white"})
    return figure
