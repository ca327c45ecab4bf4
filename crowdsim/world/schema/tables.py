"""The tables of a world file, each checked by itself. `schema.World` checks them against each other."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
import shapely
from pydantic import Field, field_validator, model_validator

from crowdsim.world import limits
from crowdsim.world.schema.model import ADULT_SPEED
from crowdsim.world.schema.section import Number, Section, Switch, Whole
from crowdsim.world.schema.values import (
    Area,
    Delay,
    Name,
    Polyline,
    Positions,
    Shape,
    Speed,
    StairSpeed,
    Time,
    delay_of,
    speed_of,
)

GROUND = "ground"  # the floor that `geometry` describes


class Geometry(Section):
    """The floor. Obstacles block walking and sight, furniture only walking. A line is a thin wall."""

    walkable: Area
    obstacles: tuple[Shape, ...] = ()
    furniture: tuple[Shape, ...] = ()

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        west, south, east, north = self.walkable.bounds
        width, height = east - west, north - south
        if width * height > limits.MAX_SITE_AREA or max(width, height) > limits.MAX_SITE_LENGTH:
            raise ValueError(
                f"the floor spans {width:,.0f} × {height:,.0f} m, past the limit of "
                f"{limits.MAX_SITE_AREA / 1e6:g} km² and {limits.MAX_SITE_LENGTH / 1e3:g} km; "
                "check that the coordinates are in metres, or split the site"
            )
        corners = int(shapely.get_num_coordinates([self.walkable, *self.obstacles, *self.furniture]).sum())
        if corners > limits.MAX_VERTICES:
            raise ValueError(
                f"{corners:,} corners are past the limit of {limits.MAX_VERTICES:,}; simplify it"
            )
        return self


class Storey(Geometry):
    """A floor other than the ground, at a height in metres above it; negative for a basement."""

    name: Name
    height: Annotated[Number, Field(ge=-1000, le=1000)]


class Stair(Section):
    """A way between two floors, from the line `bottom` on the lower to the line `top` on the upper.

    `length` is in metres along the slope, and `max_flow` in persons per second.
    """

    name: Name | None = None
    lower: Name = GROUND
    upper: Name = GROUND
    bottom: Polyline
    top: Polyline
    length: Annotated[Number, Field(ge=0.3, le=500)] | None = None
    max_flow: Annotated[Number, Field(ge=0.001)] | None = None


class Exit(Section):
    """A door (a line) or a place of safety (a polygon). `max_flow` is in persons per second."""

    name: Name | None = None
    floor: Name = GROUND
    shape: Shape
    max_flow: Annotated[Number, Field(ge=0.001)] | None = None


class Crowd(Section):
    """People given by exactly one of `count`, `density` (persons/m²), `positions` and `rate` (persons/s).

    They know the `exits`, and come to know those in `finds` on seeing them or a sign to them.
    """

    name: Name | None = None
    floor: Name = GROUND
    area: Area | None = None
    count: Annotated[Whole, Field(ge=0, le=limits.MAX_PEOPLE)] | None = None
    density: Annotated[Number, Field(ge=0, le=1000)] | None = None
    positions: Positions | None = None
    rate: Annotated[Number, Field(gt=0, le=1000)] | None = None
    window: tuple[Time, Time] | None = None
    speed: Speed = speed_of(ADULT_SPEED)
    speed_up: StairSpeed | None = None
    speed_down: StairSpeed | None = None
    delay: Delay = delay_of(0)
    exits: tuple[Name, ...] | None = None
    finds: tuple[Name, ...] = ()

    def knows(self, name: str) -> bool:
        return name not in self.finds if self.exits is None else name in self.exits

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Crowd) and all(
            np.array_equal(ours, theirs) if key == "positions" else ours == theirs
            for (key, ours), (_, theirs) in zip(self, other, strict=True)
        )

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        given = [key for key in ("count", "density", "positions", "rate") if getattr(self, key) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "no size"
            raise ValueError(f"has {found}; give exactly one of count, density, positions and rate")
        if self.positions is not None and self.area is not None:
            raise ValueError("has both positions and an area; remove the area, or give a count instead")
        if (self.rate is None) != (self.window is None) or (self.window and self.window[1] <= self.window[0]):
            raise ValueError(
                "needs both a rate and a window = [first, last] in seconds, with the first the earlier"
            )
        if self.rate is not None and self.delay.high > 0:
            raise ValueError("has both a rate and a delay; move the window instead")
        if both := set(self.finds) & set(self.exits or ()):
            raise ValueError(f'has "{min(both)}" in both exits and finds; keep one')
        if self.exits == ():
            raise ValueError("knows no exits; name some, or remove the key so that they know all")
        return self


class Line(Section):
    """Records when each person first crosses it."""

    name: Name | None = None
    floor: Name = GROUND
    shape: Polyline


class Door(Section):
    """A line across a gap between walls, which events shut and open."""

    name: Name | None = None
    floor: Name = GROUND
    shape: Polyline


class Event(Section):
    """Shuts or opens an exit or an inner door. People find out by seeing it, unless it is announced."""

    time: Time
    close: Name | None = None
    open: Name | None = None
    announce: Switch = False

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if (self.close is None) == (self.open is None):
            raise ValueError('give exactly one of close = "exit name" and open = "exit name"')
        return self

    @property
    def exit(self) -> str:
        return self.close or self.open or ""


class Zone(Section):
    """An area that slows people, or that they see only `sight` metres through, from `start` until `end`."""

    name: Name | None = None
    floor: Name = GROUND
    shape: Area
    speed_factor: Annotated[Number, Field(ge=0.05, le=1)] = 1.0
    sight: Annotated[Number, Field(ge=0.1)] | None = None
    start: Time = 0.0
    end: Time | None = None

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.speed_factor == 1 and self.sight is None:
            raise ValueError("has no effect; give a speed_factor below 1, a sight in metres, or both")
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"ends at {self.end:g} s and starts at {self.start:g} s; make the end the later")
        return self

    def holds_at(self, time: float) -> bool:
        return self.start <= time + 1e-9 < (math.inf if self.end is None else self.end)


class Sign(Section):
    """Shows an exit to those who have it in their `finds`."""

    exit: Name
    floor: Name = GROUND
    position: tuple[Number, Number]


class Vision(Section):
    """How far (m) and how wide (degrees) people see, and the density that they assume elsewhere."""

    range: Annotated[Number, Field(ge=0)] = 12.0
    angle: Annotated[Number, Field(gt=0, le=360)] = 170.0
    hidden_density: Annotated[Number, Field(ge=0, le=12)] = 0.0

    @field_validator("range", mode="wrap")
    @classmethod
    def _may_be_unlimited(cls, value: Any, check: Callable[[Any], float]) -> float:
        return math.inf if isinstance(value, float | str) and value in (math.inf, "inf") else check(value)
