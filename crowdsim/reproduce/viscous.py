"""Gomes and Velho, "On the Hughes model and numerical aspects" (2016), figures 1 to 7."""

from collections.abc import Callable, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from crowdsim.base.arrays import Floats
from crowdsim.continuum.viscous.box import Evolution, Inflow, solve
from crowdsim.continuum.viscous.radial import characteristics
from crowdsim.continuum.viscous.stationary import critical_current, current_at, stationary_density
from crowdsim.reproduce.reproduction import Reproduction

_CELLS = 400
_X = (np.arange(_CELLS) + 0.5) / _CELLS


def _bump(first: float, peak: float, last: float, height: float) -> Callable[[Floats], Floats]:
    return lambda r: height * np.sin(np.pi / 2 * np.interp(r, [first, peak, last], [0, 1, 0])) ** 2


def _curves(axes: Axes, x: Floats, curves: Floats, labels: Sequence[str], **names: str) -> None:
    """Coloured in order, with a key to about five of them."""
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(curves)))
    keyed = np.linspace(0, len(curves) - 1, min(len(curves), 6)).round()
    for row, (places, curve) in enumerate(zip(np.broadcast_to(x, curves.shape), curves, strict=True)):
        axes.plot(
            places, curve, color=colours[row], linewidth=1.2, label=labels[row] if row in keyed else None
        )
    axes.set(**{"xlabel": "x", "ylabel": "ρ"} | names)
    axes.legend()


def radial(reproduction: Reproduction) -> None:
    times, radii = np.array([0, 0.1, 0.25, 0.5, 0.8, 1, 5]), np.linspace(0.002, 1, 2000)
    cases = [_bump(0, 0.2, 0.6, 0.35), _bump(0.5, 0.75, 1, 0.8), _bump(0, 0.5, 1, 0.4)]
    panels, shocks = reproduction.panels(2, 3), {}
    for row, dimension in enumerate((3, 2)):
        for case, start in enumerate(cases, start=1):
            fan = characteristics(start, radii, times, dimension=dimension)
            shock = shocks[dimension, case] = fan.shock_time or np.inf
            _curves(
                panels[3 * row + case - 1],
                fan.radius[:-1],
                fan.density[:-1],
                [f"t = {time:g}" for time in times],
                xlabel="r",
                title=f"Case {case}, d = {dimension}: first shock at t = {shock:.3f}",
            )
            if dimension == 2:
                reproduction.report(f"First shock, case {case}, d = 2", shock)
                continue
            reproduction.confirm(
                f"First shock, case {case}, d = 3",
                shock,
                "forms",
                holds=shock < np.inf,
                note="the profile is ours",
            )
            time = times[:, None]
            printed = np.sqrt(time**2 + 2 * radii * (1 - 2 * start(radii)) * time + radii**2)
            reproduction.compare(
                "Greatest distance from equation (8)", np.abs(fan.radius - printed).max(), 0, within=1e-6
            )
    ratio = shocks[3, 2] / shocks[3, 1]
    reproduction.confirm("Case 2's shock time over case 1's", ratio, "below 1", holds=ratio < 1)


def stationary(reproduction: Reproduction) -> None:
    panels, x = reproduction.panels(2, 3), np.linspace(0, 1, 401)
    families = [
        ("ε = 1", [(1.0, j) for j in np.arange(16) / 10]),
        ("ε = 0.01", [(0.01, j) for j in np.arange(6) / 20]),
        ("j = 0.5", [(e, 0.5) for e in np.arange(3, 16) / 10]),
        ("j = 0.2", [(e, 0.2) for e in np.arange(1, 6) / 50]),
    ]
    found = {}
    for axes, (title, cases) in zip(panels, families, strict=False):
        found[title] = np.array([stationary_density(x, viscosity=e, current=j) for e, j in cases])
        labels = [f"j = {j:g}" if title.startswith("ε") else f"ε = {e:g}" for e, j in cases]
        _curves(axes, x, found[title], labels, title=title)
        axes.set_ylim(0, 1)
    viscosities = np.linspace(0, 1.5, 61)
    panels[4].plot(viscosities, [critical_current(e) for e in viscosities])
    panels[4].set(xlabel="ε", ylabel="j", title="The critical current", ylim=(0, None))
    panels[5].set_axis_off()
    reproduction.compare(
        "Critical current, ε = 1", critical_current(1), 1.2, within=0.05, note="published in steps of 0.1"
    )
    reproduction.report("Critical current, ε = 0.5", critical_current(0.5))
    reproduction.report("Critical current, ε = 0.1", critical_current(0.1))
    least = critical_current(0.01)
    reproduction.confirm("Critical current, ε = 0.01", least, "above 0.25", holds=least > 0.25)
    broken = np.isnan(found["j = 0.5"][:, 0])
    only_first = broken[0] and not broken[1:].any()
    reproduction.confirm(
        "Viscosities that break down at j = 0.5", broken.sum(), "the smallest", holds=only_first
    )
    most = found["j = 0.2"].max()
    reproduction.confirm(
        "Greatest density at j = 0.2",
        most,
        "bounded",
        holds=most <= 0.5 - 0.05**0.5 + 1e-8,
        note="by ½ − √(¼ − j)",
    )


def equilibrium(reproduction: Reproduction) -> None:
    viscosity, times = 0.05, np.linspace(0, 5, 101)
    entrance = Inflow(density=lambda time: 0.2 * (1 - np.exp(-10 * time)))
    found = solve(
        _X**2 * (1 - _X) ** 2, times, spacing=1 / _CELLS, viscosity=viscosity, west=entrance, stiff=True
    )
    current = current_at(0.2, viscosity=viscosity)
    limit = stationary_density(_X, viscosity=viscosity, current=current)
    profiles, decay = reproduction.panels(1, 2, size=(4.6, 3.4))
    profiles.plot(_X, limit, "k--", label="stationary")
    shown = [0, 4, 10, 20, 30, 60]
    _curves(profiles, _X, found.density[shown], [f"t = {time:g}" for time in times[shown]], title="ε = 0.05")
    distance = np.abs(found.density - limit).mean(axis=1)
    decay.semilogy(times, distance)
    decay.set(xlabel="t", ylabel="∫|ρ − stationary| dx", title="Down to the grid's own error")
    reproduction.report("Stationary current", current, note="with the inflow's printed sign reversed")
    reproduction.confirm("Distance from it at t = 5", distance[-1], "tends to 0", holds=distance[-1] < 1e-3)
    excess = (found.density - limit)[times >= 1].max()
    reproduction.confirm("Greatest excess over it from t = 1", excess, "none", holds=excess < 1e-3)


def _history(reproduction: Reproduction, found: Evolution, cap: float | None = None) -> None:
    for axes, values, name in zip(
        reproduction.panels(1, 2, size=(4.6, 3.4)), (found.density, found.potential), "ρu", strict=True
    ):
        mesh = axes.pcolormesh(
            _X, found.times, values, vmin=0, vmax=1 if name == "ρ" else cap, rasterized=True
        )
        axes.set(xlabel="x", ylabel="t", title="Density" if name == "ρ" else "Time to an exit")
        reproduction.figure.colorbar(mesh, label=name)


def two_exits(reproduction: Reproduction) -> None:
    start, times = 0.9 * np.sin(3 * np.pi * _X) ** 2, np.linspace(0, 1.2, 121)
    found, explicit = (
        solve(start, times, spacing=1 / _CELLS, viscosity=0.01, west="exit", stiff=stiff)
        for stiff in (True, False)
    )
    _history(reproduction, found)
    reproduction.confirm("Greatest density", found.density.max(), "below 1", holds=found.breakdown is None)
    reproduction.confirm("Least density", found.density.min(), "not below 0", holds=found.density.min() >= 0)
    lost = np.abs(found.inside + found.left - found.inside[0]).max()
    reproduction.confirm("Mass gained or lost", lost, "none", holds=lost < 1e-10)
    reproduction.report("Time by which 99% have left", np.interp(0.99 * found.inside[0], found.left, times))
    reproduction.report(
        "Greatest difference of explicit steps", np.abs(found.density - explicit.density).max()
    )


def inflow(reproduction: Reproduction) -> None:
    def run(cells: int) -> Evolution:
        start = 0.4 * np.sin(3 * np.pi * (np.arange(cells) + 0.5) / cells) ** 2
        return solve(
            start,
            np.linspace(0, 1, 1001),
            spacing=1 / cells,
            viscosity=0.1,
            west=Inflow(current=1),
            stiff=True,
        )

    _history(reproduction, found := run(_CELLS), cap=2)
    note = f"a current of 1 is far above the critical {critical_current(0.1):.3f}"
    reproduction.report(
        f"Breakdown time, {_CELLS} cells", found.breakdown or "none", "not mentioned", note=note
    )
    reproduction.report(f"Breakdown time, {4 * _CELLS} cells", run(4 * _CELLS).breakdown or "none")
