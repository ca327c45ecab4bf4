"""A corridor in which a group waits and turns, as a density and as the agents' `particles` preset.

To share the same mass among k² times as many particles, every length and time of the world is made k times as
large. The densities stay the same, so the agent model runs unchanged and each person weighs 1/k².
"""

from dataclasses import dataclass

import numpy as np
import shapely

from crowdsim.agents.simulation import Simulation
from crowdsim.base.arrays import Floats
from crowdsim.continuum.sight.corridor import Corridor, CorridorEvolution
from crowdsim.world.schema import Vision, World
from crowdsim.world.schema.model import Model

_BEYOND = 2.0  # m of corridor past each exit, into which the Gaussian reaches
_GOLDEN = (5**0.5 - 1) / 2
_RADIUS = 0.05  # m; the least that the agents allow, and only a distance from walls here


@dataclass(frozen=True)
class WaitingCorridor:
    """By default everyone starts nearer the west exit, most of them in a jam that is longer than they can see."""

    length: float = 20.0  # m
    width: float = 1.0  # m
    groups: tuple[tuple[float, float, float], ...] = (
        (0.5, 7.0, 5.0),
        (9.0, 10.0, 1.5),
    )  # from, to, persons/m²
    sight: float = 4.0  # m each way
    speed: float = 1.0  # m/s

    def start(self, spacing: float) -> Floats:
        """Persons/m² in each cell."""
        edges = np.arange(round(self.length / spacing) + 1) * spacing
        return np.diff(self._mass_before(edges)) / spacing

    def as_density(self, times: Floats, spacing: float, *, smoothed: bool) -> CorridorEvolution:
        corridor = Corridor(
            self._model(1),
            self._vision(1),
            spacing=spacing,
            speed=self.speed,
            width=self.width,
            smoothed=smoothed,
        )
        return corridor.evolve(self.start(spacing), times)

    def as_particles(self, times: Floats, scale: float) -> Floats:
        """(times, particles): where each is along the corridor. One who has left is at their exit."""
        simulation = Simulation(self._world(scale), threads=1)
        places, rows = simulation.positions[:, 0] / scale, []
        for time in times:
            while simulation.time < scale * time - 1e-9 and not simulation.finished:
                simulation.step()
                now = simulation.positions[:, 0] / scale
                places = np.where(np.isnan(now), self.length * (places > self.length / 2), now)
            rows.append(places)
        return np.array(rows)

    def distance(self, evolution: CorridorEvolution, particles: Floats) -> Floats:
        """For each time, the Wasserstein distance in metres: how far the particles are from the density, on average."""
        from scipy.stats import wasserstein_distance

        spacing = self.length / evolution.density.shape[1]
        places = np.append((np.arange(evolution.density.shape[1]) + 0.5) * spacing, [0, self.length])
        masses = np.hstack([evolution.density * spacing, evolution.left])
        return np.array(
            [
                wasserstein_distance(row, places, None, mass)
                for row, mass in zip(particles, masses, strict=True)
            ]
        )

    def _mass_before(self, x: Floats) -> Floats:
        return np.sum(
            [density * (x.clip(first, last) - first) for first, last, density in self.groups], axis=0
        )

    def _vision(self, scale: float) -> Vision:
        return Vision(range=scale * self.sight, angle=360)

    def _model(self, scale: float) -> Model:
        return Model(
            preset="particles",
            near_range=0,
            speed_law="linear",
            min_speed_fraction=0,
            wall_cost=0,
            radius=_RADIUS,
            replan_interval=0.25,
            grid_spacing=min(0.25 * scale, 0.5),
            smoothing=0.5 * scale,
            consensus_range=0.75 * scale,
            conviction_gap=3 * scale,
        )

    def _world(self, scale: float) -> World:
        """Particles start at even steps of mass along the corridor, and on a Fibonacci lattice across it."""
        x = np.linspace(0, self.length, 10_001)
        mass, width = self._mass_before(x), scale * self.width
        count = round(mass[-1] * self.width * scale**2)
        along = np.interp((np.arange(count) + 0.5) / count * mass[-1], mass, x)
        across = 2 * _RADIUS + (width - 4 * _RADIUS) * ((0.5 + _GOLDEN * np.arange(count)) % 1)
        return World.model_validate(
            {
                "geometry": {
                    "walkable": shapely.box(-scale * _BEYOND, 0, scale * (self.length + _BEYOND), width)
                },
                "exits": [
                    {"shape": shapely.LineString([(at, 0), (at, width)])} for at in (0, scale * self.length)
                ],
                "crowds": [{"positions": np.column_stack([scale * along, across]), "speed": self.speed}],
                "vision": self._vision(scale),
                "model": self._model(scale),
            }
        )
