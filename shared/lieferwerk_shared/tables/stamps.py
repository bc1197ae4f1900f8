"""Reads dates and times in the forms that portals and spreadsheets write."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from functools import lru_cache

from lieferwerk_shared.domain.days import in_known_years
from lieferwerk_shared.tables.files import Cell
from lieferwerk_shared.tables.table import CellError, Column, Row, Table, quoted

Stamp = date | datetime
"""A datetime is naive unless the cell itself gave an offset."""

_MONTHS = (
    "jan|jän",
    "feb",
    "mar|mär|mrz|mae",
    "apr",
    "ma[iy]",
    "jun",
    "jul",
    "aug",
    "sep",
    "o[ck]t",
    "nov",
    "de[cz]",
)
_NAME = r"[^\W\d_]{3,9}"
_DATE = re.compile(
    rf"(?:(?:mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]*\.?,? )?"
    rf"(?P<date>\d{{1,4}}[-./] ?\d\d?[-./] ?(?:\d{{4}}|\d\d?)|20\d{{6}}"
    rf"|\d\d?[-. ] ?{_NAME}\.?,?[- ](?:\d{{4}}|\d\d)|{_NAME}\.? \d\d?,? \d{{4}})(?:(?:t|,? +)(?P<rest>.+))?"
)
_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(am|pm|uhr)?"
    r" ?\(?(z|utc|gmt|ces?t|mes?z|[-+]\d\d(?::?\d\d)?)?\)?"
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_RANGE = re.compile(r" (?:-|–|bis|to) |–|(?<=^\d\d:\d\d)-(?=\d\d:\d\d$)")
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](?:\d{4}|\d\d)\b")
_SPREADSHEET_EPOCH = datetime.combine(date(1899, 12, 30), time.min)
_SERIAL = re.compile(r"[3-7]\d{4}(?:[.,]\d+)?")


class StampReader:
    """Reads the dates of some columns. Where they look like 01/02/2024, it scans the file for their order."""

    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self._day_first = (table.hints.date_order or _date_order(table, columns)) == "dmy"

    def __call__(self, row: Row, column: Column, clock: Column | None = None) -> Stamp:
        """Return the cell's date or timestamp, with the time of day from `clock` if that is filled."""
        return self.range(row, column, clock)[0]

    def range(self, row: Row, column: Column, clock: Column | None = None) -> list[Stamp]:
        """Return one stamp, or two for a cell like "01.10.2024 00:00 - 01.10.2024 01:00"."""
        stamps: list[Stamp] = []
        for source in (column, clock) if clock and row.cell(clock) != "" else (column,):
            cell, day = row.cell(source), stamps[0] if stamps else None
            try:
                stamps = []
                for part in _RANGE.split(cell) if isinstance(cell, str) else (cell,):
                    stamps.append(self._stamp(part, stamps[0] if stamps else day))
            except (ValueError, OverflowError) as error:
                cause = f"{quoted(cell)} is not a valid date or time: {error}" if cell else "is empty"
                raise CellError(source, cause) from None
        return stamps

    def _stamp(self, cell: Cell, day: Stamp | None) -> Stamp:
        """Read a cell. With `day`, it may hold a time of day alone."""
        if isinstance(cell, date):
            return _to_the_second(in_known_years(cell))
        if isinstance(cell, time | timedelta):
            if day is None:
                raise ValueError("the date is missing")
            if isinstance(cell, time):
                return _to_the_second(datetime.combine(day, cell))
            return _to_the_second(datetime.combine(day, time.min) + cell)
        text = str(cell).strip().lower().replace("\u00a0", " ").replace("\u202f", " ")
        if match := _DATE.fullmatch(text):
            day = _date(match["date"], self._day_first)
            return _with_time(day, match["rest"]) if match["rest"] else day
        if _SERIAL.fullmatch(text):
            seconds = Decimal(text.replace(",", ".")) * 86_400
            moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(seconds))
            return in_known_years(moment.date() if text.isdigit() else moment)
        if day is None:
            raise ValueError("write it like 31.12.2026 or 2026-12-31 18:00")
        return _with_time(day, text)


def _to_the_second(stamp: Stamp) -> Stamp:
    if not isinstance(stamp, datetime):
        return stamp
    return (stamp + timedelta(milliseconds=500)).replace(microsecond=0)


@lru_cache(maxsize=1024)
def _date(text: str, day_first: bool) -> date:
    parts = re.findall(r"\d+", text)
    if name := re.search(_NAME, text):
        months = [n for n, pattern in enumerate(_MONTHS, 1) if re.match(pattern, name[0])]
        if not months:
            raise ValueError("unknown month")
        day, month, year = parts[0], str(months[0]), parts[1]
    elif len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(parts[0]) == 4:
        year, month, day = parts
    elif day_first or "." in text:
        day, month, year = parts
    else:
        month, day, year = parts
    return in_known_years(date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day)))


def _with_time(day: date, text: str) -> datetime:
    since_midnight, zone = _time(text)
    return datetime.combine(day, time.min, zone) + since_midnight


@lru_cache(maxsize=1024)
def _time(text: str) -> tuple[timedelta, timezone | None]:
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError("write the time like 18:00")
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4] in ("am", "pm") and hour <= 12:
        hour = hour % 12 + (12 if match[4] == "pm" else 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("there is no such time of day")
    zone = None
    if match[5] in _ZONE_HOURS:
        zone = timezone(timedelta(hours=_ZONE_HOURS[match[5]]))
    elif match[5]:
        offset = timedelta(hours=int(match[5][1:3]), minutes=int(match[5][3:].lstrip(":") or 0))
        zone = timezone(-offset if match[5][0] == "-" else offset)
    return timedelta(hours=hour, minutes=minute, seconds=second), zone


def _date_order(table: Table, columns: Sequence[Column]) -> str:
    doubtful: tuple[Row, Column] | None = None
    for row in table.rows():
        for column in columns:
            if match := _EITHER_ORDER.match(row.text(column)):
                first, second = int(match[1]), int(match[2])
                if (first > 12) != (second > 12):
                    return "dmy" if first > 12 else "mdy"
                if first != second:
                    doubtful = doubtful or (row, column)
    if doubtful is None:
        return "dmy"
    row, column = doubtful
    cause = f"{quoted(row.cell(column))} may begin with the day or the month"
    raise table.fault(row, CellError(column, f"{cause}; say which with --date-order dmy or --date-order mdy"))
