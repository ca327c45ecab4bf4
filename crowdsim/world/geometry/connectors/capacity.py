"""How fast people go on a flight, how many of them abreast, and how many it passes."""

import math
from typing import NamedTuple

import numpy as np

from crowdsim.world.schema import Stair
from crowdsim.world.schema.constants import (
    CORRIDOR_LAYER,
    DOOR_LAYER,
    ESCALATOR_LOADS,
    ESCALATOR_WIDTHS,
    HANDBOOK_FLOW,
    HANDBOOK_RISERS,
    HANDBOOK_SPEED,
    HANDBOOK_STAIR_FLOWS,
    HANDBOOK_STAIR_SPEEDS,
    HANDBOOK_TREADS,
    LANE_WIDTH,
    LEAST_EFFECTIVE_WIDTH,
    LONG_STAIR_SHARE,
    RAMP_GRADES,
    RAMP_SHARES,
    STAIR_FLOWS,
    STAIR_SHARES,
    STEEPEST_RAMP,
)
from crowdsim.world.schema.model import ADULT_SPEED, Model

_USUAL = 1  # the handbook's stair that stands for one without a riser and a tread


class Capacity(NamedTuple):
    """Pairs are for going up and going down."""

    lanes: int
    width: float  # m over which people spread: the effective width under `boundary_layers`
    speed_factor: float  # on a person's speed on the usual stair, or on the level for a ramp
    flows: tuple[float, ...]  # persons/s
    long_flows: tuple[float, ...]  # the same for people on a long way up or down
    speed_shares: tuple[float, ...]  # an average person's speed on it, over theirs on the level


def level_speed(model: Model) -> float:
    """That of an average person, in m/s."""
    return HANDBOOK_SPEED if model.speed_law == "sfpe" else ADULT_SPEED["normal"][0]


def stair_shares(model: Model) -> tuple[float, ...]:
    """The speeds up and down the usual stair, as shares of that on the level."""
    return (
        (HANDBOOK_STAIR_SPEEDS[_USUAL] / HANDBOOK_SPEED,) * 2 if model.speed_law == "sfpe" else STAIR_SHARES
    )


def effective_width(width: float, layers: float) -> float:
    """A clear width less the boundary layers of both its sides, in m."""
    return max(width - layers, LEAST_EFFECTIVE_WIDTH)


def capacity_of(stair: Stair, width: float, grade: float, model: Model) -> Capacity:
    """For a flight of a clear width in m, whose grade is its rise over its run.

    A `max_specific_flow` holds a stair or a ramp to the handbook's flow, scaled by its ratio to the handbook's
    flow on the level. Under the speed law `sfpe`, the handbook's flow is the only limit.
    """
    limit, lanes = model.max_specific_flow or math.inf, max(int(width / LANE_WIDTH + 1e-6), 1)
    most = stair.max_flow or math.inf
    if stair.belt_speed:
        load = np.interp(width, ESCALATOR_WIDTHS, ESCALATOR_LOADS) * max(width / ESCALATOR_WIDTHS[-1], 1)
        flow = min(float(load) * stair.belt_speed, limit * width, most)
        return Capacity(
            lanes, width, 1.0, (flow, flow), (flow, flow), (stair.belt_speed / level_speed(model),) * 2
        )
    if stair.kind == "ramp":
        factor = float(np.interp(grade, (*RAMP_GRADES, STEEPEST_RAMP), (*RAMP_SHARES, STAIR_SHARES[0])))
        effective, handbook = effective_width(width, 2 * CORRIDOR_LAYER), HANDBOOK_FLOW * factor
        own: tuple[float, ...] = (handbook, handbook)
        shares: tuple[float, ...] = (1.0, 1.0)
    else:
        factor = _by_steps(stair, HANDBOOK_STAIR_SPEEDS, HANDBOOK_SPEED) / HANDBOOK_STAIR_SPEEDS[_USUAL]
        effective = effective_width(width, 2 * DOOR_LAYER)
        handbook, shares = _by_steps(stair, HANDBOOK_STAIR_FLOWS, HANDBOOK_FLOW), stair_shares(model)
        own = tuple(flow * handbook / HANDBOOK_STAIR_FLOWS[_USUAL] for flow in STAIR_FLOWS)
    most = min(most, handbook * effective * limit / HANDBOOK_FLOW)
    flows = [handbook * effective if model.speed_law == "sfpe" else flow * width for flow in own]
    lasting = LONG_STAIR_SHARE if stair.kind != "ramp" and model.speed_law != "sfpe" else 1.0
    return Capacity(
        lanes,
        effective if model.boundary_layers else width,
        factor,
        tuple(min(flow, most) for flow in flows),
        tuple(min(flow * lasting, most) for flow in flows),
        tuple(share * factor for share in shares),
    )


def _by_steps(stair: Stair, values: tuple[float, ...], on_the_level: float) -> float:
    """A column of the handbook's table, which is close to a multiple of √(tread/riser), and is carried on so."""
    if not (stair.riser and stair.tread):
        return values[_USUAL]
    known, ease = np.sqrt(np.divide(HANDBOOK_TREADS, HANDBOOK_RISERS)), math.sqrt(stair.tread / stair.riser)
    return min(
        float(np.interp(ease, known, values) * ease / np.clip(ease, known[0], known[-1])), on_the_level
    )
