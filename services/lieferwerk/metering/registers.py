"""The value of a meter's registers at a boundary: read, projected or estimated."""

from dataclasses import dataclass
from datetime import date

from lieferwerk.metering.expectation import Expectation, counts_in_words, days_in_words, in_words
from lieferwerk.metering.location import Counts, Installation, Location, Mark, Point, Supply
from lieferwerk.metering.shares import KWH, in_whole_kwh, scaled, weight_of
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.consumption import Estimate


@dataclass(frozen=True, slots=True)
class Case:
    """One customer at one location, and the rules that apply to estimates there."""

    location: Location
    supply: Supply
    reach_days: int
    """How far away a reading may lie to be projected."""
    nt_percent: int
    reason: str
    """Why an estimate is allowed, in German."""

    def expectation(self, until: date) -> Expectation:
        return Expectation(self.supply, self.location.history(self.supply, until=until), self.nt_percent)


def standing_mark(location: Location, meter: Installation, day: date) -> Mark | None:
    return next((m for m in location.marks if m.day == day and m.meter_since == meter.since), None)


def drop_overtaken_marks(location: Location, *, reach_days: int) -> None:
    """Forget each worked-out value that the readings now contradict or can better, and those built on it.

    A mark that a far-off reading merely shows to be inexact stands; the next period makes up for it.
    """
    meters = {meter.since: meter for meter in location.meters}
    standing: list[Mark] = []
    fallen: set[tuple[date, Point | None]] = set()
    for mark in sorted(location.marks, key=lambda mark: mark.day):
        meter = meters.get(mark.meter_since)
        if meter and (meter.since, mark.basis) not in fallen and _stands(mark, meter, reach_days):
            standing.append(mark)
        else:
            fallen.add((mark.meter_since, mark.basis))
    location.marks = standing


def _stands(mark: Mark, meter: Installation, reach_days: int) -> bool:
    before, at, after = meter.around(mark.day)
    if at or len(mark.counts) != len(meter.registers):
        return False
    if mark.basis and not any(point[:2] == mark.basis[:2] for point in meter.points):
        return False
    nearest = _nearest(mark.day, before, after)
    is_new = nearest is not None and (mark.basis is None or nearest.day != mark.basis.day)
    if mark.obtained == "estimated" and nearest and is_new and abs(nearest.day - mark.day).days <= reach_days:
        return False
    if before is None:
        return after is None or min(meter.advance(mark.counts, after.counts)) >= 0
    reached = meter.advance(before.counts, mark.counts)
    limits = meter.advance(before.counts, after.counts) if after else reached
    if meter.modulus and after is None:
        limits = (meter.modulus // 2,) * len(reached)
    return all(0 <= step <= limit for step, limit in zip(reached, limits, strict=True))


def _nearest(day: date, *points: Point | None) -> Point | None:
    return min(filter(None, points), key=lambda point: abs(point.day - day), default=None)


def work_out(
    case: Case, meter: Installation, day: date, *, other_end: date, earlier: Mark | None = None
) -> Mark:
    """Project the nearest reading to a boundary that has none, or estimate. The meter needs some reading.

    `earlier` is the value with which the period starts, if that was worked out too.
    """
    before, _, after = meter.around(day)
    nearest = _nearest(day, before, after)
    assert nearest is not None
    # A reading at or beyond the period's other end says nothing of the period, however near it is.
    telling = nearest.day > other_end if day > other_end else nearest.day < other_end
    projected = telling and abs((nearest.day - day).days) <= case.reach_days
    if earlier and before and earlier.day < before.day:
        earlier = None
    if before and after:
        counts, estimate = _between(case, meter, before, after, day)
    elif before:
        counts, estimate = _onwards(case, meter, earlier or before, day)
    else:
        counts, estimate = _backwards(case, meter, nearest, day)
    if earlier:
        origin = before.counts if before else earlier.counts
        steps = zip(meter.advance(origin, counts), meter.advance(origin, earlier.counts), strict=True)
        counts = _moved(meter, origin, tuple(max(pair) for pair in steps))
    return Mark(
        meter_since=meter.since,
        day=day,
        counts=counts,
        obtained="projected" if projected else "estimated",
        basis=nearest,
        estimate=None if projected else estimate,
    )


def _moved(meter: Installation, counts: Counts, steps: Counts) -> Counts:
    moved = [count + step for count, step in zip(counts, steps, strict=True)]
    return tuple(count % meter.modulus if meter.modulus else count for count in moved)


def _to_whole_kwh(count: int, step: int, *, most: int | None = None) -> int:
    """Return a step near `step` that ends on a whole kWh, where one lies between the two readings."""
    whole = in_whole_kwh(count + step) - count
    fitting = (s for s in (whole, whole + KWH, whole - KWH) if s >= 0 and (most is None or s <= most))
    return next(fitting, step)


def _reading_in_words(point: Point | Mark) -> dict[str, str]:
    kind = "Errechneter Zählerstand" if isinstance(point, Mark) else "Zählerstand"
    return {f"{kind} zum Ende des {german.day(point.day - ONE_DAY)}": counts_in_words(point.counts)}


def _between(
    case: Case, meter: Installation, before: Point, after: Point, day: date
) -> tuple[Counts, Estimate]:
    profile = case.supply.profile
    part, whole = weight_of(profile, before.day, day), weight_of(profile, before.day, after.day)
    moved = meter.advance(before.counts, after.counts)
    steps = tuple(
        _to_whole_kwh(count, scaled(step, part, whole), most=step)
        for count, step in zip(before.counts, moved, strict=True)
    )
    factors = {
        f"Ihr Verbrauch vom {days_in_words(before.day, after.day)}": in_words(meter.billable_wh(sum(moved))),
        f"Anteil bis zum {german.day(day - ONE_DAY)}": f"{scaled(100, part, whole)} %",
    }
    method = f"Verbrauch zwischen zwei Ablesungen, aufgeteilt nach dem Standardlastprofil {profile}"
    return _moved(meter, before.counts, steps), Estimate(reason=case.reason, method=method, factors=factors)


def _onwards(case: Case, meter: Installation, start: Point | Mark, day: date) -> tuple[Counts, Estimate]:
    wh, estimate = case.expectation(day).explained(start.day, day, meter.registers, reason=case.reason)
    steps = tuple(
        _to_whole_kwh(count, meter.count_for(wh[register]))
        for count, register in zip(start.counts, meter.registers, strict=True)
    )
    factors = _reading_in_words(start) | estimate.factors
    return _moved(meter, start.counts, steps), estimate.model_copy(update={"factors": factors})


def _backwards(case: Case, meter: Installation, after: Point, day: date) -> tuple[Counts, Estimate]:
    reason = "Für den Beginn des Zeitraums lag uns kein Zählerstand vor."
    wh, estimate = case.expectation(date.max).explained(day, after.day, meter.registers, reason=reason)
    counts = tuple(
        min(max(in_whole_kwh(count - meter.count_for(wh[register])), 0), count)
        for count, register in zip(after.counts, meter.registers, strict=True)
    )
    return counts, estimate.model_copy(update={"factors": _reading_in_words(after) | estimate.factors})


def mark_after(meter: Installation, start: Point | Mark, end: date, wh: list[int]) -> Mark:
    """Move the registers on by the energy that a curve or a quantity gave, for a later reading to meet."""
    steps = tuple(
        _to_whole_kwh(count, meter.count_for(used)) for count, used in zip(start.counts, wh, strict=True)
    )
    return Mark(
        meter_since=meter.since, day=end, counts=_moved(meter, start.counts, steps), obtained="projected"
    )
