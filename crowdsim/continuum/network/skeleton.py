"""The network of an ordinary floor: its chordal axis (Prasad 1997).

Triangles with corners only on the walls cut the floor by chords. The axis joins the chords' middles, and is as
wide as each chord that it passes, so a door or a corridor has its true width.
"""

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.continuum.mesh.meshing import triangulate
from crowdsim.continuum.mesh.triangles import NONE, Mesh
from crowdsim.continuum.network.graph import Graph, Polyline
from crowdsim.world.geometry.layout import Layout

_WALL_STEP = 0.25  # m between the points on a wall
_MAX_EXIT_ARC_WIDTH = 2.0  # m; a wider exit gets several arcs, so that nobody is led far along it

Neighbours = dict[int, set[int]]


def skeleton_of(layout: Layout, spacing: float) -> Graph:
    mesh = triangulate(layout, _WALL_STEP, chord_width=_MAX_EXIT_ARC_WIDTH)
    points, widths, exit_of, neighbours = _axis(mesh)
    nodes = [spot for spot, around in neighbours.items() if len(around) != 2 or exit_of[spot] != NONE]
    row = {spot: number for number, spot in enumerate(nodes)}
    polylines = []
    for start in nodes:
        while neighbours[start]:
            chain = [start]
            while len(chain) == 1 or chain[-1] not in row:
                chain.append(ahead := min(neighbours[chain[-1]]))
                neighbours[chain[-2]].remove(ahead)
                neighbours[ahead].remove(chain[-2])
            polylines.append(Polyline(row[start], row[chain[-1]], points[chain], widths[chain]))
    return Graph(points[nodes], polylines, exit_of[nodes], mesh.exit_names, spacing)


def _axis(mesh: Mesh) -> tuple[Floats, Floats, Ints, Neighbours]:
    """The position, width and exit of each spot on the axis, and which are joined.

    A chord has one spot, an exit in a wall has one on each side, and a triangle where ways meet or end has one
    at its centre.
    """
    side = np.arange(3 * len(mesh)).reshape(-1, 3)
    edge, sides = mesh.edge_of, len(mesh) * 3
    spot = np.where(mesh.is_wall[edge], side, mesh.sides[edge, 0])
    is_open = ~mesh.is_wall[edge] | (mesh.exit_of[edge] != NONE)
    lengths = np.linalg.norm(mesh.normals, axis=2)
    points = np.concatenate([mesh.points[mesh.edges[edge.ravel()]].mean(axis=1), mesh.centres])
    widths = np.concatenate([lengths.ravel(), (lengths * is_open).max(axis=1)])
    exit_of = np.concatenate([mesh.exit_of[edge.ravel()], np.full(len(mesh), NONE)])
    neighbours: Neighbours = {}
    for triangle, (spots, opens) in enumerate(zip(spot.tolist(), is_open.tolist(), strict=True)):
        ways = [way for way, is_way in zip(spots, opens, strict=True) if is_way]
        for first, second in [ways] if len(ways) == 2 else [[way, sides + triangle] for way in ways]:
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)
    return points, widths, exit_of, neighbours
