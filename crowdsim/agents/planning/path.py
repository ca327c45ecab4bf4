"""The few metres of path that a person keeps from each solve, and how they follow it."""

import math

from crowdsim.agents.planning.domain import Domain, potential_at
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import WAYPOINTS, Bodies, People, Plans
from crowdsim.base.arrays import Floats
from crowdsim.fields.doors import meets_shut_door
from crowdsim.fields.grid import EAST, NORTH, SOUTH, WEST, Grid, nearest_in_sight, node_position
from crowdsim.fields.site import Terrain, straight_walk
from crowdsim.fields.walls import Walls, blocked, norm
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.world.schema.constants import (
    AIM_DISTANCE,
    FINAL_APPROACH,
    SHARP_TURN,
    WAYPOINT_GAP,
)

_SAME_POINT = 1e-3  # m
_TIE = 1e-4  # m of potential


@inlined
def _downhill(here: float, behind: float, ahead: float, lean: float) -> float:
    """The upwind fall along one axis, signed. `lean` settles a ridge."""
    falls_behind, falls_ahead = max(here - behind, 0.0), max(here - ahead, 0.0)
    if falls_behind > 0 and falls_ahead > 0:
        return falls_ahead if falls_ahead + lean > falls_behind else -falls_behind
    return falls_ahead - falls_behind


@inlined
def descent(
    domain: Domain, grid: Grid, hidden_cost: float, empty: Floats, lane: int, node: int, tie_breaker: float
) -> tuple[float, float]:
    """−∇φ times the spacing at a node, by the upwind differences that the solver uses."""
    here, lean = potential_at(domain, hidden_cost, empty, lane, node), _TIE if tie_breaker < 0.5 else -_TIE
    west = potential_at(domain, hidden_cost, empty, lane, grid.links[node, WEST])
    east = potential_at(domain, hidden_cost, empty, lane, grid.links[node, EAST])
    south = potential_at(domain, hidden_cost, empty, lane, grid.links[node, SOUTH])
    north = potential_at(domain, hidden_cost, empty, lane, grid.links[node, NORTH])
    return _downhill(here, west, east, lean), _downhill(here, south, north, lean)


@inlined
def holds_course(
    domain: Domain,
    terrain: Terrain,
    empty: Floats,
    lane: int,
    person: int,
    people: People,
    rules: Rules,
) -> int:
    """The node at a person's present aim, if they had rather go on from there than turn; otherwise -1.

    This is the switch margin for two ways to the same exit.
    """
    bodies, plans, memories = people
    if rules.switch_margin == 0 or plans.path_length[person] == 0:
        return -1
    grid, tie_breaker, here = terrain.grid, bodies.tie_breaker[person], bodies.node[person]
    x, y = plans.path[person, plans.aim[person], 0], plans.path[person, plans.aim[person], 1]
    to_x, to_y = x - bodies.position[person, 0], y - bodies.position[person, 1]
    dx, dy = descent(domain, grid, rules.hidden_cost, empty, lane, here, tie_breaker)
    if dx * to_x + dy * to_y >= SHARP_TURN * norm(dx, dy) * norm(to_x, to_y):
        return -1
    there = nearest_in_sight(grid, terrain.walls, x, y)
    is_open, (from_x, from_y) = memories.believes_door_open[person], bodies.position[person]
    if there < 0 or meets_shut_door(from_x, from_y, to_x, to_y, terrain.doors.walls, is_open):
        return -1
    on_x, on_y = descent(domain, grid, rules.hidden_cost, empty, lane, there, tie_breaker)
    loss = potential_at(domain, rules.hidden_cost, empty, lane, there)
    loss -= potential_at(domain, rules.hidden_cost, empty, lane, here)
    loss += norm(to_x, to_y) * (norm(dx, dy) + norm(on_x, on_y)) / (2 * grid.spacing)
    goes_on = on_x * to_x + on_y * to_y > SHARP_TURN * norm(on_x, on_y) * norm(to_x, to_y)
    return there if goes_on and loss < rules.switch_margin else -1


@subkernel
def trace_path(
    domain: Domain,
    terrain: Terrain,
    empty: Floats,
    lane: int,
    person: int,
    via: int,
    bodies: Bodies,
    plans: Plans,
    rules: Rules,
) -> int:
    """Follows −∇φ from the person, or from their aim at the node `via`. It moves only downhill along links.

    Returns the node at which the potential stops falling, or −1 if the path is too short to reach it.
    """
    grid, lowest = terrain.grid, -1
    node, half, count = bodies.node[person], grid.spacing / 2, 0
    last_x, last_y = bodies.position[person, 0], bodies.position[person, 1]
    if via >= 0:
        last_x, last_y = plans.path[person, plans.aim[person], 0], plans.path[person, plans.aim[person], 1]
        node, count, plans.path[person, 0, 0], plans.path[person, 0, 1] = via, 1, last_x, last_y
    node_x, node_y = node_position(grid, node)
    x, y = min(max(last_x - node_x, -half), half), min(max(last_y - node_y, -half), half)
    before_x, before_y = last_x, last_y
    while count < WAYPOINTS - 1:
        dx, dy = descent(domain, grid, rules.hidden_cost, empty, lane, node, bodies.tie_breaker[person])
        if dx == 0 and dy == 0:
            lowest = node
            break
        to_side = (math.copysign(half, dx) - x) / dx if dx else math.inf
        to_top = (math.copysign(half, dy) - y) / dy if dy else math.inf
        # The waypoint is the middle of the way through the cell, drawn towards the node near a wall.
        way_x, way_y = x + dx * min(to_side, to_top) / 2, y + dy * min(to_side, to_top) / 2
        keep = min(max(grid.clearance[node] - rules.radius, 0.0) / (norm(way_x, way_y) + 1e-9), 1.0)
        node_x, node_y = node_position(grid, node)
        way_x, way_y = node_x + keep * way_x, node_y + keep * way_y
        room = grid.clearance[node] - norm(way_x - node_x, way_y - node_y)
        if not _in_reach(terrain.walls, way_x, way_y, room, last_x - way_x, last_y - way_y):
            # Each waypoint must be in sight of the last. The link that led here is clear of walls.
            if norm(before_x - last_x, before_y - last_y) > _SAME_POINT:
                plans.path[person, count, 0], plans.path[person, count, 1] = before_x, before_y
                count += 1
            way_x, way_y, last_x = node_x, node_y, math.inf
        if norm(way_x - last_x, way_y - last_y) >= WAYPOINT_GAP:
            plans.path[person, count, 0], plans.path[person, count, 1] = way_x, way_y
            last_x, last_y, count = way_x, way_y, count + 1
        before_x, before_y = node_x, node_y
        if to_side < to_top:
            node, x, y = (
                grid.links[node, EAST if dx > 0 else WEST],
                -math.copysign(half, dx),
                y + dy * to_side,
            )
        else:
            node, x, y = (
                grid.links[node, NORTH if dy > 0 else SOUTH],
                x + dx * to_top,
                -math.copysign(half, dy),
            )
    plans.path_length[person], plans.aim[person] = count, 0
    return lowest


@inlined
def _in_reach(walls: Walls, x: float, y: float, room: float, dx: float, dy: float) -> bool:
    return dx * dx + dy * dy < room * room or not blocked(walls, x, y, dx, dy)


@inlined
def way_ahead(
    person: int, bodies: Bodies, plans: Plans, terrain: Terrain, radius: float
) -> tuple[float, float]:
    """A vector along which a person's plan leads from where they now stand."""
    x, y, room = bodies.position[person, 0], bodies.position[person, 1], bodies.room[person]
    exits, target, path = terrain.exits, plans.target[person], plans.path[person]
    if exits.empty_potential[target, bodies.node[person]] < 2 * FINAL_APPROACH * terrain.most_wall_cost:
        targets = exits.targets[exits.target_first[target] : exits.target_first[target + 1]]
        distance, dx, dy = straight_walk(terrain.walls, targets, x, y, FINAL_APPROACH)
        if distance <= FINAL_APPROACH:
            return dx, dy
    end, distance, to_x, to_y = plans.connector_end[person], math.inf, 0.0, 0.0
    if end >= 0:
        edge = terrain.connector_ends.edges[end : end + 1]
        distance, to_x, to_y = straight_walk(terrain.walls, edge, x, y, 2 * FINAL_APPROACH)
        if distance <= FINAL_APPROACH:
            return to_x, to_y
    aim, last, is_hidden = plans.aim[person], plans.path_length[person] - 1, False
    while (
        aim < last and (path[aim, 0] - x) ** 2 + (path[aim, 1] - y) ** 2 < AIM_DISTANCE**2 and not is_hidden
    ):
        is_hidden = not _in_reach(terrain.walls, x, y, room, path[aim + 1, 0] - x, path[aim + 1, 1] - y)
        aim += not is_hidden
    # Someone who has been jostled may have to go back for an earlier waypoint.
    while 0 <= aim <= last:
        dx, dy = path[aim, 0] - x, path[aim, 1] - y
        if dx * dx + dy * dy < (WAYPOINT_GAP / 2) ** 2:
            break
        if _in_reach(terrain.walls, x, y, room, dx, dy):
            plans.aim[person] = aim
            if is_hidden and norm(dx, dy) < 2 * radius:
                # It may lie nearer to the corner than a body can come, so they pass it on the outside.
                left = dx * (path[aim + 1, 1] - y) - dy * (path[aim + 1, 0] - x)
                berth = math.copysign(radius / norm(dx, dy), left)
                return dx + berth * dy, dy - berth * dx
            return dx, dy
        aim, is_hidden = aim - 1, True
    plans.path_length[person] = 0
    if distance < math.inf:  # the empty potential may lead to another end than the one that they chose
        return to_x, to_y
    return shortest_way(person, target, bodies, terrain)


@inlined
def shortest_way(person: int, exit_index: int, bodies: Bodies, terrain: Terrain) -> tuple[float, float]:
    """The way that ignores the crowd: for a first look, and for those whose path has run out."""
    grid, empty, node = terrain.grid, terrain.exits.empty_potential[exit_index], bodies.node[person]
    x, y, lean = bodies.position[person, 0], bodies.position[person, 1], _TIE
    dx = _downhill(empty[node], empty[grid.links[node, WEST]], empty[grid.links[node, EAST]], lean)
    dy = _downhill(empty[node], empty[grid.links[node, SOUTH]], empty[grid.links[node, NORTH]], lean)
    node_x, node_y = node_position(grid, node)
    room, scale = bodies.room[person], grid.spacing / (abs(dx) + abs(dy) + 1e-12)
    across = node_position(grid, grid.links[node, EAST if dx > 0 else WEST] if dx else node)
    along = node_position(grid, grid.links[node, NORTH if dy > 0 else SOUTH] if dy else node)
    steeper, other = (across, along) if abs(dx) > abs(dy) else (along, across)
    if _in_reach(terrain.walls, x, y, room, steeper[0] - x, steeper[1] - y):
        onward_x, onward_y = node_x + dx * scale - x, node_y + dy * scale - y
        # A point between the two may lie in front of a wall that hides one of them.
        if _in_reach(terrain.walls, x, y, room, other[0] - x, other[1] - y) and _in_reach(
            terrain.walls, x, y, room, onward_x, onward_y
        ):
            return onward_x, onward_y
        return steeper[0] - x, steeper[1] - y
    return node_x - x, node_y - y
