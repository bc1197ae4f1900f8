"""Gets numbered rows of cells out of a file: its kind, its encoding and its delimiter."""

import codecs
import csv
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from lieferwerk_shared.errors import InputError

Cell = str | Decimal | date | time | timedelta
"""Text is trimmed, and an empty cell is "". Only a spreadsheet gives the other types."""
Lines = Iterator[tuple[int, list[Cell]]]

MIB = 2**20
LARGEST_CSV_BYTES = 512 * MIB
LARGEST_UNPACKED_XLSX_BYTES = 128 * MIB
MOST_XLSX_CELLS = 10_000_000
LONGEST_LINE = 100_000
DELIMITERS = ";\t,|"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a"
_CELL_NAME = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")


@dataclass(frozen=True)
class Layout:
    """One way to read a file: a sheet of a workbook, or text with one delimiter."""

    lines: Callable[[], Lines]
    """Starts from the top at each call."""
    delimiter: str | None = None
    sheet: str | None = None


def layouts(path: Path, *, encoding: str | None = None) -> list[Layout]:
    try:
        with path.open("rb") as file:
            head = file.read(4096)
        if not head:
            raise InputError(f"{path}: is empty")
        if not path.is_file():
            raise InputError(f"{path}: is read more than once, so it must be a file and not a pipe")
        if path.stat().st_size > LARGEST_CSV_BYTES:
            raise InputError(f"{path}: is larger than the limit of {LARGEST_CSV_BYTES // MIB} MiB; split it")
        if head.startswith(b"PK\x03\x04"):
            return _sheets(path)
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: is an old or encrypted Excel file; save it as XLSX or CSV")
        encoding = _known_encoding(encoding) if encoding else _encoding(path, head)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return [Layout(partial(_csv_lines, path, encoding, mark), delimiter=mark) for mark in DELIMITERS]


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise InputError(f"--encoding: there is no encoding {name!r}") from None
    return name


def _encoding(path: Path, head: bytes) -> str:
    candidates = [name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)][:1]
    if not candidates and b"\0" in head:
        # UTF-16 without a mark: the high byte of Latin text is zero.
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for name in candidates or ("utf-8", "cp1252"):
        if _decodes(path, name):
            return name
    raise InputError(f"{path}: is neither XLSX nor text in a known encoding; name one with --encoding")


def _decodes(path: Path, encoding: str) -> bool:
    try:
        with path.open(encoding=encoding) as file:
            # These signs inside a word are the umlauts of a DOS or Mac code page.
            wrong = "[\0]|[A-Za-z][„”Ÿ†][a-z]" if encoding == "cp1252" else "\0"
            return not any(re.search(wrong, text) for text in iter(partial(file.read, MIB), ""))
    except UnicodeError:
        return False


def _csv_lines(path: Path, encoding: str, delimiter: str) -> Lines:
    def bounded(read: Callable[[int], str]) -> Iterator[str]:
        while line := read(LONGEST_LINE + 1):
            if len(line) > LONGEST_LINE:
                raise csv.Error(f"longer than the limit of {LONGEST_LINE} characters")
            yield line.removeprefix("\ufeff")

    number = 0
    with path.open(encoding=encoding, newline="") as file:
        try:
            for cells in csv.reader(bounded(file.readline), delimiter=delimiter, skipinitialspace=True):
                number += 1
                yield number, [cell.strip(_PADDING) for cell in cells]
        except (csv.Error, UnicodeError) as error:
            raise InputError(f"{path}: row {number + 1}: cannot be read: {error}") from None


def _sheets(path: Path) -> list[Layout]:
    try:
        _check_workbook_size(path)
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path}: is not a readable XLSX file: {error}") from None
    return [Layout(partial(_sheet_lines, sheet), sheet=sheet.name) for sheet in sheets if sheet.start]


def _check_workbook_size(path: Path) -> None:
    """A sheet is held in memory as a full rectangle, so one far-off cell in a tiny file would exhaust it."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED_XLSX_BYTES:
            limit = f"{LARGEST_UNPACKED_XLSX_BYTES // MIB} MiB"
            raise InputError(f"{path}: unpacks to more than the limit of {limit}; save it as CSV")
        cells = 0
        for name in archive.namelist():
            columns = rows = 0
            with archive.open(name) as member:
                text = b""
                while chunk := member.read(MIB):
                    text = text[-32:] + chunk
                    found = _CELL_NAME.findall(text)
                    rows = max([rows, *(int(row) for _, row in found)])
                    columns = max([columns, *map(_column_number, {letters for letters, _ in found})])
            cells += columns * rows
        if cells > MOST_XLSX_CELLS:
            raise InputError(
                f"{path}: spans more than the limit of {MOST_XLSX_CELLS:,} cells; save it as CSV"
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_lines(sheet: CalamineSheet) -> Lines:
    for number, values in enumerate(sheet.iter_rows(), 1):
        yield number, [_cell(value) for value in values]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float | int):
        # A spreadsheet shows 15 digits; the rest is binary noise.
        return Decimal(f"{value:.15g}")
    return value if isinstance(value, date | time | timedelta) else str(value).strip(_PADDING)
