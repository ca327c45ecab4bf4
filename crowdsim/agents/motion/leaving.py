"""Completing a step: who crosses a counting line, who leaves, and who must wait for a door's capacity."""

import math

import numpy as np

from crowdsim.agents.motion.contact import gives_way
from crowdsim.agents.motion.metering import Meters, may_pass
from crowdsim.agents.motion.strides import FACE_TO_FACE, Strides
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import DEPARTING, GONE, NO_EXIT, People, Tally
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.site import Exits
from crowdsim.fields.walls import Walls, away_from, blocked, crossing, entries_near, norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.world.geometry.snapping import SNAP
from crowdsim.world.schema.constants import DEPARTURE, DEPARTURE_TIME, EXIT_TOUCH


@kernel
def complete_step(
    who: Ints,
    people: People,
    strides: Strides,
    tally: Tally,
    meters: Meters,
    exits: Exits,
    solid: Walls,
    thresholds: Walls,
    lines: Walls,
    is_open: Flags,
    time: float,
    rules: Rules,
) -> tuple[int, int]:
    """Moves people to their corrected positions, and returns how many have left and how many are now gone."""
    bodies, step, left, gone = people.bodies, rules.time_step, 0, 0
    for person in who:
        if not (strides.walks[person] or strides.asked[0, person]):
            bodies.velocity[person, 0] = bodies.velocity[person, 1] = 0.0
            continue
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        dx, dy = strides.proposed[1, person, 0] - x, strides.proposed[1, person, 1] - y
        begun = max(time, bodies.start[person])
        if not strides.walks[person]:
            count_lines(person, x, y, dx, dy, time, step, tally, lines)
        elif bodies.stage[person] == DEPARTING:
            tally.walked_on[person] += norm(dx, dy)
            if strides.meeting[person] == FACE_TO_FACE or _has_departed(
                person, x, y, dx, dy, people, tally, solid, thresholds, time, rules
            ):
                bodies.stage[person] = GONE
        else:
            exit_index, fraction = _exit_met(person, x, y, dx, dy, people, exits, thresholds, is_open)
            leaves = exit_index != NO_EXIT
            if (leaves and tally.free_at[exit_index] > time + step) or (
                len(meters.headway) and not may_pass(meters, person, (x, y, dx, dy), leaves, time, step)
            ):
                dx = dy = 0.0
            elif not leaves:
                count_lines(person, x, y, dx, dy, begun, time + step - begun, tally, lines)
            else:
                moment = max(begun + fraction * (time + step - begun), tally.free_at[exit_index])
                tally.left_at[person], tally.left_by[person] = moment, exit_index
                tally.walked_on[person] = norm(dx, dy)
                if tally.headway[exit_index]:
                    tally.free_at[exit_index] = moment + tally.headway[exit_index]
                # A line drawn along a door may lie a hair beyond it.
                past_x, past_y = SNAP * people.plans.onward[person, 0], SNAP * people.plans.onward[person, 1]
                to_x, to_y = fraction * dx, fraction * dy
                count_lines(person, x, y, to_x, to_y, begun, moment - begun, tally, lines)
                count_lines(person, x + to_x, y + to_y, past_x, past_y, moment, 0.0, tally, lines)
                _count_lines_touched(person, x + to_x, y + to_y, moment, tally, lines)
                bodies.stage[person] = DEPARTING if fraction > 0 else GONE
                left += 1
        gone += bodies.stage[person] == GONE
        bodies.position[person, 0], bodies.position[person, 1] = x + dx, y + dy
        bodies.velocity[person, 0], bodies.velocity[person, 1] = dx / step, dy / step
    return left, gone


@inlined
def _has_departed(
    person: int,
    x: float,
    y: float,
    dx: float,
    dy: float,
    people: People,
    tally: Tally,
    solid: Walls,
    thresholds: Walls,
    time: float,
    rules: Rules,
) -> bool:
    """Whether someone who has left is far enough on, faces a wall, or would come back onto the floor."""
    reach = rules.radius + 2 * rules.time_step * people.bodies.free_speed[person]
    return (
        tally.walked_on[person] > DEPARTURE
        or time > tally.left_at[person] + DEPARTURE_TIME
        or blocked(
            solid, x, y, reach * people.plans.onward[person, 0], reach * people.plans.onward[person, 1]
        )
        or (tally.walked_on[person] > rules.radius and blocked(thresholds, x, y, dx, dy))
    )


@inlined
def _exit_met(
    person: int,
    x: float,
    y: float,
    dx: float,
    dy: float,
    people: People,
    exits: Exits,
    thresholds: Walls,
    is_open: Flags,
) -> tuple[int, float]:
    """The exit that a move takes a person through, and at what fraction of it. Sets the way onward."""
    bodies, plans, _ = people
    target = plans.target[person]
    if exits.is_area[target] and is_open[target] and exits.empty_potential[target, bodies.node[person]] < 2:
        outline = exits.outlines[exits.outline_first[target] : exits.outline_first[target + 1]]
        if _encloses(outline, x, y):
            return target, 0.0
    met, least, length = NO_EXIT, 1.5, norm(dx, dy)
    first, last = entries_near(thresholds, x, y)
    for entry in range(first, last):
        if thresholds.gap[entry] > length + EXIT_TOUCH:
            break
        segment = thresholds.member[entry]
        fraction = crossing(thresholds.segments, segment, x, y, dx, dy)
        # Someone who comes at a line along it, or at its very end, reaches it without ever crossing.
        away_x, away_y = away_from(thresholds.segments, segment, x + dx, y + dy)
        if (
            fraction > 1
            and norm(away_x, away_y) < EXIT_TOUCH
            and crossing(thresholds.segments, segment, x, y, 9 * dx, 9 * dy) > 1
        ):
            fraction = 1.0
        if fraction < least and gives_way(thresholds.owner[segment], person, plans, is_open):
            met, least = thresholds.owner[segment], fraction
            run_x, run_y = thresholds.segments[segment, 2], thresholds.segments[segment, 3]
            scale = math.copysign(
                1 / norm(run_x, run_y),
                (dx - away_x) * run_y - (dy - away_y) * run_x if fraction == 1 else dx * run_y - dy * run_x,
            )
            plans.onward[person, 0], plans.onward[person, 1] = scale * run_y, -scale * run_x
    return met, least


@inlined
def _encloses(outline: Floats, x: float, y: float) -> bool:
    inside = False
    for index in range(len(outline)):
        from_x, from_y, run_x, run_y = (
            outline[index, 0],
            outline[index, 1],
            outline[index, 2],
            outline[index, 3],
        )
        if (from_y > y) != (from_y + run_y > y) and from_x + (y - from_y) / run_y * run_x > x:
            inside = not inside
    return inside


@inlined
def count_lines(
    person: int,
    x: float,
    y: float,
    dx: float,
    dy: float,
    begun: float,
    duration: float,
    tally: Tally,
    lines: Walls,
) -> None:
    first, last = entries_near(lines, x, y)
    for segment in lines.member[first:last]:
        fraction = crossing(lines.segments, segment, x, y, dx, dy)
        if fraction <= 1 and np.isnan(tally.crossed_at[lines.owner[segment], person]):
            tally.crossed_at[lines.owner[segment], person] = begun + fraction * duration


@inlined
def _count_lines_touched(person: int, x: float, y: float, moment: float, tally: Tally, lines: Walls) -> None:
    """Someone who leaves by touching the end of an exit never crosses a line that is drawn on it."""
    first, last = entries_near(lines, x, y)
    for segment in lines.member[first:last]:
        away_x, away_y = away_from(lines.segments, segment, x, y)
        if norm(away_x, away_y) <= EXIT_TOUCH and np.isnan(tally.crossed_at[lines.owner[segment], person]):
            tally.crossed_at[lines.owner[segment], person] = moment
