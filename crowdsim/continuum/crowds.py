"""A world's crowds as amounts: how many, how fast, on which part of the floor and from when."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.world.geometry.floor import HAIR
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.shapes import parts


def size_of(layout: Layout, index: int) -> float:
    """Persons. A crowd given by a density or a rate is not rounded."""
    crowd, floor = layout.world.crowds[index], layout.floor.area
    if crowd.density is not None:
        return crowd.density * (floor if crowd.area is None else crowd.area.intersection(floor)).area
    if crowd.rate and crowd.window:
        return crowd.rate * (crowd.window[1] - crowd.window[0])
    return float(layout.starts[index].count)


def common_speed(layout: Layout) -> float:
    """The mean speed of everyone, m/s."""
    crowds = layout.world.crowds
    sizes = [size_of(layout, index) + 1e-12 for index in range(len(crowds))]
    return float(np.average([crowd.speed.mean for crowd in crowds], weights=sizes))


def region_of(layout: Layout, index: int) -> BaseGeometry:
    """Where a crowd without positions starts. Unlike bodies, a density reaches right up to the walls."""
    crowd, floor, standing = layout.world.crowds[index], layout.floor, layout.starts[index].region
    region = floor.area if crowd.area is None else floor.area.intersection(crowd.area)
    if standing is not None and standing.area > 0:
        unused = [room for room in floor.rooms if room.intersection(standing).area == 0]
        region = region.difference(shapely.union_all(shapely.buffer(unused, 2 * HAIR))) if unused else region
    exits = zip(layout.openings, layout.known[index], strict=True)
    safe = [opening.shape for opening, is_known in exits if is_known and opening.is_area]
    outside = region.difference(shapely.union_all(safe)) if safe else region
    return shapely.union_all(parts(outside if outside.area > 1e-6 else region, "Polygon"))
