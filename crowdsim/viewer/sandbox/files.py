"""New, Open and Save, with the questions that keep work from being lost."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from crowdsim.base.errors import ReplayError
from crowdsim.base.file_kinds import PLAN_SUFFIXES
from crowdsim.importers import UnitsInDoubt, import_plan
from crowdsim.replay.reader import SUFFIX, Replay
from crowdsim.viewer.sandbox.dialogs import Dialogs
from crowdsim.viewer.sandbox.session import Session
from crowdsim.viewer.sandbox.session_thread import SessionThread
from crowdsim.world.reading import bundled_worlds, load_world
from crowdsim.world.schema import World

Callback = Callable[[], object]

_UNITS_OFFERED = 2  # a question has room for this many answers beside Cancel


def open_world(session: Session, world: World | None) -> str | None:
    """Save writes back to the world's own file, unless that is a bundled one."""
    if world is None:
        return session.open(None)
    if os.path.isfile(world.source):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return session.open(world, Path(world.source))
    return session.open(world, bundled_worlds().get(world.source), writable=False)


def open_plan(session: Session, path: Path, units: str | None = None) -> str:
    """An imported world is unsaved and has no file, so Save asks for a name and leaves the plan alone."""
    world, report = import_plan(path, units=units)
    session.open(None)
    session.change(lambda _: world)
    session.history.clear()
    width, height = report.size
    doubts = [*report.warnings, *report.guessed]
    first = f" Note: {doubts[0]}." if doubts else ""
    rest = " crowdsim import gives the full report." * (len(doubts + report.repaired + report.ignored) > 1)
    return f"Imported {path.name}, {width:,.1f} × {height:,.1f} m.{first}{rest}"


class Files:
    """`opened` is called when another world has been opened, and `play` with a replay that has."""

    def __init__(
        self, thread: SessionThread, dialogs: Dialogs, opened: Callback, play: Callable[[Replay], object]
    ) -> None:
        self._thread, self._dialogs, self._opened, self._play = thread, dialogs, opened, play
        self._waiting: list[Callback] = []

    def run_waiting(self) -> None:
        """Goes on with what had to wait for the session."""
        while self._waiting and not self._thread.pending:
            self._waiting.pop(0)()

    def confirm_discard(self, then: Callback) -> None:
        """Does something that would drop the world, once it is saved or the user has let it go."""

        def ask() -> None:
            if self._thread.session.unsaved:
                answers: dict[str, Callback] = {"Save": partial(self.save, then), "Don't save": then}
                self._dialogs.ask("Unsaved work", "This world has changes that are not saved.", answers)
            else:
                then()

        self._waiting.append(ask)

    def new(self) -> None:
        self.confirm_discard(partial(self._replace, lambda: None))

    def choose(self) -> None:
        start = self._thread.session.path or Path("world.toml")
        suffixes = {".toml", SUFFIX, *PLAN_SUFFIXES}
        self._dialogs.choose_file("Open a world, a plan or a replay", start, suffixes, self.open, new=False)

    def open(self, path: Path) -> None:
        if path.suffix.lower() in PLAN_SUFFIXES:
            self.confirm_discard(partial(self._import, path, None))
            return
        if path.suffix.lower() != SUFFIX:
            self.confirm_discard(partial(self._replace, partial(load_world, path)))
            return

        def play() -> None:
            try:
                self._play(Replay(path))
            except ReplayError as error:
                self._thread.messages.put((str(error), True))

        self._thread.submit(Session.stop_recording)
        self.confirm_discard(play)

    def _replace(self, read: Callable[[], World | None]) -> None:
        self._thread.submit(lambda session: open_world(session, read()))
        self._waiting.append(self._opened)

    def _import(self, path: Path, units: str | None) -> None:
        doubts: list[UnitsInDoubt] = []

        def read(session: Session) -> str | None:
            try:
                return open_plan(session, path, units)
            except UnitsInDoubt as doubt:
                if not doubt.sizes:
                    raise
                doubts.append(doubt)
                return None

        self._thread.submit(read)
        self._waiting.append(lambda: self._ask_units(path, doubts[0]) if doubts else self._opened())

    def _ask_units(self, path: Path, doubt: UnitsInDoubt) -> None:
        offered = list(doubt.sizes.items())[:_UNITS_OFFERED]
        sizes = "; ".join(
            f"in {unit} it is {width:,.1f} × {height:,.1f} m" for unit, (width, height) in offered
        )
        answers: dict[str, Callback] = {unit: partial(self._import, path, unit) for unit, _ in offered}
        question = f"The plan's unit is in doubt: {sizes}. For any other, use crowdsim import --units."
        self._dialogs.ask("Which unit?", question, answers)

    def save(self, then: Callback | None = None) -> None:
        if path := self._thread.session.path:
            self._write(path, True, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callback | None = None) -> None:
        def chosen(path: Path) -> None:
            path = path if path.suffix.lower() == ".toml" else path.with_name(f"{path.name}.toml")
            if os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
                answers: dict[str, Callback] = {"Replace": partial(self._write, path, True, then)}
                self._dialogs.ask("Replace the file?", f"{path.name} exists.", answers)
            else:
                self._write(path, False, then)

        self._dialogs.choose_file(
            "Save the world as",
            self._thread.session.path or Path("my-room.toml"),
            {".toml"},
            chosen,
            new=True,
        )

    def _write(self, path: Path, overwrite: bool, then: Callback | None) -> None:
        self._thread.submit(lambda session: session.save(path, overwrite=overwrite))
        if then:
            self._waiting.append(lambda: self._thread.session.unsaved or then())
