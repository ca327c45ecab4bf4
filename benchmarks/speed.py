"""CPU time and memory beside JuPedSim, on one thread. Needs the extra `benchmark`."""

import math
import time
from collections.abc import Callable

import numpy as np
import shapely

import crowdsim
from benchmarks import scenes
from benchmarks.measuring import heading, in_own_process, load_kernels, peak_memory, row

TIME_STEP = 0.05  # s, for both programs
Scene = tuple[Callable[[], crowdsim.World], list[tuple[float, float]]]  # with the spans of time to measure
SCENES: dict[str, Scene] = {
    "room": (scenes.room, [(0, math.inf)]),
    "hall": (scenes.hall, [(0, 10), (60, 70)]),
}
_LONGEST = 1000  # s; JuPedSim may clog

Stepper = tuple[Callable[[], object], Callable[[], int]]  # takes a step; counts those inside


def _crowdsim(world: crowdsim.World) -> Stepper:
    load_kernels()
    simulation = crowdsim.Simulation(world, seed=1, threads=1)
    return simulation.step, lambda: simulation.remaining


def _jupedsim(world: crowdsim.World) -> Stepper:
    """The collision-free speed model with the same starts. Everyone makes for their nearest door."""
    import jupedsim

    from crowdsim.world.layout import lay_out
    from crowdsim.world.population import populate

    # JuPedSim's exits are areas, so each door gets a porch with the exit 0.3 m into it.
    floor = world.geometry.walkable
    porches = [item.shape.buffer(1, cap_style="flat") for item in world.exits]
    simulation = jupedsim.Simulation(
        model=jupedsim.CollisionFreeSpeedModel(), geometry=shapely.union_all([floor, *porches]), dt=TIME_STEP
    )
    outside = floor.envelope.buffer(0.3, join_style="mitre")
    stages = [simulation.add_exit_stage(porch.difference(outside)) for porch in porches]
    journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
    starts = populate(lay_out(world), seed=1).position
    doors = np.array([item.shape for item in world.exits])
    radius = 0.15 if world.name == "room" else world.model.radius - 0.001
    for start, door in zip(
        starts, shapely.distance(shapely.points(starts[:, None]), doors).argmin(axis=1), strict=True
    ):
        simulation.add_agent(
            jupedsim.CollisionFreeSpeedModelAgentParameters(
                position=tuple(start), journey_id=journeys[door], stage_id=stages[door], radius=radius
            )
        )
    return simulation.iterate, simulation.agent_count


def measure(program: str, scene: str) -> tuple[list[float], float]:
    """CPU microseconds per person-second in each of the scene's windows, and the peak memory in MB."""
    build, windows = SCENES[scene]
    step, inside = {"crowdsim": _crowdsim, "JuPedSim": _jupedsim}[program](build())
    steps, costs = 0, []
    for start, end in windows:
        while steps < round(start / TIME_STEP):
            step()
            steps += 1
        person_seconds, began = 0.0, time.process_time()
        while steps < round(min(end, _LONGEST) / TIME_STEP) and inside():
            person_seconds += inside() * TIME_STEP
            step()
            steps += 1
        costs.append(1e6 * (time.process_time() - began) / person_seconds)
    return costs, peak_memory()


def main() -> None:
    in_own_process(load_kernels)  # compiles, if that is needed
    heading("Scene", "crowdsim, µs", "JuPedSim, µs", "Ratio", "crowdsim, MB", "JuPedSim, MB")
    for scene, (_, windows) in SCENES.items():
        (ours, our_peak), (theirs, their_peak) = (
            in_own_process(measure, name, scene) for name in ("crowdsim", "JuPedSim")
        )
        for (start, end), our, their in zip(windows, ours, theirs, strict=True):
            span = "until empty" if end == math.inf else f"{start} to {end} s"
            row(f"{scene}, {span}", our, their, f"{our / their:.2f}", our_peak, their_peak)


if __name__ == "__main__":
    main()
