"""`crowdsim validate`."""

from pathlib import Path
from typing import Annotated

import typer

from crowdsim.cli.options import Force
from crowdsim.cli.stopping import if_stopped
from crowdsim.cli.terminal import COMPILING, FAILED, progress, say, show


def validate(
    out: Annotated[str, typer.Option(metavar="DIR", help="Gets the report, the worlds and some replays.")],
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[TEST]...", help="Such as rimea9 or imo. Default: all.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Only the small tests, with one seed.")] = False,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Runs of each world. Default: 5.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: one a core.")] = None,
    force: Force = False,
) -> None:
    """Run the RiMEA and IMO verification tests."""
    from crowdsim.verification.report import write_report
    from crowdsim.verification.running import verify
    from crowdsim.verification.suite import CASES, select

    seeds = (1 if quick else 5) if seeds is None else seeds
    if_stopped(lambda: f"No report was written. To start again in {out}, add --force.")
    with progress() as report:
        outcomes = verify(
            select(names or [], quick=quick),
            Path(out),
            seeds=seeds,
            workers=workers,
            overwrite=force,
            on_compile=lambda: say(COMPILING),
            on_progress=lambda done, total: report(f"{done} of {total} runs", done, total),
        )
    for outcome in outcomes:
        show(
            f"{'pass' if outcome.finding.passed else 'FAIL'}  {outcome.case.name:<10} {outcome.finding.text}"
        )
    passed = sum(outcome.finding.passed for outcome in outcomes)
    page = write_report(outcomes, Path(out), seeds, len(CASES))
    show(f"\n{passed} of {len(outcomes)} tests pass. The report is {page}")
    if passed < len(outcomes):
        raise typer.Exit(FAILED)
