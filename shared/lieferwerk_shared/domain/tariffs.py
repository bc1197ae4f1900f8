"""What every service may know of a tariff. The prices in the same file are read by `pricing` alone."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, PlainSerializer, PlainValidator

from lieferwerk_shared.domain.days import BERLIN, SpanText
from lieferwerk_shared.domain.terms import Table

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_MINUTES = 24 * 60
WINTER_TIME = timezone(timedelta(hours=1))
_POINT = rf"(?:({'|'.join(WEEKDAYS)}) )?([01]\d|2[0-3]|24(?=:00)):(00|15|30|45)"


@dataclass(frozen=True, slots=True)
class Window:
    """A stretch of every day ("22:00-06:00") or of every week ("Sat 13:00-Mon 06:00")."""

    text: str
    start_minute: int
    length_minutes: int
    cycle_minutes: int

    @classmethod
    def parse(cls, text: object) -> Self:
        if isinstance(text, cls):
            return text
        match = re.fullmatch(f"{_POINT} ?- ?{_POINT}", str(text))
        if not match or bool(match[1]) != bool(match[4]):
            raise ValueError('write a window like "22:00-06:00" or "Sat 13:00-Mon 06:00", in quarter hours')
        start, end = (
            WEEKDAYS.index(day or "Mon") * DAY_MINUTES + int(hour) * 60 + int(minute)
            for day, hour, minute in (match.groups()[:3], match.groups()[3:])
        )
        cycle = DAY_MINUTES * (7 if match[1] else 1)
        return cls(str(text), start, (end - start) % cycle or cycle, cycle)

    def __contains__(self, local: datetime) -> bool:
        minute = local.weekday() * DAY_MINUTES + local.hour * 60 + local.minute
        return (minute - self.start_minute) % self.cycle_minutes < self.length_minutes


WindowText = Annotated[Window, PlainValidator(Window.parse), PlainSerializer(lambda window: window.text)]


class OffPeak(Table):
    """The hours that count as NT."""

    windows: tuple[WindowText, ...]
    clock: Literal["legal-time", "winter-time"] = "legal-time"

    def __contains__(self, moment: datetime) -> bool:
        local = moment.astimezone(BERLIN if self.clock == "legal-time" else WINTER_TIME)
        return any(local in window for window in self.windows)


class Tariff(Table):
    model_config = ConfigDict(extra="ignore")

    id: str
    """The file's name without its ending."""
    name: str
    terms: str
    valid_from: date
    first_term: SpanText | None = None
    """Where the terms leave the first term to the contract."""
    off_peak: OffPeak | None = None
    by_interval: bool = False
    """Prices depend on the time of day, so the tariff needs a load curve."""
