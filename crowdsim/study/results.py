"""What a study found, and the tables that it writes."""

import csv
import json
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.base.files import atomically
from crowdsim.base.spreadsheet import as_text
from crowdsim.runner.models import AGENTS
from crowdsim.study import statistics
from crowdsim.study.statistics import Estimate
from crowdsim.study.store import Store
from crowdsim.study.tasks import MAP_UNITS, SHARES
from crowdsim.study.variants import Variant

STATUSES = ("done", "stuck", "unfinished", "failed")
_COLUMNS = ["seed", "status", "evacuation_time", "evacuated", "remaining", "people", "time_50", "time_95"]
_COLUMNS += ["simulated_time", "person_seconds", "exit_switches"]
_BY_NAME = ("stairs", "stair_flows", "lifts", "lift_flows", "floors", "floors_in_core")


@dataclass(frozen=True)
class Findings:
    """What a study found for one variant. Times are in seconds.

    All figures but `percentile_95` cover only the runs in which everyone left. If `troubles` is not empty,
    the mean may therefore be too low. Below, n is the number of runs that a figure covers.

    Attributes:
        variant: What was run. It has the `world`, the swept `settings` and the name of the `model`.
        label: The variant's name in tables and in the report.
        counts: How many runs have each status: `done`, `stuck`, `unfinished` and `failed`.
        times: The evacuation time of each run that is `done`, by seed.
        troubles: The seed, status and reason of each other run.
        mean: The mean evacuation time, with Student's interval, mean ± t(0.975, n − 1) · s/√n, cut off at 0.
            The interval needs two runs.
        deviation: The standard deviation s of the times, with n − 1 as divisor. Its interval runs from
            s·√((n − 1)/χ²(0.975, n − 1)) to s·√((n − 1)/χ²(0.025, n − 1)), which assumes normal times.
        percentile_95: The time of rank ⌈0.95 n⌉, between two ranked times that bound it for any distribution.
            Stuck and unfinished runs rank as the slowest, and give None where the rank falls on them.
            The value needs 20 runs, and the upper bound needs 72.
        difference: The mean of this variant's time less the first variant's with the same seed, with
            Student's interval. A negative value means faster. It is None for the first variant.
        pairs: How many seeds `difference` covers: those that are `done` in both variants.
        exit_use: For each exit's name, the mean number of people who left by it.
        exit_flows: For each exit's name, the mean of `Result.exit_flows` in persons/s, over the runs that
            have a flow there.
        stair_use: For each stair's name, the mean number of people who stepped off it.
        replays: The files of the `median` run, the `slowest` run and the first `stuck` run, where they exist.
        egress: Shape (3, 101): the 5th, 50th and 95th percentile, over runs, of the time by which 0%, 1% and
            so on to 100% of people had left. It is None if no run is `done`.
        maps: Shape (2, rows, columns): the means over runs of each place's peak density, in persons/m², and of
            its time above 4 persons/m², in s. Density is read once a second. It is None if no run is `done`.
        map_grid: The `origin` and `spacing` of the maps in m, and their `shape`.
        stair_flows: For each stair's name, the mean of `Result.stair_flows` in persons/s.
        lift_use: For each lift's name, the mean number of people that it carried.
        lift_flows: For each lift's name, the mean of `Result.lift_flows` in persons/s.
        floors: For each floor's name, the mean time at which it emptied. It is empty for a world of one floor.
        floors_in_core: The same for the time by which all its own people were inside a core.
    """

    variant: Variant = field(repr=False)
    label: str
    counts: dict[str, int]
    times: dict[int, float] = field(repr=False)
    troubles: list[tuple[int, str, str]]
    mean: Estimate
    deviation: Estimate
    percentile_95: Estimate
    difference: Estimate | None
    pairs: int
    exit_use: dict[str, Estimate]
    exit_flows: dict[str, Estimate]
    stair_use: dict[str, Estimate]
    replays: dict[str, Path]
    egress: Floats | None = field(repr=False)
    maps: Floats | None = field(repr=False)
    map_grid: dict[str, Any] = field(repr=False)
    stair_flows: dict[str, Estimate] = field(default_factory=dict, repr=False)
    lift_use: dict[str, Estimate] = field(default_factory=dict, repr=False)
    lift_flows: dict[str, Estimate] = field(default_factory=dict, repr=False)
    floors: dict[str, Estimate] = field(default_factory=dict, repr=False)
    floors_in_core: dict[str, Estimate] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Study:
    """The results of `batch`, which `load_study` reads again from their folder.

    Attributes:
        folder: Where the study's files are.
        seeds: The seeds of every variant.
        until: The simulated time at which runs were stopped, in s, or None.
        version: The version of crowdsim that began the study.
        variants: The findings for each variant. The first is the baseline of the paired differences.
        warnings: Sentences about runs that are missing or gave no time, and files that could not be written.
        format: The number of the format in which the study is stored.
    """

    folder: Path
    seeds: range
    until: float | None
    version: str
    variants: list[Findings]
    warnings: list[str]
    format: int

    @property
    def rows(self) -> list[dict[str, Any]]:
        """What `runs.csv` holds, as a dictionary for each run. It is read afresh from the folder each time."""
        with closing(Store(self.folder)) as store:
            return list(_rows(store, len(self.seeds)))


def load_study(folder: str | os.PathLike[str]) -> Study:
    """Reads a study from its folder, and runs nothing.

    Args:
        folder: The `out` of an earlier `batch`.

    Returns:
        The study with the runs that it has finished. Its `warnings` say if some are missing.

    Raises:
        StudyError: If the folder holds no study that this version can read.
    """
    with closing(Store(Path(folder))) as store:
        return summarise(store)


def kept_seeds(store: Store, variant: int, runs: int) -> dict[str, int]:
    """The seeds whose replays are kept. Of two middle runs, the median is the slower."""
    states = [(store.definition.seed + n, *state) for n, state in store.times(variant).items() if n < runs]
    ranked = [
        seed for _, seed in sorted((time or 0.0, seed) for seed, status, time in states if status == "done")
    ]
    kept = {"median": ranked[len(ranked) // 2], "slowest": ranked[-1]} if ranked else {}
    stuck = [seed for seed, status, _ in states if status == "stuck"]
    return kept | {"stuck": stuck[0]} if stuck else kept


def replay_path(folder: Path, variant: int, role: str) -> Path:
    return folder / "replays" / f"variant-{variant + 1}-{role}.replay"


def summarise(store: Store) -> Study:
    definition, runs = store.definition, store.fact("runs") or 0
    variants: list[Findings] = []
    for index in range(len(definition.variants)):
        variants.append(_findings(store, index, runs, variants[0] if variants else None))
    warnings = list(store.fact("warnings") or [])
    if runs > 1 and any(found.variant.model != AGENTS for found in variants):
        warnings.append(
            "a density is the same for every seed, so its intervals have no width; --runs 1 is enough"
        )
    for index, found in enumerate(variants):
        for row, _ in store.outcomes(index, 1):
            fresh = [text for text in row.get("warnings", ()) if text not in found.variant.warnings]
            warnings += [f"{found.label}: {text}" for text in fresh]
        if missing := runs - sum(found.counts.values()):
            warnings.append(
                f"{found.label}: {missing} of {runs} runs have not been made; run the batch again to resume it"
            )
        if found.troubles:
            kinds = ", ".join(
                f"{count} {status}" for status, count in found.counts.items() if count and status != "done"
            )
            warnings.append(
                f"{found.label}: {len(found.troubles)} of {runs} runs gave no evacuation time ({kinds}); "
                "the mean leaves them out, so it may be too low"
            )
    return Study(
        store.folder,
        range(definition.seed, definition.seed + runs),
        definition.until,
        definition.version,
        variants,
        warnings,
        store.format,
    )


def _findings(store: Store, index: int, runs: int, baseline: Findings | None) -> Findings:
    variant = store.definition.variants[index]
    names, counts, times, troubles = variant.world.exit_names, Counter[str](), dict[int, float](), []
    use, flows = np.full((2, runs, len(names)), np.nan)
    named: dict[str, dict[str, list[float]]] = {key: {} for key in _BY_NAME}
    curves, total, grid = np.empty((runs, len(SHARES)), np.float32), np.zeros(1), {}
    for row, maps in store.outcomes(index, runs):
        counts[row["status"]] += 1
        if row["status"] != "done":
            troubles.append((row["seed"], row["status"], row["note"]))
            continue
        at, grid = len(times), row["map"]
        use[at], flows[at] = (
            [np.nan if row[key][name] is None else row[key][name] for name in names]
            for key in ("exits", "exit_flows")
        )
        for key, values in named.items():
            for name, value in row.get(key, {}).items():
                values.setdefault(name, []).extend([] if value is None else [value])
        curves[at], times[row["seed"]] = row["egress"], row["evacuation_time"]
        total = total + np.frombuffer(maps, "<u2").reshape(grid["shape"])
    sample, endless = list(times.values()), [math.inf] * (counts["stuck"] + counts["unfinished"])
    gaps = (
        [time - baseline.times[seed] for seed, time in times.items() if seed in baseline.times]
        if baseline
        else []
    )

    def by_exit(table: Floats) -> dict[str, Estimate]:
        return {
            name: statistics.mean(column[~np.isnan(column)], least=0)
            for name, column in zip(names, table.T, strict=True)
        }

    def by_name(key: str, names: Iterable[str | None]) -> dict[str, Estimate]:
        """A study of an earlier version lacks some of these keys, and then gives estimates without a value."""
        return {str(name): statistics.mean(named[key].get(str(name), []), least=0) for name in names}

    world = variant.world
    stairs, lifts = [stair.name for stair in world.stairs], [lift.name for lift in world.lifts]
    floors = world.floor_names if world.floors else []
    # A replay that could not be refreshed shows another seed than the one that now has its role.
    recorded: dict[str, int] = store.fact("replays") or {}
    paths = {
        role: path
        for role, seed in kept_seeds(store, index, runs).items()
        if recorded.get((path := replay_path(store.folder, index, role)).name, seed) == seed
    }
    return Findings(
        variant=variant,
        label=variant.label,
        counts={status: counts[status] for status in STATUSES},
        times=times,
        troubles=troubles,
        mean=statistics.mean(sample, least=0),
        deviation=statistics.deviation(sample),
        percentile_95=statistics.percentile(sample + endless),
        difference=statistics.mean(gaps) if baseline else None,
        pairs=len(gaps),
        exit_use=by_exit(use),
        exit_flows=by_exit(flows),
        stair_use=by_name("stairs", stairs),
        stair_flows=by_name("stair_flows", stairs),
        lift_use=by_name("lifts", lifts),
        lift_flows=by_name("lift_flows", lifts),
        floors=by_name("floors", floors),
        floors_in_core=by_name("floors_in_core", floors),
        replays={role: path for role, path in paths.items() if path.exists()},
        egress=np.quantile(curves[: len(times)], [0.05, 0.5, 0.95], axis=0) if times else None,
        maps=total * MAP_UNITS[:, None, None] / len(times) if times else None,
        map_grid=grid,
    )


def _rows(store: Store, runs: int) -> Iterator[dict[str, Any]]:
    for index, variant in enumerate(store.definition.variants):
        for row, _ in store.outcomes(index, runs):
            by_exit = {
                f"{key}.{name}": value
                for key in ("exits", "exit_flows")
                for name, value in row.get(key, {}).items()
            }
            yield (
                {"world": variant.source}
                | variant.settings
                | {key: row.get(key) for key in _COLUMNS}
                | by_exit
                | {"note": row["note"]}
            )


def write_runs(store: Store) -> None:
    def cell(value: Any) -> Any:
        return (
            as_text(value)
            if isinstance(value, str)
            else json.dumps(value)
            if isinstance(value, list | dict | bool)
            else value
        )

    variants = store.definition.variants
    exits = dict.fromkeys(name for variant in variants for name in variant.world.exit_names)
    columns = [
        "world",
        *variants[0].settings,
        *_COLUMNS,
        *(f"{key}.{name}" for key in ("exits", "exit_flows") for name in exits),
        "note",
    ]
    with (
        atomically(store.folder / "runs.csv", overwrite=True) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        table = csv.writer(file)
        table.writerow(map(as_text, columns))
        table.writerows(
            [cell(row.get(column)) for column in columns] for row in _rows(store, store.fact("runs") or 0)
        )


def summary_of(study: Study) -> dict[str, Any]:
    """What `summary.json` holds."""

    def entry(found: Findings) -> dict[str, Any]:
        times = list(found.times.values())
        estimates = {"mean": found.mean, "deviation": found.deviation, "percentile_95": found.percentile_95}
        return {
            "label": found.label,
            "world": found.variant.source,
            "settings": found.variant.settings,
            "model": found.variant.model,
            "preset": found.variant.world.model.preset,
            "runs": found.counts,
            "evacuation_time": {name: asdict(estimate) for name, estimate in estimates.items()}
            | {"least": min(times, default=None), "greatest": max(times, default=None)},
            "paired_difference": found.difference and asdict(found.difference) | {"pairs": found.pairs},
            "exits": {
                name: {"people": asdict(use), "flow": asdict(found.exit_flows[name])}
                for name, use in found.exit_use.items()
            },
            "stairs": {
                name: {"people": asdict(use), "flow": asdict(found.stair_flows[name])}
                for name, use in found.stair_use.items()
            },
            "lifts": {
                name: {"people": asdict(use), "flow": asdict(found.lift_flows[name])}
                for name, use in found.lift_use.items()
            },
            "floors": {
                name: {"emptied": asdict(at), "in_core": asdict(found.floors_in_core[name])}
                for name, at in found.floors.items()
            },
            "troubles": [
                dict(zip(("seed", "status", "note"), trouble, strict=True)) for trouble in found.troubles
            ],
            "replays": {
                role: path.relative_to(study.folder).as_posix() for role, path in found.replays.items()
            },
            "warnings": found.variant.warnings,
        }

    return {
        "format": study.format,
        "version": study.version,
        "first_seed": study.seeds.start,
        "runs": len(study.seeds),
        "until": study.until,
        "confidence": 0.95,
        "warnings": study.warnings,
        "variants": [entry(found) for found in study.variants],
    }


def write_summary(study: Study) -> None:
    with atomically(study.folder / "summary.json", overwrite=True) as draft:
        draft.write_text(json.dumps(summary_of(study), indent=2, allow_nan=False) + "\n", encoding="utf-8")
