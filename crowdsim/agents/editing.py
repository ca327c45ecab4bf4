"""Carrying the people of a run over into an edited world."""

from typing import Any

import numpy as np
import shapely

from crowdsim.agents.columns import CONNECTORS, CROWDS, DOORS, EXITS, LINES, PEOPLE, carry, select
from crowdsim.agents.occupants import Occupants, check_footing, draw_occupants, findable
from crowdsim.agents.state import DEPARTING, GONE, INSIDE, NO_EXIT, REMOVED, People
from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.fields.bottlenecks import NO_BOTTLENECK
from crowdsim.fields.site import Site
from crowdsim.world.geometry.access import no_way_out, settle
from crowdsim.world.geometry.layout import Layout, naming
from crowdsim.world.schema import Crowd, World


def carry_over(
    old: Occupants, before: World, old_site: Site, layout: Layout, site: Site, seed: int, time: float
) -> Occupants:
    """The occupants after an edit. Items are matched by name, and the old occupants are left as they were."""
    world, fresh = layout.world, draw_occupants(layout, site, seed, time)
    if (before.floor_names, before.heights, before.stairs, before.lifts) != (
        world.floor_names,
        world.heights,
        world.stairs,
        world.lifts,
    ):
        raise WorldError(
            f"{world.source}: stairs, lifts and the list of floors cannot change during a run; start again"
        )
    if not len(fresh):
        raise WorldError(f"{world.source}: nobody would be left; add people first, or start again")
    moves = {
        axis: _matching(getattr(before, axis), getattr(world, axis)) for axis in (CROWDS, EXITS, DOORS, LINES)
    }
    new = _joined(
        old,
        fresh,
        moves | {PEOPLE: np.arange(len(old)), CONNECTORS: np.arange(len(world.connector_names))},
        _left_by_erased(old, before, moves[EXITS]),
    )
    bodies, plans, memories = new.people
    bodies.position[: len(old)] += old_site.offset_to(site, bodies.position[: len(old)])
    bodies.stage[(bodies.crowd == REMOVED) | ((bodies.stage == DEPARTING) & (site is not old_site))] = GONE
    plans.finds[:] = findable(world)[bodies.crowd]
    plans.knows[:] = layout.known[bodies.crowd] | (plans.knows & plans.finds)
    for earlier, now in zip(before.crowds, moves[CROWDS], strict=True):
        if now != REMOVED:
            _update_crowd(earlier, world, now, new, fresh)
    if site is not old_site:
        plans.path_length[:] = memories.jam_count[:] = memories.queue_count[:] = 0
        plans.bottleneck[:] = plans.front[:] = NO_BOTTLENECK
        _check_access(new, layout, site)
    check_footing(new, world, site)
    return new


def _matching(old: tuple[Any, ...], new: tuple[Any, ...]) -> Ints:
    """Each old item's index among the new, or -1."""
    index = {item.name: position for position, item in enumerate(new)}
    return np.array([index.get(item.name, -1) for item in old], int)


def _joined(
    old: Occupants, fresh: Occupants, moves: dict[str, Ints], erased: dict[str, list[float]]
) -> Occupants:
    """The old people, and after them the fresh ones whose crowd is new."""
    joining = np.flatnonzero(~np.isin(fresh.people.bodies.crowd, moves[CROWDS]))
    # Copies of a fresh row hold the place of the old people, and give them their beliefs about what is new.
    rows = np.concatenate([np.zeros(len(old), int), joining])
    tables: list[Any] = [select(table, rows) for table in (*fresh.people, fresh.tally, fresh.climbs)]
    new = Occupants(People(*tables[:3]), tables[3], tables[4], old.log, fresh.spots, erased)
    new.people.plans.knows[:] = False
    for source, target in zip((*old.people, old.tally, old.climbs), tables, strict=True):
        carry(source, target, moves)
    return new


def _left_by_erased(old: Occupants, before: World, exit_now: Ints) -> dict[str, list[float]]:
    erased = dict(old.left_by_erased)
    for was in np.flatnonzero(exit_now == NO_EXIT):
        name = before.exit_names[was]
        erased[name] = [*erased.get(name, []), *old.tally.left_at[old.tally.left_by == was].tolist()]
    return erased


def _update_crowd(earlier: Crowd, world: World, index: int, new: Occupants, fresh: Occupants) -> None:
    """Gives a crowd that is under way its new speeds, and refuses any change but that and its exits."""
    later, theirs = world.crowds[index], new.people.bodies.crowd == index
    if earlier.model_copy(update={key: getattr(later, key) for key in ("speed", "exits", "finds")}) != later:
        raise WorldError(
            f'{world.source}: crowd "{earlier.name}" is under way; change only its speed or exits'
        )
    if earlier.speed != later.speed:
        drawn = np.resize(np.flatnonzero(fresh.people.bodies.crowd == index), theirs.sum())
        new.people.bodies.free_speed[theirs] = fresh.people.bodies.free_speed[drawn]
        new.climbs.speed[theirs] = fresh.climbs.speed[drawn]


def _check_access(occupants: Occupants, layout: Layout, site: Site) -> None:
    bodies = occupants.people.bodies
    for index, crowd in enumerate(layout.world.crowds):
        rows, who = (
            np.flatnonzero((bodies.crowd == index) & (bodies.stage == INSIDE)),
            f'crowd "{crowd.name}"',
        )
        closed = layout.ways.reachable(crowd.uses).sum(axis=1) == 0
        points: Floats = bodies.position[rows] + site.origin
        with naming(layout.world):
            for point in points[~shapely.dwithin(layout.floor.area, shapely.points(points), 1e-3)][:1]:
                raise WorldError(
                    f"someone at {place(*point)} would be off the floor or inside an obstacle; "
                    "wait until they have gone, or start again"
                )
            points, rooms = settle(points, layout.floor, who)
            if closed[rooms].any():
                raise no_way_out(who, rooms[closed[rooms]][0], layout.floor, layout.openings, layout.ways, [])
        bodies.position[rows] = points - site.origin
