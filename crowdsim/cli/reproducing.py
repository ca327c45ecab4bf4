"""`crowdsim reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from crowdsim.base.errors import CrowdsimError
from crowdsim.cli.options import Force
from crowdsim.cli.stopping import if_stopped
from crowdsim.cli.terminal import COMPILING, FAILED, say, show, show_table


def reproduce(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="An entry, or a model's entries. Default: all.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Gets NAME.png and NAME.csv for each entry.")
    ] = None,
    only_list: Annotated[bool, typer.Option("--list", help="Name the entries, and compute nothing.")] = False,
    force: Force = False,
) -> None:
    """Recompute the papers' figures, and print our values beside theirs."""
    from crowdsim.reproduce.entries import select

    entries = select(name)
    if only_list:
        show_table([[entry.name, entry.title] for entry in entries], "<<")
        return
    if out is None:
        raise CrowdsimError("give a folder for the figures with --out DIR, or see the names with --list")

    from crowdsim.kernels.compiling import on_compile
    from crowdsim.reproduce.reproduction import COLUMNS, prepare, recompute

    prepare(entries, Path(out), overwrite=force)
    if_stopped(lambda: f"Finished figures are in {out}. Name the others, or start again with --force.")
    verdicts = []
    with on_compile(lambda: say(COMPILING)):
        for entry in entries:
            show(f"{entry.name}: {entry.title}")
            values = recompute(entry, Path(out), overwrite=force)
            show_table([COLUMNS, *(value.cells() for value in values)], "<>><<")
            show()
            verdicts += [value.agrees for value in values]
    show(f"Checks: {verdicts.count(True)} agree, {verdicts.count(False)} differ. The figures are in {out}")
    if False in verdicts:
        raise typer.Exit(FAILED)
