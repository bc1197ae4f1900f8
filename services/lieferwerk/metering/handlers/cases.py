"""Gathers what the rules need to work out a period of one contract."""

from collections.abc import Sequence
from datetime import date

from lieferwerk.metering.consumption import Evidence, Finding, determine
from lieferwerk.metering.curves import PackedDay
from lieferwerk.metering.location import Installation, Location, Supply
from lieferwerk.metering.registers import Case
from lieferwerk.metering.settings import Metering
from lieferwerk.metering.store import curve_days, records_of
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.readings import QuantitySubmitted
from lieferwerk_shared.runtime import Transaction


def reach_days(tx: Transaction, contract: Contract, last_day: date) -> int:
    return tx.config.reading_wait_days(contract.choice_on(last_day).billing)


def needs_curve(tx: Transaction, contract: Contract, day: date) -> bool:
    by_interval = tx.config.tariffs[contract.choice_on(day).tariff].by_interval
    return by_interval or 3 in contract.options.controllable_modules or contract.options.metered_load


def _reason(supply: Supply, last_day: date) -> str:
    """Say which of § 40a Abs. 2 EnWG's grounds allows an estimate."""
    if supply.reading_asked_for == last_day:
        return (
            "Wir haben Sie um Ihren Zählerstand gebeten, aber weder von Ihnen noch vom Messstellenbetreiber "
            "rechtzeitig einen verwendbaren Wert erhalten."
        )
    return "Für das Ende des Zeitraums haben wir keinen verwendbaren Ablesewert erhalten."


def find(
    tx: Transaction, location: Location, supply: Supply, first_day: date, end: date, *, may_estimate: bool
) -> Finding | None:
    """Work out a period. The location's archive must have been recalled."""
    contract, last_day = tx.contract(supply.contract_id), end - ONE_DAY
    nt_percent = tx.config.section(Metering).nt_percent
    case = Case(location, supply, reach_days(tx, contract, last_day), nt_percent, _reason(supply, last_day))
    stored = curve_days(tx, first_day, end) if location.has_curve else []

    def days_through(meter: Installation) -> Sequence[PackedDay]:
        losses = meter.loss_percent
        return [day.with_losses(losses) if at_meter and losses else day for day, at_meter in stored]

    evidence = Evidence(
        curve_days=days_through,
        quantities=_quantities(tx) if location.has_quantities else (),
        needs_curve=needs_curve(tx, contract, first_day) or needs_curve(tx, contract, last_day),
        off_peak_on=lambda day: tx.config.tariffs[contract.choice_on(day).tariff].off_peak,
    )
    return determine(case, evidence, first_day=first_day, end=end, may_estimate=may_estimate)


def find_now(tx: Transaction, location: Location, supply: Supply, first_day: date, end: date) -> Finding:
    finding = find(tx, location, supply, first_day, end, may_estimate=True)
    assert finding is not None
    return finding


def _quantities(tx: Transaction) -> list[QuantitySubmitted]:
    versions = sorted(records_of(tx, "quantity"), key=lambda record: record.version_s)
    accepted = (QuantitySubmitted.model_validate_json(r.data) for r in versions if r.outcome == "accepted")
    return [quantity for quantity in accepted if quantity.status != "provisional"]
