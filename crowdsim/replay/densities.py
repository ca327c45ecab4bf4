"""The cells of a density model, and about a second of its frames, as bytes that compress well."""

from typing import Any

import numpy as np

from crowdsim.results.cells import Cells
from crowdsim.results.density_frame import DensityFrame, density_frame
from crowdsim.world.limits import MAX_COORDINATE
from crowdsim.world.schema import World

DENSITY_UNIT = 0.005  # persons/m²
_NUMBER, _INDEX, _LEVEL = np.dtype("<f8"), np.dtype("<u4"), np.dtype("<u2")


def encode_cells(cells: Cells) -> bytes:
    """The numbers of points, tiles, corners of a tile and cells; then points, areas, corners and owners."""
    counts = [len(cells.points), *cells.corners.shape, len(cells)]
    parts: list[tuple[Any, Any]] = [
        (counts, _INDEX),
        (cells.points, _NUMBER),
        (cells.area, _NUMBER),
        (cells.corners, _INDEX),
        (cells.owner, _INDEX),
    ]
    return b"".join(np.asarray(values).astype(kind).tobytes() for values, kind in parts)


def decode_cells(content: bytes) -> Cells:
    """Raises `ValueError` for content that does not fit together."""
    points, tiles, corners, cells = np.frombuffer(content, _INDEX, 4).tolist()
    numbers = np.frombuffer(content, _NUMBER, 2 * points + cells, 4 * _INDEX.itemsize)
    indices = np.frombuffer(content, _INDEX, offset=4 * _INDEX.itemsize + numbers.nbytes).astype(int)
    found = Cells(
        numbers[: 2 * points].reshape(points, 2),
        indices[:-tiles].reshape(tiles, corners),
        indices[-tiles:],
        numbers[2 * points :],
    )
    if corners < 3 or found.corners.max() >= points or not (np.abs(numbers) <= 2 * MAX_COORDINATE).all():
        raise ValueError("a tile is out of range")
    if not np.array_equal(np.unique(found.owner), np.arange(cells)):
        raise ValueError("tiles and cells do not match")
    return found


def encode(frames: list[DensityFrame]) -> bytes:
    """Each frame's people and evacuated; then the changes in density, low bytes before high ones."""
    counts = np.array([(frame.people, frame.evacuated) for frame in frames], _NUMBER)
    levels = (
        np.rint(np.array([frame.density for frame in frames]) / DENSITY_UNIT).clip(0, 65535).astype(_LEVEL)
    )
    levels[1:] -= levels[:-1].copy()
    return counts.tobytes() + levels.view(np.uint8).reshape(-1, 2).T.tobytes()


class DensityChunk:
    """The inverse of `encode`. Raises `ValueError` for content that does not fit together."""

    def __init__(
        self, content: bytes, frames: int, world: World, cells: Cells, layers: tuple[str, ...]
    ) -> None:
        self._world, self._cells, self._layers = world, cells, layers
        self._counts = np.frombuffer(content, _NUMBER, 2 * frames).reshape(frames, 2)
        planes = np.frombuffer(content, np.uint8, offset=self._counts.nbytes).reshape(
            2, frames, len(layers), len(cells)
        )
        self._levels = np.cumsum(planes[0] + 256 * planes[1].astype(np.uint16), axis=0, dtype=np.uint16)
        if not layers or not np.isfinite(self._counts).all():
            raise ValueError("there is no layer, or a count is no number")

    def frame(self, index: int, time: float) -> DensityFrame:
        density = self._levels[index] * DENSITY_UNIT
        return density_frame(
            time, self._world, self._cells, density, self._layers, *self._counts[index].tolist()
        )
