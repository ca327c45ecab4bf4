"""A ride in a lift, against the time by hand."""

from crowdsim.verification.cases import Finding, Runs, unmet
from crowdsim.verification.checks.measuring import egress_chart, evacuation_time, means

_WALK = 2.0 + 4.0  # s at 1 m/s: until the lift is called, and from the car to the exit
_TRAVEL = 3.5 / 1 + 1 / 1  # s: h/v + v/a
# Klote's round trip, less what comes after the person has stepped out: half of the dwell, and shutting the doors.
_BY_HAND = _WALK + 1.1 * (2 * _TRAVEL + 1.1 * (4 + 4 / 2 + 1.5 * 5))


def ride_down(runs: Runs) -> Finding:
    (time,), (carried,) = (
        means(runs, evacuation_time),
        means(runs, lambda run: sum(run.result.lifts.values())),
    )
    conditions = {
        "the lift is not used": carried == 1,
        "the time does not fit the lift's": abs(time / _BY_HAND - 1) <= 0.1,
    }
    return Finding(
        f"{time:.1f} s, where {_BY_HAND:.1f} s are expected", unmet(conditions), [egress_chart(runs)]
    )
