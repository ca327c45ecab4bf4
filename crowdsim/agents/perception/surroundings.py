"""Step 2, speed and cost: how much the crowd and the zones slow each patch, as anyone could see it."""

from typing import NamedTuple

import numpy as np

from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.perception.queues import Queues, new_queues, sort_into_queues
from crowdsim.agents.perception.streams import Streams
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People
from crowdsim.base.arrays import Flags, Floats, Ints, unsigned
from crowdsim.fields.patches import measure_crowding
from crowdsim.fields.site import Site
from crowdsim.hazards.zones import Conditions, Zones
from crowdsim.world.geometry.connectors.capacity import level_speed
from crowdsim.world.geometry.connectors.shafts import IN
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.constants import LIFT_TRANSFERS
from crowdsim.world.schema.timeline import Timeline


class ConnectorFacts(NamedTuple):
    slowness: Floats  # (connectors,): the factor on the time that each takes; infinite while it is shut
    event: Ints  # (connectors,): the same for those that one event has shut or opened
    is_boarding: Flags  # (ends,): whether a car with room stands open there
    lift_wait: Floats  # (ends,): half of a round trip, in s


class Surroundings(NamedTuple):
    """What there is to be seen at one moment."""

    time: float
    density: Floats  # at the support's nodes
    crowding: Floats  # (patches,), from `measure_crowding`, plus the slowness of zones
    is_open: Flags  # (exits,)
    door_is_open: Flags  # (inner doors,)
    conditions: Conditions
    signs: Floats  # (signs, 3): x, y and the exit
    queues: Queues
    streams: Floats  # the field of `Streams`
    connectors: ConnectorFacts


class Costs:
    """Works out the surroundings from a density."""

    def __init__(
        self,
        layout: Layout,
        site: Site,
        timeline: Timeline,
        density: CrowdDensity,
        is_boarding: Flags,
        people: int,
        rules: Rules,
    ) -> None:
        world = layout.sheet.world
        self.zones = Zones(layout, site)
        self._is_boarding, self._lift_wait = is_boarding, layout.sheet.ends.cost / level_speed(world.model)
        self._terrain, self._timeline, self._density, self._rules = site.terrain, timeline, density, rules
        self._queues = new_queues(site.terrain.bottlenecks, people)
        self._usual_capacity = self._queues.capacity.copy()
        self._streams = Streams(density.field, people)
        signs = [(*(sign.position - site.origin), world.exit_names.index(sign.exit)) for sign in world.signs]
        self._signs = np.array(signs, float).reshape(-1, 3)
        self._crowding = np.zeros(len(site.terrain.patches.size), np.float32)

    @property
    def capacity(self) -> Floats:
        """The persons/s that people expect each bottleneck to pass."""
        return self._queues.capacity

    def note_courses(self, present: Ints, people: People) -> None:
        """Finds the queues and the streams, which change slowly. They stand until the next call."""
        if self._rules.queue_cost:
            sort_into_queues(self._queues, unsigned(present), people, self._terrain.bottlenecks)
        if self._rules.counterflow_cost:
            self._density.spread()
            self._streams.measure(unsigned(present), people)

    def measure(self, time: float) -> Surroundings:
        terrain, conditions, crowding, density = (
            self._terrain,
            self.zones.at(time),
            self._crowding,
            self._density,
        )
        if self._usual_capacity.size and self._is_boarding.size:
            ends = slice(terrain.bottlenecks.first_connector_end, None)
            self.capacity[ends] = np.where(
                self._is_boarding, 1 / LIFT_TRANSFERS[IN], self._usual_capacity[ends]
            )
        density.spread()
        measure_crowding(
            terrain.patches, terrain.grid, terrain.support_node, density.field, self._rules.costs, crowding
        )
        crowding += conditions.patch_slowness
        exits, doors = self._timeline.exit_is_open, self._timeline.door_is_open
        slowness = np.where(
            self._timeline.connector_is_open, conditions.connector_slowness, np.float32(np.inf)
        )
        return Surroundings(
            time,
            density.field.value,
            crowding,
            exits,
            doors,
            conditions,
            self._signs,
            self._queues,
            self._streams.field,
            ConnectorFacts(slowness, self._timeline.connector_event, self._is_boarding, self._lift_wait),
        )
