"""`crowdsim run`."""

import os
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from crowdsim.base.errors import CrowdsimError
from crowdsim.cli.options import MODEL_HELP, AsJson, Force, Seed, Settings, Threads, WorldName, read_world
from crowdsim.cli.stopping import if_stopped
from crowdsim.cli.terminal import COMPILING, STUCK, progress, say, show, show_json, show_table

if TYPE_CHECKING:
    from crowdsim.results.result import Result
    from crowdsim.runner.models import AnySimulation


def run(
    world: WorldName,
    seed: Seed = 0,
    until: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop at this simulated time.")
    ] = None,
    threads: Threads = None,
    record: Annotated[str | None, typer.Option(metavar="FILE", help="Write a replay.")] = None,
    frame_rate: Annotated[float, typer.Option(metavar="RATE", help="Frames a second in the replay.")] = 10.0,
    force: Force = False,
    as_json: AsJson = False,
    model: Annotated[str, typer.Option(metavar="NAME", help=MODEL_HELP)] = "agents",
    settings: Settings = None,
) -> None:
    """Run one evacuation and print its time."""
    loaded = read_world(world, settings)

    from crowdsim.kernels.compiling import on_compile
    from crowdsim.replay.recorder import Recorder
    from crowdsim.runner import models

    keys = [setting.partition("=")[0].strip() for setting in settings or []]
    if model == models.AGENTS and (
        idle := [key for key in keys if key.startswith(("continuum.", "network."))]
    ):
        say(f"warning: --set {idle[0]} does nothing for agents; choose a density model with --model")
    if record and os.path.realpath(record) == os.path.realpath(world):
        raise CrowdsimError(f"--record names the world itself, {world}; choose another name")
    recorder = None if record is None else Recorder(record, frame_rate=frame_rate, overwrite=force)
    if_stopped(lambda: f"{record} holds the run so far." if recorder and recorder.has_frames else "")
    said: set[str] = set()

    def warn(result: "Result") -> None:
        for warning in result.warnings:
            if warning not in said:
                say(f"warning: {warning}")
        said.update(result.warnings)

    with progress() as report, on_compile(lambda: say(COMPILING)), recorder or nullcontext():

        def watch(running: "AnySimulation") -> None:
            if running.steps == 0:
                warn(running.result())
            if recorder:
                recorder(running)
            left = running.people - running.remaining
            report(
                f"{running.time:.0f} s: {left:,.0f} of {running.people:,.0f} have left", left, running.people
            )

        result = models.run(loaded, seed, until=until, threads=threads, on_step=watch, model=model)
    warn(result)
    if as_json:
        show_json(result.as_dict())
    else:
        _summarise(loaded.name, result)
    if result.stuck:
        say(f"error: {loaded.source}: {result.stuck}")
        raise typer.Exit(STUCK)


def _summarise(name: str, result: "Result") -> None:
    from crowdsim.base.wording import amount, people
    from crowdsim.results.density_result import DensityResult
    from crowdsim.results.result import steady_flow

    def seconds(time: float | None) -> str:
        return "not reached" if time is None else f"{time:.1f} s"

    def use(
        heading: str,
        times_by_name: dict[str, list[float]],
        counts: dict[str, float],
        flows: dict[str, float | None] | None = None,
    ) -> None:
        rows: list[list[object]] = [[heading, "People", "Share", "Flow", "Last at"]]
        for item, times in times_by_name.items():
            flow, count = flows[item] if flows else steady_flow(times), counts.get(item, len(times))
            share = count / max(result.people, 1e-9)
            last = seconds(times[-1]) if times else "-"
            rows.append([item, amount(count), f"{share:.0%}", f"{flow:.2f}/s" if flow else "-", last])
        show()
        show_table(rows, "<>>>>")

    how = (
        f"model {result.model}"
        if isinstance(result, DensityResult)
        else f"preset {result.preset}, seed {result.seed}"
    )
    show(f"{name}: {people(result.people)}, {how}\n")
    times = [("Evacuation time", 1), ("50% had left by", 0.5), ("95% had left by", 0.95)]
    rows = [[label, seconds(result.time_to_clear(share))] for label, share in times]
    if result.evacuation_time is None:
        rows.append([f"Not out at {result.simulated_time:.1f} s", people(result.remaining)])
    show_table(rows, "<>")
    use("Exit", result.exit_times, result.exits)
    if result.stair_times:
        use("Stair", result.stair_times, {})
    if result.lift_times:
        use("Lift", result.lift_times, {}, result.lift_flows)
    if len(result.floors) > 1:
        show()
        floors = [
            [name, seconds(result.floors_in_core[name]), seconds(at)] for name, at in result.floors.items()
        ]
        show_table([["Floor", "Its people in a core by", "Empty at"], *floors], "<>>")
    if result.lines:
        use("Line", result.lines, {})
