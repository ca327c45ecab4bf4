"""Two crowds that slow each other, on a world: `--model two-crowds`."""

from dataclasses import replace

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.continuum.anisotropic.planning import Medium, Planner
from crowdsim.continuum.anisotropic.posedness import MIN_DENSITY, PosednessChecks
from crowdsim.continuum.anisotropic.profiles import POWERS
from crowdsim.continuum.anisotropic.tabulated import Plan
from crowdsim.continuum.anisotropic.transport import godunov_flows, lax_friedrichs_flows
from crowdsim.continuum.features import Feature
from crowdsim.continuum.squares.faces import steepest_descent
from crowdsim.continuum.squares.floor import spacing_within
from crowdsim.continuum.squares.simulation import SquareSimulation
from crowdsim.kernels.threads import ThreadPool
from crowdsim.results.density_result import LAST_PERSON, DensityResult
from crowdsim.world.schema import World

_COURANT_NUMBER = 0.5  # cells that the faster crowd can walk in a step
_MAX_ROUNDS = 12  # of best responses in a step, at most: so many at once, and then so many by turns
_TOLERANCE = 1e-3  # the share by which a last turn may change the other crowd's speed
_OSCILLATION_RATIO = (
    1e-3  # the share of one round's turn that is left after two, below which the crowds swing
)
_MAX_EXPONENT = 12.0  # the most that plans take for αρ² or k; beyond it, potentials would lose their digits
_CELLS_PER_THREAD = 1000  # with fewer, waking a thread takes longer than the work


def overlap(persons_a: Floats, persons_b: Floats) -> float:
    """The overlap coefficient, from the persons in each cell: 1 if they are in proportion, and 0 if apart."""
    return float(np.minimum(persons_a / persons_a.sum(), persons_b / persons_b.sum()).sum())


class TwoCrowdSimulation(SquareSimulation):
    """Each crowd walks at its mean speed times exp(−α(ρa + ρb)²) times its disagreement penalty."""

    name = "two-crowds"
    honours = SquareSimulation.honours | {Feature.SPEEDS}
    shows_crowds = True

    def __init__(self, world: World, seed: int = 0, *, threads: int | None = None) -> None:
        super().__init__(world, seed, threads=threads)
        if len(world.crowds) != 2:
            raise WorldError(
                f'{world.source}: the model "{self.name}" needs exactly two crowds, and this world has '
                f"{len(world.crowds)}; add or merge crowds, or use another model"
            )
        self._constants = self.settings.two_crowds
        spacing = self._constants.spacing or spacing_within(self.layout.grid_spacing)
        self._make_grid(spacing, "two_crowds", self.layout.known)
        self._speeds = np.array([crowd.speed.mean for crowd in world.crowds])
        self._pool, self._checks = (
            ThreadPool(threads),
            PosednessChecks(self.floor.points, self.floor.cells.area),
        )
        cells = len(self.floor.cells)
        self._potential, self._optimal = np.zeros((2, cells)), np.zeros((2, cells, 2))
        self._gradient = np.zeros((2, cells, 2))
        self._direction = self._optimal if self._constants.directions == "optimal" else self._gradient
        self._overlaps: list[tuple[float, float | None]] = []
        time_step = float(_COURANT_NUMBER * self.floor.least_depth / self._speeds.max())
        self._begin(self.floor, time_step=time_step, layer_of=[0, 1])

    @property
    def overlap(self) -> float | None:
        """The overlap coefficient now; None while either crowd has under half a person on the floor."""
        crowds = (self.density + self.standing) * self.cells.area
        return overlap(*crowds) if crowds.sum(axis=1).min() >= LAST_PERSON else None

    @property
    def plans(self) -> list[Plan]:
        """A copy of what each crowd followed in the last step."""
        return list(map(Plan, self._potential.copy(), self._optimal.copy(), self._gradient.copy()))

    def result(self) -> DensityResult:
        found = super().result()
        times, values = zip(*self._overlaps, (found.simulated_time, self.overlap), strict=True)
        details = {
            "overlap": {"time": list(times), "value": list(values)},
            "ill_posed": self._checks.as_dicts(),
        }
        warnings = found.warnings + self._checks.warnings()
        if (peak := found.history.peak_density.max()) > self.world.model.max_density * (1 + 1e-9):
            warnings.append(
                f"the density reached {peak:.1f} persons/m², above model.max_density: no density stops people "
                f'in the model "{self.name}", so its queues are too tight and too short'
            )
        return replace(found, warnings=warnings, details=found.details | details)

    def _advance(self) -> None:
        if not self._overlaps or int(self.time + 1e-9) > self._overlaps[-1][0]:
            self._overlaps.append((round(self.time, 9), self.overlap))
        if self._update_faces():
            self._planners = [Planner(faces) for faces in self.faces]
        constants, total = self._constants, (self.density + self.standing).sum(axis=0)
        free_speed = self._speeds[:, None] * self.speed_factor
        self._find_equilibrium(np.exp(np.minimum(constants.alpha * total**2, _MAX_EXPONENT)) / free_speed)
        strength = self._strength()
        self._checks.check_game(self.time, self.density, strength, self._gradient)
        speed = free_speed * np.exp(-strength * (1 - self._cos_between_crowds()))
        flows = np.empty((2, len(total), 4))
        for layer, faces in enumerate(self.faces):
            crowd = faces, speed[layer, :, None] * self._direction[layer], self.density[layer], total
            if constants.flux == "godunov":
                godunov_flows(*crowd, constants.alpha, flows[layer])
            else:
                lax_friedrichs_flows(*crowd, constants.alpha, self._speeds[layer], flows[layer])
        self._move(list(flows), self.time_step)

    def _strength(self) -> Floats:
        """(2, cells): k for each crowd. Those who stand, or have no way out, take room but have no direction."""
        walking = self.density * self._direction.any(axis=2)
        return self._constants.beta * walking[::-1] ** POWERS[self._constants.penalty]

    def _cos_between_crowds(self) -> Floats:
        return (self._direction[0] * self._direction[1]).sum(axis=1)

    def _find_equilibrium(self, slowness: Floats) -> None:
        """Both crowds answer each other's last directions at once, until neither has reason to turn again.

        If they swing between (a, b) and (a′, b′), then both (a′, b) and (a, b′) are equilibria, and neither
        is reached. So crowds that do not settle go on by turns, in the order of their names.
        """
        earlier = None
        for _ in range(_MAX_ROUNDS):
            before = self._direction.copy()
            self._best_response(slowness, [0, 1])
            if (residual := self._residual(before)).max() <= _TOLERANCE:
                return
            if earlier is not None and self._residual(earlier).max() < _OSCILLATION_RATIO * residual.max():
                self._checks.record("order", self.time, residual > _TOLERANCE, residual)
                break
            earlier = before
        for _ in range(_MAX_ROUNDS):
            before = self._direction.copy()
            for crowd in sorted(range(2), key=lambda crowd: str(self.world.crowds[crowd].name)):
                self._best_response(slowness, [crowd])
            if (residual := self._residual(before)).max() <= _TOLERANCE:
                return
        self._checks.record("convergence", self.time, residual > _TOLERANCE, residual)

    def _residual(self, before: Floats) -> Floats:
        """In each cell, the greatest share by which the turns since `before` can change a crowd's speed."""
        turns = np.linalg.norm(self._direction - before, axis=2)
        return (self._strength() * turns[::-1] * (self.density > MIN_DENSITY)).max(axis=0)

    def _best_response(self, slowness: Floats, crowds: list[int]) -> None:
        """Each of these crowds plans against the directions that the other has now."""
        others, strength = self._direction[::-1].copy(), np.minimum(self._strength(), _MAX_EXPONENT)

        def work(_: int, first: int, last: int) -> None:
            for k in crowds[first:last]:
                medium = Medium(slowness[k], strength[k], others[k])
                self._potential[k], self._optimal[k] = self._planners[k].solve(medium)
                self._gradient[k] = steepest_descent(self.faces[k], self._potential[k])

        self._pool.share(work, len(crowds), least=1 if len(self.cells) >= _CELLS_PER_THREAD else 2)
