"""Which way the crowd heads at each place, as anyone could see it."""

from functools import cached_property

import numpy as np

from crowdsim.agents.state import People
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.density import Density, spread_mass
from crowdsim.kernels.compiling import kernel

EASTWARD, NORTHWARD, MIXED = range(3)
_OWN = ("value", "spare", "occupied")  # the arrays of a `Density` that hold one field


class Streams:
    """`field` has a row for each node of the density's grid.

    Its first two columns are m, the density with each person weighted by their unit course. The last is
    (ρ − |m|)/2, the density of those who head against others in the same place.
    """

    def __init__(self, density: Density, people: int) -> None:
        self.field: Floats = np.zeros((len(density.value), 3), np.float32)
        self._density, self._weights = density, np.empty((people, 4))
        self._filled = np.zeros_like(density.occupied)

    @cached_property
    def _parts(self) -> list[Density]:
        """A density for each component of m. A run that never measures the streams does without them."""
        density = self._density
        return [
            density._replace(**{name: np.zeros_like(getattr(density, name)) for name in _OWN}) for _ in "xy"
        ]

    def measure(self, who: Ints, people: People) -> None:
        """The density must be that of the same people at the same moment."""
        for axis, part in enumerate(self._parts):
            _weigh(who, people.bodies.support_weights, people.plans.course, axis, self._weights)
            spread_mass(part, who, people.bodies.support_nodes, self._weights)
        _combine(self._density, self._parts[0].value, self._parts[1].value, self._filled, self.field)


@kernel
def _weigh(who: Ints, weights: Floats, course: Floats, axis: int, weighted: Floats) -> None:
    for person in who:
        for corner in range(4):
            weighted[person, corner] = weights[person, corner] * course[person, axis]


@kernel
def _combine(density: Density, east: Floats, north: Floats, filled: Flags, field: Floats) -> None:
    tile_first = density.support.grid.tile_first
    for tile in range(len(filled)):
        if filled[tile] or density.occupied[tile]:
            filled[tile] = density.occupied[tile]
            for node in range(tile_first[tile], tile_first[tile + 1]):
                field[node, EASTWARD], field[node, NORTHWARD] = east[node], north[node]
                field[node, MIXED] = (density.value[node] - np.sqrt(east[node] ** 2 + north[node] ** 2)) / 2
