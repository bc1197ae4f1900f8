"""The consumption of a period: which values tell it, and whether it is worth waiting for better ones."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from lieferwerk.metering.corrections import add_corrections, correct_fault
from lieferwerk.metering.curves import Load, PackedDay
from lieferwerk.metering.location import Answer, Energy, Installation, Mark, Usage
from lieferwerk.metering.quantities import covering, uncovered
from lieferwerk.metering.registers import Case
from lieferwerk.metering.shares import in_whole_kwh, total_of, year_later
from lieferwerk.metering.stretches import Stretch, from_curve, from_quantities, from_registers, is_read
from lieferwerk_shared.domain.days import ONE_DAY, at
from lieferwerk_shared.domain.money import from_wh
from lieferwerk_shared.domain.tariffs import OffPeak
from lieferwerk_shared.messages.consumption import Consumption, Curve, Segment
from lieferwerk_shared.messages.contracts import Register
from lieferwerk_shared.messages.readings import QuantitySubmitted


@dataclass(frozen=True, slots=True)
class Evidence:
    """What there is besides register readings, each the oldest version first."""

    curve_days: Callable[[Installation], Sequence[PackedDay]]
    quantities: Sequence[QuantitySubmitted]
    needs_curve: bool
    off_peak_on: Callable[[date], OffPeak | None]


@dataclass(frozen=True, slots=True)
class Finding:
    case: Case
    stretches: list[Stretch]
    answer: Answer
    curve: Curve | None

    @property
    def marks(self) -> list[Mark]:
        return [mark for stretch in self.stretches for mark in stretch.marks]

    def annual_wh(self) -> Energy:
        """Return the consumption to expect in a year, from the last twelve months."""
        first_day, end, wh, *_ = self.answer
        last = self.stretches[-1]
        registers = tuple(last.usages[-1].wh)
        plain_year = end == year_later(first_day) and tuple(wh) == registers and not last.marks
        if not plain_year:
            expectation = self.case.expectation(end)
            if not (expectation.history and expectation.history[-1].end == end):
                own = [Usage(s.usages[0].first_day, s.usages[-1].end, s.wh) for s in self.stretches]
                earlier = [usage for usage in expectation.history if usage.end <= first_day]
                expectation = replace(expectation, history=earlier + own)
            wh = expectation.annual(end, registers)
        return {register: in_whole_kwh(used) for register, used in wh.items()}

    def consumption(self, *, carried_wh: Energy) -> Consumption:
        usages = [usage for stretch in self.stretches for usage in stretch.usages]
        if carried_wh:
            usages[0] = usages[0]._replace(wh=total_of((usages[0].wh, carried_wh)))
        peaks = [int(stretch.load.wh.max()) for stretch in self.stretches if stretch.load]
        return Consumption(
            first_day=self.answer.first_day,
            last_day=self.answer.end - ONE_DAY,
            kwh=in_kwh(total_of((self.answer.wh, carried_wh))),
            segments=tuple(Segment(first_day=a, last_day=b - ONE_DAY, kwh=in_kwh(wh)) for a, b, wh in usages),
            registers=tuple(row for stretch in self.stretches for row in stretch.rows),
            carried_kwh=in_kwh(carried_wh),
            profile=self.case.supply.profile,
            annual_kwh=in_kwh(self.annual_wh()),
            estimate=next((s.estimate for s in reversed(self.stretches) if s.estimate), None),
            peak_kw=from_wh(4 * max(peaks)) if peaks else None,
        )


def in_kwh(energy: Mapping[Register, int]) -> dict[Register, Decimal]:
    return {register: from_wh(wh) for register, wh in energy.items()}


def determine(
    case: Case, evidence: Evidence, *, first_day: date, end: date, may_estimate: bool
) -> Finding | None:
    """Return the period's consumption, or None while values are missing and may not be estimated."""
    stretches = []
    for meter, a, b in case.location.stretches(first_day, end):
        stretch = _measure(case, evidence, meter, a, b, may_estimate)
        if stretch is None:
            return None
        if stretch.source != "quantities":
            for fault in case.location.faults:
                correct_fault(case, stretch, fault)
        if evidence.quantities and stretch.source == "registers":
            add_corrections(case, stretch, [q for q in evidence.quantities if q.correction])
        stretches.append(stretch)
    curve, checksum = None, zlib.crc32(repr([stretch.usages for stretch in stretches]).encode())
    if evidence.needs_curve:
        loads = [stretch.load.wh for stretch in stretches if stretch.load]
        curve = Curve(start=at(first_day), minutes=15, wh=[wh for load in loads for wh in load.tolist()])
        checksum = zlib.crc32(b"".join(load.astype("<i8").tobytes() for load in loads))
    wh = total_of(stretch.wh for stretch in stretches)
    exact = all(stretch.exact for stretch in stretches)
    return Finding(case, stretches, Answer(first_day, end, wh, stretches[-1].source, exact, checksum), curve)


def _measure(
    case: Case, evidence: Evidence, meter: Installation, first_day: date, end: date, may_estimate: bool
) -> Stretch | None:
    """A whole curve comes first, then the meter operator's quantities, then readings (§ 40a Abs. 1 EnWG)."""
    days = evidence.curve_days(meter)
    load = Load.merged(first_day, end, days) if days or evidence.needs_curve else None
    if load and load.is_final():
        return from_curve(case, meter, load, off_peak_on=evidence.off_peak_on, total_wh=None)
    if evidence.needs_curve and not may_estimate:
        return None
    parts = []
    if evidence.quantities:
        billable = [q for q in evidence.quantities if not q.correction]
        parts = covering(billable, first_day=first_day, end=end, profile=case.supply.profile)
    settled = [usage for usage, quantity in parts if quantity.origin != "grid-operator"]
    if settled and not uncovered(first_day, end, settled):
        told = from_quantities(case, meter, first_day, end, parts)
    elif is_read(case, meter, first_day, end):
        told = from_registers(case, meter, first_day, end)
    elif not may_estimate:
        return None
    elif load and _tells_most(load, meter):
        return from_curve(case, meter, load, off_peak_on=evidence.off_peak_on, total_wh=None)
    elif parts and _reach_further(parts[-1][0], meter, end, case.reach_days):
        told = from_quantities(case, meter, first_day, end, parts)
    else:
        told = from_registers(case, meter, first_day, end)
    if load and evidence.needs_curve:
        return from_curve(case, meter, load, off_peak_on=evidence.off_peak_on, total_wh=sum(told.wh.values()))
    return told


def _tells_most(load: Load, meter: Installation) -> bool:
    known = int((~load.missing).sum())
    unread = not any(point.day > load.first_day for point in meter.points)
    return 2 * known >= len(load.wh) or (known > 0 and unread)


def _reach_further(last: Usage, meter: Installation, end: date, reach_days: int) -> bool:
    """Say whether the quantities come nearer to the period's end than any reading."""
    return last.end == end or not any(
        last.end < point.day <= end + reach_days * ONE_DAY for point in meter.points
    )
