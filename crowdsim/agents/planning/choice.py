"""Steps 4 and 5: which exit each person makes for, and with how much conviction."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.agents.perception.beliefs import least_altered_potential
from crowdsim.agents.perception.learning import check_exits
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import View, new_view
from crowdsim.agents.perception.waits import costs_of_queue
from crowdsim.agents.planning.domain import (
    UNWANTED,
    Domain,
    clear_domain,
    forget_solve,
    least_possible,
    new_domain,
    potential_at,
)
from crowdsim.agents.planning.path import descent, holds_course, shortest_way, trace_path, way_ahead
from crowdsim.agents.planning.potential import solve_group
from crowdsim.agents.planning.queueing import end_at, find_bottleneck, join_queue
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import NO_EXIT, Bodies, People
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.fields.conviction import conviction
from crowdsim.fields.site import Terrain
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.kernels.lanes import LANES, store
from crowdsim.world.schema.constants import DELAY_MARGINS, LEAST_MARGIN_SHARE, TIE_BREAK

_GUESS_SLACK = 1.5  # m added to the last plan's potential, as a first bound on this one
_GUESS_SHARE = 0.8  # of its detour is added too
_BEST, _SECOND = 0, 1


class Ranking(NamedTuple):
    """The two best exits so far for each member of a group."""

    usable: Flags  # (LANES, exits)
    present: Ints  # (LANES,): the exit that is solved first, and in full
    margin: Floats  # (LANES,): m by which that exit is favoured
    waiting: Floats  # (LANES,): m by which its queue costs more than its potential
    exit: Ints  # (LANES,): the best
    bottleneck: Ints  # (LANES, 2): from `find_bottleneck`, on the way to it
    score: Floats  # (LANES, 2): the best and second-best potential, less any margin
    direction: Floats  # (LANES, 2, 2): unit vectors


class Workspace(NamedTuple):
    """All that one thread needs to plan."""

    vision: View  # numba reserves the attribute name `view`
    domain: Domain
    ranking: Ranking


def new_workspace(terrain: Terrain) -> Workspace:
    ranking = Ranking(
        np.empty((LANES, len(terrain.exits.is_area)), bool),
        np.empty(LANES, np.int32),
        np.empty(LANES),
        np.empty(LANES),
        np.empty(LANES, np.int32),
        np.empty((LANES, 2), np.int32),
        np.empty((LANES, 2)),
        np.zeros((LANES, 2, 2)),
    )
    return Workspace(new_view(terrain), new_domain(terrain), ranking)


@kernel
def face_a_way_out(
    workspace: Workspace, who: Ints, people: People, terrain: Terrain, capacity: Floats
) -> None:
    """Turns those who have yet to plan towards their nearest exit, for their first look and for others to see."""
    bodies, plans, _ = people
    forget_solve(workspace.domain)
    for person in who:
        nearest, node = (
            _nearest_usable(workspace.ranking.usable[0], person, people, terrain),
            bodies.node[person],
        )
        way = shortest_way(person, nearest, bodies, terrain)
        _face(bodies.heading[person], way)
        _face(plans.course[person], way)
        plans.bottleneck[person] = find_bottleneck(
            workspace.domain, workspace.vision, 0, nearest, node, terrain, capacity, 1.0
        )[0]


@inlined
def rank_exits(
    workspace: Workspace,
    group: Ints,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Solves the potentials that could decide each member's two best exits, and traces the path to the best."""
    view, domain, _ = workspace
    exits = len(surroundings.is_open)
    clear_domain(domain)
    for lane in range(len(group)):
        _list_exits(workspace, lane, group[lane], people, terrain, surroundings, rules)
    # Each member's present exit comes first: its potential says which rivals are worth a solve.
    for turn in range(2 * exits):
        exit_index, rivals = turn % exits, turn >= exits
        wanted = _set_bounds(workspace, group, exit_index, rivals, people, terrain, rules)
        while wanted:
            # Someone may hold a course that is dearer than the best by up to the margin.
            extra = 0.0 if rivals else rules.switch_margin
            solve_group(domain, view, exit_index, extra, terrain, surroundings, rules)
            wanted = _rank(workspace, group, exit_index, rivals, people, terrain, surroundings, rules)


@inlined
def choose_exits(workspace: Workspace, group: Ints, people: People, terrain: Terrain, rules: Rules) -> None:
    """Gives each member their queue, their target and their conviction. On a first plan they face along its path."""
    for lane in range(len(group)):
        person = group[lane]
        first_plan = people.plans.target[person] == NO_EXIT
        join_queue(workspace.ranking.bottleneck[lane], workspace.vision, lane, person, people.plans, terrain)
        _decide(workspace.ranking, lane, person, people, rules)
        if first_plan:
            way = way_ahead(person, people.bodies, people.plans, terrain, rules.radius)
            _face(people.bodies.heading[person], way)


@inlined
def _nearest_usable(usable: Flags, person: int, people: People, terrain: Terrain) -> int:
    """Marks the known exits that are believed open; failing those, the unknown ones; failing those, all."""
    nearest, least = NO_EXIT, math.inf
    for fallback in range(3):
        for index in range(len(usable)):
            distance = terrain.exits.empty_potential[index, people.bodies.node[person]]
            usable[index] = (
                distance < math.inf
                and (fallback >= 1 or people.plans.knows[person, index])
                and (fallback >= 2 or people.memories.believes_open[person, index])
            )
            if usable[index] and distance + _tie_break(people.bodies, person, index) < least:
                nearest, least = index, distance + _tie_break(people.bodies, person, index)
        if nearest != NO_EXIT:
            break
    return nearest


@inlined
def _tie_break(bodies: Bodies, person: int, exit_index: int) -> float:
    mixed = bodies.tie_breaker[person] * 7919 * (exit_index + 1)
    return TIE_BREAK * (mixed - math.floor(mixed))


@inlined
def _face(heading: Floats, way: tuple[float, float]) -> None:
    dx, dy = way
    length = norm(dx, dy)
    heading[0], heading[1] = (dx / length, dy / length) if length > 0 else (1.0, 0.0)


@inlined
def _list_exits(
    workspace: Workspace,
    lane: int,
    person: int,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Lists the exits that a member would consider, and starts their ranking."""
    ranking, believes_open = workspace.ranking, people.memories.believes_open[person]
    nearest = _nearest_usable(ranking.usable[lane], person, people, terrain)
    if not believes_open[nearest]:
        # With every exit found shut, those out of sight are worth another try.
        for index in range(len(believes_open)):
            believes_open[index] = True
        check_exits(workspace.vision, lane, person, people, terrain, surroundings, rules)
        nearest = _nearest_usable(ranking.usable[lane], person, people, terrain)
    target = people.plans.target[person]
    keeps = target != NO_EXIT and ranking.usable[lane, target]
    ranking.present[lane] = target if keeps else nearest
    # Margins differ from person to person, so that a queue does not change its mind all at once.
    ranking.margin[lane] = (
        rules.switch_margin * (LEAST_MARGIN_SHARE + people.bodies.tie_breaker[person]) if keeps else 0.0
    )
    ranking.score[lane, _BEST] = ranking.score[lane, _SECOND] = math.inf


@inlined
def at_person(
    domain: Domain, hidden_cost: float, empty: Floats, lane: int, person: int, bodies: Bodies
) -> float:
    """A member's potential where they stand."""
    total = weight = 0.0
    for corner in range(4):
        node = bodies.nodes[person, corner]
        if empty[node] < math.inf:
            total += bodies.weights[person, corner] * potential_at(domain, hidden_cost, empty, lane, node)
            weight += bodies.weights[person, corner]
    return total / weight


@inlined
def empty_at_person(empty: Floats, person: int, bodies: Bodies) -> float:
    total = weight = 0.0
    for corner in range(4):
        value = empty[bodies.nodes[person, corner]]
        if value < math.inf:
            total += bodies.weights[person, corner] * value
            weight += bodies.weights[person, corner]
    return total / weight


@inlined
def _set_bounds(
    workspace: Workspace,
    group: Ints,
    exit_index: int,
    rivals: bool,
    people: People,
    terrain: Terrain,
    rules: Rules,
) -> bool:
    """Says which members need this exit's potential, and up to what value. Returns whether any does."""
    ranking, wanted, level = workspace.ranking, False, 0.0
    store(workspace.domain.bound, 0, UNWANTED)
    if rivals and rules.hidden_cost > 1:
        level = least_altered_potential(workspace.vision, terrain, exit_index)
    for lane in range(len(group)):
        if not ranking.usable[lane, exit_index] or (ranking.present[lane] != exit_index) != rivals:
            continue
        empty = empty_at_person(terrain.exits.empty_potential[exit_index], group[lane], people.bodies)
        if rivals:
            bound = min(ranking.score[lane, _BEST] + rules.conviction_gap, ranking.score[lane, _SECOND])
            wait, feared = costs_of_queue(workspace.vision, lane, exit_index, empty, terrain)
            is_too_long, bound = wait >= bound, bound - ranking.waiting[lane] * (feared >= bound)
            if is_too_long or least_possible(empty, level, rules.hidden_cost) >= bound:
                continue
        else:
            detour = people.plans.detour[group[lane]]
            bound = max(rules.hidden_cost * empty + detour + _GUESS_SHARE * abs(detour), empty) + _GUESS_SLACK
        workspace.domain.bound[0, lane], wanted = bound, True
    return wanted


@inlined
def _rank(
    workspace: Workspace,
    group: Ints,
    exit_index: int,
    rivals: bool,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> bool:
    """Takes in the results that are within their bounds. Returns whether a wider solve is needed."""
    view, domain, ranking = workspace
    bodies, plans, _ = people
    empty, again = terrain.exits.empty_potential[exit_index], False
    for lane in range(len(group)):
        person, bound = group[lane], domain.bound[0, lane]
        if bound <= UNWANTED:
            continue
        domain.bound[0, lane] = UNWANTED
        value = at_person(domain, rules.hidden_cost, empty, lane, person, bodies)
        shortest = empty_at_person(empty, person, bodies)
        if value > bound:
            if not rivals:
                domain.bound[0, lane], again = bound + 2 * (bound - shortest) + _GUESS_SLACK, True
            continue
        wait, feared = costs_of_queue(view, lane, exit_index, shortest, terrain)
        score = max(value, wait)
        if rivals:
            # Nobody hopes to save their wait at an exit that they have not seen, unless it passes more people.
            score = max(score, min(feared, value + ranking.waiting[lane]))
        else:
            ranking.waiting[lane] = score - value
        if not rivals and ranking.margin[lane] > 0:
            share = DELAY_MARGINS[
                min(max(plans.switches[person], plans.queues_left[person]), len(DELAY_MARGINS) - 1)
            ]
            ranking.margin[lane] += share * max(score - rules.hidden_cost * shortest, 0.0)
        score += _tie_break(bodies, person, exit_index) - (0.0 if rivals else ranking.margin[lane])
        place = _BEST if score < ranking.score[lane, _BEST] else _SECOND
        if place == _BEST:
            ranking.score[lane, _SECOND] = ranking.score[lane, _BEST]
            ranking.direction[lane, _SECOND, 0] = ranking.direction[lane, _BEST, 0]
            ranking.direction[lane, _SECOND, 1] = ranking.direction[lane, _BEST, 1]
            ranking.exit[lane], plans.detour[person] = exit_index, value - rules.hidden_cost * shortest
            same = exit_index == plans.target[person]
            via = holds_course(domain, terrain, empty, lane, person, bodies, plans, rules) if same else -1
            last = trace_path(domain, terrain, empty, lane, person, via, bodies, plans, rules)
            plans.connector_end[person] = end_at(
                domain, view, lane, exit_index, last, terrain, rules.hidden_cost
            )
            start, capacity = via if via >= 0 else bodies.node[person], surroundings.queues.capacity
            ranking.bottleneck[lane, 0], ranking.bottleneck[lane, 1] = find_bottleneck(
                domain, view, lane, exit_index, start, terrain, capacity, rules.hidden_cost
            )
        node = bodies.node[person]
        dx, dy = descent(
            domain, terrain.grid, rules.hidden_cost, empty, lane, node, bodies.tie_breaker[person]
        )
        length = norm(dx, dy) + 1e-12
        ranking.score[lane, place] = score
        ranking.direction[lane, place, 0], ranking.direction[lane, place, 1] = dx / length, dy / length
    return again


@inlined
def _decide(ranking: Ranking, lane: int, person: int, people: People, rules: Rules) -> None:
    plans, ways = people.plans, ranking.direction[lane]
    gap = ranking.score[lane, _SECOND] - ranking.score[lane, _BEST]
    if ranking.exit[lane] != plans.target[person]:
        plans.switches[person] += plans.target[person] != NO_EXIT
        plans.target[person] = ranking.exit[lane]
        gap += rules.switch_margin
    agreement = ways[_BEST, 0] * ways[_SECOND, 0] + ways[_BEST, 1] * ways[_SECOND, 1]
    plans.conviction[person] = conviction(gap, agreement, rules.conviction_gap)
