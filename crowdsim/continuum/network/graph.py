"""A network of arcs, cut into the graph of vertices and links on which the model runs."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import suggest
from crowdsim.continuum.checks import check_number
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.results.cells import Cells
from crowdsim.world.schema.network import Network

MAX_VERTICES = 1_000_000
_WIDEST_DRAWN = 0.8  # m; the arcs of a room would overlap at their own widths


class Polyline(NamedTuple):
    """An arc, which may bend and change in width."""

    start: int  # a node
    end: int
    points: Floats  # (points, 2), from the start to the end
    widths: Floats  # at each point
    length: float | None = None  # by default that of the line through the points


class Graph:
    """A network whose arcs are cut into short links. `len(graph)` is the number of vertices.

    The network's nodes are the first vertices. A vertex has the mean area of its links, so on a uniform network
    each has the area spacing × width. A link counts as at least half a spacing long in that mean.

    Attributes:
        points (Floats): The position of each vertex, with shape (vertices, 2).
        area (Floats): The area of each vertex. Its mass is its density times this area.
        links (Ints): The two vertices of each link, with shape (links, 2).
        lengths (Floats): The length of each link.
        widths (Floats): The width of each link.
        exit_names (list[str]): The names of the exits.
        exit_of (Ints): For each vertex, the index of its exit in `exit_names`, or −1.
    """

    def __init__(
        self,
        nodes: Floats,
        polylines: Sequence[Polyline],
        exit_of: Ints,
        exit_names: Sequence[str],
        spacing: float,
    ) -> None:
        check_number("spacing", spacing, positive=True)
        reaches = [
            np.append(0, np.linalg.norm(np.diff(p.points, axis=0), axis=1).cumsum()) for p in polylines
        ]
        spans = [polyline.length or reach[-1] for polyline, reach in zip(polylines, reaches, strict=True)]
        if sum(spans) / spacing > MAX_VERTICES:
            raise WorldError(
                f"a spacing of {spacing:g} along {sum(spans):,.0f} of arcs is past the limit of {MAX_VERTICES:,} "
                "vertices; raise continuum.spacing"
            )
        points, links, widths, lengths, count = [nodes], [], [], [], len(nodes)
        joined: set[frozenset[int]] = set()
        for polyline, reach, span in zip(polylines, reaches, spans, strict=True):
            ends = frozenset(polyline[:2])
            # No two links may join the same vertices, so a second arc between two nodes has a vertex on it.
            pieces = max(math.floor(span / spacing + 0.5), 3 if len(ends) == 1 else 1 + (ends in joined))
            joined.add(ends)
            marks = np.linspace(0, reach[-1], pieces + 1)
            points.append(
                np.column_stack([np.interp(marks[1:-1], reach, along) for along in polyline.points.T])
            )
            chain = np.concatenate([[polyline.start], count + np.arange(pieces - 1), [polyline.end]]).astype(
                int
            )
            count += pieces - 1
            links.append(np.column_stack([chain[:-1], chain[1:]]))
            lengths.append(np.full(pieces, span / pieces))
            widths.append(_narrowest(reach, polyline.widths, marks))
        self.points: Floats = np.concatenate(points)
        self.links: Ints = np.concatenate(links)
        self.lengths: Floats = np.concatenate(lengths)
        self.widths: Floats = np.concatenate(widths)
        self.exit_of: Ints = np.concatenate([exit_of, np.full(count - len(nodes), NONE)]).astype(int)
        self.exit_names = list(exit_names)
        # A very short arc would otherwise make its ends so small that they set the time step.
        areas = np.maximum(self.lengths, spacing / 2) * self.widths
        self.area: Floats = self.at_vertices(areas) / self.at_vertices(np.ones(len(areas)))

    def __len__(self) -> int:
        return len(self.points)

    def at_vertices(self, values: Floats) -> Floats:
        """The sum at each vertex of a value on its links."""
        return np.bincount(self.links.ravel(), np.repeat(values, 2), len(self)).astype(float)

    @cached_property
    def cells(self) -> Cells:
        """Each link is drawn as two strips, one for either end."""
        start, end = self.points[self.links].transpose(1, 0, 2)
        along = end - start
        size = np.minimum(self.widths, _WIDEST_DRAWN) / np.maximum(2 * np.linalg.norm(along, axis=1), 1e-12)
        aside = along[:, ::-1] * [-1, 1] * size[:, None]
        points = np.stack(
            [at + side * aside for at in (start, start + along / 2, end) for side in (-1, 1)], axis=1
        )
        corners = 6 * np.arange(len(start))[:, None, None] + np.array([[0, 2, 3, 1], [2, 4, 5, 3]])
        return Cells(points.reshape(-1, 2), corners.reshape(-1, 4), self.links.ravel(), self.area)


def _narrowest(reach: Floats, widths: Floats, marks: Floats) -> Floats:
    """The least width between each two marks, so that no neck falls between vertices."""
    at_marks = np.interp(marks, reach, widths)
    least = np.minimum(at_marks[:-1], at_marks[1:])
    np.minimum.at(least, np.searchsorted(marks, reach).clip(1, len(least)) - 1, widths)
    return least


def graph_of(
    network: Network, *, spacing: float, exit_widths: Mapping[str, float | None] | None = None
) -> Graph:
    """Cuts the arcs of a network into the links on which `NetworkFlow` runs.

    Each arc is cut into equal links, as many as length/spacing rounded to the nearest whole number, and at
    least one.

    Args:
        network: The nodes and arcs.
        spacing: The approximate length of a link, in the network's unit of length.
        exit_widths: The width of each exit by its name, in the order that the exits are to have. The links
            that end at an exit are narrowed in proportion until together they are no wider than it. A
            width of None narrows nothing. By default the exits are those that the nodes name.

    Returns:
        The graph, whose first vertices are the network's nodes in their order.

    Raises:
        WorldError: If a node names an exit that is not in `exit_widths`, if an exit has no node, or if the
            graph would have over 1,000,000 vertices.
    """
    if exit_widths is None:
        exit_widths = {node.exit: None for node in network.nodes if node.exit is not None}
    names, rows = list(exit_widths), {node.name: row for row, node in enumerate(network.nodes)}
    for node in network.nodes:
        if node.exit is not None and node.exit not in names:
            raise WorldError(
                f'node "{node.name}" names the unknown exit "{node.exit}"; {suggest(node.exit, names)}'
            )
    exit_of = np.array([NONE if node.exit is None else names.index(node.exit) for node in network.nodes])
    if missing := [name for index, name in enumerate(names) if index not in exit_of]:
        raise WorldError(
            f'exit "{missing[0]}" is on no node of the network; give a node exit = "{missing[0]}"'
        )
    nodes = np.array([node.position for node in network.nodes], float)
    polylines = [
        Polyline(start, end, nodes[[start, end]], np.full(2, arc.width), arc.length)
        for arc in network.arcs
        for start, end in [(rows[arc.ends[0]], rows[arc.ends[1]])]
    ]
    graph = Graph(nodes, polylines, exit_of, names, spacing)
    for index, width in enumerate(exit_widths.values()):
        last = (graph.exit_of[graph.links] == index).sum(axis=1) == 1
        if width is not None and graph.widths[last].sum() > width:
            graph.widths[last] *= width / graph.widths[last].sum()
    return graph
