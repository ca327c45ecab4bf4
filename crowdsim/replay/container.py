"""The replay file: a signature, then records that are only ever appended. docs/replays.md gives the layout.

Any beginning of such a file is itself a replay, which is what a crash or a full disk leaves.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

FORMAT = 2  # the newest; it adds densities
PEOPLE_FORMAT = 1  # still written for people, so that older versions can play them
SIGNATURE = b"\x89crowdsim replay\r\n\x1a\n"
HEADER, CELLS, EDIT, FRAMES, END = b"HEAD", b"CELL", b"EDIT", b"FRMS", b"DONE"
MAX_RECORD_BYTES = 1 << 30  # once unpacked

_VERSION = struct.Struct("<I")
_LABEL = struct.Struct("<4sIIIII")
_CHECK = struct.Struct("<I")


class Record(NamedTuple):
    kind: bytes
    size: int
    checksum: int
    # For FRAMES, so that seeking and the egress curve need not unpack anything.
    first_frame: int
    frames: int
    inside: int  # people on the floor or yet to appear, in the first frame
    offset: int


class Damaged(Exception):
    """Bytes that are not what was written."""


def signature(version: int = PEOPLE_FORMAT) -> bytes:
    return SIGNATURE + _VERSION.pack(version)


def pack(kind: bytes, content: bytes, first_frame: int = 0, frames: int = 0, inside: int = 0) -> bytes:
    packed = zlib.compress(content, 4)
    label = _LABEL.pack(kind, len(packed), zlib.crc32(packed), first_frame, frames, inside)
    return label + _CHECK.pack(zlib.crc32(label)) + packed


def read_version(file: BinaryIO) -> int | None:
    """The format's version, or None if this is no replay."""
    start = file.read(len(signature()))
    if len(start) < len(signature()) or not start.startswith(SIGNATURE):
        return None
    return _VERSION.unpack(start[len(SIGNATURE) :])[0]


def records(file: BinaryIO) -> Iterator[Record]:
    """The whole records, in order. A last one that is cut short is left out.

    Raises `Damaged` on reaching one that fails a checksum. A power cut can leave zeros or old data from any byte on.
    """
    offset, end = len(signature()), file.seek(0, 2)
    while (content := offset + _LABEL.size + _CHECK.size) <= end:
        file.seek(offset)
        label, check = file.read(_LABEL.size), file.read(_CHECK.size)
        if _CHECK.unpack(check)[0] != zlib.crc32(label):
            raise Damaged(f"after byte {offset:,}")
        record = Record(*_LABEL.unpack(label), content)  # type: ignore[call-arg]
        if content + record.size > end:
            return
        if zlib.crc32(file.read(record.size)) != record.checksum:
            raise Damaged(f"after byte {offset:,}")
        yield record
        offset = content + record.size


def unpack(file: BinaryIO, record: Record) -> bytes:
    file.seek(record.offset)
    packed, unpacker = file.read(record.size), zlib.decompressobj()
    if zlib.crc32(packed) == record.checksum:
        content = unpacker.decompress(packed, MAX_RECORD_BYTES)
        if unpacker.eof:
            return content
    raise Damaged(f"after byte {record.offset:,}")
