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
# How each is built, the span of time to measure, and how many times.
SCENES: dict[str, tuple[Callable[[], crowdsim.World], float, float, int]] = {
    "Room, until empty": (scenes.room, 0, math.inf, 3),
    "Hall, 0 to 10 s": (scenes.hall, 0, 10, 5),
    "Hall, 60 to 70 s": (scenes.hall, 60, 70, 1),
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

    from crowdsim.world.geometry.layout import lay_out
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


def measure(program: str, scene: str) -> tuple[float, float]:
    """CPU microseconds per person-second, and the peak memory in MB."""
    build, start, end, _ = SCENES[scene]
    step, inside = {"crowdsim": _crowdsim, "JuPedSim": _jupedsim}[program](build())
    for _ in range(round(start / TIME_STEP)):
        step()
    person_seconds, began = 0.0, time.process_time()
    for _ in range(round((min(end, _LONGEST) - start) / TIME_STEP)):
        if not inside():
            break
        person_seconds += inside() * TIME_STEP
        step()
    return 1e6 * (time.process_time() - began) / person_seconds, peak_memory()


def main() -> None:
    """The programs take turns and each keeps its best, since a shared machine's speed drifts."""
    in_own_process(load_kernels)  # compiles, if that is needed
    heading("Scene", "crowdsim, µs", "JuPedSim, µs", "Ratio", "crowdsim, MB", "JuPedSim, MB")
    for scene, (*_, repeats) in SCENES.items():
        runs = [
            [in_own_process(measure, name, scene) for name in ("crowdsim", "JuPedSim")]
            for _ in range(repeats)
        ]
        (ours, our_peak), (theirs, their_peak) = np.min(runs, axis=0)
        row(scene, ours, theirs, f"{ours / theirs:.2f}", our_peak, their_peak)


if __name__ == "__main__":
    main()
