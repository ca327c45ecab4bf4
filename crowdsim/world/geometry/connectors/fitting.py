"""Fitting the stairs and lifts that a world draws to the floors that they join."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place_of
from crowdsim.world.geometry.connectors.capacity import capacity_of
from crowdsim.world.geometry.connectors.flights import BOTTOM, OPPOSED, TOP, Flight
from crowdsim.world.geometry.connectors.shafts import Shaft
from crowdsim.world.geometry.floor import least_gap_for, without
from crowdsim.world.geometry.snapping import SNAP, cut_doors
from crowdsim.world.schema import Geometry, Lift, Stair, World
from crowdsim.world.schema.constants import ESCALATOR_WIDTHS, RAMP_GRADES, STEEPEST_RAMP
from crowdsim.world.shapes import lengths, lines_of, segments_of

_STEEPEST = math.radians(45)  # a stair whose lines are nearer than this allows must turn
_PROBE = 0.02  # m to each side of a wall, where the floor is looked for
_STEPS_SLACK = 1.15  # steps may need this much more length than their flight has, before that is doubted


class _Plan(NamedTuple):
    """One floor, with its stairwells."""

    name: str
    area: BaseGeometry
    walls: Floats
    exits: list[Floats]  # the segments of each that is a line
    least_gap: float


def fit_connectors(world: World) -> tuple[list[Geometry], list[Flight], list[Shaft]]:
    """The floors, with a well wherever a stair is drawn on the open floor, the flights and the shafts."""
    floors: list[Geometry] = [world.geometry, *world.floors]
    ends = [_ends_of(stair, world) for stair in world.stairs]
    walls = [without(floor.walkable, floor.obstacles + floor.furniture)[1] for floor in floors]
    for stair, pair in zip(world.stairs, ends, strict=True):
        well = shapely.union(stair.bottom, stair.top).convex_hull
        for floor, line in pair:
            if well.area > SNAP * line.length and _on_a_wall(line, walls[floor]) is None:
                floors[floor] = floors[floor].model_copy(
                    update={"obstacles": (*floors[floor].obstacles, well)}
                )
    plans = [
        _Plan(
            name,
            *without(floor.walkable, floor.obstacles + floor.furniture),
            [segments_of(item.shape) for item in world.exits if item.floor == name and not item.shape.area],
            least_gap_for(world.model.radius),
        )
        for name, floor in zip(world.floor_names, floors, strict=True)
    ]
    flights = [_flight(stair, pair, plans, world) for stair, pair in zip(world.stairs, ends, strict=True)]
    shafts = [_shaft(lift, plans, world) for lift in world.lifts]
    _check_doors_are_clear(flights, shafts, world)
    return floors, flights, shafts


def doubts_about(stair: Stair, flight: Flight) -> list[str]:
    """What does not stop a flight from working, but may be a slip."""
    rise, what = flight.heights[TOP] - flight.heights[BOTTOM], f'{stair.kind} "{stair.name}"'
    if stair.kind == "ramp" and (grade := _grade(rise, flight.length)) > RAMP_GRADES[-1] + 0.005:
        return [f"{what} has a grade of {grade:.0%}, and speeds are known only up to {RAMP_GRADES[-1]:.0%}"]
    if stair.belt_speed and flight.width > 1.25 * ESCALATOR_WIDTHS[-1]:
        return [f"{what} is {flight.width:.2f} m wide, so it carries as much as several side by side"]
    if stair.belt_speed and stair.riser:
        return [f"the riser and tread of {what} have no effect while it runs"]
    if stair.riser and stair.tread:
        steps = max(rise / stair.riser - 1, 0) * math.hypot(stair.riser, stair.tread)
        if steps > _STEPS_SLACK * flight.length:
            return [
                f"the steps of {what} need {steps:.1f} m along the slope, but it is taken to be "
                f"{flight.length:.1f} m long; check its length, riser and tread"
            ]
    return []


def _grade(rise: float, length: float) -> float:
    return rise / math.sqrt(max(length**2 - rise**2, 1e-9))


def _ends_of(stair: Stair, world: World) -> list[tuple[int, BaseGeometry]]:
    lower, upper = (world.floor_names.index(name) for name in (stair.lower, stair.upper))
    if world.heights[upper] <= world.heights[lower]:
        raise WorldError(
            f'stair "{stair.name}" does not rise from its lower floor "{stair.lower}" to its upper floor '
            f'"{stair.upper}"; name both floors, and check their heights'
        )
    return [
        (lower, _straight(stair.bottom, f'the bottom of stair "{stair.name}"')),
        (upper, _straight(stair.top, f'the top of stair "{stair.name}"')),
    ]


def _straight(line: BaseGeometry, what: str) -> BaseGeometry:
    if len(segments_of(line := line.simplify(1e-3))) != 1:
        raise WorldError(f"{what} is not one straight line; give it two points")
    return line


def _on_a_wall(line: BaseGeometry, walls: Floats) -> Floats | None:
    """The ends of the stretch of wall that the line runs along, if nearly all of it does."""
    drawn = segments_of(line)
    pieces, _ = cut_doors(drawn, walls)
    if lengths(pieces).sum() < line.length - SNAP or not len(pieces):
        return None
    points = pieces.reshape(-1, 2)
    along = points @ (drawn[0, 1] - drawn[0, 0])
    return points[[along.argmin(), along.argmax()]]


def _edge(line: BaseGeometry, plan: _Plan, what: str, behind: str) -> tuple[Floats, Floats]:
    """The line on its wall, with the floor on its left, and the unit vector onto that floor."""
    what, gap = f'{what}, near {place_of(line)} on floor "{plan.name}",', plan.least_gap
    edge = _on_a_wall(line, plan.walls)
    if edge is None:
        raise WorldError(
            f"{what} is not along an edge of that floor; move it onto the outline or an obstacle"
        )
    width = float(lengths(edge[None])[0])
    if width < gap:
        raise WorldError(f"{what} is {width:.2f} m wide, and a body needs {gap:.2f} m; widen it")
    run = (edge[1] - edge[0]) / width
    left = np.array([-run[1], run[0]])
    sides = shapely.contains_xy(plan.area, *(edge.mean(axis=0) + _PROBE * np.array([left, -left])).T)
    if sides[0] == sides[1]:
        raise WorldError(f"{what} has floor on both sides; draw the {behind} as an obstacle behind it")
    inward, inner = left if sides[0] else -left, edge + _PROBE * np.array([run, -run])
    if shapely.Polygon([*inner + _PROBE * inward, *inner[::-1] + gap * inward]).intersects(
        lines_of(plan.walls)
    ):
        raise WorldError(f"{what} is blocked; leave {gap:.2f} m of clear floor before all of it")
    if any(_overlap(door, edge) for door in plan.exits):
        raise WorldError(f"{what} overlaps an exit; move one")
    return edge if sides[0] else edge[::-1], inward


def _overlap(drawn: Floats, edge: Floats, snap: float = SNAP) -> bool:
    return bool(lengths(cut_doors(drawn, edge[None], snap)[0]).sum() > SNAP)


def _flight(stair: Stair, drawn: list[tuple[int, BaseGeometry]], plans: list[_Plan], world: World) -> Flight:
    edges, inward = np.empty((2, 2, 2)), np.empty((2, 2))
    for end, (floor, line) in enumerate(drawn):
        what = f'the {("bottom", "top")[end]} of stair "{stair.name}"'
        edge, inward[end] = _edge(line, plans[floor], what, "stairwell")
        edges[end] = edge[::-1] if end == BOTTOM else edge
    (lower, _), (upper, _) = drawn
    heights = world.heights[lower], world.heights[upper]
    rise, run_length = heights[TOP] - heights[BOTTOM], float(lengths(edges.mean(axis=1)[None])[0])
    straight = math.hypot(rise, run_length)
    if stair.length is None and (math.atan2(rise, run_length) > _STEEPEST or inward[0] @ inward[1] > OPPOSED):
        raise WorldError(
            f'stair "{stair.name}" turns, or is too steep to be straight; give its length in metres along the slope'
        )
    if stair.length is not None and stair.length < straight - SNAP:
        raise WorldError(
            f'stair "{stair.name}" has the length {stair.length:g} m, but its ends are {straight:.2f} m apart; '
            "measure it along the slope"
        )
    length = stair.length or straight
    if stair.kind == "ramp" and _grade(rise, length) > STEEPEST_RAMP:
        raise WorldError(
            f'ramp "{stair.name}" rises {rise:g} m in {length:.1f} m, which is as steep as a stair; make it '
            'longer, or give it kind = "stair"'
        )
    capacity = capacity_of(stair, float(lengths(edges).min()), _grade(rise, length), world.model)
    return Flight((lower, upper), heights, edges, inward, length, capacity)


def _shaft(lift: Lift, plans: list[_Plan], world: World) -> Shaft:
    names = [lift.discharge, *(name for name in lift.doors if name != lift.discharge)]
    floors = np.array([world.floor_names.index(name) for name in names])
    heights, what = np.array(world.heights)[floors], f'the door of lift "{lift.name}"'
    for name in np.array(names)[heights == heights[0]][1:]:
        raise WorldError(
            f'lift "{lift.name}" does not rise or fall from "{lift.discharge}" to "{name}"; check their heights'
        )
    fitted = [
        _edge(_straight(lift.doors[name], f'{what} on floor "{name}"'), plans[floor], what, "shaft")
        for name, floor in zip(names, floors, strict=True)
    ]
    edges, inward = (np.array(column) for column in zip(*fitted, strict=True))
    return Shaft(lift, floors, heights, edges, inward)


def _check_doors_are_clear(flights: list[Flight], shafts: list[Shaft], world: World) -> None:
    """A lift's door may not share a piece of wall with a stair or another lift."""
    taken: list[list[tuple[str, Floats]]] = [[] for _ in world.floor_names]
    for stair, flight in zip(world.stairs, flights, strict=True):
        for floor, edge in zip(flight.floors, flight.edges, strict=True):
            taken[floor].append((f'stair "{stair.name}"', edge))
    for shaft in shafts:
        for floor, edge in zip(shaft.floors.tolist(), shaft.edges, strict=True):
            for other, theirs in taken[floor]:
                if _overlap(theirs[None], edge, _PROBE):
                    raise WorldError(
                        f'the door of lift "{shaft.lift.name}" on floor "{world.floor_names[floor]}" '
                        f"overlaps {other}; move one"
                    )
            taken[floor].append((f'lift "{shaft.lift.name}"', edge))
