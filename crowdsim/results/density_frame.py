"""One moment of a density model."""

from dataclasses import dataclass, replace

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.results.cells import Cells
from crowdsim.results.frame import Frame, between
from crowdsim.world.schema import World


@dataclass(frozen=True, eq=False, kw_only=True)
class DensityFrame(Frame):
    """The state of a density model at one moment.

    A density has no individuals, so the arrays that a `Frame` holds for each person are empty. `people` and
    `evacuated` may be fractions. The number of people on the floor is `(density * cells.area).sum()`.

    Attributes:
        cells: The cells that hold the density. Every frame of a run has the same object.
        density: Persons/m² in each cell, with shape (layers, cells). It includes people whose delay has
            not ended.
        layers: The name of each row of `density`. The model `two-crowds` has a layer for each crowd, and
            each is drawn in its own colour. The other models have the single layer "everyone".
    """

    cells: Cells
    density: Floats
    layers: tuple[str, ...]


def frame_between(earlier: Frame, later: Frame, time: float) -> Frame:
    """Interpolates between two frames of any model. A density changes linearly from one to the next."""
    if not (isinstance(earlier, DensityFrame) and isinstance(later, DensityFrame)):
        return between(earlier, later, time)
    if not earlier.time < time < later.time - 1e-9:
        return earlier if time <= earlier.time else later
    share = (time - earlier.time) / (later.time - earlier.time)
    return replace(
        earlier,
        time=time,
        density=earlier.density + share * (later.density - earlier.density),
        evacuated=earlier.evacuated + share * (later.evacuated - earlier.evacuated),
    )


def density_frame(
    time: float,
    world: World,
    cells: Cells,
    density: Floats,
    layers: tuple[str, ...],
    people: float,
    evacuated: float,
) -> DensityFrame:
    """Builds a `DensityFrame`, with empty arrays in place of the individuals."""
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
        people=people,
        evacuated=evacuated,
        cells=cells,
        density=density,
        layers=layers,
    )
