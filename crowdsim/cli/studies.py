"""`crowdsim batch`."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from crowdsim.base.errors import StudyError
from crowdsim.cli.options import AsJson, Models, Settings
from crowdsim.cli.stopping import if_stopped
from crowdsim.cli.terminal import COMPILING, FAILED, STUCK, progress, say, show, show_json, show_table

if TYPE_CHECKING:
    from crowdsim.study.results import Study


def batch(
    worlds: Annotated[
        list[str], typer.Argument(metavar="WORLD...", help="World files, or names of bundled worlds.")
    ],
    out: Annotated[str, typer.Option(metavar="DIR", help="The study's folder. The same command resumes it.")],
    runs: Annotated[int, typer.Option(metavar="N", help="Seeds for each variant.")] = 20,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Try each value. Several sweeps give their product."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The first seed.")] = 0,
    precision: Annotated[
        str | None, typer.Option(metavar="P%", help="Add runs until each mean is known to within this share.")
    ] = None,
    max_runs: Annotated[int, typer.Option(metavar="N", help="Where --precision gives up.")] = 1000,
    until: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop each run at this time.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at once. Default: all cores.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    models: Models = None,
    as_json: AsJson = False,
    settings: Settings = None,
) -> None:
    """Run many seeds and variants, and write statistics and a report."""
    from crowdsim.study.results import summary_of
    from crowdsim.study.variants import parse_sweeps
    from crowdsim.workflows import batching
    from crowdsim.world.overrides import parse_setting

    if_stopped(lambda: f"Finished runs are kept in {out}, and the same command resumes.")
    with progress(time_left=True) as report:
        study = batching.batch(
            worlds,
            out,
            runs=runs,
            seed=seed,
            sweep=parse_sweeps(sweep or []),
            overrides=dict(map(parse_setting, settings or [])),
            precision=None if precision is None else _share(precision),
            max_runs=max_runs,
            until=until,
            workers=workers,
            scheduler=scheduler,
            model=models or "agents",
            on_progress=lambda stage, done, total: (
                report(f"{stage}: {done:,} of {total:,}", done, total) if total else say(COMPILING)
            ),
            on_warning=lambda warning: say(f"warning: {warning}"),
        )
    for warning in study.warnings:
        say(f"warning: {warning}")
    show_json(summary_of(study)) if as_json else _summarise(study)
    for status, code in (("stuck", STUCK), ("failed", FAILED)):
        if any(found.counts[status] for found in study.variants):
            raise typer.Exit(code)


def _share(text: str) -> float:
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*", text)
    # Without the sign, 2 or 0.5 could be either a percentage or a share.
    if not found or not 0 < float(found[1]) < (100 if found[2] else 0.2):
        raise StudyError(f'--precision is "{text}"; give a percentage with its sign, such as 2%')
    return float(found[1]) / (100 if found[2] else 1)


def _summarise(study: "Study") -> None:
    from crowdsim.study.statistics import in_words

    rows = [["Variant", "Emptied", "Mean, s", "Deviation, s", "95th percentile, s", "Less the first, s"]]
    for found in study.variants:
        figures = [
            in_words(found.mean),
            in_words(found.deviation, interval=False),
            in_words(found.percentile_95),
        ]
        difference = in_words(found.difference, sign=True) if found.difference else ""
        rows.append([found.label, f"{found.counts['done']} of {len(study.seeds)}", *figures, difference])
    columns = 6 if len(study.variants) > 1 else 5
    show_table([row[:columns] for row in rows], "<>>>>>"[:columns])
    show(f"\nBrackets are 95% confidence intervals. The report is {study.folder / 'report.html'}")
