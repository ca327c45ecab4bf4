"""A world: its tables, and the names by which they refer to each other."""

from typing import Annotated, Any, Self, get_origin

from pydantic import PrivateAttr, ValidationInfo, field_validator, model_validator

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import brief, place, suggest
from crowdsim.world import limits
from crowdsim.world.schema.constants import HANDBOOK_SPEED
from crowdsim.world.schema.continuum import Continuum
from crowdsim.world.schema.declaration import Key
from crowdsim.world.schema.distribution import Distribution
from crowdsim.world.schema.model import Model
from crowdsim.world.schema.network import Network
from crowdsim.world.schema.repeats import expand_repeats
from crowdsim.world.schema.section import Section, Whole, sections_in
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
from crowdsim.world.schema.timeline import Timeline
from crowdsim.world.schema.values import (
    Name,
    check_distinct,
    speed_of,
)
from crowdsim.world.schema.vertical import Lift, Stair, Storey

FORMAT = 1


class World(Section):
    """A scenario: its floors, exits, people and events, and the model's settings.

    Its keys are those of a world file, in metres, seconds, degrees and persons. A table may be given as
    its class or as a dictionary. Items without a name are called "exit 1", "crowd 2" and so on.

    A world is checked when it is made and is then immutable, so use `changed` for a variant. It may lack
    exits or people while it is being drawn. `check` warns of that, and finds faults of the layout.

    Raises:
        WorldError: If a key is unknown, missing or out of range, two items of a list share a name, an
            item names an unknown floor, exit or door, or there are over 500 exits, 200 floors or
            1,000 stairs.
    """

    format: Annotated[Whole, Key("The version of the file format, which must be 1.", density="read")] = FORMAT
    name: Annotated[
        Name,
        Key(
            "What results and reports call the world. A file that gives none is named after itself.",
            density="read",
        ),
    ] = "world"
    description: Annotated[str, Key("A note on the world for its readers.", density="read")] = ""
    geometry: Annotated[Geometry, Key("The plan of the floor that is named `ground`.", density="read")]
    floors: Annotated[tuple[Storey, ...], Key("The floors above and below the ground.")] = ()
    stairs: Annotated[
        tuple[Stair, ...], Key("The stairs, ramps and escalators that join floors.", part_of="floors")
    ] = ()
    lifts: Annotated[tuple[Lift, ...], Key("The lifts that join floors.", part_of="floors")] = ()
    exits: Annotated[tuple[Exit, ...], Key("The ways out and the places of safety.", density="read")] = ()
    crowds: Annotated[
        tuple[Crowd, ...],
        Key(
            "The people, in groups that share a start, a spread of speeds and the exits that they know.",
            density="read",
        ),
    ] = ()
    lines: Annotated[
        tuple[Line, ...], Key("Measuring lines, which count people and hinder nobody.", density="warn")
    ] = ()
    events: Annotated[
        tuple[Event, ...], Key("The times at which exits, inner doors, stairs and lifts shut or open.")
    ] = ()
    doors: Annotated[
        tuple[Door, ...],
        Key("Inner doors, which events shut and open, and which may limit the flow."),
    ] = ()
    zones: Annotated[
        tuple[Zone, ...], Key("Areas that slow people, shorten their sight, or both.", density="read")
    ] = ()
    signs: Annotated[
        tuple[Sign, ...],
        Key(
            "Signs, which show an exit to people who have it in their crowd's `finds`.",
            part_of="crowds.finds",
        ),
    ] = ()
    vision: Annotated[
        Vision, Key("What people see of the crowd, and what they assume elsewhere.", density="warn")
    ] = Vision()
    model: Annotated[
        Model,
        Key(
            "The preset of the walking model, and any of its constants that the world changes.",
            density="read",
        ),
    ] = Model()
    continuum: Annotated[
        Continuum, Key("The settings of the density models, which the agents do not read.", density="read")
    ] = Continuum()
    network: Annotated[
        Network | None,
        Key(
            "A graph of your own for the model `network`.",
            unset="the middle lines of the floor",
            density="setting",
        ),
    ] = None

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
        return (
            self.geometry,
            self.floors,
            self.stairs,
            self.lifts,
            self.exits,
            self.doors,
            self.lines,
            self.model,
        )

    @property
    def exit_names(self) -> list[str]:
        """The exits' names, in the order in which results count them."""
        return [str(item.name) for item in self.exits]

    @property
    def door_names(self) -> list[str]:
        """The inner doors' names, in the order of `doors`."""
        return [str(item.name) for item in self.doors]

    @property
    def connector_names(self) -> list[str]:
        """The names of the stairs, and then of the lifts."""
        return [str(item.name) for items in (self.stairs, self.lifts) for item in items]

    @property
    def cores(self) -> dict[str, list[int]]:
        """For each core's name, the places of its flights in `stairs`."""
        cores: dict[str, list[int]] = {}
        for index, stair in enumerate(self.stairs):
            if stair.core:
                cores.setdefault(stair.core, []).append(index)
        return cores

    def kinds_named(self, name: str) -> list[str]:
        """The kinds of item that an event with this name could mean. It acts on the first."""
        members, stairs = self.cores.get(name, []), [str(stair.name) for stair in self.stairs]
        found = {
            "exit": name in self.exit_names,
            "door": name in self.door_names,
            "core": bool(members),
            "stair": name in stairs and stairs.index(name) not in members,
            "lift": any(lift.name == name for lift in self.lifts),
        }
        return [kind for kind, is_found in found.items() if is_found]

    def speed_of(self, crowd: Crowd) -> Distribution:
        """A crowd's free speed. Under the speed law `sfpe`, the handbook's takes the place of the default."""
        is_default = crowd.speed == Crowd.model_fields["speed"].default
        return speed_of(HANDBOOK_SPEED) if is_default and self.model.speed_law == "sfpe" else crowd.speed

    def timeline(self, start: float = 0.0) -> Timeline:
        """What is open just before a time in seconds, and the events from then on."""
        return Timeline(
            self.events, self.exit_names, self.door_names, start, self.connector_names, self.cores
        )

    def open_doors(self, time: float) -> list[bool]:
        """The same as `open_exits`, for inner doors."""
        return self.timeline(time).at(time).door_is_open.tolist()

    def open_exits(self, time: float) -> list[bool]:
        """Which exits are open after the events up to a time. One whose first event opens it starts shut."""
        return self.timeline(time).at(time).exit_is_open.tolist()

    def changed(self, **keys: Any) -> "World":
        """A checked copy with other values for some top-level keys.

        A dictionary for a table, such as `vision` or `continuum.viscous`, changes only the keys that it has.
        With another preset, constants that were the old preset's become the new one's.

        Raises:
            WorldError: If the changed world would be refused.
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

    @field_validator("*")
    @classmethod
    def _name_each_once(cls, items: Any, info: ValidationInfo) -> Any:
        if info.field_name not in _NAMED:
            return items
        items = tuple(
            item if item.name else item.model_copy(update={"name": f"{type(item).__name__.lower()} {number}"})
            for number, item in enumerate(items, start=1)
        )
        check_distinct(item.name for item in items)
        return items

    @model_validator(mode="after")
    def _repeat_floors(self) -> Self:
        if any(storey.repeat for storey in self.floors):
            for key, items in expand_repeats(dict(self), PLACED).items():
                if key in _NAMED:
                    check_distinct(item.name for item in items)
                self.__dict__[key] = items
        return self

    @model_validator(mode="after")
    def _names_its_floors(self) -> Self:
        if len(self.floors) >= limits.MAX_FLOORS or len(self.stairs) > limits.MAX_STAIRS:
            raise ValueError(
                f"the limit is {limits.MAX_FLOORS} floors and {limits.MAX_STAIRS} stairs; use fewer"
            )
        if sum(len(lift.doors) for lift in self.lifts) > limits.MAX_LIFT_DOORS:
            raise ValueError(f"the limit is {limits.MAX_LIFT_DOORS:,} lift doors; use fewer")
        names = self.floor_names
        if GROUND in names[1:]:
            raise ValueError(f'"{GROUND}" is the name of [geometry]; give the one in [[floors]] another')
        uses = [(f"{key}.{n}", item.floor) for key in PLACED for n, item in enumerate(getattr(self, key))]
        uses += [
            (f'stair "{stair.name}"', name) for stair in self.stairs for name in (stair.lower, stair.upper)
        ]
        uses += [
            (f'lift "{lift.name}"', name) for lift in self.lifts for name in (lift.discharge, *lift.doors)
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
        if both := {str(zone.name) for zone in self.zones} & {zone.name for zone in self.continuum.zones}:
            raise ValueError(f'zones and continuum.zones both have "{min(both)}"; give each its own name')
        if both := {str(stair.name) for stair in self.stairs} & {lift.name for lift in self.lifts}:
            raise ValueError(f'a stair and a lift are both named "{min(both)}"; give each its own name')
        for user, name in uses:
            if name not in names:
                raise ValueError(f'{user} names the unknown exit "{name}"; {suggest(name, names)}')
        return self

    @model_validator(mode="after")
    def _events_name_one_thing(self) -> Self:
        for name, event in {event.exit: event for event in reversed(self.events)}.items():
            kinds, which = self.kinds_named(name), f"the event at {event.time:g} s"
            if not kinds:
                known = [*self.exit_names, *self.door_names, *self.cores, *self.connector_names]
                what = "exit, door, stair, core or lift" if self.floors else "exit or door"
                raise ValueError(f'{which} names the unknown {what} "{name}"; {suggest(name, known)}')
            # An exit or a door may share its name with a stair, since format 1 has always allowed that.
            if len(kinds) > 1 and {"core", "lift"} & set(kinds):
                raise ValueError(
                    f'{which} could mean the {" or the ".join(kinds)} "{name}"; give each its own name'
                )
        return self


def _lists_with(key: str) -> tuple[str, ...]:
    """The world's lists whose items have this key."""
    return tuple(
        name
        for name, field in World.model_fields.items()
        if get_origin(field.annotation) is tuple
        and any(key in table.model_fields for table in sections_in(field.annotation))
    )


PLACED = _lists_with("floor")
_NAMED = _lists_with("name")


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
