"""People on flights. Each keeps to a lane and behind whoever is ahead in it, and overtakes only by another."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Bodies, Climbs, Tally
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.speed import read_table
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.geometry.connectors.flights import TOP
from crowdsim.world.schema.constants import (
    ONCOMING_RANGES,
    OVERTAKING_GAIN,
    STAIR_DRIFT,
    STAIR_MAX_DENSITY,
    STAIR_PASSING_SPEED,
    STEP_ON_DENSITY,
)

NO_LANE = -1
_FREE = 4.0  # m; a longer gap slows nobody
_CLOSE = 1.0  # m; someone this near behind another walks on the other side of their lane
_PASSED = -0.3  # m; two people have squeezed past each other by then
_SETTLED = 0.05  # m from their place across the flight, after which people may change lanes again
_ASIDE = 1.0  # m from someone to the furthest lane that they step into
_SQUEEZING, _NARROWING, _AVOIDING = ONCOMING_RANGES


class Flights(NamedTuple):
    """A row for each flight. Lanes are numbered from the left of someone going up."""

    length: Floats  # m
    width: Floats  # m
    lanes: Ints
    lane_width: Floats  # m over which density is taken
    speed_factor: Floats
    is_ramp: Flags
    belt_speed: Floats  # m/s; 0 unless it is an escalator that runs
    stretch_first: Ints  # as in `FlightMarks`
    stretches: Ints  # in each lane
    line_first: Ints  # (stretches + 1,): where each stretch starts in `line`
    line: Ints  # the measuring lines across it
    speeds: Floats  # f(ρ) in a lane, for `read_table`
    tail: Floats  # (flight ends, lanes): how far the last of those who stepped on there has come in each lane


@kernel
def climb(
    who: Ints,
    climbs: Climbs,
    flights: Flights,
    slowness: Floats,
    bodies: Bodies,
    tally: Tally,
    time: float,
    rules: Rules,
) -> None:
    """Moves everyone on flights by one step. `who` is sorted by the end at which they stepped on, leaders first."""
    first = 0
    while first < len(who):
        flight = climbs.connector_end[who[first]] >> 1
        middle = _run_end(who, first, 2 * flight, climbs)
        last = _run_end(who, middle, 2 * flight + 1, climbs)
        for stream, others in ((who[first:middle], who[middle:last]), (who[middle:last], who[first:middle])):
            for index in range(len(stream)):
                _set_pace(stream, index, others, climbs, flights, slowness, bodies, rules)
        first = last
    for end in range(len(flights.tail)):
        for lane in range(flights.lanes[end >> 1]):
            flights.tail[end, lane] = math.inf
    for person in who:
        end, before = climbs.connector_end[person], _stretch(person, climbs, flights)
        climbs.along[person] += climbs.pace[person] * rules.time_step
        most = STAIR_DRIFT * rules.time_step / flights.width[end >> 1]
        climbs.across[person] += min(max(climbs.place[person] - climbs.across[person], -most), most)
        flights.tail[end, climbs.lane[person]] = climbs.along[person]
        after = _stretch(person, climbs, flights)
        for line in flights.line[
            flights.line_first[min(before, after)] : flights.line_first[max(before, after) + 1]
        ]:
            if np.isnan(tally.crossed_at[line, person]):
                tally.crossed_at[line, person] = time + rules.time_step


@inlined
def lane_to_enter(end: int, along: float, across: float, flights: Flights) -> int:
    """The best lane with room for someone before a flight, or NO_LANE. It is near, clear and not oncoming."""
    flight, best, most = end >> 1, NO_LANE, -math.inf
    lanes, width = flights.lanes[flight], flights.width[flight]
    for lane in range(lanes):
        aside, gap = abs((lane + 0.5) / lanes - across) * width, flights.tail[end, lane] - along
        if aside <= _ASIDE and gap * flights.lane_width[flight] * STEP_ON_DENSITY >= 1:
            worth = min(gap, _CLOSE) - aside / 2
            if flights.tail[end ^ 1, lane] < math.inf:
                worth -= 2 * _FREE - lane * _rightwards(end)
            if worth > most:
                best, most = lane, worth
    return best


@inlined
def take_lane(
    person: int, lane: int, gap: float, leader_place: float, climbs: Climbs, flights: Flights, radius: float
) -> None:
    """Puts someone into a lane. Close behind a leader they take its other side, as people stagger on stairs."""
    flight = climbs.connector_end[person] >> 1
    middle, slack = (lane + 0.5) / flights.lanes[flight], _slack(flight, flights, radius)
    wanted = middle + math.copysign(slack, middle - leader_place) if gap < _CLOSE else climbs.across[person]
    climbs.lane[person], climbs.place[person] = lane, min(max(wanted, middle - slack), middle + slack)


@inlined
def _slack(flight: int, flights: Flights, radius: float) -> float:
    """How far a body can be from the middle of its lane, as a share of the flight's width."""
    return max(0.5 / flights.lanes[flight] - radius / flights.width[flight], 0.0)


@inlined
def _rightwards(end: int) -> int:
    return -1 if end & 1 == TOP else 1


@inlined
def _run_end(who: Ints, first: int, end: int, climbs: Climbs) -> int:
    while first < len(who) and climbs.connector_end[who[first]] == end:
        first += 1
    return first


@inlined
def _stretch(person: int, climbs: Climbs, flights: Flights) -> int:
    flight = climbs.connector_end[person] >> 1
    count = flights.stretches[flight]
    done = min(max(int(climbs.along[person] / flights.length[flight] * count), 0), count - 1)
    up = count - 1 - done if climbs.connector_end[person] & 1 == TOP else done
    return flights.stretch_first[flight] + climbs.lane[person] * count + up


@inlined
def _next_in_lane(stream: Ints, index: int, step: int, lane: int, climbs: Climbs) -> tuple[float, float]:
    """The gap to the next person in a lane, ahead with a step of −1 and behind with 1, and their place across."""
    own, index = climbs.along[stream[index]], index + step
    while 0 <= index < len(stream) and abs(climbs.along[stream[index]] - own) < _FREE:
        if climbs.lane[stream[index]] == lane:
            return abs(climbs.along[stream[index]] - own), climbs.place[stream[index]]
        index += step
    return math.inf, 0.0


@inlined
def _oncoming(person: int, lane: int, others: Ints, climbs: Climbs, length: float) -> float:
    """The distance to the nearest person who comes the other way in a lane."""
    nearest = math.inf
    for other in others:
        apart = length - climbs.along[other] - climbs.along[person]
        if climbs.lane[other] == lane and apart > _PASSED:
            nearest = min(nearest, apart)
    return nearest


@inlined
def _share(gap: float, oncoming: float, flight: int, flights: Flights) -> float:
    """Of someone's free speed. Those who come the other way take half of the lane."""
    width = flights.lane_width[flight] * (0.5 if oncoming < _NARROWING else 1.0)
    share = read_table(flights.speeds, 1 / (gap * width + 1e-9))
    return min(share, STAIR_PASSING_SPEED) if oncoming < _SQUEEZING else share


@inlined
def _set_pace(
    stream: Ints,
    index: int,
    others: Ints,
    climbs: Climbs,
    flights: Flights,
    slowness: Floats,
    bodies: Bodies,
    rules: Rules,
) -> None:
    person = stream[index]
    end, along = climbs.connector_end[person], climbs.along[person]
    flight, length = end >> 1, flights.length[end >> 1]
    if not flights.belt_speed[flight]:
        _change_lanes(stream, index, others, climbs, flights, rules)
    gap = _next_in_lane(stream, index, -1, climbs.lane[person], climbs)[0]
    oncoming = _oncoming(person, climbs.lane[person], others, climbs, length)
    if oncoming < _NARROWING:
        middle = (climbs.lane[person] + 0.5) / flights.lanes[flight]
        climbs.place[person] = middle + _rightwards(end) * _slack(flight, flights, rules.radius)
    if along >= 0 and flights.belt_speed[flight]:
        pace = flights.belt_speed[flight]
    else:
        pace = (
            bodies.free_speed[person]
            if along < 0 or flights.is_ramp[flight]
            else climbs.speed[person, end & 1]
        )
        pace *= flights.speed_factor[flight] if along >= 0 else 1.0
        pace *= _share(gap, oncoming, flight, flights) / slowness[_stretch(person, climbs, flights)]
    room = min(length - along, max(gap - 1 / (STAIR_MAX_DENSITY * flights.lane_width[flight]), 0.0))
    climbs.pace[person] = min(pace, room / rules.time_step)


@inlined
def _change_lanes(
    stream: Ints, index: int, others: Ints, climbs: Climbs, flights: Flights, rules: Rules
) -> None:
    """People move right for someone who comes the other way, and to either side to overtake."""
    person = stream[index]
    end, own = climbs.connector_end[person], climbs.lane[person]
    flight, length = end >> 1, flights.length[end >> 1]
    if abs(climbs.place[person] - climbs.across[person]) * flights.width[flight] > _SETTLED:
        return
    meets = _oncoming(person, own, others, climbs, length) < _AVOIDING
    share = _share(_next_in_lane(stream, index, -1, own, climbs)[0], math.inf, flight, flights)
    least_gap = 1 / (STEP_ON_DENSITY * flights.lane_width[flight])
    for side in (_rightwards(end), -_rightwards(end)):
        lane, gives_way = own + side, meets and side == _rightwards(end)
        if 0 <= lane < flights.lanes[flight] and (gives_way or share * OVERTAKING_GAIN < 1):
            gap, leader_place = _next_in_lane(stream, index, -1, lane, climbs)
            gains = _share(gap, math.inf, flight, flights) > OVERTAKING_GAIN * share
            if min(gap, _next_in_lane(stream, index, 1, lane, climbs)[0]) >= least_gap and (
                gives_way or (gains and _oncoming(person, lane, others, climbs, length) >= _AVOIDING)
            ):
                take_lane(person, lane, gap, leader_place, climbs, flights, rules.radius)
                return
