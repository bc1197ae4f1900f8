"""Working days towards customers, working days of the energy market, and the post."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Literal

import holidays

from lieferwerk_shared.domain.days import ONE_DAY, Span

State = Literal[
    "BB", "BE", "BW", "BY", "HB", "HE", "HH", "MV", "NI", "NW", "RP", "SH", "SL", "SN", "ST", "TH"
]
SATURDAY, SUNDAY = 5, 6
TIME_TO_PAY = Span(days=14)


@cache
def public_holidays(year: int, state: State | None = None) -> frozenset[date]:
    return frozenset(holidays.country_holidays("DE", subdiv=state, years=year))


@dataclass(frozen=True, slots=True)
class WorkingDays:
    includes: Callable[[date], bool]

    def add(self, day: date, count: int) -> date:
        """Return the `count`-th working day after `day`, or before it if `count` is negative."""
        step = timedelta(days=1 if count > 0 else -1)
        for _ in range(abs(count)):
            day += step
            while not self.includes(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return self.add(day - ONE_DAY, 1)

    def on_or_before(self, day: date) -> date:
        return self.add(day + ONE_DAY, -1)


@cache
def customer_days(state: State | None) -> WorkingDays:
    """Monday to Friday, less the holidays of the state, or the nationwide ones where none is known."""
    return WorkingDays(lambda day: day.weekday() < SATURDAY and day not in public_holidays(day.year, state))


@cache
def _is_market_day(day: date) -> bool:
    # Imported late: the package builds its calendar on import, which most commands never need.
    from bdew_datetimes.periods import is_bdew_working_day

    return is_bdew_working_day(day)


MARKET_DAYS = WorkingDays(_is_market_day)
"""A holiday in any one state counts everywhere, as do 24 and 31 December."""


@dataclass(frozen=True, slots=True)
class Post:
    """How long letters to one customer take."""

    working_days: WorkingDays
    days_under_way: int

    def arrival(self, sent_on: date) -> date:
        return self.working_days.add(sent_on, self.days_under_way)

    def earliest_due(self, sent_on: date) -> date:
        """Return the first day on which a demand can fall due (§ 40c Abs. 1 EnWG, § 193 BGB)."""
        return self.working_days.on_or_after(TIME_TO_PAY.after(self.arrival(sent_on)))

    def last_sending_day(self, *, arriving_by: date) -> date:
        last_arrival = self.working_days.on_or_before(arriving_by)
        return self.working_days.add(last_arrival, 1 - self.days_under_way) - ONE_DAY
