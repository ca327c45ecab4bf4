"""The places where people step onto a connector and off it, in one table for flights and lifts."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.world.geometry.connectors.capacity import level_speed
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP, Flight
from crowdsim.world.geometry.connectors.shafts import DISCHARGE, Shaft
from crowdsim.world.schema import World

NO_END = -1


@dataclass(frozen=True)
class Ends:
    """End 2s is the bottom of stair s, and end 2s + 1 its top. The doors of each lift follow, as in its `Shaft`."""

    floor: Ints
    edges: Floats  # (ends, 2 ends, 2), in their floors' own coordinates
    inward: Floats  # (ends, 2)
    connector: Ints  # the index in `World.connector_names`
    leads_to: Ints  # the end at which people step off, or NO_END if nobody may step on here
    means: tuple[str, ...]  # what a crowd must have in its `uses`
    cost: Floats  # the metres that could be walked on the level in the time from here to there
    flow: Floats  # persons/s

    def __len__(self) -> int:
        return len(self.floor)

    def usable_by(self, uses: Collection[str]) -> Flags:
        """Where people who take these means may step on."""
        return np.array([means in uses for means in self.means], bool) & (self.leads_to != NO_END)


def list_ends(world: World, flights: list[Flight], shafts: list[Shaft]) -> Ends:
    rows: list[tuple[int, Floats, Floats, int, int, str, float, float]] = []
    for index, (stair, flight) in enumerate(zip(world.stairs, flights, strict=True)):
        means = "escalators" if stair.belt_speed else "ramps" if stair.kind == "ramp" else "stairs"
        for end, way in ((BOTTOM, "up"), (TOP, "down")):
            far = len(rows) ^ 1 if not stair.belt_speed or stair.direction == way else NO_END
            cost, flow = flight.length / flight.capacity.speed_shares[end], flight.capacity.flows[end]
            rows.append(
                (flight.floors[end], flight.edges[end], flight.inward[end], index, far, means, cost, flow)
            )
    for index, shaft in enumerate(shafts, start=len(flights)):
        first = len(rows)
        for door, floor in enumerate(shaft.floors.tolist()):
            far = NO_END if door == DISCHARGE else first + DISCHARGE
            cost = level_speed(world.model) * shaft.round_trip(door) / 2
            flow = shaft.lift.capacity / shaft.round_trip(door)
            rows.append((floor, shaft.edges[door], shaft.inward[door], index, far, "lifts", cost, flow))
    floors, edges, inward, connector, leads_to, kinds, costs, flows = (
        [row[column] for row in rows] for column in range(8)
    )
    return Ends(
        np.array(floors, np.int32),
        np.array(edges, float).reshape(-1, 2, 2),
        np.array(inward, float).reshape(-1, 2),
        np.array(connector, np.int32),
        np.array(leads_to, np.int32),
        tuple(map(str, kinds)),
        np.array(costs, float),
        np.array(flows, float),
    )
