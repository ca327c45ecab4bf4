"""Following a page of the manual as a reader would: each of its code blocks in turn, in one folder."""

import io
import os
import re
import shlex
import shutil
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import ezdxf
import typer
from PIL import Image, ImageOps

import crowdsim
from crowdsim.cli.program import app
from crowdsim.viewer.sandbox.window import Sandbox
from crowdsim.viewer.window import Window
from tests.manual.markdown_pages import all_blocks, blocks, text_of

# Added to the commands that would take minutes. Where an option is given twice, the last counts.
SHORTER = {"batch": ["--runs", "2", "--until", "1", "--workers", "1"], "reproduce": ["--list"]}
# These belong to go.py and not to crowdsim. Each has tests of its own.
MAINTENANCE = ("test", "release", "manual")


@dataclass
class Outcome:
    names: dict = field(default_factory=dict)  # what the Python blocks defined
    world: str = ""  # the last world, with the blocks that were added to it
    printed: list[str] = field(default_factory=list)  # for each `text` block, by the shell block before it


def follow(page, folder, shorter=SHORTER):
    """Runs every `python` block and every crowdsim command, and checks the world of every `toml` block."""
    outcome, printed = Outcome(), io.StringIO()
    with (
        chdir(folder),
        mock.patch.dict(os.environ, SDL_VIDEODRIVER="dummy"),
        mock.patch.object(Window, "tick", _tick_and_close),
    ):
        _lay_out_drawings()
        for language, code in all_blocks(page):
            if language == "python":
                exec(compile(code, page, "exec"), outcome.names)
            elif language == "toml":
                outcome.world = _save_world(code, outcome.world or blocks("docs/worlds.md", "toml")[0])
            elif language == "sh":
                with redirect_stdout(printed := io.StringIO()):
                    for line in shell_lines(code):
                        _run_line(line, shorter)
            elif language == "text":
                outcome.printed.append(printed.getvalue())
        for line in re.findall(r"`(crowdsim (?:sandbox|play)[a-z. ]*)`", text_of(page)):
            _run_line(line, shorter)
    return outcome


def shell_lines(code):
    return code.replace("\\\n", " ").replace("# then:", "\n").splitlines()


def command_in(line):
    """The arguments that a line of a shell block gives to crowdsim; empty if it starts something else."""
    match = re.match(r"\s*(?:crowdsim|python3? go\.py|python3? -m crowdsim) (.*)", line)
    arguments = shlex.split(match[1], comments=True) if match else []
    return [] if arguments and arguments[0] in MAINTENANCE else arguments


def _run_line(line, shorter):
    if line.startswith("cp "):
        shutil.copy(*shlex.split(line, comments=True)[1:])
    if not (command := command_in(line)):
        return
    program, (name, *arguments) = typer.main.get_command(app), command
    given = {} if name.startswith("-") else program.commands[name].make_context(name, [*arguments]).params
    if given.get("scheduler"):  # a cluster is started in the tests of studies
        return
    assert not program.main([*command, *shorter.get(name, [])], standalone_mode=False), line
    outputs = [given[key] for key in ("out", "record", "picture") if given.get(key) and name != "reproduce"]
    assert [path for path in outputs if not Path(path).exists()] == [], line


def _save_world(code, before):
    """A block with no `[geometry]` is added to the world before it. An opening comment may name the file."""
    named = re.match(r"#.*?([\w-]+\.toml)", code)
    path = Path(named[1] if named else "example.toml")
    if "[geometry]" not in code:
        code = f"{path.read_text(encoding='utf-8') if named and path.exists() else before}\n{code}"
    path.write_text(code, encoding="utf-8")
    crowdsim.check(crowdsim.load_world(path))
    return code


def _lay_out_drawings():
    """The plans that the manual speaks of."""
    drawing = ezdxf.new(units=ezdxf.units.MM)
    outline = [(0, 5000), (0, 12000), (20000, 12000), (20000, 0), (0, 0), (0, 3000)]
    drawing.modelspace().add_lwpolyline(outline, dxfattribs={"layer": "A-WALL-OUTER"})
    drawing.modelspace().add_line(outline[0], outline[-1], dxfattribs={"layer": "EGRESS"})
    for name in ("plan.dxf", "hall.dxf"):
        drawing.saveas(name)
    ImageOps.expand(Image.new("L", (500, 300), "white"), 5, "black").save("scan.png")


def _tick_and_close(window, seconds, tick=Window.tick):
    tick(window, seconds)
    window.closed = not (isinstance(window, Sandbox) and window.thread.pending)
