"""Steps 3 to 7 of the agent model for a density in a corridor with an exit at each end.

ρ_t + (ρ·v₀·f(ρ)·P[U])_x = 0, where U is the consensus on the convictions of people who see a range each way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.checks import check_array, check_number, check_times, check_work
from crowdsim.fields.conviction import conviction, projection
from crowdsim.fields.speed import TABLE_STEPS, cost_table, speed_fraction
from crowdsim.kernels.compiling import kernel
from crowdsim.world.schema import Vision
from crowdsim.world.schema.model import Model

_TIE = 1e-9  # m between the two exits' potentials
_DENSITY_FLOOR = 1e-12  # persons/m²; in an empty stretch, the consensus is one's own wish
_GAUSSIAN_REACH = 4.0  # deviations
_WIDTH_SAMPLES = 32  # across the corridor, for the mean of the consensus kernel


class CorridorEvolution(NamedTuple):
    """The result of `Corridor.evolve`, with a row for each time.

    Attributes:
        density: Persons/m² in each cell, with shape (times, cells).
        resolve: P[U] on each face between cells and at the two ends, with shape (times, cells + 1). It is 1
            for full speed east, 0 for waiting and −1 for full speed west.
        left: The people per metre of width who have left at the west and the east end, with shape (times, 2).
    """

    density: Floats
    resolve: Floats
    left: Floats


class Corridor:
    """The local-vision model for a density in a corridor with an exit at each end.

        ρ_t + (ρ·v₀·f(ρ)·P[U])_x = 0,    U = (ρu * K)/(ρ * K)

    Here f is the speed law, and u points to the cheaper exit with the size of a person's conviction. The
    consensus kernel K and the projection P are those of the agent model.

    Args:
        model: The constants, as in a world's `[model]`.
        vision: The `range` and the `hidden_density`, as in a world's `[vision]`. Its `angle` must be 360.
        spacing: The length of a cell, in metres.
        speed: The free speed v₀, in m/s.
        width: The width of the corridor in metres. The kernel K is averaged across it.
        smoothed: Whether speed and cost read the density through the agents' Gaussian, which makes this the
            limit of many light particles. The density can then exceed `model.max_density`.

    Raises:
        CrowdsimError: If `vision.angle` is not 360, or if a number is out of range.
    """

    def __init__(
        self,
        model: Model,
        vision: Vision,
        *,
        spacing: float,
        speed: float,
        width: float = 0.0,
        smoothed: bool = False,
    ) -> None:
        if vision.angle != 360:
            raise CrowdsimError(f"vision.angle is {vision.angle:g}, but a density has no gaze; set it to 360")
        self._model, self._vision = model, vision
        self.spacing = check_number("spacing", spacing, positive=True)
        self._speed = check_number("speed", speed, positive=True)
        check_work(1, _GAUSSIAN_REACH * max(model.smoothing, model.consensus_range) / self.spacing * 1e3)
        self._costs, self._is_smoothed = cost_table(model), smoothed
        self._levels = np.arange(len(self._costs)) / TABLE_STEPS
        self._gaussian = np.ones(1)
        if smoothed:
            bell = np.exp(-((self._offsets(_GAUSSIAN_REACH * model.smoothing) / model.smoothing) ** 2) / 2)
            self._gaussian = bell / bell.sum()
        across = (np.arange(_WIDTH_SAMPLES) + 0.5) / _WIDTH_SAMPLES * check_number("width", width)
        squares = (
            self._offsets(model.consensus_range)[:, None] ** 2
            + np.subtract.outer(across, across).ravel() ** 2
        )
        self._kernel = (np.maximum(1 - squares / (model.consensus_range**2 + 1e-100), 0) ** 2).mean(axis=1)
        # A cell may be filled or drained from both sides at once.
        steepest = max(
            float(-np.diff(self._speeds(self._levels)).min()) * TABLE_STEPS * model.max_density, 1.0
        )
        self._stable_step = self.spacing / (2 * self._speed * steepest)

    def evolve(self, start: ArrayLike, times: ArrayLike) -> CorridorEvolution:
        """Solves the model from a starting density, by explicit upwind steps.

        Args:
            start: Persons/m² in each cell, from west to east. The corridor is as long as these cells.
            times: The times at which to report the solution, in seconds and in rising order.

        Returns:
            The density, the walking direction and the people who have left, at each time.

        Raises:
            CrowdsimError: If the start is negative or exceeds `model.max_density`, or if the times do not rise.
        """
        density, times = check_array("start", start, [1]), check_times(times)
        if density.max() > self._model.max_density:
            raise CrowdsimError(
                f"start reaches {density.max():g} persons/m², above model.max_density; lower it or raise that"
            )
        check_work(len(density), times[-1] / self._stable_step)
        left, rows = np.zeros(2), []
        for span in np.diff(times, prepend=0):
            steps = math.ceil(span / self._stable_step)
            for _ in range(steps):
                passed = span / steps * self._flow(density)
                density = density - np.diff(passed) / self.spacing
                left = left + passed[[0, -1]] * [-1, 1]
            rows.append((density, self.resolve(density), left))
        return CorridorEvolution(*map(np.array, zip(*rows, strict=True)))

    def potentials(self, density: Floats) -> tuple[Floats, Floats]:
        """Computes the cost ∫c dy of the way to each exit, with c = 1/f(ρ) within sight and 1/f(ρ_H) beyond.

        Args:
            density: Persons/m² in each cell.

        Returns:
            The costs of the west exit and of the east exit, in metres of free walking. Each has shape
                (cells + 1,), for the faces between cells and the two ends.
        """
        seen = np.interp(self._perceived_density(density)[1:-1], self._levels, self._costs)
        hidden = np.interp(self._vision.hidden_density, self._levels, self._costs)
        x, so_far = np.arange(len(seen) + 1) * self.spacing, np.append(0, np.cumsum(seen)) * self.spacing
        first, last = np.maximum(x - self._vision.range, 0), np.minimum(x + self._vision.range, x[-1])
        return (
            so_far - np.interp(first, x, so_far) + hidden * first,
            np.interp(last, x, so_far) - so_far + hidden * (x[-1] - last),
        )

    def resolve(self, density: Floats) -> Floats:
        """Computes P[U], the walking direction times the share of their speed at which people walk.

        Args:
            density: Persons/m² in each cell.

        Returns:
            A number from −1 (full speed west) through 0 (waiting) to 1 (full speed east), with shape
                (cells + 1,). Where both exits cost the same, a person's own preference u is 0.
        """
        model, wish = self._model, np.subtract(*self.potentials(density))
        _apply_conviction(wish, model.conviction_gap)
        weight = np.convolve(density, [0.5, 0.5])
        consensus = (_convolved(weight * wish, self._kernel) + _DENSITY_FLOOR * wish) / (
            _convolved(weight, self._kernel) + _DENSITY_FLOOR
        )
        _project(consensus, model.hesitation, model.hesitation_steepness)
        return consensus

    def _flow(self, density: Floats) -> Floats:
        """Eastwards, per metre of width: the density behind, at the speed that the density ahead allows."""
        resolve, padded = self.resolve(density), np.pad(density, 1)
        perceived, eastwards = self._perceived_density(density), resolve > 0
        # A smoothed density has no jump at a face, so it is read on the face itself, which is more accurate.
        ahead = (
            (perceived[:-1] + perceived[1:]) / 2
            if self._is_smoothed
            else np.where(eastwards, perceived[1:], perceived[:-1])
        )
        return np.where(eastwards, padded[:-1], padded[1:]) * self._speed * self._speeds(ahead) * resolve

    def _speeds(self, density: Floats) -> Floats:
        return np.maximum(speed_fraction(density, self._model), self._model.min_speed_fraction)

    def _perceived_density(self, density: Floats) -> Floats:
        """In each cell, and in one more beyond each exit."""
        return _convolved(np.pad(density, 1), self._gaussian)

    def _offsets(self, reach: float) -> Floats:
        cells = int(reach / self.spacing)
        return np.arange(-cells, cells + 1) * self.spacing


def _convolved(values: Floats, weights: Floats) -> Floats:
    return np.convolve(values, weights)[len(weights) // 2 :][: len(values)]


@kernel
def _apply_conviction(gaps: Floats, full_gap: float) -> None:
    """Turns what the west exit costs more than the east one into a wish. The two ways are opposite."""
    for face in range(len(gaps)):
        gap = gaps[face]
        gaps[face] = math.copysign(conviction(abs(gap), -1.0, full_gap), gap) if abs(gap) > _TIE else 0.0


@kernel
def _project(consensus: Floats, hesitation: float, steepness: float) -> None:
    for face in range(len(consensus)):
        consensus[face] = math.copysign(
            projection(abs(consensus[face]), hesitation, steepness), consensus[face]
        )
