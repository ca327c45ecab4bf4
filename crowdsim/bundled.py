"""Finding the worlds and replays that come with crowdsim."""

import os
import re
from pathlib import Path

from crowdsim.errors import CrowdsimError
from crowdsim.wording import suggest


def bundled_files(folder: str, suffix: str) -> dict[str, Path]:
    package = Path(__file__).resolve().parent
    # A wheel carries them inside the package, a checkout beside it.
    place = package / folder if (package / folder).is_dir() else package.parent / folder
    return {path.stem: path for path in sorted(place.glob(f"*{suffix}"))}


def find_file(
    source: str, kind: str, bundled: dict[str, Path], suffix: str, error: type[CrowdsimError]
) -> Path:
    """A file of that name, or else the bundled one. A path that does not exist is left to its reader."""
    if os.path.isfile(source):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return Path(source)
    if source in bundled:
        return bundled[source]
    if source and not re.search(r"[./\\]", source):
        choices = [*bundled, *(path.name for path in Path().glob(f"*{suffix}"))]
        raise error(f'"{source}" is neither a file nor a bundled {kind}; {suggest(source, choices)}')
    return Path(source)
