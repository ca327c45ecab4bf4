"""`go.py manual` draws exactly the pictures that the pages show, and the tutorial says what its steps give."""

import re
from importlib import import_module

import pytest

from tests.manual import tutorial_pictures, world_pictures
from tests.manual.__main__ import module_names
from tests.manual.markdown_pages import PAGES, PICTURES, blocks, links_of

MOST_BYTES = {".png": 160_000, ".gif": 1_000_000}


@pytest.fixture(autouse=True)
def shorter(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr(tutorial_pictures, "SHORTER", {"batch": ["--runs", "3", "--workers", "1"]})
    monkeypatch.setattr(world_pictures, "ANIMATION_SPEED", 200)


def test_the_script_draws_the_pictures_that_the_pages_show_and_no_others(tmp_path):
    for name in module_names():
        if draw := getattr(import_module(f"tests.manual.{name}"), "draw", None):
            draw(tmp_path)
    shown = {path for page in PAGES for path, _ in links_of(page) if path.suffix in MOST_BYTES}
    measured = set((PICTURES.parent / "benchmarks").resolve().iterdir())  # these need data from elsewhere
    assert measured <= shown
    shown -= measured
    assert {PICTURES.resolve() / path.name for path in tmp_path.iterdir()} == shown
    assert set(PICTURES.resolve().iterdir()) == shown


def test_the_pictures_are_small():
    assert [path.name for path in PICTURES.iterdir() if path.stat().st_size > MOST_BYTES[path.suffix]] == []


def test_the_tutorial_shows_what_its_commands_print():
    """Only the words are compared, since figures differ between processors. The shortened study has no percentile."""

    def words(texts):
        return [re.findall(r"[A-Za-z]{3,}", text.replace("or more", "")) for text in texts]

    _, printed, _ = tutorial_pictures.followed()
    assert words(printed) == words(blocks(tutorial_pictures.PAGE, "text"))


def test_the_tutorials_study_finds_what_the_page_says():
    _, _, study = tutorial_pictures.followed()
    lab, design, lost, lost_design = study.variants
    assert [found.troubles for found in study.variants] == [[]] * 4
    assert lost.difference.value > 2 * abs(design.difference.value)
    assert lost_design.mean.value > lost.mean.value
    longer = [design.mean.value / lab.mean.value, lost_design.mean.value / lost.mean.value]
    assert longer == pytest.approx([1.4, 1.4], abs=0.1)
