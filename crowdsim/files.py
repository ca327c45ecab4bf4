"""Writing a file so that it is either whole or not there, and never over a user's work unasked."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from crowdsim.errors import CrowdsimError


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
    """Gives a temporary path with the same extension, which takes the file's place if the block succeeds."""
    check_free(path, overwrite=overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        with writing_to(path):
            draft.touch()
            yield draft
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
    except CrowdsimError as error:
        error.args = (str(error).replace(str(draft), str(path)),)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
