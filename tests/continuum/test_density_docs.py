"""The examples on the pages about meshes and networks work, and the pages name what there is."""

import pkgutil
import re

import pytest
import typer

import crowdsim
from crowdsim.cli.program import app
from crowdsim.world.schema.continuum import Continuum
from tests.manual.markdown_pages import PROJECT, blocks


def text_of(*pages):
    return "".join((PROJECT / f"docs/{page}.md").read_text(encoding="utf-8") for page in pages)


@pytest.mark.parametrize(("page", "mass"), [("meshes", 0.7 * 12), ("networks", 0.7 * 0.5)])
def test_the_python_example_runs(page, mass):
    exec(*blocks(f"docs/{page}.md", "python"), names := {})
    assert 0 < names["flow"].left.sum() == pytest.approx(mass - names["flow"].mass)


def test_the_written_network_runs(tmp_path):
    (tmp_path / "tee.toml").write_text(*blocks("docs/networks.md", "toml"))
    result = crowdsim.run(crowdsim.load_world(tmp_path / "tee.toml"), model="network")
    assert result.remaining < 0.5 < min(result.exits.values())


def test_every_command_option_and_setting_is_documented():
    text = text_of("commands", "importing")
    for name, command in typer.main.get_command(app).commands.items():
        assert f"| `{name}" in text
        options = [item.opts for item in command.params if item.opts[0].startswith("-")]
        assert [names for names in options if not any(option in text for option in names)] == []
    text = text_of("continuum", "meshes", "networks")
    assert {key for key in Continuum.model_fields if f"`{key}`" not in text} <= {"viscous", "two_crowds"}


def test_the_public_names_are_exactly_those_in_the_manuals_table():
    table = text_of("python").partition("| Name | Is |")[2]
    listed = re.findall(r"`(\w+)", " ".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE)))
    assert sorted(listed) == crowdsim.continuum.__all__
    assert [name for name in listed if not hasattr(crowdsim.continuum, name)] == []


def test_the_architecture_page_names_every_package():
    packages = [module.name for module in pkgutil.iter_modules(crowdsim.__path__) if module.ispkg]
    assert [name for name in packages if f"`{name}`" not in text_of("architecture")] == []
