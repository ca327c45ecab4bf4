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
    """Run the RiMEA, IMO and NIST verification tests. The exit status is 1 if any fails."""
    from crowdsim.verification.cases import Verdict
    from crowdsim.verification.known_failures import KNOWN_FAILURES
    from crowdsim.verification.report import write_report
    from crowdsim.verification.running import verify
    from crowdsim.verification.suite import CASES, select
    from crowdsim.verification.summary import summary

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
        case, finding = outcome.case, outcome.finding
        word = {Verdict.PASSES: "pass", Verdict.FAILS: "FAIL", Verdict.REPORTED: "info"}[outcome.verdict]
        show(f"{word}  {case.name:<10} {case.preset:<7} {finding.text}")
        if finding.faults:
            known = " This failure is known." if case.name in KNOWN_FAILURES else ""
            show(f"{'':<25}It fails because {', and '.join(finding.faults)}.{known}")
    verdicts = {outcome.case: outcome.verdict for outcome in outcomes}
    page = write_report(outcomes, Path(out), seeds, len(CASES))
    show(f"\n{summary(verdicts)}")
    if len(outcomes) < len(CASES):
        show(f"This is a part of the suite, which has {len(CASES)} tests.")
    show(f"The report is {page}")
    if Verdict.FAILS in verdicts.values():
        raise typer.Exit(FAILED)
