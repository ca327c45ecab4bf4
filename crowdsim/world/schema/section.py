"""The base of every part of a world, and plain messages for what its checks refuse."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from crowdsim.base.errors import WorldError
from crowdsim.base.wording import brief, suggest

Location = tuple[str | int, ...]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _whole(value: Any) -> Any:
    value = _plain(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Switch = Annotated[bool, Field(strict=True), BeforeValidator(_plain)]

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RaisesWorldError(ModelMetaclass):
    """Gives sections built in Python the same messages as sections read from a file."""

    def __call__(cls, *arguments: Any, **values: Any) -> Any:
        try:
            return super().__call__(*arguments, **values)
        except ValidationError as error:
            _, message = explain(error, cls, values)
            raise WorldError(f"{cls.__name__}: {message}") from None


class Section(BaseModel, metaclass=_RaisesWorldError):
    """Checked when made, then immutable."""

    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True)


_EXPECTED = {
    "float_type": "a number, without quotes or a unit",
    "int_type": "a whole number, without quotes",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_too_short": "text that is not empty",
    "model_type": "a table of keys",
    "dict_type": "a table in {{ }}",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:,}",
    "less_than_equal": "at most {le:,}, which is the limit",
    "literal_error": "{expected}",
}


def explain(error: ValidationError, root: Any, document: Any) -> tuple[Location, str]:
    """The key of the first fault, and a message that names it. A misspelt key goes before a missing one."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key, kind, context = fault["loc"], fault["type"], fault.get("ctx", {})
    name = key_name(key, document)
    if kind == "extra_forbidden":
        return key, f'unknown key "{name}"; {_suggest_key(root, key)}'
    if kind == "missing":
        return key, f"{name} is missing; add it"
    if kind == "value_error":
        return key, f"{name}{': ' if name else ''}{context['error']}"
    if kind == "tuple_type":
        table = f", with each item under a heading [[{name}]]" if _section_at(root, key) else " in [ ]"
        return key, f"{name} must be a list{table}"
    expected = _EXPECTED[kind].format(**context) if kind in _EXPECTED else f"different: {fault['msg']}"
    return key, f"{name} is {brief(fault['input'])}; it must be {expected}"


def key_name(key: Location, document: Any) -> str:
    """The key as `--set` takes it, with list items by name where they have one."""
    words = []
    for step in key:
        try:
            document = document[step]
        except (KeyError, IndexError, TypeError):
            document = None
        name = document.get("name") if isinstance(step, int) and isinstance(document, dict) else None
        usable = isinstance(name, str) and name and "." not in name and not name.isdigit()
        words.append(str(name if usable else step))
    return ".".join(words)


def sections_in(annotation: Any) -> Iterator[type[Section]]:
    """The classes of table that a key's type holds."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _section_at(root: Any, key: Location) -> Any:
    for step in key:
        if root and isinstance(step, str):
            root = next(sections_in(root.model_fields[step].annotation), None)
    return root


def _suggest_key(root: Any, key: Location) -> str:
    word = str(key[-1])
    nearby = suggest(word, _section_at(root, key[:-1]).model_fields)
    homes = [
        name
        for name in root.model_fields
        if (home := _section_at(root, (name,))) and word in home.model_fields
    ]
    if homes and not nearby.startswith("did"):
        return "it belongs under " + " or ".join(homes)
    if word in root.model_fields and not nearby.startswith("did"):
        return "it belongs at the top of the file, before the first heading"
    return nearby
