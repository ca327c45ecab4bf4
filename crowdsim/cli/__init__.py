"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from crowdsim.cli import continuum, importing, replays, reproducing, running, studies, validating, worlds
from crowdsim.cli.terminal import BAD_INPUT, INTERRUPTED, say
from crowdsim.errors import CrowdsimError
from crowdsim.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    running.run,
    worlds.check,
    worlds.worlds,
    replays.sandbox,
    replays.play,
    replays.export,
    studies.batch,
    continuum.compare,
    continuum.mesh,
    validating.validate,
    reproducing.reproduce,
):
    app.command()(command)
app.command("import")(importing.import_)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"crowdsim {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Simulates evacuations in which every person routes by what they can see.

    Start with `crowdsim run corridor`. Not certified for regulatory use.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="crowdsim")
    except CrowdsimError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("error: this needs more memory than the machine has; use a smaller site or fewer exits or people")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
