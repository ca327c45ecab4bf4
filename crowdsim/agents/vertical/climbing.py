"""People on stairs. A flight is a line of a given width: they have no bodies there, and may overtake."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.motion.leaving import Tally, count_lines
from crowdsim.agents.motion.neighbours import Bins, list_neighbours
from crowdsim.agents.state import INSIDE, ON_STAIRS, People, Rules
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.walls import Walls, away_from, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.geometry.snapping import SNAP

# Weidmann's (1993) law for stairs: f = 1 − exp(−γ(1/ρ − 1/ρ_max)), with γ for going up and going down.
_GAMMAS = (3.722, 3.802)  # persons/m²
_JAM = 5.4  # persons/m²
_CRITICAL = 2.23  # persons/m²; the flow is greatest here, so nobody steps onto a denser flight
_STRETCH = 2.0  # m of the flight ahead over which its density is taken
_TREAD = 0.3  # m
_PASSING = 0.2  # the least f while someone comes the other way
_REACH = 0.15  # m between a body and a mouth, within which they can step on
_DRIFT = 0.3  # m/s across a flight
_GOLDEN = 0.6180339887  # its multiples spread evenly from 0 to 1
_TOE = 0.02  # m onto the floor, where someone who steps off is put
_TURN = 4.0  # s for which someone who steps off has the right of way; without it the floor's queue starves the stair
_SIDE_STEPS = (0.0, 0.15, -0.15)  # m; where someone looks for room to step off


class Flights(NamedTuple):
    """A row for each mouth, about the way up or down from it."""

    sills: Floats  # as in `Mouths`
    inward: Floats  # (mouths, 2)
    length: Floats  # m
    width: Floats  # m
    headway: Floats  # s; 0 without a `max_flow`


class Climbs(NamedTuple):
    """A row for each person."""

    speed: Floats  # (people, 2): m/s up and down, when unhindered
    mouth: Ints  # where they stepped on
    along: Floats  # m from there; below 0 they are still on the floor
    across: Floats  # the share of the way along the sill
    pace: Floats  # m/s over the last step
    waited: Floats  # s at a mouth
    flights_taken: Ints


class StairLog(NamedTuple):
    free_at: Floats  # (stairs,): when the next person may step on
    times: list[list[float]]  # when people stepped off each


def new_climbs(speed: Floats) -> Climbs:
    along, across, pace, waited = np.zeros((4, len(speed)))
    mouth, taken = np.zeros((2, len(speed)), np.int32)
    return Climbs(speed, mouth, along, across, pace, waited, taken)


def new_stair_log(stairs: int) -> StairLog:
    return StairLog(np.zeros(stairs), [[] for _ in range(stairs)])


@inlined
def _crowding(person: int, others: Ints, climbs: Climbs, flights: Flights) -> tuple[float, bool]:
    """The density on the flight ahead of a person, and whether anyone there comes the other way."""
    mouth, length = climbs.mouth[person], flights.length[climbs.mouth[person]]
    here = max(climbs.along[person], 0.0)
    stretch, count, opposed = min(_STRETCH, max(length - here, 0.0) + 2 * _TREAD), 0, False
    for other in others:
        if other != person and climbs.mouth[other] >> 1 == mouth >> 1:
            same_way = climbs.mouth[other] == mouth
            there = climbs.along[other] if same_way else length - climbs.along[other]
            if climbs.along[person] < there <= here + stretch or (
                there == climbs.along[person] and other < person
            ):
                count, opposed = count + 1, opposed or not same_way
    # Half of one's own place lies in the stretch.
    return (count + 0.5) / (stretch * flights.width[mouth]) if count else 0.0, opposed


@kernel
def climb(who: Ints, climbs: Climbs, flights: Flights, people: People, rules: Rules) -> None:
    """Moves everyone on stairs by one step. `who` is sorted by stair."""
    first = last = 0
    for index in range(len(who)):
        person, mouth = who[index], climbs.mouth[who[index]]
        if index == last:
            first = last
            while last < len(who) and climbs.mouth[who[last]] >> 1 == mouth >> 1:
                last += 1
        density, opposed = _crowding(person, who[first:last], climbs, flights)
        share = 1 - math.exp(-_GAMMAS[mouth & 1] * (1 / max(density, 1e-9) - 1 / _JAM))
        speed = (
            climbs.speed[person, mouth & 1] if climbs.along[person] >= 0 else people.bodies.free_speed[person]
        )
        room = flights.length[mouth] - climbs.along[person]
        climbs.pace[person] = min(speed * max(share, _PASSING * opposed), room / rules.time_step)
        # In a crowd people spread over the whole width.
        most = _DRIFT * min(density, 1.0) * rules.time_step / flights.width[mouth]
        climbs.across[person] += min(max(person * _GOLDEN % 1 - climbs.across[person], -most), most)
    for person in who:
        climbs.along[person] += climbs.pace[person] * rules.time_step


@kernel
def list_at_mouths(
    who: Ints, climbs: Climbs, flights: Flights, people: People, rules: Rules, found: Ints
) -> int:
    """Lists those who stand at the stair that they mean to take, and returns how many there are."""
    count, position = 0, people.bodies.position
    for person in who:
        mouth = people.plans.mouth[person]
        if mouth >= 0 and people.bodies.stage[person] == INSIDE:
            away_x, away_y = away_from(flights.sills, mouth, position[person, 0], position[person, 1])
            before = away_x * flights.inward[mouth, 0] + away_y * flights.inward[mouth, 1] > 0
            if before and norm(away_x, away_y) < rules.radius + _REACH:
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
        mouth, x, y = plans.mouth[person], bodies.position[person, 0], bodies.position[person, 1]
        away_x, away_y = away_from(flights.sills, mouth, x, y)
        climbs.mouth[person], climbs.along[person] = mouth, -(rules.radius + _REACH)
        density, _ = _crowding(person, climbers[:count], climbs, flights)
        if density > _CRITICAL or free_at[mouth >> 1] > time + rules.time_step:
            continue
        if flights.headway[mouth]:
            free_at[mouth >> 1] = max(free_at[mouth >> 1], time) + flights.headway[mouth]
        sill, distance = flights.sills[mouth], norm(away_x, away_y)
        climbs.across[person] = norm(x - away_x - sill[0], y - away_y - sill[1]) / norm(sill[2], sill[3])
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
    depth, gap = rules.radius + _REACH / 2, 2 * rules.radius * rules.bodies
    for index in range(len(who)):
        person, end = who[index], climbs.mouth[who[index]] ^ 1
        if climbs.along[person] < flights.length[end] - 1e-6:
            continue
        sill, in_x, in_y = flights.sills[end], flights.inward[end, 0], flights.inward[end, 1]
        for aside in _SIDE_STEPS:
            share = min(max(climbs.across[person] + aside / norm(sill[2], sill[3]), 0.0), 1.0)
            x, y = sill[0] + share * sill[2] + depth * in_x, sill[1] + share * sill[3] + depth * in_y
            near = found[: list_neighbours(bins, person, x, y, found)]
            if _is_free(x, y, end, near, people, gap) and _is_free(x, y, end, who[:index], people, gap):
                x, y = x - (depth - _TOE) * in_x, y - (depth - _TOE) * in_y
                bodies.position[person, 0], bodies.position[person, 1], bodies.stage[person] = x, y, INSIDE
                bodies.heading[person, 0], bodies.heading[person, 1] = in_x, in_y
                plans.mouth[person], plans.path_length[person], plans.delay[person] = -1, 0, 0.0
                plans.has_turn_until[person], back = time + _TURN, _TOE + SNAP
                count_lines(
                    person, x, y, -back * in_x, -back * in_y, time + rules.time_step, 0.0, tally, lines
                )
                break


@inlined
def _is_free(x: float, y: float, mouth: int, others: Ints, people: People, gap: float) -> bool:
    """Those who wait to take the same stair the other way make room."""
    bodies, plans, _ = people
    for other in others:
        apart = norm(bodies.position[other, 0] - x, bodies.position[other, 1] - y)
        if bodies.stage[other] == INSIDE and plans.mouth[other] != mouth and apart < gap:
            return False
    return True
