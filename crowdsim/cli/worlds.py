"""`crowdsim check` and `crowdsim worlds`."""

from dataclasses import asdict
from typing import Annotated

import typer

from crowdsim.cli.options import AsJson, Force, Settings, WorldName, read_world
from crowdsim.cli.terminal import say, show, show_json, show_table


def check(
    world: WorldName,
    as_json: AsJson = False,
    picture: Annotated[str | None, typer.Option(metavar="PNG", help="Draw the plan and the starts.")] = None,
    force: Force = False,
    settings: Settings = None,
) -> None:
    """Validate a world and describe it, without running it."""
    from crowdsim.base.wording import people
    from crowdsim.world import description

    loaded = read_world(world, settings)
    found = description.check(loaded)
    if picture is not None:
        from crowdsim.rendering.pictures import plan_picture, save_picture

        save_picture(plan_picture(loaded), picture, overwrite=force)
    if as_json:
        show_json(asdict(found))
        return
    west, south, east, north = found.bounds
    show(f"{found.name}: {people(found.people)}, preset {found.preset}\n")
    rows = [
        [
            f"{len(found.floors)} floors" if found.floors[1:] else "Floor",
            f"{found.walkable_area:,.1f} m² within {east - west:,.1f} × {north - south:,.1f} m",
        ],
        ["Grid", f"{found.grid_spacing:g} m"],
        *(
            [f'Exit "{name}"', f"{width:.2f} m wide" if width else "an area"]
            for name, width in found.exit_widths.items()
        ),
        *([f'Stair "{name}"', f"{width:.2f} m wide"] for name, width in found.stair_widths.items()),
    ]
    if limit := loaded.model.max_specific_flow:
        rows.append(["Flow limit", f"{limit:g} persons/m/s at every exit and gap"])
    for name, count in found.crowds.items():
        rows += [[f'Crowd "{name}"', people(count)], ["  speed, m/s", found.speeds[name]]]
        rows += [["  delay, s", found.delays[name]]] * (found.delays[name] != "0")
    show_table(rows, "<<")
    for warning in found.warnings:
        say(f"warning: {warning}")


def worlds() -> None:
    """List the bundled worlds."""
    from crowdsim.world.reading import bundled_worlds, load_world

    show_table([[name, load_world(path).description] for name, path in bundled_worlds().items()], "<<")
