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
from crowdsim.viewer.sandbox.live import Live
from crowdsim.viewer.sandbox.session import Session
from crowdsim.world.reading import bundled_worlds, load_world
from crowdsim.world.schema import World

Then = Callable[[], object]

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

    def __init__(self, live: Live, dialogs: Dialogs, opened: Then, play: Callable[[Replay], object]) -> None:
        self._live, self._dialogs, self._opened, self._play = live, dialogs, opened, play
        self._waiting: list[Then] = []

    def catch_up(self) -> None:
        """Goes on with what had to wait for the session."""
        while self._waiting and not self._live.pending:
            self._waiting.pop(0)()

    def if_safe(self, then: Then) -> None:
        """Does something that would drop the world, once it is saved or the user has let it go."""

        def ask() -> None:
            if self._live.session.unsaved:
                answers: dict[str, Then] = {"Save": partial(self.save, then), "Don't save": then}
                self._dialogs.ask("Unsaved work", "This world has changes that are not saved.", answers)
            else:
                then()

        self._waiting.append(ask)

    def new(self) -> None:
        self.if_safe(partial(self._replace, lambda: None))

    def choose(self) -> None:
        start = self._live.session.path or Path("world.toml")
        suffixes = {".toml", SUFFIX, *PLAN_SUFFIXES}
        self._dialogs.choose_file("Open a world, a plan or a replay", start, suffixes, self.open, new=False)

    def open(self, path: Path) -> None:
        if path.suffix.lower() in PLAN_SUFFIXES:
            self.if_safe(partial(self._import, path, None))
            return
        if path.suffix.lower() != SUFFIX:
            self.if_safe(partial(self._replace, partial(load_world, path)))
            return

        def play() -> None:
            try:
                self._play(Replay(path))
            except ReplayError as error:
                self._live.news.put((str(error), True))

        self._live.ask(Session.stop_recording)
        self.if_safe(play)

    def _replace(self, read: Callable[[], World | None]) -> None:
        self._live.ask(lambda session: open_world(session, read()))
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

        self._live.ask(read)
        self._waiting.append(lambda: self._ask_units(path, doubts[0]) if doubts else self._opened())

    def _ask_units(self, path: Path, doubt: UnitsInDoubt) -> None:
        offered = list(doubt.sizes.items())[:_UNITS_OFFERED]
        sizes = "; ".join(
            f"in {unit} it is {width:,.1f} × {height:,.1f} m" for unit, (width, height) in offered
        )
        answers: dict[str, Then] = {unit: partial(self._import, path, unit) for unit, _ in offered}
        question = f"The plan's unit is in doubt: {sizes}. For any other, use crowdsim import --units."
        self._dialogs.ask("Which unit?", question, answers)

    def save(self, then: Then | None = None) -> None:
        if path := self._live.session.path:
            self._write(path, True, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then | None = None) -> None:
        def chosen(path: Path) -> None:
            path = path if path.suffix.lower() == ".toml" else path.with_name(f"{path.name}.toml")
            if os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
                answers: dict[str, Then] = {"Replace": partial(self._write, path, True, then)}
                self._dialogs.ask("Replace the file?", f"{path.name} exists.", answers)
            else:
                self._write(path, False, then)

        self._dialogs.choose_file(
            "Save the world as", self._live.session.path or Path("my-room.toml"), {".toml"}, chosen, new=True
        )

    def _write(self, path: Path, overwrite: bool, then: Then | None) -> None:
        self._live.ask(lambda session: session.save(path, overwrite=overwrite))
        if then:
            self._waiting.append(lambda: self._live.session.unsaved or then())
