"""The pages that come from the schema are current, and leave nothing out."""

import pytest

from crowdsim.world.schema import constants
from crowdsim.world.schema.keys import walk_keys
from tests.manual.keys import PROJECT, pages


@pytest.mark.parametrize("path", ["docs/keys.md", "docs/constants.md"])
def test_the_page_is_current(path):
    written = (PROJECT / path).read_text(encoding="utf-8")
    assert written == pages()[path], "rewrite it with `python -m tests.manual.keys`"


def test_every_key_is_under_the_heading_of_its_table():
    sections = dict(part.split("\n", 1) for part in pages()["docs/keys.md"].split("\n## "))
    assert [key.path for key in walk_keys() if key.help not in sections[key.parent or "Top level"]] == []


def test_every_constant_has_a_row():
    text = pages()["docs/constants.md"]
    assert [name for name in constants.described() if f"| `{name}` |" not in text] == []
