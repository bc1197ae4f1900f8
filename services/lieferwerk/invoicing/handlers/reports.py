"""Billing information between invoices, and the consumption history on request (§ 40b EnWG)."""

from datetime import date

from lieferwerk.invoicing import information
from lieferwerk.invoicing.billing import total
from lieferwerk.invoicing.comparison import year_before
from lieferwerk.invoicing.handlers.case import Case, case_for_command, find_case
from lieferwerk.invoicing.information import Reports, Row
from lieferwerk.invoicing.instalments import told_on
from lieferwerk.invoicing.service import service
from lieferwerk.invoicing.store import REPORTS
from lieferwerk_shared.domain.days import ONE_DAY, Period, Rhythm, first_of_a_month
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.billing_requests import QuoteRequested, ReportRequested
from lieferwerk_shared.messages.charges import QuoteGiven
from lieferwerk_shared.messages.consumption import Consumption, ConsumptionReported, MeterInstalled
from lieferwerk_shared.messages.contracts import MeterKind
from lieferwerk_shared.messages.envelope import new_id
from lieferwerk_shared.messages.invoice_commands import (
    BillingInformationChosen,
    HistoryRequested,
)
from lieferwerk_shared.runtime import Refused, Transaction


class InformationDue(Timer, type="billing-information.due"):
    contract_id: str
    first_day: date
    last_day: date


def schedule_information(case: Case) -> None:
    """Set the timer for the next information. An interval that is over and still waits is not skipped."""
    tx, rhythm = case.tx, _rhythm(case)
    if rhythm is None:
        return
    reports = _reports(case)
    since = min(tx.today, reports.scheduled_end or date.max)
    if interval := information.next_information(rhythm=rhythm, contract=case.contract, since=since):
        reports.scheduled_end = interval.last_day
        timer = InformationDue(contract_id=case.id, first_day=interval.first_day, last_day=interval.last_day)
        tx.schedule(timer, interval.last_day + information.TIME_FOR_READINGS, name=case.id)


def note_meter(case: Case, consumption: Consumption) -> None:
    """A contract may not know the kind of its meter; `metering` does."""
    if newest := max(consumption.registers, key=lambda use: use.last_day, default=None):
        _see_meter(case, newest.meter_kind, on=newest.last_day)


@service.on
def note_exchange(tx: Transaction, meter: MeterInstalled) -> None:
    if case := find_case(tx, meter.contract_id):
        _see_meter(case, meter.kind, on=meter.first_day)


def _see_meter(case: Case, kind: MeterKind, *, on: date) -> None:
    billing = case.billing
    if on >= billing.meter_seen_on:
        billing.meter_seen_on = on
        if billing.smart_meter != (kind == "smart"):
            billing.smart_meter = kind == "smart"
            schedule_information(case)


def _reports(case: Case) -> Reports:
    return case.tx.edit(REPORTS).by_contract.setdefault(case.id, Reports())


def _rhythm(case: Case) -> Rhythm | None:
    reports = case.tx.view(REPORTS).by_contract.get(case.id)
    return information.rhythm_of_information(
        contract=case.contract,
        smart_meter=case.billing.smart_meter,
        quarterly=reports is not None and reports.quarterly,
    )


def _ask(case: Case, days: Period) -> str:
    request = ReportRequested(
        request_id=new_id(), contract_id=case.id, first_day=days.first_day, last_day=days.last_day
    )
    case.tx.publish(request)
    return request.request_id


@service.on
def choose_information(tx: Transaction, choice: BillingInformationChosen) -> None:
    case = case_for_command(tx, choice.contract_id)
    _reports(case).quarterly = choice.quarterly
    schedule_information(case)


@service.on
def start_information(tx: Transaction, due: InformationDue) -> None:
    tx.correlation_id = tx.message.id
    if case := find_case(tx, due.contract_id):
        reports = _reports(case)
        reports.scheduled_end = None
        if _rhythm(case) and case.contract.supplies_on(due.last_day + ONE_DAY):
            reports.request_id, reports.consumption = _ask(case, Period(due.first_day, due.last_day)), None
        schedule_information(case)


@service.on
def start_history(tx: Transaction, wish: HistoryRequested) -> None:
    case = case_for_command(tx, wish.contract_id)
    intervals = information.history_intervals(rhythm=_rhythm(case), contract=case.contract, today=tx.today)
    if not intervals:
        raise Refused(f"contract_id: contract {case.id} has no day of supply behind it yet")
    reports = _reports(case)
    reports.third_party = wish.third_party
    reports.history = {
        _ask(case, days): Row(first_day=days.first_day, last_day=days.last_day) for days in intervals
    }


@service.on
def take_report(tx: Transaction, answer: ConsumptionReported) -> None:
    case, consumption = find_case(tx, answer.contract_id), answer.consumption
    if case is None:
        return
    reports = _reports(case)
    if row := reports.history.get(answer.request_id):
        row.kwh, row.obtained = total(consumption.kwh), information.how_obtained(consumption)
        if all(row.kwh is not None for row in reports.history.values()):
            _send_history(case, reports)
    elif reports.request_id == answer.request_id and reports.consumption is None:
        reports.consumption = consumption
        note_meter(case, consumption)
        request = QuoteRequested(
            request_id=answer.request_id,
            contract_id=case.id,
            contract_version=case.contract.version,
            on=consumption.last_day + ONE_DAY,
            annual_kwh=total(consumption.annual_kwh),
            nt_kwh=consumption.annual_kwh.get("nt"),
        )
        tx.publish(request)


def _send_history(case: Case, reports: Reports) -> None:
    rows = list(reports.history.values())
    kwh = sum(row.kwh or 0 for row in rows)
    for to in dict.fromkeys([None, reports.third_party]):
        case.tx.send_letter(
            case.contract, "consumption-history", to=to, rows=rows, total=kwh, is_copy=bool(to)
        )
    reports.history, reports.third_party = {}, None


def take_quote(case: Case, answer: QuoteGiven) -> None:
    reports = _reports(case)
    consumption = reports.consumption
    if reports.request_id != answer.request_id or consumption is None:
        return
    reports.request_id = reports.consumption = None
    days = Period(consumption.first_day, consumption.last_day)
    case.tx.send_letter(
        case.contract,
        "billing-information",
        first_day=days.first_day,
        last_day=days.last_day,
        kwh=total(consumption.kwh),
        registers=consumption.registers,
        obtained=information.how_obtained(consumption),
        estimate=consumption.estimate,
        year_before=year_before(period=days, billed=case.billing.billed, contract=case.contract),
        outlook=answer.quote,
        instalment=told_on(first_of_a_month(on_or_after=case.tx.today), told=case.billing.instalments.told),
    )
