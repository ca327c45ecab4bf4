"""Writing a file so that it is either whole or not there, and never over a user's work unasked."""

import os
import platform
import re
import shutil
import tempfile
import time
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from crowdsim.base.errors import CrowdsimError

_DRAFT = re.compile(r"(?P<stem>\.crowdsim-draft-(?P<machine>[0-9a-f]{8})-[0-9a-f]{12})(\.[^.]*)?")
# A shared folder may not show another machine's locks, so its drafts must also have lain untouched for this long.
_FOREIGN_DRAFT_AGE = 7 * 24 * 3600  # s
_NO_LOCK = (OSError, NotImplementedError)  # it is held, or the file system has no locks


class FileInUseError(CrowdsimError):
    """A file that may not be replaced. On Windows, that is so of any file that a spreadsheet has open."""


@contextmanager
def writing_to(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns the system's complaints into a message about a file."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or str(error)
        raise CrowdsimError(
            f"{path} cannot be written ({reason}); check that its folder exists, is writable and has room"
        ) from None


def check_free(path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Refuses a file that is in the way or could not be written, so that no work is done in vain."""
    path = Path(path)
    with writing_to(path):
        if path.exists() and not path.is_file():
            raise CrowdsimError(f"{path} is a folder or a device; give the name of a file")
        if not overwrite and path.exists() and path.stat().st_size:
            raise CrowdsimError(f"{path} exists; choose another name, or replace it with --force")
        tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()


def prepare_folder(folder: Path, files: Iterable[Path] = (), *, overwrite: bool = False) -> None:
    """Makes a folder for output, and checks that the files which are to go in it are free."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise CrowdsimError(
            f"{folder} cannot be written as a folder ({reason}); choose another with --out"
        ) from None
    for path in files:
        check_free(path, overwrite=overwrite)


@contextmanager
def atomically(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[Path]:
    """Gives a temporary path with the same extension, which takes the file's place if the block succeeds.

    A process that is killed leaves that draft behind, and the next write into the same folder removes it.
    """
    check_free(path, overwrite=overwrite)
    target = Path(os.path.realpath(path))
    _remove_abandoned_drafts(target.parent)
    with _draft_beside(target) as draft:
        try:
            with writing_to(path):
                draft.touch()
                yield draft
                with suppress(OSError):
                    shutil.copymode(target, draft)
                try:
                    draft.replace(target)
                except PermissionError as error:
                    raise FileInUseError(
                        f"{path} could not be refreshed ({error.strerror}); "
                        "close any program that has it open, check that it is not read-only, and run this again"
                    ) from None
        except CrowdsimError as error:
            error.args = (str(error).replace(str(draft), str(path)),)
            raise


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    """A free name, with a lock that marks it as in use. The system drops the lock however the process ends."""
    stem = f".crowdsim-draft-{_this_machine()}-{uuid.uuid4().hex[:12]}"
    draft, lock = target.with_name(stem + target.suffix), _lock_of(target.parent, stem)
    try:
        with suppress(*_NO_LOCK):
            lock.acquire()
        yield draft
    finally:
        _discard(draft, lock)


def _remove_abandoned_drafts(folder: Path) -> None:
    """Removes what killed processes left: each draft whose lock file is there, and held by nobody."""
    names: list[str] = []
    with suppress(OSError):
        names = os.listdir(folder)  # noqa: PTH208 - a Path for each name is slow in a large folder
    for found in filter(None, map(_DRAFT.fullmatch, names)):
        draft, lock = folder / found[0], _lock_of(folder, found["stem"])
        with suppress(*_NO_LOCK):
            is_old = time.time() - draft.stat().st_mtime > _FOREIGN_DRAFT_AGE
            if (found["machine"] == _this_machine() or is_old) and Path(lock.lock_file).exists():
                lock.acquire()
                _discard(draft, lock)


def _lock_of(folder: Path, stem: str) -> FileLock:
    return FileLock(folder / f"{stem}-lock", timeout=0)


def _discard(draft: Path, lock: FileLock) -> None:
    """The lock file goes last, so that a draft which cannot be removed now can be removed later."""
    lock.release()
    with suppress(OSError):
        draft.unlink(missing_ok=True)
        Path(lock.lock_file).unlink()


def _this_machine() -> str:
    return f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
