"""The places where people may have to queue, as arrays: exits' doorways, gaps between walls and connector ends."""

from typing import NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.connector_ends import ConnectorEnds
from crowdsim.fields.grid import Grid
from crowdsim.fields.patches import Patches
from crowdsim.fields.walls import away_from, norm
from crowdsim.kernels.compiling import inlined
from crowdsim.world.shapes import lengths

NO_BOTTLENECK = -1
_ON_THE_LINE = 1e-6  # m


class Bottlenecks(NamedTuple):
    """The doorways of all exits come first, then the gaps, and last the connector ends.

    The wait at a gap is paid on its *band*, the nodes at both ends of each link that it cuts. The band of a
    connector end is its seeds, which take the wait into their starting value.
    """

    segment_first: Ints  # (bottlenecks + 1,)
    segments: Floats  # laid out as in `Walls`
    width: Floats  # m
    most_flow: Floats  # persons/s that it is held to; infinite if it is not
    exit_first: Ints  # (exits + 1,): each exit's first doorway
    first_connector_end: int
    side: Ints  # (nodes,): ±(gap + 1), by the side of the narrowest gap whose band holds the node; else 0
    node_first: Ints  # (bottlenecks + 1,): where each band starts in `nodes`
    nodes: Ints
    # The bands again, sorted by patch.
    patch_first: Ints
    band_node: Ints
    band_owner: Ints
    band_share: Floats  # of the wait, so that crossing the band costs all of it


def build_bottlenecks(
    doorways: list[list[Floats]],
    gaps: Floats,
    connector_edges: Floats,
    most_flow: Floats,
    grid: Grid,
    patches: Patches,
    connector_ends: ConnectorEnds,
) -> Bottlenecks:
    """`doorways` has a list for each exit. Segments have the shape (segments, 2 ends, 2), from the grid's origin."""
    lines = [*(way for ways in doorways for way in ways), *gaps[:, None], *connector_edges[:, None]]
    first_gap, first_connector_end = sum(map(len, doorways)), len(lines) - len(connector_edges)
    segments = np.concatenate([np.empty((0, 2, 2)), *lines])
    sizes = np.array([len(line) for line in lines], int)
    width = np.bincount(np.repeat(np.arange(len(lines)), sizes), lengths(segments), len(lines))

    gap, node, sign = _bands(gaps, grid)
    side, narrowest_last = np.zeros(len(grid.cell), np.int32), np.argsort(-lengths(gaps)[gap], kind="stable")
    side[node[narrowest_last]] = (sign * (first_gap + gap + 1))[narrowest_last]
    # A band costs as much as two nodes in a row, or about one and a half where a slanting gap makes it step.
    share = 1 / np.interp(
        np.abs(gaps[:, 1] - gaps[:, 0]).min(axis=1, initial=np.inf), (0, grid.spacing), (2, 1.55)
    )
    seeds = np.diff(connector_ends.seed_first)[: len(connector_edges)]
    connector_end = np.repeat(np.arange(len(seeds)), seeds)
    owner = np.concatenate([first_gap + gap, first_connector_end + connector_end]).astype(np.int32)
    nodes = np.concatenate([node, connector_ends.seed_nodes[: len(connector_end)]]).astype(np.int32)
    by_patch = np.argsort(patches.of_node[nodes], kind="stable")
    return Bottlenecks(
        segment_first=np.cumsum([0, *sizes]).astype(np.int32),
        segments=np.ascontiguousarray(np.hstack([segments[:, 0], segments[:, 1] - segments[:, 0]])),
        width=width.astype(float),
        most_flow=most_flow,
        exit_first=np.cumsum([0, *map(len, doorways)]).astype(np.int32),
        first_connector_end=first_connector_end,
        side=side,
        node_first=np.searchsorted(owner, np.arange(len(lines) + 1)).astype(np.int32),
        nodes=nodes,
        patch_first=np.searchsorted(
            patches.of_node[nodes[by_patch]], np.arange(len(patches.size) + 1)
        ).astype(np.int32),
        band_node=nodes[by_patch],
        band_owner=owner[by_patch],
        band_share=np.concatenate([share[gap], np.zeros(len(connector_end))]).astype(np.float32)[by_patch],
    )


def _bands(gaps: Floats, grid: Grid) -> tuple[Ints, Ints, Ints]:
    """Each pair of a gap and a node of its band, sorted by gap, and the side on which the node lies."""
    h, runs, widths = grid.spacing, gaps[:, 1] - gaps[:, 0], lengths(gaps)
    samples = np.ceil(2 * widths / h).astype(int) + 1
    gap = np.repeat(np.arange(len(gaps)), samples)
    along = (np.arange(len(gap)) - np.repeat(np.cumsum(samples) - samples, samples)) / (samples[gap] - 1)
    cells = np.rint((gaps[gap, 0] + along[:, None] * runs[gap]) / h).astype(int)
    around = cells[:, None] + np.mgrid[-1:2, -1:2].reshape(2, -1).T
    near = grid.index[around[..., 1], around[..., 0]]
    gap, node = np.divmod(np.unique((gap[:, None] * len(grid.cell) + near)[near >= 0]), len(grid.cell))

    def placed(nodes: Ints) -> tuple[Floats, Floats]:
        """How far nodes of shape (any, pairs) lie to the left of their gap and along it, in m."""
        offset, way = grid.cell[nodes] * h - gaps[gap, 0], (runs / widths[:, None])[gap]
        return offset[..., 1] * way[:, 0] - offset[..., 0] * way[:, 1] + _ON_THE_LINE, (offset * way).sum(-1)

    (left, along), (other_left, other_along) = placed(node), placed(grid.links[node].T)
    is_across = left * other_left < 0
    met_at = along + (other_along - along) * left / np.where(is_across, left - other_left, 1)
    is_cut = (is_across & (met_at >= -_ON_THE_LINE) & (met_at <= widths[gap] + _ON_THE_LINE)).any(axis=0)
    return gap[is_cut], node[is_cut], np.sign(left[is_cut]).astype(int)


@inlined
def way_to(bottlenecks: Bottlenecks, index: int, x: float, y: float) -> tuple[float, float, float]:
    """The distance and the vector from a point to the nearest point of a bottleneck, through any wall."""
    least, to_x, to_y = np.inf, 0.0, 0.0
    for segment in range(bottlenecks.segment_first[index], bottlenecks.segment_first[index + 1]):
        away_x, away_y = away_from(bottlenecks.segments, segment, x, y)
        if norm(away_x, away_y) < least:
            least, to_x, to_y = norm(away_x, away_y), -away_x, -away_y
    return least, to_x, to_y


@inlined
def nearest_doorway(bottlenecks: Bottlenecks, exit_index: int, x: float, y: float) -> int:
    """The doorway of an exit that is nearest to a point; NO_BOTTLENECK if it has none."""
    nearest, least = NO_BOTTLENECK, np.inf
    for doorway in range(bottlenecks.exit_first[exit_index], bottlenecks.exit_first[exit_index + 1]):
        distance = way_to(bottlenecks, doorway, x, y)[0]
        if distance < least:
            nearest, least = doorway, distance
    return nearest
