"""Changing a world's keys from outside the file, as `--set` does."""

import tomllib
from typing import Any

from crowdsim.base.errors import WorldError
from crowdsim.base.wording import suggest

# Setting one of these replaces the others, so that `crowds.0.density=2` works on a crowd with a count.
_ALTERNATIVES = (
    {"count", "density", "positions", "rate"},
    {"normal", "lognormal", "uniform"},
    {"open", "close"},
)
_LISTS = (
    "exits",
    "crowds",
    "lines",
    "events",
    "doors",
    "zones",
    "signs",
    "floors",
    "stairs",
    "obstacles",
    "furniture",
)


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
    for word in path:
        step = _step(holder, word, key, path[0])
        child = holder[step] if isinstance(holder, list) else holder.get(step)
        if child is None and word in _LISTS:
            child = []
        holder[step] = _editable(child)
        holder = holder[step]
    for group in _ALTERNATIVES:
        if isinstance(holder, dict) and last in group:
            for other in group:
                holder.pop(other, None)
    holder[_step(holder, last, key, path[0] if path else "")] = value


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
