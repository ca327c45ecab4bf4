"""Stepping from a floor onto a flight or into a lift, and off again."""

from typing import NamedTuple

from crowdsim.agents.motion.leaving import count_lines
from crowdsim.agents.motion.neighbours import Bins, list_neighbours
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import IN_LIFT, INSIDE, ON_STAIRS, Climbs, People, Tally
from crowdsim.agents.vertical.climbing import NO_LANE, Flights, lane_to_enter, take_lane
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.bottlenecks import NO_BOTTLENECK
from crowdsim.fields.walls import Walls, away_from, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.geometry.connectors.ends import NO_END
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema.constants import (
    LANDING_PATIENCE,
    LANDING_PRIORITY,
    LIFT_CALL_REACH,
    LONG_STAIR_HEIGHTS,
    LONGEST_LIFT_WAIT,
    STEP_OFF_DEPTH,
    STEP_OFF_SHIFTS,
    STEP_ON_REACH,
)


class Thresholds(NamedTuple):
    """A row for each connector end."""

    edges: Floats  # laid out as in `Walls`
    inward: Floats  # (ends, 2)
    leads_to: Ints
    first_lift_door: int
    headway: Floats  # (flight ends, 2): s from one person to the next, on a short way and on a long one
    rise: Floats  # (flight ends,): m; 0 for a ramp or an escalator
    is_open: Flags
    is_boarding: Flags  # whether a car with room stands open there
    admits: Flags  # whether that car takes one person in this step
    awaited_by: Ints  # how many people are on the last few metres of their way to it
    is_called: Flags  # whether one of them is near enough to call a lift
    last_place: Floats  # (flight ends, lanes): the place across the flight of the last to step on
    lines: Walls


@kernel
def list_at_ends(
    who: Ints, climbs: Climbs, ends: Thresholds, people: People, rules: Rules, found: Ints
) -> int:
    """Lists those who stand at the end that they mean to take, and returns how many there are. Finds the calls."""
    count, (bodies, plans, memories) = 0, people
    for end in range(len(ends.is_called)):
        ends.awaited_by[end], ends.is_called[end] = 0, False
    for person in who:
        end = plans.connector_end[person]
        if end == NO_END or bodies.stage[person] != INSIDE:
            continue
        away_x, away_y = away_from(ends.edges, end, bodies.position[person, 0], bodies.position[person, 1])
        distance = norm(away_x, away_y)
        if end >= ends.first_lift_door:
            ends.awaited_by[end] += 1
            ends.is_called[end] |= distance < LIFT_CALL_REACH
            waited = min(memories.waited_for_lift[person] + rules.time_step, LONGEST_LIFT_WAIT)
            memories.waited_for_lift[person] = 0.0 if ends.is_boarding[end] else waited
        before = away_x * ends.inward[end, 0] + away_y * ends.inward[end, 1] > 0
        if before and distance < rules.radius + STEP_ON_REACH:
            found[count], count = person, count + 1
            climbs.waited[person] += rules.time_step
    return count


@kernel
def step_on(
    waiting: Ints,
    climbs: Climbs,
    flights: Flights,
    ends: Thresholds,
    free_at: Floats,
    people: People,
    tally: Tally,
    time: float,
    rules: Rules,
) -> None:
    """Takes those for whom there is room off the floor, in their order. `free_at` has a time for each flight."""
    bodies, plans, _ = people
    for person in waiting:
        end, x, y = plans.connector_end[person], bodies.position[person, 0], bodies.position[person, 1]
        edge, (away_x, away_y) = ends.edges[end], away_from(ends.edges, end, x, y)
        across, distance = (
            norm(x - away_x - edge[0], y - away_y - edge[1]) / norm(edge[2], edge[3]),
            norm(away_x, away_y),
        )
        is_lift = end >= ends.first_lift_door
        lane = 0 if is_lift else lane_to_enter(end, -distance, across, flights)
        if not (
            ends.admits[end] if is_lift else ends.is_open[end] and free_at[end >> 1] <= time + rules.time_step
        ):
            continue
        if lane == NO_LANE:
            continue
        climbs.connector_end[person], climbs.along[person], climbs.across[person] = end, -distance, across
        climbs.waited[person], climbs.pace[person] = 0.0, 0.0
        climbs.flights_taken[person] += 1
        bodies.stage[person], ends.admits[end] = IN_LIFT if is_lift else ON_STAIRS, False
        if not is_lift:
            climbs.height_climbed[person] += ends.rise[end]
            free_at[end >> 1] = max(free_at[end >> 1], time) + _headway(
                end, climbs.height_climbed[person], ends
            )
            gap = flights.tail[end, lane] + distance
            take_lane(person, lane, gap, ends.last_place[end, lane], climbs, flights, rules.radius)
            flights.tail[end, lane], ends.last_place[end, lane] = -distance, climbs.place[person]
        past = 1 + SNAP / distance
        count_lines(
            person, x, y, -past * away_x, -past * away_y, time + rules.time_step, 0.0, tally, ends.lines
        )


@inlined
def _headway(end: int, height: float, ends: Thresholds) -> float:
    """It goes by the height at the far end, so that a staircase passes the same flow in one flight as in several."""
    share = min(
        max((height - LONG_STAIR_HEIGHTS[0]) / (LONG_STAIR_HEIGHTS[1] - LONG_STAIR_HEIGHTS[0]), 0.0), 1.0
    )
    return ends.headway[end, 0] + share * (ends.headway[end, 1] - ends.headway[end, 0])


@kernel
def step_off(
    who: Ints,
    climbs: Climbs,
    ends: Thresholds,
    people: People,
    bins: Bins,
    found: Ints,
    tally: Tally,
    time: float,
    rules: Rules,
) -> None:
    """Puts those who have come to the far end of their flight or ride onto the floor, if they find room there."""
    bodies, plans, _ = people
    depth, gap = rules.radius + STEP_ON_REACH / 2, 2 * rules.radius * rules.bodies
    for index in range(len(who)):
        person, end = who[index], ends.leads_to[climbs.connector_end[who[index]]]
        edge, in_x, in_y = ends.edges[end], ends.inward[end, 0], ends.inward[end, 1]
        width = norm(edge[2], edge[3])
        climbs.waited[person] += rules.time_step
        impatience = min(max(climbs.waited[person] - LANDING_PATIENCE[0], 0.0), LANDING_PATIENCE[1])
        for aside in STEP_OFF_SHIFTS:
            share = (
                min(max(climbs.across[person] * width + aside, rules.radius), width - rules.radius) / width
            )
            x, y = edge[0] + share * edge[2] + depth * in_x, edge[1] + share * edge[3] + depth * in_y
            near = found[: list_neighbours(bins, person, x, y, found)]
            if _is_free(x, y, end, near, people, gap) and _is_free(x, y, end, who[:index], people, gap):
                x, y = x - (depth - STEP_OFF_DEPTH) * in_x, y - (depth - STEP_OFF_DEPTH) * in_y
                bodies.position[person, 0], bodies.position[person, 1], bodies.stage[person] = x, y, INSIDE
                bodies.heading[person, 0], bodies.heading[person, 1] = in_x, in_y
                plans.connector_end[person], plans.path_length[person], plans.detour[person] = NO_END, 0, 0.0
                plans.bottleneck[person], plans.queues_left[person] = NO_BOTTLENECK, 0
                plans.has_priority_until[person], back = (
                    time + LANDING_PRIORITY + impatience,
                    STEP_OFF_DEPTH + SNAP,
                )
                count_lines(
                    person, x, y, -back * in_x, -back * in_y, time + rules.time_step, 0.0, tally, ends.lines
                )
                climbs.waited[person] = 0.0
                break


@inlined
def _is_free(x: float, y: float, end: int, others: Ints, people: People, gap: float) -> bool:
    """Those who wait to take the same flight the other way make room."""
    bodies, plans, _ = people
    for other in others:
        apart = norm(bodies.position[other, 0] - x, bodies.position[other, 1] - y)
        if bodies.stage[other] == INSIDE and plans.connector_end[other] != end and apart < gap:
            return False
    return True
