"""A study from start to report."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from pathlib import Path
from typing import Any

from crowdsim.base.errors import CrowdsimError, StudyError
from crowdsim.base.files import FileInUseError
from crowdsim.rendering.installation import require_pygame_ce
from crowdsim.runner.models import AGENTS
from crowdsim.runner.warming import warm_up
from crowdsim.study.results import Study, summarise, write_runs, write_summary
from crowdsim.study.running import Runner
from crowdsim.study.store import Definition, Store
from crowdsim.study.variants import Source, plan_variants
from crowdsim.study.workers import ClusterWorkers, LocalWorkers, Workers
from crowdsim.version import __version__
from crowdsim.world.schema import World

MAX_RUNS = 1_000_000  # of each variant
_FEWEST_FOR_PRECISION = 10  # with fewer, a narrow interval is too often luck


def batch(
    worlds: Source | Sequence[Source],
    out: str | os.PathLike[str],
    *,
    runs: int = 20,
    seed: int = 0,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    precision: float | None = None,
    max_runs: int = 1000,
    until: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    model: str | Sequence[str] = AGENTS,
    on_progress: Callable[[str, int, int], None] | None = None,
    on_warning: Callable[[str], None] | None = None,
) -> Study:
    """Runs a study: many seeds of each variant, with statistics and a report.

    A variant is one world, with one combination of swept values, under one model. Every variant gets the same
    seeds, and all are checked before the first run. If `out` already holds this study, it is resumed.

    Args:
        worlds: One world or several, each a `World`, a path or the name of a bundled world.
        out: The folder for `report.html`, `runs.csv`, `summary.json`, `study.sqlite` and the replays.
        runs: How many seeds to run of each variant.
        seed: The first seed. The others follow it in order.
        sweep: The values to try for each key, such as `{"vision.range": [2, 6]}`. Keys are as for `--set`.
        overrides: The keys to change in every variant, such as `{"model.preset": "design"}`.
        precision: A share such as 0.02. After at least ten runs, more are added until the 95% interval of
            every mean reaches no further than this share of the mean to either side.
        max_runs: The most runs of each variant that `precision` may ask for.
        until: Stops each run at this simulated time, in s.
        workers: How many runs to make at once, each on one thread; all cores by default.
        scheduler: The address of a Dask scheduler, to run on a cluster.
        model: The name of a model, or several names to make a variant of each.
        on_progress: Called with the name of a stage, how much of it is done, and out of how much.
        on_warning: Called with each warning about the worlds, before the first run.

    Returns:
        The study. A run that is stuck or fails raises no error, and is listed in its variant's `troubles`.
            A file that is open in another program is left as it is, and named in the study's `warnings`.

    Raises:
        StudyError: If an option is out of range, or the folder holds another study or is in use.
        WorldError: If a variant cannot be run.
    """
    for name, value, least, most in (
        ("runs", runs, 1, MAX_RUNS),
        ("max_runs", max_runs, 1, MAX_RUNS),
        ("seed", seed, 0, 2**62),
    ):
        if not isinstance(value, Integral) or not least <= value <= most:
            raise StudyError(f"{name} is {value!r}; give a whole number from {least} to {most:,}")
    if precision is not None and not 0 < precision < 1:
        raise StudyError(
            f"precision is {precision}; give a share of the mean between 0 and 1, such as 0.02 for 2%"
        )
    if until is not None and not 0 < until < float("inf"):
        raise StudyError(f"until is {until}; give a time in seconds above 0")
    report, local = on_progress or (lambda *_: None), LocalWorkers(workers)
    sources = [worlds] if isinstance(worlds, str | os.PathLike | World) else list(worlds)
    models = [model] if isinstance(model, str) else list(model)
    wanted = Definition(
        plan_variants(sources, sweep or {}, overrides or {}, models), int(seed), until, __version__
    )

    if on_warning:
        for warning in dict.fromkeys(w for variant in wanted.variants for w in variant.warnings):
            on_warning(warning)
    require_pygame_ce()  # for the report, which comes only after all the runs

    with ExitStack() as stack:
        store = stack.enter_context(closing(Store(Path(out), wanted)))

        @cache
        def start_workers() -> Workers:
            if scheduler is not None:
                return stack.enter_context(closing(ClusterWorkers(scheduler, workers)))
            if AGENTS in models:
                warm_up(lambda: report("Compiling", 0, 0))
            return stack.enter_context(closing(local))

        try:
            least = int(runs) if precision is None else max(int(runs), _FEWEST_FOR_PRECISION)
            Runner(store, start_workers, report).complete(least, precision, int(max_runs))
        except BaseException:
            with suppress(CrowdsimError):
                write_runs(store)
            raise
        study, stale = summarise(store), []

        from crowdsim.report.page import write_report

        for write in (
            partial(write_runs, store),
            partial(write_summary, study),
            partial(write_report, study, lambda done: report("Report", done, len(study.variants))),
        ):
            try:
                write()
            except FileInUseError as error:
                stale.append(str(error))
        return replace(study, warnings=study.warnings + stale)
