"""How density slows people, and what a metre costs at each density."""

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.kernels.compiling import inlined
from crowdsim.world.schema.constants import HANDBOOK_FREE_SHARE
from crowdsim.world.schema.model import Model

TABLE_STEPS = 256  # entries per person/m²
TABLE_TOP = 12  # persons/m²; every law has reached its floor by here


def speed_fraction(density: Floats, model: Model) -> Floats:
    """f(ρ): 1 − ρ/ρ_max, the handbook's multiple of that, or Weidmann's 1 − exp(−γ(1/ρ − 1/ρ_max)); 0 to 1."""
    if model.speed_law != "weidmann":
        free = HANDBOOK_FREE_SHARE if model.speed_law == "sfpe" else 1.0
        return np.clip((1 - density / model.max_density) / free, 0, 1)
    return np.maximum(-np.expm1(-model.gamma * (1 / np.maximum(density, 1e-9) - 1 / model.max_density)), 0)


def speed_table(model: Model) -> Floats:
    """f(ρ) at steps of density, kept above the model's least fraction."""
    return np.maximum(speed_fraction(_densities(), model), model.min_speed_fraction)


def cost_table(model: Model) -> Floats:
    """c(ρ) = 1/f(ρ) at steps of density, capped."""
    return (1 / np.maximum(speed_fraction(_densities(), model), 1 / model.max_cost)).astype(np.float32)


def _densities() -> Floats:
    return np.arange(TABLE_TOP * TABLE_STEPS + 1) / TABLE_STEPS


@inlined
def read_table(table: Floats, density: float) -> float:
    return table[int(min(max(density, 0.0), TABLE_TOP) * TABLE_STEPS + 0.5)]
