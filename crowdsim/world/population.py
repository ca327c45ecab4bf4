"""The people that a seed draws from a world's crowds."""

from dataclasses import dataclass

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import people, place_of
from crowdsim.world.geometry.connectors.capacity import stair_shares
from crowdsim.world.geometry.layout import Layout, naming
from crowdsim.world.placement import neighbours_together, scatter
from crowdsim.world.schema.named_speeds import usual_stair_speeds

_SPOTS = 1009  # a prime, so that taking a few at a time goes through them all


@dataclass(frozen=True)
class Population:
    """One row per person, crowd after crowd."""

    position: Floats  # (people, 2), m on the sheet
    crowd: Ints
    speed: Floats  # m/s when unhindered
    stair_speed: Floats  # (people, 2): the same along the slope, up and down
    enter: Floats  # s; when they appear
    start: Floats  # s; when they begin to walk
    tie_breaker: Floats  # uniform in [0, 1); breaks their ties
    spots: dict[int, Floats]  # for each crowd with a rate: points at which its people may appear


def populate(layout: Layout, seed: int) -> Population:
    """Each crowd and quantity has its own random stream, so changing one leaves the others as they were."""
    crowds, model = layout.sheet.world.crowds, layout.world.model
    counts = [start.count for start in layout.starts]
    ends = np.cumsum(counts, dtype=int)
    position = np.full((layout.people, 2), np.nan)
    speed, enter, delay, tie_breaker = np.zeros((4, layout.people))
    stair_speed = np.zeros((layout.people, 2))
    spots: dict[int, Floats] = {}
    # Given positions go first, since placed crowds make room for them.
    for index in sorted(range(len(crowds)), key=lambda index: layout.starts[index].points is None):
        crowd, start, rows = (
            crowds[index],
            layout.starts[index],
            slice(ends[index] - counts[index], ends[index]),
        )
        places, speeds, delays, tie_breakers, climbs = np.random.default_rng([seed, index]).spawn(5)
        if crowd.positions is not None:
            position[rows], enter[rows] = start.points, crowd.positions[:, 2]
        elif start.region is not None and crowd.rate and crowd.window:
            # These are only the spots from which they choose on arriving.
            spots[index] = scatter(start.region, _SPOTS, 0.0, np.empty((0, 2)), places)
            if not len(spots[index]):
                raise WorldError(
                    f'{layout.world.source}: no body fits into the area of crowd "{crowd.name}"; enlarge it'
                )
            position[rows] = np.resize(spots[index], (start.count, 2))
            enter[rows] = crowd.window[0] + np.arange(start.count) / crowd.rate
        elif start.region is not None:
            taken = position[~np.isnan(position[:, 0]) & (enter == 0)]
            points = scatter(start.region, start.count, 2 * model.radius * model.bodies, taken, places)
            if len(points) < start.count:
                with naming(layout.world):
                    raise WorldError(
                        f'crowd "{crowd.name}" does not fit: its area near '
                        f"{place_of(crowd.area or layout.floor.area)} has room for about {people(len(points))}, "
                        f"not {start.count:,}; enlarge the area or use fewer people"
                    )
            position[rows] = neighbours_together(points)
        speed[rows] = layout.world.speed_of(crowd).draw(start.count, speeds)
        for way, given in enumerate((crowd.speed_up, crowd.speed_down)):
            drawn = (
                given.draw(start.count, climbs)
                if given
                else usual_stair_speeds(crowd.speed.kind, speed[rows], way, stair_shares(model)[way], climbs)
            )
            # The fastest on the level is the fastest on stairs.
            stair_speed[rows, way][np.argsort(speed[rows], kind="stable")] = np.sort(drawn)
        delay[rows] = crowd.delay.draw(start.count, delays)
        tie_breaker[rows] = tie_breakers.random(start.count)
    return Population(
        position,
        np.repeat(np.arange(len(crowds)), counts),
        speed,
        stair_speed,
        enter,
        enter + delay,
        tie_breaker,
        spots,
    )
