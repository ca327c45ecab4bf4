"""Fitting the stairs that a world draws to the floors that they join."""

import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place_of
from crowdsim.world.geometry.floor import least_gap_for, without
from crowdsim.world.geometry.snapping import SNAP, cut_doors
from crowdsim.world.schema import Geometry, Stair, World
from crowdsim.world.shapes import lengths, lines_of, segments_of

BOTTOM, TOP = 0, 1
_STEEPEST = math.radians(45)  # a stair whose lines are nearer than this allows must turn
_PROBE = 0.02  # m to each side of a wall, where the floor is looked for


@dataclass(frozen=True)
class Flight:
    """A stair in its floors' own coordinates. Arrays have a row for the bottom and one for the top."""

    floors: tuple[int, int]
    heights: tuple[float, float]
    edges: Floats  # (2, 2 ends, 2), on the wall; the first end is on the left of someone going up
    inward: Floats  # (2, 2): unit vectors from each edge onto its floor
    length: float  # m along the slope

    @property
    def width(self) -> float:
        return float(lengths(self.edges).min())

    def course(self, up: npt.ArrayLike, across: npt.ArrayLike) -> Floats:
        """Points on the plan at shares of the way up and of the way from left to right.

        A stair whose edges do not face each other is drawn as a bend of about its length.
        """
        t, side = (np.asarray(share, float)[..., None] for share in (up, across))
        first, last = (left + side * (right - left) for left, right in self.edges)
        apart = float(np.linalg.norm(np.diff(self.edges.mean(axis=1), axis=0)))
        run = math.sqrt(max(self.length**2 - (self.heights[TOP] - self.heights[BOTTOM]) ** 2, apart**2))
        straight = self.inward[BOTTOM] @ self.inward[TOP] < -0.9
        wider = np.linalg.norm(last - first, axis=-1, keepdims=True) - apart  # on the outside of the bend
        pull = apart / 3 if straight else np.maximum(apart / 3 + 0.6 * (run - apart + wider), 0)
        second, third = first - pull * self.inward[BOTTOM], last - pull * self.inward[TOP]
        return (1 - t) ** 3 * first + 3 * t * (1 - t) * ((1 - t) * second + t * third) + t**3 * last


def fit_stairs(world: World) -> tuple[list[Geometry], list[Flight]]:
    """The floors, with a well wherever a stair is drawn on the open floor, and the flights."""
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
    fitted = [without(floor.walkable, floor.obstacles + floor.furniture) for floor in floors]
    return floors, [
        _flight(stair, pair, fitted, world) for stair, pair in zip(world.stairs, ends, strict=True)
    ]


def _ends_of(stair: Stair, world: World) -> list[tuple[int, BaseGeometry]]:
    lower, upper = (world.floor_names.index(name) for name in (stair.lower, stair.upper))
    if world.heights[upper] <= world.heights[lower]:
        raise WorldError(
            f'stair "{stair.name}" does not rise from its lower floor "{stair.lower}" to its upper floor '
            f'"{stair.upper}"; name both floors, and check their heights'
        )
    for key, line in (("bottom", stair.bottom), ("top", stair.top)):
        if len(segments_of(line.simplify(1e-3))) != 1:
            raise WorldError(
                f'the {key} of stair "{stair.name}" is not one straight line; give it two points'
            )
    return [(lower, stair.bottom.simplify(1e-3)), (upper, stair.top.simplify(1e-3))]


def _on_a_wall(line: BaseGeometry, walls: Floats) -> Floats | None:
    """The ends of the stretch of wall that the line runs along, if nearly all of it does."""
    drawn = segments_of(line)
    pieces, _ = cut_doors(drawn, walls)
    if lengths(pieces).sum() < line.length - SNAP or not len(pieces):
        return None
    points = pieces.reshape(-1, 2)
    along = points @ (drawn[0, 1] - drawn[0, 0])
    return points[[along.argmin(), along.argmax()]]


def _flight(
    stair: Stair,
    drawn: list[tuple[int, BaseGeometry]],
    fitted: list[tuple[BaseGeometry, Floats]],
    world: World,
) -> Flight:
    edges, inward, gap = np.empty((2, 2, 2)), np.empty((2, 2)), least_gap_for(world.model.radius)
    for end, (floor, line) in enumerate(drawn):
        name, (area, walls) = world.floor_names[floor], fitted[floor]
        what = (
            f'the {("bottom", "top")[end]} of stair "{stair.name}", near {place_of(line)} on floor "{name}",'
        )
        edge = _on_a_wall(line, walls)
        if edge is None:
            raise WorldError(
                f"{what} is not along an edge of that floor; move it onto the outline or an obstacle"
            )
        width = float(lengths(edge[None])[0])
        if width < gap:
            raise WorldError(f"{what} is {width:.2f} m wide, and a body needs {gap:.2f} m; widen it")
        run = (edge[1] - edge[0]) / width
        left = np.array([-run[1], run[0]])
        sides = shapely.contains_xy(area, *(edge.mean(axis=0) + _PROBE * np.array([left, -left])).T)
        if sides[0] == sides[1]:
            raise WorldError(f"{what} has floor on both sides; draw the stairwell as an obstacle behind it")
        inward[end] = left if sides[0] else -left
        edges[end] = edge[::-1] if sides[0] == (end == BOTTOM) else edge
        inner = edge + _PROBE * np.array([run, -run])
        landing = shapely.Polygon([*inner + _PROBE * inward[end], *inner[::-1] + gap * inward[end]])
        doors = [item.shape for item in world.exits if item.floor == name and not item.shape.area]
        if landing.intersects(lines_of(walls)):
            raise WorldError(f"{what} is blocked; leave {gap:.2f} m of clear floor before all of it")
        if any(lengths(cut_doors(segments_of(door), edge[None])[0]).sum() > SNAP for door in doors):
            raise WorldError(f"{what} overlaps an exit; move one")
    (lower, _), (upper, _) = drawn
    heights = world.heights[lower], world.heights[upper]
    rise, run_length = heights[TOP] - heights[BOTTOM], float(lengths(edges.mean(axis=1)[None])[0])
    straight = math.hypot(rise, run_length)
    if stair.length is None and (math.atan2(rise, run_length) > _STEEPEST or inward[0] @ inward[1] > -0.9):
        raise WorldError(
            f'stair "{stair.name}" turns, or is too steep to be straight; give its length in metres along the slope'
        )
    if stair.length is not None and stair.length < straight - SNAP:
        raise WorldError(
            f'stair "{stair.name}" has the length {stair.length:g} m, but its ends are {straight:.2f} m apart; '
            "measure it along the slope"
        )
    return Flight((lower, upper), heights, edges, inward, stair.length or straight)
