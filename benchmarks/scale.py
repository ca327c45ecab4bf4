"""How the cost grows with threads, people, area and exits. Give a large plan in WKT to run 20,000 people on it."""

import hashlib
import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import shapely

import crowdsim
from benchmarks import scenes
from benchmarks.measuring import heading, in_own_process, load_kernels, peak_memory, row

_SECONDS = 10
_ON_THE_PLAN = 60  # s
_REPEATS = 5
_WIDE = 100 * math.sqrt(10)  # m; the side of a hall of ten times the area


class Cost(NamedTuple):
    wall: float  # s
    each: float  # µs of CPU per person per simulated second
    memory: float  # MB
    digest: str  # of the last positions
    simulated: float  # s
    remaining: int


def measure(world: crowdsim.World, threads: int = 1, until: float = _SECONDS) -> Cost:
    load_kernels()
    simulation = crowdsim.Simulation(world, seed=1, threads=threads)
    wall, cpu = time.perf_counter(), time.process_time()
    while simulation.time < until - 1e-6 and not simulation.finished:
        simulation.step()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    digest = hashlib.sha256(simulation.positions.tobytes()).hexdigest()
    each = 1e6 * cpu / simulation.result().person_seconds
    return Cost(wall, each, peak_memory(), digest, simulation.time, simulation.remaining)


def threads() -> None:
    """Two unconnected processes show what the machine's two cores give at best."""
    runs, apart = [], []
    for _ in range(_REPEATS):
        runs.append([in_own_process(measure, scenes.hall(), count) for count in (1, 2)])
        with ThreadPoolExecutor(2) as pool:
            apart.append(
                max(run.wall for run in pool.map(in_own_process, [measure] * 2, [scenes.hall()] * 2))
            )
    one, two = (min(pair[which].wall for pair in runs) for which in (0, 1))
    same = "yes" if len({run.digest for pair in runs for run in pair}) == 1 else "NO"
    heading(
        f"Hall, best of {_REPEATS}",
        "One thread, s",
        "Two, s",
        "Gain",
        "Same positions",
        "Gain of two processes",
    )
    row(
        f"0 to {_SECONDS} s",
        f"{one:.2f}",
        f"{two:.2f}",
        f"{one / two:.2f}",
        same,
        f"{2 * one / min(apart):.2f}",
    )


def growth() -> None:
    few_exits = scenes.hall(doors_a_wall=1)
    floor = few_exits.geometry.walkable
    yard = shapely.union_all([floor, shapely.box(100, 0, 101, 10), shapely.box(101, 0, 401, 300)])
    in_place = few_exits.changed(geometry={"walkable": yard}, crowds=[{"count": 10_000, "area": floor}])
    comparisons = {
        "Hall: 10,000 people, 8 exits": (
            scenes.hall(),
            {"100,000 people at the same density, 24 exits": scenes.hall(100_000, _WIDE, 6)},
        ),
        "Hall: 10,000 people, 4 exits": (
            few_exits,
            {
                "The same crowd, with a yard that makes ten times the area": in_place,
                "The same crowd, spread over ten times the area": scenes.hall(side=_WIDE, doors_a_wall=1),
                "The same crowd, 40 exits": scenes.hall(doors_a_wall=10),
            },
        ),
    }
    heading(f"Scene, 0 to {_SECONDS} s", "µs", "Times the hall's", "MB")
    for name, (base, others) in comparisons.items():
        usual = in_own_process(measure, base)
        row(name, usual.each, "", usual.memory)
        for other, world in others.items():
            cost = in_own_process(measure, world)
            row(other, cost.each, f"{cost.each / usual.each:.2f}", cost.memory)


def large_plan(plan: Path) -> None:
    world = scenes.grounds(plan)
    cost = in_own_process(measure, world, 2, _ON_THE_PLAN)
    heading("20,000 people, two threads", "Exits", "Simulated, s", "Still inside", "Took, s", "µs", "MB")
    row(plan.name, len(world.exits), cost.simulated, cost.remaining, cost.wall, cost.each, cost.memory)


def main(plans: list[str]) -> None:
    threads()
    growth()
    for plan in plans:
        large_plan(Path(plan))


if __name__ == "__main__":
    main(sys.argv[1:])
