"""Running the suite on this machine's cores, and keeping each world and a replay beside the report."""

import re
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crowdsim.agents.simulation import Simulation
from crowdsim.base.errors import CrowdsimError
from crowdsim.base.files import prepare_folder
from crowdsim.replay.recorder import Recorder
from crowdsim.runner.models import run
from crowdsim.runner.warming import warm_up
from crowdsim.study.workers import LocalWorkers, carry_out
from crowdsim.verification.cases import Case, Finding, Run, Runs, Trial, Verdict
from crowdsim.world.writing import save_world

REPORT = "report.html"
_LONGEST = 3000.0  # s; several times what any test needs
_FRAME_RATE = 4.0


@dataclass(frozen=True)
class Outcome:
    case: Case
    finding: Finding
    worlds: dict[str, Path]  # by the trial's label
    replay: Path  # of the first seed, in the trial that shows most

    @property
    def verdict(self) -> Verdict:
        return self.case.verdict(self.finding)


def run_trial(trial: Trial, seed: int, replay: Path | None = None) -> Run:
    world, times, positions = trial.world(), [], []
    stride = round(trial.interval / world.model.time_step)
    with ExitStack() as stack:
        recorder = replay and stack.enter_context(Recorder(replay, frame_rate=_FRAME_RATE, overwrite=True))

        def watch(simulation: Simulation) -> None:
            if recorder:
                recorder(simulation)
            if simulation.steps % stride == 0:
                times.append(simulation.time)
                positions.append(simulation.positions.astype(np.float32))

        result = run(world, seed, until=trial.until or _LONGEST, threads=1, on_step=watch)
    return Run(result, np.array(times), np.array(positions))


def judge(case: Case, runs: Runs) -> Finding:
    """A run that should have emptied and did not fails its test, whatever the rest show."""
    for trial, some in runs.items():
        for result in (one.result for one in some):
            if result.stuck or (result.remaining and trial.until is None):
                why = result.stuck or f"{result.remaining} were still inside at {result.simulated_time:g} s"
                return Finding(f"{trial.label}, seed {result.seed}: {why}", ["not everyone leaves"])
    return case.judge(runs)


def _file(folder: Path, case: Case, trial: Trial, suffix: str) -> Path:
    return folder / (re.sub(r"[^a-z0-9.]+", "-", f"{case.name} {trial.label}".lower()).strip("-") + suffix)


def _shown(case: Case) -> Trial:
    return case.trials[0] if case.trials[0].until else case.trials[(len(case.trials) - 1) // 2]


def verify(
    cases: list[Case],
    folder: Path,
    *,
    seeds: int,
    workers: int | None,
    overwrite: bool,
    on_compile: Callable[[], None],
    on_progress: Callable[[int, int], None],
) -> list[Outcome]:
    """Tests that share their trials, as IMO's do with RiMEA's, share their runs and files."""
    if not 1 <= seeds <= 1000:
        raise CrowdsimError(f"the number of seeds is {seeds}; choose from 1 to 1000")
    owners = {trial: case for case in reversed(cases) for trial in case.trials}
    worlds = {trial: _file(folder, case, trial, ".toml") for trial, case in owners.items()}
    replays = {_shown(case): worlds[_shown(case)].with_suffix(".replay") for case in cases}
    prepare_folder(folder, (folder / REPORT, *worlds.values(), *replays.values()), overwrite=overwrite)
    with closing(LocalWorkers(workers)) as pool:
        for trial, path in worlds.items():
            save_world(trial.world(), path, overwrite=True)
        warm_up(on_compile)
        tasks = [
            ((trial, seed), (trial, seed, None if seed else replays.get(trial)))
            for trial in reversed(owners)
            for seed in range(seeds)
        ]
        done: dict[tuple[Trial, int], Run] = {}
        for key, outcome in carry_out(pool, run_trial, tasks, lambda: None):
            if isinstance(outcome, Exception):
                raise CrowdsimError(f"{worlds[key[0]]} could not be run with seed {key[1]}: {outcome}")
            done[key] = outcome
            on_progress(len(done), len(tasks))
    return [
        Outcome(
            case,
            judge(case, {trial: [done[trial, seed] for seed in range(seeds)] for trial in case.trials}),
            {trial.label: worlds[trial] for trial in case.trials},
            replays[_shown(case)],
        )
        for case in cases
    ]
