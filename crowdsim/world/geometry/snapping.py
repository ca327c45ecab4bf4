"""Finding the pieces of wall that a drawn line runs along."""

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.world.shapes import lengths

SNAP = 0.1  # m; an exit this near a wall is a door in it
PARALLEL = np.cos(np.radians(30))  # lines whose cosine is at least this run along each other
_NO_SEGMENTS = np.empty((0, 2, 2))


def cut_doors(drawn: Floats, walls: Floats, snap: float = SNAP) -> tuple[Floats, Floats]:
    """Splits the walls into the pieces that run along the drawn segments, and the rest."""
    doors = [_NO_SEGMENTS]
    for start, end in drawn:
        length = np.linalg.norm(end - start)
        along = (end - start) / length
        reach = (walls - start) @ along  # (walls, 2 ends)
        offset = (walls - start) @ np.array([-along[1], along[0]])
        run = reach[:, 1] - reach[:, 0]
        parallel = np.abs(run) >= PARALLEL * lengths(walls)
        # The fractions of each wall that lie level with the two ends of the drawn segment.
        level = (np.array([0, length]) - reach[:, :1]) / np.where(parallel, run, 1)[:, None]
        level = np.clip(np.sort(level, axis=1), 0, 1)
        apart = np.abs(offset[:, :1] + level * (offset[:, 1:] - offset[:, :1])).max(axis=1)
        cut = parallel & (apart <= snap + 1e-9) & ((level[:, 1] - level[:, 0]) * lengths(walls) > 1e-6)
        first, last = walls[cut, :1], walls[cut, 1:]
        door = first + level[cut, :, None] * (last - first)
        jambs = np.concatenate([np.hstack([first, door[:, :1]]), np.hstack([door[:, 1:], last])])
        walls = np.concatenate([walls[~cut], jambs[lengths(jambs) > 1e-7]])
        doors.append(door)
    return np.concatenate(doors), walls
