"""Making the runs that a study still lacks."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from crowdsim.base.errors import CrowdsimError, StudyError
from crowdsim.base.files import FileInUseError, atomically, writing_to
from crowdsim.study import statistics
from crowdsim.study.results import kept_seeds, replay_path, write_runs
from crowdsim.study.store import Store
from crowdsim.study.tasks import Outcome, record_one, run_one
from crowdsim.study.workers import Workers, carry_out
from crowdsim.version import __version__

Report = Callable[[str, int, int], None]  # what is going on, how much of it is done, and out of how much

_TABLE_SHARE = 0.02  # of the time may go into keeping runs.csv up to date
_TABLE_INTERVAL = 1.0  # s, at least
_LEAST_ROUND = 5  # runs added at a time, in search of a precision


class Runner:
    """`workers` is called only once there is work."""

    def __init__(self, store: Store, workers: Callable[[], Workers], report: Report) -> None:
        self._store, self._workers, self._report = store, workers, report
        self._variants = range(len(store.definition.variants))
        self._tried: set[tuple[int, int]] = set()  # runs that have failed since the start

    def complete(self, runs: int, precision: float | None, most: int) -> None:
        """The number of runs depends only on their results, so any workers and any stops give the same."""
        store, warnings = self._store, []
        self._fill(runs)
        while precision is not None and (worst := self._precision_at(runs)) > precision:
            if runs >= most or worst == math.inf:
                reached = (
                    "too few runs finished to tell"
                    if worst == math.inf
                    else f"it is {worst:.2%} at the limit of {most} runs"
                )
                warnings.append(f"the precision of {100 * precision:g}% was not reached: {reached}")
                break
            runs = min(max(math.ceil(runs * min((worst / precision) ** 2, 2)), runs + _LEAST_ROUND), most)
            self._fill(runs)
        # Asking for fewer runs than the folder has drops none.
        finished = set.intersection(*(set(store.times(variant)) for variant in self._variants))
        while runs in finished:
            runs += 1
        store.note("runs", runs)
        store.note("warnings", warnings + self._keep_replays(runs))

    def _precision_at(self, runs: int) -> float:
        return max(
            statistics.precision(
                [t for n, (_, t) in self._store.times(variant).items() if n < runs and t is not None]
            )
            for variant in self._variants
        )

    def _arguments(self, variant: int, seed: int) -> tuple[Any, ...]:
        definition = self._store.definition
        return (
            definition.variants[variant].document,
            seed,
            definition.until,
            definition.variants[variant].model,
        )

    def _fill(self, runs: int) -> None:
        """Seed by seed, so that a stopped study has as many pairs as it can. Failed runs are tried again."""
        store, first = self._store, self._store.definition.seed
        have = [
            {n for n, (status, _) in store.times(v).items() if status != "failed" or (v, n) in self._tried}
            for v in self._variants
        ]
        total, done = runs * len(have), sum(n < runs for numbers in have for n in numbers)
        if done == total:
            return
        if store.definition.version != __version__:
            raise StudyError(
                f"{store.folder} was made by crowdsim {store.definition.version}, whose runs may differ from those of "
                f"{__version__}; add runs with that version, or choose another folder"
            )
        store.note("runs", max(runs, store.fact("runs") or 0))

        def tasks() -> Iterator[tuple[tuple[int, int], tuple[Any, ...]]]:
            for number in range(runs):
                yield from (
                    ((v, number), self._arguments(v, first + number))
                    for v in self._variants
                    if number not in have[v]
                )

        def waiting() -> None:
            self._report("Waiting for a worker to join the cluster", done, total)

        self._report("Runs", done, total)
        table_due = 0.0
        for (variant, number), outcome in carry_out(self._workers(), run_one, tasks(), waiting):
            if not isinstance(outcome, Exception) and outcome.row["version"] != __version__:
                outcome = StudyError(f"its worker has crowdsim {outcome.row['version']}, not {__version__}")
            if isinstance(outcome, Exception):
                self._tried.add((variant, number))
                outcome = Outcome({"seed": first + number, "status": "failed", "note": _reason(outcome)}, b"")
            store.add(variant, number, outcome)
            done += 1
            if (began := time.monotonic()) >= table_due:
                with suppress(FileInUseError):  # the batch tries again at its end, and tells of it then
                    write_runs(store)
                table_due = began + max((time.monotonic() - began) / _TABLE_SHARE, _TABLE_INTERVAL)
            self._report("Runs", done, total)

    def _keep_replays(self, runs: int) -> list[str]:
        """Runs again the seeds whose replays are kept, since that is cheaper than recording them all."""
        store, warnings = self._store, []
        kept: dict[str, int] = store.fact("replays") or {}
        wanted: dict[tuple[int, int], list[str]] = {}
        for variant in self._variants:
            for role, seed in kept_seeds(store, variant, runs).items():
                path = replay_path(store.folder, variant, role)
                if kept.get(path.name) != seed or not path.exists():
                    wanted.setdefault((variant, seed), []).append(role)
        if not wanted or store.definition.version != __version__:
            return []
        with writing_to(store.folder):
            (store.folder / "replays").mkdir(exist_ok=True)
        self._report("Replays", 0, len(wanted))
        tasks = ((key, self._arguments(*key)) for key in wanted)
        for done, ((variant, seed), content) in enumerate(
            carry_out(self._workers(), record_one, tasks, lambda: None), 1
        ):
            for role in wanted[variant, seed]:
                path = replay_path(store.folder, variant, role)
                if isinstance(content, Exception):
                    with suppress(OSError):
                        path.unlink()
                    warnings.append(f"{path.name} could not be recorded: {_reason(content)}")
                    continue
                try:
                    with atomically(path, overwrite=True) as draft:
                        draft.write_bytes(content)
                except FileInUseError as error:
                    warnings.append(str(error))
                    continue
                kept[path.name] = seed
                store.note("replays", kept)
            self._report("Replays", done, len(wanted))
        return warnings


def _reason(error: Exception) -> str:
    text = str(error) if isinstance(error, CrowdsimError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split())[:500]
