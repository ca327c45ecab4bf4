"""A world's floor as square cells, and the faces that its exits, inner doors and counting lines lie in."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place, place_of
from crowdsim.continuum.locating import CellLocator
from crowdsim.continuum.squares.faces import NO_OUTLET, OUTWARD, Faces
from crowdsim.continuum.squares.fitting import cell_reaches, free_fractions, link_widths
from crowdsim.fields.grid import EAST, NORTH, Grid, build_grid, grid_bounds, keep_nodes
from crowdsim.fields.walls import SOLID, Walls, bin_segments
from crowdsim.results.cells import Cells
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.geometry.necks import find_necks
from crowdsim.world.shapes import lengths, lines_of, parts, segments_of

MAX_CELLS = 2_000_000  # over the rectangle around the floor
_ASIDE = 1e-6  # m by which a line is moved, so that a node on it lies to one side
_SLACK = 2e-4  # m; the grid has no node within half of this of a wall
_THINNEST = 2 / 3  # spacings; a thinner cell is given more area, since it would shorten every time step
_CORNERS = 0.01  # the share of the floor that may lie in corners too sharp for the grid
_NEIGHBOURS = 16  # of a point, among which one in sight is looked for


def spacing_within(most: float) -> float:
    """The widest spacing that divides a metre, which fits most plans exactly."""
    return 1 / math.ceil(1 / most - 1e-9)


class Cut(NamedTuple):
    """The faces that a line passes through."""

    faces: Ints  # 4 × cell + side
    facing: Floats  # the cosine between each face's outward direction and the line's normal


class SquareFloor(CellLocator):
    """A cell is the square about a node of `fields.grid`, stretched to meet any wall beside it."""

    def __init__(self, layout: Layout, spacing: float, key: str) -> None:
        """`key` is the setting that an error tells the user to change."""
        floor, self._key = layout.floor, key
        self._check(layout, spacing)
        origin, extent = grid_bounds(floor.area, spacing, 0)
        barriers = np.concatenate([floor.walls, floor.seals])
        walls = bin_segments(barriers - origin, np.full(len(barriers), SOLID), extent)
        self._walls, self._origin = walls, origin
        partitions = np.concatenate([barriers, *layout.doors])
        self._partitions = bin_segments(partitions - origin, np.full(len(partitions), SOLID), extent)
        self._use_grid(build_grid(floor.area, walls, spacing, origin, extent), layout)
        # A node alone in a sharp corner leads nowhere, so nobody may be put there.
        cells = len(self.points)
        graph = sparse.coo_array((np.ones(4 * cells), (np.arange(4 * cells) // 4, self.grid.links.ravel())))
        part = sparse.csgraph.connected_components(graph, directed=False)[1]
        leads_out = np.isin(part, part[(self._outlet != NO_OUTLET).any(axis=1) | self.within.any(axis=0)])
        if not leads_out.all():
            rooms = shapely.union_all(
                [room for room, ways in zip(floor.rooms, layout.ways.reachable(), strict=True) if ways.any()]
            )
            cut_off = self.points[~leads_out & shapely.contains_xy(rooms, *self.points.T)]
            if spacing > layout.grid_spacing and len(cut_off) * spacing**2 > _CORNERS * rooms.area:
                raise self._too_coarse(spacing, f"the way out from {place(*cut_off[0])}")
            self._use_grid(keep_nodes(self.grid, walls, np.flatnonzero(leads_out)), layout)
        self._doors = [self._cut(door_segments).faces for door_segments in layout.doors]
        self.lines = [self._cut(line) for line in layout.lines]
        cell = np.arange(len(self.points))
        west, east, south, north = (self.points[:, [0, 0, 1, 1]] + self._reaches * [-1, 1, -1, 1]).T
        corners = np.column_stack([west, south, east, south, east, north, west, north]).reshape(-1, 2)
        widest = np.maximum(self._widths, self._outlet_widths).max(axis=1)
        area = np.maximum(self._spans[:, EAST] * self._spans[:, NORTH], _THINNEST * spacing * widest)
        self.least_depth = float(1 / (widest / area).max())  # m; of any cell behind any of its faces
        # People given by position are blurred along these pairs, and must not start beyond an inner door.
        links = self._links_without(np.concatenate([np.empty(0, int), *self._doors]))
        pairs = np.concatenate([np.column_stack([cell, links[:, side]]) for side in (EAST, NORTH)])
        super().__init__(
            Cells(corners, np.arange(len(corners)).reshape(-1, 4), cell, area),
            pairs[pairs[:, 0] != pairs[:, 1]],
            layout.world.model.smoothing,
        )

    def faces(self, usable: Flags, door_is_open: Flags) -> Faces:
        """For those who may leave by the `usable` exits. To them, any other is a wall or plain floor."""
        outlet = np.where(np.append(usable, False)[self._outlet], self._outlet, np.int32(NO_OUTLET))
        shut = [cut for cut, is_open in zip(self._doors, door_is_open, strict=True) if not is_open]
        links = self._links_without(np.concatenate([np.flatnonzero(outlet != NO_OUTLET), *shut]))
        for cut in shut:
            outlet.flat[cut] = NO_OUTLET
        is_link = links != np.arange(len(links))[:, None]
        width = np.where(outlet == NO_OUTLET, self._widths * is_link, self._outlet_widths)
        return Faces(self.grid._replace(links=links), outlet, width, self.cells.area)

    def _links_without(self, faces: Ints) -> Ints:
        """The grid's links, cut both ways at some faces."""
        links, (cells, sides) = self.grid.links.copy(), np.divmod(faces, 4)
        beyond = links[cells, sides]
        linked = beyond != cells
        links[cells, sides], links[beyond[linked], sides[linked] ^ 1] = cells, beyond[linked]
        return links

    def areas_in(self, region: BaseGeometry) -> Floats:
        """A cell's corner may reach through a slanting wall or door, so it counts only if its node sees the region."""
        areas = super().areas_in(region)
        rim = np.flatnonzero(areas)
        rim = rim[~shapely.contains_xy(region, *self.points[rim].T)]
        if len(rim):
            # Without its skin, a region that ends at a wall does not touch the far side.
            core = region.buffer(-_SLACK)
            ways = shapely.shortest_line(shapely.points(self.points[rim]), region if core.is_empty else core)
            areas[
                rim[self._is_blocked(self._partitions, self.points[rim], shapely.get_coordinates(ways)[1::2])]
            ] = 0
        return areas

    def cells_at(self, points: Floats) -> Ints:
        count = min(_NEIGHBOURS, len(self.points))
        near = np.reshape(self._nodes.query(points, count)[1], (-1, count))
        hidden = self._is_blocked(
            self._partitions, np.repeat(points, near.shape[1], axis=0), self.points[near.ravel()]
        )
        return near[np.arange(len(points)), hidden.reshape(near.shape).argmin(axis=1)]

    def _check(self, layout: Layout, spacing: float) -> None:
        floor = layout.floor
        if floor.area.envelope.area / spacing**2 > MAX_CELLS:
            raise WorldError(
                f"cells of {spacing:g} m over this site are past the limit of {MAX_CELLS:,}; raise {self._key}"
            )
        # A passage √2 spacings wide is open at any angle, and the layout's own grid is known to be so.
        if spacing > layout.grid_spacing:
            necks = find_necks(floor.walls, floor.area, spacing * 2**0.5 - 1e-9)
            if len(necks := necks[lengths(necks) >= floor.least_gap - 1e-9]):
                narrowest = necks[lengths(necks).argmin()]
                raise self._too_coarse(spacing, f"the passage at {place(*narrowest.mean(axis=0))}")

    def _too_coarse(self, spacing: float, what: str) -> WorldError:
        return WorldError(f"cells of {spacing:g} m are too coarse for {what}; lower {self._key}")

    def _use_grid(self, grid: Grid, layout: Layout) -> None:
        """Finds the exits on a grid. The faces of a doorway share its true width, whatever their number."""
        self.grid, self.points = grid, self._origin + grid.cell * grid.spacing
        if not len(self.points):
            raise self._too_coarse(grid.spacing, "this floor")
        self._reaches = cell_reaches(grid, self._walls)
        self._spans = self._reaches.reshape(-1, 2, 2).sum(axis=2)[:, [1, 1, 0, 0]]  # of each face
        self._widths = link_widths(grid, self._walls)
        sizes = np.where(self._widths > 0, self._widths, self._spans)
        self._nodes = KDTree(self.points)
        self._outlet = np.full(grid.links.shape, NO_OUTLET, np.int32)
        self._outlet_widths = np.zeros(grid.links.shape)
        self.within = np.zeros((len(layout.openings), len(self.points)), bool)  # the exits that are areas
        for index, (item, opening) in enumerate(zip(layout.world.exits, layout.openings, strict=True)):
            if opening.is_area:
                self.within[index] = shapely.intersects_xy(opening.shape.buffer(2 * _ASIDE), *self.points.T)
                entering = self.within[index][grid.links] & ~self.within[index][:, None]
                self._outlet[entering], self._outlet_widths[entering] = index, sizes[entering]
                if not self.within[index].any():
                    raise self._too_coarse(grid.spacing, f'exit "{item.name}"')
                continue
            lines = shapely.line_merge(lines_of(np.concatenate([opening.door, opening.threshold])))
            for way in parts(lines, "LineString"):
                faces, facing = self._cut(segments_of(way))
                if not len(faces) and way.length >= layout.floor.least_gap:
                    raise self._too_coarse(grid.spacing, f'exit "{item.name}" near {place_of(way)}')
                self._outlet.flat[faces] = index
                # A line on the open floor is met from both sides.
                for side in filter(np.any, (facing > 0, facing < 0)):
                    spans = sizes.flat[faces[side]]
                    across = (spans * np.abs(facing[side])).sum()
                    self._outlet_widths.flat[faces[side]] = spans * way.length / across

    def _cut(self, segments: Floats) -> Cut:
        """The faces through which a step to the next node meets a segment before it meets a wall."""
        spacing, found, facings = self.grid.spacing, [np.empty(0, int)], [np.empty(0)]
        for (start, end), length in zip(segments, lengths(segments), strict=True):
            along = (end - start) / length
            normal = np.array([along[1], -along[0]])
            near = np.array(self._nodes.query_ball_point((start + end) / 2, length / 2 + 1.1 * spacing), int)
            for side in np.flatnonzero(np.abs(OUTWARD @ normal) > 1e-9):
                facing = OUTWARD[side] @ normal
                reach = ((start - self.points[near]) @ normal + _ASIDE) / facing
                at_wall = self.grid.links[near, side] == near
                level = (self.points[near] + reach[:, None] * OUTWARD[side] - start) @ along
                meets = (reach > 0) & (reach < spacing + at_wall * _SLACK / abs(facing))
                meets &= np.abs(level - length / 2) <= length / 2 + _SLACK
                cells, short = near[meets], np.maximum(reach[meets] - _SLACK / 4 / abs(facing), 0)
                cells = cells[
                    ~self._is_blocked(
                        self._walls, self.points[cells], self.points[cells] + short[:, None] * OUTWARD[side]
                    )
                ]
                found.append(4 * cells + side)
                facings.append(np.full(len(cells), facing))
        faces, first = np.unique(np.concatenate(found), return_index=True)
        return Cut(faces, np.concatenate(facings)[first])

    def _is_blocked(self, walls: Walls, starts: Floats, ends: Floats) -> Flags:
        return free_fractions(walls, starts - self._origin, ends - starts) <= 1
