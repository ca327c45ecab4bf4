"""`crowdsim import`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.file_kinds import PLAN, WORLD, check_input, check_output
from crowdsim.cli.options import AsJson, Force
from crowdsim.cli.terminal import say, show, show_json, show_table

if TYPE_CHECKING:
    from crowdsim.importers import ImportReport, LayerUse
    from crowdsim.world.schema import World

Names = list[str] | None


def _layers(holding: str) -> Any:
    return typer.Option(metavar="LAYER", help=f"A layer {holding}.")


def import_(
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="DXF, WKT, GeoJSON, SVG, PNG or a Vadere scenario.")
    ],
    out: Annotated[
        str | None, typer.Option("-o", "--out", "--output", metavar="WORLD", help="The world file to write.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="U", help="m, cm, mm, ft, in; deg for GeoJSON.")
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="M", help="Metres in a pixel or drawing unit.")
    ] = None,
    layers: Annotated[bool, typer.Option("--layers", help="Only list the layers.")] = False,
    walls: Annotated[
        Names, _layers("of walls. Layer options may be repeated, and take patterns with *")
    ] = None,
    walkable: Annotated[Names, _layers("that outlines the floor")] = None,
    obstacles: Annotated[Names, _layers("of obstacles")] = None,
    furniture: Annotated[Names, _layers("of things that stop walking but not sight")] = None,
    exits: Annotated[Names, _layers("of exits")] = None,
    crowds: Annotated[Names, _layers("of areas in which people start")] = None,
    ignore: Annotated[Names, _layers("to leave out")] = None,
    exit_shapes: Annotated[
        Names,
        typer.Option("--exit", metavar="WKT", help="Exits in metres, or their file, instead of the plan's."),
    ] = None,
    people: Annotated[int | None, typer.Option(metavar="N", help="A crowd, instead of the plan's.")] = None,
    max_opening: Annotated[
        float | None, typer.Option(metavar="M", help="The widest gap in an outer wall that is a door.")
    ] = None,
    picture: Annotated[
        str | None, typer.Option(metavar="PNG", help="The preview. Default: beside the world, with its name.")
    ] = None,
    as_json: AsJson = False,
    force: Force = False,
) -> None:
    """Make a world, and a picture of it, from a drawing."""
    from crowdsim.importers import import_plan, list_layers

    check_input(plan, PLAN, CrowdsimError)
    if layers:
        found = list_layers(plan)
        if as_json:
            show_json({"layers": [asdict(layer) for layer in found]})
        else:
            _show_layers(found)
        return
    if out is None:
        raise CrowdsimError(
            "say where to write the world, as in -o hall.toml; or list the layers with --layers"
        )
    picture = _checked_outputs(plan, out, picture, force)
    world, report = import_plan(
        plan,
        units=units,
        scale=scale,
        walkable=walkable or (),
        walls=walls or (),
        obstacles=obstacles or (),
        furniture=furniture or (),
        exits=exits or (),
        crowds=crowds or (),
        ignore=ignore or (),
        exit_shapes=exit_shapes or (),
        people=people,
        max_opening=max_opening,
    )
    _write(world, out, picture, force)
    if as_json:
        show_json({"world": out, "picture": picture, "exits": world.exit_names} | asdict(report))
    else:
        _show_report(world, report, out, picture)
    for warning in report.warnings:
        say(f"warning: {warning}")


def _checked_outputs(plan: str, out: str, picture: str | None, force: bool) -> str:
    """The preview's name. Neither output may be the plan, even with --force."""
    from os.path import realpath

    from crowdsim.base.files import check_free

    check_free(out, overwrite=force or realpath(out) == realpath(plan))
    if picture is None:
        picture = str(Path(out).with_suffix(".png"))
        if realpath(picture).casefold() == realpath(plan).casefold():
            picture = str(Path(out).with_suffix(".preview.png"))
    if len({realpath(name).casefold() for name in (plan, out, picture)}) < 3:
        raise CrowdsimError(f"{plan}, {out} and {picture} must be three files; change -o or --picture")
    check_output(out, WORLD)
    check_free(picture, overwrite=force)
    return picture


def _write(world: "World", out: str, picture: str, force: bool) -> None:
    """The world takes its place last, so that a preview which cannot be written leaves nothing behind."""
    from crowdsim.base.files import atomically
    from crowdsim.rendering.pictures import plan_picture, save_picture
    from crowdsim.world.writing import save_world

    with atomically(out, overwrite=force) as draft:
        save_world(world, draft, overwrite=True)
        save_picture(plan_picture(world), picture, overwrite=force)


def _show_layers(layers: "list[LayerUse]") -> None:
    show_table([["Layer", "Shapes", "Read as"], *([x.name, f"{x.shapes:,}", x.role] for x in layers)], "<><")


def _show_report(world: "World", report: "ImportReport", out: str, picture: str) -> None:
    from crowdsim.base.wording import people

    width, height = report.size
    show(f"Wrote {out} and {picture}\n")
    rows = [
        ["Floor", f"{report.walkable_area:,.1f} m² within {width:,.1f} × {height:,.1f} m"],
        ["Unit", f"{report.metres_per_unit:g} m"],
        ["Exits", str(len(world.exits))],
        ["Crowd", people(report.people)],
    ]
    show_table(rows, "<<")
    show()
    _show_layers(report.layers)
    notes = [
        f"{kind}: {note}" for kind in ("repaired", "guessed", "ignored") for note in getattr(report, kind)
    ]
    if notes:
        show("\n" + "\n".join(notes))
