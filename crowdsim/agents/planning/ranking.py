"""Step 4: solving the potentials that could decide each person's two best exits."""

import math

from crowdsim.agents.perception.beliefs import least_altered_potential
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.waits import costs_of_queue
from crowdsim.agents.planning.domain import (
    UNWANTED,
    Domain,
    clear_domain,
    least_possible,
    potential_at,
)
from crowdsim.agents.planning.exits import list_exits, tie_break
from crowdsim.agents.planning.path import descent, holds_course, trace_path
from crowdsim.agents.planning.potential import solve_group
from crowdsim.agents.planning.queueing import end_at, find_bottleneck
from crowdsim.agents.planning.workspace import BEST, SECOND, Workspace
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Bodies, People
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.doors import node_clear_of_doors
from crowdsim.fields.site import Terrain
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import store
from crowdsim.world.schema.constants import DELAY_MARGINS

_GUESS_SLACK = 1.5  # m added to the last plan's potential, as a first bound on this one
_GUESS_SHARE = 0.8  # of its detour is added too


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
        _keep_to_own_side(group[lane], people, terrain)
        list_exits(workspace, lane, group[lane], people, terrain, surroundings, rules)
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
def _keep_to_own_side(person: int, people: People, terrain: Terrain) -> None:
    """The grid runs through inner doors, so someone at a shut one must not plan from a node in it or beyond it."""
    bodies, is_open, is_at_one = people.bodies, people.memories.believes_door_open[person], False
    for corner in range(4 if len(is_open) else 0):
        door = terrain.doors.of_node[bodies.nodes[person, corner]]
        is_at_one |= door >= 0 and not is_open[door]
    if is_at_one:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        node = node_clear_of_doors(terrain.doors, is_open, terrain.grid, terrain.walls, x, y)
        for corner in range(4 if node >= 0 else 0):
            bodies.node[person] = bodies.nodes[person, corner] = node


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
            bound = min(ranking.score[lane, BEST] + rules.conviction_gap, ranking.score[lane, SECOND])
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
        score += tie_break(bodies, person, exit_index) - (0.0 if rivals else ranking.margin[lane])
        place = BEST if score < ranking.score[lane, BEST] else SECOND
        if place == BEST:
            ranking.score[lane, SECOND] = ranking.score[lane, BEST]
            ranking.direction[lane, SECOND, 0] = ranking.direction[lane, BEST, 0]
            ranking.direction[lane, SECOND, 1] = ranking.direction[lane, BEST, 1]
            ranking.exit[lane], plans.detour[person] = exit_index, value - rules.hidden_cost * shortest
            same = exit_index == plans.target[person]
            via = holds_course(domain, terrain, empty, lane, person, people, rules) if same else -1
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
