"""Checking a world without running it."""

from dataclasses import dataclass, field
from typing import Any

import shapely

from crowdsim.world.geometry.gaps import Gap
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.geometry.sheet import Sheet
from crowdsim.world.population import populate
from crowdsim.world.schema import World


@dataclass(frozen=True)
class Description:
    """What `check` found."""

    name: str
    walkable_area: float  # m², less obstacles and furniture
    bounds: tuple[float, ...]  # west, south, east, north
    exits: list[str]
    exit_widths: dict[str, float | None]  # m; None for an area
    people: int
    crowds: dict[str, int]
    preset: str
    grid_spacing: float  # m
    warnings: list[str]
    floors: list[str]
    stair_widths: dict[str, float]  # m
    speeds: dict[str, str] = field(
        default_factory=dict
    )  # m/s; each crowd's distribution and its range, in words
    delays: dict[str, str] = field(default_factory=dict)  # s; the same
    gaps: list[dict[str, Any]] = field(
        default_factory=list
    )  # the width, position and floor of each narrow one


def check(world: World) -> Description:
    """Describes a world, or raises `WorldError` with the reason why it cannot work."""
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
        speeds={str(crowd.name): str(crowd.speed) for crowd in world.crowds},
        delays={str(crowd.name): str(crowd.delay) for crowd in world.crowds},
        gaps=[_on_its_floor(gap, layout.sheet) for gap in layout.gaps],
    )


def _on_its_floor(gap: Gap, sheet: Sheet) -> dict[str, Any]:
    x, y, floor = sheet.locate(*gap.position)
    return {"width": gap.width, "position": [round(x, 2), round(y, 2)], "floor": floor}
