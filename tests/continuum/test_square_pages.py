"""The examples on the pages of the viscous, local-vision and two-crowd models."""

import re
import shlex

import pytest

from crowdsim.world.continuum import TwoCrowds, Viscous
from tests.test_docs import PROJECT, blocks


@pytest.mark.parametrize("page", ["viscous", "local-vision", "two-crowds"])
def test_the_python_example_prints_what_its_comments_say(page, capsys):
    (code,) = blocks(f"docs/{page}.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE)


@pytest.mark.parametrize(("page", "table"), [("viscous", Viscous), ("two-crowds", TwoCrowds)])
def test_the_commands_run_and_every_key_is_explained(cli, tmp_path, page, table):
    path = f"docs/{page}.md"
    (tmp_path / "hall.toml").write_text("".join(blocks(path, "toml")))
    outputs = [cli(*shlex.split(row)[1:]).stdout for row in blocks(path, "sh")[0].splitlines()]
    assert "Evacuation time" in outputs[0]
    text = (PROJECT / path).read_text(encoding="utf-8")
    assert [key for key in table.model_fields if f"| `{key}` |" not in text] == []
