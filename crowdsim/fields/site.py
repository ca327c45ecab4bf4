"""A laid-out world as arrays for kernels, with each exit's shared potential. It is the same for every seed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.bottlenecks import Bottlenecks, build_bottlenecks
from crowdsim.fields.connector_ends import ConnectorEnds, build_connector_ends, edges_of
from crowdsim.fields.density import Support
from crowdsim.fields.doors import Doors, build_doors
from crowdsim.fields.eikonal import Seeds, solve_whole_grid
from crowdsim.fields.grid import Grid, build_grid, grid_bounds, keep_nodes, node_areas
from crowdsim.fields.patches import Patches, build_patches
from crowdsim.fields.walls import SOLID, Walls, away_from, bin_segments, blocked, clearance, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.geometry.bottlenecks import find_bottlenecks
from crowdsim.world.geometry.floor import around
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.geometry.openings import jambs
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.schema.constants import APRON, WALL_REACH
from crowdsim.world.shapes import segments_of

SEED_REACH = 1.5  # grid spacings from an exit within which nodes start at their true distance


class Exits(NamedTuple):
    """Lists for all exits are joined; those of exit k run from `first[k]` to `first[k + 1]`."""

    empty_potential: Floats  # (exits, nodes): φ with nobody about; φ_H is this times the hidden cost
    seed_first: Ints
    seed_nodes: Ints
    seed_distance: Floats  # falling, so that the nodes inside an area come last
    target_first: Ints
    targets: Floats  # segments, laid out as in `Walls`, around or along what a body's centre can reach
    outline_first: Ints
    outlines: Floats  # the same, around the exits that are areas
    is_area: Flags


class Terrain(NamedTuple):
    """The floor as people plan on it. It ends at the doors.

    A site's own has potentials only on each exit's floor. `routing` carries them on through the connectors.
    """

    grid: Grid
    walls: Walls  # doors are owned by their exit
    opaque: Floats  # segments that stop sight, laid out as in `Walls`
    opaque_door: Ints  # beside `opaque`: the inner door that it is part of, which must be shut; or -1
    wall_cost: Floats  # (nodes,): the factor on the cost of a metre
    most_wall_cost: float
    exits: Exits
    patches: Patches
    doors: Doors
    connector_ends: ConnectorEnds
    bottlenecks: Bottlenecks  # none unless the model has a use for them
    support_node: Ints  # (nodes,): the same point in the support's grid


@dataclass(frozen=True)
class Site:
    origin: Floats  # the world coordinates of (0, 0), taken off so that float32 is enough
    terrain: Terrain
    support: Support
    thresholds: Walls  # every segment across which someone leaves, owned by its exit
    lines: Walls  # the counting lines
    sheet: Sheet
    metered: Walls  # the lines across the doorways, gaps and inner doors whose flow is limited
    metered_flows: Floats  # persons/s, for each of their owners

    def to_floors(self, points: Floats) -> tuple[Floats, Ints]:
        """Points of the grid's plane in their floors' own coordinates, and the floor of each."""
        on_sheet = points + self.origin
        if len(self.sheet.names) == 1:
            return on_sheet, np.zeros(len(points), int)
        floor = self.sheet.floor_at(on_sheet)
        return self.sheet.to_floor(on_sheet, floor), floor

    def offset_to(self, other: "Site", points: Floats) -> Floats:
        """How far each point of the grid's plane moves when the same floors are laid out as on another site."""
        return self.origin - other.origin + self.sheet.offset_to(other.sheet, points + self.origin)

    def seeds(self, exit_index: int) -> Seeds:
        exits = self.terrain.exits
        rows = slice(exits.seed_first[exit_index], exits.seed_first[exit_index + 1])
        return Seeds(exits.seed_nodes[rows], exits.seed_distance[rows])


def share_a_site(one: Layout, other: Layout) -> bool:
    """Whether two layouts differ only in what the site does not depend on, such as crowds and events."""
    first, second = ((x.grid_spacing, x.world.fabric) for x in (one, other))
    return first == second


def build_site(layout: Layout) -> Site:
    floor, openings = layout.floor, layout.openings
    origin, extent = grid_bounds(floor.area, layout.grid_spacing, APRON)

    def binned(groups: list[Floats], first_owner: int) -> Walls:
        owner = np.repeat(np.arange(len(groups)) + first_owner, [len(group) for group in groups])
        return bin_segments(np.concatenate([np.empty((0, 2, 2)), *groups]) - origin, owner, extent)

    barriers = np.concatenate([layout.solid, floor.seals, *(jambs(o, floor) for o in openings)])
    walls = binned([barriers, *(o.door for o in openings)], SOLID)
    grid = build_grid(floor.area, walls, layout.grid_spacing, origin, extent)
    room = np.empty(len(grid.cell))
    _room_to_solid_walls(grid, walls, room)
    wall_cost = (1 + layout.world.model.wall_cost * np.maximum(1 - room / WALL_REACH, 0)).astype(np.float32)
    seeds = [_seeds(o.target, o.is_area, grid, walls, origin) for o in openings]
    edges = edges_of(layout.sheet, floor.least_gap / 2)

    def find_connector_ends() -> ConnectorEnds:
        at_edges = [_seeds(shapely.LineString(edge), False, grid, walls, origin) for edge in edges]
        return build_connector_ends(layout.sheet, _runs(edges - origin), at_edges, grid.links, len(openings))

    connector_ends = find_connector_ends()
    potential = np.empty((len(openings), len(wall_cost)), np.float32)
    for index, exit_seeds in enumerate(seeds):
        potential[index] = solve_whole_grid(grid, wall_cost, exit_seeds)

    # Nodes that lead nowhere, such as strays in a sharp corner, must never be anyone's nearest.
    useful = np.isfinite(potential.min(axis=0))
    if len(edges):
        useful |= np.diff(connector_ends.part_first)[connector_ends.part_of_node] > 0
    if not useful.all():
        grid, wall_cost = keep_nodes(grid, walls, np.flatnonzero(useful)), wall_cost[useful]
        potential = np.ascontiguousarray(potential[:, useful])
        seeds = [Seeds((np.cumsum(useful) - 1)[s.nodes], s.distance) for s in seeds]
        connector_ends = find_connector_ends()
    targets = [_runs(segments_of(o.target) - origin) for o in openings]
    outlines = [_runs(o.threshold[: None if o.is_area else 0] - origin) for o in openings]
    exits = Exits(
        potential,
        _firsts([s.nodes for s in seeds]),
        np.concatenate([s.nodes for s in seeds]).astype(np.int32),
        np.concatenate([s.distance for s in seeds]),
        _firsts(targets),
        np.concatenate(targets),
        _firsts(outlines),
        np.concatenate(outlines),
        np.array([o.is_area for o in openings]),
    )
    aprons = around(np.concatenate([o.door for o in openings]), APRON)
    solid = binned([barriers], SOLID)
    support = build_grid(floor.area.union(aprons), solid, layout.grid_spacing, origin, extent)
    patches, found = build_patches(grid, potential), find_bottlenecks(layout)
    doorways: list[list[Floats]] = [[way - origin for way in ways] for ways in found.doorways]
    screens = [
        door if item.opaque else door[:0] for item, door in zip(layout.world.doors, layout.doors, strict=True)
    ]
    terrain = Terrain(
        grid=grid,
        walls=walls,
        opaque=_runs(np.concatenate([floor.opaque, *screens]) - origin),
        opaque_door=np.repeat(
            np.arange(-1, len(screens), dtype=np.int32), [*map(len, (floor.opaque, *screens))]
        ),
        wall_cost=wall_cost,
        most_wall_cost=float(wall_cost.max()),
        exits=exits,
        patches=patches,
        doors=build_doors([door - origin for door in layout.doors], grid, extent),
        connector_ends=connector_ends,
        bottlenecks=build_bottlenecks(
            doorways,
            found.gaps - origin,
            found.connector_edges - origin,
            found.most_flow,
            grid,
            patches,
            connector_ends,
        ),
        support_node=support.index[grid.cell[:, 1], grid.cell[:, 0]],
    )
    return Site(
        origin,
        terrain,
        Support(support, solid, node_areas(support, solid)),
        binned([np.concatenate([o.door, o.threshold]) for o in openings], 0),
        binned(layout.lines, 0),
        layout.sheet,
        binned(found.metered, 0) if found.metered else _no_lines(),
        found.metered_flows,
    )


def _no_lines() -> Walls:
    return bin_segments(np.empty((0, 2, 2)), np.empty(0, int), np.zeros(2))


def _firsts(groups: list[Floats] | list[Ints]) -> Ints:
    return np.cumsum([0, *map(len, groups)]).astype(np.int32)


def _runs(segments: Floats) -> Floats:
    return np.ascontiguousarray(np.hstack([segments[:, 0], segments[:, 1] - segments[:, 0]]))


def _seeds(target: BaseGeometry, is_area: bool, grid: Grid, walls: Walls, origin: Floats) -> Seeds:
    reach = SEED_REACH * grid.spacing
    bounds = (np.reshape(target.bounds, (2, 2)) - origin + [[-reach], [reach]]) / grid.spacing
    (west, south), (east, north) = np.maximum(bounds, 0).astype(int)
    nodes = grid.index[south : north + 1, west : east + 1].ravel()
    nodes = nodes[nodes >= 0]
    points = grid.cell[nodes] * grid.spacing
    inside = np.asarray(shapely.contains_xy(target, *(points + origin).T)) & is_area
    distance = np.zeros(len(nodes))
    _straight_walks(walls, _runs(segments_of(target) - origin), points, inside, reach, distance)
    order = np.argsort(-distance, kind="stable")[np.count_nonzero(distance > reach) :]
    return Seeds(nodes[order], distance[order])


@kernel
def _straight_walks(
    walls: Walls, targets: Floats, points: Floats, inside: Flags, reach: float, distance: Floats
) -> None:
    for index in range(len(points)):
        if not inside[index]:
            distance[index] = straight_walk(walls, targets, points[index, 0], points[index, 1], reach)[0]


@inlined
def straight_walk(
    walls: Walls, targets: Floats, x: float, y: float, reach: float
) -> tuple[float, float, float]:
    """The distance and the vector to the nearest target that no wall hides; infinite if past `reach`."""
    least, best_x, best_y = np.inf, 0.0, 0.0
    for index in range(len(targets)):
        away_x, away_y = away_from(targets, index, x, y)
        distance = norm(away_x, away_y)
        # A door is itself a wall, so the test stops just short of it.
        if (
            distance <= reach
            and distance < least
            and not blocked(walls, x, y, -0.999 * away_x, -0.999 * away_y)
        ):
            least, best_x, best_y = distance, -away_x, -away_y
    return least, best_x, best_y


@kernel
def _room_to_solid_walls(grid: Grid, walls: Walls, room: Floats) -> None:
    for node in range(len(room)):
        room[node] = clearance(
            walls, grid.cell[node, 0] * grid.spacing, grid.cell[node, 1] * grid.spacing, False
        )
