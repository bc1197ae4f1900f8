"""`lieferwerk send`."""

import codecs
import io
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from lieferwerk.cli.publishing import publish
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Outgoing


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(send)


def send(
    file: Annotated[str, typer.Argument(help="A file with one CloudEvent a line, or - for input.")],
) -> None:
    """Publish messages. A bad line is reported and kept as a dead letter, and the others go on."""
    try:
        stream = io.BufferedReader(io.FileIO(sys.stdin.fileno() if file == "-" else file))
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    with stream:
        publish(_records(stream, "input" if file == "-" else file))


def _records(stream: "io.BufferedReader[io.FileIO]", name: str) -> Iterator["Outgoing | InputError"]:
    from lieferwerk_shared.messages.envelope import LARGEST_INTERNAL_BYTES, route

    start = stream.peek(2)[:2]
    encodings = {
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
        b"{\0": "utf-16-le",
        b"\0{": "utf-16-be",
    }
    # Bytes that are no text are carried through, to reach their dead letter as they came.
    lines = io.TextIOWrapper(stream, encodings.get(start, "utf-8-sig"), errors="surrogateescape")
    number = 0
    try:
        while line := lines.readline(LARGEST_INTERNAL_BYTES):
            number += 1
            raw = line.strip().encode(errors="surrogateescape")
            if len(line) == LARGEST_INTERNAL_BYTES or len(raw) > LARGEST_INTERNAL_BYTES:
                while line and not line.endswith("\n"):
                    line = lines.readline(LARGEST_INTERNAL_BYTES)
                yield InputError(
                    f"{name}, line {number}: not sent: too large, over {LARGEST_INTERNAL_BYTES} bytes"
                )
            elif raw:
                record, fault = route(raw)
                if fault:
                    yield InputError(f"{name}, line {number}: {fault}; it is kept as a dead letter")
                yield record
    except UnicodeError:
        raise InputError(f"{name}, after line {number}: not valid UTF-16; save the file as UTF-8") from None
