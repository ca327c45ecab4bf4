"""New, Open and Save, with the questions that keep work from being lost."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from crowdsim.errors import ReplayError
from crowdsim.replay.reader import SUFFIX, Replay
from crowdsim.viewer.sandbox.dialogs import Dialogs
from crowdsim.viewer.sandbox.live import Live
from crowdsim.viewer.sandbox.session import Session
from crowdsim.world.reading import bundled_worlds, load_world
from crowdsim.world.schema import World

Then = Callable[[], object]


def open_world(session: Session, world: World | None) -> str | None:
    """Save writes back to the world's own file, unless that is a bundled one."""
    if world is None:
        return session.open(None)
    if os.path.isfile(world.source):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return session.open(world, Path(world.source))
    return session.open(world, bundled_worlds().get(world.source), writable=False)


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
        self._dialogs.choose_file("Open a world or a replay", start, {".toml", SUFFIX}, self.open, new=False)

    def open(self, path: Path) -> None:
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
