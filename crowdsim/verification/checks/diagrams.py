"""Fundamental diagrams: speed and flow against density in a corridor that runs along x."""

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.verification.cases import Chart, Finding, Run, Runs, Series, unmet
from crowdsim.verification.checks.measuring import Area, groups, listed, mean, rises

SETTLING, MEASURING = 10, 60  # s (RiMEA 4.1.1, test 4)
WIDE, SINGLE_FILE = "10 m wide", "single file"  # the groups of trials in RiMEA 4
FILE_WIDTH = 0.5  # m
# Persons per metre, and the 10th and 90th percentile of m/s, from RiMEA's single-file data as JuPedSim has them.
FILE_BAND = np.array(
    [
        (0.5, 0.71, 1.39),
        (0.9, 0.45, 1.10),
        (1.3, 0.19, 0.61),
        (1.7, 0.07, 0.38),
        (2.1, 0.03, 0.27),
        (2.5, 0.02, 0.22),
    ]
)
_SQUARES = {
    "main area": Area(-1, 4, 1, 6),
    "control before": Area(-6, 4, -4, 6),
    "control after": Area(4, 4, 6, 6),
}
_HALF_STRETCH = 5.0  # m on each side of x = 0, where a narrow corridor is measured over its whole width
_LEVEL = 0.02  # m/s; a smaller rise is none
_FROM_WEIDMANN = 0.3  # m/s
_DENSITY, _SPEED, _FLOW = "Density, persons/m²", "Speed, m/s", "Flow, persons/(m s)"


def _weidmann(density: Floats) -> Floats:
    """m/s, by Weidmann (1993). It is written out so that a fault in the model's own law cannot move it."""
    return 1.34 * np.maximum(1 - np.exp(-1.913 * (1 / np.maximum(density, 1e-6) - 1 / 5.4)), 0)


def _diagram(runs: Runs, area: Area) -> tuple[Floats, Floats]:
    """For each trial, the mean persons/m² in the area after settling, and their mean speed along x."""
    rows = []
    for some in runs.values():
        counts, speeds = [], []
        for run in some:
            steady = run.times[:-1] >= SETTLING
            there = area.holds(run)[:-1][steady]
            counts.append(there.sum(axis=1))
            speeds.append(np.diff(run.positions[..., 0], axis=0)[steady][there] / run.times[1])
        rows.append((mean(np.concatenate(counts)) / area.size, mean(np.concatenate(speeds))))
    return np.array(rows)[:, 0], np.array(rows)[:, 1]


def _across(runs: Runs, width: float) -> tuple[Floats, Floats]:
    return _diagram(runs, Area(-_HALF_STRETCH, 0, _HALF_STRETCH, width))


def _falls(speed: Floats) -> bool:
    return bool((np.diff(speed) < _LEVEL).all() and speed[-1] < speed[0] / 2)


def follow_a_diagram(runs: Runs) -> Finding:
    wide, file = groups(runs)[WIDE], groups(runs)[SINGLE_FILE]
    curves = {name: _diagram(wide, area) for name, area in _SQUARES.items()}
    apart = np.max([np.abs(speed - _weidmann(density)) for density, speed in curves.values()])
    conditions = {
        "speed does not fall with density": all(_falls(speed) for _, speed in curves.values()),
        "speed is far from Weidmann's curve": apart <= _FROM_WEIDMANN,
    }
    curves[SINGLE_FILE] = _across(file, FILE_WIDTH)
    conditions["speed in single file does not fall with density"] = _falls(curves[SINGLE_FILE][1])
    text = (
        f"in the main area, {listed(wide, curves['main area'][1], 'm/s', 2)}. All three areas are within "
        f"{apart:.2f} m/s of Weidmann's curve. In single file, speed goes from {curves[SINGLE_FILE][1][0]:.2f} "
        f"to {curves[SINGLE_FILE][1][-1]:.2f} m/s"
    )
    every = np.linspace(0, 6, 61)
    curves = {"Weidmann 1993": (every, _weidmann(every))} | curves
    styles = ("--", "o-", "^", "v", "s-")
    rows = [(name, *curve, style) for (name, curve), style in zip(curves.items(), styles, strict=True)]
    charts = [
        Chart(_DENSITY, _SPEED, [Series(name, x, y, style) for name, x, y, style in rows]),
        Chart(_DENSITY, _FLOW, [Series(name, x, x * y, style) for name, x, y, style in rows]),
    ]
    return Finding(text, unmet(conditions), charts)


def flow_falls_at_high_density(runs: Runs) -> Finding:
    density, speed = _across(runs, 2)
    flow = density * speed
    faults = unmet({"flow does not fall at the highest density": flow[-1] < 0.8 * flow.max()})
    chart = Chart(_DENSITY, _FLOW, [Series("simulated", density, flow)])
    return Finding(listed(runs, flow, "persons/(m s)", 2), faults, [chart])


def _overtakes(run: Run) -> bool:
    in_first_order = run.positions[:, np.argsort(run.positions[0, :, 0]), 0]
    return bool((np.diff(in_first_order, axis=1) < 0).any())


def keep_to_the_band(runs: Runs) -> Finding:
    """Each group has one free speed, in rising order. The last is faster than the band, and is not held to it."""
    at, low, high = FILE_BAND.T
    series, texts, inside, thinnest = [Series("measured, 10% to 90%", at, low, upper=high)], [], [], []
    for name, some in groups(runs).items():
        density, speed = _across(some, FILE_WIDTH)
        per_metre = density * FILE_WIDTH
        within = (np.interp(per_metre, at, low) <= speed) & (speed <= np.interp(per_metre, at, high))
        series.append(Series(name, per_metre, speed))
        strays = ", ".join(f"{speed[k]:.2f} m/s at {per_metre[k]:.2f}/m" for k in np.flatnonzero(~within))
        texts.append(
            f"set to {name}, {within.sum()} of {len(within)} are in the band"
            + (f" (not {strays})" if strays else "")
        )
        inside.append(within.all())
        thinnest.append(speed[0])
    conditions = {
        "a speed is outside the band": all(inside[:-1]),
        "the set speed has no effect": rises(np.array(thinnest)),
        "someone overtakes": not any(_overtakes(run) for some in runs.values() for run in some),
    }
    return Finding("; ".join(texts), unmet(conditions), [Chart("Density, persons/m", _SPEED, series)])
