"""The model beside laboratory runs, and the flow through doors of each preset.

Give the folder that holds the runs: `measured.csv`, and a folder with a `world.toml` for each row.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import shapely

import crowdsim
from crowdsim.agents.result import steady_flow
from crowdsim.arrays import Floats

SEEDS = range(5)
_HALF_WINDOW = 5  # steps on each side of the moment at which a speed is measured


def gate_flow(world: crowdsim.World, seed: int) -> float:
    return steady_flow(crowdsim.run(world, seed, threads=1).lines["gate"]) or 0.0


def corridor_speed(world: crowdsim.World, row: dict[str, str], seed: int) -> float:
    """The mean over the steady window of the mean speed of those in the measuring area."""
    frames: list[Floats] = []
    crowdsim.run(world, seed, threads=1, on_step=lambda simulation: frames.append(simulation.positions))
    step, area, speeds = world.model.time_step, shapely.from_wkt(row["area"]), []
    last = min(round(float(row["steady_to_s"]) / step), len(frames) - _HALF_WINDOW)
    for at in range(round(float(row["steady_from_s"]) / step), last):
        if (inside := np.asarray(shapely.contains_xy(area, frames[at][:, 0], frames[at][:, 1]))).any():
            moved = frames[at + _HALF_WINDOW][inside] - frames[at - _HALF_WINDOW][inside]
            speeds.append(np.nanmean(np.hypot(*moved.T)) / (2 * _HALF_WINDOW * step))
    return float(np.mean(speeds))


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


def main(folder: Path) -> None:
    with ProcessPoolExecutor() as pool, (folder / "measured.csv").open(encoding="utf-8") as table:
        print("| Run | Measured | Simulated | Range over seeds | Error |\n|---|---|---|---|---|")
        for row in csv.DictReader(table):
            world, is_flow = (
                crowdsim.load_world(folder / row["name"] / "world.toml"),
                row["kind"] == "bottleneck",
            )
            values = list(
                pool.map(partial(gate_flow, world) if is_flow else partial(corridor_speed, world, row), SEEDS)
            )
            measured, mean = float(row["flow_per_s" if is_flow else "speed_m_s"]), np.mean(values)
            error = f"{mean / measured - 1:+.0%}" if is_flow else f"{mean - measured:+.2f} m/s"
            print(
                f"| {row['name']} | {measured:.2f} | {mean:.2f} | {min(values):.2f} to {max(values):.2f} | {error} |"
            )
        widths = (0.6, 0.9, 1.2, 2, 3)
        print(f"\n| Preset | {' | '.join(f'{width:g} m' for width in widths)} |\n|---{'|---' * len(widths)}|")
        for preset in ("lab", "design", "particles"):
            flows = [np.mean(list(pool.map(partial(gate_flow, door(w, preset)), SEEDS))) / w for w in widths]
            print(f"| `{preset}` | {' | '.join(f'{flow:.2f}' for flow in flows)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
