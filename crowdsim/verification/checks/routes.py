"""Which exit or route people take."""

import numpy as np
import shapely

from crowdsim.verification.cases import Chart, Finding, Runs, unmet
from crowdsim.verification.checks.congestion import queues_at
from crowdsim.verification.checks.measuring import Area, counted, egress_chart, evacuation_time, listed, means

_MOST, _SOME = 0.55, 0.05  # shares of the crowd
_BEFORE_THE_NEARER = Area(20.5, 18, 22.5, 20)


def _by_exit(runs: Runs) -> Chart:
    ((run, *_),) = runs.values()
    curves = [counted(name, times) for name, times in run.result.exit_times.items()]
    return Chart("Time, s", "People who have left", curves)


def use_their_exits(runs: Runs) -> Finding:
    ((trial, some),) = runs.items()
    world, wrong = trial.world(), 0
    assigned = [(crowd.exits or ())[0] for crowd in world.crowds for _ in range(crowd.count or 0)]
    for run in some:
        last = (~np.isnan(run.positions[:, :, 0])).sum(axis=0) - 1
        for person, name in enumerate(assigned):
            spot = shapely.Point(run.positions[last[person], person])
            wrong += min(world.exits, key=lambda item: item.shape.distance(spot)).name != name
    counts = ", ".join(f'{count} by "{name}"' for name, count in some[0].result.exits.items())
    faults = unmet({"someone takes an exit that is not theirs": wrong == 0})
    return Finding(f"{wrong} took another exit; {counts}", faults, [_by_exit(runs)])


def most_take_the_nearer(runs: Runs) -> Finding:
    (share,) = means(runs, lambda run: run.result.exits["nearer"] / run.result.people)
    queue = queues_at({"the nearer exit": _BEFORE_THE_NEARER})(runs)
    conditions = {
        "too few take the nearer exit": share >= _MOST,
        "too few take the farther exit": 1 - share >= _SOME,
    }
    return Finding(
        f"{share:.1%} took the nearer; {queue.text}",
        [*unmet(conditions), *queue.faults],
        [_by_exit(runs), *queue.charts],
    )


def route_taken(runs: Runs) -> Finding:
    """Names the route in the guideline's words, and judges nothing."""
    (share,) = means(runs, lambda run: len(run.result.stair_times["up"]) / run.result.people)
    answer = "short" if share == 1 else "long" if share == 0 else "mixed"
    return Finding(f'"{answer}": {share:.1%} took the short route over the stairs', (), [egress_chart(runs)])


def avoid_the_shut_exit(runs: Runs) -> Finding:
    """Each trial is labelled with the exit that shuts."""
    used = sum(run.result.exits[trial.label] for trial, some in runs.items() for run in some)
    text = f"a shut exit was used {used:g} times; {listed(runs, means(runs, evacuation_time), 's')}"
    return Finding(text, unmet({"a shut exit is used": used == 0}), [egress_chart(runs)])
