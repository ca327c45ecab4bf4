"""The sandbox without its window: a world, its history, its run and its recording."""

import hashlib
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Concatenate, ParamSpec

from crowdsim.agents.simulation import Simulation
from crowdsim.base.errors import CrowdsimError, WorldError
from crowdsim.replay.reader import SUFFIX
from crowdsim.replay.recorder import Recorder
from crowdsim.results.frame import Frame, starting_frame
from crowdsim.world.schema import World
from crowdsim.world.writing import save_world

_CURVE_INTERVAL = 0.25  # s

# An edit waits its turn on the session's thread, and makes the next world from the session as it is by then.
Edit = Callable[["Session"], World]
_Arguments = ParamSpec("_Arguments")


def edit_with(
    function: Callable[Concatenate[World, _Arguments], World],
    *args: _Arguments.args,
    **kwargs: _Arguments.kwargs,
) -> Edit:
    """The edit that calls a function with the session's world and these arguments."""
    return lambda session: function(session.require_world(), *args, **kwargs)


def _hash_of(path: Path | None) -> bytes | None:
    try:
        return hashlib.sha256(path.read_bytes()).digest() if path else None
    except OSError:
        return None


class Session:
    """A method that raises `CrowdsimError` has changed nothing. One that returns text has a message for the user."""

    def __init__(self, seed: int, threads: int | None) -> None:
        self.seed, self.threads = seed, threads
        self.kernels_ready = False
        self.worlds_opened = 0
        self.world: World | None = None
        self.simulation: Simulation | None = None
        self.recorder: Recorder | None = None
        self.path: Path | None = None  # where Save writes
        self.curve: list[tuple[float, int]] = []
        self.undone: list[World | None] = []
        self.history: list[World | None] = []
        self._saved: World | None = None
        self._file_hash: bytes | None = None
        self._template: Path | None = None
        self._starting_frame: Frame | None = None

    @property
    def unsaved(self) -> bool:
        return self.world is not self._saved and self.world is not None

    @property
    def time(self) -> float:
        """The time from which an edit holds. Editing a finished run starts it again."""
        return self.simulation.time if self.simulation and not self.simulation.finished else 0.0

    @property
    def shown_time(self) -> float:
        return self.simulation.time if self.simulation else 0.0

    def require_world(self) -> World:
        if self.world is None:
            raise WorldError("there is no floor yet; draw a room first")
        return self.world

    def frame(self) -> Frame | None:
        return self.simulation.frame() if self.simulation else self._starting_frame

    def open(self, world: World | None, file: Path | None = None, *, writable: bool = True) -> str | None:
        """Starts on another world. `file` is where it came from."""
        message = self._start(world)
        self._saved, self._template, self.path = world, file, file if writable else None
        self._file_hash = _hash_of(self.path)
        self.history, self.undone = [], []
        self.worlds_opened += 1
        return message

    def resume(self, simulation: Simulation, curve: list[tuple[float, int]]) -> None:
        self.simulation, self.world, self._saved = simulation, simulation.world, simulation.world
        self.seed, self.curve = simulation.seed, curve

    def restart(self) -> str | None:
        return self._start(self.world)

    def _start(self, world: World | None) -> str | None:
        runs = world is not None and self.kernels_ready and bool(world.exits and world.crowds)
        simulation = Simulation(world, self.seed, threads=self.threads) if world and runs else None
        self._starting_frame = starting_frame(world, self.seed) if world and not runs else None
        self.world, self.simulation, self.curve = world, simulation, []
        return self.stop_recording()

    def _set_world(self, world: World | None) -> None:
        if not self.simulation or not (self.time or self.recorder):
            self._start(world)
        elif world is None or not world.exits or not world.crowds:
            raise WorldError("a run needs an exit and people; restart first")
        else:
            past = [self.simulation.first_world, *(edited for _, edited in self.simulation.edits)]
            erased = [
                c for was in past for c in was.crowds if c.name not in {now.name for now in past[-1].crowds}
            ]
            if back := [c.name for c in world.crowds if c in erased]:
                raise WorldError(
                    f'crowd "{back[0]}" was taken out of this run and cannot rejoin it; restart first'
                )
            self.simulation.edit(world)
            self.world = world

    def change(self, edit: Edit) -> None:
        before = self.world
        self._set_world(edit(self))
        self.history.append(before)
        self.undone = []

    def undo(self) -> None:
        self._restore(self.history, self.undone)

    def redo(self) -> None:
        self._restore(self.undone, self.history)

    def _restore(self, source: list[World | None], destination: list[World | None]) -> None:
        if source:
            before = self.world
            self._set_world(source[-1])
            source.pop()
            destination.append(before)

    def step(self) -> str | None:
        simulation = self.simulation
        if simulation is None or simulation.finished:
            return None
        if not self.curve:
            self.curve.append((simulation.time, simulation.remaining))
        simulation.step()
        if simulation.finished or simulation.time - self.curve[-1][0] >= _CURVE_INTERVAL - 1e-9:
            self.curve.append((simulation.time, simulation.remaining))
        if recorder := self.recorder:
            self.recorder = None  # and stays so if the disk is full
            recorder(simulation)
            self.recorder = recorder
        return self.stop_recording() if simulation.finished else None

    def save(self, path: Path, *, overwrite: bool) -> str:
        if self.world is None:
            raise CrowdsimError("there is nothing to save; draw a room first")
        if path == self.path and _hash_of(path) not in (None, self._file_hash):
            raise CrowdsimError(
                f"{path} was changed by another program; save under another name, or open it again"
            )
        save_world(self.world, path, overwrite=overwrite, like=self._template)
        self._saved, self._template, self.path = self.world, path, path
        self._file_hash = _hash_of(path)
        return f"Saved {path}"

    def start_recording(self) -> str:
        if self.simulation is None:
            reason = "draw an exit and paint people first" if self.kernels_ready else "wait for the kernels"
            raise CrowdsimError(f"there is no run to record; {reason}")
        if self.simulation.finished:
            self.restart()
        folder, stem = (self.path.parent, self.path.stem) if self.path else (Path(), "recording")
        recorder = Recorder(
            next(path for n in count(1) if not (path := folder / f"{stem}-{n}{SUFFIX}").exists())
        )
        recorder(self.simulation)
        self.recorder = recorder
        return f"Recording to {recorder.path}"

    def stop_recording(self) -> str | None:
        recorder, self.recorder = self.recorder, None
        if recorder is None:
            return None
        recorder.close()
        return f"Recorded {recorder.path}. Open it here, or run: crowdsim play {recorder.path}"
