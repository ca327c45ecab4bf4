"""Everyone in a run, and how they are carried over when the world is edited."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import shapely

from crowdsim.agents.motion.leaving import Tally, new_tally
from crowdsim.agents.motion.walking import locate
from crowdsim.agents.state import DEPARTING, GONE, INSIDE, NO_EXIT, People, new_people
from crowdsim.agents.vertical.climbing import Climbs, StairLog, new_climbs, new_stair_log
from crowdsim.base.arrays import Flags, Floats, Ints, unsigned
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.fields.site import Site
from crowdsim.world.geometry.access import no_way_out, settle
from crowdsim.world.geometry.layout import Layout, naming
from crowdsim.world.population import populate
from crowdsim.world.schema import World
from crowdsim.world.schema.timeline import INSTANT

REMOVED = -1  # the crowd of someone whose crowd has been erased

Table = TypeVar("Table", bound=tuple[Any, ...])


@dataclass(frozen=True)
class Occupants:
    people: People
    tally: Tally
    climbs: Climbs
    stair_log: StairLog
    enter: Floats  # s; when each appears
    spots: dict[int, Floats]  # as in `Population`, from the site's origin
    left_by_erased: dict[str, list[float]]  # when people left by exits that are no longer there


def draw_occupants(layout: Layout, site: Site, seed: int, time: float = 0.0) -> Occupants:
    """The people that a seed draws. Their entry times and delays count from `time`."""
    world, population = layout.world, populate(layout, seed)
    states = (np.array(state(time - 2 * INSTANT), bool) for state in (world.open_exits, world.open_doors))
    people = new_people(population, site.origin, layout.known, _findable(world), *states)
    enter = population.enter + time
    # People appear between steps, and cannot walk before that.
    appear = np.ceil(enter / world.model.time_step - INSTANT) * world.model.time_step
    people.bodies.start[:] = np.maximum(population.start + time, appear + INSTANT * (appear > 0))
    tally = new_tally(len(enter), len(world.lines), [item.max_flow for item in world.exits])
    occupants = Occupants(
        people,
        tally,
        new_climbs(population.stair_speed),
        new_stair_log(len(world.stairs)),
        enter,
        {crowd: points - site.origin for crowd, points in population.spots.items()},
        {},
    )
    _check_footing(occupants, world, site)
    return occupants


def carry_over(
    old: Occupants, old_layout: Layout, old_site: Site, layout: Layout, site: Site, seed: int, time: float
) -> Occupants:
    """The occupants after an edit. Crowds, exits and lines are matched by name. The old occupants is left as it was."""
    world, fresh = layout.world, draw_occupants(layout, site, seed, time)
    before = old_layout.world
    if (before.floor_names, before.heights, before.stairs) != (
        world.floor_names,
        world.heights,
        world.stairs,
    ):
        raise WorldError(
            f"{world.source}: stairs and the list of floors cannot change during a run; start again"
        )
    crowd_now = _matching(before.crowds, world.crowds)
    exit_now = _matching(before.exits, world.exits)
    joining = np.flatnonzero(~np.isin(fresh.people.bodies.crowd, crowd_now))
    kept = slice(len(old.enter))
    # Rows of a fresh occupants give every array its new width; the old rows then overwrite them.
    rows = np.concatenate([np.zeros(len(old.enter), int), joining])
    if not len(fresh.enter):
        raise WorldError(f"{world.source}: nobody would be left; add people first, or start again")
    people = People(*(_rows_of(table, rows) for table in fresh.people))  # type: ignore[arg-type]
    tally = new_tally(len(rows), len(world.lines), [item.max_flow for item in world.exits])
    climbs = _rows_of(fresh.climbs, rows)
    tables: list[Any] = [*people, tally, climbs]
    for new_table, old_table in zip(tables, (*old.people, old.tally, old.climbs), strict=True):
        for name, new, column in zip(new_table._fields, new_table, old_table, strict=True):
            if name not in (
                "knows",
                "finds",
                "believes_open",
                "believes_door_open",
                "crossed_at",
                "headway",
                "free_at",
            ):
                new[kept] = column
    bodies, plans, memories = people
    bodies.position[kept] += old_site.offset_to(site, bodies.position[kept])
    bodies.crowd[kept] = crowd_now[bodies.crowd[kept]]
    bodies.stage[(bodies.crowd == REMOVED) | ((bodies.stage == DEPARTING) & (site is not old_site))] = GONE
    plans.knows[:], plans.target[kept] = layout.known[bodies.crowd], exit_now[plans.target[kept]]
    plans.finds[:] = _findable(world)[bodies.crowd]
    tally.left_by[kept] = exit_now[old.tally.left_by]
    erased = dict(old.left_by_erased)
    for was, now in enumerate(exit_now[:-1]):
        if now == NO_EXIT:
            name = before.exit_names[was]
            erased[name] = [*erased.get(name, []), *old.tally.left_at[old.tally.left_by == was].tolist()]
        else:
            memories.believes_open[kept, now] = old.people.memories.believes_open[:, was]
            plans.knows[kept, now] |= old.people.plans.knows[:, was] & plans.finds[kept, now]
            tally.free_at[now] = old.tally.free_at[was]
    for was, now in enumerate(_matching(before.doors, world.doors)[:-1]):
        if now >= 0:
            memories.believes_door_open[kept, now] = old.people.memories.believes_door_open[:, was]
    for was, now in enumerate(_matching(before.lines, world.lines)[:-1]):
        if now >= 0:
            tally.crossed_at[now, kept] = old.tally.crossed_at[was]
    for earlier, now in zip(before.crowds, crowd_now, strict=False):
        if now == REMOVED:
            continue
        later, theirs = world.crowds[now], bodies.crowd == now
        if (
            earlier.model_copy(update={key: getattr(later, key) for key in ("speed", "exits", "finds")})
            != later
        ):
            raise WorldError(
                f'{world.source}: crowd "{earlier.name}" is under way; change only its speed or exits'
            )
        if earlier.speed != later.speed:
            drawn = np.resize(np.flatnonzero(fresh.people.bodies.crowd == now), theirs.sum())
            bodies.free_speed[theirs] = fresh.people.bodies.free_speed[drawn]
            climbs.speed[theirs] = fresh.climbs.speed[drawn]
    occupants = Occupants(
        people,
        tally,
        climbs,
        old.stair_log,
        np.concatenate([old.enter, fresh.enter[joining]]),
        fresh.spots,
        erased,
    )
    if site is not old_site:
        plans.path_length[:] = memories.jam_count[:] = 0
        _check_access(occupants, layout, site)
    _check_footing(occupants, world, site)
    return occupants


def _findable(world: World) -> Flags:
    return np.array([[name in crowd.finds for name in world.exit_names] for crowd in world.crowds], bool)


def _matching(old: tuple[Any, ...], new: tuple[Any, ...]) -> Ints:
    """Each old item's index among the new, or -1; and a last -1, so that -1 maps to itself."""
    index = {item.name: position for position, item in enumerate(new)}
    return np.array([*(index.get(item.name, -1) for item in old), -1])


def _rows_of(table: Table, rows: Ints) -> Table:
    return type(table)(*(column[rows] for column in table))


def _check_access(occupants: Occupants, layout: Layout, site: Site) -> None:
    bodies = occupants.people.bodies
    closed = layout.reachable.sum(axis=1) == 0
    for index, crowd in enumerate(layout.world.crowds):
        rows, who = (
            np.flatnonzero((bodies.crowd == index) & (bodies.stage == INSIDE)),
            f'crowd "{crowd.name}"',
        )
        points: Floats = bodies.position[rows] + site.origin
        with naming(layout.world):
            for point in points[~shapely.dwithin(layout.floor.area, shapely.points(points), 1e-3)][:1]:
                raise WorldError(
                    f"someone at {place(*point)} would be off the floor or inside an obstacle; "
                    "wait until they have gone, or start again"
                )
            points, rooms = settle(points, layout.floor, who)
            if closed[rooms].any():
                raise no_way_out(who, rooms[closed[rooms]][0], layout.floor, layout.openings, [])
        bodies.position[rows] = points - site.origin


def _check_footing(occupants: Occupants, world: World, site: Site) -> None:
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
