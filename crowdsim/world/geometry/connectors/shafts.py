"""A lift as it is fitted to its floors, and the times that its car takes."""

import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from crowdsim.base.arrays import Floats, Ints
from crowdsim.world.schema import Lift
from crowdsim.world.schema.constants import LIFT_ALLOWANCE, LIFT_AREA, LIFT_DWELL, LIFT_TRANSFERS
from crowdsim.world.shapes import lengths

IN, OUT = 0, 1
DISCHARGE = 0  # the row of the discharge floor


@dataclass(frozen=True)
class Shaft:
    """A lift in its floors' own coordinates. Arrays have a row for each door. Times include Klote's allowances."""

    lift: Lift
    floors: Ints
    heights: Floats
    edges: Floats  # (doors, 2 ends, 2), on the wall
    inward: Floats  # (doors, 2): unit vectors from each edge onto its floor

    def car(self, door: int, across: npt.ArrayLike, back: npt.ArrayLike) -> Floats:
        """Points on the plan at shares of the car's width, and of its depth behind a door."""
        area, width = self.lift.capacity * LIFT_AREA, float(lengths(self.edges)[door])
        side = max(width, math.sqrt(area))
        along, depth = (self.edges[door, 1] - self.edges[door, 0]) * side / width, max(area / side, 1.0)
        across, back = (np.asarray(share, float)[..., None] for share in (across, back))
        return self.edges[door].mean(axis=0) + (across - 0.5) * along - back * depth * self.inward[door]

    def travel_time(self, door: int) -> float:
        """Between a door and the discharge floor: h/v + v/a, or 2√(h/a) if full speed is not reached."""
        distance, acceleration = abs(self.heights[door] - self.heights[DISCHARGE]), self.lift.acceleration
        top_speed = min(self.lift.speed, math.sqrt(distance * acceleration))
        return LIFT_ALLOWANCE * float(distance / top_speed + top_speed / acceleration) if distance else 0.0

    def travelled(self, door: int, time: float) -> float:
        """The share of the way between a door and the discharge floor that is done after a time."""
        whole = self.travel_time(door)
        ramp = min(LIFT_ALLOWANCE * self.lift.speed / self.lift.acceleration, whole / 2)
        gaining, losing = min(time, ramp), max(time - (whole - ramp), 0.0)
        return min((time - gaining + (gaining**2 - losing**2) / (2 * ramp)) / (whole - ramp), 1.0)

    @property
    def door_time(self) -> float:
        """To open, or to shut."""
        return LIFT_ALLOWANCE**2 * self.lift.door_time / 2

    def transfer_time(self, people: int, way: int) -> float:
        """For a number of people to go IN or OUT."""
        return LIFT_ALLOWANCE**2 * (LIFT_DWELL + LIFT_TRANSFERS[way] * max(people - 2, 0))

    def round_trip(self, door: int) -> float:
        """From the discharge floor to a door and back, with a full car."""
        transfers = sum(self.transfer_time(self.lift.capacity, way) for way in (IN, OUT))
        return 2 * self.travel_time(door) + transfers + 4 * self.door_time
