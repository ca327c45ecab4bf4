"""Where a step's time goes."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import crowdsim
from benchmarks import scenes
from benchmarks.measuring import heading, load_kernels, row
from crowdsim.agents.motion import walkers
from crowdsim.agents.perception import density
from crowdsim.agents.planning import planner

_PHASES = {
    "Seeing and solving": ("plan_groups",),
    "Striding": ("sort_into_bins", "form_wishes", "take_strides"),
    "Density": ("locate", "spread_mass"),
    "Contacts and exits": ("resolve_contacts", "complete_step"),
}


def shares(world: crowdsim.World, until: float) -> list[float]:
    """Each phase's share of the CPU time, and that of the rest."""
    spent: dict[str, float] = defaultdict(float)

    def timed(phase: str, kernel: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.thread_time()
            value = kernel(*arguments)
            spent[phase] += time.thread_time() - began
            return value

        return call

    simulation = crowdsim.Simulation(world, seed=1, threads=1)
    with ExitStack() as stack:
        for phase, names in _PHASES.items():
            for name in names:
                caller = next(module for module in (density, planner, walkers) if hasattr(module, name))
                stack.enter_context(patch.object(caller, name, timed(phase, getattr(caller, name))))
        began = time.thread_time()
        while simulation.time < until and not simulation.finished:
            simulation.step()
        whole = time.thread_time() - began
    return [*(spent[phase] / whole for phase in _PHASES), 1 - sum(spent.values()) / whole]


def main() -> None:
    load_kernels()
    heading("Scene", *_PHASES, "Python and the rest")
    for name, world, until in (("Room", scenes.room(), math.inf), ("Hall, 0 to 10 s", scenes.hall(), 10)):
        row(name, *(f"{share:.0%}" for share in shares(world, until)))


if __name__ == "__main__":
    main()
