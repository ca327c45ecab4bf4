"""Cartee and Vladimirsky's simulations: figures 2.1 and 5.1 to 5.3. Their geometry is in pictures only."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from crowdsim.base.arrays import Floats
from crowdsim.continuum.anisotropic import examples
from crowdsim.continuum.anisotropic.simulation import TwoCrowdSimulation, overlap
from crowdsim.reproduce.directions import CROWD_COLOURS, GRADIENT, OPTIMAL
from crowdsim.reproduce.reproduction import Reproduction
from crowdsim.world.schema import World

_PANEL = (3.3, 3)
_OURS = "the geometry is ours"


def _simulation_at(world: World, times: Sequence[float]) -> Iterator[TwoCrowdSimulation]:
    simulation = TwoCrowdSimulation(world)
    for time in times:
        while simulation.time < time - 1e-9 and not simulation.finished:
            simulation.step()
        yield simulation


def _plan(axes: Axes, simulation: TwoCrowdSimulation, crowd: int, title: str) -> None:
    for obstacle in simulation.world.geometry.obstacles:
        west, south, east, north = obstacle.bounds
        axes.fill_between([west, east], south, north, color="grey")
    axes.plot(
        *np.transpose(simulation.world.exits[crowd].shape.coords), color="k", linewidth=4, clip_on=False
    )
    axes.set(xlim=(0, examples.SIDE), ylim=(0, examples.SIDE), aspect="equal", title=title)


def _density(axes: Axes, simulation: TwoCrowdSimulation, crowd: int, top: float) -> None:
    index = simulation.floor.grid.index
    x, y = (simulation.floor.points[0] - simulation.floor.grid.cell[0])[:, None] + np.arange(len(index))
    shades = LinearSegmentedColormap.from_list("", ["white", CROWD_COLOURS[crowd], "#201810"])
    values = np.where(index >= 0, simulation.density[crowd][index], np.nan)
    picture = axes.pcolormesh(x, y, values, cmap=shades, vmin=0, vmax=top)
    axes.figure.colorbar(picture, shrink=0.8, extend="max" if np.nanmax(values) > top else "neither")
    _plan(axes, simulation, crowd, f"Crowd {'AB'[crowd]} at {simulation.time:g} s")


def _arrows(axes: Axes, simulation: TwoCrowdSimulation, field: Floats, colour: str, name: str) -> None:
    shown = (simulation.floor.grid.cell % 6 == 5).all(axis=1)
    axes.quiver(
        *simulation.floor.points[shown].T, *field[shown].T, color=colour, scale=18, width=0.004, label=name
    )


def _confirm_region(reproduction: Reproduction, simulation: TwoCrowdSimulation) -> None:
    """The source checks the densities at each point. It has no figure for the checks of whole routes."""
    areas = {failure["check"]: failure["most_area"] for failure in simulation.result().details["ill_posed"]}
    two_routes, unsettled = areas.pop("order", 0.0), areas.pop("convergence", 0.0)
    reproduction.confirm(
        "Failed checks of convexity and uniqueness", ", ".join(areas) or "none", "none", holds=not areas
    )
    reproduction.report("Most floor where it matters which crowd leads, m²", two_routes)
    reproduction.compare("Most floor where best responses did not settle, m²", unsettled, 0, within=0)


def obstacle(reproduction: Reproduction) -> None:
    panels = reproduction.panels(2, 4, size=_PANEL)
    for axes, simulation in zip(panels[:3], _simulation_at(examples.alone(), (10, 40, 80)), strict=True):
        _density(axes, simulation, 0, 2)
    _arrows(panels[3], simulation, simulation.plans[0].optimal, OPTIMAL, "optimal")
    _plan(panels[3], simulation, 0, "Its directions")
    simulation = next(_simulation_at(examples.mingled(), [1.5]))
    for crowd, plan in enumerate(simulation.plans):
        _density(panels[4 + crowd], simulation, crowd, 2)
        for name, field, colour in (
            ("gradient", plan.gradient, GRADIENT),
            ("optimal", plan.optimal, OPTIMAL),
        ):
            _arrows(panels[6 + crowd], simulation, field, colour, name)
        _plan(panels[6 + crowd], simulation, crowd, f"{'AB'[crowd]}: optimal blue, gradient orange")
        angles = np.degrees(np.arccos((plan.optimal * plan.gradient).sum(axis=1).clip(-1, 1)))
        mean = np.average(angles, weights=simulation.density[crowd])
        reproduction.confirm(
            f"Mean angle between them in {'AB'[crowd]}, degrees", mean, "visible", holds=mean > 2, note=_OURS
        )
    _confirm_region(reproduction, simulation)


def across_the_middle(simulation: TwoCrowdSimulation) -> float:
    """The overlap on the middle fifth of the way alone, which says whether there are lanes."""
    return overlap(*simulation.density[:, np.abs(simulation.floor.points[:, 0] / examples.SIDE - 0.5) < 0.1])


def _run_and_draw(
    reproduction: Reproduction, worlds: dict[str, World], times: tuple[float, float], top: float
) -> list[TwoCrowdSimulation]:
    panels, ends = iter(reproduction.panels(len(worlds), 4, size=_PANEL)), []
    for name, world in worlds.items():
        for simulation in _simulation_at(world, times):
            for crowd in range(2):
                _density(axes := next(panels), simulation, crowd, top)
                axes.set_ylabel(name if crowd == 0 and simulation.time == times[0] else "")
        ends.append(simulation)
    return ends


def lanes(reproduction: Reproduction) -> None:
    worlds = {"Lax-Friedrichs": examples.lanes(), "Godunov": examples.lanes(flux="godunov")}
    theirs, sharp = _run_and_draw(reproduction, worlds, (40, 100), 1.5)
    note = "the doors' width is our choice, so the close match proves nothing"
    reproduction.report("Overlap at 100 s, 20 m doors", theirs.overlap or 0, 0.5841, note=note)
    reproduction.report("The same with the Godunov flux", sharp.overlap or 0, note="it smears less")
    for opening in (10, 40, 100):
        found = next(_simulation_at(examples.lanes(opening), [100]))
        reproduction.report(f"The same with {opening} m doors", found.overlap or 0)
    blind = across_the_middle(next(_simulation_at(examples.lanes(alpha=0, beta=0), [100])))
    reproduction.report("Overlap across the middle, if neither slows the other", blind)
    for name, simulation in zip(worlds, (theirs, sharp), strict=True):
        middle = across_the_middle(simulation)
        reproduction.confirm(
            f"Overlap across the middle, {name}", middle, "lanes form", holds=middle < 2 / 3 * blind
        )
    _confirm_region(reproduction, theirs)


def crossing(reproduction: Reproduction) -> None:
    worlds = {"Lax-Friedrichs": examples.crossing(), "Godunov": examples.crossing(flux="godunov")}
    theirs, sharp = _run_and_draw(reproduction, worlds, (10, 50), 1.5)
    note = "the source's text gives neither the crowds' size nor their density"
    reproduction.report("Overlap at 50 s, from 1 person/m²", theirs.overlap or 0, 0.4538, note=note)
    reproduction.report("The same with the Godunov flux", sharp.overlap or 0, note="it smears less")
    reproduction.report(
        "The same from 0.5 persons/m²", next(_simulation_at(examples.crossing(0.5), [50])).overlap or 0
    )
    _confirm_region(reproduction, theirs)
