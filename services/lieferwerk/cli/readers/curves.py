"""Reads a load curve, and makes one message of each day, so that overlapping files repeat nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from lieferwerk.cli.readers.common import (
    KW_PER,
    KWH_PER,
    NOT_OURS,
    REGISTER_VALUE,
    UNITS,
    Locator,
    UnitReader,
    message,
    not_empty,
    optional,
    plain,
    status_in,
)
from lieferwerk.cli.table_options import remark
from lieferwerk.metering.curves import LENGTHS_MINUTES
from lieferwerk_shared.domain.days import BERLIN, day_of
from lieferwerk_shared.domain.money import rounded
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.readings import CurveSubmitted, Status
from lieferwerk_shared.tables import (
    TIME_WORDS,
    CellError,
    Column,
    Hints,
    Interval,
    NumberReader,
    Series,
    Table,
    read_table,
)

_ENERGY = r"\w*verbrauch|consumption|usage|\w*energie\w*|energy|bezug|\w*menge|wert|messwert|values?|[km]?wh"
_POWER = r"\w*leistung|power|last|lastgang|load|demand|[km]?w"
_SUBSTITUTE = r"ersatzwerte?|substitute"
_FINEST_KWH = Decimal("1e-9")


class Value(NamedTuple):
    start: datetime
    kwh: Decimal | None
    status: Status
    row: int


@dataclass
class Day:
    """The values of one location that the next message will hold."""

    day: date
    minutes: int
    values: dict[datetime, Value] = field(default_factory=dict)


def read_curve(
    path: Path,
    *,
    malo: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    hints: Hints | None = None,
) -> Iterator[Message | InputError]:
    table = read_table(path, header=TIME_WORDS, hints=hints)
    locate = Locator(table, malo)
    values = table.named(column, option="--column") if column else _value_column(table, locate)
    return not_empty(table, _Curve(table, values, locate, unit).messages())


def _value_column(table: Table, locate: Locator) -> Column:
    """Energy is what is billed; a register's steps are as exact; a mean power comes last."""
    ours = [column for column in table.columns if not column.says(f"{NOT_OURS}|{_SUBSTITUTE}|^einheit$")]
    registers = [column for column in ours if column.says(REGISTER_VALUE)]
    powers = [c for c in ours if c.says(_POWER) and not c.says("[km]?wh") and c not in registers]
    energies = [c for c in ours if c.says(_ENERGY) and c not in registers + powers]
    found = energies or registers or powers
    if len({column.name for column in found}) == 1 < len(found):
        # Some portals set the days' totals beside the quarter hours, under the same titles.
        found = [column for column in found if _is_a_curve(table, column, locate)] or found
    column = table.one(found, what="the curve", option="--column")
    if len(energies + registers + powers) > 1:
        remark(table.path, f"the curve is read from column {column}; --column chooses another")
    return column


def _is_a_curve(table: Table, column: Column, locate: Locator) -> bool:
    first = list(islice(Series(table, column, stamps="start", group=locate.column), 1))
    return any(isinstance(item, Interval) and item.minutes in LENGTHS_MINUTES for item in first)


class _Curve:
    def __init__(self, table: Table, values: Column, locate: Locator, unit: str | None) -> None:
        self._table, self._values, self._locate = table, values, locate
        self._is_register = values.says(REGISTER_VALUE)
        self._unit = UnitReader(table, values, unit, default="kwh" if self._is_register else None)
        self._status = optional(table, "status|qualitaet|quality")
        self._substitute = optional(table, _SUBSTITUTE)
        self._number = NumberReader(table, [values, *filter(None, [self._substitute])], unit=UNITS)
        self._series = Series(table, values, stamps="end" if self._is_register else None, group=locate.column)
        self._registers: dict[tuple[str, str], Value] = {}
        remark(table.path, self._series.remark)

    def messages(self) -> Iterator[Message | InputError]:
        days: dict[tuple[str, str], Day] = {}
        for item in self._series:
            if isinstance(item, InputError):
                yield item
                continue
            if item.minutes not in LENGTHS_MINUTES:
                lengths = ", ".join(map(str, LENGTHS_MINUTES))
                cause = f"an interval of {item.minutes} minutes is none of {lengths}"
                if not days:
                    raise self._table.fault(item.row, f"{cause}; see --minutes, or import it as readings")
                yield self._table.fault(item.row, cause)
                continue
            try:
                location = self._locate(item.row)
                if (value := self._value(item, location)) is None:
                    continue
                day = days.get(location)
                if day is None or (day.day, day.minutes) != (day_of(value.start), item.minutes):
                    yield from self._finish(location, day)
                    day = days[location] = Day(day_of(value.start), item.minutes)
                if (other := day.values.setdefault(value.start, value)).kwh != value.kwh:
                    raise CellError(self._values, f"row {other.row} has another value for the same time")
            except CellError as error:
                yield self._table.fault(item.row, error)
        for location, day in days.items():
            yield from self._finish(location, day)

    def _value(self, interval: Interval, location: tuple[str, str]) -> Value | None:
        row, start, minutes = interval
        if start.second or start.minute % minutes:
            raise CellError(None, f"its time does not lie on the grid of {minutes} minutes")
        kwh, status = self._number(row, self._values), None
        if kwh is None and self._substitute:
            kwh, status = self._number(row, self._substitute), "substitute"
        if kwh is None:
            return None if self._is_register else Value(start, None, "measured", row.number)
        if kwh < 0:
            raise CellError(self._values, "is negative")
        unit = self._unit(row)
        kwh = kwh * KWH_PER[unit] if unit in KWH_PER else kwh * KW_PER[unit] * minutes / 60
        value = Value(
            start,
            plain(rounded(kwh, _FINEST_KWH)),
            "substitute" if status else status_in(row, self._status),
            row.number,
        )
        return self._step_to(value, minutes, location) if self._is_register else value

    def _step_to(self, value: Value, minutes: int, location: tuple[str, str]) -> Value | None:
        """Return the energy between this register value and the row before, if they are neighbours."""
        previous, self._registers[location] = self._registers.get(location, value), value
        earlier, later = sorted((previous, value), key=lambda v: v.start)
        if later.start - earlier.start != timedelta(minutes=minutes):
            return None
        assert earlier.kwh is not None and later.kwh is not None
        if later.kwh < earlier.kwh:
            raise CellError(self._values, f"the register runs backwards between this and row {previous.row}")
        return later._replace(kwh=plain(later.kwh - earlier.kwh))

    def _finish(self, location: tuple[str, str], day: Day | None) -> Iterator[Message | InputError]:
        if day is None or all(value.kwh is None for value in day.values.values()):
            return
        first, step = min(day.values), timedelta(minutes=day.minutes)
        slots = [day.values.get(first + n * step) for n in range((max(day.values) - first) // step + 1)]
        status = [value.status if value else "measured" for value in slots]
        data = {
            location[0]: location[1],
            "start": first.astimezone(BERLIN).isoformat(),
            "minutes": day.minutes,
            "kwh": [value.kwh if value else None for value in slots],
            "status": status if set(status) != {"measured"} else None,
        }
        try:
            yield message(CurveSubmitted, data)
        except CellError as error:
            yield self._table.fault(day.values[first].row, error)
