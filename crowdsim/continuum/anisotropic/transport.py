"""How a crowd flows through the faces of its cells when speed falls as exp(−αρ²) with the total density ρ."""

import math

from crowdsim.base.arrays import Floats
from crowdsim.continuum.squares.faces import NO_OUTLET, Faces
from crowdsim.kernels.compiling import inlined, kernel


@inlined
def _outward(vectors: Floats, cell: int, side: int) -> float:
    return vectors[cell, side >> 1] * (2 * (side & 1) - 1)


@inlined
def _demand_over_density(total: float, alpha: float) -> float:
    """D(ρ)/ρ. The flow ρ·exp(−αρ²) is greatest at 2αρ² = 1, and a denser crowd can still send that much."""
    if 2 * alpha * total * total <= 1:
        return math.exp(-alpha * total * total)
    return math.exp(-0.5) / (math.sqrt(2 * alpha) * total)


@kernel
def godunov_flows(
    faces: Faces, free: Floats, density: Floats, total: Floats, alpha: float, flow: Floats
) -> None:
    """Fills `flow` (cells, 4) with the crowd's share of the lesser of demand and supply.

    `free` (cells, 2) is its velocity before the factor exp(−αρ²).
    """
    for cell in range(len(density)):
        sending = _demand_over_density(total[cell], alpha)
        for side in range(4):
            share, ahead = sending, total[faces.grid.links[cell, side]]
            if faces.outlet[cell, side] == NO_OUTLET and 2 * alpha * ahead * ahead > 1 and total[cell] > 0:
                share = min(share, ahead * math.exp(-alpha * ahead * ahead) / total[cell])
            flow[cell, side] = (
                faces.width[cell, side] * density[cell] * share * max(_outward(free, cell, side), 0.0)
            )


@kernel
def lax_friedrichs_flows(
    faces: Faces, free: Floats, density: Floats, total: Floats, alpha: float, fastest: float, flow: Floats
) -> None:
    """The same by the source's scheme, which spreads a crowd with the viscosity `fastest` × spacing / 2."""
    for cell in range(len(density)):
        for side in range(4):
            outward = _outward(free, cell, side)
            if faces.outlet[cell, side] == NO_OUTLET:
                speed = (outward * math.exp(-alpha * total[cell] ** 2) + fastest) / 2
            else:
                speed = max(outward, 0.0) * _demand_over_density(total[cell], alpha)
            flow[cell, side] = faces.width[cell, side] * density[cell] * speed
