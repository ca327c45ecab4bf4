import pygame
import pytest

import crowdsim
from crowdsim.viewer.launch import open_display, player_of
from crowdsim.viewer.sandbox.window import Sandbox
from tests.viewer.user import User


@pytest.fixture
def start(monkeypatch, tmp_path):
    """Opens a sandbox on a world, or a player on a replay."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.chdir(tmp_path)
    open_display()
    users = []

    def on(subject=None):
        users.append(
            User(player_of(subject) if isinstance(subject, crowdsim.Replay) else Sandbox(subject, player_of))
        )
        return users[-1]

    yield on
    for user in users:
        user.window.release()
    pygame.display.quit()
