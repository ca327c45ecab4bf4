"""Step 2, speed and cost: how much the crowd and the zones slow each patch, as anyone could see it."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.rules import Rules
from crowdsim.base.arrays import Flags, Floats
from crowdsim.fields.patches import measure_crowding
from crowdsim.fields.site import Site
from crowdsim.hazards.zones import Conditions, Zones
from crowdsim.world.schema import World
from crowdsim.world.schema.timeline import Timeline


class Surroundings(NamedTuple):
    """What there is to be seen at one moment."""

    time: float
    density: Floats  # at the support's nodes
    crowding: Floats  # (patches,), from `measure_crowding`, plus the slowness of zones
    is_open: Flags  # (exits,)
    door_is_open: Flags  # (inner doors,)
    conditions: Conditions
    signs: Floats  # (signs, 3): x, y and the exit


class Costs:
    """Works out the surroundings from a density. `world` has its items on the sheet."""

    def __init__(self, world: World, site: Site, timeline: Timeline, rules: Rules) -> None:
        self.zones = Zones(world.zones, site)
        self._terrain, self._timeline, self._costs = site.terrain, timeline, rules.costs
        signs = [(*(sign.position - site.origin), world.exit_names.index(sign.exit)) for sign in world.signs]
        self._signs = np.array(signs, float).reshape(-1, 3)
        self._crowding = np.zeros(len(site.terrain.patches.size), np.float32)

    def measure(self, density: CrowdDensity, time: float) -> Surroundings:
        terrain, conditions, crowding = self._terrain, self.zones.at(time), self._crowding
        density.spread()
        measure_crowding(
            terrain.patches, terrain.grid, terrain.support_node, density.field, self._costs, crowding
        )
        crowding += conditions.patch_slowness
        exits, doors = self._timeline.exit_is_open, self._timeline.door_is_open
        return Surroundings(time, density.field.value, crowding, exits, doors, conditions, self._signs)
