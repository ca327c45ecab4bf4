"""About a second of frames as bytes that compress well."""

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.results.frame import Frame
from crowdsim.world.schema import World

# The units in which x, y, speed, heading, target and conviction are stored as whole numbers.
_UNITS = np.array([0.01, 0.01, 0.05, 2 * np.pi / 64, 1, 0.05])
_CHANNELS = len(_UNITS) + 2  # and whether they are present, and their crowd
_HEIGHT_UNIT = 0.01  # m; a world with several floors adds a channel for the floor and one for the height
_WORD = np.dtype("<u4")


def _origin(world: World) -> Floats:
    return np.floor(world.geometry.walkable.bounds[:2])


def _channels(world: World) -> int:
    return _CHANNELS + 2 * bool(world.floors)


def encode(frames: list[Frame]) -> bytes:
    """For frames of one world. Only the rows of those who are present in one of them are stored."""
    present = ~np.isnan([frame.positions[:, 0] for frame in frames])
    rows, origin = np.flatnonzero(present.any(axis=0)), _origin(frames[0].world)
    values = np.zeros((len(frames), _channels(frames[0].world), len(rows)), np.int32)
    for index, frame in enumerate(frames):
        x, y = (frame.positions[rows] - origin).T
        measured = np.array(
            [x, y, frame.speed[rows], frame.heading[rows], frame.target[rows], frame.conviction[rows]]
        )
        values[index, :6] = np.where(
            present[index, rows], np.rint(measured / _UNITS[:, None]), values[index - 1, :6]
        )
        values[index, 6:8] = present[index, rows], frame.crowd[rows]
        if frame.world.floors:
            values[index, 8:] = frame.floor[rows], np.rint(frame.height[rows] / _HEIGHT_UNIT)
    # Changes from frame to frame are small, and smaller still with the sign in the lowest bit.
    changes = np.diff(values, axis=0, prepend=np.int32(0)).transpose(1, 0, 2)
    words = np.concatenate([np.diff(rows, prepend=0), ((changes << 1) ^ (changes >> 31)).ravel()]).astype(
        _WORD
    )
    counts = [len(frames[0].positions), len(rows), *(n for f in frames for n in (f.people, f.evacuated))]
    return np.array(counts, _WORD).tobytes() + words.view(np.uint8).reshape(-1, 4).T.tobytes()


class Chunk:
    """The inverse of `encode`. Raises `ValueError` for content that does not fit together."""

    def __init__(self, content: bytes, frames: int, world: World, most_rows: int) -> None:
        counts = np.frombuffer(content, _WORD, 2 + 2 * frames).astype(int)
        (self._size, stored), self._counts, self._world = counts[:2], counts[2:].reshape(frames, 2), world
        planes = np.frombuffer(content, np.uint8, offset=4 * len(counts)).reshape(4, -1)
        words = np.empty((planes.shape[1], 4), np.uint8)
        for plane in range(4):
            words[:, plane] = planes[plane]
        signed = words.view("<i4").ravel()
        self._rows: Ints = np.cumsum(signed[:stored])
        self._values = ((signed[stored:] >> 1) ^ -(signed[stored:] & 1)).reshape(
            _channels(world), frames, stored
        )
        for index in range(1, frames):
            self._values[:, index] += self._values[:, index - 1]
        limits = (
            (self._rows, 0, self._size),
            (self._values[4], -1, len(world.exits)),
            (self._values[7], 0, len(world.crowds)),
            (self._values[8:9], 0, len(world.floor_names)),
        )
        if self._size > most_rows or any(((v < low) | (v >= high)).any() for v, low, high in limits):
            raise ValueError("a row, exit, crowd or floor is out of range")

    def frame(self, index: int, time: float) -> Frame:
        values = np.zeros((_CHANNELS + 2, self._size), np.int32)
        values[: len(self._values), self._rows] = self._values[:, index]
        x, y, speed, heading, _, conviction = values[:6] * _UNITS[:, None]
        positions = np.where(values[6, :, None], np.column_stack([x, y]) + _origin(self._world), np.nan)
        people, evacuated = self._counts[index].tolist()
        return Frame(
            time,
            self._world,
            positions,
            speed,
            heading,
            values[4],
            conviction,
            values[7],
            people,
            evacuated,
            values[8],
            values[9] * _HEIGHT_UNIT,
        )
