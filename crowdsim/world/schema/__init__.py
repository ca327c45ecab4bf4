"""What a scenario says: its tables, their keys and the checks on them."""

from crowdsim.world.schema.tables import (
    GROUND,
    Crowd,
    Door,
    Event,
    Exit,
    Geometry,
    Line,
    Sign,
    Vision,
    Zone,
)
from crowdsim.world.schema.vertical import Lift, Stair, Storey
from crowdsim.world.schema.world import FORMAT, PLACED, World, check_is_world

__all__ = [
    "FORMAT",
    "GROUND",
    "PLACED",
    "Crowd",
    "Door",
    "Event",
    "Exit",
    "Geometry",
    "Lift",
    "Line",
    "Sign",
    "Stair",
    "Storey",
    "Vision",
    "World",
    "Zone",
    "check_is_world",
]
