"""The program and its commands."""

from typing import Annotated

import typer

from crowdsim.cli import continuum, importing, replays, reproducing, running, studies, validating, worlds
from crowdsim.cli.caches import find_room_for_caches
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
    find_room_for_caches()
