"""Listing the keys that a world can have, and those that a given world sets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from crowdsim.world.schema.declaration import Key, Kind, Range, Treatment, alternatives, declaration
from crowdsim.world.schema.distribution import Distribution
from crowdsim.world.schema.model import Model
from crowdsim.world.schema.section import Section, sections_in
from crowdsim.world.schema.world import World

_PLAIN_KINDS = {float: "number", int: "integer", bool: "switch", str: "text"}
_FIXED_LISTS = {2: "pair", 3: "triple"}


@dataclass(frozen=True)
class KeyInfo:
    """All that the schema says of one key. `Key` explains the attributes that are declared.

    Attributes:
        path: Such as `crowds.speed`. `--set` also takes an item's name or position after each list.
        kind: Such as `number`, `choice`, `area`, `distribution`, `table` or `list of tables`.
        range: The limits on each number in the value, if there are any.
        default: As a world file would give it. It is `None` for a table and for a key that is `required`.
        choices: The words that the key takes.
        excludes: The names of the keys in its table that it cannot be given with.
        table: The class of its value or of its items, if those are tables.
    """

    path: str
    kind: str
    unit: str
    range: Range | None
    required: bool
    default: Any
    unset: str
    choices: tuple[str, ...]
    help: str
    excludes: tuple[str, ...]
    density: Treatment
    part_of: str
    table: type[Section] | None

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def parent(self) -> str:
        """The path of its table, which is empty at the top of the file."""
        return self.path.rpartition(".")[0]

    @property
    def is_list(self) -> bool:
        return self.kind.startswith("list")


class GivenKey(NamedTuple):
    """A key that a world sets. `item` is empty outside lists, and otherwise such as `("crowd", "staff")`."""

    key: KeyInfo
    value: Any
    item: tuple[str, ...]


def walk_keys(table: type[Section] = World, prefix: str = "") -> Iterator[KeyInfo]:
    """Every key at every depth, in the schema's order. A table comes just before its own keys."""
    for name, field in table.model_fields.items():
        key = _describe(table, name, field, prefix + name)
        yield key
        if key.table:
            yield from walk_keys(key.table, f"{key.path}.")


@cache
def keys_by_path() -> Mapping[str, KeyInfo]:
    return {key.path: key for key in walk_keys()}


def given_keys(section: Section, prefix: str = "", item: tuple[str, ...] = ()) -> Iterator[GivenKey]:
    """The keys of a world, at every depth, that are required or differ from their defaults.

    The defaults of `[model]` are those of its preset. An item without a name goes by its number, from 1.
    """
    known = {key.name: key for key in _keys_of(type(section), prefix)}
    usual = {name: field.default for name, field in type(section).model_fields.items()}
    if isinstance(section, Model):
        usual = dict(Model(preset=section.preset)) | {"preset": usual["preset"]}
    for name, value in section:
        key = known[name]
        if value is None or not (
            key.required or usual[name] is None or _written(value) != _written(usual[name])
        ):
            continue
        yield GivenKey(key, value, item)
        if isinstance(value, Section):
            yield from given_keys(value, f"{key.path}.", item)
        elif key.table:
            for number, each in enumerate(value, start=1):
                called = str(getattr(each, "name", None) or number)
                yield from given_keys(each, f"{key.path}.", (name.removesuffix("s"), called))


@cache
def _keys_of(table: type[Section], prefix: str) -> list[KeyInfo]:
    return [_describe(table, name, field, prefix + name) for name, field in table.model_fields.items()]


def _written(value: Any) -> Any:
    return value.as_written() if isinstance(value, Distribution) else value


def _describe(table: type[Section], name: str, field: FieldInfo, path: str) -> KeyInfo:
    key: Key = declaration(table, name)
    notes = [*field.metadata, *_notes_in(field.annotation)]
    inner = next(sections_in(field.annotation), None)
    rivals = alternatives(table, key.one_of) if key.one_of else []
    return KeyInfo(
        path=path,
        kind=_kind(field.annotation, field.metadata),
        unit=key.unit,
        range=_range(notes),
        required=field.is_required(),
        default=None if inner or field.is_required() else _written(field.default),
        unset=key.unset,
        choices=tuple(word for note in notes if isinstance(note, Kind) for word in note.choices),
        help=key.help,
        excludes=tuple(rival for rival in rivals if rival != name),
        density=key.density,
        part_of=key.part_of,
        table=inner,
    )


def _notes_in(annotation: Any) -> Iterator[Any]:
    """What is annotated on a type and on the types within it."""
    if get_origin(annotation) is Literal:
        yield Kind("choice", choices=get_args(annotation))
    for argument in get_args(annotation):
        yield from argument.metadata if isinstance(argument, FieldInfo) else [argument]
        yield from _notes_in(argument)


def _range(notes: list[Any]) -> Range | None:
    above, least, most = (
        next((limit for note in notes if (limit := getattr(note, side, None)) is not None), None)
        for side in ("gt", "ge", "le")
    )
    if above is not None:
        return Range(above, most, includes_low=False)
    return None if least is None and most is None else Range(least, most)


def _kind(annotation: Any, notes: list[Any]) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if named := [note.name for note in notes if isinstance(note, Kind)]:
        return named[-1]
    if origin is Annotated:
        return _kind(arguments[0], list(arguments[1:]))
    if origin is Literal:
        return "choice"
    if origin is tuple:
        first, space, rest = _kind(arguments[0], []).partition(" ")
        holder = "list" if ... in arguments else _FIXED_LISTS[len(arguments)]
        return f"{holder} of {first}s{space}{rest}"
    if type(None) in arguments:
        return _kind(arguments[0], [])
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return "table"
    return _PLAIN_KINDS.get(annotation, "value")
