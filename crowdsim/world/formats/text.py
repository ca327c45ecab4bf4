"""Reading a text file in the encodings that people save."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from crowdsim.base.errors import WorldError
from crowdsim.world.limits import MAX_FILE_BYTES

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def opened(path: Path, if_too_large: str = "use a smaller file") -> Iterator[BinaryIO]:
    """A file that exists, can be read and is within the limit; otherwise `WorldError` says which it is not."""
    try:
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise WorldError(f"{path} {fault}; check the name and the folder")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise WorldError(f"{path} is over the limit of {MAX_FILE_BYTES >> 20} MiB; {if_too_large}")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise WorldError(
            f"{path} cannot be read ({error.strerror}); check its name and permissions"
        ) from None


def read_text(path: Path) -> str:
    """The file's text with plain line ends. Unmarked text that is not UTF-8 is read as Windows-1252."""
    with opened(path) as file:
        text = _decode(file.read())
    if text is None or "\0" in text:
        raise WorldError(f"{path} is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(raw: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and 0 in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
