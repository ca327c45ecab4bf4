import threading

import pygame
import shapely

import crowdsim
from crowdsim.rendering import style
from crowdsim.viewer.sandbox import world_warnings
from crowdsim.viewer.sandbox.session import Session
from crowdsim.world.geometry.layout import lay_out
from tests.scenes import line, two_exit_room

SHORT_WALL = line((10, 0.4), (10, 8))


def drop(user, scene, path):
    crowdsim.save_world(scene, path, overwrite=True)
    user.post(pygame.DROPFILE, file=str(path))
    user.settle()
    user.settle()


def is_ringed(user):
    return (user.picture() == style.WARNING).all(axis=2).any()


def test_a_world_shows_its_warnings_for_a_while_each_time_it_is_opened(start, tmp_path):
    user = start()
    for _ in range(2):
        drop(user, two_exit_room(5, obstacles=[SHORT_WALL]), tmp_path / "a.toml")
        (warning,) = user.window.thread.warnings.lines
        assert "a gap 0.40 m wide at (10, 0.2)" in warning
        assert is_ringed(user)
        user.window.tick(20)
        assert (user.window.thread.warnings.lines, is_ringed(user)) == ([], False)


def test_an_edit_shows_only_the_warning_that_it_adds_and_undo_takes_it_away(start):
    user = start(two_exit_room(5, obstacles=[SHORT_WALL]))
    user.key("b")
    user.drag((12, 6), (14, 8))
    assert user.window.thread.warnings.lines == []
    user.drag((14.5, 6), (15, 8))
    (warning,) = user.window.thread.warnings.lines
    assert "0.50 m wide" in warning
    user.press("Undo")
    assert user.window.thread.warnings.lines == []


def test_a_room_that_has_no_exit_and_nobody_yet_brings_no_warning(start):
    user = start()
    user.drag((2, 2), (8, 8))
    assert user.window.thread.warnings.lines == []


def test_three_warnings_take_turns_and_the_rest_are_counted():
    session, warnings = Session(0, 1), world_warnings.WorldWarnings()
    session.open(two_exit_room(5, obstacles=[shapely.box(20 + 2 * n, 0, 21 + 2 * n, 1) for n in range(5)]))
    warnings.check(session)
    seen = []
    while warnings.lines:
        seen.append(warnings.lines[0].split(":")[0])
        warnings.advance(20)
    assert seen == [
        *(f"Warning {n} of 5" for n in (1, 2, 3)),
        "The command crowdsim check lists the other 2.",
    ]


def test_escape_dismisses_the_warnings(start, tmp_path):
    user = start()
    drop(user, two_exit_room(5, obstacles=[SHORT_WALL]), tmp_path / "a.toml")
    user.key("escape")
    assert not is_ringed(user)


def test_warnings_are_found_once_for_a_world_and_not_on_the_windows_thread(start, monkeypatch):
    threads = []
    monkeypatch.setattr(
        world_warnings, "lay_out", lambda world: threads.append(threading.current_thread()) or lay_out(world)
    )
    user = start(two_exit_room(5))
    user.press("Step")
    user.press("Restart")
    assert [thread is threading.main_thread() for thread in threads] == [False]
