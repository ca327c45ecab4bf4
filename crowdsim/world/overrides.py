"""Changing a world's keys from outside the file, as `--set` does."""

import tomllib
from collections.abc import Iterable
from typing import Any

from crowdsim.base.errors import WorldError
from crowdsim.base.wording import suggest
from crowdsim.world.schema.distribution import FORMS
from crowdsim.world.schema.keys import keys_by_path


def parse_setting(setting: str) -> tuple[str, Any]:
    """Splits `KEY=VALUE`. The value is TOML where it parses as that, and otherwise text."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise WorldError(f'--set "{setting}" is not KEY=VALUE; write it like --set vision.range=5')
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), text.strip()


def apply_override(document: dict[str, Any], key: str, value: Any) -> None:
    """Sets a dotted key in a parsed world file. List items go by position or by name."""
    *path, last = key.split(".")
    holder: Any = document
    tables: list[str] = []  # the path without the items of lists, as the schema has it
    for word in path:
        step = _step(holder, word, key, path[0])
        if isinstance(holder, list):
            child = holder[step]
        else:
            tables.append(word)
            declared = keys_by_path().get(".".join(tables))
            child = holder.get(step)
            if child is None and declared and declared.is_list:
                child = []
        holder[step] = _editable(child)
        holder = holder[step]
    if isinstance(holder, dict):
        for other in _replaced_by(last, tables):
            holder.pop(other, None)
    holder[_step(holder, last, key, path[0] if path else "")] = value


def _replaced_by(name: str, tables: list[str]) -> Iterable[str]:
    """The keys that make way for this one, so that `crowds.0.density=2` works on a crowd with a count."""
    if declared := keys_by_path().get(".".join([*tables, name])):
        return declared.excludes
    return FORMS if name in FORMS else ()


def _editable(value: Any) -> Any:
    """A copy, since the value may be the caller's own from an earlier override."""
    if isinstance(value, list | tuple):
        return list(value)
    return dict(value) if isinstance(value, dict) else {}


def _step(holder: Any, word: str, key: str, table: str) -> Any:
    if not isinstance(holder, list):
        return word
    if word.isdecimal():
        if len(word) > 9 or int(word) >= len(holder):
            raise WorldError(f'cannot set "{key}": there is no item {word} among {len(holder)}; count from 0')
        return int(word)
    names = [
        str(item.get("name", f"{table[:-1]} {number}")) if isinstance(item, dict) else ""
        for number, item in enumerate(holder, start=1)
    ]
    if word not in names:
        choices = [name or str(index) for index, name in enumerate(names)]
        raise WorldError(f'cannot set "{key}": no item is named "{word}"; {suggest(word, choices)}')
    return names.index(word)
