"""The adjoint scheme: transport is the transpose of the linearised monotone Hamilton-Jacobi operator.

Transposing it sends ρ(1 − ρ)²·max(u − u′, 0)/h through each face. Here that is written ρ(1 − ρ)·w, where
w = (1 − ρ)·max(u − u′, 0)/h is the face's share of the walking direction. Densities are shares of the greatest.
"""

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.continuum.squares.faces import NO_OUTLET, Faces, downhill_slopes
from crowdsim.fields.eikonal import Seeds, solve_whole_grid
from crowdsim.kernels.compiling import kernel

FULL = 1 - 1e-9  # a density that has reached 1, where the eikonal equation has no solution


class AdjointScheme:
    """Exits hold ρ = 0 and u = 0, and nothing passes a wall."""

    def __init__(self, faces: Faces, viscosity: float, speed: float = 1.0) -> None:
        self.faces, self.viscosity = faces, viscosity
        spacing, is_outlet = faces.grid.spacing, faces.outlet != NO_OUTLET
        axes = is_outlet.reshape(-1, 2, 2).any(axis=2).sum(axis=1)
        self._seeds = Seeds(np.flatnonzero(axes).astype(np.int32), spacing / 2 / np.sqrt(axes[axes > 0]))
        leaving = (faces.width * (speed + viscosity / spacing * (1 + is_outlet))).sum(axis=1) / faces.area
        # An explicit step no longer than this keeps ρ ≥ 0, and also ρ < 1 if spacing × speed ≤ viscosity.
        self.stable_step: float = 1 / max(leaving.max(), speed / spacing)
        self._speed, self._flow = speed, np.zeros(faces.width.shape)
        self._walk = np.zeros(faces.width.shape)  # speed × w

    def solve_potential(self, density: Floats, speed_factor: Floats | float = 1.0) -> Floats:
        """Solves for u, the time to an exit, and returns it. `flows` follow it until the next call."""
        speed = np.broadcast_to(self._speed * speed_factor, density.shape)
        cost = 1 / (speed * np.maximum(1 - density, 1 - FULL))
        potential = solve_whole_grid(self.faces.grid, cost, self._seeds)
        self._walk = downhill_slopes(self.faces, potential) * (speed / cost)[:, None]
        return potential

    def flows(self, walking: Floats, standing: Floats) -> Floats:
        """(cells, 4): what leaves through each face in unit time. The next call overwrites the array."""
        _flows(self.faces, self._walk, self.viscosity, walking, standing, self._flow)
        return self._flow


@kernel
def _flows(
    faces: Faces, walk: Floats, viscosity: float, walking: Floats, standing: Floats, flow: Floats
) -> None:
    """Those who stand take room from both walking and diffusion, which keeps the sum of the two below 1."""
    spreading = viscosity / faces.grid.spacing
    for cell in range(len(walking)):
        density = walking[cell]
        freedom = 1 - density - standing[cell]
        for side in range(4):
            if faces.outlet[cell, side] != NO_OUTLET:
                rate = density * (freedom * walk[cell, side] + 2 * spreading)
            else:
                room = 1 - standing[faces.grid.links[cell, side]]
                rate = min(density, room) * freedom * walk[cell, side] + spreading * density * room
            flow[cell, side] = faces.width[cell, side] * rate
