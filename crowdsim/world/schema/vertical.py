"""The tables that give a world more floors, and the stairs and lifts that join them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from crowdsim.world import limits
from crowdsim.world.schema.constants import ESCALATOR_SPEED
from crowdsim.world.schema.declaration import Key, Kind
from crowdsim.world.schema.section import Number, Section, Whole
from crowdsim.world.schema.tables import GROUND, NAME_KEY, Geometry
from crowdsim.world.schema.values import Name, Polyline


class Storey(Geometry):
    """A floor other than the ground, which is one of `[[floors]]`.

    It has the keys of `Geometry`, in the same x and y as the ground floor. Only a `Stair` or a `Lift` joins it
    to another floor. A `World` refuses a storey that is named "ground", and replaces one that has `repeat` by
    its copies.

    Raises:
        WorldError: For the same faults as `Geometry`, or if the name or the height is missing.
    """

    name: Annotated[
        Name, Key("What stairs and the key `floor` of other items call this floor.", density="read")
    ]
    height: Annotated[
        Number,
        Field(ge=-limits.MAX_HEIGHT, le=limits.MAX_HEIGHT),
        Key("How far it is above the ground floor. A basement has a negative height.", "m"),
    ]
    repeat: Annotated[
        Whole | None,
        Field(ge=1, le=limits.MAX_FLOORS - 1),
        Key(
            "How many like floors it stands for. They are named `NAME 1`, `NAME 2` and so on, away from the "
            "ground, and each gets a copy of all that is on it.",
            unset="one, under its own name",
        ),
    ] = None
    spacing: Annotated[
        Number | None,
        Field(ge=0.1, le=100),
        Key(
            "The height from one of those floors to the next.",
            "m",
            unset="that from the next floor towards the ground",
        ),
    ] = None

    @model_validator(mode="after")
    def _spaces_its_copies(self) -> Self:
        if self.spacing is not None and self.repeat is None:
            raise ValueError("has a spacing but no repeat; say how many floors it stands for")
        return self


class Stair(Section):
    """A flight between two floors, which is one of `[[stairs]]`. It may be a ramp or an escalator.

    People walk it both ways, unless it is an escalator that runs. Its width is the shorter of the lines
    `bottom` and `top`, in metres. Where either lies on open floor, the area between them becomes a stairwell
    that nobody walks on. Otherwise it must lie along the outline or an obstacle, which `check` tests.

    Raises:
        WorldError: If a line is missing or is no line, a number is out of range, or a key does not go with
            its `kind`.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    lower: Annotated[Name, Key("The name of the floor at its foot.")] = GROUND
    upper: Annotated[Name, Key("The name of the floor at its head.")] = GROUND
    bottom: Annotated[Polyline, Key("The first step, on the lower floor.", "m")]
    top: Annotated[Polyline, Key("The last step, on the upper floor.", "m")]
    length: Annotated[
        Number | None,
        Field(ge=0.3, le=500),
        Key(
            "Its length along the slope, with any half landings. A stair that turns needs it.",
            "m",
            unset="that of a straight stair",
        ),
    ] = None
    max_flow: Annotated[
        Number | None,
        Field(ge=0.001),
        Key("The most people who may step on, in both directions together.", "persons/s", unset="no limit"),
    ] = None
    core: Annotated[
        Name | None,
        Key("The staircase that it is part of. An event can shut a whole core.", unset="none"),
    ] = None
    kind: Annotated[
        Literal["stair", "ramp", "escalator"], Key("Whether it has steps, a slope or moving steps.")
    ] = "stair"
    riser: Annotated[
        Number | None,
        Field(ge=0.05, le=0.3),
        Key("The height of a step. With `tread`, it sets speed and capacity.", "m", unset="0.178"),
    ] = None
    tread: Annotated[Number | None, Field(ge=0.15, le=1), Key("The depth of a step.", "m", unset="0.279")] = (
        None
    )
    direction: Annotated[
        Literal["up", "down"] | None, Key("The way that an escalator runs. One that runs needs it.")
    ] = None
    speed: Annotated[
        Number | None,
        Field(ge=0, le=1),
        Key(
            "How fast an escalator runs, along the slope. With 0 it is stopped, and is a stair.",
            "m/s",
            unset=f"{ESCALATOR_SPEED:g}",
        ),
    ] = None

    @property
    def belt_speed(self) -> float:
        """How fast its steps move, in m/s. It is 0 for all but an escalator that runs."""
        return (ESCALATOR_SPEED if self.speed is None else self.speed) if self.kind == "escalator" else 0.0

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        if self.kind != "escalator" and (self.direction or self.speed is not None):
            raise ValueError(
                'has a direction or a speed, which only an escalator has; add kind = "escalator"'
            )
        if self.belt_speed and self.direction is None:
            raise ValueError('is an escalator without a direction; add direction = "up" or "down"')
        if (self.riser is None) != (self.tread is None):
            raise ValueError("has only one of riser and tread; give both, in metres")
        if self.riser and self.kind == "ramp":
            raise ValueError("is a ramp, which has no steps; remove riser and tread")
        return self


class Lift(Section):
    """One car, which is one of `[[lifts]]`.

    It starts at its `discharge` floor, goes to the highest floor where someone waits for it, and brings them
    straight back. Only crowds that have "lifts" in their `uses` take it.

    Raises:
        WorldError: If it has no door on its discharge floor or on any other, or a number is out of range.
    """

    name: Annotated[Name | None, NAME_KEY] = None
    doors: Annotated[
        dict[Name, Polyline],
        Kind("lines by floor"),
        Key("Its door on each floor that it serves: a line along the outline or an obstacle.", "m"),
    ]
    discharge: Annotated[Name, Key("The floor to which it brings people.")] = GROUND
    capacity: Annotated[
        Whole, Field(ge=1, le=200), Key("How many standing adults the car holds.", "persons")
    ] = 12
    speed: Annotated[Number, Field(ge=0.1, le=20), Key("The car's full speed.", "m/s")] = 1.6
    acceleration: Annotated[
        Number, Field(ge=0.1, le=5), Key("How fast the car gains and loses speed.", "m/s²")
    ] = 1.0
    door_time: Annotated[
        Number, Field(ge=0, le=60), Key("The time that its doors take to open and shut at one stop.", "s")
    ] = 5.0

    @model_validator(mode="after")
    def _serves_two_floors(self) -> Self:
        if self.discharge not in self.doors:
            raise ValueError(
                f'has no door on its discharge floor "{self.discharge}"; add one to its doors, or name '
                "another discharge floor"
            )
        if len(self.doors) < 2:
            raise ValueError("has a door on only one floor; add one for each floor that it serves")
        return self
