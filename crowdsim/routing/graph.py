"""The graph of connectors: what it costs to go on to each exit from each end of a flight or door of a lift."""

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.routing.walks import PartWalks
from crowdsim.world.geometry.connectors.ends import NO_END, Ends
from crowdsim.world.schema.constants import SHUT_DOOR_COST

_STEP = 1e-6  # m added to every walk, since the solver takes an edge of no cost for no edge


def open_ends(ends: Ends, half_landings: Ints, is_open: Flags) -> Flags:
    """Where people may step on, given which connectors are open.

    Someone on a half landing between two shut flights is inside the staircase, and may still leave by either.
    """
    own = is_open[ends.connector]
    return own | ((half_landings != NO_END) & ~own[half_landings])


def onward_costs(ends: Ends, walks: list[PartWalks], cost: Floats, first_lift_door: int) -> Floats:
    """Shape (exits, ends), given each connector's cost from each end, which is infinite where it is not taken.

    It is infinite for an end that leads no nearer to the exit, so nobody climbs only to come back. Where there is
    a way on foot, flights are priced by that, so nobody climbs to a lift, and a lift can be given up.
    """
    is_flight = np.arange(len(ends)) < first_lift_door
    from_ends = _distances(ends, walks, cost)
    if np.isfinite(cost[~is_flight]).any():
        on_foot = _distances(ends, walks, np.where(is_flight, cost, np.inf))
        is_walked = is_flight & (on_foot < from_ends + SHUT_DOOR_COST)
        return np.where(is_walked, _through(ends, on_foot, cost), _through(ends, from_ends, cost))
    return _through(ends, from_ends, cost)


def _through(ends: Ends, distances: Floats, cost: Floats) -> Floats:
    beyond = distances[:, ends.leads_to]
    return np.where(beyond < distances, cost + beyond, np.inf)


def _distances(ends: Ends, walks: list[PartWalks], cost: Floats) -> Floats:
    """From the floor at each end to each exit, shape (exits, ends), by Dijkstra's method from the exits.

    The vertices are the floor at each end, then stepping on at each end, then the exits.
    """
    from scipy import sparse

    count, exits, taken = len(ends), len(walks[0].to_exits), np.flatnonzero(np.isfinite(cost))
    goals, costs = [ends.leads_to[taken]], [cost[taken]]
    starts: list[Ints] = [count + taken]
    for here, between, to_exits in walks:
        reached = np.concatenate([count + here, 2 * count + np.arange(exits)])
        table = np.concatenate([between.T, to_exits])
        goal, start = np.nonzero(np.isfinite(table))
        goals.append(reached[goal])
        starts.append(here[start])
        costs.append(table[goal, start] + _STEP)
    rows, columns = (np.concatenate(part).astype(np.int32) for part in (goals, starts))
    graph = sparse.csr_array((np.concatenate(costs), (rows, columns)), shape=(2 * count + exits,) * 2)
    return sparse.csgraph.dijkstra(graph, indices=2 * count + np.arange(exits))[:, :count]
