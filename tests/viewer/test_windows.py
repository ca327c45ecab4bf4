import json
import string
import threading

import numpy as np
import pygame
import pytest
import shapely

import crowdsim
from crowdsim.rendering import legend
from crowdsim.viewer.launch import open_sandbox
from crowdsim.viewer.sandbox.window import Sandbox
from crowdsim.world.geometry.sheet import unfold
from tests.rendering.names import LONG, hall, make_font, system_fonts
from tests.scenes import record, two_exit_room


def test_from_an_empty_window_to_a_recorded_evacuation_and_back(start, cli, tmp_path):
    user = start()
    user.drag((2.1, 1.9), (20, 12.1))
    user.press("Wall")
    user.drag((14, 2), (14, 12))
    user.press("Door")
    user.click((14, 7))
    user.press("Exit")
    user.click((2, 7))
    user.drag((20, 6), (20, 8))
    user.press("People")
    user.drag((6, 4), (6, 10))
    count = user.window.frame.people
    assert count > 15

    user.press("Record")
    user.play_until(3)
    user.press("Shut")
    user.click((2, 7))
    shut_at, left_before = user.window.frame.time, user.window.frame.evacuated
    user.play_until(1000)
    result = user.window.thread.result
    assert result.exits == {"exit 1": left_before, "exit 2": count - left_before}

    user.press("Save")
    user.type("class")
    user.press("New")
    assert user.window.frame is None
    user.press("Open")
    user.type("class.toml")
    assert (user.window.frame.people, user.window.frame.world.geometry.walkable.bounds) == (
        count,
        (2, 2, 20, 12),
    )
    headless = json.loads(cli("run", "class.toml", "--json").stdout)
    assert (headless["evacuated"], headless["exits"]["exit 1"]) == (count, left_before)

    user.press("Open")
    user.type("recording-1.replay")
    player = user.window
    assert player.replay.summary["evacuation_time"] == result.evacuation_time
    assert [player.replay.at(shut_at + t).world.open_exits(shut_at + t)[0] for t in (-0.2, 0.2)] == [
        True,
        False,
    ]
    player.speed = 16
    user.wait(lambda: not player.playing)
    assert player.frame.evacuated == count


def test_moving_erasing_undoing_and_redoing_while_it_runs(start):
    user = start(two_exit_room(20))
    user.play_until(0.5)
    user.key("b")
    user.drag((11, 1), (13, 3))
    user.key("m")
    user.drag((12, 2), (12, 8))
    user.drag((16, 5), (16, 2))
    user.drag((16, 8), (17, 8))
    world = user.window.frame.world
    assert world.geometry.obstacles[0].bounds == (11, 7, 13, 9)
    assert world.exits[1].shape.bounds == pytest.approx((17, 1.5, 17, 2.5))
    user.key("x")
    user.click((12, 8))
    assert user.window.frame.world.geometry.obstacles == ()
    for _ in range(4):
        user.key("z", pygame.KMOD_CTRL)
    user.press("Redo")
    world = user.window.frame.world
    assert (world.geometry.obstacles[0].bounds, world.exits) == ((11, 7, 13, 9), two_exit_room().exits)
    assert user.window.frame.time >= 0.5


def test_an_edit_that_cannot_work_is_refused_with_the_reason(start):
    user = start(crowdsim.load_world("corridor", overrides={"crowds.0.exits": ["east"]}))
    user.key("w")
    user.drag((20, 0), (20, 5))
    assert "no way out" in user.window.notice
    assert (user.window.frame.world.geometry.obstacles, user.window.session.unsaved) == ((), False)


def test_closing_with_unsaved_work_asks_first_and_saving_over_a_file_too(start, tmp_path):
    (tmp_path / "my-room.toml").write_text("mine")
    user = start()
    user.drag((2, 2), (8, 8))
    for answers in (["Cancel"], ["Save", "return", "Cancel"], ["Save", "return", "Replace"]):
        assert (user.window.closed, (tmp_path / "my-room.toml").read_text()) == (False, "mine")
        user.post(pygame.QUIT)
        user.settle()
        for answer in answers:
            user.key(answer) if answer == "return" else user.press(answer)
    assert user.window.closed
    assert crowdsim.load_world(tmp_path / "my-room.toml").geometry.walkable.area == 36


def test_undo_does_not_bring_an_erased_crowd_into_a_run_twice(start):
    scene = two_exit_room(20)
    user = start(scene.changed(crowds=[*scene.crowds, {"positions": [[9, 5]], "delay": 50}]))
    user.play_until(1)
    user.key("x")
    user.click(user.window.frame.positions[user.window.frame.present[0]])
    count = user.window.frame.people
    user.press("Undo")
    assert (user.window.frame.people, "restart first" in user.window.notice) == (count, True)


def test_an_exit_that_shows_as_shut_after_the_end_is_opened_by_a_click(start):
    user = start(two_exit_room(3, events=[{"time": 0.5, "close": "west"}]))
    user.play_until(1000)
    user.key("s")
    user.click((0, 5))
    assert user.window.frame.world.events == ()


def test_saving_leaves_a_file_alone_that_another_program_has_changed(start, tmp_path):
    crowdsim.save_world(two_exit_room(3), tmp_path / "a.toml")
    user = start(crowdsim.load_world(tmp_path / "a.toml"))
    (tmp_path / "a.toml").write_text("# theirs")
    user.press("Save")
    assert ((tmp_path / "a.toml").read_text(), "another program" in user.window.notice) == ("# theirs", True)


def test_a_slider_changes_the_world(start, monkeypatch):
    user = start(two_exit_room(20))
    widget = next(
        widget for widget, slider in user.window.widgets.sliders.items() if slider.label == "Vision range"
    )
    left = (widget.get_abs_rect().left - 5, widget.get_abs_rect().centery)
    monkeypatch.setattr(pygame.mouse, "get_pos", lambda: where)  # pygame_gui asks, and reads no event
    where = widget.sliding_button.get_abs_rect().center
    user.post(pygame.MOUSEBUTTONDOWN, pos=where, button=1)
    where = left
    user.post(pygame.MOUSEMOTION, pos=left, rel=(0, 0), buttons=(1, 0, 0))
    user.post(pygame.MOUSEBUTTONUP, pos=left, button=1)
    user.settle()
    assert user.window.frame.world.vision.range == 0


def test_clicking_a_person_shows_what_the_solver_gives_them(start):
    user = start(two_exit_room())
    user.play_until(3)
    plain, person = user.picture(), user.window.frame.present[-1]
    user.click(user.window.frame.positions[person])
    user.wait(user.window.insight)
    insight = user.window.insight()
    assert (insight.person, insight.target) == (person, user.window.frame.target[person])
    assert insight.solved.any()
    assert not (insight.solved & ~insight.level_set).any()
    assert shapely.Polygon(insight.view).buffer(0).difference(shapely.box(0, 0, 16, 10)).area < 1e-3
    assert (user.picture() != plain).any(axis=2).mean() > 0.2


def test_every_layer_changes_the_picture(start):
    user = start(two_exit_room())
    user.play_until(2)
    pictures = [user.picture()[:, :-70]]
    for key in "2345678":
        user.key(key)
        user.wait(lambda: (user.picture()[:, :-70] != pictures[-1]).any())
        pictures.append(user.picture()[:, :-70])
    assert len({picture.tobytes() for picture in pictures}) == 8


def test_the_window_goes_on_while_a_step_is_slow(start):
    user, release = start(two_exit_room(20)), threading.Event()
    user.window.thread.submit(lambda _: release.wait(60) and None)
    before = user.window.camera.middle
    user.post(pygame.MOUSEBUTTONDOWN, pos=(300, 300), button=3)
    user.post(pygame.MOUSEMOTION, pos=(400, 300), rel=(100, 0), buttons=(0, 0, 1))
    assert user.window.thread.pending
    assert user.window.camera.middle[0] == pytest.approx(before[0] - 100 / user.window.camera.scale)
    release.set()


def test_the_player_scrubs_steps_reverses_and_loops(start):
    user = start(crowdsim.Replay("corridor"))
    player = user.window
    user.press("Pause")
    user.drag_pixels(player.timeline.midleft, player.timeline.center)
    assert player.frame.time == pytest.approx(player.replay.end / 2, abs=0.2)
    number = player.replay.number_at(player.time)
    user.key("right")
    user.key("right")
    user.key("left")
    np.testing.assert_array_equal(player.frame.positions, player.replay[number + 1].positions)
    for label in ("Reverse", "Loop", "+", "+", "+", "+", "Play"):
        user.press(label)
    user.wait(lambda: player.time == 0)
    user.wait(lambda: player.time > 0)
    assert (player.time, player.playing) == (player.replay.end, True)


def test_taking_over_in_the_window_goes_on_to_the_recorded_end(start, tmp_path):
    result, replay = record(two_exit_room(30), tmp_path)
    user = start(replay)
    user.wait(lambda: user.window.time > 3)
    user.press("Take over from here")
    assert "the recorded run" in user.window.notice
    assert user.window.frame.time >= 3
    user.play_until(1000)
    assert user.window.thread.result == result


def test_a_second_floor_with_smoke_a_gate_a_source_and_a_sign_is_drawn_and_empties(start):
    user = start()
    user.drag((2, 2), (20, 12))
    user.press("Exit")
    user.click((2, 7))
    user.click((20, 7))
    user.press("More")
    for tool, first, last in (
        ("Gate", (5, 2), (5, 12)),
        ("Smoke", (6, 3), (8, 6)),
        ("Sign", (15, 4), (20, 7)),
        ("Stair", (14, 9), (9, 11)),
    ):
        user.press(tool)
        user.drag(first, last)
    user.press("Fit")
    shift = unfold(user.window.session.world).to_sheet((0, 0), 1)
    user.press("Source")
    user.drag(np.add(shift, (3, 3)), np.add(shift, (6, 6)))
    drawn = user.window.session.world
    assert [len(getattr(drawn, key)) for key in ("doors", "zones", "signs", "stairs")] == [1, 1, 1, 1]
    source = drawn.crowds[0]
    assert (source.floor, source.area.bounds) == ("floor 1", pytest.approx((3, 3, 6, 6), abs=0.6))
    assert len(crowdsim.run(drawn).stair_times["stair 1"]) == 60

    user.key("x")
    user.click((5, 4))
    assert user.window.session.world.doors == ()


def test_the_player_switches_floors(start, tmp_path):
    _, replay = record(crowdsim.load_world("storeys"), tmp_path, until=1)
    user, seen = start(replay), []
    for key in ("page up", "page up", "page up", "page up", "page down"):
        user.key(key)
        seen.append(int(unfold(replay.world).floor_at(np.array(user.window.camera.middle))))
    assert seen == [0, 1, 2, 2, 1]
    user.press("Fit")
    assert user.window.floor is None


@pytest.mark.parametrize("is_changed", [False, True])
def test_ctrl_c_asks_once_about_unsaved_work(monkeypatch, tmp_path, is_changed):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    (plan := tmp_path / "plan.wkt").write_text("POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0))")
    tick, was_asking = Sandbox.tick, []

    def tick_and_press(window, seconds):
        tick(window, seconds)
        if window.has_dialog() or (window.frame and not window.thread.pending and not was_asking):
            was_asking.append(window.has_dialog())
            raise KeyboardInterrupt

    monkeypatch.setattr(Sandbox, "tick", tick_and_press)
    with pytest.raises(KeyboardInterrupt):
        open_sandbox(None, plan=plan) if is_changed else open_sandbox(two_exit_room())
    assert was_asking == ([False, True] if is_changed else [False])


def test_the_player_plays_a_damaged_replay_to_the_damage(start, tmp_path):
    whole = crowdsim.bundled_replays()["corridor"].read_bytes()
    (tmp_path / "bad.replay").write_bytes(whole[: len(whole) // 9].ljust(len(whole), b"\0"))
    user = start(replay := crowdsim.Replay(tmp_path / "bad.replay"))
    user.window.speed = 32
    user.wait(lambda: not user.window.playing)
    assert (user.window.frame.time, user.window.notice) == (replay.end, "")


def test_a_fitted_view_makes_room_for_a_long_legend(start, tmp_path):
    user = start(record(hall(10, LONG), tmp_path, until=0.2)[1])
    user.press("Exit")
    camera = user.window.camera
    assert camera.footer > legend.HEIGHT
    assert camera.to_pixels((0, 0))[1] + 30 < camera.size[1] - camera.footer


def test_a_window_says_which_font_to_install(start, monkeypatch):
    with system_fonts(monkeypatch):
        assert "fonts-noto-cjk" in start(hall(4, "出口 {}")).window.notice


def test_the_file_dialog_takes_a_font_that_has_the_names(start, tmp_path, monkeypatch):
    (tmp_path / "出口.toml").touch()
    with system_fonts(monkeypatch, font := make_font(tmp_path / "a.ttf", "出口" + string.printable)):
        user = start()
        user.press("Open")
        dialog = user.window.dialogs.window
        (item,) = dialog.file_selection_list.item_list
        # Every letter of that font is as wide as it is high.
        assert item["button_element"].font.size("出口.toml") == pygame.Font(font, 13).size("出口.toml")
