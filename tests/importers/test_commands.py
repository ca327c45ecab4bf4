import json

import pygame
import pytest
from PIL import Image, ImageOps

from crowdsim.viewer.launch import open_display, player_of
from crowdsim.viewer.sandbox.window import Sandbox
from tests.viewer.user import User

ROOM = "POLYGON ((0 0, 12 0, 12 8, 0 8, 0 0))"


def test_a_bare_floor_imports_and_is_replaced_only_with_force(cli, tmp_path):
    (tmp_path / "a.wkt").write_text(ROOM)
    assert "no exit" in cli("import", "a.wkt", "-o", "a.toml").stderr
    assert json.loads(cli("check", "a.toml", "--json").stdout)["walkable_area"] == 96
    assert Image.open(tmp_path / "a.png").width > 1000
    again = ("import", "a.wkt", "-o", "a.toml", "--exit", "LINESTRING (0 3, 0 4)", "--people", 5, "--json")
    assert "--force" in cli(*again, status=2).stderr
    assert json.loads(cli(*again, "--force").stdout)["people"] == 5


def test_no_output_takes_the_place_of_the_plan(cli, tmp_path):
    ImageOps.expand(Image.new("L", (120, 80), "white"), 3, "black").save(tmp_path / "a.png")
    before = (tmp_path / "a.png").read_bytes()
    cli("import", "a.png", "-o", "a.png", "--scale", 0.1, "--force", status=2)
    cli("import", "a.png", "-o", "a.toml", "--scale", 0.1, "--force")
    assert (tmp_path / "a.png").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "a.preview.png", "a.toml"]


@pytest.fixture
def user(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr("crowdsim.viewer.sandbox.session_thread.warm_up", lambda _: None)  # nothing here runs
    open_display()
    user = User(Sandbox(None, player_of))
    yield user
    user.window.release()
    pygame.display.quit()


def test_a_dropped_plan_asks_for_its_unit_and_is_unsaved(user, tmp_path):
    (tmp_path / "a.wkt").write_text("POLYGON ((0 0, 12000 0, 12000 8000, 0 8000, 0 0))")
    user.post(pygame.DROPFILE, file=str(tmp_path / "a.wkt"))
    user.settle()
    user.press("mm")
    session = user.window.session
    assert (session.world.geometry.walkable.area, session.unsaved, session.path) == (96, True, None)
