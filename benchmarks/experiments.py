"""The model beside laboratory bottlenecks and corridors and JuPedSim, and the flow through doors of each preset.

Give the folder that holds the runs: `measured.csv`, and a folder with a `world.toml` for each row. Give a
second path to draw measured against simulated there.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import shapely

import crowdsim
from benchmarks.agreement import Comparison, draw_agreement, print_agreement
from benchmarks.measuring import heading, row
from benchmarks.observations import Row, Simulator
from benchmarks.peer import simulate_with_jupedsim
from benchmarks.trajectories import flow, simulate
from crowdsim.results.result import steady_flow

SEEDS = range(5)
_COLUMNS = {"flow": "flow_per_s", "density": "density_per_m2", "speed": "speed_m_s"}


def gate_flow(world: crowdsim.World, seed: int) -> float:
    return steady_flow(crowdsim.run(world, seed, threads=1).lines["gate"]) or 0.0


def _quantities(run: Row) -> list[str]:
    return ["flow"] if run["kind"] == "bottleneck" else ["density", "speed"]


def measure(simulator: Simulator, world: crowdsim.World, run: Row, seed: int) -> list[float]:
    """The run's quantities; NaN if it clogs."""
    walked = simulator(world, seed)
    if not walked.emptied:
        return [np.nan] * len(_quantities(run))
    if run["kind"] == "bottleneck":
        return [flow(walked.crossings(next(line.shape for line in world.lines if line.name == "gate")))]
    where = shapely.from_wkt(run["area"]), float(run["steady_from_s"]), float(run["steady_to_s"])
    return [walked.density(*where), walked.speed(*where)]


def door(width: float, preset: str) -> crowdsim.World:
    """150 people in a 10 × 10 m room with one door."""
    gate = shapely.LineString([(5 - width / 2, 10), (5 + width / 2, 10)])
    tables = {
        "exits": [{"shape": gate}],
        "lines": [{"name": "gate", "shape": gate}],
        "crowds": [{"count": 150}],
    }
    return crowdsim.World.model_validate(
        tables | {"geometry": {"walkable": shapely.box(0, 0, 10, 10)}, "model": {"preset": preset}}
    )


def main(folder: Path, picture: Path | None = None) -> None:
    with (folder / "measured.csv").open(encoding="utf-8") as table:
        runs, comparisons = list(csv.DictReader(table)), []
    with ProcessPoolExecutor() as pool:
        for run in runs:
            world = crowdsim.load_world(folder / run["name"] / "world.toml")
            own, peer = (
                np.array(list(pool.map(partial(measure, simulator, world, run), SEEDS)))
                for simulator in (simulate, simulate_with_jupedsim)
            )
            comparisons += [
                Comparison(run["name"], quantity, float(run[_COLUMNS[quantity]]), ours, theirs)
                for quantity, ours, theirs in zip(_quantities(run), own.T, peer.T, strict=True)
            ]
        print_agreement(comparisons)
        if picture:
            draw_agreement(comparisons, picture)

        widths = (0.6, 0.9, 1.2, 2, 3)
        heading("Preset", *(f"{width:g} m" for width in widths))
        for preset in ("lab", "design", "particles"):
            flows = [np.mean(list(pool.map(partial(gate_flow, door(w, preset)), SEEDS))) / w for w in widths]
            row(f"`{preset}`", *(f"{flow:.2f}" for flow in flows))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
