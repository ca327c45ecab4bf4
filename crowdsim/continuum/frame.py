"""One moment of a density model."""

from dataclasses import dataclass

import numpy as np

from crowdsim.agents.frame import Frame
from crowdsim.arrays import Floats
from crowdsim.continuum.cells import Cells
from crowdsim.world.schema import World


@dataclass(frozen=True, eq=False, kw_only=True)
class DensityFrame(Frame):
    """A frame with no rows of people. `people` and `evacuated` may be fractions."""

    cells: Cells  # the same object in every frame of a run
    density: Floats  # (layers, cells), persons/m²
    layers: tuple[str, ...]  # a name for each; several are drawn in their own colours


def density_frame(
    time: float,
    world: World,
    cells: Cells,
    density: Floats,
    layers: tuple[str, ...],
    people: float,
    evacuated: float,
) -> DensityFrame:
    numbers, indices = np.empty(0), np.empty(0, np.int32)
    return DensityFrame(
        time=time,
        world=world,
        positions=np.empty((0, 2)),
        speed=numbers,
        heading=numbers,
        target=indices,
        conviction=numbers,
        crowd=indices,
        people=people,  # type: ignore[arg-type]
        evacuated=evacuated,  # type: ignore[arg-type]
        cells=cells,
        density=density,
        layers=layers,
    )
