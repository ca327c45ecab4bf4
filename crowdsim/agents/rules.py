"""A world's `[model]` and `[vision]` in the form that kernels read."""

import math
from typing import NamedTuple

from crowdsim.base.arrays import Floats
from crowdsim.fields.speed import TABLE_STEPS, cost_table, speed_table
from crowdsim.world.schema import World


class Rules(NamedTuple):
    """The model's constants in metres, seconds and radians. `Model` and `Vision` explain them."""

    time_step: float
    smoothing: float
    speeds: Floats  # f(ρ), for `read_table`
    costs: Floats  # c(ρ)
    hidden_cost: float  # c(ρ_H)
    vision_range: float
    vision_angle: float
    near_range: float
    memory: float
    switch_margin: float
    queue_cost: float
    counterflow_cost: float
    hanging_back: float
    conviction_gap: float
    consensus_range: float
    hesitation: float
    hesitation_steepness: float
    look_ahead: float
    bodies: bool
    radius: float
    time_gap: float
    following_gap: float
    disagreement: float
    disagreement_is_linear: bool
    turning_share: float  # of the angle to the wished direction that is turned in one step


def rules_of(world: World) -> Rules:
    model, vision = world.model, world.vision
    law = model.model_copy(update={"gamma": model.gamma * model.gamma_factor})
    costs = cost_table(law)
    west, south, east, north = world.geometry.walkable.bounds
    return Rules(
        time_step=model.time_step,
        smoothing=model.smoothing,
        speeds=speed_table(law),
        costs=costs,
        hidden_cost=float(costs[round(vision.hidden_density * TABLE_STEPS)]),
        vision_range=min(vision.range, math.hypot(east - west, north - south) + 1),
        vision_angle=math.radians(vision.angle),
        near_range=min(model.near_range, vision.range),
        memory=model.memory,
        switch_margin=model.switch_margin,
        queue_cost=model.queue_cost,
        counterflow_cost=model.counterflow_cost,
        hanging_back=model.hanging_back,
        conviction_gap=model.conviction_gap,
        consensus_range=model.consensus_range,
        hesitation=model.hesitation,
        hesitation_steepness=model.hesitation_steepness,
        look_ahead=model.look_ahead,
        bodies=model.bodies,
        radius=model.radius,
        time_gap=model.time_gap,
        following_gap=model.following_gap,
        disagreement=model.disagreement,
        disagreement_is_linear=model.disagreement_form == "linear",
        turning_share=-math.expm1(-model.time_step / model.turning_time) if model.turning_time else 1.0,
    )
