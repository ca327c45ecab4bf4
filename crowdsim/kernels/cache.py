"""Compiled kernels on disk. What is damaged is compiled again, and what is out of date is removed.

Each installation has a folder, which holds a folder for each kernel, argument types and processor.
"""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult

from crowdsim.kernels.fingerprint import fingerprint
from crowdsim.version import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
_OWNER = "owner.txt"  # names the file that holds an installation's version, and then that version
_CHECKSUM = "checksum.txt"
_UNOWNED_LIFE = 30 * 86_400  # s for which a cache is kept if it does not name its installation
_UNOWNED = re.compile(
    r"[0-9a-f]{16}/(agents|fields|mesh|network|squares|viscous|anisotropic|sight)_[0-9a-f]{40}"
)
_DRAFT_LIFE = 3600  # s; an older draft belongs to a process that was killed


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("crowdsim"))


class KernelCache(NullCache):  # type: ignore[misc]
    """Takes the place of numba's own cache, which notices neither damage nor a change in another file."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        folder = self._folder(signature, context.codegen())
        with suppress(OSError):
            if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
                stored = _numba_files(folder).load(fingerprint(self._kernel, tuple(signature)))
                return stored and CompileResult._rebuild(context, *stored)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # such code holds addresses of this process
            return
        folder = self._folder(signature, compiled.codegen)
        with suppress(OSError):  # without room on disk, the kernel still runs
            _prune_once(cache_folder())
            folder.parent.mkdir(parents=True, exist_ok=True)
            (folder.parent / _OWNER).write_text(f"{_PACKAGE / 'version.py'}\n{__version__}", encoding="utf-8")
            with tempfile.TemporaryDirectory(prefix="draft-", dir=folder.parent) as scratch:
                draft = Path(scratch, "new")
                draft.mkdir()
                _numba_files(draft).save(fingerprint(self._kernel, tuple(signature)), compiled._reduce())
                (draft / _CHECKSUM).write_bytes(_checksum(draft))
                with suppress(FileNotFoundError):
                    folder.rename(Path(scratch, "old"))
                draft.rename(folder)

    def _folder(self, signature: Any, codegen: Any) -> Path:
        installation = f"crowdsim-{__version__}-{_digest(f'{_PACKAGE} {sys.prefix} {sys.version}')}"
        variant = _digest(f"{self._kernel.__module__} {signature} {codegen.magic_tuple()}")
        return cache_folder() / installation / f"{self._kernel.__name__}-{variant}"


def _numba_files(folder: Path) -> Any:
    return IndexDataCacheFile(str(folder), "kernel", source_stamp=None)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def _checksum(folder: Path) -> bytes:
    content = b"".join(path.read_bytes() for path in sorted(folder.glob("kernel*")))
    return hashlib.sha256(content).hexdigest().encode()


@cache
def _prune_once(root: Path) -> None:
    prune(root)


def prune(root: Path) -> None:
    """Removes the caches of versions that are no longer installed. Other programs may share the folder."""
    gone = [owner.parent for owner in root.glob(f"crowdsim-*/{_OWNER}") if not _is_installed(owner)]
    gone += [path for path in root.glob("crowdsim-*/draft-*") if _age(path) > _DRAFT_LIFE]
    unowned = [path for path in root.glob("*/*") if _UNOWNED.fullmatch(path.relative_to(root).as_posix())]
    gone += [path for path in unowned if _age(path) > _UNOWNED_LIFE]
    for path in gone:
        shutil.rmtree(path, ignore_errors=True)
    for path in unowned:
        with suppress(OSError):
            path.parent.rmdir()


def _is_installed(owner: Path) -> bool:
    try:
        source, version = owner.read_text(encoding="utf-8").splitlines()
        return f'"{version}"' in Path(source).read_text(encoding="utf-8")
    except (FileNotFoundError, NotADirectoryError):
        return False
    except (OSError, ValueError):  # it may be another user's, or be being written
        return _age(owner) < _UNOWNED_LIFE


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return 0.0
