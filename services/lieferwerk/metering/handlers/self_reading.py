"""Asks the customer for a reading before a period ends, or has it read for one who objects."""

from datetime import date, timedelta

from lieferwerk.metering.handlers.cases import needs_curve, reach_days
from lieferwerk.metering.handlers.own_reading import order_own_reading
from lieferwerk.metering.handlers.periods import supply_of
from lieferwerk.metering.location import Supply
from lieferwerk.metering.service import service
from lieferwerk.metering.settings import Metering
from lieferwerk.metering.store import LOCATIONS
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.billing_requests import PeriodScheduled
from lieferwerk_shared.messages.contracts import UNKNOWN_METER
from lieferwerk_shared.messages.metering_commands import SelfReadingObjected
from lieferwerk_shared.runtime import Refused, Transaction


class ReadingDue(Timer, type="metering.reading-due"):
    contract_id: str
    last_day: date


@service.on
def plan_reading(tx: Transaction, period: PeriodScheduled) -> None:
    days = tx.config.section(Metering).ask_days_ahead
    if tx.contract(period.contract_id).choice_on(period.last_day).billing == "monthly":
        days //= 2
    due = ReadingDue(contract_id=period.contract_id, last_day=period.last_day)
    tx.schedule(due, period.last_day - timedelta(days=days), name=period.contract_id)


@service.on
def ask_for_reading(tx: Transaction, due: ReadingDue) -> None:
    contract, location = tx.contract(due.contract_id), tx.edit(LOCATIONS)
    supply, last_day = location.supply(due.contract_id), due.last_day
    if supply is None or tx.today > last_day or not contract.supplies_on(last_day):
        return
    meter = location.meter_on(last_day)
    # § 40a Abs. 1 Satz 1 Nr. 3 EnWG allows no self-reading where values are sent remotely.
    remote = meter.kind == "smart" or location.has_curve or needs_curve(tx, contract, last_day)
    if remote or supply.reading_asked_for == last_day or meter.around(last_day + ONE_DAY)[1]:
        return
    if _objects(supply, last_day):
        order_own_reading(tx, location, supply, last_day)
        return
    supply.reading_asked_for = last_day
    tx.send_letter(
        contract,
        "reading-request",
        last_day=last_day,
        reply_by=last_day + timedelta(days=reach_days(tx, contract, last_day) // 2),
        meter_number=None if meter.number == UNKNOWN_METER else meter.number,
        two_registers=len(meter.registers) == 2,
    )


def _objects(supply: Supply, day: date) -> bool:
    return supply.objection_until is not None and day <= supply.objection_until


@service.on
def record_objection(tx: Transaction, objection: SelfReadingObjected) -> None:
    location, supply = supply_of(tx, objection.contract_id)
    contract = tx.contract(objection.contract_id)
    if not contract.customer.household:
        raise Refused("only a household customer may object to self-reading (§ 40a Abs. 1 Satz 2 EnWG)")
    until = objection.until or date.max
    if supply.objection_until == until:
        return
    supply.objection_until = until
    if until >= tx.today:
        tx.send_letter(contract, "self-reading-objection", until=objection.until)
    asked_for = supply.reading_asked_for
    if asked_for and _objects(supply, asked_for) and not any(a.end > asked_for for a in supply.answers):
        supply.reading_asked_for = None
        order_own_reading(tx, location, supply, asked_for)
