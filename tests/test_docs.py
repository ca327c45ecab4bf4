"""The manual's examples work, and it names what the product has."""

import re
import runpy
import shlex
from pathlib import Path

import ezdxf
import pytest
import typer
from PIL import Image, ImageOps

import crowdsim
from crowdsim.cli.program import app
from crowdsim.viewer.sandbox.window import Sandbox
from crowdsim.viewer.window import Window

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (PROJECT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples.py").write_text("\n".join(blocks("docs/python.md", "python")))
    names = runpy.run_path("examples.py")
    assert (names["result"].evacuated, names["is_exact"], len(names["study"].rows)) == (40, True, 6)


def commands_of(page):
    """The arguments of each `crowdsim` command in the page's shell blocks, and of each window that it opens."""
    text = (PROJECT / page).read_text(encoding="utf-8")
    rows = "".join(blocks(page, "sh")).replace("# then:", "\n").splitlines()
    rows += re.findall(r"`(crowdsim (?:sandbox|play)[a-z. ]*)`", text)
    found = (re.match(r"\s*(?:crowdsim|python3 go.py(?! test)) (.*)", row) for row in rows)
    return [shlex.split(match[1], comments=True) for match in found if match]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A folder with the drawings that the manual speaks of, in which windows close once they have drawn."""
    monkeypatch.chdir(tmp_path)
    drawing = ezdxf.new(units=ezdxf.units.MM)
    outline = [(0, 5000), (0, 12000), (20000, 12000), (20000, 0), (0, 0), (0, 3000)]
    drawing.modelspace().add_lwpolyline(outline, dxfattribs={"layer": "A-WALL-OUTER"})
    drawing.modelspace().add_line(outline[0], outline[-1], dxfattribs={"layer": "EGRESS"})
    for name in ("plan.dxf", "hall.dxf"):
        drawing.saveas(name)
    ImageOps.expand(Image.new("L", (500, 300), "white"), 5, "black").save("scan.png")

    def tick_and_close(window, seconds, tick=Window.tick):
        tick(window, seconds)
        window.closed = not (isinstance(window, Sandbox) and window.thread.pending)

    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr(Window, "tick", tick_and_close)


# Added to the commands that would take minutes. Where an option is given twice, the last counts.
SHORTER = {"batch": ["--runs", "2", "--until", "1", "--workers", "1"], "reproduce": ["--list"]}


@pytest.mark.parametrize(
    "page", [str(page.relative_to(PROJECT)) for page in PAGES if commands_of(page)], ids=str
)
def test_the_commands_run_and_write_what_they_name(desk, page):
    program = typer.main.get_command(app)
    for name, *arguments in commands_of(page):
        given = program.commands[name].make_context(name, [*arguments]).params
        if given.get("scheduler"):  # a cluster is started in the tests of studies
            continue
        assert not program.main([name, *arguments, *SHORTER.get(name, [])], standalone_mode=False)
        outputs = [given[key] for key in ("out", "record") if given.get(key) and name != "reproduce"]
        assert [path for path in outputs if not Path(path).exists()] == []


def test_the_smallest_world_runs(tmp_path):
    (tmp_path / "small.toml").write_text(blocks("docs/worlds.md", "toml")[0])
    assert crowdsim.run(crowdsim.load_world(tmp_path / "small.toml")).evacuated == 80


def test_the_examples_of_features_run_when_added_to_it(tmp_path):
    (tmp_path / "all.toml").write_text("\n".join(blocks("docs/worlds.md", "toml")))
    result = crowdsim.run(crowdsim.load_world(tmp_path / "all.toml"))
    assert (result.evacuated, result.warnings) == (80 + 30 + 20 + 30, [])


def test_every_table_of_a_world_is_on_its_page():
    text = (PROJECT / "docs/worlds.md").read_text(encoding="utf-8")
    assert [key for key in crowdsim.World.model_fields if not re.search(rf"`\[*{key}\]*`", text)] == []


def test_every_public_name_and_model_key_is_documented():
    python, model = (
        (PROJECT / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("python", "model")
    )
    assert [name for name in crowdsim.__all__ if name not in python or not hasattr(crowdsim, name)] == []
    assert [key for key in crowdsim.Model.model_fields if key != "preset" and f"`{key}`" not in model] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
