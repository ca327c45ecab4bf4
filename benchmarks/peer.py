"""A world whose exits lie on its floor, run by JuPedSim at its defaults. Needs the extra `benchmark`."""

import contextlib

import numpy as np
import shapely

import crowdsim
from benchmarks.trajectories import Trajectories
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.population import populate

_PATIENCE = 30.0  # s in which nobody enters or leaves, after which the run has clogged
_EXIT_DEPTH = 0.2  # m; JuPedSim's exits are areas, so a line becomes a strip


def simulate_with_jupedsim(world: crowdsim.World, seed: int) -> Trajectories:
    """Runs the collision-free speed model, with the starts and free speeds that crowdsim draws for the seed.

    Everyone makes for the nearest part of an exit that they know.
    JuPedSim refuses a start that is too near to someone else; such a person enters as soon as it is free.
    """
    import jupedsim

    layout = lay_out(world)
    people = populate(layout, seed)
    simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=layout.floor.area)
    owner = np.repeat(
        np.arange(len(world.exits)), [shapely.get_num_geometries(item.shape) for item in world.exits]
    )
    parts = shapely.get_parts([item.shape for item in world.exits])
    areas = [part if part.area else part.buffer(_EXIT_DEPTH / 2, cap_style="flat") for part in parts]
    stages = [simulation.add_exit_stage(area) for area in areas]
    journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
    away = shapely.distance(shapely.points(people.position[:, None]), parts)
    goal = np.where(layout.known[people.crowd][:, owner], away, np.inf).argmin(axis=1)
    reachable = layout.floor.area.buffer(-jupedsim.CollisionFreeSpeedModelAgentParameters().radius - 1e-3)
    starts = shapely.get_coordinates(shapely.shortest_line(reachable, shapely.points(people.position)))[::2]
    rows: dict[int, int] = {}
    waiting, frames, changed_at, state = np.ones(len(goal), bool), [], 0.0, (0, 0)
    while waiting.any() or simulation.agent_count():
        now = simulation.elapsed_time()
        for person in np.flatnonzero(waiting & (people.enter <= now)).tolist():
            agent = jupedsim.CollisionFreeSpeedModelAgentParameters(
                position=tuple(starts[person]),
                desired_speed=people.speed[person],
                journey_id=journeys[goal[person]],
                stage_id=stages[goal[person]],
            )
            with contextlib.suppress(RuntimeError):
                rows[simulation.add_agent(agent)], waiting[person] = person, False
        frames.append(np.full((len(goal), 2), np.nan))
        for agent in simulation.agents():
            frames[-1][rows[agent.id]] = agent.position
        if state != (state := (len(rows), simulation.agent_count())):
            changed_at = now
        if now > changed_at + _PATIENCE and simulation.agent_count():
            return Trajectories(np.array(frames), world.model.time_step, emptied=False)
        simulation.iterate(round(world.model.time_step / simulation.delta_time()))
    return Trajectories(np.array(frames), world.model.time_step, emptied=True)
