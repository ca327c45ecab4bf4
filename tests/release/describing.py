"""Describing functions, classes, worlds, commands and outputs in a form that can be stored as JSON.

A description maps the name by which a user reaches a thing to its facts. It never says where a class is
defined, so that modules may move.
"""

import dataclasses
import inspect
import json
from collections.abc import Iterator
from functools import cached_property
from types import ModuleType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

import crowdsim

Facts = dict[str, Any]
Description = dict[str, Facts]

_PROTOCOLS = {"__call__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__"}
_KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: "position",
    inspect.Parameter.POSITIONAL_OR_KEYWORD: "either",
    inspect.Parameter.KEYWORD_ONLY: "keyword",
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.VAR_KEYWORD: "**",
}
_JSON_TYPES = {bool: "switch", int: "number", float: "number", str: "text", list: "list", dict: "object"}
ANY_DEFAULT = "..."  # there is a default, and its value is not promised


def describe_name(name: str, thing: Any) -> Description:
    """A module, a constant, a function, or a class with its methods."""
    if isinstance(thing, ModuleType) or not callable(thing):
        return {name: {}} | {f"{name}[{key!r}]": {} for key in (thing if isinstance(thing, dict) else ())}
    if not isinstance(thing, type):
        return {name: {"parameters": _parameters(thing)}}
    made = {} if issubclass(thing, Exception) else {"parameters": _parameters(thing)}
    return {name: made} | _members(name, thing)


def describe_object(name: str, instance: Any) -> Description:
    """What can be done with an object. How it is made is no part of that."""
    if type(instance) is tuple:
        return {name: {"length": len(instance)}}
    attributes = [key for key in getattr(instance, "__dict__", ()) if not key.startswith("_")]
    facts: Facts = {"order": list(instance._fields)} if hasattr(instance, "_fields") else {}
    if bases := [base.__name__ for base in (list, tuple, dict) if isinstance(instance, base)]:
        facts["is"] = bases
    members = {f"{name}.{key}": {"use": "read"} for key in attributes} | _members(name, type(instance))
    return {name: facts} | members


def _members(name: str, kind: type) -> Description:
    # What a library's base class adds, such as pydantic's model_dump, is that library's to keep.
    ours = [base for base in kind.__mro__ if base.__module__.split(".")[0] == kind.__module__.split(".")[0]]
    keys = {key for base in ours for key in vars(base) if not key.startswith("_") or key in _PROTOCOLS}
    if issubclass(kind, BaseModel):
        keys = keys - set(dir(BaseModel)) | set(kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        keys |= {field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")}
    found: Description = {}
    for key in keys:
        member = inspect.getattr_static(kind, key, None)
        if key in _PROTOCOLS:
            found[f"{name}.{key}"] = {}
        elif inspect.isroutine(member) and not isinstance(member, cached_property):
            has_self = not isinstance(member, staticmethod | classmethod)
            found[f"{name}.{key}"] = {"use": "call", "parameters": _parameters(getattr(kind, key))[has_self:]}
        else:
            found[f"{name}.{key}"] = {"use": "read"}
    return found


def _parameters(function: Any) -> list[Facts]:
    if isinstance(function, type) and issubclass(function, BaseModel):
        return _keys(function)
    return [
        {"names": [p.name], "kind": _KINDS[p.kind]}
        | ({} if p.default is p.empty else {"default": _default(p.default)})
        for p in inspect.signature(function).parameters.values()
    ]


def _default(value: Any) -> str:
    """The value as JSON, in which 1 and 1.0, and a list and a tuple, are the same."""
    if isinstance(value, str) and value == crowdsim.__version__:
        return ANY_DEFAULT
    try:
        return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)
    except TypeError:
        return ANY_DEFAULT


def _keys(table: type[BaseModel]) -> list[Facts]:
    keys = []
    for name, field in table.model_fields.items():
        key: Facts = {"names": [field.alias or name], "kind": "keyword"}
        # The model's constants are calibrated, and a new calibration comes with a new version.
        if table is crowdsim.Model and name != "preset":
            key["default"] = ANY_DEFAULT
        elif not field.is_required():
            key["default"] = ANY_DEFAULT if field.default_factory else _default(field.default)
        literals = [part for part in _parts(field.annotation) if get_origin(part) is Literal]
        if choices := [choice for literal in literals for choice in get_args(literal)]:
            key["choices"] = choices
        keys.append(key)
    return keys


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def describe_table(name: str, table: type[BaseModel]) -> Description:
    """The keys of a world's table, and of the tables within it."""
    found = {name: {"parameters": _keys(table)}}
    for key, field in table.model_fields.items():
        for part in _parts(field.annotation):
            if isinstance(part, type) and get_origin(part) is None and issubclass(part, BaseModel):
                found |= describe_table(f"{name}.{key}", part)
    return found


def describe_command(name: str, command: Any) -> Description:
    """A command's arguments and flags, and those of its subcommands."""
    parameters = []
    for given in command.params:
        is_option = given.param_type_name == "option"
        facts: Facts = {
            "names": [*given.opts, *given.secondary_opts] if is_option else [given.name],
            "kind": "keyword" if is_option else "position",
            "takes": "nothing" if getattr(given, "is_flag", False) else "a value",
            "repeats": given.multiple or given.nargs == -1,
        }
        parameters.append(facts if given.required else facts | {"default": _default(given.default)})
    if helps := command.context_settings.get("help_option_names"):
        parameters.append({"names": helps, "kind": "keyword", "default": ANY_DEFAULT})
    found = {name: {"parameters": parameters}}
    for word, inner in getattr(command, "commands", {}).items():
        found |= describe_command(f"{name} {word}", inner)
    return found


def describe_json(name: str, value: Any) -> Description:
    """Every key at every depth, with the type of its value unless that is null."""
    found: Description = {name: {} if value is None else {"type": _JSON_TYPES[type(value)]}}
    if isinstance(value, dict):
        for key, inner in value.items():
            found |= describe_json(f"{name}[{key!r}]", inner)
    elif isinstance(value, list):
        # How many numbers or sentences a list holds depends on the run, so only objects are followed.
        for item in (item for item in value if isinstance(item, dict)):
            for key, facts in describe_json(f"{name}[]", item).items():
                found[key] = found.get(key, {}) | facts
    return found
