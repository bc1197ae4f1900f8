"""Opens a contract's books for a handler, and afterwards stores, reports and schedules what follows."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from sqlalchemy import ColumnElement
from sqlmodel import col, select

from lieferwerk.accounts import allocation, claims, instalments, interest, position, transfers
from lieferwerk.accounts.account import Account, Claim
from lieferwerk.accounts.books import Allocation, Books, Entry
from lieferwerk.accounts.references import plain
from lieferwerk.accounts.settings import AccountSettings
from lieferwerk.accounts.store import ACCOUNTS, AllocationRow, EntryLine, NameRow
from lieferwerk_shared.domain.days import ONE_DAY, first_of_a_month
from lieferwerk_shared.domain.money import from_cents, net_of, to_cents
from lieferwerk_shared.messages.accounts import AccountChanged, Movement
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.runtime import Transaction

REFUND_TASK = "refund-account"


class AccountDue(Timer, type="account.due"):
    """An instalment, a debit, a refund, interest or a deposit needs attention."""

    contract_id: str


@contextmanager
def opened(tx: Transaction, contract_id: str) -> Iterator[Books]:
    """Yield the books as of today, whether or not today's timer has fired yet."""
    contract, accounts = tx.contract(contract_id), tx.edit(ACCOUNTS).by_id
    account = accounts.get(contract_id) or accounts.setdefault(contract_id, Account())
    terms = tx.config.terms_of(contract.choice_on(tx.today).tariff)
    books = Books(account, contract, terms, tx.config.rates, tx.today, tx.correlation_id)
    instalments.book_due(books)
    claims.place_disputes(books)
    allocation.set_off(books)
    interest.accrue(books)
    yield books
    claims.take_up_letters(books)
    instalments.book_due(books)
    claims.place_disputes(books)
    allocation.set_off(books)
    _announce_mandate(tx, books)
    if books.changed:
        instalments.book_vat(books)
        _store(tx, books)
        _report(tx, books)
    if REFUND_TASK in account.tasks and not transfers.refundable(books):
        close_task(tx, books, REFUND_TASK)
    _schedule(tx, books)


def _store(tx: Transaction, books: Books) -> None:
    account, contract_id = books.account, books.contract.contract_id
    for entry in books.entries:
        account.lines += 1
        entry_id = f"{contract_id}/{account.lines:06}"
        write_entry(tx, entry_id, entry, contract_id=contract_id)
        if change := entry.change:
            movement = Movement(
                entry_id=entry_id, booked_on=tx.today, kind=entry.kind, text=entry.text, amount=change
            )
            account.unreported.append(movement)
    for credit_id, amount, claim, agreement_id in books.allocations:
        account.lines += 1
        tx.insert(
            AllocationRow,
            contract_id=contract_id,
            number=account.lines,
            credit_id=credit_id,
            amount_cents=to_cents(amount),
            claim=claim.model_dump_json(exclude_none=True),
            invoice=claim.invoice,
            agreement_id=agreement_id,
        )


def write_entry(tx: Transaction, entry_id: str, entry: Entry, *, contract_id: str | None = None) -> None:
    for number, (debit, credit, amount) in enumerate(entry.lines, 1):
        tx.insert(
            EntryLine,
            entry_id=entry_id,
            line=number,
            booked_on=tx.today,
            contract_id=contract_id,
            kind=entry.kind,
            text=entry.text,
            document=entry.document,
            debit=(debit if amount > 0 else credit).value,
            credit=(credit if amount > 0 else debit).value,
            amount_cents=abs(to_cents(amount)),
        )


def _report(tx: Transaction, books: Books) -> None:
    account = books.account
    # Between a cancellation and its replacement, the arrears would seem to be cleared.
    if not account.withdrawn:
        account.version += 1
        tx.publish(AccountChanged(**position.report(books), movements=tuple(account.unreported)))
        account.unreported = []


def _schedule(tx: Transaction, books: Books) -> None:
    account, contract_id = books.account, books.contract.contract_id
    days: list[date | None] = [
        instalments.next_due(books),
        account.deposit.use_on if account.deposit else None,
    ]
    if debit := transfers.next_debit(books):
        lead_days = tx.config.section(AccountSettings).debit_lead_days
        days.append(transfers.order_day(debit.due, lead_days=lead_days))
    if transfers.refundable(books) and (transfers.payee(books) or REFUND_TASK not in account.tasks):
        days.append(tx.today)
    if interest.awaits_last_booking(books):
        days.append(tx.today)
    if account.stretches or account.prepayment or account.deposit or interest.may_run(account):
        days.append(books.working_days.on_or_after(first_of_a_month(on_or_after=tx.today + ONE_DAY)))
    wake_on = min(filter(None, days), default=None)
    is_set = account.wake_on is not None and tx.today <= account.wake_on <= (wake_on or date.max)
    if wake_on and not is_set:
        account.wake_on = wake_on
        tx.schedule(AccountDue(contract_id=contract_id), wake_on, name=contract_id)


def _announce_mandate(tx: Transaction, books: Books) -> None:
    collection = books.account.collection
    if collection is None or collection.ordered_until or not books.account.plans:
        return
    if collection.notice_id is None:
        collection.notice_id = pre_notify(tx, books)
    elif arrives_on := claims.arrival(books.account, collection.notice_id):
        collection.ordered_until = arrives_on + transfers.PRE_NOTIFICATION - ONE_DAY
        collection.notice_id = None


def pre_notify(tx: Transaction, books: Books, *, change_from: date | None = None) -> str:
    """Tell the customer what will be debited when: under a new mandate, or once the instalment changes."""
    account, post = books.account, tx.config.post(books.contract.customer.state)
    earliest = change_from or post.arrival(tx.today) + transfers.PRE_NOTIFICATION
    return tx.send_letter(
        books.contract,
        "debit-notice",
        earliest=earliest,
        is_first=change_from is None,
        instalments=[
            {"first_month": month, "amount": amount}
            for month, amount in instalments.outlook(account, first_day=earliest)
        ],
        items=[
            {"text": claim.text, "due": due, "amount": claim.payable}
            for claim in account.claims
            if (due := claim.due or claim.not_before)
            and due >= earliest
            and transfers.is_collected(books, claim)
        ],
    )


def demand(tx: Transaction, books: Books, claim: Claim, *, explanation: str | None = None) -> None:
    """Write to the customer about a claim, which falls due two weeks after that letter arrives."""
    claim.not_before = tx.config.post(books.contract.customer.state).earliest_due(tx.today)
    claim.letter_id = tx.send_letter(
        books.contract,
        "claim",
        text=claim.text,
        explanation=explanation,
        amount=claim.open,
        net=net_of(claim.open, percent=claim.vat_percent),
        vat_percent=claim.vat_percent,
        number=f"{books.contract.contract_id}/{claim.id}",
        due=claim.not_before,
        flat_damages=claim.fee is not None and not claim.vat_percent,
        debited=transfers.is_collected(books, claim),
    )


def close_task(tx: Transaction, books: Books, kind: str) -> None:
    if kind in books.account.tasks:
        books.account.tasks.remove(kind)
        tx.close_task(kind, books.contract.contract_id)


def add_name(tx: Transaction, kind: str, name: str, contract_id: str) -> None:
    tx.replace(NameRow, name=f"{kind}:{plain(name)}", contract_id=contract_id)


def allocations_of(tx: Transaction, contract_id: str, *conditions: ColumnElement[bool]) -> list[Allocation]:
    query = select(AllocationRow).where(col(AllocationRow.contract_id) == contract_id, *conditions)
    return [
        Allocation(
            row.credit_id,
            from_cents(row.amount_cents),
            Claim.model_validate_json(row.claim),
            row.agreement_id,
        )
        for row in tx.select(query.order_by(col(AllocationRow.number)))
    ]
