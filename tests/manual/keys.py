"""The manual's pages that come from the schema. `python -m tests.manual.keys` rewrites them."""

from collections import defaultdict
from importlib import import_module
from pathlib import Path

import tomlkit

from crowdsim.continuum.features import treatment
from crowdsim.runner.models import AGENTS, MODELS
from crowdsim.world.schema import constants
from crowdsim.world.schema.keys import keys_by_path
from crowdsim.world.schema.model import Model

PROJECT = Path(__file__).parents[2]
NOTICE = "<!-- Made from crowdsim/world/schema by `python -m tests.manual.keys`. Edit the source. -->"

KEYS_INTRODUCTION = """\
This page lists every key of a world file. [World files](worlds.md) explains how to write one, with examples.
`--set` takes each key by its dotted path, with an item's name or position after a list, as in
`--set crowds.0.count=40`.

| Kind | How to write it |
|---|---|
| number, integer | Without quotes or a unit. |
| switch | `true` or `false`. |
| text, name, choice | In quotes. |
| area, line, shape | As WKT, a list of `[x, y]` points, or the name of a WKT file. A shape is an area or a line. |
| distribution | As a number, `{ uniform = [low, high] }`, `{ normal = [mean, deviation] }` or \
`{ lognormal = [mean, deviation] }`. A table may add `min` and `max`. |
| positions | As a list of rows of numbers, or the name of a file. |
| list, pair, triple | In square brackets. The range holds for each number. |"""

DENSITY_INTRODUCTION = """\
A [density model](continuum.md) never drops a key in silence. It refuses a world that sets a key which it cannot
honour, or it warns if the key only describes individuals. Every density model honours the keys that are not
listed here, unless their whole table is listed. The exceptions are the settings in `[continuum]` and `[network]`:
each model warns of those that are changed and that it does not use."""

DENSITY_NOTES = """\
- A model that honours `crowds.speed` gives each crowd its own mean speed. Every model warns of a spread of speeds.
- `viscous` has the linear speed law, so it does not warn if `model.speed_law` is `"linear"`. It honours
  `crowds.exits` only if all crowds know the same exits.
- Everyone learns of an event at once, so the warning about `events.announce` is for an event that is not announced.
- Signs give a warning only if some crowd has `finds`, and speeds on stairs are refused only if there are stairs."""

CONSTANTS_INTRODUCTION = """\
These constants shape how people behave, and a world cannot set them. Those that a world can set are the keys of
[`[model]`](keys.md#model). To change one of these, edit `crowdsim/world/schema/constants.py`. That voids the
presets' [fit to experiments](validation.md). A constant without a unit is a pure number."""

VERDICTS = {"read": "honours", "warn": "warns", "refuse": "refuses"}


def pages() -> dict[str, str]:
    """The full text of each page, by its path from the top of the project."""
    return {"docs/keys.md": _page(_keys()), "docs/constants.md": _page(_constants())}


def _page(blocks):
    return "\n\n".join(blocks) + "\n"


def _table(headings, rows):
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + " }"
    return f"{value:g}" if isinstance(value, float) else tomlkit.item(value).as_string()


def _default(key):
    if key.required:
        return "required"
    if key.default in (None, (), ""):
        return key.unset or ("" if key.kind == "table" else "none")
    return f"`{_toml(key.default)}`"


def _row(key):
    name = f"[`{key.name}`](#{key.path.replace('.', '')})" if key.table else f"`{key.name}`"
    allowed = [str(key.range)] * bool(key.range) + [f'`"{word}"`' for word in key.choices]
    rivals = ", ".join(f"`{rival}`" for rival in key.excludes)
    meaning = key.help + (f" It excludes {' and '.join(rivals.rsplit(', ', 1))}." if rivals else "")
    return [name, key.kind, key.unit, ", ".join(allowed), _default(key), meaning]


def _keys_in(path):
    rows = [_row(key) for key in keys_by_path().values() if key.parent == path]
    return _table(["Key", "Kind", "Unit", "Range", "Default", "Meaning"], rows)


def _keys():
    yield from ("# World keys", NOTICE, KEYS_INTRODUCTION, "## Top level", _keys_in(""))
    for key in keys_by_path().values():
        if key.table:
            heading = (
                f"Write each under `[[{key.path}]]`." if key.is_list else f"Its heading is `[{key.path}]`."
            )
            yield from (f"## {key.path}", f"{key.help} {heading}", _keys_in(key.path))
        if key.table is Model:
            yield from _presets()
    yield from ("## What the density models honour", DENSITY_INTRODUCTION, _honoured(), DENSITY_NOTES)


def _presets():
    presets = {name: dict(Model(preset=name)) for name in keys_by_path()["model.preset"].choices}
    values = {name: [preset[name] for preset in presets.values()] for name in Model.model_fields}
    rows = [
        [f"`{name}`", *("none" if value is None else f"`{_toml(value)}`" for value in row)]
        for name, row in values.items()
        if name != "preset" and len(set(row)) > 1
    ]
    yield "### Presets"
    yield "The defaults above are those of `lab`. The presets differ only in these keys."
    yield _table(["Key", *(f"`{name}`" for name in presets)], rows)


def _honoured():
    """Keys of one table that every model treats alike share a row."""
    classes = {name: place.split(":") for name, place in MODELS.items() if name != AGENTS}
    honours = [getattr(import_module(module), name).honours for module, name in classes.values()]
    rows = defaultdict(list)
    for key in keys_by_path().values():
        verdicts = tuple(treatment(key.path, each) for each in honours)
        is_reached = not key.parent or any(treatment(key.parent, each) == "read" for each in honours)
        if is_reached and (key.part_of or key.density in ("refuse", "warn")):
            rows[key.parent, verdicts].append(f"`{key.path}`")
    return _table(
        ["Keys", *(f"`{name}`" for name in classes)],
        [[", ".join(paths), *map(VERDICTS.get, verdicts)] for (_, verdicts), paths in rows.items()],
    )


def _constants():
    stages = defaultdict(list)
    for name, (value, about) in constants.described().items():
        numbers = ", ".join(f"{number:.4g}" for number in (value if isinstance(value, tuple) else [value]))
        stages[about.stage].append(
            [f"`{name}`", numbers, about.unit, f"{about.meaning}.", f"{about.origin}."]
        )
    yield from ("# Fixed constants", NOTICE, CONSTANTS_INTRODUCTION)
    for stage, rows in stages.items():
        yield from (f"## {stage}", _table(["Name", "Value", "Unit", "Meaning", "Origin"], rows))


if __name__ == "__main__":
    for path, text in pages().items():
        (PROJECT / path).write_text(text, encoding="utf-8")
