"""Reads configuration files, and says which file and field is at fault."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lieferwerk_shared.errors import InputError, describe

M = TypeVar("M", bound=BaseModel)
LARGEST_FILE_BYTES = 64 * 2**20
# Latin-1 letters and signs, dashes, quotation marks and the euro sign, as UTF-8 spells them.
_UTF8_CHARACTER = re.compile(rb"\xc3[\x80-\xbf]|\xc2[\xa0-\xbf]|\xe2\x80[\x90-\xa6]|\xe2\x82\xac")


def read_text(path: Path) -> str:
    """Read a hand-written file as editors save it: UTF-8, UTF-16 with a mark, or Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {LARGEST_FILE_BYTES // 2**20} MiB")
    marked_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if marked_utf16 else ("utf-8-sig", "cp1252"):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and _UTF8_CHARACTER.search(raw):
            raise InputError(f"{path}: mixes UTF-8 with another encoding; save it as UTF-8")
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: is not text in a known encoding; save it as UTF-8")


def read_toml(path: Path) -> dict[str, Any]:
    """Read TOML with every decimal number exact."""
    try:
        return tomllib.loads(read_text(path), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def validated(model: type[M], content: Mapping[str, Any], *, origin: object) -> M:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{origin}: {describe(error)}") from None
