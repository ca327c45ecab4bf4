"""Checking a run of two crowds for the places and times at which their directions are not well defined."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from crowdsim.base.arrays import Flags, Floats
from crowdsim.base.wording import place
from crowdsim.continuum.anisotropic.nash import contested_angle
from crowdsim.continuum.anisotropic.profiles import Profile

MIN_DENSITY = 0.01  # persons/m²; the direction of a thinner crowd moves next to nobody
_CHECKS = {
    "convexity": "a velocity profile is not convex, so the best direction can be ambiguous",
    "uniqueness": "the densities are too high for the equilibrium of directions to be surely unique",
    "several_equilibria": "the crowds' wishes have several equilibria, of which the run follows one",
    "order": "the crowds' routes have two equilibria, and the run follows that in which the first by name leads",
    "convergence": "the crowds' best responses did not settle, so their directions are no equilibrium",
}


@dataclass
class Failure:
    """One check's failures over a run."""

    check: str
    first_time: float  # s
    first_place: list[float]  # the worst cell at that time
    last_time: float
    last_place: list[float]
    most_area: float  # m² at one time


class PosednessChecks:
    def __init__(self, points: Floats, areas: Floats) -> None:
        self._points, self._areas = points, areas
        self._failures: dict[str, Failure] = {}

    def check_game(self, time: float, density: Floats, strength: Floats, wishes: Floats) -> None:
        """Arrays have a row for each crowd. `strength` is the k that slows it, and a wish is along its −∇φ."""
        present = density > MIN_DENSITY
        felt = (strength * present).max(axis=0)
        self.record("convexity", time, felt >= 1, felt)
        together = strength.sum(axis=0)
        doubtful = present.all(axis=0) & (together >= 1) & (strength < 1).all(axis=0)
        self.record("uniqueness", time, doubtful, together)
        from_head_on = np.arccos(np.clip(-(wishes[0] * wishes[1]).sum(axis=1), -1, 1))
        contested = np.zeros_like(doubtful)
        # The contested angle is greatest where both strengths are 1.
        for cell in np.flatnonzero(doubtful & (from_head_on < contested_angle(Profile(1), Profile(1)))):
            contested[cell] = from_head_on[cell] < contested_angle(*map(Profile, strength[:, cell]))
        self.record("several_equilibria", time, contested, together)

    def record(self, check: str, time: float, fails: Flags, severity: Floats) -> None:
        if not fails.any():
            return
        time, worst = round(time, 9), self._points[np.where(fails, severity, -np.inf).argmax()].tolist()
        failure = self._failures.setdefault(check, Failure(check, time, worst, time, worst, 0.0))
        failure.last_time, failure.last_place = time, worst
        failure.most_area = max(failure.most_area, float(self._areas[fails].sum()))

    def as_dicts(self) -> list[dict[str, Any]]:
        return [asdict(failure) for failure in self._failures.values()]

    def warnings(self) -> list[str]:
        return [
            f"{_CHECKS[failure.check]}: first at {failure.first_time:.1f} s near {place(*failure.first_place)}, "
            f"last at {failure.last_time:.1f} s near {place(*failure.last_place)}, on up to {failure.most_area:.3g} m²"
            for failure in self._failures.values()
        ]
