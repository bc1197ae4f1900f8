"""Builds a location's meters and readings afresh from its contracts and its journal.

Whatever changes the meaning of earlier values goes through here: a contract, an exchange, a cancellation or
a clerk's decision. So the outcome does not depend on whether it came before or after those values.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from lieferwerk.metering.intake import (
    ACCEPTED,
    IN_THE_FUTURE,
    NEGATIVE,
    Verdict,
    Verdicts,
    place,
    same_meter,
    take_reading,
    when,
)
from lieferwerk.metering.location import Installation, Location, Point, counts_of
from lieferwerk.metering.plausibility import runs_forward
from lieferwerk_shared.domain.days import ONE_DAY, month_end
from lieferwerk_shared.messages.contracts import UNKNOWN_METER, Meter
from lieferwerk_shared.messages.readings import MeterExchanged, ReadingSubmitted

_AT_THE_EXCHANGE = -1
"""An exchange's values are the old meter's very last and the new one's very first, so they beat others."""


class Start(NamedTuple):
    """The meter with which a supply begins."""

    day: date
    meter: Meter
    loss_percent: Decimal
    """What the terms add where a meter has transformer losses."""


class Entry(NamedTuple):
    number: int
    data: ReadingSubmitted | MeterExchanged
    version_s: int
    received_on: date
    trusted: bool

    @property
    def new_meter(self) -> str | None:
        if isinstance(self.data, MeterExchanged):
            return self.data.meter.number
        return self.data.meter_number if self.data.installed else None


def exchange_day(location: Location, read_at: date | datetime) -> date:
    """Return the new meter's first day: the day of the exchange, unless that closes a month or a supply."""
    day, boundary, _ = when(read_at)
    at_midnight = isinstance(read_at, datetime) and not when(read_at).early_s
    closes = day == month_end(day) or any(supply.last_day == day for supply in location.supplies)
    return boundary if at_midnight or closes else day


def rebuild(location: Location, starts: Sequence[Start], entries: Sequence[Entry]) -> Verdicts:
    location.meters = []
    verdicts: Verdicts = {}
    for start, following in zip(starts, [*starts[1:], None], strict=False):
        _begin_supply(location, start)
        own = [entry for entry in entries if entry.number not in verdicts and _precedes(entry, following)]
        verdicts |= _install_all(location, _exchanges_among(location, own), start)
        for entry in own:
            if isinstance(entry.data, ReadingSubmitted) and entry.number not in verdicts:
                verdicts |= take_reading(
                    location,
                    entry.data,
                    entry=entry.number,
                    version_s=entry.version_s,
                    today=entry.received_on,
                    trusted=entry.trusted,
                )
    return verdicts


def _precedes(entry: Entry, start: Start | None) -> bool:
    if start is None:
        return True
    boundary = when(entry.data.read_at).boundary
    number = entry.data.meter_number if isinstance(entry.data, ReadingSubmitted) else None
    return boundary < start.day or (
        boundary == start.day
        and (bool(entry.new_meter) or not (number and same_meter(number, start.meter.number)))
    )


def _installation(meter: Meter, since: date, start: Start) -> Installation:
    return Installation(
        number=meter.number,
        since=since,
        kind=meter.kind,
        digits=meter.digits,
        factor=meter.factor,
        loss_percent=start.loss_percent if meter.transformer_losses else Decimal(0),
    )


def _begin_supply(location: Location, start: Start) -> None:
    """Carry on with the meter in place, so that one customer's end is the next one's start, if that fits."""
    new = _installation(start.meter, start.day, start)
    point = Point(start.day, counts_of(start.meter.values), "contract") if start.meter.values else None
    if location.meters:
        old = location.meters[-1]
        known = new.number == UNKNOWN_METER or any(same_meter(m.number, new.number) for m in location.meters)
        if point is None and known:
            return
        if point and same_meter(old.number, new.number) and _continues(location, old, point):
            place(location, old, point, trusted=True)
            return
    new.points = [point] if point else []
    location.meters.append(new)


def _continues(location: Location, meter: Installation, point: Point) -> bool:
    before = meter.around(point.day)[0]
    return before is None or (
        len(before.counts) == len(point.counts) and runs_forward(location, meter, before, point)
    )


def _exchanges_among(location: Location, entries: Sequence[Entry]) -> list[Entry]:
    """MSCONS marks both readings of an exchange alike; the one of the meter in place is its last value."""
    in_place = location.meters[-1].number
    exchanges: list[Entry] = []

    def day_of(entry: Entry) -> date:
        return exchange_day(location, entry.data.read_at)

    for _, same_day in groupby(sorted((e for e in entries if e.new_meter), key=day_of), key=day_of):
        leaving = in_place
        for entry in same_day:
            if isinstance(entry.data, MeterExchanged) or not same_meter(entry.new_meter or "", leaving):
                exchanges.append(entry)
                in_place = entry.new_meter or leaving
    return exchanges


def _install_all(location: Location, exchanges: list[Entry], start: Start) -> Verdicts:
    """Install each new meter once: a later version of an exchange replaces the one before."""
    verdicts: Verdicts = {}
    chosen: list[Entry] = []
    for entry in sorted(exchanges, key=lambda entry: (entry.version_s, entry.number), reverse=True):
        if when(entry.data.read_at).day > entry.received_on:
            verdicts[entry.number] = IN_THE_FUTURE
        elif any(_is_same_exchange(location, entry, other) for other in chosen):
            verdicts[entry.number] = ACCEPTED
        else:
            chosen.append(entry)
    for entry in sorted(chosen, key=lambda entry: exchange_day(location, entry.data.read_at)):
        verdicts[entry.number] = _install(location, entry, start)
    return verdicts


def _is_same_exchange(location: Location, one: Entry, other: Entry) -> bool:
    days = {exchange_day(location, entry.data.read_at) for entry in (one, other)}
    return len(days) == 1 or same_meter(one.new_meter or "", other.new_meter or "")


def _install(location: Location, entry: Entry, start: Start) -> Verdict:
    data, old = entry.data, location.meters[-1]
    since = exchange_day(location, data.read_at)
    if isinstance(data, MeterExchanged):
        old_values, values = data.old_values, data.meter.values
        new = _installation(data.meter, since, start)
    else:
        old_values, values = None, data.values
        # Transformers stay where they are when a meter is changed.
        new = Installation(
            number=data.meter_number or UNKNOWN_METER,
            since=since,
            kind=old.kind,
            factor=old.factor,
            loss_percent=old.loss_percent,
        )
    if any(value < 0 for given in (old_values, values) for value in (given or {}).values()):
        return NEGATIVE
    if since < old.since:
        return Verdict("rejected", f"the exchange lies before the meter's first day, {old.since}")
    verdict = ACCEPTED
    if old_values:
        last = Point(since, counts_of(old_values), "meter-operator", _AT_THE_EXCHANGE, 0, entry.number)
        verdict = place(location, old, last, trusted=True)[entry.number]
    if verdict.outcome == "accepted":
        if values:
            new.points = [
                Point(since, counts_of(values), "meter-operator", _AT_THE_EXCHANGE, 0, entry.number)
            ]
        location.meters.append(new)
    return verdict._replace(doubt=None)


def exchange_fault(location: Location, exchange: MeterExchanged) -> Verdict | None:
    """Refuse an exchange whose old values lie below an operator's earlier reading of that meter."""
    since = exchange_day(location, exchange.read_at)
    old = location.meter_on(since - ONE_DAY).model_copy(deep=True)
    if same_meter(old.number, exchange.meter.number):
        return None
    old.points = [point for point in old.points if point.day < since]
    last = Point(since, counts_of(exchange.old_values), "meter-operator")
    verdict = place(location, old, last, trusted=True)[last.entry]
    return verdict if verdict.outcome == "rejected" else None


def explains(new: Entry, refused: Entry) -> bool:
    """A refused exchange is tried again only after an earlier one, as its old values may be of that meter."""
    if new.new_meter is None or same_meter(new.new_meter, refused.new_meter or ""):
        return False
    return when(new.data.read_at).day < when(refused.data.read_at).day
