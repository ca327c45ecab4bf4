"""Judging the tests of crowds: speed against density, doors, bottlenecks, stairs and counterflow."""

from collections.abc import Callable

import numpy as np

from crowdsim.agents.result import steady_flow
from crowdsim.arrays import Flags, Floats
from crowdsim.fields.speed import speed_fraction
from crowdsim.verification.cases import Finding, Run, Runs, Series, egress_curves, listed, mean_times, values
from crowdsim.world.model import ADULT_SPEED, WEIDMANN_GAMMA, Model

SETTLING, MEASURING = 10, 60  # s
# Persons per metre, and the 10th and 90th percentile of m/s, from RiMEA's single-file data as JuPedSim has them.
SINGLE_FILE = np.array(
    [
        (0.5, 0.71, 1.39),
        (0.9, 0.45, 1.10),
        (1.3, 0.19, 0.61),
        (1.7, 0.07, 0.38),
        (2.1, 0.03, 0.27),
        (2.5, 0.02, 0.22),
    ]
)
_HALF_STRETCH = 5.0  # m on each side of x = 0, where speeds in a long corridor are taken
_QUEUE = 2.5  # persons/m²
_BY_TIME = "Evacuation time, s"


def _inside(run: Run, west: float, south: float, east: float, north: float) -> Flags:
    """Who is in a rectangle at each sample."""
    x, y = run.positions[..., 0], run.positions[..., 1]
    return (x >= west) & (x < east) & (y >= south) & (y < north)


def _diagram(runs: Runs) -> tuple[Floats, Floats]:
    """For each trial, the persons per metre of corridor in its middle, and their speed along it."""
    rows = []
    for some in runs.values():
        steady = (some[0].times[:-1] >= SETTLING)[:, None]
        there = [_inside(run, -_HALF_STRETCH, -np.inf, _HALF_STRETCH, np.inf)[:-1] & steady for run in some]
        moved = [np.diff(run.positions[..., 0], axis=0)[who] for run, who in zip(some, there, strict=True)]
        per_metre = np.mean([who.sum() for who in there]) / steady.sum() / (2 * _HALF_STRETCH)
        rows.append((per_metre, np.nanmean(np.concatenate(moved)) / some[0].times[1]))
    return np.array(rows)[:, 0], np.array(rows)[:, 1]


def follow_a_diagram(runs: Runs) -> Finding:
    per_metre, speed = _diagram(runs)
    density, every = per_metre / 10, np.linspace(0, 6, 61)
    usual = ADULT_SPEED["normal"][0] * speed_fraction(every, Model(gamma=WEIDMANN_GAMMA))
    apart = np.abs(speed - np.interp(density, every, usual)).max()
    series = [Series("Weidmann 1993", every, usual, "--"), Series("simulated", density, speed)]
    text = f"{listed(runs, speed, 'm/s', 2)}; at most {apart:.2f} m/s from Weidmann's curve"
    passed = (np.diff(speed) < 0.02).all() and apart <= 0.3
    return Finding(bool(passed), text, ("Density, persons/m²", "Speed, m/s"), series)


def flow_falls_in_a_crush(runs: Runs) -> Finding:
    per_metre, speed = _diagram(runs)
    flow = per_metre / 2 * speed
    axes, series = ("Density, persons/m²", "Flow, persons/(m s)"), [Series("simulated", per_metre / 2, flow)]
    return Finding(bool(flow[-1] < 0.8 * flow.max()), listed(runs, flow, "persons/(m s)", 2), axes, series)


def keep_to_the_band(runs: Runs) -> Finding:
    (density, speed), (at, low, high) = _diagram(runs), SINGLE_FILE.T
    within = (np.interp(density, at, low) <= speed) & (speed <= np.interp(density, at, high))
    series = [Series("measured, 10% to 90%", at, low, upper=high), Series("simulated", density, speed)]
    text = f"{listed(runs, speed, 'm/s', 2)}; {within.sum()} of {len(within)} are in the band"
    return Finding(bool(within.all()), text, ("Density, persons/m", "Speed, m/s"), series)


def faster_people_leave_sooner(runs: Runs) -> Finding:
    (equal, spread), speeds = mean_times(runs).reshape(2, -1), values(runs).reshape(2, -1)[0]
    passed = (np.diff([equal, spread]) < 0).all() and (spread > 0.98 * equal).all()
    series = [Series("equal speeds", speeds, equal), Series("spread speeds", speeds, spread)]
    return Finding(bool(passed), listed(runs, mean_times(runs), "s"), ("Mean speed, m/s", _BY_TIME), series)


def time_doubles(runs: Runs) -> Finding:
    four, two = times = mean_times(runs)
    text = f"{listed(runs, times, 's')}; the ratio is {two / four:.2f}"
    return Finding(1.8 <= two / four <= 2.2, text, *egress_curves(runs))


def most_take_the_nearer(runs: Runs) -> Finding:
    (some,) = runs.values()
    share = float(np.mean([run.result.exits["nearer"] / run.result.people for run in some]))
    series = [Series(name, t, np.arange(len(t)) + 1, "-") for name, t in some[0].result.exit_times.items()]
    return Finding(
        0.5 < share < 0.95, f"{share:.1%} took the nearer", ("Time, s", "People who have left"), series
    )


def under_the_design_flow(runs: Runs) -> Finding:
    (some,) = runs.values()
    flows = [(run.result.people - 1) / np.ptp(run.result.egress) for run in some]
    text = (
        f"{np.mean(flows):.2f} persons/s from the first to the last, and {max(flows):.2f} in the fastest run"
    )
    return Finding(bool(max(flows) <= 1.33), text, *egress_curves(runs))


def _flows(runs: Runs, line: str) -> Floats:
    return np.array(
        [np.mean([steady_flow(r.result.lines[line]) or 0 for r in some]) for some in runs.values()]
    )


def goal_distance_levels_off(runs: Runs) -> Finding:
    times = mean_times(runs)
    cleared = np.array([np.mean([r.result.lines["first"][-1] for r in some]) for some in runs.values()])
    passed = times[0] <= 1.01 * times.min() and np.ptp(cleared[1:]) <= 0.05 * cleared[1:].mean()
    series = [Series("all out", values(runs), times), Series("first room empty", values(runs), cleared)]
    text = f"{listed(runs, times, 's')}; the first room is empty after {cleared.min():.1f} to {cleared.max():.1f} s"
    return Finding(bool(passed), text, ("Goal behind the bottleneck, m", "Time, s"), series)


def times_rise(runs: Runs) -> Finding:
    times = mean_times(runs)
    return Finding(bool((np.diff(times) > 0).all()), listed(runs, times, "s"), *egress_curves(runs))


def second_room_does_not_fill(runs: Runs) -> Finding:
    (some,) = runs.values()
    (first,), (second,) = _flows(runs, "first"), _flows(runs, "second")
    most = np.mean([_inside(run, 15, 0, 25, 10).sum(axis=1).max() for run in some])
    rooms = {"first room": (0, 10), "second room": (15, 25), "third room": (30, 35)}
    series = [
        Series(name, some[0].times, _inside(some[0], west, 0, east, 10).sum(axis=1), "-")
        for name, (west, east) in rooms.items()
    ]
    text = f"the flows are {first:.2f} and {second:.2f} persons/s; the second room holds at most {most:.0f} people"
    return Finding(abs(second / first - 1) <= 0.1, text, ("Time, s", "People"), series)


def flow_rises_with_width(runs: Runs) -> Finding:
    flows = _flows(runs, "first")
    axes, series = ("Width, m", "Flow, persons/s"), [Series("simulated", values(runs), flows)]
    return Finding(bool((np.diff(flows) > 0).all()), listed(runs, flows, "persons/s", 2), axes, series)


def down_is_faster(runs: Runs) -> Finding:
    speeds = []
    for some in runs.values():
        steps = [
            np.abs(np.diff(r.positions[..., 0], axis=0))[_inside(r, 10.5, 0, 13.5, 10)[:-1]] for r in some
        ]
        speeds.append(np.concatenate(steps).mean() / some[0].times[1])
    (up, down), times = speeds, mean_times(runs)
    passed = times[1] < times[0] and 0.32 <= up <= 0.58 and 0.42 <= down <= 0.81
    text = f"{listed(runs, times, 's')}. On the plan, {listed(runs, speeds, 'm/s', 2)}"
    return Finding(bool(passed), text, *egress_curves(runs))


def take_the_quicker_route(runs: Runs) -> Finding:
    free, level = runs.values()
    share = np.mean([len(run.result.stair_times["up"]) / run.result.people for run in free])
    chosen, walked = (np.mean([run.result.egress.mean() for run in some]) for some in (free, level))
    text = f"{share:.0%} took the stairs; the mean time to leave is {chosen:.1f} s, and {walked:.1f} s with no stairs"
    return Finding(bool(chosen <= 1.05 * walked), text, *egress_curves(runs))


def time_rises_with_counterflow(runs: Runs) -> Finding:
    def through(run: Run) -> float:
        return run.times[(run.positions[:, :100, 0] < 20).any(axis=1)][-1]

    times = np.array([np.mean([through(run) for run in some]) for some in runs.values()])
    axes, series = (
        ("People against them", "Last into the far room, s"),
        [Series("simulated", values(runs), times)],
    )
    return Finding(bool((np.diff(times) > 0).all()), listed(runs, times, "s"), axes, series)


def queues_at(places: dict[str, tuple[float, float, float, float]]) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        (some,) = runs.values()
        series, spells = [], {}
        for name, (west, south, east, north) in places.items():
            area = (east - west) * (north - south)
            densities = [_inside(run, west, south, east, north).sum(axis=1) / area for run in some]
            spells[name] = np.mean([(density > _QUEUE).sum() for density in densities]) * some[0].times[1]
            series.append(Series(name, some[0].times, densities[0], "-"))
        text = "; ".join(f"{spell:.0f} s at {name}" for name, spell in spells.items())
        return Finding(bool(min(spells.values()) >= 10), text, ("Time, s", "Density, persons/m²"), series)

    return judge
