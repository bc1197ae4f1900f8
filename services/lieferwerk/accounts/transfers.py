"""When money is collected by direct debit, and when a credit is paid out."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import holidays

from lieferwerk.accounts import allocation, instalments
from lieferwerk.accounts.account import Claim, Collection, Credit, Payee
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk_shared.domain.calendars import SATURDAY, WorkingDays
from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.accounts import PRINCIPAL

PRE_NOTIFICATION = timedelta(days=14)
MANDATE_EXPIRES_UNUSED = Span(months=36)
FINAL_RETURN_REASONS = frozenset({"AC01", "AC04", "AC06", "AC13", "AG01", "MD01", "MD02", "MD07", "SL01"})
"""The account is wrong, closed or barred, or the mandate is void: trying again would only cost fees."""
COLLECTED_FEES: frozenset[FeeKind] = frozenset(
    {"interim-invoice", "extra-invoice", "correction", "reprint", "statement", "extra-reading"}
)


@cache
def _target_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("XECB", years=year))


BANK_DAYS = WorkingDays(lambda day: day.weekday() < SATURDAY and day not in _target_holidays(day.year))


class Debit(NamedTuple):
    due: date
    amount: Decimal
    texts: list[str]


def follow_mandate(books: Books) -> None:
    account, mandate = books.account, books.contract.mandate
    known = account.collection
    if mandate is None:
        account.collection = None
    elif known is None or (known.mandate_id, known.iban) != (mandate.id, mandate.iban):
        # A mandate that is taken over may be old, and in use all along.
        account.collection = Collection(mandate_id=mandate.id, iban=mandate.iban, last_used=books.today)


def is_collected(books: Books, claim: Claim) -> bool:
    collection = books.account.collection
    if collection is None or collection.stopped:
        return False
    return claim.kind in PRINCIPAL or claim.fee in COLLECTED_FEES


def next_debit(books: Books) -> Debit | None:
    """Return the earliest announced sum that has not been ordered, before any credit is deducted."""
    collection = books.account.collection
    if collection is None or collection.stopped or collection.ordered_until is None:
        return None
    sums = [
        (claim.due, claim.payable, claim.text)
        for claim in books.account.claims
        if claim.due and claim.due > collection.ordered_until and claim.payable and is_collected(books, claim)
    ]
    upcoming = instalments.upcoming(books, after=collection.ordered_until)
    if upcoming and (instalment := instalments.falling_on(books, upcoming[0])):
        sums.append((upcoming[1], instalment.amount, instalments.title(instalment.kind, upcoming[0])))
    if not sums:
        return None
    due = min(day for day, _, _ in sums)
    chosen = [(amount, text) for day, amount, text in sums if day == due]
    return Debit(due, sum((amount for amount, _ in chosen), ZERO), [text for _, text in chosen])


def order_day(due: date, *, lead_days: int) -> date:
    return BANK_DAYS.add(BANK_DAYS.on_or_after(due), -lead_days)


def collection_day(due: date, *, today: date) -> date:
    """Return the due day, or after downtime the first day that the bank can still meet."""
    return max(BANK_DAYS.on_or_after(due), BANK_DAYS.add(BANK_DAYS.on_or_after(today), 1))


def order_debit(books: Books, collection: Collection, debit: Debit) -> Decimal:
    """Mark the debit as ordered, and return what is left to collect after the customer's credit."""
    if collection.ordered_until and collection.ordered_until <= books.today:
        collection.credit_counted = ZERO
    covered = min(max(books.account.credit - collection.credit_counted, ZERO), debit.amount)
    collection.credit_counted += covered
    collection.ordered_until = debit.due
    if covered < debit.amount:
        collection.last_used = books.today
    return debit.amount - covered


def payee(books: Books) -> Payee | None:
    collection = books.account.collection
    by_mandate = Payee(iban=collection.iban) if collection and not collection.stopped else None
    return books.account.payee or by_mandate


def refundable(books: Books) -> list[Credit]:
    """Return the credits that must be paid out (§ 40c Abs. 3 EnWG).

    An overpayment waits for the next claim while the contract runs. So does any credit that the next
    instalment will use up in full, if no bank account is known.
    """
    account = books.account
    if account.balance >= 0 or account.withdrawn:
        return []
    if account.closed or account.refund_wanted or books.contract.status == "void":
        return account.credits
    credits = [credit for credit in account.credits if not credit.paid_in]
    next_instalment = account.plans[-1].amount if account.plans and instalments.next_due(books) else ZERO
    return credits if payee(books) or sum(c.amount for c in credits) > next_instalment else []


def refund(books: Books, credits: list[Credit], *, end_to_end_id: str) -> Decimal:
    amount = sum((credit.amount for credit in credits), ZERO)
    lines = [(Ledger.CUSTOMER, Ledger.REFUNDS_UNDER_WAY, amount)]
    books.book("refund", "Guthaben ausgezahlt", lines, document=end_to_end_id)
    # Only if the bank takes back a payment that has been refunded does this claim ever become open.
    paid_out = Claim(
        id=end_to_end_id,
        kind="invoice",
        text="Erstattung einer später zurückgebuchten Zahlung",
        open=amount,
        correlation_id=books.correlation_id,
        due=books.today,
    )
    for credit in credits:
        allocation.settle(books, credit, paid_out, paid_out.open)
    return amount
