"""A customer's request for a meter test, and its result (§ 8 Abs. 2 and § 18 StromGVV, § 71 MsbG)."""

from datetime import date

from lieferwerk.metering.handlers.periods import supply_of, take_stock
from lieferwerk.metering.intake import same_meter
from lieferwerk.metering.location import Fault, Installation, Location, Supply
from lieferwerk.metering.service import service
from lieferwerk.metering.store import shelve
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import to_wh
from lieferwerk_shared.domain.terms import earliest_correction
from lieferwerk_shared.messages.account_requests import ClaimRaised
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.metering_commands import MeterTestCompleted, MeterTestRequested
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction

TASK = "meter-test"


@service.on
def request_test(tx: Transaction, request: MeterTestRequested) -> None:
    location, supply = supply_of(tx, request.contract_id)
    if supply.test_requested_on:
        return
    supply.test_requested_on, supply.test_result = tx.today, None
    number = _tested_meter(tx, location, supply, None).number
    tx.send_letter(tx.contract(supply.contract_id), "meter-test-ordered", meter_number=number)

    def result(label: str, passed: bool, **ask: str) -> Action:
        data = {"contract_id": supply.contract_id, "passed": passed}
        return Action.model_validate(
            {"label": label, "type": MeterTestCompleted.type, "data": data, "ask": ask}
        )

    tx.raise_task(
        TASK,
        supply.contract_id,
        f"Der Kunde verlangt die Nachprüfung des Zählers {number}. Bitte beim Messstellenbetreiber "
        "veranlassen, ohne Vorleistung des Kunden, und den Befund hier eintragen.",
        contract_id=supply.contract_id,
        actions=[
            result("Zähler misst richtig", True, cost_net="Kosten der Prüfung (netto, EUR)"),
            result("Fehler ist bekannt", False, error_percent="Zu viel gemessen (%, zu wenig mit Minus)"),
            result("Fehler ist nicht bestimmbar: schätzen", False),
        ],
    )


@service.on
def complete_test(tx: Transaction, result: MeterTestCompleted) -> None:
    """The customer may have gone to the meter operator directly, so no request need have come before."""
    location, supply = supply_of(tx, result.contract_id)
    digest = content_id(result.model_dump(mode="json"))
    if supply.test_result == digest:
        return
    meter = _tested_meter(tx, location, supply, result.meter_number)
    fault = None if result.passed else _fault(tx, location, supply, meter, result)
    letter_id = tx.send_letter(
        tx.contract(supply.contract_id),
        "meter-test-result",
        meter_number=meter.number,
        passed=result.passed,
        charged=result.passed and result.cost_net > 0,
        first_day=fault and fault.first_day,
        last_day=fault and fault.end - ONE_DAY,
        error_percent=result.error_percent,
        corrected_kwh=result.corrected_kwh,
    )
    if supply.test_requested_on:
        tx.close_task(TASK, supply.contract_id)
    supply.test_requested_on, supply.test_result = None, digest
    if fault:
        apart = [f for f in location.faults if f.end <= fault.first_day or f.first_day >= fault.end]
        location.faults = [*apart, fault]
        take_stock(tx, location, after=fault.first_day, cause="meter-test")
        shelve(tx, location)
    elif result.cost_net:
        tx.publish(
            ClaimRaised(
                contract_id=supply.contract_id,
                kind="meter-test",
                charge_id=letter_id,
                text=f"Nachprüfung des Zählers {meter.number}",
                explanation="Der Zähler hält die gesetzlichen Fehlergrenzen ein.",
                net=result.cost_net,
                vat=True,
            )
        )


def _tested_meter(tx: Transaction, location: Location, supply: Supply, number: str | None) -> Installation:
    if number is None:
        return location.meter_on(min(supply.test_requested_on or tx.today, supply.last_day or date.max))
    for meter in reversed(location.meters):
        if same_meter(meter.number, number):
            return meter
    raise Refused("meter_number: no such meter was in place at this location")


def _fault(
    tx: Transaction, location: Location, supply: Supply, meter: Installation, result: MeterTestCompleted
) -> Fault:
    """Reach back one reading period, or as far as the fault is established and three years at most."""
    removed = min((other.since for other in location.meters if other.since > meter.since), default=date.max)
    end = min(removed, result.faulty_until + ONE_DAY if result.faulty_until else tx.today)
    billed = [answer.first_day for answer in supply.answers if answer.first_day < end]
    terms = tx.config.terms_of(tx.contract(supply.contract_id).choice_on(tx.today).tariff)
    earliest = max(
        earliest_correction(today=tx.today, terms=terms.billing.corrections_reach_back), meter.since
    )
    first_day = max(result.faulty_since or max(billed, default=supply.first_day), earliest)
    if first_day >= end:
        raise Refused(
            "the faulty time lies outside this meter's time or the three years that may be corrected"
        )
    corrected_wh = None
    if result.corrected_kwh is not None:
        if (first_day, end - ONE_DAY) != (result.faulty_since, result.faulty_until):
            raise Refused(f"corrected_kwh must be for days from {first_day} to {end - ONE_DAY} at most")
        corrected_wh = to_wh(result.corrected_kwh)
    return Fault(first_day=first_day, end=end, error_percent=result.error_percent, corrected_wh=corrected_wh)
