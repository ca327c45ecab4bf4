"""A plan as its file has it: shapes on named layers, in the file's own units."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.base.wording import brief
from crowdsim.importers.report import ImportReport
from crowdsim.world.formats.text import opened, read_text

MAX_ENTITIES = 100_000  # with blocks and copies expanded
MAX_POINTS = 1_000_000  # with curves made into segments
MAX_NESTING = 32  # blocks or groups within one another
MAX_PIXELS = 40_000_000
_MAX_COORDINATE = 1e12  # drawing units


@dataclass(frozen=True)
class Mark:
    """A point, a line (closed, if it is an outline) or, where the format has them, a filled polygon."""

    shape: BaseGeometry
    layer: str
    in_block: bool = False
    keys: dict[str, Any] = field(default_factory=dict)  # for the exit or crowd that it becomes


@dataclass
class Drawing:
    report: ImportReport = field(default_factory=ImportReport)
    marks: list[Mark] = field(default_factory=list)
    labels: list[tuple[shapely.Point, str]] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)  # of the layers whose meaning the format fixes
    hidden: set[str] = field(default_factory=set)  # layers that are switched off
    header_unit: float | None = None  # m
    usually_metres: bool = False
    unit_is_certain: bool = False
    _points: int = 0

    def add(self, shape: BaseGeometry, layer: str, *, in_block: bool = False, **keys: Any) -> None:
        points = shapely.get_coordinates(shape)
        if not (np.abs(points) <= _MAX_COORDINATE).all():
            raise WorldError(
                f'a shape on layer "{layer}" has a coordinate that is huge or no number; remove it'
            )
        self._points += len(points)
        check_count(self._points, MAX_POINTS, "points")
        check_count(len(self.marks) + 1, MAX_ENTITIES, "shapes")
        if len(points):
            self.marks.append(Mark(shapely.force_2d(shape), layer, in_block, keys))


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise WorldError(
            f"it holds over {limit:,} {things}, which is the limit; save just the plan, simplified"
        )


def check_depth(depth: int, what: str) -> None:
    if depth > MAX_NESTING:
        raise WorldError(f"{what} is nested past the limit of {MAX_NESTING} levels; explode or ungroup it")


def check_file(path: Path) -> None:
    with opened(path, "save just the plan"):
        pass


@contextmanager
def parsing(what: str, remedy: str) -> Iterator[None]:
    """Other people's parsers fail on a damaged file in any way at all; this makes that a message."""
    try:
        yield
    except (WorldError, MemoryError):
        raise
    except Exception as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error) or "it ends too soon"
        raise WorldError(
            f"{what} cannot be read ({brief(reason.strip())[1:].rstrip(chr(34))}); {remedy}"
        ) from None


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise WorldError(
            f"line {error.lineno}, column {error.colno} is not JSON ({error.msg}); mend it or export it again"
        ) from None
    except (RecursionError, ValueError):
        raise WorldError("its JSON is nested too deeply or has an endless number; export it again") from None
