"""Noticing that nobody is getting anywhere, and saying who is stuck where."""

import numpy as np
from scipy import ndimage

from crowdsim.agents.planning.routes import Routes
from crowdsim.agents.state import NO_EXIT, People
from crowdsim.base import wording
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.base.wording import place
from crowdsim.world.schema import World
from crowdsim.world.schema.constants import LEAST_PROGRESS

_CLUSTER = 2.0  # m; people in touching squares of this size are reported together
_MOST_CLUSTERS = 5


class Progress:
    """Progress is someone coming nearer to their exit than they have ever been, so it cannot go on forever."""

    def __init__(self, world: World, routes: Routes, people: People, time: float) -> None:
        self._world, self._routes, self._people = world, routes, people
        count = len(people.plans.target)
        self._record = np.full((count, len(world.exits)), np.inf, np.float32)
        self._believed, self._belief_changes = np.full(count, np.inf), np.zeros(count, int)
        self.made_at = time

    def start_afresh(self, time: float) -> None:
        """After an exit shuts or opens, old records say nothing."""
        self._record[:] = self._believed[:] = np.inf
        self.made_at = time

    def note(self, time: float, inside: Ints) -> None:
        """Looks for new records among those who are on a floor."""
        (bodies, plans, memories), world = self._people, self._world
        for terrain, walkers in self._routes.split(inside[plans.target[inside] != NO_EXIT], self._people):
            to_go = terrain.exits.empty_potential[plans.target[walkers], bodies.node[walkers]]
            self._note_distances(time, walkers, plans.target[walkers], to_go)
            if world.doors or world.zones or world.lifts or self._routes.may_change:
                # Wandering between shut doors and stairs teaches nothing new after a while.
                most = 2 * (len(world.doors) + len(world.connector_names))
                changes = np.minimum(memories.belief_changes[walkers], most)
                self._note_detours(time, walkers, to_go + plans.detour[walkers], changes)

    def _note_distances(self, time: float, walkers: Ints, target: Ints, to_go: Floats) -> None:
        better = to_go < self._record[walkers, target] - LEAST_PROGRESS
        if better.any():
            self._record[walkers[better], target[better]] = to_go[better]
            self.made_at = time

    def _note_detours(self, time: float, walkers: Ints, believed: Floats, belief_changes: Ints) -> None:
        """A way round may lead away from the exit for long, so a record in believed cost counts too."""
        (
            self._believed[walkers[belief_changes != self._belief_changes[walkers]]],
            self._belief_changes[walkers],
        ) = np.inf, belief_changes
        better = believed < self._believed[walkers] - LEAST_PROGRESS
        if better.any():
            self._believed[walkers[better]], self.made_at = believed[better], time


def describe_stuck(
    world: World, position: Floats, crowd: Ints, target: Ints, is_open: Flags, idle: float
) -> str:
    """A sentence on the people in the given rows, largest cluster first. Positions are in world coordinates."""
    cells = ((position - position.min(axis=0)) / _CLUSTER).astype(int)
    occupied = np.zeros(cells.max(axis=0) + 1, bool)
    occupied[tuple(cells.T)] = True
    cluster = ndimage.label(occupied, np.ones((3, 3), bool))[0][tuple(cells.T)]
    sizes = np.bincount(cluster)
    reports = []
    for label in np.argsort(-sizes, kind="stable")[: min(_MOST_CLUSTERS, len(sizes) - 1)]:
        rows = cluster == label
        middle = position[rows][np.hypot(*(position[rows] - position[rows].mean(axis=0)).T).argmin()]
        names = " and ".join(f'"{world.crowds[index].name}"' for index in np.unique(crowd[rows]))
        goal = int(np.bincount(target[rows]).argmax())
        reports.append(
            f"{wording.people(sizes[label])} of crowd {names} near {place(*middle)}, "
            f'making for exit "{world.exit_names[goal]}"{"" if is_open[goal] else ", which is shut"}'
        )
    if len(sizes) - 1 > _MOST_CLUSTERS:
        reports.append(f"and others in {len(sizes) - 1 - _MOST_CLUSTERS} more places")
    remedy = "look for a blocked way there" if is_open[target].all() else "open an exit that they can reach"
    if is_open[target].all() and world.model.memory == 0:
        remedy = "people without memory can turn to and fro for ever, so raise model.near_range or try the preset lab"
    fault = f"{wording.people(len(position))} could not get out, with no progress for {idle:.0f} s"
    return f"{fault}: {'; '.join(reports)}; {remedy}"
