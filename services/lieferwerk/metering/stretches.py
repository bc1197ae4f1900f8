"""The consumption through one meter in some days, from its registers, a curve or quantities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

from lieferwerk.metering import curves
from lieferwerk.metering.curves import Load
from lieferwerk.metering.location import Energy, Installation, Mark, Point, Source, Usage, registers_of
from lieferwerk.metering.quantities import uncovered
from lieferwerk.metering.registers import Case, mark_after, standing_mark, work_out
from lieferwerk.metering.shares import in_whole_kwh, total_of
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import from_wh
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.domain.tariffs import OffPeak
from lieferwerk_shared.messages.consumption import Estimate, Obtained, RegisterUse
from lieferwerk_shared.messages.contracts import Register
from lieferwerk_shared.messages.readings import QuantitySubmitted


@dataclass(slots=True)
class Stretch:
    meter: Installation
    source: Source
    usages: list[Usage]
    rows: list[RegisterUse]
    """What the invoice prints."""
    exact: bool = True
    estimate: Estimate | None = None
    marks: list[Mark] = field(default_factory=list)
    load: Load | None = None

    @property
    def wh(self) -> Energy:
        return total_of(usage.wh for usage in self.usages)


def rows_without_values(meter: Installation, usage: Usage, obtained: Obtained) -> list[RegisterUse]:
    return [
        RegisterUse(
            meter_number=meter.number,
            meter_kind=meter.kind,
            meter_register=register,
            first_day=usage.first_day,
            last_day=usage.end - ONE_DAY,
            start_obtained=obtained,
            end_obtained=obtained,
            kwh=from_wh(wh),
        )
        for register, wh in usage.wh.items()
    ]


def is_read(case: Case, meter: Installation, first_day: date, end: date) -> bool:
    """Say whether the end was read, and the start is no longer worth waiting for."""
    if meter.around(end)[1] is None:
        return False
    before, at, _ = meter.around(first_day)
    continued = before is not None and first_day > case.supply.first_day
    return bool(at or continued or standing_mark(case.location, meter, first_day))


def from_registers(case: Case, meter: Installation, first_day: date, end: date) -> Stretch:
    if not meter.points:
        return from_quantities(case, meter, first_day, end, ())
    start = _value_at(case, meter, first_day, end, None)
    stop = _value_at(case, meter, end, first_day, start if isinstance(start, Mark) else None)
    values: list[Point | Mark] = [start, *(p for p in meter.points if first_day < p.day < end), stop]
    usages = [Usage(a.day, b.day, meter.energy(a.counts, b.counts)) for a, b in pairwise(values)]
    wh = total_of(usage.wh for usage in usages)
    rows = [
        RegisterUse(
            meter_number=meter.number,
            meter_kind=meter.kind,
            meter_register=register,
            first_day=first_day,
            last_day=end - ONE_DAY,
            start_value=from_wh(start.counts[place]),
            end_value=from_wh(stop.counts[place]),
            start_obtained=start.obtained,
            end_obtained=stop.obtained,
            factor=meter.factor,
            loss_percent=meter.loss_percent,
            kwh=from_wh(wh[register]),
        )
        for place, register in enumerate(registers_of(start.counts))
    ]
    marks = [value for value in (start, stop) if isinstance(value, Mark)]
    # An estimated start was the last invoice's matter, unless this customer or this meter begins with it.
    own = [mark for mark in marks if mark is stop or first_day in (case.supply.first_day, meter.since)]
    estimate = next((mark.estimate for mark in reversed(own) if mark.estimate), None)
    return Stretch(meter, "registers", usages, rows, not own, estimate, marks)


def _value_at(
    case: Case, meter: Installation, day: date, other_end: date, earlier: Mark | None
) -> Point | Mark:
    known = meter.around(day)[1] or standing_mark(case.location, meter, day)
    return known or work_out(case, meter, day, other_end=other_end, earlier=earlier)


def from_quantities(
    case: Case,
    meter: Installation,
    first_day: date,
    end: date,
    parts: Sequence[tuple[Usage, QuantitySubmitted]],
) -> Stretch:
    """Take the quantities, and estimate the days that they leave out."""
    stretch = Stretch(meter, "quantities", [], [])
    expectation = case.expectation(first_day)
    for usage, quantity in parts:
        if tuple(usage.wh) != meter.registers:
            usage = usage._replace(wh=expectation.split(sum(usage.wh.values()), meter.registers))
        stretch.usages.append(usage)
        obtained: Obtained = "substitute" if quantity.status == "substitute" else quantity.origin
        stretch.rows += rows_without_values(meter, usage, obtained)
    for a, b in uncovered(first_day, end, stretch.usages):
        known = [*expectation.history, *(usage for usage in stretch.usages if usage.end <= a)]
        wh, stretch.estimate = replace(expectation, history=known).explained(
            a, b, meter.registers, reason=case.reason
        )
        usage = Usage(a, b, {register: in_whole_kwh(used) for register, used in wh.items()})
        stretch.usages.append(usage)
        stretch.rows += rows_without_values(meter, usage, "estimated")
        stretch.exact = False
    stretch.usages.sort(key=lambda usage: usage.first_day)
    stretch.rows.sort(key=lambda row: row.first_day)
    return _with_end_mark(case, stretch)


def from_curve(
    case: Case,
    meter: Installation,
    load: Load,
    *,
    off_peak_on: Callable[[date], OffPeak | None],
    total_wh: int | None,
) -> Stretch:
    """Fill the gaps, and add the quarter hours up by day and register."""
    estimate = None
    if load.missing.any():
        expected = case.expectation(load.first_day).between(load.first_day, load.end, ("total",))["total"]
        load.fill(profile=case.supply.profile, expected_wh=expected, total_wh=total_wh)
        estimate = _explain_gaps(load, case.supply.profile, fitted=total_wh is not None)
    usages = []
    for day in load.days:
        values = load.wh[load.slice_of(day)]
        wh: dict[Register, int] = {"total": int(values.sum())}
        if len(meter.registers) == 2 and (off_peak := off_peak_on(day)):
            nt = int(values[curves.off_peak_mask(off_peak, day)].sum())
            wh = {"ht": wh["total"] - nt, "nt": nt}
        usages.append(Usage(day, day + ONE_DAY, wh))
    whole = Usage(load.first_day, load.end, total_of(usage.wh for usage in usages))
    obtained: Obtained = "meter-operator" if (load.status == curves.MEASURED).all() else "substitute"
    rows = rows_without_values(meter, whole, obtained)
    return _with_end_mark(case, Stretch(meter, "curve", usages, rows, estimate is None, estimate, load=load))


def _explain_gaps(load: Load, profile: Profile, *, fitted: bool) -> Estimate:
    filled = load.status == curves.FILLED
    method = (
        "Lücken bis zu zwei Stunden sind aus den Nachbarwerten gebildet, längere aus einem "
        f"vergleichbaren Tag oder nach dem Standardlastprofil {profile}"
    )
    count = f"{german.number(int(filled.sum()))} von {german.number(len(filled))}"
    return Estimate(
        reason="Der Messstellenbetreiber hat nicht für jede Viertelstunde einen endgültigen Wert geliefert.",
        method=f"{method}, passend zum Gesamtverbrauch des Zeitraums" if fitted else method,
        factors={
            "Viertelstunden mit Ersatzwert": count,
            "Gemessener Verbrauch": german.kwh(from_wh(int(load.wh[~filled].sum()))),
            "Verbrauch aus Ersatzwerten": german.kwh(from_wh(int(load.wh[filled].sum()))),
        },
    )


def _with_end_mark(case: Case, stretch: Stretch) -> Stretch:
    meter, first_day, end = stretch.meter, stretch.usages[0].first_day, stretch.usages[-1].end
    start = meter.around(first_day)[1] or standing_mark(case.location, meter, first_day)
    wh = stretch.wh
    if start and tuple(wh) == meter.registers and not any(point.day >= end for point in meter.points):
        stretch.marks = [mark_after(meter, start, end, list(wh.values()))]
    return stretch
