"""Continuing a recorded run from one of its frames."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from crowdsim.agents.simulation import Simulation
from crowdsim.base.arrays import Floats
from crowdsim.base.errors import ReplayError, WorldError
from crowdsim.replay.reader import Replay
from crowdsim.replay.recorder import between_steps
from crowdsim.results.frame import Frame, between
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import World

_SAME_PLACE = 0.0051  # m along each axis; half of what a replay stores positions to


def take_over(
    replay: Replay,
    number: int,
    *,
    threads: int | None = None,
    on_step: Callable[[Simulation], None] | None = None,
) -> tuple[Simulation, bool]:
    """Turns a frame of a replay into a simulation that you can step and edit.

    The run is simulated again from its start, with its seed and edits, so this takes as long as the run did.
    Every stored frame on the way must agree to about 5 mm along each axis. If one does not, as may happen with
    another version or processor, you get a new run at time 0 whose people start where they stand in the frame.

    Args:
        replay: An open replay of agents.
        number: The frame's number, as from `Replay.number_at`. A negative number counts from the end.
        threads: How many threads to use; all cores by default.
        on_step: Called with the simulation after each repeated step.

    Returns:
        The simulation, and whether it is exactly the recorded run.

    Raises:
        ReplayError: If there is no such frame, or the replay holds a density model.
    """
    if replay.cells is not None:
        raise ReplayError(
            f'{replay.path} holds a density of the model "{replay.model}"; only agents can be taken over'
        )
    if not -len(replay) <= number < len(replay):
        raise ReplayError(f"{replay.path} has no frame {number}; choose from 0 to {len(replay) - 1}")
    number %= len(replay)
    try:
        simulation = _repeat(replay, number, threads, on_step or (lambda _: None))
    except WorldError:
        simulation = None
    if simulation is not None:
        return simulation, True
    return Simulation(_world_from(replay[number]), replay.seed, threads=threads), False


def _repeat(
    replay: Replay, last: int, threads: int | None, on_step: Callable[[Simulation], None]
) -> Simulation | None:
    simulation, edits = Simulation(replay.world, replay.seed, threads=threads), list(replay.edits)
    earlier = None  # the frame of the step before, which several stored frames may need
    for number in range(last + 1):
        stored = replay[number]
        steps = math.ceil(stored.time / replay.world.model.time_step - 1e-6)
        while True:
            # An edit at the frame's own step came before the frame only if the frame shows it.
            at_frame = simulation.steps == steps
            while (
                edits
                and edits[0][0] == simulation.steps
                and not (at_frame and simulation.world is stored.world)
            ):
                simulation.edit(edits.pop(0)[1])
            if at_frame or simulation.finished:
                break
            earlier = simulation.frame() if simulation.steps == steps - 1 else None
            simulation.step()
            on_step(simulation)
        later = simulation.frame()
        # In replays of version 0.1, those who leave during a step stay until its end, as `between` has it.
        options = [later, *(way(earlier, later, stored.time) for way in (between_steps, between) if earlier)]
        if not any(_agree(frame, stored) for frame in options):
            return None
    return simulation


def _agree(ours: Frame, stored: Frame) -> bool:
    return ours.positions.shape == stored.positions.shape and np.allclose(
        ours.positions, stored.positions, rtol=0, atol=_SAME_PLACE, equal_nan=True
    )


def _off_the_stairs(frame: Frame) -> Floats:
    """The positions, with those on a flight or in a lift at its nearer end."""
    places = frame.positions.copy()
    table = unfold(frame.world).ends
    ends = list(zip(table.floor, table.edges + frame.world.model.radius * table.inward[:, None], strict=True))
    for row in frame.present:
        if near := [edge for floor, edge in ends if floor == frame.floor[row]]:
            spots = np.concatenate([np.linspace(edge[0], edge[1], 6)[1:-1] for edge in near])
            apart = np.hypot(*(spots - places[row]).T)
            if frame.on_stairs[row] or apart.min() < 2 * frame.world.model.radius:
                places[row] = spots[apart.argmin()]
    return places


def _world_from(frame: Frame) -> World:
    """The frame's world with its people where they stand, and its clock set back to zero."""
    world, present, places = frame.world, frame.present, _off_the_stairs(frame)
    crowds: list[Any] = []
    for index, crowd in enumerate(world.crowds):
        theirs = present[frame.crowd[present] == index]
        habits = {
            key: getattr(crowd, key) for key in ("speed", "speed_up", "speed_down", "exits", "finds", "uses")
        }
        for floor, name in enumerate(world.floor_names):
            rows = theirs[frame.floor[theirs] == floor]
            points = np.column_stack([places[rows], np.zeros(len(rows))])
            if name == crowd.floor and crowd.positions is not None:
                later = crowd.positions[crowd.positions[:, 2] > frame.time] - [0, 0, frame.time]
                points = np.concatenate([points, later])
            if name == crowd.floor or len(points):
                label = crowd.name if name == crowd.floor else f"{crowd.name}, on {name}"
                crowds.append({"name": label, "floor": name, "positions": points} | habits)
        if crowd.window and crowd.window[1] > frame.time:
            window = max(crowd.window[0] - frame.time, 0), crowd.window[1] - frame.time
            crowds.append(dict(crowd) | {"name": f"{crowd.name}, still to come", "window": window})
    zones = [
        dict(zone) | {"start": max(zone.start - frame.time, 0), "end": zone.end and zone.end - frame.time}
        for zone in world.zones
        if zone.end is None or zone.end > frame.time
    ]
    events = [
        dict(event)
        | {"time": max(event.time - frame.time, 0), "announce": event.announce or event.time <= frame.time}
        for event in sorted(world.events, key=lambda event: event.time)
    ]
    return world.changed(crowds=crowds, events=events, zones=zones)
