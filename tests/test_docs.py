"""The manual's examples work, its links lead somewhere, and it names what the product has."""

import re

import pytest

import crowdsim
from tests.manual.examples import MAINTENANCE, command_in, follow, shell_lines
from tests.manual.markdown_pages import PAGES, PROJECT, all_blocks, anchors_of, blocks, links_of, text_of

RUN = {"python", "toml", "sh"}
ONLY_SHOWN = {"text", "json", "mermaid"}
# Each of these has a test that follows it and also looks at the outcome.
FOLLOWED_APART = {"docs/python.md", "docs/worlds.md", "docs/floors.md", "docs/tutorial.md"}


@pytest.mark.parametrize("page", [page for page in PAGES if page not in FOLLOWED_APART])
def test_the_examples_run_and_write_what_they_name(page, tmp_path):
    follow(page, tmp_path)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = follow("docs/python.md", tmp_path).names
    assert (names["result"].evacuated, names["is_exact"], len(names["study"].rows)) == (40, True, 6)


def test_the_smallest_world_runs(tmp_path):
    (tmp_path / "small.toml").write_text(blocks("docs/worlds.md", "toml")[0])
    assert crowdsim.run(crowdsim.load_world(tmp_path / "small.toml")).evacuated == 80


def test_the_examples_of_features_run_when_added_to_it(tmp_path):
    (tmp_path / "all.toml").write_text(follow("docs/worlds.md", tmp_path).world)
    result = crowdsim.run(crowdsim.load_world(tmp_path / "all.toml"))
    assert (result.evacuated, result.warnings) == (80 + 30 + 20, [])


def test_the_examples_of_floors_run_when_added_to_it(tmp_path):
    (tmp_path / "all.toml").write_text(follow("docs/floors.md", tmp_path).world)
    result = crowdsim.run(crowdsim.load_world(tmp_path / "all.toml"))
    assert (result.evacuated, result.lifts, result.warnings) == (80 + 30 + 4 + 5 * 10, {"A": 4}, [])


@pytest.mark.parametrize("page", PAGES)
def test_no_page_has_an_example_that_nothing_runs(page):
    found = all_blocks(page)
    assert 2 * len(found) == text_of(page).count("```")
    assert {language for language, _ in found} <= RUN | ONLY_SHOWN
    lines = [line for language, code in found if language != "python" for line in shell_lines(code)]
    commands = [line for line in lines if re.search(r"(?:^|[$&;|/]) *crowdsim [a-z]+ |go\.py ", line)]
    run = [line for code in blocks(page, "sh") for line in shell_lines(code) if command_in(line)]
    exempt = rf"go\.py ({'|'.join(MAINTENANCE)})\b"
    assert [line for line in commands if line not in run and not re.search(exempt, line)] == []


def test_every_table_of_a_world_is_on_its_page():
    text = text_of("docs/worlds.md")
    assert [key for key in crowdsim.World.model_fields if not re.search(rf"`\[*{key}\]*`", text)] == []


def test_every_key_of_the_model_is_in_the_table_of_keys():
    assert [key for key in crowdsim.Model.model_fields if f"`{key}`" not in text_of("docs/keys.md")] == []


def test_every_public_name_is_on_the_python_page():
    python = text_of("docs/python.md")
    assert [name for name in crowdsim.__all__ if name not in python or not hasattr(crowdsim, name)] == []


def test_the_reference_has_an_entry_for_every_export_and_what_they_return():
    entries = {name for page in PAGES for name in re.findall(r"(?m)^::: (\S+)", text_of(page))}
    exports = {f"{home.__name__}.{name}" for home in (crowdsim, crowdsim.continuum) for name in home.__all__}
    assert exports <= entries
    returned = {name.rpartition(".")[2] for name in entries - exports}
    assert {"Insight", "Findings", "Estimate", "Comparison", "ImportReport"} <= returned


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    links = links_of(page)
    assert [path for path, _ in links if not path.exists()] == []
    assert [f"{path.name}#{name}" for path, name in links if name and name not in anchors_of(path)] == []


def test_the_readme_links_every_page():
    linked = {path for path, _ in links_of("README.md")}
    assert [path.name for path in PROJECT.resolve().glob("docs/*.md") if path not in linked] == []
