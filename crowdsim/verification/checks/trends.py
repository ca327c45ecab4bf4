"""How the total time changes from one trial to the next."""

import numpy as np

from crowdsim.verification.cases import Chart, Finding, Run, Runs, Series, unmet
from crowdsim.verification.checks.measuring import (
    egress_chart,
    evacuation_time,
    groups,
    listed,
    means,
    rises,
    values,
)

EQUAL, SPREAD = "equal", "spread"  # the groups of trials in RiMEA 8
_FAR_ROOM = 20.0  # m; x at its entrance, in IMO 8
_BY_TIME = "Evacuation time, s"


def time_follows_speed(runs: Runs) -> Finding:
    """The spread trials have the mean speed of the middle one of the equal trials."""
    equal, spread = groups(runs)[EQUAL], groups(runs)[SPREAD]
    by_speed = means(equal, evacuation_time)
    by_spread = np.append(by_speed[len(by_speed) // 2], means(spread, evacuation_time))
    conditions = {
        "the time does not fall as the speed rises": rises(by_speed[::-1]),
        "the time does not rise with the spread": rises(by_spread),
    }
    charts = [
        Chart("Everyone's speed, m/s", _BY_TIME, [Series("simulated", values(equal), by_speed)]),
        Chart(
            "Spread to each side, m/s",
            _BY_TIME,
            [Series("simulated", np.append(0, values(spread)), by_spread)],
        ),
    ]
    return Finding(listed(runs, means(runs, evacuation_time), "s", 0), unmet(conditions), charts)


def time_doubles(runs: Runs) -> Finding:
    four, two = times = means(runs, evacuation_time)
    text = f"{listed(runs, times, 's')}; the ratio is {two / four:.2f}"
    return Finding(text, unmet({"the time does not double": 1.8 <= two / four <= 2.2}), [egress_chart(runs)])


def corner_lies_between(runs: Runs) -> Finding:
    times = means(runs, evacuation_time)
    conditions = {
        "the corner is no slower than the short route": rises(times[:2]),
        "the corner is no faster than the long route": rises(times[1:]),
    }
    return Finding(listed(runs, times, "s"), unmet(conditions), [egress_chart(runs)])


def time_rises_with_counterflow(runs: Runs) -> Finding:
    eastbound = next(iter(runs)).world().crowds[0].count

    def last_arrival(run: Run) -> float:
        return run.times[(run.positions[:, :eastbound, 0] < _FAR_ROOM).any(axis=1)][-1]

    times = means(runs, last_arrival)
    chart = Chart(
        "People against them", "Last into the far room, s", [Series("simulated", values(runs), times)]
    )
    faults = unmet({"the time does not rise with the counterflow": rises(times)})
    return Finding(listed(runs, times, "s"), faults, [chart])
