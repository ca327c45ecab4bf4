"""Streaming a run to a replay file."""

import json
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.file_kinds import REPLAY, check_output
from crowdsim.base.files import atomically, check_free, writing_to
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.replay import chunks, container, densities
from crowdsim.results.density_frame import DensityFrame, frame_between
from crowdsim.results.frame import Frame
from crowdsim.runner.models import AnySimulation
from crowdsim.version import __version__
from crowdsim.world.writing import to_document

FRAME_RATE = 10.0  # per second
_FRAME_RATES = (0.1, 100.0)
_MOST_BUFFERED = 2_000_000  # rows times frames


class Recorder:
    """Writes a run to a replay file while the run goes on.

    Call the recorder with the simulation at the start and after every step, as `run(world, on_step=recorder)`
    does. A frame that falls between two steps is interpolated. One recorder takes one run. Leaving a `with`
    block closes the file. After an exception, the replay is marked as incomplete and still plays.

    Args:
        path: The file to write. It is made at the first call.
        frame_rate: Frames per simulated second, from 0.1 to 100.
        overwrite: Whether a file that exists may be replaced.

    Raises:
        CrowdsimError: If the frame rate is out of range, or the file exists and `overwrite` is false.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, frame_rate: float = FRAME_RATE, overwrite: bool = False
    ) -> None:
        if not _FRAME_RATES[0] <= frame_rate <= _FRAME_RATES[1]:
            raise CrowdsimError(
                f"the frame rate is {frame_rate}; choose from {_FRAME_RATES[0]:g} to {_FRAME_RATES[1]:g} a second"
            )
        check_output(path, REPLAY, ", and make videos and pictures of it with crowdsim export")
        check_free(path, overwrite=overwrite)
        self.path, self._rate, self._overwrite = Path(path), frame_rate, overwrite
        self._file: BinaryIO | None = None
        self._simulation: AnySimulation | None = None
        self._previous: Frame | None = None
        self._buffer: list[Frame] = []
        self._next = self._edits = 0
        self.has_frames = False  # in the file

    def __call__(self, simulation: AnySimulation) -> None:
        if self._simulation is None:
            self._begin(simulation)
        elif simulation is not self._simulation or self._file is None:
            raise CrowdsimError(f"{self.path} has recorded another run; make a new Recorder")
        for steps, world in simulation.edits[self._edits :]:
            self._flush()
            self._write(container.EDIT, _json({"steps": steps, "world": to_document(world, complete=True)}))
            self._edits += 1
        step = (
            simulation.time_step
            if isinstance(simulation, DensitySimulation)
            else simulation.world.model.time_step
        )
        ahead = self._next / self._rate - simulation.time
        # A frame that falls between two steps needs the earlier one too.
        if ahead > step - 1e-9 and not simulation.finished:
            return
        frame = simulation.frame()
        while (time := self._next / self._rate) <= simulation.time + 1e-9:
            same = self._previous is not None and self._previous.world is frame.world
            self._add(between_steps(self._previous, frame, time) if self._previous and same else frame)
        self._previous = frame

    def close(self, *, complete: bool = True) -> None:
        """Writes the remaining frames and closes the file. A second call does nothing.

        Args:
            complete: Whether to store the run's result too. Without it, the replay counts as incomplete.
        """
        if self._file is None or self._simulation is None:
            return
        try:
            if complete:
                self(self._simulation)
                if self._simulation.finished or not (self._buffer or self.has_frames):
                    self._add(replace(self._simulation.frame(), time=self._next / self._rate))
            self._flush()
            if complete:
                self._write(container.END, _json(self._simulation.result().as_dict() | {"lines": {}}))
        finally:
            self._shut()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.close(complete=kind is None)

    def _begin(self, simulation: AnySimulation) -> None:
        header = {
            "version": __version__,
            "seed": simulation.seed,
            "frame_rate": self._rate,
            "world": to_document(simulation.first_world, complete=True),
        }
        version, cells = container.PEOPLE_FORMAT, b""
        if isinstance(simulation, DensitySimulation):
            header |= {"model": simulation.name, "layers": simulation.frame().layers}
            version, cells = (
                container.FORMAT,
                container.pack(container.CELLS, densities.encode_cells(simulation.cells)),
            )
        with atomically(self.path, overwrite=self._overwrite) as draft:
            draft.write_bytes(
                container.signature(version) + container.pack(container.HEADER, _json(header)) + cells
            )
        with writing_to(self.path):
            self._file = self.path.open("ab", buffering=0)
        self._simulation = simulation
        self._next = math.ceil(simulation.time * self._rate - 1e-6)

    def _add(self, frame: Frame) -> None:
        self._buffer.append(frame)
        self._next += 1
        rows = frame.density.size if isinstance(frame, DensityFrame) else len(frame.positions)
        if len(self._buffer) >= self._rate or len(self._buffer) * rows >= _MOST_BUFFERED:
            self._flush()

    def _flush(self) -> None:
        frames, self._buffer = self._buffer, []
        if frames:
            inside = round(frames[0].people - frames[0].evacuated)
            fields = [frame for frame in frames if isinstance(frame, DensityFrame)]
            content = densities.encode(fields) if fields else chunks.encode(frames)
            self._write(container.FRAMES, content, self._next - len(frames), len(frames), inside)
            self.has_frames = True

    def _write(self, kind: bytes, content: bytes, *label: int) -> None:
        rest = memoryview(container.pack(kind, content, *label))
        try:
            while self._file and len(rest):
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self._shut()
            raise CrowdsimError(
                f"{self.path} could not be written to the end ({error.strerror}); what was recorded until "
                "then still plays; free some space and record again"
            ) from None

    def _shut(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def between_steps(earlier: Frame, later: Frame, time: float) -> Frame:
    """The frame to record at a time within a step.

    Those who leave during the step count as gone, since they may have left before that time.
    """
    frame = frame_between(earlier, later, time)
    if isinstance(frame, DensityFrame) or frame is earlier or frame is later:
        return frame
    positions = np.where(np.isnan(later.positions), np.nan, frame.positions)
    return replace(frame, positions=positions, evacuated=later.evacuated)


def _json(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
