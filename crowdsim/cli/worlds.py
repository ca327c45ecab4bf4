"""`crowdsim check` and `crowdsim worlds`."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from crowdsim.cli.options import AsJson, Force, Settings, WorldName, read_world
from crowdsim.cli.terminal import say, show, show_json, show_table

if TYPE_CHECKING:
    from crowdsim.world.description import Description
    from crowdsim.world.schema import Crowd, World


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
        *_connector_rows(found, loaded),
    ]
    by_layers = ", by effective width" * loaded.model.boundary_layers
    if limit := loaded.model.max_specific_flow:
        rows.append(["Flow limit", f"{limit:g} persons/m/s at every exit and gap{by_layers}"])
    rows += _crowd_rows(found, loaded)
    show_table(rows, "<<")
    for warning in found.warnings:
        say(f"warning: {warning}")


def _crowd_rows(found: "Description", world: "World") -> Iterator[list[str]]:
    """The copies of a crowd on repeated floors share their rows if they are alike."""
    from crowdsim.base.wording import people

    def summary(crowd: "Crowd") -> tuple[str, int, str, str]:
        name = str(crowd.name)
        return (
            name.removesuffix(f", {crowd.floor}"),
            found.crowds[name],
            found.speeds[name],
            found.delays[name],
        )

    for (name, count, speed, delay), alike in groupby(world.crowds, summary):
        first, *rest = alike
        size = people(count) + f" on each of {len(rest) + 1} floors" * bool(rest)
        yield from ([f'Crowd "{name if rest else first.name}"', size], ["  speed, m/s", speed])
        yield from [["  delay, s", delay]] * (delay != "0")


def _connector_rows(found: "Description", world: "World") -> Iterator[list[str]]:
    """The flights of a core share a row if they are alike."""

    def described(name: str) -> str:
        flight = found.flights[name]
        flows = [f"{flight[f'flow_{way}']:.2f} {way}" for way in ("up", "down") if flight[f"flow_{way}"]]
        size = f"{found.stair_widths[name]:.2f} m wide" + f", {flight['lanes']} abreast" * (
            flight["kind"] != "escalator"
        )
        return f"{size}; at most {' and '.join(flows)}, in persons/s"

    alike = {
        core: names for core, names in found.cores.items() if len(names) > 1 == len({*map(described, names)})
    }
    for core, names in alike.items():
        yield [f'Core "{core}"', f"{len(names)} flights, {described(names[0])}"]
    for stair in world.stairs:
        if stair.core not in alike:
            yield [f'{stair.kind.capitalize()} "{stair.name}"', described(str(stair.name))]
    for lift in world.lifts:
        trips = found.round_trips[str(lift.name)].values()
        yield [
            f'Lift "{lift.name}"',
            f'holds {lift.capacity}, at {lift.speed:g} m/s to "{lift.discharge}"; '
            f"a round trip takes up to {max(trips):.0f} s",
        ]


def worlds() -> None:
    """List the bundled worlds."""
    from crowdsim.world.reading import bundled_worlds, load_world

    show_table([[name, load_world(path).description] for name, path in bundled_worlds().items()], "<<")
