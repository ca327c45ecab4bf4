"""The kinds of file that get mistaken for each other, and the command for each."""

import os
from pathlib import Path
from typing import NamedTuple

from crowdsim.base.errors import CrowdsimError

PLAN_SUFFIXES = (".dxf", ".wkt", ".geojson", ".json", ".svg", ".png", ".scenario")


class Kind(NamedTuple):
    name: str
    suffixes: tuple[str, ...]  # the usual one first
    use: str  # what to do with such a file, whose name goes in the braces


WORLD = Kind("world", (".toml",), "run it with crowdsim run {}, and add --record FILE for a replay")
REPLAY = Kind("replay", (".replay",), "watch it with crowdsim play {}")
PLAN = Kind("drawing", PLAN_SUFFIXES, "make a world of it with crowdsim import {} -o WORLD.toml")
_KINDS = (
    WORLD,
    REPLAY,
    PLAN,
    Kind("drawing", (".dwg", ".pdf", ".jpg", ".jpeg"), "save it as DXF, SVG or PNG for crowdsim import"),
    Kind("mesh", (".msh",), "make a world of it with crowdsim mesh {} WORLD.toml"),
    Kind("video", (".mp4", ".gif"), "crowdsim export REPLAY {} makes one"),
)


def _other_kind(path: str | os.PathLike[str], wanted: Kind) -> Kind | None:
    suffix = Path(path).suffix.lower()
    return next((k for k in _KINDS if k.name != wanted.name and suffix in k.suffixes), None)


def check_input(path: str | os.PathLike[str], wanted: Kind, error: type[CrowdsimError]) -> None:
    """Refuses a file whose extension is that of another kind. Unknown extensions pass."""
    if other := _other_kind(path, wanted):
        raise error(f"{path} is named as a {other.name}, not a {wanted.name}; {other.use.format(path)}")


def check_output(path: str | os.PathLike[str], wanted: Kind, remark: str = "") -> None:
    """Refuses a name under which the file would pass for another kind, or replace one."""
    if _other_kind(path, wanted):
        raise CrowdsimError(
            f"{path} would hold a {wanted.name}, unlike what its name says; end it in {wanted.suffixes[0]}{remark}"
        )
