"""A triangle mesh with its walls and exits, and how its triangles join."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.results.cells import Cells
from crowdsim.world.formats.meshes import checked_triangles

NONE = -1


class Nodes(NamedTuple):
    """Where the potential lives: the mesh's points, with one on each side of a thin wall."""

    points: Floats  # (nodes, 2)
    corners: Ints  # (triangles, 3), nodes
    first: Ints  # (nodes + 1); the triangles round a node are fans[first[node]:first[node + 1]]
    fans: Ints  # (3 × triangles, 3): a triangle, and its other two nodes
    spokes: Floats  # (3 × triangles, 2): how far those two are


class Mesh:
    """A triangle mesh with its walls and exits. `len(mesh)` is the number of triangles.

    Side k of a triangle lies opposite its corner k.

    Args:
        points: The corners, with shape (points, 2). The models on a world take them as metres.
        triangles: Three rows of `points` for each triangle, in either orientation.
        exits: The edges of each exit by its name, as pairs of rows of `points`. An exit inside the mesh
            takes people from both sides.
        walls: The edges that are thin walls, as pairs of rows of `points`. The outline need not be listed,
            because it is a wall wherever it is not an exit.

    Attributes:
        points (Floats): The corners, with shape (points, 2).
        triangles (Ints): The rows of `points` of each triangle, anticlockwise.
        area (Floats): The area of each triangle.
        centres (Floats): The centroid of each triangle, with shape (triangles, 2).
        edges (Ints): The two rows of `points` of each edge, with shape (edges, 2).
        exit_names (list[str]): The names of the exits, in the order in which they were given.
        exit_of (Ints): For each edge, the index of its exit in `exit_names`, or −1.

    Raises:
        WorldError: If triangles overlap at an edge, or if a wall or an exit joins two points that no edge
            joins.
    """

    def __init__(
        self, points: Any, triangles: Any, exits: Mapping[str, Any] | None = None, walls: Any = ()
    ) -> None:
        self.points, self.triangles = checked_triangles(points, triangles)  # anticlockwise
        corners = self.points[self.triangles]
        along = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
        self.normals: Floats = along[..., ::-1] * [1, -1]  # (triangles, 3, 2); outward, as long as the side
        self.area: Floats = (along[:, 0, 0] * along[:, 1, 1] - along[:, 0, 1] * along[:, 1, 0]) / 2
        self.centres: Floats = corners.mean(axis=1)
        ends = np.stack([np.roll(self.triangles, -1, axis=1), np.roll(self.triangles, -2, axis=1)], axis=2)
        self._keys, edge_of = np.unique(self._key(ends.reshape(-1, 2)), return_inverse=True)
        self.edge_of: Ints = edge_of.reshape(-1, 3)
        self.edges: Ints = np.column_stack(np.divmod(self._keys, len(self.points)))
        # For each edge, 3 × triangle + side on its left and right; one that has a single side has it first.
        self.sides: Ints = np.full((len(self.edges), 2), NONE)
        backward = (ends[..., 0] > ends[..., 1]).ravel().astype(int)
        self.sides[edge_of, backward] = np.arange(len(edge_of))
        if (lost := self.sides[edge_of, backward] != np.arange(len(edge_of))).any():
            raise WorldError(
                f"triangles overlap near {place(*self.centres[lost.argmax() // 3])}; mesh it again"
            )
        single = self.sides[:, 0] == NONE
        self.sides[single] = self.sides[single, ::-1]
        self.is_wall: Flags = self.sides[:, 1] == NONE  # for each edge, whether it parts its two sides
        self.is_wall[self._find(walls, "a wall")] = True
        self.exit_names = list(exits or {})
        self.exit_of: Ints = np.full(len(self.edges), NONE)
        for index, (name, pairs) in enumerate((exits or {}).items()):
            self.exit_of[self._find(pairs, f'exit "{name}"')] = index

    def __len__(self) -> int:
        return len(self.triangles)

    def _key(self, pairs: Ints) -> Ints:
        return pairs.min(axis=1).astype(np.int64) * len(self.points) + pairs.max(axis=1)

    def _find(self, pairs: Any, what: str) -> Ints:
        pairs = np.asarray(pairs, int).reshape(-1, 2)
        found = np.searchsorted(self._keys, self._key(pairs)).clip(max=len(self._keys) - 1)
        if (wrong := (self.edges[found] != np.sort(pairs, axis=1)).any(axis=1)).any():
            first, second = pairs[wrong.argmax()]
            raise WorldError(
                f"{what} joins the points {first} and {second}, which no edge does; put it on edges"
            )
        return found

    @cached_property
    def cells(self) -> Cells:
        """The triangles as `Cells`, in the same order."""
        return Cells(self.points, self.triangles, np.arange(len(self)), self.area)

    @property
    def links(self) -> Ints:
        """The pairs of neighbouring triangles with no wall between them, with shape (links, 2)."""
        return self.sides[~self.is_wall] // 3

    def share_in(self, region: BaseGeometry) -> Floats:
        """Measures the share of each triangle's area that lies in a region.

        Multiply it by a density to start a `MeshFlow` with that density in the region. The mass is then
        exact, even where the region's outline cuts through triangles.

        Args:
            region: An area in the mesh's coordinates.

        Returns:
            A number from 0 to 1 for each triangle.
        """
        return np.minimum(self.cells.overlap(region) / self.area, 1)

    def nodes(self, is_wall: Flags) -> Nodes:
        """Finds the nodes that hold the potential. Corners at one point are one node unless walls separate them.

        Args:
            is_wall: One flag for each row of `edges`, true for a wall. It must include the outline.

        Returns:
            The nodes, and the triangles around each.
        """
        left, right = self.sides[~is_wall].T

        def corner(side: Ints, ahead: int) -> Ints:
            return side - side % 3 + (side + ahead) % 3

        # Neighbours run along their shared edge in opposite directions.
        joins = np.hstack([[corner(left, 1), corner(right, 2)], [corner(left, 2), corner(right, 1)]])
        graph = sparse.coo_array((np.ones(joins.shape[1]), (joins[0], joins[1])), shape=(3 * len(self),) * 2)
        node = connected_components(graph, directed=False)[1].astype(np.int32)
        members = np.argsort(node, kind="stable")
        first = np.concatenate([[0], np.cumsum(np.bincount(node))])
        others = np.column_stack([node[corner(members, 1)], node[corner(members, 2)]])
        points = self.points[self.triangles.ravel()[members[first[:-1]]]]
        spokes = np.linalg.norm(points[others] - points[node[members], None], axis=2)
        fans = np.column_stack([members // 3, others]).astype(np.uint32)
        return Nodes(points, node.reshape(-1, 3).astype(np.uint32), first.astype(np.uint32), fans, spokes)
