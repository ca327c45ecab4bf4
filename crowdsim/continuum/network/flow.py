"""The discrete Hughes model on a graph: shortest paths through the crowd, and a monotone flux along them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.continuum.checks import check_choice, check_number
from crowdsim.continuum.flow import NOBODY, OVERSHOOT, SAFETY, Flow
from crowdsim.continuum.laws import Curve, Law, flows, look_up
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.continuum.network.graph import Graph
from crowdsim.world.schema.continuum import Continuum

FLUXES = ("engquist-osher", "godunov", "lax-friedrichs")
EXITS = ("absorbing", "no-flux")
_SLOWEST = 1e-6  # of free speed; keeps the cost of a full vertex finite
_TIE = 1e-13  # potentials that differ by a smaller share of themselves differ only by rounding
_USUAL = Continuum()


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
    """u(x) = min over neighbours y of u(y) + length/v(ρ(y)), and mass flows along every link on which u falls.

    An "absorbing" exit is kept empty. A "no-flux" one is a goal that fills up. By default v = 1 − ρ.
    """

    def __init__(
        self,
        graph: Graph,
        density: Any,
        *,
        flux: str = _USUAL.network_flux,
        exits: str = _USUAL.network_exits,
        diffusion: float = _USUAL.diffusion,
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
        self.time_step = SAFETY * longest if time_step is None else time_step
        check_number("time_step", self.time_step, positive=True)
        if self.time_step > longest * (1 + 1e-12):
            raise WorldError(
                f"time_step is {time_step:g}, and this network is stable only up to {longest:.3g}; shorten it"
            )
        self._gates = np.flatnonzero(graph.exit_of != NONE)
        # The links that end at an exit, and with which end. Those who leave there walk on a little.
        self._last, self._ends = np.nonzero(graph.exit_of[graph.links] != NONE)
        self._moved = np.zeros((len(self.density), len(graph.links)))
        self.passed = np.zeros((len(self.density), len(graph.links) + len(self._last)))
        self.shut(np.zeros(len(graph.links), bool))

    def shut(self, links: Flags) -> None:
        """Blocks the marked links, and opens those that an earlier call shut."""
        graph = self.graph
        self._widths = np.where(links, 0, graph.widths)
        pairs = np.concatenate([graph.links[~links], graph.links[~links, ::-1]]).astype(np.int32)
        self._ways = sparse.csr_array(
            (np.tile(graph.lengths[~links], 2), tuple(pairs.T)), shape=(len(graph),) * 2
        )
        self._lengths, self._towards = self._ways.data.copy(), self._ways.tocoo().row

    def potential(self, layer: int = 0) -> Floats:
        """u at each vertex, for the present density; infinite where no path leads."""
        goals = self._gates[self.usable[layer, self.graph.exit_of[self._gates]]]
        if not len(goals):
            return np.full(len(self.graph), np.inf)
        speeds = self.pace * np.maximum(look_up(self.law.speeds, self.total / self.law.jam), _SLOWEST)
        self._ways.data[:] = self._lengths / speeds[self._towards]
        return np.asarray(dijkstra(self._ways, indices=goals, min_only=True))

    def step(self) -> None:
        graph, total, (first, second) = self.graph, self.total, self.graph.links.T
        present = np.where(self.density > NOBODY, self.density, 0)
        shares = present / np.maximum(sum(present, self.standing), NOBODY)
        spreading = self._diffusion * (total[first] - total[second]) / graph.lengths
        pace = np.minimum(self.pace[first], self.pace[second])
        for layers in self._alike():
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
        leaves = self.usable[:, graph.exit_of[graph.links[self._last, self._ends]]] * (2 * self._ends - 1)
        self.passed += np.hstack([self._moved, self._moved[:, self._last] * leaves])
        for density, moved in zip(self.density, self._moved, strict=True):
            density += (
                np.bincount(second, moved, len(graph)) - np.bincount(first, moved, len(graph))
            ) / self.area
        if self._absorbs:
            self._let_out()
        self.steps += 1

    def _let_out(self) -> None:
        gates, exit_of = self._gates, self.graph.exit_of[self._gates]
        usable = self.usable[:, exit_of]
        waiting = np.bincount(
            exit_of, (self.density[:, gates] * usable).sum(axis=0) * self.area[gates], len(self.left)
        )
        leaving = np.minimum(waiting, self.capacity * self.time_step)
        self.density[:, gates] *= 1 - usable * (leaving / np.where(waiting > 0, waiting, 1))[exit_of]
        self.left += leaving

    def paths(self) -> tuple[Floats, Ints]:
        links = self.graph.points[self.graph.links]
        gates, before = links[self._last, self._ends], links[self._last, 1 - self._ends]
        onward = (gates - before) / np.maximum(np.linalg.norm(gates - before, axis=1, keepdims=True), 1e-300)
        paths = np.concatenate([links, np.stack([gates, gates + OVERSHOOT * onward], axis=1)])
        return paths, np.arange(len(paths))
