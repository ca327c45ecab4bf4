"""The manual's examples work, and it names what the product has."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import crowdsim

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (PROJECT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples.py").write_text("\n".join(blocks("docs/python.md", "python")))
    names = runpy.run_path("examples.py")
    assert (names["result"].evacuated, names["is_exact"], len(names["study"].rows)) == (40, True, 6)


@pytest.mark.parametrize("page", ["docs/worlds.md", "docs/replays.md"])
def test_the_commands_run(cli, page):
    commands = [shlex.split(row) for block in blocks(page, "sh") for row in block.splitlines()]
    assert commands
    for command in commands:
        cli(*command[1:])


def test_the_smallest_world_runs(tmp_path):
    (tmp_path / "small.toml").write_text(blocks("docs/worlds.md", "toml")[0])
    assert crowdsim.run(crowdsim.load_world(tmp_path / "small.toml")).evacuated == 80


def test_the_examples_of_features_run_when_added_to_it(tmp_path):
    (tmp_path / "all.toml").write_text("\n".join(blocks("docs/worlds.md", "toml")))
    result = crowdsim.run(crowdsim.load_world(tmp_path / "all.toml"))
    assert (result.evacuated, result.warnings) == (80 + 30 + 20 + 30, [])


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
