"""Checking a world without running it."""

from dataclasses import dataclass, field
from typing import Any

import shapely

from crowdsim.world.geometry.connectors.ends import NO_END
from crowdsim.world.geometry.gaps import Gap
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.population import populate
from crowdsim.world.schema import World


@dataclass(frozen=True)
class Description:
    """What `check` found.

    Attributes:
        name: The world's name.
        walkable_area: The area of all floors in m², less obstacles, furniture and stairwells.
        bounds: The west, south, east and north edges of the floors, in metres.
        exits: The exits' names.
        exit_widths: Each exit's width in metres as fitted to the walls, or `None` for an area.
        people: How many people there are, with those who enter later.
        crowds: How many people each crowd has.
        preset: The name of the model's preset.
        grid_spacing: The spacing in metres that a run will use.
        warnings: What is doubtful but does not stop a run.
        floors: The floors' names, with "ground" first.
        stair_widths: Each stair's width in metres.
        speeds: Each crowd's distribution of speed in m/s and its range, in words.
        delays: The same for delays, in seconds.
        gaps: The `width` in metres, `position` and `floor` of each narrow gap that people could reach.
        lifts: The lifts' names.
        cores: For each core's name, the names of its flights.
        flights: For each stair's name, its `kind`, its `length` in metres, its number of `lanes`, and the most
            persons/s that it passes, `flow_up` and `flow_down`. An escalator has 0 against its direction.
        round_trips: For each lift's name, the seconds that a full car takes to each floor and back.
    """

    name: str
    walkable_area: float
    bounds: tuple[float, ...]
    exits: list[str]
    exit_widths: dict[str, float | None]
    people: int
    crowds: dict[str, int]
    preset: str
    grid_spacing: float
    warnings: list[str]
    floors: list[str]
    stair_widths: dict[str, float]
    speeds: dict[str, str] = field(default_factory=dict)
    delays: dict[str, str] = field(default_factory=dict)
    gaps: list[dict[str, Any]] = field(default_factory=list)
    lifts: list[str] = field(default_factory=list)
    cores: dict[str, list[str]] = field(default_factory=dict)
    flights: dict[str, dict[str, Any]] = field(default_factory=dict)
    round_trips: dict[str, dict[str, float]] = field(default_factory=dict)


def check(world: World) -> Description:
    """Lays a world out and places its people as seed 0 would, without running it.

    A world that passes can still end as stuck, for example once an event has shut its only exit.

    Args:
        world: The world to check, as `load_world` gives it.

    Returns:
        Its sizes, and warnings of what is doubtful, such as a narrow gap between walls.

    Raises:
        WorldError: If it cannot work, as when an exit is off the floor, or a crowd does not fit or can
            reach no exit. The message says where, and how to mend it.
    """
    layout = lay_out(world)
    populate(layout, seed=0)
    return Description(
        name=world.name,
        walkable_area=layout.floor.area.area,
        bounds=tuple(
            shapely.total_bounds([floor.walkable for floor in (world.geometry, *world.floors)]).tolist()
        )
        if world.floors
        else layout.floor.area.bounds,
        floors=world.floor_names,
        stair_widths={str(s.name): f.width for s, f in zip(world.stairs, layout.sheet.flights, strict=True)},
        exits=world.exit_names,
        exit_widths={name: o.width for name, o in zip(world.exit_names, layout.openings, strict=True)},
        people=layout.people,
        crowds={str(crowd.name): s.count for crowd, s in zip(world.crowds, layout.starts, strict=True)},
        preset=world.model.preset,
        grid_spacing=layout.grid_spacing,
        warnings=layout.warnings,
        speeds={str(crowd.name): str(world.speed_of(crowd)) for crowd in world.crowds},
        delays={str(crowd.name): str(crowd.delay) for crowd in world.crowds},
        gaps=[_on_its_floor(gap, layout.sheet) for gap in layout.gaps],
        lifts=[str(lift.name) for lift in world.lifts],
        cores={name: [str(world.stairs[index].name) for index in core] for name, core in world.cores.items()},
        flights=_flights(world, layout.sheet),
        round_trips={
            str(shaft.lift.name): {
                world.floor_names[shaft.floors[door]]: shaft.round_trip(door)
                for door in range(1, len(shaft.floors))
            }
            for shaft in layout.sheet.shafts
        },
    )


def _flights(world: World, sheet: Sheet) -> dict[str, dict[str, Any]]:
    flows = (sheet.ends.flow * (sheet.ends.leads_to != NO_END)).tolist()
    return {
        str(stair.name): {
            "kind": stair.kind,
            "length": flight.length,
            "lanes": flight.capacity.lanes,
            "flow_up": flows[2 * index],
            "flow_down": flows[2 * index + 1],
        }
        for index, (stair, flight) in enumerate(zip(world.stairs, sheet.flights, strict=True))
    }


def _on_its_floor(gap: Gap, sheet: Sheet) -> dict[str, Any]:
    x, y, floor = sheet.locate(*gap.position)
    return {"width": gap.width, "position": [round(x, 2), round(y, 2)], "floor": floor}
