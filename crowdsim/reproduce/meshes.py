"""The mesh models against hughes2d's reference run and an exact solution."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from crowdsim.base.arrays import Floats
from crowdsim.continuum.mesh.flow import MeshFlow
from crowdsim.continuum.mesh.meshing import mesh_world
from crowdsim.continuum.mesh.transport import FLUXES
from crowdsim.reproduce.reproduction import Reproduction
from crowdsim.world.schema import World

START, CROWD = 0.7, shapely.box(1, 1, 5, 4)
TIMES = (0, 2, 5, 10, 15, 20)
# By the spacing that gives about as many triangles as the source's 982 and 4,907: its step, its mass at TIMES,
# and when that fell below 0.01. The first three masses are hughes2d 1.1.8's own. The others are from its
# documented formulas, since its FMTC update differs from them in a sign.
REFERENCE = {
    0.335: (0.02, (8.4, 8.161, 7.353, 5.01, 2.97, 1.67), 31),
    0.152: (0.01, (8.4, 8.197, 7.424, 5.10, 3.02, 1.68), 30),
}
_EMPTY = 0.01
_MASS_TOLERANCE = 0.15
_SPACINGS = (0.2, 0.1, 0.05)
_CORRIDOR_TIMES = (4.0, 10.0)  # before and after the fan reaches the shock


def reference_room() -> World:
    exits = [{"shape": [[x, 2], [x, 3]]} for x in (0, 10)]
    return World(geometry={"walkable": shapely.box(0, 0, 10, 5)}, exits=exits)


def reference_flow(spacing: float, time_step: float | None) -> MeshFlow:
    mesh = mesh_world(reference_room(), spacing=spacing)
    return MeshFlow(mesh, START * mesh.share_in(CROWD), time_step=time_step)


def reference_run(reproduction: Reproduction) -> None:
    *maps, curves = reproduction.panels(2, 3, size=(3.8, 2.4))
    for colour, (spacing, (time_step, masses, emptied)) in enumerate(REFERENCE.items()):
        flow, history = reference_flow(spacing, time_step), []
        label = f"{len(flow.mesh):,} triangles"
        for panel, time, mass in zip([*maps, None], TIMES, masses, strict=True):
            while flow.time < time - time_step / 2:
                history.append(flow.mass)
                flow.step()
            reproduction.compare(f"Mass at t = {time}, {label}", flow.mass, mass, within=_MASS_TOLERANCE)
            if panel and spacing == min(REFERENCE):
                _draw(panel, flow)
        while flow.mass >= _EMPTY and flow.time < 2 * emptied:
            history.append(flow.mass)
            flow.step()
        reproduction.report(f"Mass below {_EMPTY} at, {label}", flow.time, emptied, note="the meshes differ")
        curves.plot(time_step * np.arange(len(history)), history, f"C{colour}", label=label)
        curves.plot(TIMES, masses, f"C{colour}" + "ox"[colour], mfc="none", label="its reference")
    curves.set(xlabel="t", ylabel="Mass inside")
    curves.legend()


def _draw(panel: Axes, flow: MeshFlow) -> None:
    mesh = flow.mesh
    triangles = Triangulation(mesh.points[:, 0], mesh.points[:, 1], mesh.triangles)
    picture = panel.tripcolor(triangles, facecolors=flow.total, vmin=0, vmax=1, cmap="YlGnBu")
    for x in (0, 10):
        panel.plot([x, x], [2, 3], "C3", lw=4)
    panel.set(title=f"t = {flow.time:g}", aspect=1, xlim=(0, 10), ylim=(0, 5))
    panel.figure.colorbar(picture, shrink=0.7, label="ρ")


def corridor_solution(x: Floats, time: float) -> Floats:
    """From ρ = 0.7 on 0 < x < 5, moving right: a fan ahead, and a shock behind that the fan catches up with."""
    shock = (1 - START) * time if time <= 5 / START else 5 + time - 2 * np.sqrt(5 * START * time)
    return np.where(x > shock, np.clip(0.5 + (5 - x) / (2 * time), 0, START), 0)


def corridor_flow(spacing: float, flux: str) -> MeshFlow:
    world = World(geometry={"walkable": shapely.box(0, 0, 16, 1)}, exits=[{"shape": [[16, 0], [16, 1]]}])
    mesh = mesh_world(world, spacing=spacing)
    return MeshFlow(mesh, START * mesh.share_in(shapely.box(0, 0, 5, 1)), "lwr", flux=flux)


def corridor_error(flow: MeshFlow) -> float:
    """The integral of |ρ − the exact solution|."""
    return float(
        (np.abs(flow.total - corridor_solution(flow.mesh.centres[:, 0], flow.time)) * flow.area).sum()
    )


def corridor(reproduction: Reproduction) -> None:
    *profiles, convergence = reproduction.panels(1, 3)
    for flux, dashes in zip(FLUXES, ("o-", "x--"), strict=True):
        flows = [corridor_flow(spacing, flux) for spacing in _SPACINGS]
        for colour, (panel, time) in enumerate(zip(profiles, _CORRIDOR_TIMES, strict=True)):
            for flow in flows:
                flow.run_to(time)
            errors = [corridor_error(flow) for flow in flows]
            reproduction.confirm(
                f"L1 error at t = {time:g}, {flux} flux",
                ", ".join(f"{error:.4f}" for error in errors),
                "falls to 0",
                holds=bool((np.diff(np.log2(errors)) < -0.5).all()),
                note=f"spacings {', '.join(map(str, _SPACINGS))}",
            )
            convergence.loglog(_SPACINGS, errors, f"C{colour}{dashes}", label=f"t = {time:g}, {flux}")
            if flux == FLUXES[0]:
                for spacing, flow in zip(_SPACINGS, flows, strict=True):
                    panel.plot(flow.mesh.centres[:, 0], flow.total, ".", ms=2, label=f"spacing {spacing}")
                x = np.linspace(0, 16, 1601)
                panel.plot(x, corridor_solution(x, time), "k", lw=0.8, label="exact")
                panel.set(title=f"t = {time:g}: every triangle", xlabel="x", ylabel="ρ", ylim=(-0.02, 0.75))
                panel.legend(markerscale=4)
    convergence.set(xlabel="Spacing", ylabel="L1 error")
    convergence.set_xticks(_SPACINGS, map(str, _SPACINGS))
    convergence.set_xticks([], minor=True)
    convergence.legend()
