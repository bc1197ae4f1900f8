"""Places the rows of a table in time: which columns, which zone, start or end, and the changes of clock."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lieferwerk_shared.domain.days import BERLIN, ONE_DAY
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.tables.stamps import Stamp, StampReader
from lieferwerk_shared.tables.table import CellError, Column, Row, Table

_STARTS = r"von|ab|from|start\w*|begin\w*|\w*beginn|anfang"
_ENDS = r"bis|to|until|ende?|end(?:zeit|datum|time|date)\w*|\w+ende"
TIME_WORDS = (
    r"\w*datum|\w*date|\w*zeit|\w*zeitpunkt|\w*zeitraum|zeitstempel|\w*time|timestamp|(?:ablese|stich)?tag|day"
    rf"|mtu|period|interval+|read at|read on|abgelesen am|{_STARTS}|{_ENDS}"
)
"""The header of every table of readings or of a series has one of these."""
SAMPLE_ROWS = 50
MINUTE = timedelta(minutes=1)


class Interval(NamedTuple):
    row: Row
    start: datetime
    """In UTC."""
    minutes: int


class Source(NamedTuple):
    """A column of dates or timestamps, and the separate column with the time of day, if there is one."""

    day: Column
    clock: Column | None = None

    def says(self, pattern: str) -> bool:
        return (self.clock or self.day).says(pattern)


class TimeColumns:
    """Finds the columns that say when. `beside` picks the nearest of several tables set side by side."""

    def __init__(self, table: Table, *, beside: Column) -> None:
        self._table = table
        named = table.hints.time_column
        candidates = [column for column in table.matching(TIME_WORDS) if column != beside]
        chosen = [table.named(named, option="--time-column")] if named else []
        self.read = StampReader(table, chosen or candidates)
        self._sample = list(islice(table.rows(), SAMPLE_ROWS))
        days = [column for column in chosen or candidates if self._holds(Source(column))]
        # Where nothing can be read, the rows' own faults say more than "no such column".
        days = _nearest_of_each_name(days or chosen or candidates[:1], beside)
        days = [c for c in days if c.says("utc")] or days
        sources = [Source(day) for day in days]
        others = _nearest_of_each_name([c for c in candidates if not self._holds(Source(c))], beside)
        for clock in others:
            day = min(days, key=lambda day: (day.place > clock.place, abs(day.place - clock.place)))
            if clock != day and self._holds(Source(day, clock)):
                sources = [*(s for s in sources if s != Source(day)), Source(day, clock)]
        ends = [s for s in sources if s.says(_ENDS) and not s.says(_STARTS)]
        starts = [s for s in sources if s not in ends]
        starts = [s for s in starts if s.says(_STARTS)] or starts
        table.one([s.clock or s.day for s in starts or ends], what="the time", option="--time-column")
        self.main = (starts or ends)[0]
        self.end = ends[0] if starts and len(ends) == 1 else None
        self.zone = _zone(table, self.main)

    def _holds(self, source: Source) -> bool:
        for row in self._sample:
            try:
                self.read(row, *source)
            except CellError:
                continue
            if source.clock is None or row.cell(source.clock) != "":
                return True
        return False

    def stamps(self, row: Row) -> list[Stamp]:
        """Return the row's stamp, or its start and its end."""
        self._table.check_width(row)
        stamps = self.read.range(row, *self.main)
        return [stamps[0], self.read(row, *self.end)] if self.end else stamps

    def moments(self, stamp: Stamp) -> list[datetime]:
        """Return what the stamp can mean in UTC: two in October's repeated hour, none in March's lost one."""
        local = _as_datetime(stamp)
        if local.tzinfo:
            return [local.astimezone(UTC)]
        first, second = (local.replace(tzinfo=self.zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        return [first] if first == second else [first, second] if first < second else []


def _nearest_of_each_name(columns: list[Column], beside: Column) -> list[Column]:
    by_distance = sorted(columns, key=lambda c: (c.place > beside.place, abs(c.place - beside.place)))
    return sorted({column.name: column for column in reversed(by_distance)}.values())


def _zone(table: Table, source: Source) -> tzinfo:
    name = table.hints.timezone
    if name is None:
        return UTC if source.says("utc|gmt") or source.day.says("utc|gmt") else BERLIN
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone: there is no zone {name!r}; try UTC or Europe/Berlin") from None


def _as_datetime(stamp: Stamp) -> datetime:
    return stamp if isinstance(stamp, datetime) else datetime.combine(stamp, time.min)


class Series:
    """The intervals to which the values of one column belong.

    `stamps` says whether a lone stamp starts or ends its interval, where the kind of value settles that.
    `group` is a column that tells several series in one file apart.
    """

    def __init__(
        self, table: Table, values: Column, *, stamps: str | None = None, group: Column | None = None
    ) -> None:
        self._table, self._values, self._group = table, values, group
        self._time = TimeColumns(table, beside=values)
        self.remark: str | None = None
        """What was concluded from the data and should be told to the user."""
        self._ends_only = self._descending = False
        self._step = timedelta(minutes=table.hints.minutes or 0)
        self._survey(stamps)

    def _survey(self, stamps: str | None) -> None:
        steps: Counter[timedelta] = Counter()
        latest: dict[str, datetime] = {}
        earliest: datetime | None = None
        ranges = False
        for row in self._table.rows():
            try:
                found = self._time.stamps(row)
            except CellError:
                continue
            stamp, group = _as_datetime(found[0]), row.text(self._group)
            stamp = stamp.replace(tzinfo=stamp.tzinfo or self._time.zone)
            ranges |= len(found) > 1
            if group in latest and stamp != latest[group] and abs(stamp - latest[group]) <= ONE_DAY:
                steps[stamp - latest[group]] += 1
            latest[group], earliest = stamp, min(stamp, earliest or stamp)
        usual = max(steps, key=lambda step: (steps[step], -abs(step)), default=timedelta())
        self._descending = usual < timedelta()
        if ranges or earliest is None:
            return
        self._step = self._step or abs(usual)
        if not self._step or self._step % MINUTE:
            raise InputError(f"{self._table.path}: the length of an interval is unclear; give --minutes")
        main = self._time.main
        named = "end" if main.says(_ENDS) else "start" if main.says(_STARTS) else None
        self._ends_only = (self._table.hints.stamps or stamps or named or self._conclude(earliest)) == "end"

    def _conclude(self, earliest: datetime) -> str:
        """An export begins with a day, so its first stamp is midnight or one interval later."""
        for local in (earliest, earliest.astimezone(BERLIN)):
            since_midnight = timedelta(hours=local.hour, minutes=local.minute)
            if since_midnight in (timedelta(), self._step):
                kind, other = ("end", "start") if since_midnight else ("start", "end")
                self.remark = (
                    f"the stamps begin at {local:%H:%M}, so each is read as the {kind} of its interval; "
                    f"--stamps {other} says otherwise"
                )
                return kind
        raise InputError(
            f"{self._table.path}: a stamp may be the start or the end of its interval; "
            "say which with --stamps start or --stamps end"
        )

    def __iter__(self) -> Iterator[Interval | InputError]:
        """Stream the intervals in the file's order, and a fault in place of each bad row."""
        taken: set[tuple[str, datetime]] = set()
        for row in self._table.rows():
            try:
                if interval := self._place(row, taken):
                    yield interval
            except CellError as error:
                if row.cell(self._values) != "":
                    yield self._table.fault(row, error)

    def _place(self, row: Row, taken: set[tuple[str, datetime]]) -> Interval | None:
        stamps = [_as_datetime(stamp) for stamp in self._time.stamps(row)]
        step = self._length(*stamps) if len(stamps) == 2 else self._step
        if not step or len(stamps) > 2:
            raise CellError(self._time.main.day, "does not give a start and a later end")
        starts = self._time.moments(stamps[0])
        if self._ends_only:
            # Portals write the end of the last summer-time interval as 02:00 or as 03:00.
            starts = sorted({*(end - step for end in starts), *self._time.moments(stamps[0] - step)})
        if not starts:
            if row.text(self._values).strip("0.,-"):
                raise CellError(self._time.main.day, "the clocks skip this time; is --timezone needed?")
            return None
        if len(starts) > 1:
            group = row.text(self._group)
            starts = starts[::-1] if self._descending else starts
            starts = [start for start in starts if (group, start) not in taken] or starts[-1:]
            taken.add((group, starts[0]))
        return Interval(row, starts[0], step // MINUTE)

    def _length(self, start: datetime, end: datetime) -> timedelta:
        """Return the length on the clock face, less the hour that a change of clock adds or takes."""
        if bool(start.tzinfo) != bool(end.tzinfo):
            start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
        # An end of 00:14:59 means 00:15.
        minutes = -((start - end) // MINUTE)
        if not start.tzinfo:
            around = (start - 2 * 60 * MINUTE, start + 3 * 60 * MINUTE)
            if len({moment.replace(tzinfo=self._time.zone).utcoffset() for moment in around}) > 1:
                # SMARD even dates the end of the hour before the change a day early.
                minutes = (minutes % 60 or 60) if minutes <= 120 else minutes
        if minutes < 0 and end.time() == time.min:
            minutes += 24 * 60
        return max(minutes, 0) * MINUTE
