"""Taking door symbols out of wall lines: an arc of about a quarter circle, and the leaf that swings in it."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.importers.report import ImportReport, located
from crowdsim.world.shapes import segments_of

_LEAF_LENGTHS = (0.5, 1.6)  # m
_SWEEPS = np.radians([28, 100])
_BENDS = np.radians([0.3, 25])  # from one segment of an arc to the next
_LONGEST_CHORD = 0.45  # m
_ROUNDNESS = 0.015  # m by which an arc may stray from its circle
_LEAF_THICKNESS = 0.07  # m


def without_swings(lines: Sequence[BaseGeometry], report: ImportReport) -> Floats:
    """The segments of the lines, less door symbols. An arc with no leaf is a curved wall, and stays."""
    pieces = [segments_of(line) for line in lines]
    segments = np.concatenate([np.empty((0, 2, 2)), *pieces])
    strokes = np.asarray(shapely.linestrings(segments))
    tree, keep, hinges = shapely.STRtree(strokes), np.ones(len(segments), bool), []
    for first, last in _bent_runs(segments):
        points = np.vstack([segments[first:last, 0], segments[last - 1, 1]])
        if (hinge := _hinge_of(points)) is None:
            continue
        radii = shapely.linestrings([[hinge, points[0]], [hinge, points[-1]]])
        leaf = tree.query(shapely.buffer(radii, _LEAF_THICKNESS), predicate="contains")[1]
        if len(leaf) and shapely.length(strokes[leaf]).max() > 0.8 * np.linalg.norm(points[0] - hinge):
            keep[first:last] = keep[leaf] = False
            hinges.append(shapely.Point(hinge))
    if hinges:
        report.ignored.append(f"{located(hinges, 'door symbol')}, drawn among the walls")
    return segments[keep]


def _bent_runs(segments: Floats) -> Iterator[tuple[int, int]]:
    """The ranges of three or more short segments that follow one another with a slight bend."""
    steps = (segments[:, 1] - segments[:, 0]) @ np.array([1, 1j])
    bends, short = np.abs(np.angle(steps[1:] * steps[:-1].conj())), np.abs(steps) < _LONGEST_CHORD
    follows = (np.abs(segments[1:, 0] - segments[:-1, 1]) < 1e-6).all(axis=1) & short[1:] & short[:-1]
    smooth = np.concatenate([[0], follows & (bends > _BENDS[0]) & (bends < _BENDS[1]), [0]])
    for first, last in np.flatnonzero(np.diff(smooth)).reshape(-1, 2):
        if last - first >= 2:
            yield int(first), int(last) + 1


def _hinge_of(points: Floats) -> Floats | None:
    """The centre of the circle through the points, if they could be the swing of a door."""
    local = points[1:] - points[0]
    centre = np.linalg.lstsq(2 * local, (local**2).sum(axis=1))[0]
    radius = np.linalg.norm(centre)
    if not _LEAF_LENGTHS[0] <= radius <= _LEAF_LENGTHS[1]:
        return None
    sweep = np.linalg.norm(np.diff(points, axis=0), axis=1).sum() / radius
    is_round = np.abs(np.linalg.norm(local - centre, axis=1) - radius).max() < _ROUNDNESS
    return points[0] + centre if is_round and _SWEEPS[0] <= sweep <= _SWEEPS[1] else None
