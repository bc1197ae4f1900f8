"""A file's header and rows, and how columns are found by name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from lieferwerk_shared.errors import InputError
from lieferwerk_shared.tables.files import Cell, Layout, layouts

MOST_TITLE_ROWS = 100
LONGEST_QUOTE = 60
_NO_DATA = re.compile(r"# |#$|(?:summe|gesamt|gesamtsumme|total|sum):?$", re.IGNORECASE)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "€": " eur "})


@dataclass(frozen=True)
class Hints:
    """What the user says where a file is ambiguous. Each is the command-line option of the same name."""

    decimal: Literal["comma", "point"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    stamps: Literal["start", "end"] | None = None
    minutes: int | None = None
    timezone: str | None = None
    time_column: str | None = None
    sheet: str | None = None
    encoding: str | None = None


def words(text: str) -> str:
    """Reduce a header to what matters: "Zähler-Stand (kWh)" becomes "zaehler stand kwh"."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS)
    # "k Wh" must not pass for Wh.
    return re.sub(r"\b([km]) (wh?)\b", r"\1\2", " ".join(re.findall(r"[^\W_]+", plain)))


def quoted(cell: Cell) -> str:
    text = str(cell)
    return repr(text if len(text) <= LONGEST_QUOTE else f"{text[:LONGEST_QUOTE]}…")


class Column(NamedTuple):
    place: int
    title: str
    name: str
    """The title as `words` gives it."""

    def says(self, pattern: str) -> bool:
        """Say whether the regular expression matches whole words of the name."""
        return re.search(rf"\b(?:{pattern})\b", self.name) is not None

    def __str__(self) -> str:
        return f"{self.place + 1} {quoted(self.title)}"


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Cell]

    def cell(self, column: Column) -> Cell:
        return self.cells[column.place] if column.place < len(self.cells) else ""

    def code(self, column: Column | None) -> str:
        """Return an identifier without spaces, and without the ".0" that a program's export gave it."""
        return re.sub(r"(?<=\d)[.,]0$", "", "".join(self.text(column).split()))

    def text(self, column: Column | None) -> str:
        cell = self.cell(column) if column else ""
        return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


class CellError(Exception):
    """One cell is bad. `Table.fault` adds the file and the row."""

    def __init__(self, column: Column | None, cause: str) -> None:
        super().__init__(f"column {quoted(column.title)}: {cause}" if column else cause)


@dataclass(frozen=True)
class Table:
    path: Path
    hints: Hints
    layout: Layout
    header_row: int
    columns: tuple[Column, ...]
    titles: str
    """The rows above the header as `words`; some portals state the unit there."""

    def rows(self) -> Iterator[Row]:
        """Stream the rows below the header, without empty ones, comments, totals and repeated headers."""
        header = [column.title for column in self.columns]
        for number, cells in islice(self.layout.lines(), self.header_row, None):
            if cells.count("") < len(cells) and cells != header and not _NO_DATA.match(str(cells[0])):
                yield Row(number, cells)

    def check_width(self, row: Row) -> None:
        """Refuse a row with more cells than the header, as an unquoted decimal comma makes one."""
        if self.layout.delimiter and any(row.cells[len(self.columns) :]):
            raise CellError(None, f"has {len(row.cells)} cells, but the header has {len(self.columns)}")

    def matching(self, pattern: str, *, but_not: str | None = None) -> list[Column]:
        return [c for c in self.columns if c.says(pattern) and not (but_not and c.says(but_not))]

    def named(self, wanted: str, *, option: str) -> Column:
        """Return the column that the user named by its number, its title or a part of its title."""
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        name = words(wanted)
        found = [c for c in self.columns if c.name == name] or [c for c in self.columns if name in c.name]
        return self.one(found, what=quoted(wanted), option=option)

    def one(self, candidates: Sequence[Column], *, what: str, option: str) -> Column:
        """Return the only candidate, or refuse the file and name the option that settles it."""
        if len(candidates) == 1:
            return candidates[0]
        problem = f"several columns could hold {what}" if candidates else f"no column holds {what}"
        choices = ", ".join(str(column) for column in candidates or self.columns if column.title)
        raise self.fault(self.header_row, f"{problem}; choose with {option} NUMBER from {choices}")

    def fault(self, row: Row | int, cause: object) -> InputError:
        number = row.number if isinstance(row, Row) else row
        return InputError(f"{self.path}: row {number}: {cause}")


def read_table(path: Path, *, header: str, hints: Hints | None = None) -> Table:
    """Open a table whose header has a cell that says `header`, a pattern as in `Column.says`."""
    hints = hints or Hints()
    ways = layouts(path, encoding=hints.encoding)
    if hints.sheet and ways and ways[0].sheet:
        names = ", ".join(repr(way.sheet) for way in ways)
        ways = [way for way in ways if words(way.sheet or "") == words(hints.sheet)]
        if not ways:
            raise InputError(f"{path}: has no sheet {hints.sheet!r}; choose from {names}")

    def is_known(column: Column) -> bool:
        return column.says(header) or bool(hints.time_column and words(hints.time_column) in column.name)

    tables = [table for way in ways if (table := _below_header(path, hints, way, is_known))]
    if not tables:
        raise InputError(
            f"{path}: found no header with known column names, followed by data, "
            f"in the first {MOST_TITLE_ROWS} rows"
        )
    if len(tables) > 1 and tables[0].layout.sheet:
        names = ", ".join(repr(table.layout.sheet) for table in tables)
        raise InputError(f"{path}: several sheets hold such a table; choose with --sheet from {names}")
    return max(tables, key=_fit)


def _fit(table: Table) -> tuple[bool, int]:
    """The right delimiter splits the header, and the data into as many cells."""
    width = len(table.columns)
    return width > 1, sum(len(row.cells) == width for row in islice(table.rows(), 50)) * width


def _below_header(path: Path, hints: Hints, way: Layout, is_known: Callable[[Column], bool]) -> Table | None:
    """Of the rows with a known name, the header is the fullest; a title row has few cells, or a value."""
    top = [cells for _, cells in islice(way.lines(), MOST_TITLE_ROWS)]
    best: tuple[int, int, tuple[Column, ...]] | None = None
    for number, cells in enumerate(top, 1):
        columns = tuple(Column(place, str(cell), words(str(cell))) for place, cell in enumerate(cells))
        filled = [column for column in columns if column.name]
        if len(filled) < 2:
            continue
        if any(map(is_known, filled)) and not _has_values(column.title for column in filled):
            if best is None or len(filled) > best[0] or (len(filled) == best[0] and columns != best[2]):
                best = len(filled), number, columns
        elif best and len(filled) >= best[0] and best[0] > 2:
            break
    if best is None:
        return None
    _, number, columns = best
    titles = words(" ".join(str(cell) for cells in top[: number - 1] for cell in cells))
    if units := _units_row(top[number] if number < len(top) else []):
        columns = tuple(c._replace(name=f"{c.name} {units.get(c.place, '')}".strip()) for c in columns)
        number += 1
    return Table(path, hints, way, number, columns, titles)


def _units_row(cells: Sequence[Cell]) -> dict[int, str]:
    """Return the units by place, if this row below the header holds units instead of data."""
    names = [words(str(cell)) for cell in cells]
    if any(re.search(r"\d", name) for name in names):
        return {}
    return {place: name for place, name in enumerate(names) if re.fullmatch(r"(eur )?[km]?wh?|eur", name)}


def _has_values(titles: Iterable[str]) -> bool:
    # An OBIS code such as 1.8.0 is a column's name.
    return any(re.fullmatch(r"(?!(1-\d:)?\d\.\d+\.\d$)[-+\d][-+\d.,:/TZ ]*", title) for title in titles)
