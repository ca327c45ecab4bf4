"""The viscous model on a world, in metres, seconds and persons: `--model viscous`."""

import math

import numpy as np

from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.continuum.crowds import common_speed
from crowdsim.continuum.features import Feature
from crowdsim.continuum.simulation import Breakdown
from crowdsim.continuum.squares.floor import spacing_within
from crowdsim.continuum.squares.simulation import SquareSimulation
from crowdsim.continuum.viscous.scheme import FULL, AdjointScheme
from crowdsim.world.schema import World

_COURANT_NUMBER = 0.5  # cells that someone at full speed walks between two solves for u


class ViscousSimulation(SquareSimulation):
    """One density for everyone, walking at their mean speed times 1 − ρ/ρ_max."""

    name = "viscous"
    honours = SquareSimulation.honours | {Feature.LINEAR_LAW}

    def __init__(self, world: World, seed: int = 0, *, threads: int | None = None) -> None:
        super().__init__(world, seed, threads=threads)
        if len(differing := np.flatnonzero((self.layout.known != self.layout.known[0]).any(axis=1))):
            raise WorldError(
                f'{world.source}: the model "{self.name}" has one way out for everyone, and cannot honour the exits '
                f'known to crowd "{world.crowds[differing[0]].name}", which are not those of crowd '
                f'"{world.crowds[0].name}"; give all crowds the same exits, or use another model'
            )
        settings, self._speed = self.settings.viscous, common_speed(self.layout)
        self._viscosity = settings.viscosity
        widest = self._viscosity / self._speed
        spacing = settings.spacing or spacing_within(min(self.layout.grid_spacing, widest))
        if spacing > widest * (1 + 1e-9):
            raise WorldError(
                f"{world.source}: continuum.viscous.spacing is {spacing:g} m, which lets the density overshoot; "
                f"set at most viscosity / speed = {widest:.4g} m, or raise continuum.viscous.viscosity"
            )
        self._make_grid(spacing, "viscous", self.layout.known[:1])
        self.details |= {"viscosity": self._viscosity, "breakdown": None}
        self.warnings.append(
            'the model "viscous" lets people diffuse through doors, which can pass several times the flow of '
            "real ones; max_flow limits an exit"
        )
        self._begin(self.floor, time_step=_COURANT_NUMBER * spacing / self._speed)

    def _advance(self) -> None:
        most = self.world.model.max_density
        if self._update_faces():
            self._scheme = AdjointScheme(self.faces[0], self._viscosity, self._speed)
        standing = self.standing[0] / most
        total = self.density[0] / most + standing
        if total.max() >= FULL:
            x, y = self.floor.points[total.argmax()]
            self.details["breakdown"] = {"time": round(self.time, 9), "place": [float(x), float(y)]}
            raise Breakdown(
                f"the model broke down at {self.time:.1f} s: the density reached its greatest, {most:g} persons/m², "
                f"near {place(x, y)}; let fewer people start or enter there, or raise continuum.viscous.viscosity"
            )
        self._scheme.solve_potential(total, self.speed_factor)
        steps = math.ceil(self.time_step / self._scheme.stable_step)
        for _ in range(steps):
            flow = self._scheme.flows(self.density[0] / most, standing)
            self._move([np.multiply(flow, most, out=flow)], self.time_step / steps)
