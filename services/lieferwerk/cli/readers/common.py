"""What tables of readings, curves and contracts have in common: the location, units and the message."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import ValidationError

from lieferwerk_shared.domain.identifiers import valid_malo_id
from lieferwerk_shared.errors import InputError, describe
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.envelope import Message, content_id
from lieferwerk_shared.messages.readings import STATUS_OF, Status
from lieferwerk_shared.tables import CellError, Column, Row, Table
from lieferwerk_shared.tables.table import quoted, words

Word = TypeVar("Word", bound=str)

SOURCE = "lieferwerk/import"
MALO = r"malo\w*|marktlokation\w*|market location"
MELO = r"melo\w*|messlokation\w*|metering location|metering point|zaehlpunkt\w*"
REGISTER_VALUE = (
    r"\w*zaehlerstand\w*|zaehlerstaende|zahlerstand|stand|ablesewert|(?:meter ?)?readings?|register value"
    r"|counter|cumulative|aggregate consumption|1 8 [012]"
)
NOT_OURS = (
    r"\w*einspeis\w*|feed ?in|export|erzeugung|generation|ueberschuss|blind\w*|kvarh?|2 8 \d|2 29 0"
    r"|gas\w*|wasser\w*|water|\w*preis|price|kosten|costs?|eur|status|qualitaet|quality"
)
"""Columns that look like values but are not the electricity drawn."""
KWH_PER = {"wh": Decimal("0.001"), "kwh": Decimal(1), "mwh": Decimal(1000)}
KW_PER = {"w": Decimal("0.001"), "kw": Decimal(1), "mw": Decimal(1000)}
UNITS = "[km]?wh?"


def optional(table: Table, pattern: str, *, but_not: str | None = None) -> Column | None:
    return next(iter(table.matching(pattern, but_not=but_not)), None)


class Locator:
    """Says which location a row is about: by its own cells, or by `--malo`."""

    def __init__(self, table: Table, malo: str | None) -> None:
        self._malo, self._melo = optional(table, MALO), optional(table, MELO)
        self.column = self._malo or self._melo
        try:
            self._given = valid_malo_id(malo) if malo else None
        except ValueError as error:
            raise InputError(f"--malo: {error}") from None
        if not (self._given or self.column):
            raise InputError(f"{table.path}: no column holds a MaLo-ID or a MeLo-ID; give one with --malo")

    def __call__(self, row: Row) -> tuple[str, str]:
        """Return the message's field and its value."""
        own = row.code(self._malo)
        if own and self._given and own != self._given:
            raise CellError(self._malo, f"{quoted(own)} is not the MaLo-ID given with --malo")
        if malo := own or self._given:
            try:
                return "malo_id", _valid_malo_id(malo)
            except ValueError as error:
                raise CellError(self._malo, f"{quoted(malo)}: {error}") from None
        if melo := row.code(self._melo).upper():
            return "melo_id", melo
        raise CellError(self.column, "is empty")


_valid_malo_id = lru_cache(maxsize=256)(valid_malo_id)


class UnitReader:
    """Finds a value's unit: by `--unit`, in its row, in its column's title, or above the header."""

    def __init__(
        self, table: Table, values: Column, given: str | None, *, default: str | None = None
    ) -> None:
        self._values = values
        self._column = None if given else optional(table, r"\w*einheit|(?:measure )?units?$", but_not=UNITS)
        found = [{given.lower()} if given else set(), *map(_units_in, (values.name, table.titles))]
        units = next(filter(None, found), set())
        self.unit = units.pop() if len(units) == 1 else None if units else default
        self._given = bool(given)
        if self.unit is None and self._column is None:
            cause = CellError(values, "its unit is unclear; give one with --unit, such as kWh, Wh or kW")
            raise table.fault(table.header_row, cause)

    def __call__(self, row: Row) -> str:
        text = row.text(self._values)
        beside = text.lstrip("+-0123456789.,' \u00a0\u202f").lower() if text[-1:].isalpha() else ""
        unit = (None if self._given else beside) or row.text(self._column).lower() or self.unit
        if unit is None or not (unit in KWH_PER or unit in KW_PER):
            raise CellError(
                self._column or self._values, f"{quoted(unit or '')} is not a unit of electricity"
            )
        return unit


def _units_in(text: str) -> set[str]:
    return set(text.split()) & {*KWH_PER, *KW_PER}


def status_in(row: Row, column: Column | None) -> Status:
    return chosen(row, column, _STATUSES) or "measured"


_STATUSES: dict[str, Status] = {words(word): status for word, status in STATUS_OF.items()}
_STATUSES |= {"w": "measured", "e": "substitute", "v": "provisional"}


def chosen(row: Row, column: Column | None, choices: Mapping[str, Word]) -> Word | None:
    """Return what a cell's word stands for, or None for an empty cell."""
    text = row.text(column)
    if text and words(text) not in choices:
        raise CellError(column, f"{quoted(text)} is none of {', '.join(dict.fromkeys(choices.values()))}")
    return choices[words(text)] if text else None


def plain(value: Decimal) -> Decimal:
    """Drop trailing zeros, so that 10.0 and 10 give the same message and the same id."""
    return Decimal(f"{value.normalize() + 0:f}")


def message(
    model: type[Payload], data: Mapping[str, Any], *, columns: Mapping[str, Column] | None = None
) -> Message:
    """Return a message whose id depends on its content alone. Invalid data raises `CellError`."""
    try:
        payload = model.model_validate(data)
    except ValidationError as error:
        path = ".".join(map(str, error.errors()[0]["loc"]))
        raise CellError((columns or {}).get(path), describe(error)) from None
    return Message(payload, content_id(payload.type, payload.model_dump_json(exclude_defaults=True)), SOURCE)


def not_empty(table: Table, items: Iterator[Message | InputError]) -> Iterator[Message | InputError]:
    first = next(items, None)
    if first is None:
        raise table.fault(table.header_row, "there are no values below this header")
    yield first
    yield from items
