"""`crowdsim compare` and `crowdsim mesh`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crowdsim.base.errors import CrowdsimError
from crowdsim.cli.options import AsJson, Force, Models, Seed, Settings, Threads, WorldName, read_world
from crowdsim.cli.terminal import COMPILING, STUCK, progress, say, show, show_json, show_table

if TYPE_CHECKING:
    from crowdsim.runner.models import AnySimulation
    from crowdsim.workflows.comparing import Comparison


def compare(
    world: WorldName,
    out: Annotated[str, typer.Option(metavar="DIR", help="Gets the pictures, the figures and the replays.")],
    models: Models = None,
    seed: Seed = 0,
    until: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop each model at this time.")
    ] = None,
    threads: Threads = None,
    force: Force = False,
    as_json: AsJson = False,
    settings: Settings = None,
) -> None:
    """Run one world under every model that applies, and draw them together."""
    loaded = read_world(world, settings)

    from crowdsim.kernels.compiling import on_compile
    from crowdsim.workflows import comparing

    with progress() as report, on_compile(lambda: say(COMPILING)):

        def watch(name: str, running: "AnySimulation") -> None:
            report(f"{name}: {running.time:.0f} s", running.people - running.remaining, running.people)

        found = comparing.compare(
            loaded,
            out,
            models=models,
            seed=seed,
            until=until,
            threads=threads,
            overwrite=force,
            on_step=watch,
        )
    for warning in dict.fromkeys(text for result in found.results.values() for text in result.warnings):
        say(f"warning: {warning}")
    show_json(found.as_dict()) if as_json else _summarise(found, out)
    if all(result.stuck for result in found.results.values()):
        raise typer.Exit(STUCK)


def _summarise(found: "Comparison", out: str) -> None:
    from crowdsim.report.comparison import outcome_in_words

    rows = [["Model", "Evacuation time", "50% by", "95% by"]]
    for name, result in found.results.items():
        times = (result.time_to_clear(share) for share in (0.5, 0.95))
        rows.append([name, outcome_in_words(result), *("-" if t is None else f"{t:.1f} s" for t in times)])
    show_table(rows, "<>>>")
    show()
    for name, result in found.results.items():
        if result.stuck:
            show(f"{name} stopped: {result.stuck}")
    for name, reason in found.refusals.items():
        show(f"{name} does not apply: {reason}")
    show(f"The pictures and replays are in {out}")


def mesh(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A world, or a Gmsh or FreeFEM .msh file.")],
    out: Annotated[str, typer.Argument(metavar="OUT", help="A .msh file, or from a mesh a .toml world.")],
    freefem: Annotated[
        bool, typer.Option("--freefem", help="Write FreeFEM's format, and not Gmsh's.")
    ] = False,
    force: Force = False,
    settings: Settings = None,
) -> None:
    """Write the triangles of a world, or the world of a mesh."""
    from crowdsim.continuum.mesh.files import read_mesh, save_world_of_mesh, write_mesh
    from crowdsim.continuum.mesh.meshing import mesh_world

    is_mesh, kind = Path(source).suffix.lower() == ".msh", Path(out).suffix.lower()
    if kind != ".msh" and not (is_mesh and kind == ".toml"):
        raise CrowdsimError(f"{out} is of no kind that can be written; end it in .msh{' or .toml' * is_mesh}")
    if (is_mesh and settings) or (freefem and kind != ".msh"):
        raise CrowdsimError("--set is for reading a world, and --freefem for writing a mesh; leave it out")
    triangles = read_mesh(source) if is_mesh else mesh_world(read_world(source, settings))
    if kind == ".msh":
        write_mesh(triangles, out, "freefem" if freefem else "gmsh", overwrite=force)
    else:
        for warning in save_world_of_mesh(triangles, source, out, overwrite=force):
            say(f"warning: {warning}")
    say(f"Wrote {out}: {len(triangles):,} triangles over {triangles.area.sum():,.1f} m²")
