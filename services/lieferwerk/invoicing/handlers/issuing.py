"""From calculated charges to an issued invoice: compare, hold, settle, number."""

from collections.abc import Sequence

from lieferwerk.invoicing import comparison, corrections, sums
from lieferwerk.invoicing.billing import Billed, Draft, Job, Review, Step, add_kwh, add_money, total
from lieferwerk.invoicing.handlers import plans, reports
from lieferwerk.invoicing.handlers.case import Case, case_for_command, find_case
from lieferwerk.invoicing.handlers.cycle import HELD, advance, close_late_task, drop_job
from lieferwerk.invoicing.periods import is_extra_invoice
from lieferwerk.invoicing.service import service
from lieferwerk.invoicing.store import issued, keep, next_number
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.accounts import SettlementReported
from lieferwerk_shared.messages.billing_requests import SettlementRequested
from lieferwerk_shared.messages.charges import ChargesCalculated
from lieferwerk_shared.messages.invoice_commands import InvoiceReleased, RecalculationRequested
from lieferwerk_shared.messages.invoices import EarlierUse, InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Transaction

OTHER_DAYS = "Beginn oder Ende Ihrer Belieferung haben sich nachträglich geändert."
FOLLOWS = "Eine frühere Rechnung wurde berichtigt; das wirkt sich auf diese aus."


@service.on
def take_charges(tx: Transaction, answer: ChargesCalculated) -> None:
    case = find_case(tx, answer.contract_id)
    job = case.billing.job if case else None
    if case is None or job is None or job.request_id != answer.request_id or job.charges:
        return
    differences = corrections.differences_on(draft=job.draft, differences=case.billing.differences)
    job.charges = charges = sums.with_differences(charges=answer, differences=differences)
    originals = issued(tx, job.draft.replaces)
    if originals and not job.draft.reshapes and not _replaces(case, job.draft, originals[0], charges):
        drop_job(case)
        advance(case)
    elif earlier := _reason_to_hold(case, job.draft, charges, originals):
        _hold(case, job, charges, earlier)
    else:
        _settle(case, job, charges)


@service.on
def release(tx: Transaction, decision: InvoiceReleased) -> None:
    case = case_for_command(tx, decision.contract_id)
    job = case.billing.job
    if job and job.charges and job.held_thread and decision.request_id in (None, job.request_id):
        tx.correlation_id, job.held_thread = job.held_thread, None
        tx.close_task(HELD, case.id)
        _settle(case, job, job.charges)


@service.on
def take_settlement(tx: Transaction, settlement: SettlementReported) -> None:
    case = find_case(tx, settlement.contract_id)
    job = case.billing.job if case else None
    if case and job and job.charges and job.request_id == settlement.request_id:
        _issue(case, job.draft, job.charges, settlement)


def _replaces(case: Case, draft: Draft, original: InvoiceIssued, charges: ChargesCalculated) -> bool:
    """Decide on a recalculated invoice. If it stands, note what flows on and move the review past it."""
    billing, review = case.billing, case.billing.review
    is_oldest = not any(case.reach <= billed.last_day < draft.first_day for billed in billing.billed)
    if is_oldest and (
        barred := corrections.time_barred(before=original.consumption, now=charges.consumption)
    ):
        # Counted as billed from now on, so that the same request comes back without it.
        billing.kwh_beyond_reach = add_kwh([billing.kwh_beyond_reach, barred])
        return False
    if review is None or original.number in billing.reissues:
        return True
    if corrections.worth_replacing(
        original=original,
        charges=charges,
        least=case.settings.least_correction,
        following=review.following,
        is_last=draft.kind == "final",
    ):
        return True
    nets = corrections.price_difference(original=original, charges=charges, prices_changed=review.prices)
    if nets is not None and draft.kind != "final":
        billing.differences = corrections.carry(
            differences=billing.differences, period=draft.period, nets=nets
        )
    review.first_day = draft.last_day + ONE_DAY
    return False


def _reason_to_hold(
    case: Case, draft: Draft, charges: ChargesCalculated, originals: Sequence[InvoiceIssued]
) -> EarlierUse | None:
    kwh = total(charges.consumption.kwh)
    if kwh <= max(case.settings.never_hold_kwh, sum(original.kwh for original in originals)):
        return None
    earlier = comparison.year_before(period=draft.period, billed=case.billing.billed, contract=case.contract)
    profile = case.contract.profile
    doubled = comparison.more_than_doubled(period=draft.period, kwh=kwh, earlier=earlier, profile=profile)
    return earlier if doubled else None


def _hold(case: Case, job: Job, charges: ChargesCalculated, earlier: EarlierUse) -> None:
    job.held_thread, draft = case.tx.correlation_id, job.draft
    case.tx.raise_task(
        HELD,
        case.id,
        f"Die Rechnung für {german.day(draft.first_day)} bis {german.day(draft.last_day)} über "
        f"{german.eur(charges.gross)} ist angehalten: {german.kwh(total(charges.consumption.kwh))} sind mehr "
        f"als das Doppelte des Vorjahres ({german.kwh(earlier.kwh)} von {german.day(earlier.first_day)} bis "
        f"{german.day(earlier.last_day)}). Bitte prüfen Sie den Zählerstand. Wird er berichtigt, "
        "wird die Rechnung von selbst neu berechnet.",
        contract_id=case.id,
        actions=[
            Action.sending("Freigeben", InvoiceReleased(contract_id=case.id, request_id=job.request_id)),
            Action.sending(
                "Neu berechnen", RecalculationRequested(contract_id=case.id, first_day=draft.last_day)
            ),
        ],
    )


def _settle(case: Case, job: Job, charges: ChargesCalculated) -> None:
    if not job.draft.settles:
        _issue(case, job.draft, charges, None)
        return
    question = SettlementRequested(
        request_id=job.request_id,
        contract_id=case.id,
        first_day=job.draft.first_day,
        last_day=job.draft.last_day,
        final=job.draft.kind == "final",
    )
    case.tx.publish(question)


def _issue(
    case: Case, draft: Draft, charges: ChargesCalculated, settlement: SettlementReported | None
) -> None:
    tx, billing, consumption = case.tx, case.billing, charges.consumption
    originals = issued(tx, draft.replaces)
    cancellation_numbers = [next_number(tx) for _ in originals]
    sequence, number = next_number(tx)
    for original, drawn in zip(originals, cancellation_numbers, strict=True):
        cancel(tx, original, drawn, reason=_reason(case, draft, original), replaced_by=number)
    billed = Billed(
        number=number,
        kind=draft.kind,
        first_day=draft.first_day,
        last_day=draft.last_day,
        kwh=consumption.kwh,
    )
    corrections.record(billing=billing, draft=draft, billed=billed)
    billing.interim_days = [day for day in billing.interim_days if day > draft.last_day]
    same_use = bool(originals) and originals[0].kwh == total(consumption.kwh)
    steps = plans.after_invoice(case, draft, charges.outlook, same_use=same_use)
    instalment = plans.to_print(case, draft, steps)
    invoice = _invoice(case, number, draft, charges, settlement, originals, instalment)
    keep(tx, sequence, invoice)
    tx.publish(invoice)
    plans.issue(case, steps, "invoice", invoice_number=number)
    reports.note_meter(case, consumption)
    if fee := _fee(case, draft):
        tx.publish(FeeCharged(contract_id=case.id, kind=fee, charge_id=number))
    _finish(case, draft, changed=not same_use or originals[0].gross != charges.gross)


def _invoice(
    case: Case,
    number: str,
    draft: Draft,
    charges: ChargesCalculated,
    settlement: SettlementReported | None,
    originals: Sequence[InvoiceIssued],
    instalment: Step | None,
) -> InvoiceIssued:
    tx, consumption = case.tx, charges.consumption
    paid = add_money(original.instalments_paid for original in originals)
    paid += settlement.instalments_paid if settlement else ZERO
    paid_shares = [share for original in originals for share in original.instalments_paid_shares]
    return InvoiceIssued(
        number=number,
        kind=draft.kind,
        replaces=originals[0].number if originals else None,
        contract_id=case.id,
        contract_version=case.contract.version,
        issued_on=tx.today,
        first_day=draft.first_day,
        last_day=draft.last_day,
        kwh=total(consumption.kwh),
        estimated=consumption.estimate is not None,
        lines=charges.lines,
        vat_shares=charges.vat_shares,
        components=charges.components,
        net=charges.net,
        vat=charges.vat,
        gross=charges.gross,
        instalments_paid=paid,
        instalments_paid_shares=sums.joined([*paid_shares, *(settlement.shares if settlement else ())]),
        balance=charges.gross - paid,
        replaced_balance=add_money(original.balance for original in originals) if originals else None,
        due=case.post.earliest_due(tx.today),
        next_instalment=instalment.amount if instalment else None,
        next_instalment_due=instalment.first_due if instalment else None,
        consumption=consumption,
        year_before=comparison.year_before(
            period=draft.period, billed=case.billing.billed, contract=case.contract
        ),
        outlook=charges.outlook,
        settlement_id=settlement.request_id if settlement else None,
    )


def _reason(case: Case, draft: Draft, original: InvoiceIssued) -> str:
    if wish := case.billing.reissues.get(original.number):
        return wish.reason
    return case.billing.review.reason if case.billing.review and not draft.reshapes else OTHER_DAYS


def _fee(case: Case, draft: Draft) -> FeeKind | None:
    billing = case.billing
    if draft.replaces:
        wish = billing.reissues.get(draft.replaces[0])
        return "correction" if wish and wish.charge_fee else None
    if draft.kind == "interim":
        return "interim-invoice"
    if not case.settings.charge_shorter_periods or not is_extra_invoice(draft=draft, contract=case.contract):
        return None
    return (
        None if billing.smart_meter and case.terms.shorter_periods_free_with_smart_meter else "extra-invoice"
    )


def _finish(case: Case, draft: Draft, *, changed: bool) -> None:
    billing, next_day = case.billing, draft.last_day + ONE_DAY
    if draft.replaces and changed:
        prices = billing.review is not None and billing.review.prices
        billing.review = Review(first_day=next_day, reason=FOLLOWS, prices=prices, following=True)
    elif billing.review:
        billing.review.first_day = max(billing.review.first_day, next_day)
    for number in draft.replaces:
        billing.reissues.pop(number, None)
    if draft.settles:
        close_late_task(case)
    drop_job(case)
    advance(case)


def cancel(
    tx: Transaction, original: InvoiceIssued, drawn: tuple[int, str], *, reason: str, replaced_by: str | None
) -> None:
    sequence, number = drawn
    cancellation = InvoiceCancelled(
        number=number,
        cancels=original.number,
        contract_id=original.contract_id,
        contract_version=tx.contract(original.contract_id).version,
        issued_on=tx.today,
        reason=reason,
        net=-original.net,
        vat=-original.vat,
        gross=-original.gross,
        original=original,
        replaced_by=replaced_by,
    )
    keep(tx, sequence, cancellation)
    tx.publish(cancellation)
