"""The manual's pictures of the sandbox and the player, drawn with no screen."""

import os
from pathlib import Path
from unittest import mock

import numpy as np
import pygame
from PIL import Image

import crowdsim
from crowdsim.viewer.launch import open_display, player_of
from crowdsim.viewer.sandbox.window import Sandbox
from tests.viewer.user import User

_STEPS_BEFORE_LOOKING = 120


def draw(folder: Path) -> None:
    """Writes sandbox.png, eyes.png and player.png."""
    with mock.patch.dict(os.environ, SDL_VIDEODRIVER="dummy"):
        for name, window, use in (
            ("sandbox", lambda: Sandbox(None, player_of, threads=1), _draw_a_room),
            ("eyes", lambda: Sandbox(crowdsim.load_world("pillars"), player_of, threads=1), _click_a_person),
            ("player", lambda: player_of(crowdsim.Replay("office")), _pause_early),
        ):
            open_display()
            user = User(window())
            try:
                use(user)
                _save(user, folder / f"{name}.png")
            finally:
                user.window.release()
                pygame.display.quit()


def _draw_a_room(user: User) -> None:
    """Ends in the middle of a drag, so that the preview shows."""
    user.drag((3, 1), (23, 12))
    user.key("w")
    user.drag((16, 1), (16, 12))
    user.key("d")
    user.click((16, 9))
    user.key("e")
    user.click((3, 6.5))
    user.drag((23, 5.5), (23, 7.5))
    user.key("p")
    user.drag((8, 3.5), (8, 9.5))
    user.drag((12, 3.5), (12, 9.5))
    user.key("b")
    user.start_drag((18, 2), (21, 4))


def _click_a_person(user: User) -> None:
    """It steps rather than plays, so that the moment does not depend on the machine's speed."""
    window = user.window
    for _ in range(_STEPS_BEFORE_LOOKING):
        window.thread.submit(lambda session: session.step())
    user.settle()
    positions = window.frame.positions[window.frame.present]
    user.click(positions[np.hypot(*(positions - np.median(positions, axis=0)).T).argmin()])
    user.wait(window.insight)


def _pause_early(user: User) -> None:
    user.key("space")
    user.key("2")
    user.window.seek(user.window.replay.end / 4)


def _save(user: User, path: Path) -> None:
    """With a palette, which keeps the file small."""
    user.window.tick(0)
    screen = user.window.screen
    picture = Image.frombytes("RGB", screen.size, pygame.image.tobytes(screen, "RGB"))
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)
