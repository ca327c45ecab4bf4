"""What a world holds. The classes mirror the file's tables, and take shapely shapes from Python."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
import shapely
from pydantic import Field, PrivateAttr, field_validator, model_validator

from crowdsim.errors import CrowdsimError
from crowdsim.wording import brief, place, suggest
from crowdsim.world import limits
from crowdsim.world.continuum import Continuum
from crowdsim.world.model import ADULT_SPEED, Model
from crowdsim.world.network import Network
from crowdsim.world.section import Number, Section, Switch, Whole
from crowdsim.world.values import (
    Area,
    Delay,
    Name,
    Polyline,
    Positions,
    Shape,
    Speed,
    StairSpeed,
    Time,
    check_distinct,
    delay_of,
    speed_of,
)

FORMAT = 1
GROUND = "ground"  # the floor that `geometry` describes
PLACED = ("exits", "crowds", "lines", "doors", "zones", "signs")  # the lists whose items are on a floor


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


class World(Section):
    """Floors, exits and people. Items without a name are called "exit 1", "crowd 2" and so on."""

    format: Whole = FORMAT
    name: Name = "world"
    description: str = ""
    geometry: Geometry
    floors: tuple[Storey, ...] = ()
    stairs: tuple[Stair, ...] = ()
    exits: tuple[Exit, ...] = ()
    crowds: tuple[Crowd, ...] = ()
    lines: tuple[Line, ...] = ()
    events: tuple[Event, ...] = ()
    doors: tuple[Door, ...] = ()
    zones: tuple[Zone, ...] = ()
    signs: tuple[Sign, ...] = ()
    vision: Vision = Vision()
    model: Model = Model()
    continuum: Continuum = Continuum()
    network: Network | None = None

    _source: str = PrivateAttr(default="")

    @property
    def source(self) -> str:
        """What messages call this world: its file, or else its name."""
        return self._source or self.name

    @property
    def floor_names(self) -> list[str]:
        """The ground, then `floors`. A frame's `floor` counts in this order."""
        return [GROUND, *(storey.name for storey in self.floors)]

    @property
    def heights(self) -> list[float]:
        """Metres above the ground, beside `floor_names`."""
        return [0.0, *(storey.height for storey in self.floors)]

    @property
    def fabric(self) -> tuple[Any, ...]:
        """All that the grid and the empty potentials depend on."""
        return self.geometry, self.floors, self.stairs, self.exits, self.doors, self.lines, self.model

    @property
    def exit_names(self) -> list[str]:
        return [str(item.name) for item in self.exits]

    @property
    def door_names(self) -> list[str]:
        return [str(item.name) for item in self.doors]

    def open_doors(self, time: float) -> list[bool]:
        """The same as `open_exits`, for inner doors."""
        return self._open_at(time, self.door_names)

    def open_exits(self, time: float) -> list[bool]:
        """Which exits are open after the events up to a time. One whose first event opens it starts shut."""
        return self._open_at(time, self.exit_names)

    def _open_at(self, time: float, names: list[str]) -> list[bool]:
        is_open: dict[str, bool] = {}
        for event in sorted(self.events, key=lambda event: event.time):
            is_open.setdefault(event.exit, event.open is None)
            if event.time <= time + 1e-9:
                is_open[event.exit] = event.open is not None
        return [is_open.get(name, True) for name in names]

    def changed(self, **keys: Any) -> "World":
        """A checked copy with other values for some top-level keys.

        A dictionary for a table, such as `vision` or `continuum.viscous`, changes only the keys that it has.
        With another preset, constants that were the old preset's become the new one's.
        """
        if isinstance(given := keys.get("model"), dict):
            if (
                given.keys() >= Model.model_fields.keys()
            ):  # a whole table, in which only the changes are meant
                given = {
                    key: value for key, value in given.items() if value != getattr(self.model, key, None)
                }
            keys["model"] = {"preset": self.model.preset} | self.model.own_constants() | given
        world = World(**_merged(self, keys))
        world._source = self._source
        return world

    @model_validator(mode="before")
    @classmethod
    def _is_a_known_format(cls, given: Any) -> Any:
        version = given.get("format", FORMAT) if isinstance(given, dict) else FORMAT
        if isinstance(version, int | float) and version != FORMAT:
            remedy = "upgrade crowdsim" if version > FORMAT else f"write format = {FORMAT}"
            raise ValueError(f"format is {version}, and this crowdsim reads format {FORMAT}; {remedy}")
        return given

    @field_validator("exits", "crowds", "lines", "doors", "zones", "floors", "stairs")
    @classmethod
    def _name_each_once(cls, items: tuple[Any, ...]) -> tuple[Any, ...]:
        items = tuple(
            item if item.name else item.model_copy(update={"name": f"{type(item).__name__.lower()} {number}"})
            for number, item in enumerate(items, start=1)
        )
        check_distinct(item.name for item in items)
        return items

    @model_validator(mode="after")
    def _names_its_floors(self) -> Self:
        if len(self.floors) >= limits.MAX_FLOORS or len(self.stairs) > limits.MAX_STAIRS:
            raise ValueError(
                f"the limit is {limits.MAX_FLOORS} floors and {limits.MAX_STAIRS} stairs; use fewer"
            )
        names = self.floor_names
        if GROUND in names[1:]:
            raise ValueError(f'"{GROUND}" is the name of [geometry]; give the one in [[floors]] another')
        uses = [(f"{key}.{n}", item.floor) for key in PLACED for n, item in enumerate(getattr(self, key))]
        uses += [
            (f'stair "{stair.name}"', name) for stair in self.stairs for name in (stair.lower, stair.upper)
        ]
        for user, name in uses:
            if name not in names:
                raise ValueError(f'{user} names the unknown floor "{name}"; {suggest(name, names)}')
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(self.exits) > limits.MAX_EXITS:
            raise ValueError(f"{len(self.exits)} exits are past the limit of {limits.MAX_EXITS}; merge some")
        uses = [
            (f'crowd "{crowd.name}"', name)
            for crowd in self.crowds
            for name in (*(crowd.exits or ()), *crowd.finds)
        ]
        uses += [(f"the sign at {place(*sign.position)}", sign.exit) for sign in self.signs]
        names = self.exit_names
        if both := set(names) & set(self.door_names):
            raise ValueError(f'an exit and a door are both named "{min(both)}"; give each its own name')
        for event in self.events:
            if event.exit not in (either := names + self.door_names):
                raise ValueError(
                    f'the event at {event.time:g} s names the unknown exit or door "{event.exit}"; '
                    f"{suggest(event.exit, either)}"
                )
        for user, name in uses:
            if name not in names:
                raise ValueError(f'{user} names the unknown exit "{name}"; {suggest(name, names)}')
        return self


def _merged(section: Section, keys: dict[str, Any]) -> dict[str, Any]:
    """The section's values with some replaced, in its tables too. `Model` fills its gaps from its preset."""
    merged = dict(section) | keys
    for key, value in keys.items():
        table = getattr(section, key, None)
        if isinstance(value, dict) and isinstance(table, Section) and not isinstance(table, Model):
            merged[key] = _merged(table, value)
    return merged


def check_is_world(world: object) -> None:
    if not isinstance(world, World):
        raise CrowdsimError(f"{brief(world)} is not a World; read a file with crowdsim.load_world first")
