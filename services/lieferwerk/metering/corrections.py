"""Corrects what a meter showed: after a failed test (§ 18 Abs. 1 StromGVV), or by the operator's quantity."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from lieferwerk.metering.expectation import days_in_words, in_words
from lieferwerk.metering.location import Energy, Fault, Usage
from lieferwerk.metering.quantities import usage_of
from lieferwerk.metering.registers import Case
from lieferwerk.metering.shares import in_whole_kwh, part_of, spread, total_of, weight_of
from lieferwerk.metering.stretches import Stretch, rows_without_values
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import to_wh
from lieferwerk_shared.messages.consumption import Estimate, Obtained
from lieferwerk_shared.messages.readings import QuantitySubmitted

_FAILED = "Ihr Zähler hat bei der Nachprüfung die gesetzlichen Fehlergrenzen überschritten."


def correct_fault(case: Case, stretch: Stretch, fault: Fault) -> None:
    """Take a known error out; else use the operator's figure; else estimate from the time before."""
    shown = _cut_out(case, stretch, fault.first_day, fault.end)
    if shown is None:
        return
    registers, profile = tuple(shown.wh), case.supply.profile
    expectation = case.expectation(fault.first_day)
    factors = {
        "Berichtigter Zeitraum": days_in_words(shown.first_day, shown.end),
        "Vom Zähler angezeigt": in_words(sum(shown.wh.values())),
    }
    if fault.corrected_wh is not None:
        whole = Usage(fault.first_day, fault.end, expectation.split(fault.corrected_wh, registers))
        wh = part_of(whole, shown.first_day, shown.end, profile).wh
        method = "Der Messstellenbetreiber hat den Verbrauch neu ermittelt"
    elif fault.error_percent is not None:
        wh = {r: to_wh(Decimal(used) / (10 * (100 + fault.error_percent))) for r, used in shown.wh.items()}
        method = "Der festgestellte Messfehler ist herausgerechnet"
        factors["Messfehler"] = f"{german.number(fault.error_percent)} %"
    else:
        wh, estimate = expectation.explained(shown.first_day, shown.end, registers, reason=_FAILED)
        wh = {register: in_whole_kwh(used) for register, used in wh.items()}
        method, factors = estimate.method, factors | estimate.factors
    factors["Berichtigter Verbrauch"] = in_words(sum(wh.values()))
    stretch.estimate = Estimate(reason=_FAILED, method=method, factors=factors)
    _replace(case, stretch, shown, wh, "estimated" if fault.corrected_wh is None else "meter-operator")


def add_corrections(case: Case, stretch: Stretch, quantities: Sequence[QuantitySubmitted]) -> None:
    """Add each correction quantity; of several for the same days, the newest."""
    for whole in {(q.first_day, q.last_day): usage_of(q) for q in quantities}.values():
        if shown := _cut_out(case, stretch, whole.first_day, whole.end):
            extra = part_of(whole, shown.first_day, shown.end, case.supply.profile).wh
            if extra.keys() != shown.wh.keys():
                extra = case.expectation(shown.first_day).split(sum(extra.values()), tuple(shown.wh))
            wh = {register: max(used + extra.get(register, 0), 0) for register, used in shown.wh.items()}
            _replace(case, stretch, shown, wh, "meter-operator")


def _cut_out(case: Case, stretch: Stretch, first_day: date, end: date) -> Usage | None:
    """Cut the stretch's usages at both days, and return what lies between them."""
    first_day, end = max(first_day, stretch.usages[0].first_day), min(end, stretch.usages[-1].end)
    if first_day >= end:
        return None
    stretch.usages = [
        part_of(usage, a, b, case.supply.profile)
        for usage in stretch.usages
        for a, b in ((date.min, first_day), (first_day, end), (end, date.max))
        if a < usage.end and usage.first_day < b
    ]
    return Usage(first_day, end, total_of(u.wh for u in stretch.usages if first_day <= u.first_day < end))


def _replace(case: Case, stretch: Stretch, shown: Usage, wh: Energy, obtained: Obtained) -> None:
    """Put `wh` in place of what was shown, and print the difference as a row of its own."""
    inside = [usage for usage in stretch.usages if shown.first_day <= usage.first_day < shown.end]
    for register in shown.wh:
        counting = [usage for usage in inside if register in usage.wh]
        weights = [
            usage.wh[register] if shown.wh[register] else weight_of(case.supply.profile, *usage[:2])
            for usage in counting
        ]
        for usage, share in zip(counting, spread(wh.get(register, 0), weights), strict=True):
            usage.wh[register] = share
    if stretch.load:
        for first_day, end, used in inside:
            stretch.load.rescale(first_day, end, wh=sum(used.values()), profile=case.supply.profile)
    difference = {register: wh.get(register, 0) - used for register, used in shown.wh.items()}
    stretch.rows += rows_without_values(stretch.meter, shown._replace(wh=difference), obtained)
