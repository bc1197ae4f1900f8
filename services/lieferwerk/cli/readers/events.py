"""Cuts a file into messages: JSON lines, or else an array of messages or indented ones."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from typing import TextIO

from lieferwerk_shared.config.files import LARGEST_FILE_BYTES
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import LARGEST_INTERNAL_BYTES, Outgoing, route

Numbered = tuple[int, str]
"""The text of a message, after the number of its first line."""

_ENCODINGS = {
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"{\0": "utf-16-le",
    b"\0{": "utf-16-be",
}
_ARRAY = re.compile(r"\s*\[\s*\{")
_INDENTED = re.compile(r'\s*[\[{]+[ \r]*\n[ \t]+["{]')
_BETWEEN_MESSAGES = re.compile(r"[\s,\]]*(\[\s*(?=\{))?")


def read_events(stream: "io.BufferedReader[io.FileIO]", name: str) -> Iterator[Outgoing | InputError]:
    start = stream.peek()
    encoding = _ENCODINGS.get(start[:2], "utf-8-sig")
    beginning = start.decode(encoding, errors="ignore")
    # Bytes that are no text are carried through, to reach their dead letter as they came.
    file = io.TextIOWrapper(stream, encoding, errors="surrogateescape")
    indented, number = bool(_INDENTED.match(beginning)), 0
    try:
        whole = indented or _ARRAY.match(beginning)
        for number, text in _document(file, name, indented=indented) if whole else _lines(file):
            raw = text.strip().encode(errors="surrogateescape")
            if len(text) >= LARGEST_INTERNAL_BYTES or len(raw) > LARGEST_INTERNAL_BYTES:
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


def _lines(file: TextIO) -> Iterator[Numbered]:
    """Of a line that is too long, only the beginning is held in memory."""
    number = 0
    while line := file.readline(LARGEST_INTERNAL_BYTES):
        number += 1
        yield number, line
        while len(line) == LARGEST_INTERNAL_BYTES and not line.endswith("\n"):
            line = file.readline(LARGEST_INTERNAL_BYTES)


def _document(file: TextIO, name: str, *, indented: bool) -> Iterator[Numbered]:
    text = file.read(LARGEST_FILE_BYTES + 1)
    if len(text) > LARGEST_FILE_BYTES:
        raise InputError(f"{name}: a file over {LARGEST_FILE_BYTES // 2**20} MiB needs one message a line")
    try:
        return iter(list(_values(text)))
    except (json.JSONDecodeError, RecursionError) as error:
        if not indented:
            return _lines(io.StringIO(text))
        where, cause = (
            (f"{name}, line {error.lineno}", error.msg)
            if isinstance(error, json.JSONDecodeError)
            else (name, "nested too deeply")
        )
        raise InputError(f"{where}: not valid JSON: {cause}; nothing was sent") from None


def _values(text: str) -> Iterator[Numbered]:
    """Find where each message ends, and leave its text as it is, so that no number is spelled anew."""
    skip = json.JSONDecoder(parse_float=str, parse_int=str).raw_decode
    number, start, end = 1, 0, 0
    while (between := _BETWEEN_MESSAGES.match(text, end)) and between.end() < len(text):
        number += text.count("\n", start, between.end())
        start = between.end()
        end = skip(text, start)[1]
        yield number, " ".join(line.strip() for line in text[start:end].split("\n"))
