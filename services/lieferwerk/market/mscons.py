"""The values of an MSCONS message, of whichever use case, as exact numbers with their times."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from lieferwerk.market.edifact.dates import moment_of
from lieferwerk.market.edifact.faults import ErrorCode, Rejection
from lieferwerk.market.edifact.segments import COMPONENT, ELEMENT, Group, Segment, amount_of

_QUANTITY, _BEGIN, _END = f"QTY{ELEMENT}", f"DTM{ELEMENT}163{COMPONENT}", f"DTM{ELEMENT}164{COMPONENT}"
_CLOCK = {f"{minute // 60:02}{minute % 60:02}": timedelta(minutes=minute) for minute in range(24 * 60)}


@dataclass(slots=True)
class Value:
    qualifier: str
    amount: Decimal
    unit: str
    start: datetime | None = None
    end: datetime | None = None
    notes: tuple[str, ...] = ()
    """Its other segments, tokenized: further dates, and statuses."""


@dataclass(frozen=True, slots=True)
class Series:
    """The values of one register (LIN) at one location (LOC)."""

    location: str
    configuration_id: str
    meter_number: str
    obis: str
    values: list[Value]


def series_in(body: Group) -> Iterator[Series]:
    for point in body.split("LOC")[1]:
        head, lines = point.split("LIN")
        location = head.need("LOC")
        for line in lines:
            values = _values(line.segments)
            if step := head.find("DTM+672"):
                _number_off(values, moment_of(head.need("DTM+163")), step)
            yield Series(
                # Editions before 2.1 put the id into the fourth component.
                location=location.value(2) or location.value(2, 4),
                configuration_id=head.reference("AGK"),
                meter_number=head.reference("MG"),
                obis=line.find("PIA+5").value(2),
                values=values,
            )


def _values(segments: Sequence[str]) -> list[Value]:
    """A load curve spends its time here, so this works on the text and builds no `Segment`."""
    values: list[Value] = []
    value = Value("", Decimal(0), "")
    previous_end = None
    for text in segments:
        if text.startswith(_QUANTITY):
            qualifier, _, rest = text[4:].partition(COMPONENT)
            amount, _, unit = rest.partition(COMPONENT)
            previous_end = value.end
            values.append(value := Value(qualifier, amount_of(amount, f"QTY+{qualifier[:3]}"), unit))
        elif text.startswith(_BEGIN):
            value.start = _moment(text[8:], "163", previous_end)
        elif text.startswith(_END):
            value.end = _moment(text[8:], "164", value.start)
        elif len(value.notes) < 20:
            value.notes += (text,)
    return values


def _moment(rest: str, qualifier: str, earlier: datetime | None) -> datetime:
    midnight, clock = _midnight(rest[:8], rest[12:]), _CLOCK.get(rest[8:12])
    if midnight and clock is not None:
        return midnight + clock
    return moment_of(Segment(f"DTM{ELEMENT}{qualifier}{COMPONENT}{rest}"), not_before=earlier)


@lru_cache(maxsize=1024)
def _midnight(day: str, offset_and_format: str) -> datetime | None:
    """Return the start of a day in format 303, which a curve names some two hundred times."""
    if offset_and_format[3:] != f"{COMPONENT}303":
        return None
    try:
        return moment_of(Segment(f"DTM{ELEMENT}{COMPONENT}{day}0000{offset_and_format}"))
    except Rejection:
        return None


def _number_off(values: list[Value], start: datetime, step: Segment) -> None:
    """Old editions give one start and a length of time (DTM+672) instead of each value's own."""
    if not re.fullmatch("[0-9]{1,4}", step.value(1, 2)):
        raise Rejection(ErrorCode.BAD_FORMAT, "DTM+672", "give the minutes of an interval")
    length = timedelta(minutes=int(step.value(1, 2)))
    for position, value in enumerate(values):
        value.start = value.start or start + position * length
        value.end = value.end or value.start + length
