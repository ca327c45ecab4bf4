"""People on stairs. A flight is a line of a given width: they have no bodies there, and may overtake."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.motion.leaving import count_lines
from crowdsim.agents.motion.neighbours import Bins, list_neighbours
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import INSIDE, ON_STAIRS, Climbs, People, Tally
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.bottlenecks import NO_BOTTLENECK
from crowdsim.fields.walls import Walls, away_from, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema.constants import (
    LANDING_PRIORITY,
    STAIR_CRITICAL_DENSITY,
    STAIR_DRIFT,
    STAIR_GAMMAS,
    STAIR_LOOK_AHEAD,
    STAIR_MAX_DENSITY,
    STAIR_PASSING_SPEED,
    STEP_OFF_DEPTH,
    STEP_OFF_SHIFTS,
    STEP_ON_REACH,
    TREAD,
)

_GOLDEN = 0.6180339887  # its multiples spread evenly from 0 to 1


class Flights(NamedTuple):
    """A row for each stair end, about the way up or down from it."""

    edges: Floats  # as in `StairEnds`
    inward: Floats  # (stair ends, 2)
    length: Floats  # m
    width: Floats  # m
    headway: Floats  # s; 0 without a `max_flow`


class StairLog(NamedTuple):
    free_at: Floats  # (stairs,): when the next person may step on
    times: list[list[float]]  # when people stepped off each


def new_stair_log(stairs: int) -> StairLog:
    return StairLog(np.zeros(stairs), [[] for _ in range(stairs)])


@inlined
def _crowding(person: int, others: Ints, climbs: Climbs, flights: Flights) -> tuple[float, bool]:
    """The density on the flight ahead of a person, and whether anyone there comes the other way."""
    stair_end, length = climbs.stair_end[person], flights.length[climbs.stair_end[person]]
    here = max(climbs.along[person], 0.0)
    stretch, count, opposed = min(STAIR_LOOK_AHEAD, max(length - here, 0.0) + 2 * TREAD), 0, False
    for other in others:
        if other != person and climbs.stair_end[other] >> 1 == stair_end >> 1:
            same_way = climbs.stair_end[other] == stair_end
            there = climbs.along[other] if same_way else length - climbs.along[other]
            if climbs.along[person] < there <= here + stretch or (
                there == climbs.along[person] and other < person
            ):
                count, opposed = count + 1, opposed or not same_way
    # Half of one's own place lies in the stretch.
    return (count + 0.5) / (stretch * flights.width[stair_end]) if count else 0.0, opposed


@kernel
def climb(who: Ints, climbs: Climbs, flights: Flights, people: People, rules: Rules) -> None:
    """Moves everyone on stairs by one step. `who` is sorted by stair."""
    first = last = 0
    for index in range(len(who)):
        person, stair_end = who[index], climbs.stair_end[who[index]]
        if index == last:
            first = last
            while last < len(who) and climbs.stair_end[who[last]] >> 1 == stair_end >> 1:
                last += 1
        density, opposed = _crowding(person, who[first:last], climbs, flights)
        share = 1 - math.exp(-STAIR_GAMMAS[stair_end & 1] * (1 / max(density, 1e-9) - 1 / STAIR_MAX_DENSITY))
        speed = (
            climbs.speed[person, stair_end & 1]
            if climbs.along[person] >= 0
            else people.bodies.free_speed[person]
        )
        room = flights.length[stair_end] - climbs.along[person]
        climbs.pace[person] = min(speed * max(share, STAIR_PASSING_SPEED * opposed), room / rules.time_step)
        # In a crowd people spread over the whole width.
        most = STAIR_DRIFT * min(density, 1.0) * rules.time_step / flights.width[stair_end]
        climbs.across[person] += min(max(person * _GOLDEN % 1 - climbs.across[person], -most), most)
    for person in who:
        climbs.along[person] += climbs.pace[person] * rules.time_step


@kernel
def list_at_stair_ends(
    who: Ints, climbs: Climbs, flights: Flights, people: People, rules: Rules, found: Ints
) -> int:
    """Lists those who stand at the stair that they mean to take, and returns how many there are."""
    count, position = 0, people.bodies.position
    for person in who:
        stair_end = people.plans.stair_end[person]
        if stair_end >= 0 and people.bodies.stage[person] == INSIDE:
            away_x, away_y = away_from(flights.edges, stair_end, position[person, 0], position[person, 1])
            before = away_x * flights.inward[stair_end, 0] + away_y * flights.inward[stair_end, 1] > 0
            if before and norm(away_x, away_y) < rules.radius + STEP_ON_REACH:
                found[count], count = person, count + 1
                climbs.waited[person] += rules.time_step
    return count


@kernel
def step_on(
    waiting: Ints,
    climbers: Ints,
    count: int,
    climbs: Climbs,
    flights: Flights,
    free_at: Floats,
    people: People,
    tally: Tally,
    lines: Walls,
    time: float,
    rules: Rules,
) -> int:
    """Adds those for whom there is room to the first `count` of `climbers`, and returns the new count."""
    bodies, plans, _ = people
    for person in waiting:
        stair_end, x, y = plans.stair_end[person], bodies.position[person, 0], bodies.position[person, 1]
        away_x, away_y = away_from(flights.edges, stair_end, x, y)
        climbs.stair_end[person], climbs.along[person] = stair_end, -(rules.radius + STEP_ON_REACH)
        density, _ = _crowding(person, climbers[:count], climbs, flights)
        if density > STAIR_CRITICAL_DENSITY or free_at[stair_end >> 1] > time + rules.time_step:
            continue
        if flights.headway[stair_end]:
            free_at[stair_end >> 1] = max(free_at[stair_end >> 1], time) + flights.headway[stair_end]
        edge, distance = flights.edges[stair_end], norm(away_x, away_y)
        climbs.across[person] = norm(x - away_x - edge[0], y - away_y - edge[1]) / norm(edge[2], edge[3])
        climbs.along[person], climbs.waited[person] = -distance, 0.0
        climbs.flights_taken[person] += 1
        past = 1 + SNAP / distance
        count_lines(person, x, y, -past * away_x, -past * away_y, time + rules.time_step, 0.0, tally, lines)
        bodies.stage[person], climbers[count], count = ON_STAIRS, person, count + 1
    return count


@kernel
def step_off(
    who: Ints,
    climbs: Climbs,
    flights: Flights,
    people: People,
    bins: Bins,
    found: Ints,
    tally: Tally,
    lines: Walls,
    time: float,
    rules: Rules,
) -> None:
    """Puts those at the end of their flight onto the floor, if they find room there."""
    bodies, plans, _ = people
    depth, gap = rules.radius + STEP_ON_REACH / 2, 2 * rules.radius * rules.bodies
    for index in range(len(who)):
        person, end = who[index], climbs.stair_end[who[index]] ^ 1
        if climbs.along[person] < flights.length[end] - 1e-6:
            continue
        edge, in_x, in_y = flights.edges[end], flights.inward[end, 0], flights.inward[end, 1]
        for aside in STEP_OFF_SHIFTS:
            share = min(max(climbs.across[person] + aside / norm(edge[2], edge[3]), 0.0), 1.0)
            x, y = edge[0] + share * edge[2] + depth * in_x, edge[1] + share * edge[3] + depth * in_y
            near = found[: list_neighbours(bins, person, x, y, found)]
            if _is_free(x, y, end, near, people, gap) and _is_free(x, y, end, who[:index], people, gap):
                x, y = x - (depth - STEP_OFF_DEPTH) * in_x, y - (depth - STEP_OFF_DEPTH) * in_y
                bodies.position[person, 0], bodies.position[person, 1], bodies.stage[person] = x, y, INSIDE
                bodies.heading[person, 0], bodies.heading[person, 1] = in_x, in_y
                plans.stair_end[person], plans.path_length[person], plans.detour[person] = -1, 0, 0.0
                plans.bottleneck[person], plans.queues_left[person] = NO_BOTTLENECK, 0
                plans.has_priority_until[person], back = time + LANDING_PRIORITY, STEP_OFF_DEPTH + SNAP
                count_lines(
                    person, x, y, -back * in_x, -back * in_y, time + rules.time_step, 0.0, tally, lines
                )
                break


@inlined
def _is_free(x: float, y: float, stair_end: int, others: Ints, people: People, gap: float) -> bool:
    """Those who wait to take the same stair the other way make room."""
    bodies, plans, _ = people
    for other in others:
        apart = norm(bodies.position[other, 0] - x, bodies.position[other, 1] - y)
        if bodies.stage[other] == INSIDE and plans.stair_end[other] != stair_end and apart < gap:
            return False
    return True
