"""Flow, density and speed, measured from positions in the same way for every simulator."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

import crowdsim
from crowdsim.base.arrays import Flags, Floats, Ints

_SAMPLE = 0.1  # s
_SPEED_WINDOW = 0.6  # s


@dataclass(frozen=True)
class Trajectories:
    positions: Floats  # (steps, people, 2); NaN for the absent
    step: float  # s
    emptied: bool

    def crossings(self, line: BaseGeometry) -> Floats:
        """The time at which each person first crossed a line, in order."""
        moves = np.stack([self.positions[:-1], self.positions[1:]], axis=2)
        low, high = np.reshape(line.bounds, (2, 2))
        step, person = np.nonzero(((moves.max(axis=2) >= low) & (moves.min(axis=2) <= high)).all(axis=2))
        crosses = np.asarray(shapely.intersects(line, shapely.linestrings(moves[step, person])))
        return np.sort(step[crosses][np.unique(person[crosses], return_index=True)[1]] * self.step)

    def density(self, area: BaseGeometry, start: float, end: float) -> float:
        """The mean number of people in an area over its size, in persons/m²."""
        return float(self._inside(area, self._steps(start, end)).sum(axis=1).mean() / area.area)

    def speed(self, area: BaseGeometry, start: float, end: float) -> float:
        """The mean over time of the mean speed of those in an area, in m/s."""
        half = round(_SPEED_WINDOW / 2 / self.step)
        steps = self._steps(start, end)
        steps = steps[(steps >= half) & (steps + half < len(self.positions))]
        moved = np.linalg.norm(self.positions[steps + half] - self.positions[steps - half], axis=2)
        counted = self._inside(area, steps) & ~np.isnan(moved)
        some = counted.any(axis=1)
        means = np.where(counted, moved, 0).sum(axis=1)[some] / counted.sum(axis=1)[some]
        return float(means.mean() / _SPEED_WINDOW)

    def _steps(self, start: float, end: float) -> Ints:
        steps = np.rint(np.arange(start, end, _SAMPLE) / self.step).astype(int)
        return steps[steps < len(self.positions)]

    def _inside(self, area: BaseGeometry, steps: Ints) -> Flags:
        return np.asarray(shapely.contains_xy(area, *np.moveaxis(self.positions[steps], 2, 0)))


def percentile_rank(count: int, percent: float) -> int:
    """The index of the crossing of rank ⌈percent of count⌉."""
    return int(np.ceil(count * percent / 100 - 1e-9)) - 1


def flow(times: Floats, low: float = 10, high: float = 90) -> float:
    """Persons/s between two percentiles of the crossings."""
    first, last = (percentile_rank(len(times), percent) for percent in (low, high))
    return float((last - first) / (times[last] - times[first]))


def simulate(world: crowdsim.World, seed: int) -> Trajectories:
    frames: list[Floats] = []
    result = crowdsim.run(world, seed, threads=1, on_step=lambda run: frames.append(run.positions))
    return Trajectories(np.array(frames), world.model.time_step, result.remaining == 0)
