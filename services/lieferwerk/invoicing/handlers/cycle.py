"""Keeps each contract working on the right period: one request at a time, and one timer."""

from datetime import date

from lieferwerk.invoicing import periods
from lieferwerk.invoicing.billing import Draft, Job
from lieferwerk.invoicing.corrections import next_correction
from lieferwerk.invoicing.handlers.case import Case, case_for_command, find_case
from lieferwerk.invoicing.service import service
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested, PeriodScheduled
from lieferwerk_shared.messages.envelope import new_id
from lieferwerk_shared.messages.invoice_commands import InvoiceRequested, RecalculationRequested
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction

HELD, LATE = "invoice-held", "invoice-late"
MOST_INTERIM_DAYS = 24


class PeriodOver(Timer, type="period.over"):
    contract_id: str


class DeadlineNear(Timer, type="invoice-deadline.near"):
    contract_id: str


def advance(case: Case) -> None:
    """Start the job that is due now, in place of any other. Corrections come before new periods."""
    tx, billing = case.tx, case.billing
    period = periods.next_period(contract=case.contract, billing=billing)
    over = period if period and period.last_day < tx.today else None
    correction = next_correction(contract=case.contract, billing=billing, reach=case.reach)
    if correction is None:
        billing.review, billing.reissues = None, {}
    wanted = correction or over
    if wanted != (billing.job.draft if billing.job else None):
        drop_job(case)
        if wanted:
            _ask(case, wanted)
    _watch(case, period)


def drop_job(case: Case) -> None:
    """Forget the job, so that an answer to its request is ignored."""
    if case.billing.job and case.billing.job.held_thread:
        case.tx.close_task(HELD, case.id)
    case.billing.job = None


def close_late_task(case: Case) -> None:
    if case.billing.late:
        case.tx.close_task(LATE, case.id)
        case.billing.late = False


def _ask(case: Case, draft: Draft) -> None:
    request = ConsumptionRequested(
        request_id=new_id(),
        contract_id=case.id,
        contract_version=case.contract.version,
        first_day=draft.first_day,
        last_day=draft.last_day,
        wait_until=_estimate_day(case, draft) if draft.settles else case.tx.today,
        billed_before=case.billing.kwh_before(draft.first_day),
    )
    case.billing.job = Job(draft=draft, request_id=request.request_id)
    case.tx.publish(request)


def _watch(case: Case, period: Draft | None) -> None:
    """Wake up when the period is over or, if it is, when its invoice is about to be late."""
    tx, billing = case.tx, case.billing
    if period and period.last_day >= tx.today:
        close_late_task(case)
        if billing.scheduled_end != period.last_day:
            billing.scheduled_end = period.last_day
            tx.publish(PeriodScheduled(contract_id=case.id, last_day=period.last_day))
        tx.schedule(PeriodOver(contract_id=case.id), period.last_day + ONE_DAY, name=case.id)
    if (owed := _owed(case, period)) and not billing.late:
        estimated_on = max(_estimate_day(case, owed), tx.today)
        day = periods.warning_day(deadline=_deadline(case, owed), post=case.post, estimated_on=estimated_on)
        tx.schedule(DeadlineNear(contract_id=case.id), day, name=case.id)
    elif not owed:
        close_late_task(case)
        tx.cancel(DeadlineNear, name=case.id)


def _owed(case: Case, period: Draft | None) -> Draft | None:
    """Return the invoice whose legal deadline is running."""
    if period:
        return period if period.last_day < case.tx.today else None
    job = case.billing.job
    return job.draft if job and job.draft.settles else None


def _estimate_day(case: Case, draft: Draft) -> date:
    return periods.wait_until(
        last_day=draft.last_day,
        wait_days=case.tx.config.reading_wait_days(case.contract.choice_on(draft.last_day).billing),
        days_known_since=case.billing.days_known_since,
    )


def _deadline(case: Case, draft: Draft) -> date:
    return periods.deadline(last_day=draft.last_day, rhythm=case.contract.choice_on(draft.last_day).billing)


@service.on
def bill_period(tx: Transaction, timer: PeriodOver) -> None:
    # The timer was set by the last invoice, whose thread this one does not continue.
    tx.correlation_id = tx.message.id
    if case := find_case(tx, timer.contract_id):
        advance(case)


@service.on
def warn_of_deadline(tx: Transaction, timer: DeadlineNear) -> None:
    case = find_case(tx, timer.contract_id)
    owed = _owed(case, periods.next_period(contract=case.contract, billing=case.billing)) if case else None
    if case is None or owed is None:
        return
    case.billing.late = True
    deadline, job = _deadline(case, owed), case.billing.job
    cause = "Verbrauch oder Preise stehen noch aus."
    if job and job.charges:
        cause = (
            "Sie wartet auf Ihre Freigabe." if job.held_thread else "Das Kundenkonto hat nicht geantwortet."
        )
    again = RecalculationRequested(contract_id=case.id, first_day=owed.first_day)
    tx.raise_task(
        LATE,
        case.id,
        f"Die Rechnung für {german.day(owed.first_day)} bis {german.day(owed.last_day)} muss bis zum "
        f"{german.day(deadline)} beim Kunden sein (§ 40c Abs. 2 EnWG) und ist noch nicht erstellt. {cause}",
        contract_id=case.id,
        due=case.post.last_sending_day(arriving_by=deadline),
        actions=[Action.sending("Neu berechnen", again)],
    )


@service.on
def plan_interim_invoice(tx: Transaction, wish: InvoiceRequested) -> None:
    case = case_for_command(tx, wish.contract_id)
    contract, billing = case.contract, case.billing
    if wish.last_day in [*billing.interim_days, *(billed.last_day for billed in billing.billed)]:
        return
    if not contract.supplies_on(wish.last_day):
        raise Refused(f"last_day: contract {case.id} does not supply on {wish.last_day}")
    if wish.last_day < periods.first_unbilled_day(contract=contract, billing=billing):
        raise Refused(f"last_day: {wish.last_day} is billed already")
    if len(billing.interim_days) >= MOST_INTERIM_DAYS:
        raise Refused(f"last_day: {MOST_INTERIM_DAYS} interim invoices are waiting already")
    billing.interim_days.append(wish.last_day)
    advance(case)
