"""What the picture of `crowdsim check` shows of narrow gaps and fitted exits."""

import numpy as np
import pygame
import pytest
import shapely
from PIL import Image

import crowdsim
from crowdsim.rendering import legend, pictures, style
from crowdsim.rendering.layers import checks, crowd
from crowdsim.results.frame import starting_frame
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.geometry.sheet import unfold
from tests.scenes import line, two_exit_room, world

CROWD = {"count": 3, "area": shapely.box(0, 0, 2, 2)}
RECESSED = shapely.union_all([shapely.box(0, 0, 10, 8), shapely.box(10, 3.5, 10.3, 4.5)])
WIDE_EXIT = line((10.05, 3), (10.05, 5))
PIXELS = 0.08  # m; a few pixels of these pictures


def where(scene, colour):
    """The points of the sheet that have exactly this colour in the picture, above its legends."""
    legends = [crowd.colouring_of(starting_frame(scene, 0), "crowd")[2], *checks.legends_of(lay_out(scene))]
    camera = pictures.camera_for(unfold(scene).bounds(), 1400, legends)
    pixels = pygame.surfarray.array3d(pictures.plan_picture(scene))[:, : -camera.footer]
    return camera.to_metres(np.argwhere((pixels == colour).all(axis=2)))


def bounds(points):
    return [*points.min(axis=0), *points.max(axis=0)]


def ring_bounds(points, middle):
    """The width is written to the right of the ring, and is left out."""
    return bounds(points[np.hypot(*(points - middle).T) < 0.45])


def test_a_narrow_gap_is_ringed():
    marks = where(two_exit_room(3, obstacles=[line((10, 0.4), (10, 8))]), style.WARNING)
    assert ring_bounds(marks, (10, 0.2)) == pytest.approx([9.65, -0.15, 10.35, 0.55], abs=PIXELS)


def test_an_exit_wider_than_its_doorway_is_shown_in_the_doorway():
    scene = world(RECESSED, WIDE_EXIT, CROWD)
    green = where(scene, style.OPEN)
    assert bounds(green[green[:, 0] < 10.38]) == pytest.approx([10.25, 3.5, 10.35, 4.5], abs=PIXELS)
    assert bounds(where(scene, style.WARNING)) == pytest.approx(WIDE_EXIT.bounds, abs=PIXELS)


def test_the_strip_of_an_exit_area_that_pokes_through_a_wall_is_shown_as_unused():
    walls = [shapely.box(10, 0, 10.2, 3.5), shapely.box(10, 4.5, 10.2, 8)]
    scene = world(shapely.box(0, 0, 14, 8), shapely.box(9.75, 2, 12, 6), CROWD, obstacles=walls)
    assert bounds(where(scene, style.WARNING)) == pytest.approx([9.75, 2, 10, 6], abs=PIXELS)
    assert where(scene, style.OPEN)[:, 0].min() == pytest.approx(10, abs=PIXELS)


def test_gaps_and_exits_of_an_upper_floor_are_marked_on_that_floor():
    upper = {"name": "first", "height": 3, "walkable": RECESSED, "obstacles": [line((8, 0.4), (8, 6))]}
    stair = {"lower": "ground", "upper": "first", "bottom": line((1, 5), (1, 7)), "top": line((6, 5), (6, 7))}
    exits = [line((0, 1), (0, 2)), {"floor": "first", "shape": WIDE_EXIT}]
    scene = world(shapely.box(0, 0, 10, 8), exits, CROWD | {"floor": "first"}, floors=[upper], stairs=[stair])
    sheet, marks = unfold(scene), where(scene, style.WARNING)
    assert set(sheet.floor_at(marks)) == {1}
    marks = sheet.to_floor(marks, 1)
    assert np.hypot(*(marks - (8, 0.2)).T).min() == pytest.approx(0.35, abs=PIXELS)
    assert bounds(marks[marks[:, 1] > 2]) == pytest.approx(WIDE_EXIT.bounds, abs=PIXELS)
    fitted = checks.with_fitted_exits(lay_out(scene)).exits[1]
    assert fitted.shape.bounds == pytest.approx((10.3, 3.5, 10.3, 4.5), abs=0.01)


@pytest.mark.parametrize("name", crowdsim.bundled_worlds())
def test_a_sound_world_has_no_marks(name):
    assert checks.legends_of(lay_out(crowdsim.load_world(name))) == []


def test_the_picture_of_check_has_the_marks_and_their_legend(cli, tmp_path):
    crowdsim.save_world(world(RECESSED, WIDE_EXIT, CROWD), tmp_path / "a.toml")
    cli("check", tmp_path / "a.toml", "--picture", tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as picture:
        is_marked = (np.asarray(picture.convert("RGB")) == style.WARNING).all(axis=2)
    assert is_marked[: -legend.HEIGHT].any()
    assert is_marked[-legend.HEIGHT :].any()
