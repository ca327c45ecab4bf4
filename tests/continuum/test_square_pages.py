"""The examples on the pages of the viscous, local-vision and two-crowd models."""

import re

import pytest

from crowdsim.world.schema.continuum import TwoCrowds, Viscous
from tests.manual.markdown_pages import PROJECT, blocks


@pytest.mark.parametrize("page", ["viscous", "local-vision", "two-crowds"])
def test_the_python_example_prints_what_its_comments_say(page, capsys):
    (code,) = blocks(f"docs/{page}.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE)


@pytest.mark.parametrize(("page", "table"), [("viscous", Viscous), ("two-crowds", TwoCrowds)])
def test_every_key_is_explained(page, table):
    text = (PROJECT / f"docs/{page}.md").read_text(encoding="utf-8")
    assert [key for key in table.model_fields if f"`{key}`" not in text] == []
