"""Invoices, accounts and letters. These run once for each contract of a bill run, so they write blindly."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from pydantic_core import to_json

from lieferwerk.console.handlers import complaints
from lieferwerk.console.service import service
from lieferwerk.console.store import (
    ACCOUNT_MARKS,
    AccountMark,
    AccountRow,
    InvoiceRow,
    LetterRow,
    MovementsRow,
    Receivable,
)
from lieferwerk.console.views import Invoice, Use
from lieferwerk_shared.domain.money import ZERO, from_cents, to_cents, to_wh
from lieferwerk_shared.messages.accounts import AccountChanged, AccountState, AccountStatement
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.runtime import Transaction
from lieferwerk_shared.runtime.database import Session


def _keep(tx: Transaction, contract_id: str, invoice: Invoice) -> None:
    tx.replace(
        InvoiceRow,
        number=invoice.number,
        contract_id=contract_id,
        issued_on=invoice.issued_on,
        estimated=invoice.estimated,
        wh=to_wh(invoice.kwh),
        gross_cents=to_cents(invoice.gross),
        body=invoice.model_dump_json(exclude_none=True),
    )


@service.on
def list_invoice(tx: Transaction, issued: InvoiceIssued) -> None:
    uses = tuple(
        Use(
            first_day=s.first_day,
            last_day=s.last_day,
            kwh=sum(s.kwh.values(), ZERO),
            estimated=issued.estimated,
        )
        for s in issued.consumption.segments
    )
    _keep(tx, issued.contract_id, Invoice.model_validate(vars(issued) | {"uses": uses}))


@service.on
def list_cancellation(tx: Transaction, cancelled: InvoiceCancelled) -> None:
    original = cancelled.original
    cancellation = Invoice(
        number=cancelled.number,
        kind="cancellation",
        issued_on=cancelled.issued_on,
        first_day=original.first_day,
        last_day=original.last_day,
        kwh=-original.kwh,
        estimated=original.estimated,
        gross=cancelled.gross,
        cancels=cancelled.cancels,
    )
    _keep(tx, cancelled.contract_id, cancellation)


@service.audited("invoices")
def gross_by_number(session: Session) -> Iterator[tuple[str, str]]:
    rows = session.run("SELECT number, gross_cents FROM invoices")
    return ((number, str(from_cents(gross_cents))) for number, gross_cents in rows)


@service.on
def copy_account(tx: Transaction, account: AccountChanged | AccountStatement) -> None:
    id = account.contract_id
    if isinstance(account, AccountChanged) and account.movements:
        tx.replace(
            MovementsRow, contract_id=id, version=account.version, body=to_json(account.movements).decode()
        )
    mark = tx.edit(ACCOUNT_MARKS).by_contract.setdefault(id, AccountMark())
    if account.version < mark.version:
        return
    body = account.model_dump_json(exclude={"movements"}, exclude_none=True)
    tx.replace(AccountRow, contract_id=id, balance_cents=to_cents(account.balance), body=body)
    receivables = _receivables(account)
    for gone in mark.receivables:
        if gone not in receivables:
            tx.delete(Receivable, id=gone)
    for row_id, (due, open_cents) in receivables.items():
        tx.replace(Receivable, id=row_id, due=due, open_cents=open_cents)
    mark.version, mark.receivables = account.version, list(receivables)


def _receivables(account: AccountState) -> dict[str, tuple[date | None, int]]:
    cents_by_day: Counter[date | None] = Counter()
    for item in account.items:
        cents_by_day[item.due] += to_cents(item.open)
    rows = {f"{account.contract_id} {due or 'later'}": (due, cents) for due, cents in cents_by_day.items()}
    if account.credit:
        rows[f"{account.contract_id} credit"] = None, -to_cents(account.credit)
    return rows


@service.on
def list_letter(tx: Transaction, letter: LetterSent) -> None:
    tx.replace(
        LetterRow, letter_id=letter.letter_id, contract_id=letter.contract_id, body=letter.model_dump_json()
    )
    if letter.kind == complaints.ANSWER:
        complaints.close(tx, letter)
