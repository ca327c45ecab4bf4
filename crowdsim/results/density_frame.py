"""One moment of a density model."""

from dataclasses import dataclass, replace

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.results.cells import Cells
from crowdsim.results.frame import Frame, between
from crowdsim.world.schema import World


@dataclass(frozen=True, eq=False, kw_only=True)
class DensityFrame(Frame):
    """A frame with no rows of people. `people` and `evacuated` may be fractions."""

    cells: Cells  # the same object in every frame of a run
    density: Floats  # (layers, cells), persons/m²
    layers: tuple[str, ...]  # a name for each; several are drawn in their own colours


def frame_between(earlier: Frame, later: Frame, time: float) -> Frame:
    """`between` for frames of any model. A density changes evenly from one frame to the next."""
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
