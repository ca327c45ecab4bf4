"""What a verification test is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

import numpy.typing as npt

from crowdsim.base.arrays import Floats
from crowdsim.results.result import Result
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
    group: str = ""  # the curve that it belongs to, in a test that has several
    until: float | None = None  # s
    interval: float = 1.0  # s between the positions that are kept
    preset: str = "lab"

    def world(self) -> World:
        settings = {"model.preset": self.preset} | self.settings
        return load_world(WORLDS / f"{self.file}.toml", overrides=settings)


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
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]


@dataclass(frozen=True, eq=False)
class Finding:
    """What was measured, and a phrase for each condition of the check that it does not meet."""

    text: str
    faults: Sequence[str] = ()
    charts: Sequence[Chart] = ()


def unmet(conditions: dict[str, Any]) -> list[str]:
    """Each key is the fault to report unless its condition holds. A comparison with NaN does not hold."""
    return [fault for fault, holds in conditions.items() if not holds]


class Verdict(Enum):
    PASSES = "passes"
    FAILS = "fails"
    REPORTED = "only reported"


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """`set_up` and `expectation` hold only what the guideline says; the rest is in `choices` and `check`."""

    name: str
    title: str
    source: str  # where in the guideline
    set_up: str
    expectation: str
    choices: str  # what the guideline leaves open, and where this project departs from it
    check: str | None  # None where nothing is expected, so that the test cannot count as a pass
    trials: Sequence[Trial]
    judge: Callable[[Runs], Finding]
    guideline_sets_bound: bool = False
    quick: bool = True

    @property
    def preset(self) -> str:
        """The preset that the verdict is about. Trials in another are there for comparison."""
        return self.trials[0].preset

    def verdict(self, finding: Finding) -> Verdict:
        if finding.faults:
            return Verdict.FAILS
        return Verdict.REPORTED if self.check is None else Verdict.PASSES
