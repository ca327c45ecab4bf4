"""The model beside measured corners, junctions, queues and counterflow, and beside JuPedSim.

Give the folder that holds the runs: `measured.csv`, and a folder with a `world.toml` for each case. Give a
second path to draw measured against simulated there.
"""

import csv
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import shapely

import crowdsim
from benchmarks.agreement import Comparison, draw_agreement, print_agreement
from benchmarks.peer import simulate_with_jupedsim
from benchmarks.trajectories import Trajectories, flow, percentile_rank, simulate

SEEDS = range(10)
PREDICTED = ("tjunction_light", "entrance_calm_queue")  # the others shaped the preset `lab`

Row = dict[str, str]
Simulator = Callable[[crowdsim.World, int], Trajectories]


def read_cases(folder: Path) -> dict[str, list[Row]]:
    """Each case's rows of `measured.csv`. The first is its flow."""
    cases: dict[str, list[Row]] = {}
    with (folder / "measured.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            cases.setdefault(row["case"], []).append(row)
    return cases


def measure(simulator: Simulator, world: crowdsim.World, rows: list[Row], seed: int) -> list[float]:
    """The simulated value for each row; NaN if the run clogs. Windows in per cent count the flow line's crossings."""
    run = simulator(world, seed)
    if not run.emptied:
        return [np.nan] * len(rows)
    places = [[float(number) for number in row["where"].split()] for row in rows]
    times = run.crossings(shapely.LineString(np.reshape(places[0], (2, 2))))
    values = [flow(times, float(rows[0]["from"][:-1] or 10), float(rows[0]["to"][:-1] or 90))]
    for row, (west, south, east, north) in zip(rows[1:], places[1:], strict=True):
        start, end = (
            times[percentile_rank(len(times), float(text[:-1]))] if text.endswith("%") else float(text)
            for text in (row["from"], row["to"])
        )
        quantity = {"density": run.density, "speed": run.speed}[row["measure"]]
        values.append(quantity(shapely.box(west, south, east, north), start, end))
    return values


def main(folder: Path, picture: Path | None = None) -> None:
    comparisons = []
    with ProcessPoolExecutor() as pool:
        for case, rows in read_cases(folder).items():
            world = crowdsim.load_world(folder / case / "world.toml")
            own, peer = (
                np.array(list(pool.map(partial(measure, simulator, world, rows), seeds)))
                for simulator, seeds in ((simulate, SEEDS), (simulate_with_jupedsim, SEEDS[:5]))
            )
            comparisons += [
                Comparison(case, row["measure"], float(row["value"]), ours, theirs, case in PREDICTED)
                for row, ours, theirs in zip(rows, own.T, peer.T, strict=True)
            ]
    print_agreement(comparisons)
    if picture:
        draw_agreement(comparisons, picture)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
