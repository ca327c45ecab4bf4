"""Finding the worlds and replays that come with crowdsim."""

import difflib
import os
import re
from pathlib import Path

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.file_kinds import Kind, check_input
from crowdsim.base.wording import suggest


def bundled_files(folder: str, suffix: str) -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    # A wheel carries them inside the package, a checkout beside it.
    place = package / folder if (package / folder).is_dir() else package.parent / folder
    return {path.stem: path for path in sorted(place.glob(f"*{suffix}"))}


def find_file(source: str, kind: Kind, bundled: dict[str, Path], error: type[CrowdsimError]) -> Path:
    """A file of that name, or else the bundled one. A path that resembles neither is left to its reader."""
    path, suffix = Path(source), kind.suffixes[0]
    # Path's own tests raise on a name that is too long.
    if os.path.isfile(source):  # noqa: PTH113
        check_input(source, kind, error)
        return path
    if source in bundled:
        return bundled[source]
    if os.path.isdir(source):  # noqa: PTH112
        inside = _files_in(path, suffix)
        advice = f"give a file in it, such as {inside[0]}" if inside else f"give a {suffix} file"
        raise error(f"{source} is a folder, not a {kind.name}; {advice}")
    beside = {Path(name).stem: name for name in _files_in(path.parent, suffix)}
    names = {name: name for name in bundled} | beside
    near = difflib.get_close_matches(path.stem, names, n=1, cutoff=0.7)
    fault = f'"{source}" is neither a file nor a bundled {kind.name}'
    if near and os.access(path.parent, os.X_OK) and names[near[0]] != source:
        raise error(f'{fault}; did you mean "{names[near[0]]}"?')
    if not re.search(r"[./\\]", source):
        raise error(f"{fault}; {suggest(source, [*bundled, *beside.values()])}")
    return path


def _files_in(folder: Path, suffix: str) -> list[str]:
    try:
        return sorted(map(str, folder.glob(f"*{suffix}")))
    except (OSError, ValueError):
        return []
