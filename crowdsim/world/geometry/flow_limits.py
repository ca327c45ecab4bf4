"""The most people a second who may pass each opening on a floor."""

import numpy as np
import shapely

from crowdsim.base.arrays import Flags, Floats
from crowdsim.world.geometry.connectors.capacity import effective_width
from crowdsim.world.geometry.floor import Floor
from crowdsim.world.schema.constants import CORRIDOR_LAYER, CORRIDOR_LENGTH, DOOR_LAYER
from crowdsim.world.schema.model import Model
from crowdsim.world.shapes import lengths

_BESIDE = 0.05  # m from a wall


def flow_limits(ways: list[Floats], floor: Floor, model: Model) -> Floats:
    """In persons/s, for the segments across each opening. They are infinite without a `max_specific_flow`."""
    if not model.max_specific_flow or not ways:
        return np.full(len(ways), np.inf)
    layers = _boundary_layers(ways, floor) if model.boundary_layers else np.zeros(len(ways))
    widths = [effective_width(lengths(way).sum(), layer) for way, layer in zip(ways, layers, strict=True)]
    return model.max_specific_flow * np.array(widths)


def _boundary_layers(ways: list[Floats], floor: Floor) -> Floats:
    """Both sides' together. A side at furniture or in the open has none, as the handbook has none at seats."""
    walls = shapely.STRtree(np.asarray(shapely.linestrings(floor.opaque)))

    def is_at_a_wall(points: Floats) -> Flags:
        found = walls.query(shapely.points(points.reshape(-1, 2)), "dwithin", distance=_BESIDE)[0]
        return np.isin(np.arange(points[..., 0].size).reshape(points.shape[:-1]), found)

    sides = np.array([[way[0, 0], way[-1, 1]] for way in ways])
    onward = (sides[:, 1] - sides[:, 0])[:, ::-1] * [1, -1] / (lengths(sides)[:, None] + 1e-9)
    steps = CORRIDOR_LENGTH * np.array([[0.25, 0.5, 0.75, 1], [-0.25, -0.5, -0.75, -1]])
    moved = sides + steps[..., None, None, None] * onward[:, None]  # (2 directions, steps, ways, 2 sides, 2)
    runs_on = is_at_a_wall(moved).all(axis=-1) & shapely.contains_xy(
        floor.area, *np.moveaxis(moved.mean(axis=-2), -1, 0)
    )
    is_corridor = runs_on.all(axis=1).any(axis=0)
    return is_at_a_wall(sides).sum(axis=1) * np.where(is_corridor, CORRIDOR_LAYER, DOOR_LAYER)
