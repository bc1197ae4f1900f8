"""Reads a table of register readings: one row a reading, or one row a register."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from lieferwerk.cli.readers.common import (
    KWH_PER,
    MALO,
    MELO,
    NOT_OURS,
    REGISTER_VALUE,
    UNITS,
    Locator,
    UnitReader,
    chosen,
    message,
    not_empty,
    optional,
    plain,
    status_in,
)
from lieferwerk.cli.table_options import remark
from lieferwerk_shared.domain.days import BERLIN
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.readings import ReadingSubmitted
from lieferwerk_shared.tables import (
    TIME_WORDS,
    CellError,
    Column,
    Hints,
    NumberReader,
    Row,
    Table,
    TimeColumns,
    read_table,
)
from lieferwerk_shared.tables.table import words

HT, NT = r"ht|hochtarif|(?<!off )peak|1 8 1", r"nt|niedertarif|off ?peak|1 8 2"
_METER_NUMBER = r"(?:zaehler|geraete) ?(?:nummer|nr|id)|zaehler$|^meter$|meter (?:number|no|id|serial)|serial"
_REGISTER = r"obis\w*|^register$|zaehlwerk"
_ORIGIN = r"origin|herkunft|quelle|source|ableseart|ableser|abgelesen (?:von|durch)|read by"
_NO_VALUE = rf"{NOT_OURS}|{_METER_NUMBER}|{_ORIGIN}|{MALO}|{MELO}|\w*datum|date|time|zeit|type|grund|reason"
_ORIGINS = {
    word: origin
    for origin, known in {
        "meter-operator": ("meter operator", "msb", "messstellenbetreiber", "fernauslesung"),
        "grid-operator": ("grid operator", "nb", "vnb", "netzbetreiber"),
        "supplier": ("supplier", "lf", "lieferant", "versorger"),
        "customer": ("customer", "kunde", "kundin", "kundenablesung", "selbstablesung"),
    }.items()
    for word in known
}
_REGISTERS = {
    f"{prefix}{word}": register
    for register, known in {
        "total": ("total", "gesamt", "et", "eintarif", "1 8 0"),
        "ht": ("ht", "hochtarif", "1 8 1"),
        "nt": ("nt", "niedertarif", "1 8 2"),
    }.items()
    for word in known
    for prefix in ("", "1 0 ", "1 1 ")
}
_OTHER_MEDIA = frozenset({"gas", "erdgas", "wasser", "water", "waerme", "fernwaerme", "heat"})
MOST_UNPAIRED = 200_000
SAMPLE_ROWS = 200


def read_readings(
    path: Path,
    *,
    malo: str | None = None,
    origin: str = "meter-operator",
    column: str | None = None,
    unit: str | None = None,
    hints: Hints | None = None,
) -> Iterator[Message | InputError]:
    table = read_table(path, header=f"{TIME_WORDS}|{MALO}|{REGISTER_VALUE}", hints=hints)
    return not_empty(table, _Readings(table, malo, origin, column, unit).messages())


def _value_columns(table: Table, wanted: str | None) -> dict[str, Column]:
    if wanted:
        parts = [table.named(part.strip(), option="--column") for part in wanted.split("+")]
        if len(parts) > 2:
            raise InputError("--column: name one column, or two as HT+NT")
        return dict(zip(("total",) if len(parts) == 1 else ("ht", "nt"), parts, strict=True))
    ht, nt = (table.matching(pattern, but_not=f"{_NO_VALUE}|verbrauch|consumption") for pattern in (HT, NT))
    totals = table.matching(f"{REGISTER_VALUE}|total", but_not=f"{_NO_VALUE}|{HT}|{NT}")
    if ht and nt:
        pair = {"ht": ht, "nt": nt}
        found = {r: table.one(c, what=f"the {r.upper()} reading", option="--column") for r, c in pair.items()}
        return found | ({"total": totals[0]} if len(totals) == 1 else {})
    vague = table.matching(
        r"values?|wert|messwert|strom|electricity|^k?wh$", but_not=f"{_NO_VALUE}|verbrauch"
    )
    column = table.one(totals or vague, what="the reading", option="--column")
    if not totals and not table.matching(f"{MALO}|{MELO}|{_REGISTER}") and _rises_and_falls(table, column):
        cause = "rises and falls as a load curve does; use `import curve`, or insist with --column"
        raise table.fault(table.header_row, CellError(column, cause))
    return {"total": column}


def _rises_and_falls(table: Table, column: Column) -> bool:
    number, values = NumberReader(table, [column], unit=UNITS), []
    for row in islice(table.rows(), SAMPLE_ROWS):
        with suppress(CellError):
            values.append(number(row, column))
    steps = [later - earlier for earlier, later in pairwise(filter(None, values))]
    return min(sum(step > 0 for step in steps), sum(step < 0 for step in steps)) >= 5


class _Readings:
    def __init__(self, table: Table, malo: str | None, origin: str, column: str | None, unit: str | None):
        self._table, self._default_origin = table, origin
        self._values = _value_columns(table, column)
        self._locate = Locator(table, malo)
        self._units = {r: UnitReader(table, c, unit, default="kwh") for r, c in self._values.items()}
        self._medium = optional(table, "sparte|medium|^typ$|^type$|energieart")
        self._number = NumberReader(table, [*self._values.values()], unit=UNITS, only=self._is_electricity)
        self._time = TimeColumns(table, beside=next(iter(self._values.values())))
        self._meter = optional(table, _METER_NUMBER, but_not=REGISTER_VALUE)
        self._origin = optional(table, _ORIGIN)
        self._status = optional(table, "status")
        self._register = optional(table, _REGISTER, but_not=REGISTER_VALUE)
        self._repeated: set[tuple[object, ...]] = set()
        sample = list(islice(table.rows(), SAMPLE_ROWS))
        # An export of a curve may give the register only now and then.
        self._is_sparse = len(sample) == SAMPLE_ROWS and 2 * sum(map(self._is_blank, sample)) > len(sample)
        # A workbook stores midnight just as it stores a plain date; the rest of the column tells which it is.
        cells = [row.cell(self._time.main.day) for row in sample]
        self._dates_are_midnights = 2 * sum(isinstance(cell, datetime) for cell in cells) > len(cells)

    def _is_blank(self, row: Row) -> bool:
        return all(row.cell(column) == "" for column in self._values.values())

    def _is_electricity(self, row: Row) -> bool:
        return self._medium is None or words(row.text(self._medium)) not in _OTHER_MEDIA

    def messages(self) -> Iterator[Message | InputError]:
        unpaired: dict[tuple[object, ...], tuple[int, dict[str, Decimal]]] = {}
        others = 0
        for row in self._table.rows():
            if not self._is_electricity(row) or (self._is_sparse and self._is_blank(row)):
                others += 1
                continue
            if len(unpaired) > MOST_UNPAIRED:
                raise self._table.fault(row, "HT and NT lie too far apart; sort the rows by location")
            try:
                data, values = self._fields(row), self._register_values(row)
                if self._register and "total" not in values and len(values) == 1:
                    key = tuple(data.values())
                    first_row, other = unpaired.pop(key, (0, {}))
                    if other.keys() == values.keys():
                        yield self._lacks_partner(first_row, other)
                    values = other | values
                    if len(values) == 1:
                        unpaired[key] = row.number, values
                        continue
                yield message(ReadingSubmitted, data | {"values": values})
            except CellError as error:
                yield self._table.fault(row, error)
        yield from (self._lacks_partner(*waiting) for waiting in unpaired.values())
        if others:
            remark(self._table.path, f"rows that hold no electricity reading were left out: {others}")

    def _lacks_partner(self, row: int, values: dict[str, Decimal]) -> InputError:
        missing = "NT" if "ht" in values else "HT"
        return self._table.fault(
            row, CellError(self._register, f"no row has the {missing} value to go with it")
        )

    def _fields(self, row: Row) -> dict[str, Any]:
        self._table.check_width(row)
        field, location = self._locate(row)
        return {
            field: location,
            "read_at": self._read_at(row, location),
            "origin": chosen(row, self._origin, _ORIGINS) or self._default_origin,
            "meter_number": row.text(self._meter) or None,
            "status": status_in(row, self._status),
        }

    def _read_at(self, row: Row, location: str) -> date | datetime:
        stamp = self._time.stamps(row)[-1]
        if not isinstance(stamp, datetime):
            if not self._dates_are_midnights:
                return stamp
            stamp = datetime.combine(stamp, time.min)
        moments = self._time.moments(stamp)
        if not moments:
            raise CellError(self._time.main.day, "the clocks skip this time; is --timezone needed?")
        key = location, stamp, row.text(self._register)
        moment = moments[-1] if key in self._repeated else moments[0]
        if len(moments) > 1:
            self._repeated.add(key)
        return moment.astimezone(BERLIN)

    def _register_values(self, row: Row) -> dict[str, Decimal]:
        values = {}
        for register, column in self._values.items():
            if (value := self._number(row, column)) is None:
                continue
            unit = self._units[register](row)
            if unit not in KWH_PER:
                raise CellError(column, "is a power, not a register reading")
            if value < 0:
                raise CellError(column, "is negative")
            values[register] = plain(value * KWH_PER[unit])
        if self._register and len(self._values) == 1 and values:
            return {chosen(row, self._register, _REGISTERS) or "total": values["total"]}
        wanted = ("ht", "nt") if values.keys() & {"ht", "nt"} or "total" not in self._values else ("total",)
        for register in wanted:
            if register not in values:
                raise CellError(self._values[register], "is empty")
        return {register: values[register] for register in wanted}
