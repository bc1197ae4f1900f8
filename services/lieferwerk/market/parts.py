"""A file travels to the service in parts, because it may be larger than any message and lie elsewhere."""

import base64
import hashlib
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from lieferwerk.market.edifact.interchanges import LARGEST_FILE_BYTES
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import Message, content_id
from lieferwerk_shared.messages.market_commands import PART_BYTES, FilePartSubmitted

SOURCE = "lieferwerk/market"


def opened(path: Path) -> BinaryIO:
    """Open a file that can be read more than once and is within the limit, or say why not."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: is not an ordinary file")
        if size > LARGEST_FILE_BYTES:
            raise InputError(f"{path}: has {size} bytes, and the limit is {LARGEST_FILE_BYTES // 2**30} GiB")
        if size == 0:
            raise InputError(f"{path}: is empty")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def printable_name(path: Path) -> str:
    return "".join(sign if sign.isprintable() else "?" for sign in path.name).strip() or "?"


def parts_of(file: BinaryIO, *, name: str, values_for: str | None = None) -> Iterator[Message]:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(PART_BYTES):
        digest.update(chunk)
    parts = -(-file.tell() // PART_BYTES)
    file.seek(0)
    for number in range(1, parts + 1):
        part = FilePartSubmitted(
            sha256=digest.hexdigest(),
            name=name,
            number=number,
            parts=parts,
            content=base64.b64encode(zlib.compress(file.read(PART_BYTES), 1)).decode(),
            values_for=values_for,
        )
        yield Message(part, content_id(part.model_dump()), SOURCE)


def unpacked(packed: bytes) -> bytes:
    """Raise ValueError for what `parts_of` cannot have written."""
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(packed, PART_BYTES + 1)
    except zlib.error:
        raise ValueError("it is not compressed with zlib") from None
    if len(content) > PART_BYTES or not unpacker.eof:
        raise ValueError(f"it is cut short or holds more than {PART_BYTES} bytes")
    return content
