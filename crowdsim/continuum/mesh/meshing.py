"""Cutting a floor into triangles whose edges follow its walls, exits and doors."""

import math
from typing import Any

import numpy as np
import pythoncdt
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.continuum.mesh.triangles import NONE, Mesh
from crowdsim.world.formats.meshes import MAX_TRIANGLES
from crowdsim.world.geometry.floor import HAIR
from crowdsim.world.geometry.layout import Layout, lay_out, naming
from crowdsim.world.schema import World, check_is_world
from crowdsim.world.shapes import lengths, parts, segments_of

TRIANGLE_AREA = math.sqrt(3) / 4  # of an equilateral one with sides of 1
DEFAULT_SPACING = 0.5  # m
DEFAULT_MAX_TRIANGLES = 30_000  # triangles; a larger site gets larger ones unless it asks otherwise
_GRID = 1e-4  # m; corners are rounded to this, so that lines which touch share a point
_ON_A_LINE = 2.5e-4  # m; more than that rounding moves a point
_ON_A_GIVEN_LINE = 2e-3  # m; more than simplifying the floor's outline moves it
_CLEARANCE = 0.6  # spacings between a wall and the lattice
_LEAST_ANGLE = math.radians(25)
_SHORTEST_REFINED = 0.15  # spacings
_NO_LINES = np.empty((0, 2, 2))


def mesh_world(world: World, *, spacing: float | None = None) -> Mesh:
    """Builds the mesh on which `lwr`, `hughes` and `nonlocal` run a world.

    The mesh has edges along the world's walls, holes, exits and doors. Rooms with no way out are left out.

    Args:
        world: A world of one floor.
        spacing: The approximate side of a triangle, in metres. By default the world's `continuum.mesh` or
            `continuum.spacing` is used. Without either the side is 0.5 m, or as much more as keeps the mesh
            near 30,000 triangles.

    Returns:
        The mesh, in metres, with the world's exits under their names.

    Raises:
        WorldError: If the world has several floors, if the mesh would have over 1,000,000 triangles, or if
            `continuum.mesh` does not fit the world.
    """
    check_is_world(world)
    if world.floors:
        raise WorldError(
            f"{world.source}: a mesh has one floor, and this world has {len(world.floor_names)}; keep one"
        )
    if spacing is not None:
        world = world.changed(continuum={"spacing": spacing, "mesh": None})
    layout = lay_out(world)
    with naming(world):
        return mesh_layout(layout)


def mesh_layout(layout: Layout) -> Mesh:
    settings = layout.world.continuum
    if settings.mesh is not None:
        mesh = Mesh(settings.mesh.points, settings.mesh.triangles)
        _mark(mesh, layout, _ON_A_GIVEN_LINE)
        _check_fit(mesh, layout)
        return mesh
    return triangulate(layout, settings.spacing or default_spacing(layout))


def default_spacing(layout: Layout) -> float:
    """Narrow passages get small triangles at any spacing, since their walls are edges."""
    return max(DEFAULT_SPACING, math.sqrt(layout.floor.area.area / (TRIANGLE_AREA * DEFAULT_MAX_TRIANGLES)))


def triangulate(layout: Layout, spacing: float, *, chord_width: float | None = None) -> Mesh:
    """A mesh of the rooms that have an exit.

    With `chord_width` there are no points inside, so every inner edge is a chord across a passage, and exits and
    doors are cut only into pieces of that width.
    """
    origin = np.floor(layout.floor.area.bounds[:2])
    ways = np.concatenate(
        [*(s for o in layout.openings for s in (o.door, o.threshold)), *layout.doors, _NO_LINES]
    )
    floor, lines = _arrange(layout, np.concatenate([layout.solid, layout.floor.seals, ways]), origin)
    inner = floor.area / (TRIANGLE_AREA * spacing**2) if chord_width is None else 0
    if inner + lengths(lines).sum() / spacing > MAX_TRIANGLES:
        raise WorldError(
            f"a spacing of {spacing:g} m over {floor.area:,.0f} m² is past the limit of {MAX_TRIANGLES:,} triangles; "
            "raise continuum.spacing"
        )
    is_way = lie_on(lines + origin, ways)
    if chord_width is None:
        # With one edge across it, a door would have no direction inside it but straight through.
        pieces = np.maximum(
            np.rint(lengths(lines) / spacing), 1 + (is_way & (lengths(lines) > layout.floor.least_gap))
        )
    else:
        pieces = np.ceil(lengths(lines) / np.where(is_way, chord_width, spacing) - 1e-6)
    points, edges = np.unique(_divided(lines, pieces.astype(int)).reshape(-1, 2), axis=0, return_inverse=True)
    if chord_width is None:
        points = np.concatenate([points, _lattice(floor, points[edges.reshape(-1, 2)], spacing)])
    points, triangles = _delaunay(points, edges.reshape(-1, 2), floor, None if chord_width else spacing)
    mesh = Mesh(points + origin, triangles)
    _mark(mesh, layout, _ON_A_LINE)
    return mesh


def _arrange(layout: Layout, segments: Floats, origin: Floats) -> tuple[BaseGeometry, Floats]:
    """The floor that has a way out, and the lines on it, split where they meet. Both are relative to the origin."""
    lines = shapely.union_all(shapely.linestrings(segments - origin), grid_size=_GRID)
    faces = shapely.get_parts(shapely.polygonize(parts(lines, "LineString")))
    has_exit = (layout.ways.reachable().sum(axis=1) > 0) | (not layout.openings)
    inside = shapely.points(shapely.get_coordinates(shapely.point_on_surface(faces)) + origin)
    rooms = shapely.STRtree(
        [room for room, wanted in zip(layout.floor.rooms, has_exit, strict=True) if wanted]
    )
    # The point may lie on a thin wall that juts into its face, and so a hair outside the room.
    wanted = np.unique(rooms.query(inside, predicate="dwithin", distance=1.5 * HAIR)[0])
    floor = shapely.union_all(faces[wanted])
    shapely.prepare(floor)
    pieces = segments_of(lines)
    return floor, pieces[shapely.dwithin(floor, shapely.points(pieces.mean(axis=1)), _GRID / 100)]


def _divided(segments: Floats, pieces: Ints) -> Floats:
    """Each segment in equal pieces. Its own ends stay exactly as they are, since other segments share them."""
    owner = np.repeat(np.arange(len(segments)), pieces)
    number = np.arange(len(owner)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    share = ((number[:, None] + [0, 1]) / pieces[owner, None])[..., None]
    start, end = segments[owner, :1], segments[owner, 1:]
    return np.where(share == 1, end, start + share * (end - start))


def _lattice(floor: BaseGeometry, lines: Floats, spacing: float) -> Floats:
    """The corners of equilateral triangles on the floor, clear of the lines."""
    west, south, east, north = floor.bounds
    columns = np.arange(west, east + spacing, spacing)
    found = [np.empty((0, 2))]
    for row, y in enumerate(np.arange(south, north, 2 * TRIANGLE_AREA * spacing)):
        x = columns + row % 2 * spacing / 2
        x = x[shapely.contains_xy(floor, x, y)]
        found.append(np.column_stack([x, np.full(len(x), y)]))
    points = np.concatenate(found)
    tree = shapely.STRtree(np.asarray(shapely.points(points)))
    return np.delete(
        points, tree.query(shapely.linestrings(lines), "dwithin", _CLEARANCE * spacing)[1], axis=0
    )


def _delaunay(points: Floats, edges: Ints, floor: BaseGeometry, spacing: float | None) -> tuple[Floats, Ints]:
    """The constrained Delaunay triangles on the floor. With a spacing, points are added to mend thin ones."""
    built: Any = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.TRY_RESOLVE, 0.0
    )
    built.insert_vertices(np.ascontiguousarray(points))
    built.insert_edges(np.ascontiguousarray(edges, np.uintc))

    def arrays() -> tuple[Floats, Ints]:
        vertices = built.vertices_array()
        return np.column_stack([vertices["x"], vertices["y"]]), built.triangles_array()["vertices"].astype(
            int
        )

    points, triangles = arrays()
    # Points along a straight outer wall are not quite in line, and give slivers whose centres are on it.
    interior = floor.buffer(-_GRID / 1000, join_style="mitre")
    shapely.prepare(interior)
    outside = set(np.flatnonzero(~shapely.contains_xy(interior, *points[triangles].mean(axis=1).T)).tolist())
    if spacing is not None:
        criterion = pythoncdt.RefinementCriterion.SMALLEST_ANGLE
        built.refine_triangles(
            len(points) + 20 * len(edges), criterion, _LEAST_ANGLE, outside, _SHORTEST_REFINED * spacing
        )
    built.finalize_triangulation(outside)
    points, triangles = arrays()
    # Neighbours on the floor become neighbours in memory, which large meshes need to stay fast.
    x, y = points[triangles].mean(axis=1).T
    triangles = triangles[np.lexsort((x, y // (4 * math.sqrt(floor.area / len(triangles)))))]
    used, triangles = np.unique(triangles, return_inverse=True)
    return points[used], triangles.reshape(-1, 3)


def lie_on(segments: Floats, lines: Floats, within: float = _ON_A_LINE) -> Flags:
    """Which segments have both ends and their middle on the lines."""
    found = np.zeros(len(segments), bool)
    if not len(lines):
        return found
    tree, middle = shapely.STRtree(np.asarray(shapely.linestrings(lines))), segments.mean(axis=1)
    low, high = lines.min(axis=(0, 1)) - within, lines.max(axis=(0, 1)) + within
    rows = np.flatnonzero(((middle >= low) & (middle <= high)).all(axis=1))
    for points in (middle, segments[:, 0], segments[:, 1]):
        rows = rows[np.unique(tree.query(shapely.points(points[rows]), "dwithin", within)[0])]
    found[rows] = True
    return found


def exit_areas(mesh: Mesh, layout: Layout) -> dict[int, Flags]:
    """For each exit that is an area, the triangles in it."""
    return {
        k: shapely.contains_xy(opening.shape, mesh.centres[:, 0], mesh.centres[:, 1])
        for k, opening in enumerate(layout.openings)
        if opening.is_area
    }


def _mark(mesh: Mesh, layout: Layout, within: float) -> None:
    """Finds the layout's walls and exits among the edges."""
    segments, inner = mesh.points[mesh.edges], np.flatnonzero(~mesh.is_wall)
    walls = np.concatenate([layout.solid, layout.floor.seals, *(opening.door for opening in layout.openings)])
    mesh.is_wall[inner] = lie_on(segments[inner], walls, within)
    mesh.exit_names = layout.world.exit_names
    blocked, free, areas = (
        np.flatnonzero(mesh.is_wall),
        np.flatnonzero(~mesh.is_wall),
        exit_areas(mesh, layout),
    )
    for index, opening in enumerate(layout.openings):
        mesh.exit_of[blocked[lie_on(segments[blocked], opening.door, within)]] = index
        if opening.is_area:
            inside = areas[index][mesh.sides[free] // 3]
            mesh.exit_of[free[inside[:, 0] != inside[:, 1]]] = index
        else:
            mesh.exit_of[free[lie_on(segments[free], opening.threshold, within)]] = index


def edges_along(mesh: Mesh, lines: Floats) -> Flags:
    """The edges that lie on some lines."""
    return lie_on(mesh.points[mesh.edges], lines, _ON_A_GIVEN_LINE)


def _check_fit(mesh: Mesh, layout: Layout) -> None:
    """Raises `WorldError` unless a given mesh is one of this floor."""
    floor, segments = layout.floor.area, mesh.points[mesh.edges]
    remedy = "mesh this floor again, or remove continuum.mesh"
    is_off = ~shapely.dwithin(floor, shapely.points(mesh.centres), _ON_A_GIVEN_LINE)
    if is_off.any():
        raise WorldError(
            f"continuum.mesh reaches off the floor at {place(*mesh.centres[is_off.argmax()])}; {remedy}"
        )
    outline = segments[mesh.sides[:, 1] == NONE]
    is_loose = ~lie_on(outline, np.concatenate([layout.floor.walls, layout.floor.seals]), _ON_A_GIVEN_LINE)
    if is_loose.any():
        spot = place(*outline[is_loose.argmax()].mean(axis=0))
        raise WorldError(f"continuum.mesh ends at {spot}, where the floor has no wall; {remedy}")
    inner = segments[~mesh.is_wall]
    paths = np.stack(
        [mesh.centres[mesh.links[:, 0]], inner.mean(axis=1), mesh.centres[mesh.links[:, 1]]], axis=1
    )
    tree = shapely.STRtree(np.asarray(shapely.linestrings(paths)))
    if len(through := tree.query(shapely.linestrings(layout.floor.walls), "intersects")[1]):
        raise WorldError(
            f"continuum.mesh has no edges along the wall at {place(*paths[through[0], 1])}; {remedy}"
        )
    for door, leaf in zip(layout.world.doors, layout.doors, strict=True):
        if not edges_along(mesh, leaf)[~mesh.is_wall][
            tree.query(shapely.linestrings(leaf), "intersects")[1]
        ].all():
            raise WorldError(f'continuum.mesh has no edges along door "{door.name}"; {remedy}')
    for index, (name, opening) in enumerate(zip(mesh.exit_names, layout.openings, strict=True)):
        width = lengths(segments[mesh.exit_of == index]).sum()
        if width <= 0.98 * (opening.width or 0):
            raise WorldError(f'continuum.mesh has edges along only {width:.2f} m of exit "{name}"; {remedy}')
