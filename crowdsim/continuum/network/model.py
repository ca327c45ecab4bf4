"""The network model on a world: on the network that it writes, or else on the skeleton of its floor."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.continuum.laws import Curve
from crowdsim.continuum.locating import CellLocator
from crowdsim.continuum.mesh.meshing import DEFAULT_SPACING, default_spacing, triangulate
from crowdsim.continuum.mesh.triangles import NONE
from crowdsim.continuum.network.flow import NetworkFlow
from crowdsim.continuum.network.graph import Graph, graph_of
from crowdsim.continuum.network.skeleton import skeleton_of
from crowdsim.continuum.routed import RoutedSimulation
from crowdsim.world.geometry.layout import Layout, naming
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema import World
from crowdsim.world.shapes import crossings

_DOOR_PENALTY = 1e5  # m; more than any walk within a room
_AT_AN_EXIT = 1.0  # m; a node this near its exit leaves out no walk that matters


class VertexLocator(CellLocator):
    """Each piece of floor belongs to the vertex that is the shortest walk from it, on its side of any door."""

    may_overfill_cells = True

    def __init__(self, graph: Graph, layout: Layout) -> None:
        door_segments = layout.all_doors
        links = graph.links[crossings(graph.points[graph.links], door_segments) == 0]
        super().__init__(graph.cells, links, layout.world.model.smoothing)
        # An exit takes nobody at the start, or those beside it would leave without queueing.
        both_ways = np.concatenate([links, links[:, ::-1]])
        self._exit_vertices, self._exit_neighbours = both_ways[
            ((graph.exit_of[both_ways] != NONE) == [True, False]).all(axis=1)
        ].T
        self._mesh = mesh = triangulate(layout, default_spacing(layout))
        inner = np.flatnonzero(graph.exit_of == NONE)
        inner = inner if len(inner) else np.arange(len(graph))
        triangles, (first, second) = mesh.cells.nearest(graph.points[inner]), mesh.links.T
        starts, ends = np.append(first, triangles), np.append(second, len(mesh) + inner)
        points = np.concatenate([mesh.centres, graph.points])
        lengths = np.linalg.norm(points[starts] - points[ends], axis=1) + 1e-9
        lengths += _DOOR_PENALTY * np.abs(crossings(points[np.column_stack([starts, ends])], door_segments))
        ways = sparse.csr_array(
            (lengths, (starts.astype(np.int32), ends.astype(np.int32))), shape=(len(points),) * 2
        )
        nearest = dijkstra(
            ways, directed=False, indices=len(mesh) + inner, min_only=True, return_predecessors=True
        )
        self._vertex = np.maximum(nearest[2][: len(mesh)] - len(mesh), NONE)

    def blur(self, persons: Floats) -> Floats:
        persons, room = super().blur(persons), self.cells.area[self._exit_neighbours]
        returned = (
            persons[self._exit_vertices] * room / np.bincount(self._exit_vertices, room)[self._exit_vertices]
        )
        persons[self._exit_vertices] = 0
        return persons + np.bincount(self._exit_neighbours, returned, len(persons))

    def areas_in(self, region: BaseGeometry) -> Floats:
        areas, served = self._mesh.cells.overlap(region), self._vertex != NONE
        return np.bincount(self._vertex[served], areas[served], len(self.cells)).astype(float)

    def cells_at(self, points: Floats) -> Ints:
        return self._vertex[self._mesh.cells.nearest(points)]

    def check_reach(self, layout: Layout) -> None:
        """Raises `WorldError` if a crowd is in a room that the network does not enter."""
        unserved = np.flatnonzero(self._vertex == NONE)
        for crowd, start in zip(layout.world.crowds, layout.starts, strict=True):
            shape = start.region if start.points is None else shapely.multipoints(start.points)
            if start.count and (lost := shapely.intersects(shape, self._mesh.cells.tiles[unserved])).any():
                raise WorldError(
                    f'crowd "{crowd.name}" has people near {place(*self._mesh.centres[unserved[lost][0]])} who '
                    "cannot walk to the network; add an arc in their room"
                )


class NetworkSimulation(RoutedSimulation):
    """`speed` takes the density as a share of `model.max_density`, and gives a share of free speed."""

    name = "network"
    flow: NetworkFlow

    def __init__(
        self, world: World, seed: int = 0, *, threads: int | None = None, speed: Curve | None = None
    ) -> None:
        super().__init__(world, seed, threads=threads)
        settings, law, free_speeds = self.settings, self._law(speed), self._assign_layers()
        self._warn_of_unused("time_step", "spacing", "network", "network_flux", "network_exits", "diffusion")
        with naming(world):
            self.graph = graph = self._build_graph(settings.spacing or DEFAULT_SPACING)
            locator = VertexLocator(graph, self.layout)
            locator.check_reach(self.layout)
            flow = NetworkFlow(
                graph,
                np.zeros((len(free_speeds), 1)),
                flux=settings.network_flux,
                exits=settings.network_exits,
                diffusion=settings.diffusion,
                speed=law,
                time_step=settings.time_step,
                free_speeds=free_speeds,
            )
        if settings.network_flux == "lax-friedrichs" or settings.diffusion:
            cause = "continuum.diffusion" if settings.diffusion else "the Lax-Friedrichs flux"
            self.warnings.append(
                f'under the model "network", {cause} pushes more people through a door than can walk through it'
            )
        self.details |= {"vertices": len(graph), "time_step": flow.time_step}
        self._begin_flow(flow, locator, longest_walk=float(graph.lengths.sum()))

    def _build_graph(self, spacing: float) -> Graph:
        network, layout = self.world.network, self.layout
        if network is None:
            self.warnings.append(
                'the model "network" walks along the middle of each room and corridor, since there is no [network]'
            )
            return skeleton_of(layout, spacing)
        widths = {
            name: opening.width for name, opening in zip(self.world.exit_names, layout.openings, strict=True)
        }
        graph, floor = graph_of(network, spacing=spacing, exit_widths=widths), layout.floor
        positions = {node.name: node.position for node in network.nodes}
        for name, position in positions.items():
            if not floor.area.dwithin(shapely.Point(position), SNAP):
                raise WorldError(
                    f'node "{name}", at {place(*position)}, is off the floor; move it onto the floor'
                )
        shapes = {item.name: item.shape for item in self.world.exits}
        for node in network.nodes:
            if node.exit and (gap := shapes[node.exit].distance(shapely.Point(node.position))) > _AT_AN_EXIT:
                self.warnings.append(
                    f'node "{node.name}" is {gap:.1f} m from exit "{node.exit}", and people leave at the node; '
                    "move it onto the exit"
                )
        group = connected_components(
            sparse.coo_array((graph.lengths, tuple(graph.links.T)), shape=(len(graph),) * 2), directed=False
        )[1]
        if (is_cut_off := ~np.isin(group, group[graph.exit_of != NONE])).any():
            raise WorldError(
                f'no arcs lead from node "{network.nodes[is_cut_off.argmax()].name}" to an exit; add one'
            )
        straight = [arc for arc in network.arcs if arc.length is None]
        lines = np.array(
            [shapely.LineString([positions[end] for end in arc.ends]) for arc in straight], object
        )
        through = shapely.STRtree(np.asarray(shapely.linestrings(layout.solid))).query(lines, "crosses")[0]
        self.warnings += [
            'the arc from "{}" to "{}" goes through a wall; give its length if it goes round'.format(
                *straight[k].ends
            )
            for k in np.unique(through)[:5]
        ]
        return graph

    def _shut_doors(self, door_segments: Floats) -> None:
        self.flow.shut(crossings(self.graph.points[self.graph.links], door_segments) != 0)

    def _describe_stall(self, idle: float) -> str:
        text = super()._describe_stall(idle)
        if self.settings.network_exits == "no-flux":
            text += (
                '; with continuum.network_exits = "no-flux" nobody ever leaves, so end the run with --until'
            )
        return text
