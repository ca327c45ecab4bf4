"""The tests of Camilli, Festa and Tozza, on networks and densities of our own: theirs were not available."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from crowdsim.base.arrays import Floats
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.continuum.network.flow import NetworkFlow
from crowdsim.continuum.network.graph import graph_of
from crowdsim.reproduce.reproduction import Reproduction
from crowdsim.world.schema.network import Network

_OURS = "our network and density"
_SPACING = 0.01
_DIFFUSION = 0.1
_CONGESTED = 0.5  # the density of the greatest flow
_EMPTY = 0.01  # of the first mass
_SECTOR_EXITS = {
    "A": [2],
    "B": [5, 7],
    "C": [10, 12],
    "D": [14, 15, 16, 17],
}  # each follows a column of nodes
_QUARTERS = ((1, 1), (-1, 1), (-1, -1), (1, -1))  # the signs of x and y in each sector
_COLUMNS, _RINGS = 18, (0.6, 0.8, 1.0)


class FlowHistory(NamedTuple):
    """A value at the start and after each step."""

    time: Floats
    density: Floats  # (steps, vertices)
    left: Floats  # (steps, exits)


def record_history(flow: NetworkFlow, until: float, interval: float) -> FlowHistory:
    rows = []
    for time in np.arange(0, until + interval / 2, interval):
        flow.run_to(float(time))
        rows.append((flow.time, flow.total, flow.left.copy()))
    return FlowHistory(*map(np.array, zip(*rows, strict=True)))


def five_nodes(**options: Any) -> NetworkFlow:
    """Two crowds walk to a junction, from which one exit is 0.5 away and the other 0.75."""
    places = {"junction": (0, 0), "west": (-1, 0), "north": (0, 0.8), "near": (0.5, 0), "far": (0, -0.75)}
    network = Network(
        nodes=[
            {"name": name, "position": at, "exit": name if name in ("near", "far") else None}
            for name, at in places.items()
        ],
        arcs=[{"ends": ("junction", name), "width": 1} for name in list(places)[1:]],
    )
    graph = graph_of(network, spacing=_SPACING)
    humps = [0.75 * (1 - ((graph.points - at) ** 2).sum(axis=1) / 0.3**2) for at in ((-0.6, 0), (0, 0.45))]
    return NetworkFlow(graph, np.maximum(np.max(humps, axis=0), 0), **options)


def emptied_at(history: FlowHistory, area: Floats) -> float:
    """When the mass on the vertices that have an area here was last above a hundredth of its first."""
    mass = (history.density * area).sum(axis=1)
    return float(history.time[np.flatnonzero(mass > _EMPTY * mass[0])[-1]])


def _draw(
    panels: list[Axes], flow: NetworkFlow, history: FlowHistory, times: tuple[float, ...], width: float
) -> None:
    graph = flow.graph
    for panel, time in zip(panels, times, strict=True):
        density = history.density[np.abs(history.time - time).argmin()][graph.links].max(axis=1)
        arcs = LineCollection(
            list(graph.points[graph.links]), cmap="YlGnBu", linewidths=width, antialiased=False
        )
        arcs.set(array=density, clim=(0, 1))
        panel.add_collection(
            LineCollection(list(graph.points[graph.links]), colors="0.6", linewidths=width + 1)
        )
        panel.add_collection(arcs)
        panel.plot(*graph.points[graph.exit_of != NONE].T, "o", mec="C3", mfc="none", ms=11)
        panel.set(title=f"t = {time:g}", aspect=1)
    panels[0].figure.colorbar(arcs, ax=panels[-1], label="ρ; exits are ringed")


def _draw_exits(
    panel: Axes, flow: NetworkFlow, history: FlowHistory, dashes: str = "-", remark: str = ""
) -> None:
    for index, name in enumerate(flow.graph.exit_names):
        panel.plot(history.time, history.left[:, index], f"C{index}{dashes}", label=name + remark)
    panel.set(xlabel="t", ylabel="Mass that has left")
    panel.legend()


def absorbing_exits(reproduction: Reproduction) -> None:
    *maps, curves = reproduction.panels(2, 3)
    flow = five_nodes()
    history = record_history(flow, 4, 0.02)
    _draw(maps, flow, history, (0, 0.5, 1, 1.5, 2), 6)
    _draw_exits(curves, flow, history)
    (near, far), (near_from, far_from) = flow.left, history.time[(history.left > 1e-4).argmax(axis=0)]
    reproduction.confirm(
        "First arrival, near and far",
        f"{near_from:.2f}, {far_from:.2f}",
        "near first",
        holds=near_from < far_from,
    )
    reproduction.confirm(
        "Share that takes the far exit",
        far / (near + far),
        "a part",
        holds=0.05 * near < far < near,
        note=_OURS,
    )


def no_flux_exits(reproduction: Reproduction) -> None:
    *maps, curves = reproduction.panels(2, 3)
    flow = five_nodes(exits="no-flux")
    first, history = flow.mass, record_history(flow, 6, 0.02)
    _draw(maps, flow, history, (0, 1, 1.5, 2.5, 6), 6)
    goals = flow.graph.exit_of != NONE
    curves.plot(history.time, history.density[:, goals], label=flow.graph.exit_names)
    curves.set(xlabel="t", ylabel="ρ at the exit")
    curves.legend()
    drift = float(np.abs((history.density * flow.area).sum(axis=1) - first).max())
    reproduction.confirm("Greatest change in mass", drift, "conserved", holds=drift < 1e-10, note=_OURS)
    reproduction.confirm(
        "Least density at an exit, at the end",
        flow.total[goals].min(),
        "both fill",
        holds=flow.total[goals].min() > 0.99,
    )
    room = 1 - history.density.max()
    reproduction.confirm("1 − the greatest density", room, "above 0", holds=room > 0)
    earlier = history.density[np.abs(history.time - (flow.time - 1)).argmin()]
    reproduction.report(
        "Share of the mass that moves from t = 5 to 6",
        float((np.abs(flow.total - earlier) * flow.area).sum() / (2 * first)),
        "settles",
        note="not seen: it goes on turning between the full exits",
    )


def diffusion(reproduction: Reproduction) -> None:
    *maps, peaks, curves = reproduction.panels(2, 3)
    plain, spreading = five_nodes(), five_nodes(diffusion=_DIFFUSION)
    without, history = record_history(plain, 5, 0.02), record_history(spreading, 5, 0.02)
    _draw(maps, spreading, history, (0, 0.5, 1, 1.5), 6)
    _draw_exits(curves, plain, without, "--", ", no diffusion")
    _draw_exits(curves, spreading, history)
    junction = np.linalg.norm(plain.graph.points, axis=1) < 0.1
    highest = [found.density[:, junction].max(axis=1) for found in (history, without)]
    peaks.plot(history.time, highest[0], "k", label=f"diffusion {_DIFFUSION}")
    peaks.plot(without.time, highest[1], "k--", label="no diffusion")
    peaks.set(xlabel="t", ylabel="Greatest ρ within 0.1 of the junction")
    peaks.legend()
    reproduction.confirm(
        "Peak density at the junction, with and without",
        f"{highest[0].max():.3f}, {highest[1].max():.3f}",
        "no congestion",
        holds=highest[0].max() < _CONGESTED < highest[1].max(),
        note=_OURS,
    )
    shares = [flow.left[1] / flow.left.sum() for flow in (spreading, plain)]
    reproduction.report(
        "Share by the far exit, with and without",
        "{:.3f}, {:.3f}".format(*shares),
        "none with diffusion",
        note="not seen: here diffusion itself carries mass there",
    )
    times = emptied_at(history, plain.area), emptied_at(without, plain.area)
    reproduction.report(
        "99% had left, with and without",
        "{:.2f}, {:.2f}".format(*times),
        "can be sooner",
        note="not on our network",
    )


def stadium_network() -> Network:
    """Three rings of 18 nodes, joined by aisles, and 9 exits that each serve two nodes of the outer ring.

    An exit's two arcs are together as wide as one aisle. Any wider, and the aisles would set the pace.
    """

    def node(name: str, column: float, size: float, is_exit: bool = False) -> dict[str, Any]:
        angle = 2 * np.pi * column / _COLUMNS
        return {
            "name": name,
            "position": (1.3 * size * np.cos(angle), size * np.sin(angle)),
            "exit": name if is_exit else None,
        }

    nodes, ends, outer = [], [], len(_RINGS) - 1
    for column in range(_COLUMNS):
        for ring, size in enumerate(_RINGS):
            nodes.append(node(f"{ring}/{column}", column, size))
            ends.append((f"{ring}/{column}", f"{ring}/{(column + 1) % _COLUMNS}"))
            ends += [(f"{ring}/{column}", f"{ring + 1}/{column}")] * (ring < outer)
    arcs = [{"ends": pair, "width": 1.0} for pair in ends]
    for sector, columns in _SECTOR_EXITS.items():
        for number, column in enumerate(columns, start=1):
            nodes.append(node(f"{sector}{number}", column + 0.5, 1.15, True))
            for beside in (column, (column + 1) % _COLUMNS):
                arcs.append({"ends": (f"{sector}{number}", f"{outer}/{beside}"), "width": 0.5})
    return Network(nodes=nodes, arcs=arcs)


def stadium_flow(spacing: float = _SPACING) -> NetworkFlow:
    """The crowd is densest beside the pitch, as in the source."""
    graph = graph_of(stadium_network(), spacing=spacing)
    return NetworkFlow(
        graph,
        np.clip(1.2 - np.hypot(graph.points[:, 0] / 1.3, graph.points[:, 1]), 0, 1) * (graph.exit_of == NONE),
    )


def sector_areas(flow: NetworkFlow) -> dict[str, Floats]:
    """The area of each vertex in each quarter. An aisle between two is shared."""
    sides = np.sign(flow.graph.points.round(9))
    shares = [((1 + sides * quarter) / 2).prod(axis=1) for quarter in _QUARTERS]
    return {name: flow.area * share for name, share in zip(_SECTOR_EXITS, shares, strict=True)}


def stadium(reproduction: Reproduction) -> None:
    *maps, curves = reproduction.panels(2, 3)
    network, flow = stadium_network(), stadium_flow()
    history, sectors = record_history(flow, 6.5, 0.05), sector_areas(flow)
    _draw(maps, flow, history, (0, 1, 3, 4.5, 5.2), 2.5)
    for (name, area), corner in zip(sectors.items(), _QUARTERS, strict=True):
        maps[0].text(0.3 * corner[0], 0.22 * corner[1], name, ha="center", va="center")
        curves.plot(
            history.time,
            (history.density * area).sum(axis=1),
            label=f"{name}, exits: {len(_SECTOR_EXITS[name])}",
        )
    curves.set(xlabel="t", ylabel="Mass in the sector")
    curves.legend()
    for what, ours, theirs in (
        ("Nodes", network.nodes, 63),
        ("Arcs", network.arcs, 108),
        ("Exits", flow.left, 9),
    ):
        reproduction.compare(what, len(ours), theirs, within=0, note=_OURS)
    times = {name: emptied_at(history, area) for name, area in sectors.items()}
    reproduction.confirm(
        "When 99% had left each sector",
        ", ".join(f"{name} {time:.2f}" for name, time in times.items()),
        "A and B after C and D",
        holds=min(times["A"], times["B"]) > max(times["C"], times["D"]),
        note="they have 1, 2, 2 and 4 exits",
    )
