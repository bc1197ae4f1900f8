"""Turns MSCONS into the readings, quantities and curves that `metering` takes."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from lieferwerk.market.edifact.dates import day_beginning, first_day_of, moment_of
from lieferwerk.market.edifact.faults import ErrorCode, Rejection, shown
from lieferwerk.market.edifact.segments import Group
from lieferwerk.market.mscons import Series, Value, series_in
from lieferwerk_shared.domain.days import BERLIN, ONE_DAY
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.contracts import Register
from lieferwerk_shared.messages.market_log import ValuesWithdrawn
from lieferwerk_shared.messages.readings import (
    CurveSubmitted,
    QuantitySubmitted,
    ReadingSubmitted,
    ValueStatus,
)

MOST_CURVE_VALUES = 24_000
"""With the longest numbers and statuses, this many still fit into one message."""
LONGEST_GAP = timedelta(days=1)
"""After a longer one a new curve begins, so that two values years apart make no vast message."""

STATUSES: dict[str, ValueStatus] = {
    "220": "measured",
    "Z31": "measured",
    "67": "substitute",
    "Z18": "provisional",
    # Earlier editions: a proposed value.
    "201": "provisional",
}
UNUSABLE = "20"
_BEST_FIRST: tuple[ValueStatus, ...] = ("measured", "substitute", "provisional")

# Electricity (1), any channel, active energy drawn (1), then the kind of value and the tariff.
_DRAWN = re.compile(r"1-[0-9]{1,3}:1\.(?P<kind>[0-9]{1,2})\.(?P<tariff>[0-9])(?:\*255)?")
Tariffs = dict[str, Value]
"""The values for one place and time, by the last digit of their OBIS code."""
Place = tuple[str, str, str]


def readings(body: Group, malo: str | None) -> Iterator[Payload]:
    """13017."""
    found: dict[tuple[Place, datetime | date], Tariffs] = defaultdict(dict)
    for series, tariff in _drawn(body, kinds=("8",)):
        for value in series.values:
            _add(found[_place(series), _read_at(Group(value.notes))], tariff, value)
    for (place, read_at), tariffs in found.items():
        registers = _registers(tariffs)
        notes = Group([note for value in registers.values() for note in value.notes])
        by_customer = any(status.value(3) == "Z83" for status in notes.all("STS+Z33"))
        yield ReadingSubmitted(
            **_origin(body, place, malo),
            read_at=read_at,
            values={register: _kwh(value) for register, value in registers.items()},
            total=_total(tariffs) if "ht" in registers else None,
            origin="customer" if by_customer else "meter-operator",
            meter_number=place[2] or None,
            installed=bool(place[2] and notes.find("DTM+60")),
            status=_worst_status(list(registers.values())),
        )


def quantities(body: Group, malo: str | None) -> Iterator[Payload]:
    """13019. One for a metering location or a configuration corrects a reading, and may be negative."""
    found: dict[tuple[Place, tuple[datetime, datetime]], Tariffs] = defaultdict(dict)
    for series, tariff in _drawn(body, kinds=("9", "8")):
        for value in series.values:
            _add(found[_place(series), _interval(value)], tariff, value)
    for (place, (start, end)), tariffs in found.items():
        values = [tariffs["0"]] if "0" in tariffs else list(tariffs.values())
        correction = not _is_malo(place[0])
        yield QuantitySubmitted(
            **_origin(body, place, malo),
            first_day=day_beginning(start),
            last_day=max(day_beginning(start), day_beginning(end) - ONE_DAY),
            kwh=sum((_kwh(value, signed=correction) for value in values), Decimal(0)),
            nt_kwh=_kwh(tariffs["2"], signed=correction) if "2" in tariffs else None,
            status=_worst_status(values),
            correction=correction,
            origin="grid-operator" if body.need("BGM").value(1) == "Z41" else "meter-operator",
        )


def curves(body: Group, malo: str | None) -> Iterator[Payload]:
    """13018 and 13025, and 13008, which was both before gas and electricity were parted."""
    for series, _ in _drawn(body, kinds=("29", "10"), tariffs="0"):
        origin = _origin(body, _place(series), malo)
        for start, length, values in _runs(series.values):
            status = [value and _status(value) for value in values]
            yield CurveSubmitted(
                **origin,
                start=start.astimezone(BERLIN),
                minutes=length // timedelta(minutes=1),
                kwh=[value and _kwh(value) for value in values],
                status=None if set(status) <= {"measured", None} else status,
            )


def withdrawal(body: Group, _malo: str | None) -> Iterator[Payload]:
    """13006."""
    yield ValuesWithdrawn(document=body.need_reference("ACW"))


def _drawn(body: Group, *, kinds: Sequence[str], tariffs: str = "0123456789") -> list[tuple[Series, str]]:
    """Return the series of energy drawn, each with its tariff. Reactive and fed-in energy is not billed."""
    every = list(series_in(body))
    if not every or not all(series.values for series in every):
        raise Rejection(ErrorCode.MISSING, "QTY", "a message needs a location, and each register a value")
    matches = ((series, _DRAWN.fullmatch(series.obis)) for series in every)
    drawn = [
        (series, m["tariff"]) for series, m in matches if m and m["kind"] in kinds and m["tariff"] in tariffs
    ]
    if not drawn:
        cause = f"{shown(every[0].obis)} is not electricity drawn, which would be 1-b:1.{kinds[0]}.e"
        raise Rejection(ErrorCode.UNKNOWN_OBIS, "PIA+5", cause)
    return drawn


def _place(series: Series) -> Place:
    return series.location, series.configuration_id, series.meter_number


def _is_malo(location: str) -> bool:
    return len(location) == 11 and location.isdigit()


def _origin(body: Group, place: Place, malo: str | None) -> dict[str, Any]:
    """Return the fields that say where values belong, and when they were issued."""
    location, configuration_id, _ = place
    if not (location or configuration_id):
        raise Rejection(ErrorCode.MISSING, "LOC+172", "it names no location, and RFF+AGK no configuration")
    if location and not _is_malo(location) and len(location) != 33:
        raise Rejection(
            ErrorCode.BAD_FORMAT, "LOC+172", f"{shown(location)} is neither a MaLo-ID nor a MeLo-ID"
        )
    return {
        "malo_id": location if _is_malo(location) else malo,
        "melo_id": location if len(location) == 33 else None,
        "configuration_id": configuration_id or None,
        "reference": f"{body.need('NAD+MS').value(2)}:{body.need('BGM').value(2)}",
        "issued_at": moment_of(body.need("DTM+137")),
    }


def _add(tariffs: Tariffs, tariff: str, value: Value) -> None:
    if tariffs.setdefault(tariff, value).amount != value.amount:
        raise Rejection(ErrorCode.REPEATED, "QTY", "a register has two values for the same time")


def _registers(tariffs: Tariffs) -> dict[Register, Value]:
    if tariffs.keys() - {"0"} == {"1", "2"}:
        return {"ht": tariffs["1"], "nt": tariffs["2"]}
    # Many a meter with one register calls it 1.8.1.
    if "0" in tariffs or tariffs.keys() == {"1"}:
        return {"total": tariffs.get("0") or tariffs["1"]}
    raise Rejection(ErrorCode.UNKNOWN_OBIS, "PIA+5", "give the register 1.8.0, or both 1.8.1 and 1.8.2")


def _total(tariffs: Tariffs) -> Decimal:
    """A modern meter may report two tariffs although its contract has one."""
    return _kwh(tariffs["0"]) if "0" in tariffs else _kwh(tariffs["1"]) + _kwh(tariffs["2"])


def _read_at(notes: Group) -> datetime | date:
    """Prefer the moment of a meter change, then the midnight that the value stands for, to the visit."""
    when = notes.find("DTM+60", "DTM+7", "DTM+9") or notes.need("DTM+7")
    if when.value(1) == "9" and when.value(1, 3) == "102":
        return first_day_of(when)
    return moment_of(when).astimezone(BERLIN)


def _interval(value: Value) -> tuple[datetime, datetime]:
    if not (value.start and value.end):
        raise Rejection(ErrorCode.MISSING, "DTM+163", "each value needs a beginning and an end")
    if value.end <= value.start:
        cause = f"the interval from {value.start:%Y-%m-%d %H:%M} UTC does not end after it begins"
        raise Rejection(ErrorCode.EMPTY_INTERVAL, "DTM+164", cause)
    return value.start, value.end


def _runs(values: list[Value]) -> Iterator[tuple[datetime, timedelta, list[Value | None]]]:
    """Yield stretches of equal intervals, each with its start and with None for a missing value."""
    timed = sorted(((*_interval(value), value) for value in values), key=lambda item: item[0])
    first = reached = timed[0][0]
    length = timed[0][1] - first
    run: list[Value | None] = []
    for start, end, value in timed:
        if start != reached or end - start != length or len(run) == MOST_CURVE_VALUES:
            if start < reached:
                cause = f"two values cover {start:%Y-%m-%d %H:%M} UTC"
                raise Rejection(ErrorCode.REPEATED, "DTM+163", cause)
            missing, rest = divmod(start - reached, length)
            fits = start - reached <= LONGEST_GAP and len(run) + missing < MOST_CURVE_VALUES
            if fits and not rest and end - start == length:
                run += [None] * missing
            else:
                yield first, length, run
                first, length, run = start, end - start, []
        run.append(None if value.qualifier == UNUSABLE else value)
        reached = end
    yield first, length, run


def _kwh(value: Value, *, signed: bool = False) -> Decimal:
    if value.unit not in ("", "KWH"):
        raise Rejection(ErrorCode.UNKNOWN_CODE, "QTY", f"the unit {shown(value.unit)} is not kWh")
    if value.amount < 0 and not signed:
        raise Rejection(ErrorCode.BAD_FORMAT, "QTY", f"{value.amount} is negative")
    return value.amount


def _status(value: Value) -> ValueStatus:
    if value.qualifier not in STATUSES:
        raise Rejection(ErrorCode.UNKNOWN_CODE, "QTY", f"the qualifier {shown(value.qualifier)} is unknown")
    return STATUSES[value.qualifier]


def _worst_status(values: list[Value]) -> ValueStatus:
    return max(map(_status, values), key=_BEST_FIRST.index)
