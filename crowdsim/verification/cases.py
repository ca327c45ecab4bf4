"""What a verification test is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from crowdsim.agents.result import Result
from crowdsim.arrays import Floats
from crowdsim.world.reading import load_world
from crowdsim.world.schema import World

WORLDS = Path(__file__).with_name("worlds")


@dataclass(frozen=True, eq=False)
class Trial:
    """One of the suite's world files with some keys set. `value` is what its test varies."""

    label: str
    file: str
    settings: dict[str, Any] = field(default_factory=dict)
    value: float = 0.0
    until: float | None = None  # s
    interval: float = 1.0  # s between the positions that are kept

    def world(self) -> World:
        return load_world(WORLDS / f"{self.file}.toml", overrides=self.settings)


@dataclass(frozen=True, eq=False)
class Run:
    result: Result
    times: Floats  # (samples,)
    positions: Floats  # (samples, people, 2)


Runs = dict[Trial, list[Run]]  # one for each seed


@dataclass(frozen=True, eq=False)
class Series:
    """Points in one of matplotlib's line styles; with `upper`, the band from `y` up to it."""

    label: str
    x: npt.ArrayLike
    y: npt.ArrayLike
    style: str = "o-"
    upper: npt.ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    passed: bool
    text: str
    axes: tuple[str, str] = ("", "")
    series: Sequence[Series] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """`check` is this project's own reading of `expectation`, where the guideline gives no bound."""

    name: str
    title: str
    set_up: str
    expectation: str
    check: str
    trials: Sequence[Trial]
    judge: Callable[[Runs], Finding]
    quick: bool = True


def mean_times(runs: Runs) -> Floats:
    """The mean evacuation time of each trial."""
    return np.array([np.mean([run.result.simulated_time for run in some]) for some in runs.values()])


def values(runs: Runs) -> Floats:
    return np.array([trial.value for trial in runs])


def listed(runs: Runs, figures: npt.ArrayLike, unit: str, digits: int = 1) -> str:
    pairs = zip(runs, np.asarray(figures), strict=True)
    return "; ".join(f"{trial.label}: {figure:.{digits}f} {unit}" for trial, figure in pairs)


def egress_curves(runs: Runs) -> tuple[tuple[str, str], list[Series]]:
    """The axes and series of each trial's first run."""
    curves = [(trial.label, some[0].result.egress) for trial, some in runs.items()]
    return ("Time, s", "People who have left"), [
        Series(label, times, np.arange(len(times)) + 1, "-" if len(times) > 1 else "o")
        for label, times in curves
    ]
