"""The deadlines of the 24-hour switch (GPKE), and the withdrawal period."""

from datetime import date, datetime, time

from lieferwerk_shared.domain.calendars import MARKET_DAYS, State, customer_days
from lieferwerk_shared.domain.days import ONE_DAY, Span, at

WITHDRAWAL_PERIOD = Span(days=14)


def earliest_last_day(*, sent_on: date) -> date:
    """Return the first last day that a message can name: a whole market working day must lie between."""
    return MARKET_DAYS.add(sent_on, 1)


def earliest_first_day(*, sent_on: date) -> date:
    return earliest_last_day(sent_on=sent_on) + ONE_DAY


def next_working_day_at(hour: int, *, after: date) -> datetime:
    """Return that hour of the first market working day after a day; 24 is the end of it."""
    day = MARKET_DAYS.add(after, 1)
    return at(day + ONE_DAY) if hour == 24 else at(day, time(hour))


def withdrawal_deadline(*, concluded_on: date, state: State | None) -> date:
    """Return the last day on which a consumer may send a withdrawal (§§ 355 Abs. 2 and 193 BGB)."""
    return customer_days(state).on_or_after(WITHDRAWAL_PERIOD.after(concluded_on))
