import io
from itertools import combinations

import numpy as np
import pygame
import pytest
from matplotlib.figure import Figure
from PIL import Image

import crowdsim
from crowdsim.rendering import legend, pictures, style
from crowdsim.rendering.layers import crowd, floors, labels
from crowdsim.report.figures import save_chart
from crowdsim.results.frame import starting_frame
from crowdsim.world.geometry.sheet import unfold
from tests.rendering.names import LONG, hall, make_font, system_fonts
from tests.scenes import record


def laid_out(scene, width):
    key = crowd.colouring_of(starting_frame(scene, 0), "target")[2]
    return key, pictures.camera_for(unfold(scene).bounds(), width, [key])


@pytest.mark.parametrize("width", [320, 800, 1600])
@pytest.mark.parametrize(("exits", "name"), [(2, "{}"), (10, LONG), (40, LONG), (40, "东侧安全出口 {}")])
def test_legends_stay_in_the_picture_and_below_the_plan(exits, name, width):
    key, camera = laid_out(hall(exits, name), width)
    surface = pygame.Surface(camera.size, pygame.SRCALPHA)
    legend.draw_legends(surface, camera, [key])
    drawn = surface.get_bounding_rect()
    assert surface.get_rect().inflate(-18, -18).contains(drawn)
    assert drawn.top >= camera.size[1] - camera.footer >= camera.to_pixels((0, 0))[1] + 30
    assert camera.size[1] % 2 == 0
    pixels = pygame.surfarray.array3d(surface)
    assert all((pixels == colour).all(axis=-1).any() for colour in style.CATEGORIES[:exits])


@pytest.mark.parametrize(
    ("scene", "width"),
    [
        (hall(10, LONG), 800),
        (hall(40, "exit {}"), 800),
        (hall(40, LONG), 1600),
        (crowdsim.load_world("storeys"), 800),
    ],
)
def test_every_exit_has_a_label_that_covers_no_other_name_and_no_exit(scene, width):
    camera, flat = laid_out(scene, width)[1], unfold(scene).world
    titles = floors.draw_floors(
        pygame.Surface(camera.size), scene, camera, scene.timeline().connector_is_open
    )
    placed = labels.place_labels(flat, camera, [True] * len(scene.exits), titles, colour_exits=True)
    boxes = [label.box for label in placed]
    clear = pygame.Rect(0, camera.header, width, camera.size[1] - camera.header - camera.footer)
    doors = [camera.to_pixels(item.shape.centroid.coords[0]).tolist() for item in flat.exits]
    assert [label.exit for label in placed] == list(range(len(scene.exits)))
    assert all(clear.contains(box) for box in boxes)
    assert not any(one.colliderect(other) for one, other in combinations(boxes + titles, 2))
    assert not any(box.collidepoint(door) for box in boxes for door in doors)


@pytest.mark.parametrize("name", ["out.png", "out.gif"])
def test_an_export_grows_by_the_lines_of_its_legend(tmp_path, name):
    _, replay = record(hall(10, LONG), tmp_path, until=0.2)
    heights = {}
    for colour in ("speed", "target"):
        crowdsim.export(replay, tmp_path / name, width=800, colour=colour, overwrite=True)
        with Image.open(tmp_path / name) as picture:
            heights[colour] = picture.height
    key = crowd.colouring_of(replay[0], "target")[2]
    assert heights["target"] - heights["speed"] == legend.height_of([key], 800) - legend.HEIGHT > 0


def test_shortened_names_keep_the_ends_that_tell_them_apart():
    assert style.shortened("abcdefghij", 10) == "abcdefghij"
    assert style.shortened("abcdefghijk", 10) == "abcde…hijk"
    assert style.shortened("东侧安全出口 12", 10) == "东侧…12"


def test_each_letter_comes_from_a_font_that_has_it(tmp_path, monkeypatch, caplog):
    (tmp_path / "broken.ttf").write_bytes(bytes(9999))
    files = [
        make_font(tmp_path / "a.ttf", "出口"),
        make_font(tmp_path / "b.ttf", "ก"),
        tmp_path / "broken.ttf",
    ]
    with system_fonts(monkeypatch, *files):
        ink = pygame.surfarray.array_alpha(style.text_image("出口กA", 20)) > 127
        latin = pygame.surfarray.array_alpha(style.text_image("A", 20)) > 127
    assert ink[:60].sum() == 3 * 20 * 16
    assert np.array_equal(ink[60:], latin)
    assert not caplog.text


def test_text_without_spaces_is_wrapped(tmp_path, monkeypatch):
    with system_fonts(monkeypatch, make_font(tmp_path / "a.ttf", "出")):
        image = style.text_image("出" * 10, 20, wrap=100)
    assert image.width == 100
    assert (pygame.surfarray.array_alpha(image) > 127).sum() == 10 * 20 * 16


def chart_ink(title):
    figure = Figure((4, 1), dpi=72)
    figure.text(0.1, 0.3, title, size=40)
    save_chart(figure, file := io.BytesIO(), format="png")
    return (np.asarray(Image.open(file).convert("L")) < 128).sum()


def test_a_chart_takes_letters_from_the_fonts_of_the_system(tmp_path, monkeypatch, caplog):
    with system_fonts(monkeypatch, make_font(tmp_path / "a.ttf", "出口")):
        assert chart_ink("出口") == pytest.approx(2 * 40 * 32, rel=0.05)
    assert not caplog.text


@pytest.mark.filterwarnings("error")
def test_with_no_font_for_a_name_one_warning_says_what_to_install(monkeypatch, caplog):
    with system_fonts(monkeypatch):
        pictures.plan_picture(hall(4, "Ausgang β {}"))
        assert not caplog.text
        pictures.plan_picture(hall(4, "出口 {}"))
        chart_ink("大厅")
    (message,) = caplog.messages
    assert all(words in message for words in ('"出" (U+51FA)', "Noto Sans CJK"))
