"""Doors and bottlenecks: how many people pass them, and how soon."""

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.results.result import steady_flow
from crowdsim.verification.cases import Chart, Finding, Run, Runs, Series, unmet
from crowdsim.verification.checks.measuring import (
    MARGIN,
    Area,
    counted,
    egress_chart,
    listed,
    means,
    rises,
    values,
)

_DESIGN_FLOW = 1.33  # persons/s (IMO MSC.1/Circ.1533, test 4)
_FAR = 4.0  # m behind the bottleneck, from where the goal should no longer matter
_ROOMS = {"first room": Area(0, 0, 10, 10), "second room": Area(10.2, 0, 20.2, 10)}


def under_the_design_flow(runs: Runs) -> Finding:
    """Only the first trial is judged."""
    flows = {
        trial.preset: [(run.result.people - 1) / np.ptp(run.result.egress) for run in some]
        for trial, some in runs.items()
    }
    text = "; ".join(
        f"{np.mean(some):.2f} persons/s in {preset}, and {max(some):.2f} in its fastest run"
        + (", which is over the limit" if max(some) > _DESIGN_FLOW else "")
        for preset, some in flows.items()
    )
    faults = unmet({"the flow is over the limit": max(next(iter(flows.values()))) <= _DESIGN_FLOW})
    return Finding(text, faults, [egress_chart(runs)])


def _clearing_time(run: Run) -> float:
    """When the last person entered the first bottleneck; NaN unless its line counted everyone."""
    crossings = run.result.lines["first"]
    return crossings[-1] if len(crossings) == run.result.people else np.nan


def _flows(runs: Runs, line: str) -> Floats:
    return means(runs, lambda run: steady_flow(run.result.lines[line]) or np.nan)


def nearest_goal_is_fastest(runs: Runs) -> Finding:
    times = means(runs, _clearing_time)
    far = times[values(runs) >= _FAR]
    conditions = {
        "the goal directly behind the bottleneck is not the fastest": times[1:].min()
        > (1 + MARGIN) * times[0],
        "the time does not level off": np.ptp(far) <= 0.05 * far.mean(),
    }
    chart = Chart(
        "Goal behind the bottleneck, m", "First room empty, s", [Series("simulated", values(runs), times)]
    )
    text = f"time to clear the first room, with the goal at {listed(runs, times, 's')}"
    return Finding(text, unmet(conditions), [chart])


def longer_takes_longer(runs: Runs) -> Finding:
    times = means(runs, _clearing_time)
    curves = [counted(trial.label, some[0].result.lines["first"]) for trial, some in runs.items()]
    return Finding(
        f"time to clear the first room, with a length of {listed(runs, times, 's')}",
        unmet({"the long bottleneck does not take longer": rises(times)}),
        [Chart("Time, s", "People out of the first room", curves)],
    )


def both_pass_the_same_flow(runs: Runs) -> Finding:
    ((run, *_),) = runs.values()
    (first,), (second,) = _flows(runs, "first"), _flows(runs, "second")
    (most,) = means(runs, lambda run: _ROOMS["second room"].holds(run).sum(axis=1).max())
    rooms = [Series(name, run.times, room.holds(run).sum(axis=1), "-") for name, room in _ROOMS.items()]
    passed = [counted(f"{name} bottleneck", times) for name, times in run.result.lines.items()]
    return Finding(
        f"the flows are {first:.2f} and {second:.2f} persons/s; the second room holds at most {most:.0f} people",
        unmet({"the two flows differ": abs(second / first - 1) <= 0.1}),
        [Chart("Time, s", "People", rooms), Chart("Time, s", "People who have passed", passed)],
    )


def flow_rises_with_width(runs: Runs) -> Finding:
    flows = _flows(runs, "first")
    chart = Chart("Width, m", "Flow, persons/s", [Series("simulated", values(runs), flows)])
    faults = unmet({"flow does not rise with width": rises(flows)})
    return Finding(listed(runs, flows, "persons/s", 2), faults, [chart])
