"""Giving an imported floor its exits and crowds. One that cannot work is left out with a warning."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import Mark, check_count
from crowdsim.importers.geometry import ImportedFloor
from crowdsim.importers.mending import GRID, THICKEST_WALL, areas_and_lines, filled
from crowdsim.importers.report import ImportReport, counted, located
from crowdsim.world import limits
from crowdsim.world.description import check
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema import World

_DEFAULT_DENSITY = 1.0  # persons/m², for a crowd whose size the plan does not give
_MAX_CROWDS = 2000
_HEAD_COUNT = re.compile(r"\bnumber\s*=\s*(\d{1,9})\b", re.IGNORECASE)  # JuPedSim's text in a distribution

Item = dict[str, Any]


def figures_of(marks: Sequence[Mark], report: ImportReport) -> list[Mark]:
    """Exits or crowds, one mark each. Loose lines that make an outline are one area."""
    whole, loose = [], []
    for mark in marks:
        shape = filled(mark.shape, report)
        if shape.area or mark.keys:
            whole.append(Mark(shape, mark.layer, keys=mark.keys))
        else:
            loose.append(mark)
    areas, lines = areas_and_lines([mark.shape for mark in loose], report)
    points = [Mark(mark.shape, mark.layer) for mark in loose if not mark.shape.length]
    return whole + [Mark(shape, loose[0].layer) for shape in areas + lines] + points


def with_exits(world: World, exits: Sequence[Mark], floor: ImportedFloor, report: ImportReport) -> World:
    """The exits that were drawn or given; failing those, the gaps in the outer wall."""
    check_count(len(exits), limits.MAX_EXITS, "exits")
    items = [
        _keys_of(mark, "name") | {"shape": _onto_floor(mark.shape, floor.walkable, report)} for mark in exits
    ]
    world = _with_those_that_work(world, "exits", items, report)
    if world.exits:
        shut = [
            gap for gap in floor.doorways if all(gap.distance(e.shape) > THICKEST_WALL for e in world.exits)
        ]
        if shut:
            report.repaired.append(f"closed {located(shut, 'gap')} in the outer wall, where no exit is drawn")
    elif floor.doorways:
        check_count(len(floor.doorways), limits.MAX_EXITS, "gaps in the outer wall")
        report.guessed.append(f"the way out is through {located(floor.doorways, 'gap')} in the outer wall")
        world = _with_those_that_work(world, "exits", [{"shape": gap} for gap in floor.doorways], report)
    return world


def with_crowds(
    world: World, crowds: Sequence[Mark], labels: Sequence[tuple[BaseGeometry, str]], report: ImportReport
) -> World:
    counts = [(point, int(found[1])) for point, text in labels if (found := _HEAD_COUNT.search(text))]
    items, unsized, sized_points = [], 0, []
    for mark in crowds:
        if mark.shape.area:
            stated = [count for point, count in counts if mark.shape.covers(point)]
            size = _keys_of(mark, "count", "density", "rate", "window") or (
                {"count": stated[0]} if stated else {}
            )
            unsized += not size
            items.append(
                _keys_of(mark, "name", "speed")
                | {"area": mark.shape}
                | (size or {"density": _DEFAULT_DENSITY})
            )
        elif mark.shape.length:
            report.ignored.append(f"{located([mark.shape], 'open line')} among the crowds")
        else:
            if mark.keys.get("count", 1) != 1 or "density" in mark.keys:
                sized_points.append(mark.shape)
            items.append(
                _keys_of(mark, "name", "speed") | {"positions": shapely.get_coordinates(mark.shape).tolist()}
            )
    check_count(len(items), _MAX_CROWDS, "crowds")
    if sized_points:
        report.warnings.append(
            f"a point is one person, so the count or density of {located(sized_points, 'point')} is not used; "
            "draw such a crowd as an area"
        )
    if unsized:
        report.guessed.append(
            f"{_DEFAULT_DENSITY:g} person/m² in {counted(unsized, 'crowd')} of no stated size"
        )
    return _with_those_that_work(world, "crowds", items, report)


def with_people(world: World, count: int, report: ImportReport) -> World:
    """One crowd over all of the floor that has a way out."""
    crowd: Item = {"name": "people", "count": count}
    if world.exits:
        layout = lay_out(world)
        is_open = layout.ways.reachable().any(axis=1)
        rooms = np.array(layout.floor.rooms)
        if closed := [room for room in rooms[~is_open] if room.intersection(layout.floor.standing).area > 0]:
            report.ignored.append(f"{located(closed, 'space')} with no way out, when placing people")
            crowd["area"] = shapely.set_precision(shapely.union_all(rooms[is_open]).simplify(0.01), GRID)
    return changed(world, crowds=[crowd])


def changed(world: World | None, **keys: Any) -> World:
    """A new or altered world. Its faults do not name the class, which means nothing to someone with a plan."""
    try:
        return World(**keys) if world is None else world.changed(**keys)
    except WorldError as error:
        raise WorldError(str(error).removeprefix("World: ")) from None


def _keys_of(mark: Mark, *keys: str) -> Item:
    return {key: mark.keys[key] for key in keys if key in mark.keys}


def _onto_floor(shape: BaseGeometry, walkable: BaseGeometry, report: ImportReport) -> BaseGeometry:
    """An exit that is drawn on the outer face of a thick wall belongs on the inner one."""
    gap = shapely.shortest_line(shape, walkable)
    if not SNAP < gap.length <= THICKEST_WALL:
        return shape
    report.repaired.append(f"moved {located([shape], 'exit')} by {gap.length:.2f} m, onto the floor")
    start, end = shapely.get_coordinates(gap)
    return shapely.transform(affinity.translate(shape, *(end - start)), lambda points: points.round(4))


def _with_those_that_work(world: World, key: str, items: list[Item], report: ImportReport) -> World:
    uses: Counter[str] = Counter()
    for number, item in enumerate(items, start=1):
        name = item.get("name", f"{key[:-1]} {number}")
        uses[name] += 1
        item["name"] = name if uses[name] == 1 else f"{name} ({uses[name]})"

    def adding(base: World, some: list[Item]) -> World:
        """Halves a list that fails, so that a few faults among many items take few checks."""
        try:
            trial = changed(base, **{key: [*getattr(base, key), *some]})
            check(trial)
            return trial
        except WorldError as error:
            if some is items:
                check(base)  # so that a fault of the floor is not blamed on each item
            if len(some) > 1:
                return adding(adding(base, some[: len(some) // 2]), some[len(some) // 2 :])
            report.warnings.append(
                f'left out "{some[0]["name"]}": {str(error).removeprefix(f"{base.source}: ")}'
            )
            return base

    return adding(world, items) if items else world
