"""An office drill and two landings beside what was observed. Give the folder that holds them as world files."""

import sys
from pathlib import Path

import numpy as np

import crowdsim
from benchmarks.measuring import heading, row
from benchmarks.trajectories import flow

_SEEDS = 5


def floor_share(world: crowdsim.World, seed: int) -> float:
    """The second crowd's share of those who leave while both crowds do."""
    simulation = crowdsim.Simulation(world, seed, threads=1)
    crowd = simulation.frame().crowd
    last_seen = np.zeros(len(crowd))
    while not simulation.finished:
        simulation.step()
        if simulation.steps % 5 == 0:
            last_seen[~np.isnan(simulation.positions[:, 0])] = simulation.time
    times = [last_seen[crowd == index] for index in (0, 1)]
    both = (last_seen >= max(map(np.min, times))) & (last_seen <= min(map(np.max, times)))
    return float(crowd[both].mean())


def main(folder: Path) -> None:
    heading("Case", "Observed", "crowdsim", "Range over seeds")

    def show(name: str, observed: str, values: list[float], form: str) -> None:
        row(name, observed, f"{np.mean(values):{form}}", f"{min(values):{form}} to {max(values):{form}}")

    for name in ("office_stair", "office_stair_half_landings"):
        world = crowdsim.load_world(folder / name / "world.toml")
        times = [crowdsim.run(world, seed, threads=1).egress for seed in range(_SEEDS)]
        show(f"{name}, persons/s", "1.39", [flow(each, 30, 70) for each in times], ".2f")
        show(f"{name}, the 250th, s", "301", [each[249] for each in times], ".0f")
    for name, observed in (("landing_merge_opposite", "49%"), ("landing_merge_adjacent", "68%")):
        world = crowdsim.load_world(folder / name / "world.toml")
        show(name, observed, [floor_share(world, seed) for seed in range(_SEEDS)], ".0%")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
