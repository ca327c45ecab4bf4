"""A world whose exits are areas, run by JuPedSim at its defaults. Needs the extra `benchmark`."""

import contextlib

import numpy as np
import shapely

import crowdsim
from crowdsim.base.arrays import Floats
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.population import populate

_PATIENCE = 30.0  # s in which nobody enters or leaves, after which the run has clogged


def jupedsim_frames(world: crowdsim.World, seed: int) -> tuple[Floats, bool]:
    """Positions at each of the world's time steps, NaN for the absent, and whether everyone left.

    It is the collision-free speed model, with the starts and free speeds that crowdsim draws for the seed.
    JuPedSim refuses a start that is too near to someone else; such a person enters as soon as it is free.
    """
    import jupedsim

    layout = lay_out(world)
    people = populate(layout, seed)
    simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=layout.floor.area)
    stages = [simulation.add_exit_stage(item.shape) for item in world.exits]
    journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
    goal = layout.known.argmax(axis=1)[people.crowd]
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
            return np.array(frames), False
        simulation.iterate(round(world.model.time_step / simulation.delta_time()))
    return np.array(frames), True
