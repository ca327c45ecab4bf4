"""Turning a world back into the tables and text of a world file."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from shapely.geometry.base import BaseGeometry
from tomlkit.items import AoT

from crowdsim.base.errors import WorldError
from crowdsim.base.files import atomically
from crowdsim.world.formats.text import read_text
from crowdsim.world.reading import load_world
from crowdsim.world.schema import World, check_is_world
from crowdsim.world.schema.distribution import Distribution
from crowdsim.world.schema.keys import keys_by_path
from crowdsim.world.schema.model import Model
from crowdsim.world.schema.section import Section

_LONG_LIST = 80  # characters


def to_document(section: Section, *, complete: bool = False) -> dict[str, Any]:
    """Plain values that give exactly this section again and name no file. `complete` keeps defaults too."""
    fields = type(section).model_fields
    if isinstance(section, Model) and not complete:
        preset = {} if section.preset == fields["preset"].default else {"preset": section.preset}
        return preset | section.own_constants()
    document = {}
    for key, value in section:
        plain = _plain(value, complete)
        is_usual = key != "format" and plain == _plain(fields[key].default, complete)
        if value is not None and (complete or not is_usual):
            document[key] = plain
    return document


def _plain(value: Any, complete: bool) -> Any:
    if isinstance(value, Section):
        return to_document(value, complete=complete)
    if isinstance(value, BaseGeometry):
        return _wkt(value)
    if isinstance(value, Distribution):
        return value.as_written()
    if isinstance(value, dict):
        return {key: _plain(item, complete) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return (value if value[:, 2].any() else value[:, :2]).tolist()
    return [_plain(item, complete) for item in value] if isinstance(value, tuple) else value


def _wkt(shape: Any, tagged: bool = True) -> str:
    """GEOS rounds to 16 decimals, which is not enough to repeat a run."""
    if hasattr(shape, "geoms"):
        items = [_wkt(part, shape.geom_type == "GeometryCollection") for part in shape.geoms]
    elif shape.geom_type == "Polygon":
        items = [_wkt(ring, False) for ring in (shape.exterior, *shape.interiors)]
    else:
        items = [" ".join(repr(value).removesuffix(".0") for value in point) for point in shape.coords]
    return f"{shape.geom_type.upper() + ' ' if tagged else ''}({', '.join(items)})"


def save_world(
    world: World,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    like: str | os.PathLike[str] | None = None,
) -> None:
    """Writes a world file from which `load_world` gives exactly this world again.

    Shapes, positions and meshes are written in full, and keys at their defaults are left out. The file
    appears whole or not at all.

    Args:
        world: The world to write.
        path: Where to write it.
        overwrite: Whether to replace a file that is already there.
        like: Another world file. What the world shares with it keeps that file's comments, layout and
            references to other files. It is ignored if it cannot be read or would give another world.

    Raises:
        CrowdsimError: If `world` is no `World`, the file exists and `overwrite` is false, or the file
            cannot be written.
    """
    check_is_world(world)
    document = to_document(world)
    with atomically(path, overwrite=overwrite) as draft:
        if like is not None:
            # The other file may have gone, or may name files that are not beside this one.
            try:
                text = tomlkit.parse(read_text(Path(like)))
                _update(text, to_document(load_world(like)), document)
                text["name"] = text["name"] if text.get("name") == world.name else world.name
                draft.write_text(_spaced(text), encoding="utf-8")
                if to_document(load_world(draft)) == document:
                    return
            except (WorldError, ValueError):
                pass
        text = tomlkit.document()
        _update(text, {}, {"format": world.format, "name": world.name} | document)
        draft.write_text(_spaced(text), encoding="utf-8")


def _spaced(document: tomlkit.TOMLDocument) -> str:
    """The text, with a blank line before each table that has neither that nor a comment."""
    return re.sub(r"(?m)^([^#\n].*\n)(?=\[\[?[a-z]+\]\]?$)", r"\1\n", tomlkit.dumps(document))


def _update(table: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
    """Changes the keys of a parsed table in which two documents differ."""
    for key in old.keys() - new.keys():
        table.pop(key, None)
    for key, value in new.items():
        if value == old.get(key):
            continue
        if isinstance(table, tomlkit.TOMLDocument) and keys_by_path()[key].kind == "table":
            _update(table.setdefault(key, tomlkit.table()), old.get(key, {}), value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            items = table[key] if isinstance(table.get(key), AoT) else []
            known = {
                was.get("name", str(was)): (item, was)
                for item, was in zip(items, old.get(key, []), strict=False)
            }
            table[key] = fresh = tomlkit.aot()
            for wanted in value:
                item, was = known.pop(wanted.get("name", str(wanted)), (tomlkit.table(), {}))
                _update(item, {k: v for k, v in was.items() if k in item}, wanted)
                fresh.append(item)
        elif isinstance(value, dict):
            table[key] = tomlkit.inline_table()
            table[key].update(value)
        elif (
            isinstance(value, list)
            and isinstance(table.get(key), list)
            and len(table[key]) == len(old.get(key, []))
        ):
            _update_list(table[key], old.get(key, []), value)
        elif isinstance(value, list):
            table[key] = tomlkit.array()
            table[key].extend(value)
            table[key].multiline(len(str(value)) > _LONG_LIST)
        else:
            table[key] = value


def _update_list(array: Any, old: list[Any], new: list[Any]) -> None:
    """Changes only the stretch that differs, since comments may stand between the items."""
    same = min(len(old), len(new))
    head = next((i for i in range(same) if old[i] != new[i]), same)
    tail = next((i for i in range(same - head) if old[-1 - i] != new[-1 - i]), same - head)
    for index in reversed(range(head, len(old) - tail)):
        del array[index]
    for index in range(head, len(new) - tail):
        array.insert(index, new[index])
