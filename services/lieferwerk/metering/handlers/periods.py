"""Answers what a period's consumption was, and says so when new values change an answer."""

from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

from lieferwerk.metering.consumption import Finding
from lieferwerk.metering.expectation import Expectation
from lieferwerk.metering.handlers.cases import find, find_now, reach_days
from lieferwerk.metering.handlers.own_reading import close_own_reading
from lieferwerk.metering.location import ONE_REGISTER, Answer, Energy, Location, Supply
from lieferwerk.metering.registers import drop_overtaken_marks
from lieferwerk.metering.service import service
from lieferwerk.metering.settings import Metering
from lieferwerk.metering.shares import KWH, in_whole_kwh, total_of
from lieferwerk.metering.store import LOCATIONS, recall, shelve
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import from_wh, to_wh
from lieferwerk_shared.domain.terms import earliest_correction
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested, ReportRequested
from lieferwerk_shared.messages.consumption import (
    ConsumptionDetermined,
    ConsumptionReported,
    ConsumptionRevised,
)
from lieferwerk_shared.messages.contract_requests import PreviousYearReported, PreviousYearRequested
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

Cause = Literal["true-reading", "corrected-reading", "meter-test"]


class WaitEnded(Timer, type="metering.wait-ended"):
    contract_id: str


class ValuesChanged(Timer, type="metering.values-changed"):
    pass


class ReplacementMissed(Timer, type="metering.replacement-missed"):
    """A billed value was taken back, and nothing has come in its place."""


def supply_of(tx: Transaction, contract_id: str, *, version: int = 0) -> tuple[Location, Supply]:
    tx.contract(contract_id, version=version)
    location = tx.edit(LOCATIONS)
    supply = location.supply(contract_id)
    if supply is None:
        raise NotYet(f"waiting for contract {contract_id} to be confirmed")
    return location, supply


def _end_of(request: ConsumptionRequested | ReportRequested) -> date:
    if request.last_day < request.first_day:
        raise Refused("first_day lies after last_day")
    return request.last_day + ONE_DAY


@service.on
def ask(tx: Transaction, request: ConsumptionRequested) -> None:
    if tx.contract(request.contract_id, version=request.contract_version).status == "void":
        return
    location, supply = supply_of(tx, request.contract_id)
    recall(tx, location)
    if supply.waiting:
        tx.cancel(WaitEnded, name=supply.contract_id)
    supply.waiting = None if _answer(tx, location, supply, request) else request
    if supply.waiting:
        tx.schedule(WaitEnded(contract_id=supply.contract_id), request.wait_until, name=supply.contract_id)
    shelve(tx, location)


@service.on
def stop_waiting(tx: Transaction, timer: WaitEnded) -> None:
    location = tx.edit(LOCATIONS)
    take_stock(tx, location, after=location.changed_after or date.max)
    shelve(tx, location)


def _answer(
    tx: Transaction,
    location: Location,
    supply: Supply,
    request: ConsumptionRequested,
    *,
    patient: bool = False,
) -> bool:
    """Answer if that is possible by now. A `patient` call leaves the day's other values time to arrive."""
    first_day, end = request.first_day, _end_of(request)
    overdue = tx.today > request.wait_until or (tx.today == request.wait_until and not patient)
    finding = find(tx, location, supply, first_day, end, may_estimate=overdue)
    if finding is None:
        return False
    consumption = finding.consumption(carried_wh=_carried_wh(tx, location, supply, request))
    _remember(tx, location, supply, finding)
    if supply.own_reading_for and supply.own_reading_for < end:
        close_own_reading(tx, supply)
    if location.thread and location.thread[0] > first_day:
        tx.correlation_id = location.thread[1]
    tx.publish(
        ConsumptionDetermined(
            request_id=request.request_id,
            contract_id=request.contract_id,
            contract_version=request.contract_version,
            consumption=consumption,
            curve=finding.curve,
        )
    )
    return True


def _carried_wh(tx: Transaction, location: Location, supply: Supply, request: ConsumptionRequested) -> Energy:
    """Return by how much the invoices before this period fall short of what is known now."""
    if not request.billed_before or request.first_day <= supply.first_day:
        return {}
    earlier = [answer for answer in supply.answers if answer.end <= request.first_day]
    if sum((a.end - a.first_day).days for a in earlier) != (request.first_day - supply.first_day).days:
        earlier = [find_now(tx, location, supply, supply.first_day, request.first_day).answer]
    billed = {register: -to_wh(kwh) for register, kwh in request.billed_before.items()}
    return {register: wh for register, wh in total_of([*(a.wh for a in earlier), billed]).items() if wh}


def _remember(tx: Transaction, location: Location, supply: Supply, finding: Finding) -> None:
    new = finding.answer
    others = [a for a in supply.answers if a.end <= new.first_day or a.first_day >= new.end]
    supply.answers = sorted([*others, new], key=lambda answer: answer.first_day)
    marks = {(mark.meter_since, mark.day): mark for mark in [*location.marks, *finding.marks]}
    location.marks = list(marks.values())
    if len(supply.answers) > 2:
        _fold_old_answers(location, supply, earliest_correction(today=tx.today))


def _fold_old_answers(location: Location, supply: Supply, earliest: date) -> None:
    """Of periods beyond correction only the sum matters, which keeps the document small."""
    old = [answer for answer in supply.answers[:-1] if answer.end <= earliest]
    if len(old) > 1 and all(a.end == b.first_day for a, b in pairwise(old)):
        exact = all(answer.exact for answer in old)
        folded = old[-1]._replace(first_day=old[0].first_day, wh=total_of(a.wh for a in old), exact=exact)
        supply.answers[: len(old)] = [folded]
        location.marks = [mark for mark in location.marks if mark.day >= folded.end]


def follow(tx: Transaction, location: Location, boundary: date) -> None:
    """Have the invoice that this value leads to carry its correlation id."""
    if location.thread is None or boundary >= location.thread[0]:
        location.thread = boundary, tx.correlation_id


def take_stock(
    tx: Transaction, location: Location, *, after: date = date.min, cause: Cause | None = None
) -> None:
    """Check the answers that reach past `after`, then answer what waits. `shelve` must follow."""
    by_timer = isinstance(tx.message.data, Timer)
    for supply in location.supplies:
        if supply.answers and supply.answers[-1].end > after:
            recall(tx, location)
            _review(tx, location, supply, after, cause)
        if supply.waiting:
            recall(tx, location)
            if _answer(tx, location, supply, supply.waiting, patient=not by_timer):
                supply.waiting = None
                tx.cancel(WaitEnded, name=supply.contract_id)


def take_stock_soon(tx: Transaction, location: Location, *, after: date = date.min) -> None:
    """Take stock once this message's rows can be read, and only once for a whole run of such messages."""
    if any(s.waiting or (s.answers and s.answers[-1].end > after) for s in location.supplies):
        location.changed_after = min(after, location.changed_after or date.max)
        tx.schedule(ValuesChanged(), tx.now)


@service.on
def take_stock_now(tx: Transaction, timer: ValuesChanged | ReplacementMissed) -> None:
    location = tx.edit(LOCATIONS)
    after, location.changed_after = location.changed_after or date.max, None
    take_stock(tx, location, after=date.min if isinstance(timer, ReplacementMissed) else after)
    shelve(tx, location)


def _review(tx: Transaction, location: Location, supply: Supply, after: date, cause: Cause | None) -> None:
    contract = tx.contract(supply.contract_id)
    last_day = supply.answers[-1].end - ONE_DAY
    reach = reach_days(tx, contract, last_day)
    terms = tx.config.terms_of(contract.choice_on(last_day).tariff)
    earliest = earliest_correction(today=tx.today, terms=terms.billing.corrections_reach_back)
    gives_up = isinstance(tx.message.data, ReplacementMissed)
    drop_overtaken_marks(location, reach_days=reach)
    changed: list[Answer] = []
    for old in [answer for answer in supply.answers if answer.end > max(after, earliest)]:
        finding = find(tx, location, supply, old.first_day, old.end, may_estimate=gives_up or not old.exact)
        if finding is None:
            tx.schedule(ReplacementMissed(), tx.today + timedelta(days=reach))
        elif not _is_rounding(old, finding.answer):
            _remember(tx, location, supply, finding)
            if (old.wh, old.checksum) != (finding.answer.wh, finding.answer.checksum):
                changed.append(old)
    if changed:
        cause = cause or ("corrected-reading" if changed[0].exact else "true-reading")
        tx.publish(
            ConsumptionRevised(contract_id=supply.contract_id, first_day=changed[0].first_day, cause=cause)
        )


def _is_rounding(old: Answer, new: Answer) -> bool:
    """Registers are often read in whole kWh, so a curve for the same days never quite agrees with them."""
    close = all(abs(old.wh.get(register, 0) - new.wh.get(register, 0)) < KWH for register in old.wh | new.wh)
    return old.source != new.source and old.exact and close


@service.on
def report(tx: Transaction, request: ReportRequested) -> None:
    location, supply = supply_of(tx, request.contract_id)
    recall(tx, location)
    consumption = find_now(tx, location, supply, request.first_day, _end_of(request)).consumption(
        carried_wh={}
    )
    tx.publish(
        ConsumptionReported(
            request_id=request.request_id, contract_id=request.contract_id, consumption=consumption
        )
    )
    shelve(tx, location)


@service.on
def report_previous_year(tx: Transaction, request: PreviousYearRequested) -> None:
    location, supply = supply_of(tx, request.contract_id)
    recall(tx, location)
    history = location.history(supply, until=date.max)
    expectation = Expectation(supply, history, tx.config.section(Metering).nt_percent)
    kwh = from_wh(in_whole_kwh(expectation.annual(tx.today, ONE_REGISTER)["total"]))
    tx.publish(PreviousYearReported(request_id=request.request_id, contract_id=request.contract_id, kwh=kwh))
    shelve(tx, location)
