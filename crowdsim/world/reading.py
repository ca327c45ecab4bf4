"""Finding and reading world files."""

import os
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from crowdsim.base.bundled import bundled_files, find_file
from crowdsim.base.errors import WorldError
from crowdsim.base.file_kinds import WORLD
from crowdsim.world.formats.text import read_text
from crowdsim.world.overrides import apply_override
from crowdsim.world.schema import World
from crowdsim.world.schema.section import Location, explain, key_name


def bundled_worlds() -> dict[str, Path]:
    """The worlds that come with crowdsim, by name."""
    return bundled_files("worlds", ".toml")


def load_world(world: str | os.PathLike[str], *, overrides: Mapping[str, Any] | None = None) -> World:
    """Reads a world file, or a bundled world by name.

    Files that the world names are looked for beside it. A world without a `name` takes that of its file.

    Args:
        world: The path of a TOML file, or the name of a bundled world such as `"corridor"`.
        overrides: Values by dotted key, as for `--set`, such as `{"crowds.0.count": 40}`. An item of a
            list goes by its name, or by its position from 0. Setting one of a crowd's sizes removes the
            size that it had.

    Returns:
        The world, with every key checked. `check` and `Simulation` find the faults of its layout.

    Raises:
        WorldError: If the file is missing, is not TOML or has a faulty key. The message names the file,
            and the line or the override where it can.
    """
    source = os.fspath(world)
    path = find_file(source, WORLD, bundled_worlds(), WorldError)
    text = read_text(path)
    document = _parse(text, source)
    document.setdefault("name", path.stem)
    return with_overrides(document, overrides or {}, source, path.parent, text)


def with_overrides(
    document: dict[str, Any], overrides: Mapping[str, Any], source: str, folder: Path = Path(), text: str = ""
) -> World:
    """The world of a parsed file. Messages call it `source`, and find line numbers in `text`."""
    try:
        for key, value in overrides.items():
            apply_override(document, key, value)
    except WorldError as error:
        raise WorldError(f"{source}: {error}") from None
    try:
        loaded = World.model_validate(document, context=folder)
    except ValidationError as error:
        where, message = explain(error, World, document)
        raise WorldError(f"{source}{_origin(where, text, document, overrides)}: {message}") from None
    loaded._source = source
    return loaded


def _parse(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise WorldError(f"{source}: lists or tables are nested too deeply; flatten them") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:80] if found else ""
        remedy = "a world is a TOML file: check the quotes and brackets, and write decimals with a point"
        if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
            remedy = 'replace the curly quotes with straight ones (")'
        elif "\N{NO-BREAK SPACE}" in line:
            remedy = "replace its no-break spaces, which come from pasting, with plain ones"
        raise WorldError(f"{source}: {error}{f' in `{line}`' if line else ''}; {remedy}") from None


def _origin(key: Location, text: str, document: dict[str, Any], overrides: Mapping[str, Any]) -> str:
    """Where the key's value came from: an override, or a line of the file."""
    for name in (key_name(key, document), ".".join(map(str, key))):
        for changed in overrides:
            if f"{name}.".startswith(f"{changed}.") or (len(key) > 2 and changed.startswith(f"{name}.")):
                return f" with {changed} overridden"
    lines: dict[Location, int] = {}
    table: Location = ()
    seen: Counter[str] = Counter()
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*(\[\[?)\s*([A-Za-z_]\w*)\s*\]", line):
            table = (heading[2], seen[heading[2]]) if heading[1] == "[[" else (heading[2],)
            seen[heading[2]] += 1
            lines.setdefault(table[:1], number)
            lines[table] = number
        elif assignment := re.match(r"\s*([\w-]+)\s*=", line):
            lines[(*table, assignment[1])] = number
    return next((f", line {lines[key[:n]]}" for n in range(len(key), 0, -1) if key[:n] in lines), "")
