"""The model beside laboratory runs and JuPedSim, and the flow through doors of each preset.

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
from benchmarks.measuring import heading, row
from benchmarks.peer import jupedsim_frames
from crowdsim.base.arrays import Floats
from crowdsim.results.result import steady_flow

SEEDS = range(5)
_PENALTIES = (("quadratic", 0.0), ("quadratic", 0.019), ("quadratic", 0.078), ("linear", 0.178))
_HALF_WINDOW = 5  # steps on each side of the moment at which a speed is measured


def gate_flow(world: crowdsim.World, seed: int) -> float:
    return steady_flow(crowdsim.run(world, seed, threads=1).lines["gate"]) or 0.0


def corridor_speed(frames: Floats, step: float, run: dict[str, str]) -> float:
    """The mean over the steady window of the mean speed of those in the measuring area."""
    area, speeds = shapely.from_wkt(run["area"]), []
    last = min(round(float(run["steady_to_s"]) / step), len(frames) - _HALF_WINDOW)
    for at in range(round(float(run["steady_from_s"]) / step), last):
        if (inside := np.asarray(shapely.contains_xy(area, frames[at][:, 0], frames[at][:, 1]))).any():
            moved = frames[at + _HALF_WINDOW][inside] - frames[at - _HALF_WINDOW][inside]
            speeds.append(np.nanmean(np.hypot(*moved.T)) / (2 * _HALF_WINDOW * step))
    return float(np.mean(speeds)) if speeds else np.nan


def ours(world: crowdsim.World, run: dict[str, str], seed: int) -> float:
    if run["kind"] == "bottleneck":
        return gate_flow(world, seed)
    frames: list[Floats] = []
    crowdsim.run(world, seed, threads=1, on_step=lambda simulation: frames.append(simulation.positions))
    return corridor_speed(np.array(frames), world.model.time_step, run)


def theirs(world: crowdsim.World, run: dict[str, str], seed: int) -> float:
    """JuPedSim's figure; NaN if it clogs."""
    frames, emptied = jupedsim_frames(world, seed)
    if not emptied:
        return np.nan
    if run["kind"] != "bottleneck":
        return corridor_speed(frames, world.model.time_step, run)
    gate = next(line.shape for line in world.lines if line.name == "gate")
    moves = np.stack([frames[:-1], frames[1:]], axis=2)
    step, person = np.nonzero(~np.isnan(moves).any(axis=(2, 3)))
    crosses = np.asarray(shapely.intersects(gate, shapely.linestrings(moves[step, person])))
    firsts = np.unique(person[crosses], return_index=True)[1]
    return steady_flow(np.sort(step[crosses][firsts] * world.model.time_step).tolist()) or 0.0


def _error(values: Floats, measured: float, is_flow: bool) -> str:
    clogged = int(np.isnan(values).sum())
    if clogged == len(values):
        return "clogs"
    mean = np.nanmean(values)
    error = f"{mean / measured - 1:+.0%}" if is_flow else f"{mean - measured:+.2f}"
    return f"{mean:.2f} ({error})" + (f"; clogs in {clogged} of {len(values)}" if clogged else "")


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
    with (folder / "measured.csv").open(encoding="utf-8") as table:
        runs = list(csv.DictReader(table))
    with ProcessPoolExecutor() as pool:
        heading("Run", "Measured", "crowdsim", "Range over seeds", "JuPedSim")
        for run in runs:
            world, is_flow = (
                crowdsim.load_world(folder / run["name"] / "world.toml"),
                run["kind"] == "bottleneck",
            )
            own, peer = (np.array(list(pool.map(partial(f, world, run), SEEDS))) for f in (ours, theirs))
            measured, span = (
                float(run["flow_per_s" if is_flow else "speed_m_s"]),
                f"{own.min():.2f} to {own.max():.2f}",
            )
            row(
                run["name"],
                f"{measured:.2f}",
                _error(own, measured, is_flow),
                span,
                _error(peer, measured, is_flow),
            )

        widths = (0.6, 0.9, 1.2, 2, 3)
        heading("Preset", *(f"{width:g} m" for width in widths))
        for preset in ("lab", "design", "particles"):
            flows = [np.mean(list(pool.map(partial(gate_flow, door(w, preset)), SEEDS))) / w for w in widths]
            row(f"`{preset}`", *(f"{flow:.2f}" for flow in flows))

        run = next(run for run in runs if run["name"].startswith("counterflow"))
        world = crowdsim.load_world(folder / run["name"] / "world.toml")
        heading("Disagreement penalty", "Speed in counterflow", "Range over seeds")
        for form, beta in _PENALTIES:
            penalised = world.changed(model={"disagreement": beta, "disagreement_form": form})
            own = np.array(list(pool.map(partial(ours, penalised, run), SEEDS)))
            error = _error(own, float(run["speed_m_s"]), is_flow=False)
            row(f"{form}, β = {beta}", error, f"{own.min():.2f} to {own.max():.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
