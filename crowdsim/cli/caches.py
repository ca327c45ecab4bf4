"""A place for compiled kernels and libraries' caches when the user's home cannot be written."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs


def find_room_for_caches() -> None:
    """Without it, every command and each of its workers would compile anew."""
    if os.name != "posix" or _can_be_written(platformdirs.user_cache_path("crowdsim")):
        return
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"crowdsim-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        # The cache holds code, so it must be one that nobody else could have filled.
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            os.environ["XDG_CACHE_HOME"] = str(folder)
            os.environ.setdefault("NUMBA_CACHE_DIR", str(folder / "crowdsim"))
            os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))


def _can_be_written(folder: Path) -> bool:
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)
