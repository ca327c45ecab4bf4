"""Everyone in a run, as a seed draws them."""

from dataclasses import dataclass

import numpy as np

from crowdsim.agents.columns import CONNECTORS, DOORS, EXITS, LINES, PEOPLE, allocate
from crowdsim.agents.perception.density import locate
from crowdsim.agents.state import INSIDE, OUTSIDE, Bodies, Climbs, Memories, People, Plans, Tally
from crowdsim.agents.vertical.connectors import ConnectorLog, new_connector_log
from crowdsim.base.arrays import Flags, Floats, unsigned
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.fields.site import Site
from crowdsim.world.geometry.layout import Layout, naming
from crowdsim.world.population import populate
from crowdsim.world.schema import World
from crowdsim.world.schema.timeline import INSTANT


@dataclass(frozen=True)
class Occupants:
    people: People
    tally: Tally
    climbs: Climbs
    log: ConnectorLog
    spots: dict[int, Floats]  # as in `Population`, from the site's origin
    left_by_erased: dict[str, list[float]]  # when people left by exits that are no longer there

    def __len__(self) -> int:
        return len(self.tally.left_at)


def draw_occupants(layout: Layout, site: Site, seed: int, time: float = 0.0) -> Occupants:
    """People who have seen nothing yet. Their entry times and delays count from `time`."""
    world, drawn, timeline = layout.world, populate(layout, seed), layout.world.timeline(time)
    sizes = {
        PEOPLE: len(drawn.crowd),
        EXITS: len(world.exits),
        DOORS: len(world.doors),
        LINES: len(world.lines),
        CONNECTORS: len(world.connector_names),
    }
    enter = drawn.enter + time
    # People appear between steps, and cannot walk before that.
    appear = np.ceil(enter / world.model.time_step - INSTANT) * world.model.time_step
    bodies = allocate(
        Bodies,
        sizes,
        position=drawn.position - site.origin,
        free_speed=drawn.speed,
        start=np.maximum(drawn.start + time, appear + INSTANT * (appear > 0)),
        crowd=drawn.crowd,
        tie_breaker=drawn.tie_breaker,
        stage=np.where(np.isin(drawn.crowd, list(drawn.spots)), OUTSIDE, INSIDE),
    )
    plans = allocate(Plans, sizes, knows=layout.known[drawn.crowd], finds=findable(world)[drawn.crowd])
    memories = allocate(
        Memories,
        sizes,
        believes_open=timeline.exit_is_open,
        believes_door_open=timeline.door_is_open,
        connector_slowness=np.where(timeline.connector_is_open, 1, np.inf),
    )
    headway = [1 / item.max_flow if item.max_flow else 0.0 for item in world.exits]
    occupants = Occupants(
        People(bodies, plans, memories),
        allocate(Tally, sizes, enters_at=enter, headway=headway),
        allocate(Climbs, sizes, speed=drawn.stair_speed),
        new_connector_log(layout),
        {crowd: points - site.origin for crowd, points in drawn.spots.items()},
        {},
    )
    check_footing(occupants, world, site)
    return occupants


def findable(world: World) -> Flags:
    """Which exits each crowd comes to know on sight, shape (crowds, exits)."""
    return np.array([[name in crowd.finds for name in world.exit_names] for crowd in world.crowds], bool)


def check_footing(occupants: Occupants, world: World, site: Site) -> None:
    bodies = occupants.people.bodies
    inside = np.flatnonzero(bodies.stage == INSIDE).astype(np.int32)
    bodies.node[inside] = -1
    locate(unsigned(inside), bodies, site.terrain, site.support)
    for person in inside[bodies.node[inside] < 0][:1]:
        with naming(world):
            raise WorldError(
                f'crowd "{world.crowds[bodies.crowd[person]].name}" has someone wedged at '
                f"{place(*bodies.position[person] + site.origin)}, where no body fits; move them into the open"
            )
