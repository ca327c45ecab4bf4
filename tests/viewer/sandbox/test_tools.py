import numpy as np
import pygame
import pytest
import shapely

import crowdsim
from crowdsim.rendering.camera import Camera
from crowdsim.results.frame import starting_frame
from crowdsim.viewer.sandbox.edits.geometry import add_obstacle
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import edit_with
from crowdsim.viewer.sandbox.tools import TOOLS
from crowdsim.viewer.sandbox.tools.tool import Preview, Tool
from crowdsim.world.geometry.sheet import unfold
from tests.scenes import two_exit_room


class PillarTool(Tool):
    name, key, hint = "Pillar", "i", "Click to put up a pillar"
    colour = (255, 0, 0)

    def preview(self, pointer):
        disc = shapely.Point(pointer.snapped_ends[1]).buffer(0.5)
        return Preview(disc, edit=edit_with(add_obstacle, disc, pointer.floor))


def test_one_class_in_the_list_gets_a_button_a_preview_an_edit_and_undo(start, monkeypatch):
    monkeypatch.setattr("crowdsim.viewer.sandbox.window.TOOLS", (*TOOLS, PillarTool()))
    user = start(two_exit_room(5))
    user.press("Pillar")
    user.start_drag((12, 5), (12, 5))
    assert (user.picture() == PillarTool.colour).all(axis=2).any()
    user.post(pygame.MOUSEBUTTONUP, pos=user.pixel_of((12, 5)), button=1)
    user.settle()
    assert [shape.bounds for shape in user.window.session.world.geometry.obstacles] == [
        (11.5, 4.5, 12.5, 5.5)
    ]
    user.press("Undo")
    assert user.window.session.world.geometry.obstacles == ()


def test_each_tool_is_chosen_by_a_key_that_does_nothing_else(start):
    user = start()
    keys = [action.key for action in user.window._actions]
    assert len(set(keys)) == len(keys)
    for tool in TOOLS:
        user.key(tool.key)
        assert user.window.tool is tool


def test_in_an_empty_sandbox_only_a_room_can_be_drawn(start):
    user = start()
    for tool in TOOLS:
        if tool.name != "Room":
            user.key(tool.key)
            user.drag((2, 2), (8, 8))
    assert (user.window.session.world, user.window.notice) == (None, "Drag to draw a room.")


def test_a_click_that_edits_nothing_says_how_the_tool_is_used(start):
    user = start(two_exit_room(5))
    user.key("d")
    user.click((12, 5))
    assert (user.window.notice, user.window.session.unsaved) == (user.window.tool.hint, False)


def test_a_drag_keeps_the_coordinates_of_the_floor_on_which_it_began():
    scene = crowdsim.load_world("storeys")
    sheet, camera = unfold(scene), Camera((800, 600), (0, 0), 20)
    path = [sheet.to_sheet((3, 4), 2), sheet.to_sheet((5, 6), 0)]
    pointer = Pointer(starting_frame(scene, 0), camera, path, snapping=True)
    assert (pointer.floor, pointer.start.tolist()) == (scene.floor_names[2], [3, 4])
    assert np.array(pointer.to_sheet(shapely.LineString(pointer.path)).coords) == pytest.approx(
        np.array(path)
    )


def test_a_click_on_a_flight_shuts_its_core_and_one_on_a_lift_shuts_that(start):
    scene = crowdsim.load_world("tower", overrides={"floors.0.repeat": 2, "events": []})
    user, sheet = start(scene), unfold(scene)
    user.key("s")
    user.click(sheet.to_sheet((0.7, 11.8), 1))
    user.click(sheet.to_sheet((14, 14), 2))
    assert user.window.session.world.timeline().at(1).shut == ["west, level 1", "west, level 2", "A"]


def test_erasing_a_lift_takes_its_events_along(start):
    settings = {"floors.0.repeat": 1, "events": [{"time": 5, "close": "A"}, {"time": 5, "close": "west"}]}
    user = start(crowdsim.load_world("tower", overrides=settings))
    user.key("x")
    user.click((14, 14))
    world = user.window.session.world
    assert ([lift.name for lift in world.lifts], [event.exit for event in world.events]) == (["B"], ["west"])
