"""The maintainers' commands, which `python3 go.py release` runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


@app.command()
def replays() -> None:
    """Record the bundled replays again."""
    import crowdsim
    from tests.release.replays import record_again

    for path in crowdsim.bundled_replays().values():
        result = record_again(path)
        print(f"Wrote {path}: {result.evacuated} of {result.people} left in {result.simulated_time:.1f} s")


@app.command()
def interface(
    source: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Another checkout to describe, with its manual.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace this version's list.")] = False,
) -> None:
    """Store the list of this version's public names, signatures, flags and keys."""
    if source:
        if not (source / "crowdsim/version.py").is_file():
            sys.exit(f"error: {source} holds no crowdsim; give the folder that has its README.md")
        sys.path.insert(0, str(source.resolve()))
    from tests.release.interface import store_interface

    print(f"Wrote {store_interface(overwrite=force)}")


if __name__ == "__main__":
    try:
        app(prog_name="go.py release")
    except Exception as error:
        # Imported only now, as --source decides which crowdsim that is.
        from crowdsim import CrowdsimError

        if not isinstance(error, CrowdsimError):
            raise
        sys.exit(f"error: {error}")
