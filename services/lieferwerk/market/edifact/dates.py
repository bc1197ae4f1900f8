"""DTM segments. The market writes moments in UTC, and a day as the German midnight at which it begins."""

import re
from datetime import UTC, date, datetime, timedelta

from lieferwerk.market.edifact.faults import ErrorCode, Rejection, shown
from lieferwerk.market.edifact.segments import Segment
from lieferwerk_shared.domain.days import BERLIN, FIRST_YEAR, LAST_YEAR, ONE_DAY, day_of

_FORMATS = {
    "102": re.compile(r"([0-9]{8})()()"),
    "203": re.compile(r"([0-9]{8})([0-9]{4})()"),
    "303": re.compile(r"([0-9]{8})([0-9]{4})([+-][0-9]{2})"),
    "304": re.compile(r"([0-9]{8})([0-9]{6})([+-][0-9]{2})"),
}


def moment_of(dtm: Segment, *, not_before: datetime | None = None) -> datetime:
    """Return the moment in UTC. A format without an offset means German time.

    In the hour that October repeats, such a time is the first that is not before `not_before`.
    """
    where, value, form = f"DTM+{dtm.value(1)}", dtm.value(1, 2), dtm.value(1, 3)
    if form not in _FORMATS:
        raise Rejection(ErrorCode.UNKNOWN_CODE, where, f"the date format {shown(form)} is not read")
    try:
        if not (match := _FORMATS[form].fullmatch(value)):
            raise ValueError
        day, clock, offset = match.groups()
        moment = datetime.fromisoformat(f"{day}T{clock or '0000'}{offset}")
    except ValueError:
        raise Rejection(ErrorCode.BAD_FORMAT, where, f"{shown(value)} is no date of format {form}") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        cause = f"the year must lie between {FIRST_YEAR} and {LAST_YEAR}"
        raise Rejection(ErrorCode.IMPLAUSIBLE_TIME, where, cause)
    if offset:
        return moment.astimezone(UTC)
    first = moment.replace(tzinfo=BERLIN).astimezone(UTC)
    if not_before and first < not_before:
        return moment.replace(tzinfo=BERLIN, fold=1).astimezone(UTC)
    return first


def day_beginning(midnight: datetime) -> date:
    """Return the day that begins then. A sender that overlooks summer time is up to two hours out."""
    return day_of(midnight + timedelta(hours=2))


def first_day_of(dtm: Segment) -> date:
    return day_beginning(moment_of(dtm))


def last_day_of(dtm: Segment) -> date:
    """Return the last day before an end, which on the wire is exclusive."""
    return first_day_of(dtm) - ONE_DAY
