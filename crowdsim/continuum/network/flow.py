"""The discrete Hughes model on a graph: shortest paths through the crowd, and a monotone flux along them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.continuum.checks import check_choice, check_number
from crowdsim.continuum.flow import COURANT_NUMBER, NEGLIGIBLE_DENSITY, PATH_PAST_EXIT, Flow
from crowdsim.continuum.laws import Curve, Law, flows, look_up
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.continuum.network.graph import Graph
from crowdsim.world.schema.continuum import Continuum

FLUXES = ("engquist-osher", "godunov", "lax-friedrichs")
EXITS = ("absorbing", "no-flux")
_SLOWEST = 1e-6  # of free speed; keeps the cost of a full vertex finite
_TIE = 1e-13  # potentials that differ by a smaller share of themselves differ only by rounding
_DEFAULTS = Continuum()


def numerical_flux(kind: str, law: Law, upstream: Floats, downstream: Floats) -> Floats:
    """h(a, b). Only Godunov's is never negative; the others can push people back out of a queue."""
    if kind == "lax-friedrichs":
        # Grouped by giver, so that rounding takes nothing from an empty vertex.
        forth = law.steepest * upstream + flows(law, upstream)
        return (forth - (law.steepest * downstream - flows(law, downstream))) / 2
    demand = flows(law, np.minimum(upstream, law.critical))
    supply = flows(law, np.maximum(downstream, law.critical))
    if kind == "godunov":
        return np.minimum(demand, supply)
    return demand + (supply - law.greatest)


class NetworkFlow(Flow):
    """Solves the discrete Hughes model of Camilli, Festa and Tozza on a graph, without a world.

    The density ρ at each vertex is a share of the jam density, from 0 to 1. Each step finds the time to an exit,

        u(x) = min over neighbours y of u(y) + length/v(ρ(y)),    u = 0 at exits,

    and then moves the flux width × h(ρ(x), ρ(y)) along every link on which u falls from x to y. With
    f = ρ·v(ρ), its demand D and its supply S, the numerical flux h(a, b) is one of these:

    - "engquist-osher": D(a) + S(b) − max f.
    - "godunov": min(D(a), S(b)).
    - "lax-friedrichs": (f(a) + f(b) + (a − b)·max|f′|)/2.

    Args:
        graph: The vertices and links, from `graph_of`.
        density: ρ at time 0: one number, one for each vertex, or an array (layers, vertices). A layer is a
            part of the crowd with its own free speed or exits. The layers must add up to at most 1.
        flux: The numerical flux h.
        exits: "absorbing" exits are emptied at every step. "no-flux" exits fill up, and nobody leaves.
        diffusion: The coefficient of a graph Laplacian, in length² per unit time.
        speed: The function v(ρ), by default 1 − ρ. It must start above 0, reach 0 at ρ = 1, and give f a
            single peak.
        time_step: The length of a step. By default it is 95% of the longest stable step.
        free_speeds: A factor on v for each layer. The values repeat if there are more layers than values.

    Attributes:
        density (Floats): The present ρ, with shape (layers, vertices).
        left (Floats): The mass that has left by each exit, in the order of `graph.exit_names`.
        capacity (Floats): The most mass that each exit passes in unit time. It starts as infinite.
        usable (Flags): Whether each layer may use each exit, with shape (layers, exits).

    Raises:
        CrowdsimError: If an argument is out of range.
        WorldError: If `time_step` is past the stable limit.
    """

    def __init__(
        self,
        graph: Graph,
        density: Any,
        *,
        flux: str = _DEFAULTS.network_flux,
        exits: str = _DEFAULTS.network_exits,
        diffusion: float = _DEFAULTS.diffusion,
        speed: Curve | Law | None = None,
        time_step: float | None = None,
        free_speeds: Sequence[float] = (1.0,),
    ) -> None:
        super().__init__(graph.area, len(graph.exit_names), density, speed, free_speeds)
        check_choice("flux", flux, FLUXES)
        check_choice("exits", exits, EXITS)
        check_number("diffusion", diffusion)
        self.graph, self._flux, self._absorbs, self._diffusion = graph, flux, exits == "absorbing", diffusion
        rates = graph.widths * (self.law.steepest * self._speeds.max() + diffusion / graph.lengths)
        longest = float((graph.area / graph.at_vertices(rates)).min())
        self.time_step = COURANT_NUMBER * longest if time_step is None else time_step
        check_number("time_step", self.time_step, positive=True)
        if self.time_step > longest * (1 + 1e-12):
            raise WorldError(
                f"time_step is {time_step:g}, and this network is stable only up to {longest:.3g}; shorten it"
            )
        self._exit_vertices = np.flatnonzero(graph.exit_of != NONE)
        # The links that end at an exit, and with which end. Those who leave there walk on a little.
        self._exit_links, self._exit_ends = np.nonzero(graph.exit_of[graph.links] != NONE)
        self._moved = np.zeros((len(self.density), len(graph.links)))
        self.passed = np.zeros((len(self.density), len(graph.links) + len(self._exit_links)))
        self.shut(np.zeros(len(graph.links), bool))

    def shut(self, links: Flags) -> None:
        """Blocks links, and reopens the links that an earlier call blocked.

        Args:
            links: One flag for each row of `graph.links`, true where the link is to be blocked.
        """
        graph = self.graph
        self._widths = np.where(links, 0, graph.widths)
        pairs = np.concatenate([graph.links[~links], graph.links[~links, ::-1]]).astype(np.int32)
        self._link_costs = sparse.csr_array(
            (np.tile(graph.lengths[~links], 2), tuple(pairs.T)), shape=(len(graph),) * 2
        )
        self._lengths, self._towards = self._link_costs.data.copy(), self._link_costs.tocoo().row

    def potential(self, layer: int = 0) -> Floats:
        """Finds u, the time to an exit through the present density, by Dijkstra's algorithm.

        The speed counts as at least 10⁻⁶, so that a full vertex has a finite cost.

        Args:
            layer: The layer whose usable exits have u = 0.

        Returns:
            u at each vertex, at unit free speed. It is infinite where no path leads to an exit.
        """
        goals = self._exit_vertices[self.usable[layer, self.graph.exit_of[self._exit_vertices]]]
        if not len(goals):
            return np.full(len(self.graph), np.inf)
        speeds = self.pace * np.maximum(look_up(self.law.speeds, self.total / self.law.jam), _SLOWEST)
        self._link_costs.data[:] = self._lengths / speeds[self._towards]
        return np.asarray(dijkstra(self._link_costs, indices=goals, min_only=True))

    def step(self) -> None:
        graph, total, (first, second) = self.graph, self.total, self.graph.links.T
        present = np.where(self.density > NEGLIGIBLE_DENSITY, self.density, 0)
        shares = present / np.maximum(sum(present, self.standing), NEGLIGIBLE_DENSITY)
        spreading = self._diffusion * (total[first] - total[second]) / graph.lengths
        pace = np.minimum(self.pace[first], self.pace[second])
        for layers in self._layers_by_exits():
            # A finite stand-in keeps vertices with no way out level with each other.
            potential = np.minimum(self.potential(layers[0]), 1e300)
            fall = potential[first] - potential[second]
            sense = np.sign(fall) * (np.abs(fall) > _TIE * potential[first])
            upstream, downstream = np.where(sense > 0, first, second), np.where(sense > 0, second, first)
            walking = sense * pace * numerical_flux(self._flux, self.law, total[upstream], total[downstream])
            for layer in layers:
                # The layer has its share of whichever end gives.
                flux = sum(
                    part * np.where(part > 0, shares[layer, first], shares[layer, second])
                    for part in (self._speeds[layer] * walking, spreading)
                )
                self._moved[layer] = self.time_step * self._widths * flux
        outward = self.usable[:, graph.exit_of[graph.links[self._exit_links, self._exit_ends]]] * (
            2 * self._exit_ends - 1
        )
        self.passed += np.hstack([self._moved, self._moved[:, self._exit_links] * outward])
        for density, moved in zip(self.density, self._moved, strict=True):
            density += (
                np.bincount(second, moved, len(graph)) - np.bincount(first, moved, len(graph))
            ) / self.area
        if self._absorbs:
            self._absorb_at_exits()
        self.steps += 1

    def _absorb_at_exits(self) -> None:
        vertices, exit_of = self._exit_vertices, self.graph.exit_of[self._exit_vertices]
        usable = self.usable[:, exit_of]
        waiting = np.bincount(
            exit_of, (self.density[:, vertices] * usable).sum(axis=0) * self.area[vertices], len(self.left)
        )
        leaving = np.minimum(waiting, self.capacity * self.time_step)
        self.density[:, vertices] *= 1 - usable * (leaving / np.where(waiting > 0, waiting, 1))[exit_of]
        self.left += leaving

    def paths(self) -> tuple[Floats, Ints]:
        links = self.graph.points[self.graph.links]
        vertices, before = (
            links[self._exit_links, self._exit_ends],
            links[self._exit_links, 1 - self._exit_ends],
        )
        onward = (vertices - before) / np.maximum(
            np.linalg.norm(vertices - before, axis=1, keepdims=True), 1e-300
        )
        paths = np.concatenate([links, np.stack([vertices, vertices + PATH_PAST_EXIT * onward], axis=1)])
        return paths, np.arange(len(paths))
