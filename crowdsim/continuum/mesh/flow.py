"""The three models on a mesh: each step finds directions, and then moves the density along them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.checks import check_choice, check_number
from crowdsim.continuum.flow import COURANT_NUMBER, PATH_PAST_EXIT, Flow
from crowdsim.continuum.laws import SHARES, Curve, Law, look_up, tabulate
from crowdsim.continuum.mesh.deviation import Deviation
from crowdsim.continuum.mesh.directions import Sides, descend
from crowdsim.continuum.mesh.marching import METHODS, solve_eikonal
from crowdsim.continuum.mesh.transport import FLUXES, Faces, Layers, allocate_arrays, transport
from crowdsim.continuum.mesh.triangles import NONE, Mesh
from crowdsim.world.schema.continuum import Continuum

MESH_MODELS = ("lwr", "hughes", "nonlocal")
_SMALL_SHARE = 0.05  # of the floor, whose triangles may need more than one go at the automatic step
_MAX_HALVINGS = 14
_DEFAULTS = Continuum()


class MeshFlow(Flow):
    """Solves ρ_t + div(ρ·v(ρ)·V) = 0 on a triangle mesh by finite volumes, without a world.

    The density ρ is a share of the jam density, from 0 to 1. Lengths are in the mesh's unit, and by default the
    free speed is one such unit in unit time. The `model` sets the walking direction V:

    - "lwr" follows n, which is `directions` or else the direction of the shortest path to an exit.
    - "hughes" follows −∇φ/|∇φ|, where |∇φ| = cost(ρ) is solved at every step with φ = 0 on the exits.
    - "nonlocal" follows the direction of n − εG/√(1 + |G|²), where G = ∇(ρ * η) and
      η = (1 − x²/r²)³(1 − y²/r²)³.

    An edge passes the lesser of the demand upstream and the supply downstream, and an exit passes the demand.
    The scheme conserves mass and keeps ρ from 0 to 1.

    Args:
        mesh: The triangles, walls and exits.
        density: ρ at time 0: one number, one for each triangle, or an array (layers, triangles). A layer
            is a part of the crowd with its own free speed or exits. The layers must add up to at most 1.
        model: "lwr", "hughes" or "nonlocal".
        flux: "weighted" follows the two triangles' directions, averaged by density. "discontinuous" passes
            only what both directions allow.
        eikonal: Fast marching along edges ("fme"), across triangles ("fmt"), or across triangles and never
            from outside them ("fmtc").
        speed: The function v(ρ), by default 1 − ρ. It must start above 0, reach 0 at ρ = 1, and give ρ·v(ρ)
            a single peak. It is sampled at 1,025 densities and interpolated linearly.
        cost: The function cost(ρ) of "hughes", by default 1 + 2ρ. It must be finite and above 0.
        directions: n for "lwr" and "nonlocal": one [x, y], or an array (triangles, 2). No vector may be
            longer than 1.
        deviation: ε, the strength with which "nonlocal" turns people away from the crowd.
        deviation_range: r, the half-width of the kernel η.
        time_step: The length of a step. By default it is the longest that 95% of the area can take at once.
            Longer steps are stable too, because small triangles divide them, into at most 2¹⁴ parts.
        free_speeds: A factor on v for each layer. The values repeat if there are more layers than values.

    Attributes:
        density (Floats): The present ρ, with shape (layers, triangles).
        left (Floats): The mass that has left by each exit, in the order of `mesh.exit_names`.
        capacity (Floats): The most mass that each exit passes in unit time. It starts as infinite.
        usable (Flags): Whether each layer may use each exit, with shape (layers, exits).

    Raises:
        CrowdsimError: If an argument is out of range, or if `cost` or `directions` is given to a model
            that does not use it.
    """

    def __init__(
        self,
        mesh: Mesh,
        density: Any,
        model: str = "hughes",
        *,
        flux: str = _DEFAULTS.mesh_flux,
        eikonal: str = _DEFAULTS.eikonal,
        speed: Curve | Law | None = None,
        cost: Curve | Floats | None = None,
        directions: Any = None,
        deviation: float = _DEFAULTS.deviation,
        deviation_range: float = _DEFAULTS.deviation_range,
        time_step: float | None = None,
        free_speeds: Sequence[float] = (1.0,),
    ) -> None:
        super().__init__(mesh.area, len(mesh.exit_names), density, speed, free_speeds)
        check_choice("model", model, MESH_MODELS)
        check_choice("flux", flux, FLUXES)
        check_choice("eikonal", eikonal, METHODS)
        check_number("deviation", deviation)
        check_number("deviation_range", deviation_range, positive=True)
        if (cost if model != "hughes" else directions) is not None:
            unused = "directions" if model == "hughes" else "cost"
            raise CrowdsimError(f'the model "{model}" does not use {unused}; leave that out')
        self.mesh, self.model, self.flux = mesh, model, flux
        self._eikonal, self._strength = eikonal, deviation
        self._costs = 1 + _DEFAULTS.cost_slope * SHARES if cost is None else tabulate(cost, "cost")
        if not self._costs.min() > 0:
            raise CrowdsimError(f"cost is 0 at the density {SHARES[self._costs.argmin()]:g}; keep it above 0")
        self._given = None if directions is None else _checked_directions(directions, len(mesh))
        self._deviation = Deviation(mesh, deviation_range) if model == "nonlocal" else None
        self._lengths = np.linalg.norm(mesh.normals, axis=2)
        self._build_faces(time_step)
        self.passed = np.zeros((len(self.density), len(self._edges)))
        self._arrays = allocate_arrays(self.passed, self.left, len(mesh))
        self._routes = np.zeros((len(self.density), len(mesh), 2))
        self.shut(np.zeros(len(mesh.edges), bool))

    def _build_faces(self, time_step: float | None) -> None:
        mesh = self.mesh
        inner, outlets = mesh.sides[~mesh.is_wall], mesh.sides[mesh.exit_of != NONE].ravel()
        side = np.concatenate([inner[:, 0], outlets[outlets != NONE]])
        left, right = side // 3, np.concatenate([inner[:, 1] // 3, np.full(len(side) - len(inner), NONE)])
        width = self._lengths.ravel()[side]
        # With every side flowing at full speed, a triangle takes this long to empty or to fill.
        stable = (
            COURANT_NUMBER * mesh.area / (self._lengths.sum(axis=1) * self.law.steepest * self._speeds.max())
        )
        longest = float(stable.min()) * 2**_MAX_HALVINGS
        if time_step is None:
            usual = np.quantile(stable, _SMALL_SHARE, weights=mesh.area, method="inverted_cdf")
            time_step = min(float(usual), longest)
        check_number("time_step", time_step, positive=True)
        if time_step > longest:
            raise CrowdsimError(
                f"time_step is {time_step:g}, too long for this mesh; give at most {longest:.2g}"
            )
        self.time_step = float(time_step)
        halvings = np.ceil(np.log2(time_step / stable)).clip(0).astype(int)
        halvings = np.maximum(halvings[left], np.where(right == NONE, 0, halvings[right]))
        order = np.lexsort((left, -halvings))
        self._side, self._edges = side[order], mesh.edge_of.ravel()[side[order]]
        self._faces = Faces(
            left=left[order].astype(np.uint32),
            right=right[order].astype(np.int32),
            exit=mesh.exit_of[self._edges].astype(np.int32),
            normal=mesh.normals.reshape(-1, 2)[self._side] / width[order, None],
            width=width[order],
            step=0.5 ** halvings[order],
            due=np.cumsum(np.bincount(halvings, minlength=1)[::-1]),
        )
        self._outlets = np.flatnonzero(self._faces.right == NONE)

    def shut(self, edges: Flags) -> None:
        """Turns edges into walls, and reopens the edges that an earlier call shut.

        Args:
            edges: One flag for each row of `mesh.edges`, true where the edge is to be shut.
        """
        mesh, is_wall = self.mesh, self.mesh.is_wall | edges
        across = np.full(3 * len(mesh), NONE, np.int32)
        across[mesh.sides[~is_wall]] = mesh.sides[~is_wall, ::-1] // 3
        self.nodes = mesh.nodes(is_wall)
        self._sides = Sides(mesh.normals / self._lengths[..., None], self._lengths, across.reshape(-1, 3))
        self._faces.width[:] = np.where(edges[self._edges], 0, self._lengths.ravel()[self._side])
        self._routed_for: bytes | None = None
        self._exit_sides_cache: dict[bytes, tuple[Ints, Ints]] = {}

    def potential(self, layer: int = 0) -> Floats:
        """Solves |∇φ| = cost(ρ) for the present density. The cost is 1 under "lwr" and "nonlocal".

        Args:
            layer: The layer whose usable exits have φ = 0.

        Returns:
            φ at each row of `nodes.points`. A point on a thin wall has a node on each side of the wall.
        """
        return solve_eikonal(self.nodes, self._cost(), self._exit_sides(layer)[1], self._eikonal)

    def directions(self) -> Floats:
        """Returns the walking direction V for the present density, with shape (layers, triangles, 2)."""
        if self._given is not None:
            self._routes[:] = self._given
        elif self.model == "hughes" or self._routed_for != self.usable.tobytes():
            self._routed_for, cost = self.usable.tobytes(), self._cost()
            for first, *others in self._layers_by_exits():
                outlets, seeds = self._exit_sides(first)
                potential = solve_eikonal(self.nodes, cost, seeds, self._eikonal)
                descend(self.nodes, self._sides, potential, outlets, self._routes[first])
                for other in others:
                    self._routes[other] = self._routes[first]
        if self._deviation is None:
            return self._routes
        gradient = self._deviation.gradient(self.total / self.law.jam)
        bent = self._routes - self._strength * gradient / np.sqrt(1 + _squared(gradient))
        return bent * (_squared(self._routes) > 0) / np.sqrt(np.maximum(_squared(bent), 1e-300))

    def _cost(self) -> Floats:
        if self.model != "hughes":
            return np.ones(len(self.mesh))
        return look_up(self._costs, self.total / self.law.jam) / self.pace

    def _exit_sides(self, layer: int) -> tuple[Ints, Ints]:
        """The open sides of the layer's exits, each as 3 × triangle + side, and the nodes at their ends."""
        usable, faces = self.usable[layer], self._outlets
        if (key := usable.tobytes()) not in self._exit_sides_cache:
            sides = self._side[faces[usable[self._faces.exit[faces]] & (self._faces.width[faces] > 0)]]
            ends = self.nodes.corners[sides[:, None] // 3, (sides[:, None] + np.arange(1, 3)) % 3]
            self._exit_sides_cache[key] = sides, np.unique(ends).astype(int)
        return self._exit_sides_cache[key]

    def step(self) -> None:
        layers = Layers(self.density, self.standing, self.directions(), self._speeds, self.pace, self.usable)
        kind, allowance = FLUXES.index(self.flux), self.capacity * self.time_step
        transport(self._faces, layers, self.area, self.law, kind, self.time_step, allowance, self._arrays)
        self.steps += 1

    def paths(self) -> tuple[Floats, Ints]:
        faces, centres = self._faces, self.mesh.centres
        middle = self.mesh.points[self.mesh.edges[self._edges]].mean(axis=1)
        end = np.where(
            (faces.right == NONE)[:, None], middle + PATH_PAST_EXIT * faces.normal, centres[faces.right]
        )
        halves = np.stack([centres[faces.left], middle], axis=1), np.stack([middle, end], axis=1)
        return np.concatenate(halves), np.tile(np.arange(len(middle)), 2)


def _squared(vectors: Floats) -> Floats:
    return vectors[..., :1] ** 2 + vectors[..., 1:] ** 2


def _checked_directions(directions: Any, triangles: int) -> Floats:
    try:
        given = np.broadcast_to(np.asarray(directions, float), (triangles, 2))
    except (TypeError, ValueError):
        raise CrowdsimError(
            f"directions must be one [x, y], or one for each of the {triangles:,} triangles"
        ) from None
    if not _squared(given).max() <= 1 + 1e-9:
        raise CrowdsimError("a direction is longer than 1 or is no number; divide each by its length")
    return given
