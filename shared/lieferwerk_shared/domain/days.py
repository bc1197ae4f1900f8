"""Days in German legal time, periods of days, and how §§ 187 and 188 BGB count them."""

import calendar
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, PlainSerializer, PlainValidator

BERLIN = ZoneInfo("Europe/Berlin")
ONE_DAY = timedelta(days=1)
FIRST_YEAR, LAST_YEAR = 2000, 2099

Rhythm = Literal["yearly", "half-yearly", "quarterly", "monthly"]
MONTHS_OF: dict[Rhythm, int] = {"yearly": 12, "half-yearly": 6, "quarterly": 3, "monthly": 1}


def at(day: date, clock: time = time.min) -> datetime:
    """Return that time of day, or midnight at the day's start, in German legal time."""
    return datetime.combine(day, clock, BERLIN)


def day_of(moment: datetime) -> date:
    return moment.astimezone(BERLIN).date()


def add_months(day: date, months: int) -> date:
    """Return the same day of another month, or that month's last day (§ 188 Abs. 3 BGB)."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def month_end(day: date) -> date:
    return add_months(day.replace(day=1), 1) - ONE_DAY


def first_of_a_month(*, on_or_after: date) -> date:
    return on_or_after if on_or_after.day == 1 else month_end(on_or_after) + ONE_DAY


def days_in_year(year: int) -> int:
    return 366 if calendar.isleap(year) else 365


@dataclass(frozen=True, slots=True)
class Span:
    """A length of time as terms and statutes give it, such as "6 weeks" or "1 month"."""

    days: int = 0
    months: int = 0

    @classmethod
    def parse(cls, text: object) -> Self:
        if isinstance(text, cls):
            return text
        match = re.fullmatch(r"(\d{1,3}) (day|week|month|year)s?", str(text).strip())
        if not match:
            raise ValueError('write a length of time like "14 days", "6 weeks", "1 month" or "2 years"')
        count = int(match[1])
        if match[2] in ("day", "week"):
            return cls(days=count * 7 if match[2] == "week" else count)
        return cls(months=count * 12 if match[2] == "year" else count)

    def after(self, event: date) -> date:
        """Return the last day of this span when the event's own day does not count (§ 187 Abs. 1 BGB)."""
        return add_months(event, self.months) + timedelta(days=self.days)

    def starting(self, first_day: date) -> date:
        """Return the last day of this span when it begins with `first_day` (§ 187 Abs. 2 BGB)."""
        same_day = add_months(first_day, self.months)
        last_day = same_day - ONE_DAY if same_day.day == first_day.day else same_day
        return last_day + timedelta(days=self.days)

    def __str__(self) -> str:
        count, unit = self._count_and_unit()
        return f"{count} {unit}{'' if count == 1 else 's'}"

    def in_german(self) -> str:
        count, unit = self._count_and_unit()
        one, many = {"day": ("Tag", "Tage"), "week": ("Woche", "Wochen"), "month": ("Monat", "Monate")}[unit]
        return f"{count} {one if count == 1 else many}"

    def _count_and_unit(self) -> tuple[int, str]:
        if self.months:
            return self.months, "month"
        return (self.days // 7, "week") if self.days % 7 == 0 else (self.days, "day")


SpanText = Annotated[
    Span, PlainValidator(Span.parse, json_schema_input_type=str), PlainSerializer(str, return_type=str)
]


@dataclass(frozen=True, slots=True, order=True)
class Period:
    """Consecutive days; both ends belong to it."""

    first_day: date
    last_day: date

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    def __contains__(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day

    def __iter__(self) -> Iterator[date]:
        return (self.first_day + timedelta(days=n) for n in range(self.days))

    def overlap(self, other: "Period") -> "Period | None":
        first_day, last_day = max(self.first_day, other.first_day), min(self.last_day, other.last_day)
        return Period(first_day, last_day) if first_day <= last_day else None

    def cut(self, first_days: Iterable[date]) -> list["Period"]:
        """Split so that each of `first_days` that lies inside begins a part."""
        starts = [self.first_day, *sorted({d for d in first_days if self.first_day < d <= self.last_day})]
        ends = [*(start - ONE_DAY for start in starts[1:]), self.last_day]
        return [Period(*part) for part in zip(starts, ends, strict=True)]

    def by_calendar_year(self) -> list["Period"]:
        return self.cut(date(year, 1, 1) for year in range(self.first_day.year + 1, self.last_day.year + 1))


def billing_period_end(day: date, *, rhythm: Rhythm, supply_began: date) -> date:
    """Return the regular end of the billing period in which `day` lies.

    A year ends the day before an anniversary of the supply; shorter periods end with the calendar.
    """
    if rhythm != "yearly":
        return month_end(add_months(day, -day.month % MONTHS_OF[rhythm]))
    years = max(1, day.year - supply_began.year)
    last_day = Span(months=12 * years).starting(supply_began)
    return last_day if last_day >= day else Span(months=12 * (years + 1)).starting(supply_began)


def in_known_years(day: date) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"the year must lie between {FIRST_YEAR} and {LAST_YEAR}")
    return day


Day = Annotated[date, AfterValidator(in_known_years)]
"""A day from outside. The limit keeps a slipped year digit out of calendars and loops."""
