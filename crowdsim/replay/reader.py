"""Reading a replay, one second at a time."""

import json
import math
import os
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.bundled import bundled_files, find_file
from crowdsim.base.errors import CrowdsimError, ReplayError
from crowdsim.base.file_kinds import REPLAY
from crowdsim.replay import container
from crowdsim.replay.chunks import Chunk
from crowdsim.replay.densities import DensityChunk, decode_cells
from crowdsim.results.cells import Cells
from crowdsim.results.density_frame import frame_between
from crowdsim.results.frame import Frame
from crowdsim.runner.models import AGENTS
from crowdsim.world.limits import MAX_PEOPLE
from crowdsim.world.schema import World
from crowdsim.world.schema.values import NO_FILES

SUFFIX = REPLAY.suffixes[0]
_KEPT_CHUNKS = 4


def bundled_replays() -> dict[str, Path]:
    """Lists the recordings that come with crowdsim: the path of each, by the name that `Replay` accepts."""
    return bundled_files("replays", SUFFIX)


class Replay:
    """A recorded run, as a sequence of frames that are read from the file when they are asked for.

    `len(replay)`, `replay[number]` and iteration work as for a list, but slices do not. Each item is a `Frame`,
    or a `DensityFrame` for a density model. Positions are stored to 1 cm. A file that was cut off or damaged
    opens with the frames before the fault, and `warnings` says so. Use a `with` block to close the file.

    Args:
        replay: A path, or the name of a bundled replay.

    Attributes:
        path (Path): The file.
        world (World): The world at the start of the run.
        seed (int): The seed of the run.
        model (str): The name of the model.
        version (str): The version of crowdsim that recorded the run.
        frame_rate (float): Frames per simulated second.
        first_frame (int): The first frame's number, counted from the start of the run. It is above 0 if the
            recording began later.
        edits: Each edit during the run, as the number of steps before it and the world after it.
        summary: What `run --json` prints, with no crossings of lines. It is None if the replay is incomplete.
        cells: The cells of a density model, or None for agents.
        damage: Where the file is damaged, in words, or None if it is not.

    Raises:
        ReplayError: If the file is missing, is not a replay, has a newer format or holds no sound frame.
    """

    def __init__(self, replay: str | os.PathLike[str]) -> None:
        self.path = find_file(os.fspath(replay), REPLAY, bundled_replays(), ReplayError)
        self.edits: list[tuple[int, World]] = []
        self.summary: dict[str, Any] | None = None
        self.cells: Cells | None = None
        self.damage: str | None = None
        self._index: list[tuple[container.Record, World]] = []
        self._chunks: dict[int, Chunk | DensityChunk] = {}
        self._pair: dict[int, Frame] = {}
        if not os.path.isfile(self.path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
            raise ReplayError(f"{self.path} is not a file; check the name and the folder")
        with self._reading():
            self._file = self.path.open("rb")
            try:
                self._scan()
            except BaseException:
                self._file.close()
                raise
        self._firsts = [record.first_frame - self.first_frame for record, _ in self._index]

    def _scan(self) -> None:
        version = container.read_version(self._file)
        if version is None:
            raise ReplayError(
                f"{self.path} is not a crowdsim replay; make one with crowdsim run WORLD --record FILE"
            )
        if not 1 <= version <= container.FORMAT:
            raise ReplayError(
                f"{self.path} has replay format {version}, "
                f"and this crowdsim reads up to format {container.FORMAT}; upgrade crowdsim"
            )
        for record in self._sound_records():
            if record.kind == container.FRAMES:
                last = self._index[-1][0] if self._index else None
                if not record.frames or (last and record.first_frame != last.first_frame + last.frames):
                    raise container.Damaged(f"at byte {record.offset:,}")
                self._index.append((record, self.edits[-1][1] if self.edits else self.world))
                continue
            if record.kind == container.CELLS:
                self.cells = decode_cells(container.unpack(self._file, record))
                continue
            content = json.loads(container.unpack(self._file, record))
            if record.kind == container.HEADER:
                self.world: World = World.model_validate(content["world"], context=NO_FILES)
                self.seed, self.version = int(content["seed"]), str(content["version"])
                self.model = str(content.get("model", AGENTS))
                self._layers = tuple(map(str, content.get("layers", ())))
                self.frame_rate = float(content["frame_rate"])
                if not 0 < self.frame_rate < math.inf:
                    raise container.Damaged("in its frame rate")
            elif record.kind == container.EDIT:
                self.edits.append(
                    (int(content["steps"]), World.model_validate(content["world"], context=NO_FILES))
                )
            elif record.kind == container.END:
                self.summary = dict(content)
                break
        if not self._index:
            raise ReplayError(
                f"{self.path} is incomplete: it was cut off before its first frame; record it again"
            )
        self.first_frame: int = self._index[0][0].first_frame

    def _sound_records(self) -> Iterator[container.Record]:
        """The records before the first damage, which is an error only if it leaves no frame."""
        try:
            yield from container.records(self._file)
        except container.Damaged as damage:
            if not self._index:
                raise
            self.damage = str(damage)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ReplayError(
                f"{self.path} cannot be read ({error.strerror}); check its permissions"
            ) from None
        except ReplayError:
            raise
        except (
            container.Damaged,
            zlib.error,
            CrowdsimError,
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            ArithmeticError,
            RecursionError,
        ) as error:
            where = f" {error}" if isinstance(error, container.Damaged) else ""
            raise ReplayError(f"{self.path} is damaged{where}; copy it again, or record it again") from None

    @property
    def complete(self) -> bool:
        """False if the recording was cut off or is damaged."""
        return self.summary is not None

    @property
    def warnings(self) -> list[str]:
        """A sentence that says how far the replay plays, if it is cut off or damaged. Otherwise it is empty."""
        if self.damage:
            return [
                f"{self.path} is damaged {self.damage}, so it plays only up to {self.end:.1f} s; "
                "for the rest, copy it again or record it again"
            ]
        if not self.complete:
            return [f"{self.path} is incomplete: the recording was cut off after {self.end:.1f} s"]
        return []

    @property
    def start(self) -> float:
        """The time of the first frame, in seconds."""
        return self.first_frame / self.frame_rate

    @property
    def end(self) -> float:
        """The time of the last frame, in seconds."""
        return (self.first_frame + len(self) - 1) / self.frame_rate

    @property
    def curve(self) -> Floats:
        """Shape (points, 2): a time in s, and how many people had not left by then, about once a second."""
        points = [(record.first_frame / self.frame_rate, record.inside) for record, _ in self._index]
        return np.array([*points, (self.end, self[-1].people - self[-1].evacuated)])

    def __len__(self) -> int:
        return self._firsts[-1] + self._index[-1][0].frames

    def __getitem__(self, number: int) -> Frame:
        number = range(len(self))[number]
        place = bisect_right(self._firsts, number) - 1
        if place not in self._chunks:
            record, world = self._index[place]
            with self._reading():
                content = container.unpack(self._file, record)
                chunk = (
                    Chunk(content, record.frames, world, 10 * MAX_PEOPLE)
                    if self.cells is None
                    else DensityChunk(content, record.frames, world, self.cells, self._layers)
                )
            self._chunks = dict([*list(self._chunks.items())[1 - _KEPT_CHUNKS :], (place, chunk)])
        return self._chunks[place].frame(
            number - self._firsts[place], (self.first_frame + number) / self.frame_rate
        )

    def __iter__(self) -> Iterator[Frame]:
        return (self[number] for number in range(len(self)))

    def number_at(self, time: float) -> int:
        """Gives the number of the last frame at or before a time in s, or 0 for a time before the first."""
        return min(max(math.floor(time * self.frame_rate + 1e-6) - self.first_frame, 0), len(self) - 1)

    def at(self, time: float) -> Frame:
        """Gives the scene at any time, also between two frames.

        Positions and densities are interpolated linearly. Speeds, headings and targets are the earlier frame's.

        Args:
            time: Seconds since the start of the run. A time outside the recording gives the first or last frame.
        """
        number = self.number_at(time)
        numbers = (number, min(number + 1, len(self) - 1))
        self._pair = {n: self._pair[n] if n in self._pair else self[n] for n in numbers}
        return frame_between(self._pair[numbers[0]], self._pair[numbers[1]], time)

    def close(self) -> None:
        """Closes the file."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
