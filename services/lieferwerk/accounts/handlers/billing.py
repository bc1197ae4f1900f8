"""Contracts, instalment plans, invoices and the letters that make them due."""

from datetime import date, timedelta

from sqlmodel import col, select

from lieferwerk.accounts import claims, instalments, interest, invoices, security, transfers
from lieferwerk.accounts.account import Plan
from lieferwerk.accounts.handlers import desk, securities
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import ACCOUNTS, BY_MONTH, AllocationRow, InvoiceRow
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.accounts import SettlementReported
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.billing_requests import SettlementRequested
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import (
    InstalmentPlanIssued,
    InvoiceCancelled,
    InvoiceIssued,
    invoice_letter_id,
)
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.runtime import NotYet, Transaction

REPLACEMENT_EXPECTED_WITHIN = timedelta(minutes=10)
REMINDING_LETTERS = frozenset(
    {"reminder", "disconnection-threat", "disconnection-notice", "disconnection-done"}
)


class ReplacementOverdue(Timer, type="replacement.overdue"):
    contract_id: str


@service.on
def follow_contract(tx: Transaction, contract: Contract) -> None:
    before = tx.replaced_contract
    if before is None:
        desk.add_name(tx, "number", contract.contract_id, contract.contract_id)
    if contract.mandate and (before is None or before.mandate != contract.mandate):
        desk.add_name(tx, "mandate", contract.mandate.id, contract.contract_id)
        desk.add_name(tx, "iban", contract.mandate.iban, contract.contract_id)
    with desk.opened(tx, contract.contract_id) as books:
        transfers.follow_mandate(books)
        instalments.drop_unsupplied(books)
        if not (books.account.collection and books.account.collection.stopped):
            desk.close_task(tx, books, "mandate")
        if before is None:
            securities.look_for_earlier_arrears(tx, books)


@service.on
def adopt_plan(tx: Transaction, issued: InstalmentPlanIssued) -> None:
    with desk.opened(tx, issued.contract_id) as books:
        account = books.account
        if issued.letter_id and not claims.remember(books, f"plan:{issued.letter_id}:{issued.first_due}"):
            return
        plan = Plan(
            amount=issued.amount,
            first_due=issued.first_due,
            correlation_id=tx.correlation_id,
            letter_id=issued.letter_id,
            binding_from=None if issued.letter_id else issued.first_due,
        )
        instalments.adopt(books, plan)
        account.expected_annual_bill = issued.expected_annual_bill
        account.closed &= not plan.amount
        books.changed |= account.version == 0
        in_an_invoice = (issued.letter_id or "").startswith(invoice_letter_id(""))
        collection = account.collection
        is_announced = (
            collection and not collection.stopped and (collection.ordered_until or collection.notice_id)
        )
        if is_announced and plan.amount and not in_an_invoice:
            desk.pre_notify(tx, books, change_from=plan.first_due)


@service.on
def report_settlement(tx: Transaction, request: SettlementRequested) -> None:
    with desk.opened(tx, request.contract_id) as books:
        if books.account.withdrawn:
            raise NotYet("waiting for the invoice that replaces a cancelled one")
        paid = invoices.deductible(books.account, last_day=request.last_day, final=request.final)
    tx.publish(
        SettlementReported(
            request_id=request.request_id,
            contract_id=request.contract_id,
            instalments_paid=sum(paid.values(), ZERO),
            shares=instalments.vat_shares(paid, vat=tx.config.rates.vat),
        )
    )


@service.on
def book_invoice(tx: Transaction, invoice: InvoiceIssued) -> None:
    contract_id = invoice.contract_id
    with desk.opened(tx, contract_id) as books:
        is_the_next = invoice.first_day > (books.account.billed_until or date.min) and not invoice.replaces
        if not is_the_next and _deducted(tx, contract_id, invoice.number):
            return
        deducted = BY_MONTH.dump_json(invoices.book(books, invoice)).decode()
        tx.insert(InvoiceRow, contract_id=contract_id, number=invoice.number, deducted=deducted)
        desk.add_name(tx, "number", invoice.number, contract_id)
        if invoice.kind == "final":
            securities.wind_up(tx, books)


@service.on
def cancel_invoice(tx: Transaction, cancellation: InvoiceCancelled) -> None:
    contract_id, cancelled = cancellation.contract_id, cancellation.cancels
    if _deducted(tx, contract_id, cancellation.number):
        return
    if (deducted := _deducted(tx, contract_id, cancelled)) is None:
        raise NotYet(f"waiting for invoice {cancelled}")
    of_the_invoice = col(AllocationRow.invoice) == cancelled
    waivers = desk.allocations_of(
        tx, contract_id, of_the_invoice, col(AllocationRow.credit_id).startswith(claims.WRITE_OFF)
    )
    with desk.opened(tx, contract_id) as books:
        waived = claims.undo_waivers(books, waivers)
        invoices.cancel(books, cancellation, deducted=BY_MONTH.validate_json(deducted), waived=waived)
    for number in (cancelled, cancellation.number):
        tx.replace(InvoiceRow, contract_id=contract_id, number=number, deducted="{}")
    tx.schedule(
        ReplacementOverdue(contract_id=contract_id), tx.now + REPLACEMENT_EXPECTED_WITHIN, name=contract_id
    )


def _deducted(tx: Transaction, contract_id: str, number: str) -> str | None:
    query = select(InvoiceRow.deducted).where(
        InvoiceRow.contract_id == contract_id, InvoiceRow.number == number
    )
    return next((row.deducted for row in tx.select(query)), None)


@service.on
def stop_waiting_for_replacement(tx: Transaction, timer: ReplacementOverdue) -> None:
    if tx.view(ACCOUNTS).by_id[timer.contract_id].withdrawn:
        with desk.opened(tx, timer.contract_id) as books:
            books.account.withdrawn, books.changed = {}, True


@service.on
def note_letter(tx: Transaction, letter: LetterSent) -> None:
    with desk.opened(tx, letter.contract_id) as books:
        is_new = claims.remember(books, letter.letter_id, arrives_on=letter.arrives_on)
        if is_new and letter.kind in REMINDING_LETTERS:
            interest.note_reminder(books.account, sent_on=letter.sent_on, arrives_on=letter.arrives_on)
        if is_new and letter.kind == "reminder":
            security.conduct(books.account).reminders += 1
            securities.review(tx, books)
        deposit = books.account.deposit
        if deposit and deposit.call_letter_id == letter.letter_id:
            deposit.call_letter_id = None
            deposit.use_on = books.working_days.add(books.due_after(letter.arrives_on), 1)
