"""`crowdsim sandbox`, `play` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.file_kinds import PLAN_SUFFIXES
from crowdsim.cli.options import Force, Seed, Settings, Threads, read_world
from crowdsim.cli.terminal import progress, say
from crowdsim.rendering.installation import require_pygame_ce

ReplayName = Annotated[
    str, typer.Argument(metavar="REPLAY", help="A replay file, or the name of a bundled replay.")
]


def sandbox(
    world: Annotated[
        str | None, typer.Argument(metavar="[WORLD]", help="A world or a plan. Default: an empty window.")
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
    settings: Settings = None,
) -> None:
    """Watch a world live, and edit it."""
    require_pygame_ce()
    from crowdsim.viewer.launch import open_sandbox
    from crowdsim.world.formats.text import opened

    plan = Path(world) if world and Path(world).suffix.lower() in PLAN_SUFFIXES else None
    if settings and (world is None or plan):
        raise CrowdsimError("--set has no world to change; name one, as in crowdsim sandbox corridor")
    if plan:
        with opened(plan):  # a wrong name is reported before a window opens
            pass
    open_sandbox(
        read_world(world, settings) if world and not plan else None, seed=seed, threads=threads, plan=plan
    )


def play(replay: ReplayName) -> None:
    """Play a recording."""
    require_pygame_ce()
    from crowdsim.replay.reader import Replay
    from crowdsim.viewer.launch import open_player

    with Replay(replay) as opened:
        for warning in opened.warnings:
            say(f"warning: {warning}")
        open_player(opened)


def export(
    replay: ReplayName,
    out: Annotated[
        str, typer.Argument(metavar="OUT", help=".txt or .sqlite for PedPy, .csv, .mp4, .gif or .png.")
    ],
    colour: Annotated[
        str | None,
        typer.Option("--colour", "--color", metavar="BY", help="speed, target, conviction or crowd."),
    ] = None,
    layer: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add density, potential, velocity or trails to a video."),
    ] = None,
    width: Annotated[
        int | None, typer.Option(metavar="PIXELS", help="The width of a picture or video.")
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="FACTOR", help="How much faster than life a video runs.")
    ] = 1.0,
    force: Force = False,
) -> None:
    """Turn a recording into trajectories, a video or a picture."""
    from crowdsim.rendering.export import export as write
    from crowdsim.replay.reader import Replay

    with Replay(replay) as opened, progress(time_left=True) as report:
        for warning in opened.warnings:
            say(f"warning: {warning}")
        write(
            opened,
            out,
            overwrite=force,
            colour=colour,
            layers=layer or (),
            width=width,
            speed=speed,
            on_progress=lambda share: report(f"{out}: {share:.0%}", share, 1),
        )
    say(f"Wrote {out}")
