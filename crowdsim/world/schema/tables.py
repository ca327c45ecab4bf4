"""The tables of a world file, each checked by itself. `schema.World` checks them against each other."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import Field, field_validator, model_validator

from crowdsim.world import limits
from crowdsim.world.schema.declaration import Key, alternatives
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
Means = Literal["stairs", "ramps", "escalators", "lifts"]  # of getting between floors

NAME_KEY = Key("What other keys, messages and results call it.", unset="its kind and number", density="read")
_FLOOR = Key("The name of the floor that it is on.", density="read")


class Geometry(Section):
    """The plan of the ground floor, which is the table `[geometry]`.

    Coordinates are in metres with y pointing up, and may be far from the origin. A shape is a shapely
    geometry, WKT, a list of `[x, y]` points or the name of a WKT file. Two points make a line, and three
    or more make an area.

    Raises:
        WorldError: If a shape cannot be read, the rectangle around the floor is over 2 km² or 10 km
            long, or the shapes have over 100,000 corners.
    """

    walkable: Annotated[Area, Key("The floor on which people can walk.", "m", density="read")]
    obstacles: Annotated[
        tuple[Shape, ...],
        Key("Shapes that stop walking and sight. A line is a wall of no thickness.", "m", density="read"),
    ] = ()
    furniture: Annotated[
        tuple[Shape, ...], Key("Shapes that stop walking, but not sight.", "m", density="read")
    ] = ()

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


class Exit(Section):
    """A way out or a place of safety, which is one of `[[exits]]`.

    A line within 0.1 m of a wall is a door in that wall. People treat it as a wall while it is shut, or
    if they do not know it. A line on open floor, or an area, takes those who may leave by it, and others
    walk over it. A `MULTILINESTRING` is one exit with several doorways. An exit whose first `Event`
    opens it starts shut.

    Raises:
        WorldError: If the shape is missing or cannot be read, or `max_flow` is out of range. An exit
            that is off the floor is found by `check`.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    floor: Annotated[Name, _FLOOR] = GROUND
    shape: Annotated[Shape, Key("A line is a door, and an area is a place of safety.", "m", density="read")]
    max_flow: Annotated[
        Number | None,
        Field(ge=0.001),
        Key("The most people who may leave by it.", "persons/s", unset="no limit"),
    ] = None


class Crowd(Section):
    """People who share a start, a spread of speeds and what they know. It is one of `[[crowds]]`.

    Exactly one of `count`, `density`, `positions` and `rate` gives its size. People are placed at random
    without overlap, or on a lattice if that is too dense. Given positions may overlap, and move apart.

    A speed in m/s or a delay in seconds is a number, `{"uniform": [low, high]}`, or `normal` or
    `lognormal` with the `[mean, deviation]` of the quantity itself. Such a table may add `min` and `max`.
    A draw outside them is drawn again, which moves the mean. Without them, a normal distribution of speed
    ends three deviations from its mean.

    Raises:
        WorldError: If it has no size or several, `positions` with an `area`, a `rate` without a
            `window` or with a `delay`, an empty list of `exits`, or one exit in both `exits` and
            `finds`. A crowd that does not fit into its area is found by `check`.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    floor: Annotated[Name, _FLOOR] = GROUND
    area: Annotated[
        Area | None,
        Key(
            "Where its people start or enter. It is clipped to the floor.",
            "m",
            unset="the whole floor",
            density="read",
        ),
    ] = None
    count: Annotated[
        Whole | None,
        Field(ge=0, le=limits.MAX_PEOPLE),
        Key("How many people are placed in the area.", "persons", one_of="size", density="read"),
    ] = None
    density: Annotated[
        Number | None,
        Field(ge=0, le=1000),
        Key(
            "How densely people are placed on the part of the area that is on the floor.",
            "persons/m²",
            one_of="size",
            density="read",
        ),
    ] = None
    positions: Annotated[
        Positions | None,
        Key(
            "Each person's start as `[x, y]` or `[x, y, enter]`, where `enter` is the second at which they "
            "appear. It may also name a file with those columns.",
            "m",
            one_of="size",
            density="read",
        ),
    ] = None
    rate: Annotated[
        Number | None,
        Field(gt=0, le=1000),
        Key(
            "How fast people enter the area, at even intervals during the `window`.",
            "persons/s",
            one_of="size",
        ),
    ] = None
    window: Annotated[
        tuple[Time, Time] | None,
        Key(
            "The times at which a crowd with a `rate` begins and ceases to enter.", "s", part_of="crowds.rate"
        ),
    ] = None
    speed: Annotated[
        Speed,
        Key(
            "Each person's walking speed on the level when nothing hinders them. It may name a population.",
            "m/s",
            density="warn",
        ),
    ] = speed_of(ADULT_SPEED)
    speed_up: Annotated[
        StairSpeed | None,
        Key(
            "Each person's speed up stairs, along the slope.",
            "m/s",
            unset="46% of their speed, or their population's own",
            part_of="floors",
        ),
    ] = None
    speed_down: Annotated[
        StairSpeed | None,
        Key(
            "Each person's speed down stairs, along the slope.",
            "m/s",
            unset="52% of their speed, or their population's own",
            part_of="floors",
        ),
    ] = None
    delay: Annotated[Delay, Key("How long each person stands before they start to walk.", "s")] = delay_of(0)
    exits: Annotated[
        tuple[Name, ...] | None,
        Key("The exits that its people know from the start.", unset="all that are not in `finds`"),
    ] = None
    finds: Annotated[
        tuple[Name, ...],
        Key("The exits that each person comes to know on seeing the exit or a sign to it.", density="warn"),
    ] = ()

    uses: Annotated[
        tuple[Means, ...],
        Key(
            "The ways between floors that its people take. A stopped escalator is a stair.", part_of="floors"
        ),
    ] = ("stairs", "ramps", "escalators")

    def knows(self, name: str) -> bool:
        """Whether they know the exit of this name from the start."""
        return name not in self.finds if self.exits is None else name in self.exits

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Crowd) and all(
            np.array_equal(ours, theirs) if key == "positions" else ours == theirs
            for (key, ours), (_, theirs) in zip(self, other, strict=True)
        )

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        given = [key for key in alternatives(Crowd, "size") if getattr(self, key) is not None]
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
    """A measuring line, which is one of `[[lines]]`.

    It records the time in seconds at which each person first crosses it, and hinders nobody. A list of
    three or more points is a bent line here, and not an area. A line that is drawn on an exit follows
    the exit to where it is fitted.

    Raises:
        WorldError: If the shape is missing or is no line.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    floor: Annotated[Name, _FLOOR] = GROUND
    shape: Annotated[
        Polyline, Key("The line at which each person's first crossing is recorded.", "m", density="read")
    ]


class Door(Section):
    """An inner door, which is one of `[[doors]]`.

    It is open until an `Event` shuts it, unless its first event opens it. A shut door stops bodies, and
    sight too if it is `opaque`. People who find it shut take another way if there is one, and otherwise wait at it.

    Raises:
        WorldError: If the shape is missing or is no line.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    floor: Annotated[Name, _FLOOR] = GROUND
    shape: Annotated[Polyline, Key("A line from wall to wall across a gap.", "m", density="read")]
    opaque: Annotated[Switch, Key("Whether it stops sight while it is shut.", density="warn")] = False
    max_flow: Annotated[
        Number | None,
        Field(ge=0.001),
        Key("The most people who may pass it, in both directions together.", "persons/s", unset="no limit"),
    ] = None


class Event(Section):
    """Shuts or opens an exit, an inner door, a stair, a core or a lift during a run. It is one of `[[events]]`.

    Its time is in seconds from the start. Anything whose first event opens it starts shut.
    Someone with no known open exit left falls back on the others.

    Raises:
        WorldError: Unless it has exactly one of `close` and `open`. A `World` checks the name.
    """

    time: Annotated[Time, Key("When it happens, counted from the start of the run.", "s", density="read")]
    close: Annotated[
        Name | None,
        Key("The exit, inner door, stair, core or lift that it shuts.", one_of="action", density="read"),
    ] = None
    open: Annotated[
        Name | None,
        Key("The exit, inner door, stair, core or lift that it opens.", one_of="action", density="read"),
    ] = None
    announce: Annotated[
        Switch,
        Key(
            "Whether everyone learns of it at once. Otherwise people find out when they see it.",
            density="warn",
        ),
    ] = False

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if (self.close is None) == (self.open is None):
            raise ValueError('give exactly one of close = "exit name" and open = "exit name"')
        return self

    @property
    def exit(self) -> str:
        """The name of what it shuts or opens."""
        return self.close or self.open or ""


class Zone(Section):
    """An area that slows people, shortens their sight, or both. It is one of `[[zones]]`.

    People go round a slow zone that they see, and remember it as they do a jam. Where zones overlap, the
    worst of each effect holds. A zone acts at the grid points inside it, so draw it wider than the
    grid's spacing.

    Raises:
        WorldError: If it neither slows people nor shortens sight, or does not end after it starts.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    floor: Annotated[Name, _FLOOR] = GROUND
    shape: Annotated[Area, Key("The area that it covers.", "m", density="read")]
    speed_factor: Annotated[
        Number, Field(ge=0.05, le=1), Key("The share of their speed that people keep inside it.")
    ] = 1.0
    sight: Annotated[
        Number | None,
        Field(ge=0.1),
        Key(
            "How much of it can be seen through, from inside or outside.",
            "m",
            unset="no limit",
            density="warn",
        ),
    ] = None
    start: Annotated[Time, Key("When it takes effect.", "s", density="read")] = 0.0
    end: Annotated[Time | None, Key("When it ceases to have effect.", "s", unset="never", density="read")] = (
        None
    )

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.speed_factor == 1 and self.sight is None:
            raise ValueError("has no effect; give a speed_factor below 1, a sight in metres, or both")
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"ends at {self.end:g} s and starts at {self.start:g} s; make the end the later")
        return self

    def holds_at(self, time: float) -> bool:
        """Whether it is in force at a time in seconds. That includes `start` and excludes `end`."""
        return self.start <= time + 1e-9 < (math.inf if self.end is None else self.end)


class Sign(Section):
    """A sign to an exit, which is one of `[[signs]]`.

    It acts only on people who have that exit in their crowd's `finds`. Once they see the sign within
    their vision range, they know the whole way to the exit.

    Raises:
        WorldError: If the exit or the position is missing. A `World` checks the exit's name.
    """

    exit: Annotated[Name, Key("The exit that it shows.", density="read")]
    floor: Annotated[Name, _FLOOR] = GROUND
    position: Annotated[tuple[Number, Number], Key("Where it is, as `[x, y]`.", "m", density="read")]


class Vision(Section):
    """What everyone sees of the crowd, which is the table `[vision]`.

    A person sees a cone about their heading, cut by walls and obstacles. Its range is in metres and may
    be `math.inf` or `"inf"`. Its angle is in degrees. Even with a range of 0, people know every wall and
    see a shut door from 5 m. Density models have no sight, and warn if this table is changed.

    Raises:
        WorldError: If a value is out of range.
    """

    range: Annotated[
        Number,
        Field(ge=0),
        Key(
            "How far people see the crowd. With 0 they are blind to it, and `inf` has no limit.",
            "m",
            density="warn",
        ),
    ] = 12.0
    angle: Annotated[
        Number,
        Field(gt=0, le=360),
        Key("The full opening of the cone that people see.", "degrees", density="warn"),
    ] = 170.0
    hidden_density: Annotated[
        Number,
        Field(ge=0, le=12),
        Key("The density that people assume where they cannot see.", "persons/m²", density="warn"),
    ] = 0.0

    @field_validator("range", mode="wrap")
    @classmethod
    def _may_be_unlimited(cls, value: Any, check: Callable[[Any], float]) -> float:
        return math.inf if isinstance(value, float | str) and value in (math.inf, "inf") else check(value)
