"""Finding the narrow gaps that people could squeeze through, which are often slips of the pen."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.wording import place
from crowdsim.world.geometry.floor import HAIR, NOOK, Floor, around
from crowdsim.world.shapes import lengths, parts

NARROW = 0.6  # m
_MOST_WARNINGS = 8
_MOST_PLACES = 3  # in one warning


@dataclass(frozen=True)
class Gap:
    width: float  # m, to the centimetre
    position: tuple[float, float]


def find_gaps(floor: Floor, rooms: list[BaseGeometry], ways_out: list[BaseGeometry]) -> list[Gap]:
    """The gaps under NARROW in the given rooms, less those that only lead into a nook.

    `ways_out` has a shape for each exit and each end of a stair.
    """
    necks = floor.necks[lengths(floor.necks).round(2) < NARROW]
    if not len(necks) or not rooms:
        return []
    used = shapely.MultiPolygon(rooms)  # type: ignore[arg-type]
    necks = necks[shapely.contains_xy(used, *necks.mean(axis=1).T)]
    necks = necks[np.argsort(lengths(necks).round(2), kind="stable")]
    middles = np.asarray(shapely.points(necks.mean(axis=1)))
    leads_on = ~_into_a_nook(necks, used, ways_out)
    necks, middles = necks[leads_on], middles[leads_on]
    # A gap in a thick wall has a neck at each face.
    one, other = shapely.STRtree(middles).query(middles, predicate="dwithin", distance=NARROW)
    necks = np.delete(necks, other[one < other], axis=0)
    return [
        Gap(round(float(width), 2), (float(x), float(y)))
        for width, (x, y) in zip(lengths(necks), necks.mean(axis=1), strict=True)
    ]


def _into_a_nook(necks: Floats, floor: BaseGeometry, ways_out: list[BaseGeometry]) -> np.ndarray:
    pieces = np.array(parts(floor.difference(around(necks, HAIR)), "Polygon"))
    neck, piece = shapely.STRtree(pieces).query(
        shapely.points(necks.mean(axis=1)), predicate="dwithin", distance=2 * HAIR
    )
    is_nook = (np.bincount(piece, minlength=len(pieces)) == 1) & (shapely.area(pieces) < NOOK)
    is_nook &= ~shapely.dwithin(pieces, shapely.GeometryCollection(ways_out), 2 * HAIR)
    return np.isin(np.arange(len(necks)), neck[is_nook[piece]])


def describe_gaps(gaps: list[Gap]) -> list[str]:
    """A warning for each width, the rarest first, since rows of seats share one width and a slip has its own."""
    by_width = defaultdict(list)
    for gap in gaps:
        by_width[gap.width].append(gap.position)
    groups, warnings = sorted(by_width.items(), key=lambda group: (len(group[1]), group[0])), []
    for width, positions in groups[:_MOST_WARNINGS]:
        places = " and ".join(place(*position) for position in positions[:_MOST_PLACES])
        if len(positions) == 1:
            found = f"a gap {width:.2f} m wide at {places}; close it if it is not meant"
        else:
            which = "such as those " if len(positions) > _MOST_PLACES else ""
            found = f"{len(positions):,} gaps {width:.2f} m wide, {which}at {places}; close any that are not meant"
        warnings.append(f"people can squeeze through {found}")
    if rest := sum(len(positions) for _, positions in groups[_MOST_WARNINGS:]):
        warnings.append(f"{rest:,} more gaps are under {NARROW:g} m wide; check --json lists them all")
    return warnings
