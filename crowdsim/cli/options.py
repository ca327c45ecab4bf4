"""The arguments that several commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from crowdsim.world.schema import World

MODEL_HELP = "agents, or as a density: lwr, hughes, nonlocal, network, viscous or two-crowds."
Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="NAME", help=f"{MODEL_HELP} May be given several times."),
]
WorldName = Annotated[
    str, typer.Argument(metavar="WORLD", help="A world file, or the name of a bundled world.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the world, as in vision.range=5."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds the starts, speeds and delays.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Default: all cores. The result is the same for any number.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Force = Annotated[bool, typer.Option("--force", "--overwrite", help="Replace an output file that exists.")]


def read_world(name: str, settings: list[str] | None) -> "World":
    from crowdsim.world.overrides import parse_setting
    from crowdsim.world.reading import load_world

    return load_world(name, overrides=dict(map(parse_setting, settings or [])))
