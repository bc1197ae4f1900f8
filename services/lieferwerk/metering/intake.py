"""Decides what becomes of a register reading: where it belongs, whether it counts, and what it displaces."""

from bisect import insort
from datetime import date, datetime, time
from typing import Literal, NamedTuple

from lieferwerk.metering.location import (
    ONE_REGISTER,
    RANKS,
    Counts,
    Installation,
    Location,
    Point,
    by_day,
    counts_of,
)
from lieferwerk.metering.plausibility import Doubt, doubt_about, likely_slip, runs_forward
from lieferwerk_shared.domain.days import BERLIN, ONE_DAY, at
from lieferwerk_shared.domain.money import from_wh
from lieferwerk_shared.messages.consumption import Obtained
from lieferwerk_shared.messages.contracts import UNKNOWN_METER
from lieferwerk_shared.messages.readings import ReadingSubmitted

MOST_HELD = 12
_FINDINGS = {
    "too-high": "more than double the usual consumption",
    "slipped-digit": "a digit seems to have slipped",
    "swapped-registers": "the registers seem to be swapped",
}


class Verdict(NamedTuple):
    outcome: Literal["accepted", "held", "rejected"]
    reason: str | None = None
    doubt: Doubt | None = None


Verdicts = dict[int, Verdict]
"""By journal entry: one reading can settle or displace others."""
ACCEPTED = Verdict("accepted")
PROVISIONAL = Verdict("accepted", "provisional: kept, but never billed")
IN_THE_FUTURE = Verdict("rejected", "lies in the future")
NEGATIVE = Verdict("rejected", "a value is negative")


class When(NamedTuple):
    day: date
    """The day on the sender's calendar."""
    boundary: date
    early_s: int = 0


def when(read_at: date | datetime) -> When:
    """A plain date means the end of that day, and 00:00 closes the day before."""
    if not isinstance(read_at, datetime):
        return When(read_at, read_at + ONE_DAY)
    local = read_at.astimezone(BERLIN)
    if local.time() == time.min:
        return When(local.date() - ONE_DAY, local.date())
    return When(local.date(), local.date() + ONE_DAY, (at(local.date() + ONE_DAY) - local).seconds)


def same_meter(one: str, other: str) -> bool:
    return one == other or "".join(one.upper().split()) == "".join(other.upper().split())


def _shown(counts: Counts) -> str:
    values = [format(from_wh(count), "f") for count in counts]
    return values[0] if len(values) == 1 else f"HT {values[0]}, NT {values[1]}"


def take_reading(
    location: Location,
    reading: ReadingSubmitted,
    *,
    entry: int,
    version_s: int,
    today: date,
    trusted: bool = False,
) -> Verdicts:
    """Judge a reading and put it in its place. A `trusted` one is never held."""
    day, boundary, early_s = when(reading.read_at)
    counts = counts_of(reading.values)
    if day > today:
        return {entry: IN_THE_FUTURE}
    if min(counts) < 0:
        return {entry: NEGATIVE}
    if reading.status == "provisional":
        return {entry: PROVISIONAL}
    if not isinstance(reading.read_at, datetime) and _begins_on(location, day):
        boundary = day
    found = _meter_for(location, day, boundary, reading.meter_number, counts)
    if found is None:
        return {entry: Verdict("rejected", "another meter: this meter number was not in place on that day")}
    meter, boundary = found
    if reading.total is not None and meter.points and meter.registers == ONE_REGISTER:
        counts = counts_of({"total": reading.total})
    obtained: Obtained = "substitute" if reading.status == "substitute" else reading.origin
    point = Point(boundary, counts, obtained, early_s, version_s, entry)
    verdicts = place(location, meter, point, trusted=trusted)
    if verdicts[entry].outcome == "accepted":
        if meter.number == UNKNOWN_METER and reading.meter_number:
            meter.number = reading.meter_number
        if meter.held:
            verdicts |= _settle_held(location, meter, point)
    return verdicts


def _begins_on(location: Location, day: date) -> bool:
    return any(s.first_day == day for s in location.supplies) or any(m.since == day for m in location.meters)


def _meter_for(
    location: Location, day: date, boundary: date, number: str | None, counts: Counts
) -> tuple[Installation, date] | None:
    """Find the meter. On the day of an exchange both are in place, and the old one ends at the exchange."""
    new = location.meter_on(boundary)
    candidates = [(new, boundary)]
    if day <= new.since and new is not location.meters[0]:
        candidates.append((location.meter_on(new.since - ONE_DAY), new.since))
    if number:
        candidates = [
            c for c in candidates if c[0].number == UNKNOWN_METER or same_meter(c[0].number, number)
        ]
    if len(candidates) < 2:
        return candidates[0] if candidates else None

    def distance(candidate: tuple[Installation, date]) -> tuple[bool, int]:
        before, at, after = candidate[0].around(candidate[1])
        known = at or before or after
        if known is None:
            return True, 0
        return len(known.counts) != len(counts), abs(sum(known.counts) - sum(counts))

    return min(candidates, key=distance)


def place(location: Location, meter: Installation, point: Point, *, trusted: bool) -> Verdicts:
    """Judge a value of this meter, and keep it if it counts or is held."""
    if meter.points and len(point.counts) != len(meter.points[0].counts):
        registers = " and ".join(meter.registers)
        return {point.entry: Verdict("rejected", f"other registers: the meter has {registers}")}
    before, rival, after = meter.around(point.day)
    outranked = rival is not None and rival.precedence > point.precedence
    displaced: list[Point] = []
    while before and not runs_forward(location, meter, before, point) and _yields(before, point):
        displaced.append(before)
        before = meter.around(before.day)[0]
    while after and not runs_forward(location, meter, point, after) and _yields(after, point):
        displaced.append(after)
        after = meter.around(after.day)[2]
    may_hold = point.obtained == "customer" and not (trusted or outranked) and len(meter.held) < MOST_HELD
    verdict = _judge(location, meter, before, point, after)
    if verdict.doubt and may_hold:
        meter.held.append(point)
        return {point.entry: _with_doubt("held", verdict.doubt)}
    if verdict.outcome == "rejected":
        return {point.entry: verdict._replace(doubt=None)}
    if verdict.doubt and point.obtained == "customer" and not trusted:
        return {point.entry: Verdict("rejected", verdict.reason)}
    if rival and outranked:
        same = rival.counts == point.counts
        reason = f"kept, but another value for that day counts (origin {rival.obtained})"
        return {point.entry: ACCEPTED if same else Verdict("accepted", reason)}
    if rival or displaced:
        meter.points = [p for p in meter.points if p is not rival and p not in displaced]
    insort(meter.points, point, key=by_day)
    contradicted = Verdict("rejected", f"contradicted by a value of higher rank (origin {point.obtained})")
    return {point.entry: verdict} | {other.entry: contradicted for other in displaced}


def _yields(neighbour: Point, point: Point) -> bool:
    return (
        neighbour.obtained in ("customer", "substitute") and RANKS[neighbour.obtained] < RANKS[point.obtained]
    )


def _judge(
    location: Location, meter: Installation, before: Point | None, point: Point, after: Point | None
) -> Verdict:
    """An impossible value is rejected, with a doubt if a typing error would explain it."""
    impossible = None
    if meter.modulus and max(point.counts) >= meter.modulus:
        impossible = f"more digits than the meter's {meter.digits}"
    elif before and not runs_forward(location, meter, before, point):
        impossible = f"runs backwards: below the earlier reading of {_shown(before.counts)}"
    elif after and not runs_forward(location, meter, point, after):
        impossible = f"runs backwards: above the later reading of {_shown(after.counts)}"
    if impossible:
        return Verdict("rejected", impossible, before and likely_slip(location, meter, before, point))
    doubt = before and doubt_about(location, meter, before, point)
    # A later reading that is higher still bears a high value out.
    if doubt and (after is None or doubt.finding == "swapped-registers"):
        return _with_doubt("accepted", doubt)
    return ACCEPTED


def _with_doubt(outcome: Literal["accepted", "held"], doubt: Doubt) -> Verdict:
    likely = f"; probably {_shown(doubt.likely)}" if doubt.likely else ""
    return Verdict(outcome, f"unusual: {_FINDINGS[doubt.finding]}{likely}", doubt)


def _settle_held(location: Location, meter: Installation, good: Point) -> Verdicts:
    """A good value for the same or a later day bears a held one out, or ends it."""
    due = [point for point in meter.held if point.day <= good.day]
    meter.held = [point for point in meter.held if point.day > good.day]
    verdicts: Verdicts = {}
    for point in due:
        before, rival, after = meter.around(point.day)
        if (
            rival.counts == point.counts
            if rival
            else _judge(location, meter, before, point, after) == ACCEPTED
        ):
            verdicts |= place(location, meter, point, trusted=True)
            verdicts[point.entry] = Verdict("accepted", "borne out by a later value")
        else:
            verdicts[point.entry] = Verdict("rejected", "settled by a later value, which contradicts it")
    return verdicts
