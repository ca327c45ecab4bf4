"""Fields as pictures: the density of any set of positions, and the way out of an empty floor."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from crowdsim.base.arrays import Floats, Ints, unsigned
from crowdsim.fields.density import Support, new_density, spread_mass
from crowdsim.fields.grid import corners
from crowdsim.fields.site import build_site
from crowdsim.fields.walls import clearance
from crowdsim.kernels.compiling import kernel
from crowdsim.results.flight_density import FlightDensity
from crowdsim.results.frame import Frame
from crowdsim.routing.tables import RouteTables
from crowdsim.routing.walks import Walks
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.schema import Crowd, World


class FieldSampler:
    """Rasters have the shape (rows, columns), south first. Off the floor they repeat the nearest value."""

    def __init__(self, world: World) -> None:
        self._layout = lay_out(world.changed(crowds=()))
        self._uses = {*Crowd.model_fields["uses"].default, *(means for c in world.crowds for means in c.uses)}
        self._site = build_site(self._layout)
        grid, sheet = self._site.terrain.grid, self._layout.sheet
        self.spacing, pad = grid.spacing, self._padding()
        self.origin = self._site.origin - pad[::-1, 0] * grid.spacing
        index = np.pad(grid.index, pad, constant_values=-1)
        self.on_floor = index >= 0
        nearest = ndimage.distance_transform_edt(~self.on_floor, return_distances=False, return_indices=True)
        self._nearest: Ints = index[tuple(nearest)]
        self._nearest_support = self._site.terrain.support_node[self._nearest]
        self._density = new_density(self._site.support, world.model.smoothing, 0.0)
        self._flights = FlightDensity(sheet, world.model.smoothing) if sheet.flights else None
        if self._flights:
            off_floor = np.argwhere(~self.on_floor)
            rows, self._stretches = self._flights.stretches_at(
                self.origin + off_floor[:, ::-1] * self.spacing, self.spacing
            )
            self._on_flights = tuple(off_floor[rows].T)

    def _padding(self) -> Ints:
        """The rows and columns to add before and after the grid, since a flight may reach beyond it."""
        if not self._layout.sheet.flights:
            return np.zeros((2, 2), int)
        grid = self._site.terrain.grid
        low, high = (np.reshape(self._layout.sheet.bounds(), (2, 2)) - self._site.origin)[
            :, ::-1
        ] / grid.spacing
        return np.ceil(np.column_stack([2 - low, high + 2 - grid.index.shape])).astype(int).clip(0)

    def density(self, positions: Floats) -> Floats:
        """Persons/m², as the model measures it, for rows of x and y on floors. Rows of NaN are left out."""
        grid = self._site.terrain.grid
        points, extent = positions - self._site.origin, (np.array(grid.index.shape[::-1]) - 1) * self.spacing
        points = points[((points > 0) & (points < extent)).all(axis=1)]
        nodes, weights = np.empty((len(points), 4), np.int32), np.empty((len(points), 4))
        _find_corners(self._site.support, points, nodes, weights)
        spread_mass(self._density, unsigned(np.flatnonzero(nodes[:, 0] >= 0)), nodes, weights)
        return self._density.value[self._nearest_support]

    def density_in(self, frame: Frame) -> Floats:
        """The same for everyone in a frame, on floors and on flights."""
        raster = self.density(frame.on_floors)
        if self._flights:
            rows = frame.present[frame.on_stairs[frame.present]]
            raster[self._on_flights] = self._flights.along(frame.on_sheet[rows], frame.height[rows])[
                self._stretches
            ]
        return raster

    def potential(self, is_open: list[bool]) -> Floats:
        """The cost in metres of the way to the nearest open exit, with nobody about."""
        return self._empty_potential[is_open].min(axis=0, initial=np.inf)[self._nearest]

    @cached_property
    def _empty_potential(self) -> Floats:
        return RouteTables(
            self._layout, self._site, Walks(self._site), self._uses
        ).terrain.exits.empty_potential


@kernel
def _find_corners(support: Support, points: Floats, nodes: Ints, weights: Floats) -> None:
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        corners(
            support.grid,
            support.walls,
            x,
            y,
            clearance(support.walls, x, y, True),
            nodes[index],
            weights[index],
        )
