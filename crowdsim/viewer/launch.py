"""Opening the display, and running one window after another in it."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pygame

from crowdsim.base.errors import CrowdsimError
from crowdsim.replay.reader import Replay
from crowdsim.viewer.player import Player
from crowdsim.viewer.sandbox.window import Sandbox
from crowdsim.viewer.window import Window
from crowdsim.world.schema import World

_SIZE, _LEAST_SIZE = (1280, 720), (1140, 620)  # pixels
_FRAME_RATE = 60
_SWITCH_INTERVAL = 0.001  # s for which the simulation's thread may keep the window's waiting


def open_sandbox(
    world: World | None, *, seed: int = 0, threads: int | None = None, plan: Path | None = None
) -> None:
    def sandbox() -> Sandbox:
        window = Sandbox(world, player_of, seed=seed, threads=threads)
        if plan:
            window.files.open(plan)
        return window

    _show(sandbox)


def open_player(replay: Replay) -> None:
    _show(partial(player_of, replay))


def player_of(replay: Replay) -> Player:
    return Player(replay, lambda replay, number: Sandbox(None, player_of, resume=(replay, number)))


def open_display(size: tuple[int, int] = _SIZE) -> None:
    refusal = CrowdsimError(
        "there is no display to open a window on; without one, use crowdsim run WORLD --record FILE, "
        "then crowdsim export FILE out.mp4"
    )
    try:
        pygame.display.init()
        # SDL falls back on a screen that nobody can see, which is right only when asked for.
        if pygame.display.get_driver() in ("offscreen", "dummy") and not os.environ.get("SDL_VIDEODRIVER"):
            raise refusal
        pygame.font.init()
        pygame.display.set_mode(size, pygame.RESIZABLE)
    except pygame.error:
        raise refusal from None
    pygame.key.set_repeat(400, 60)
    sys.setswitchinterval(_SWITCH_INTERVAL)


def _show(first: Callable[[], Window]) -> None:
    open_display()
    make: Callable[[], Window] | None = first
    try:
        while make:
            window = make()
            try:
                _keep_open(window)
            finally:
                window.release()
            make = window.next_window
    finally:
        pygame.display.quit()


def _keep_open(window: Window) -> None:
    """The first Ctrl-C in the terminal spares a window with unsaved work, which then asks about it."""
    clock, has_asked = pygame.time.Clock(), False
    while not window.closed:
        try:
            _keep_usable_size(window.screen.size)
            window.tick(min(clock.tick(_FRAME_RATE) / 1000, 0.25))
        except KeyboardInterrupt:
            if not (isinstance(window, Sandbox) and window.session.unsaved):
                raise
            if has_asked and window.has_dialog():
                raise
            print(
                "The world is not saved. Answer in the window, or press Ctrl-C again to drop it.",
                file=sys.stderr,
            )
            window.ask_to_close()
            has_asked = True


def _keep_usable_size(size: tuple[int, int]) -> None:
    if size[0] < _LEAST_SIZE[0] or size[1] < _LEAST_SIZE[1]:
        pygame.display.set_mode(
            (max(size[0], _LEAST_SIZE[0]), max(size[1], _LEAST_SIZE[1])), pygame.RESIZABLE
        )
