"""Finds the contract of a bank entry, and hands the money over to that location's key."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from sqlalchemy import Row
from sqlmodel import col, select

from lieferwerk.accounts.books import Entry, Ledger
from lieferwerk.accounts.handlers import desk
from lieferwerk.accounts.handlers.sepa_files import PREFIXES
from lieferwerk.accounts.references import numbers_in, plain
from lieferwerk.accounts.store import BANK_KEY, SEPA_RUN, HandoverRow, NameRow, OrderRow, PaymentRow
from lieferwerk_shared.domain.money import ZERO, from_cents, to_cents
from lieferwerk_shared.messages.base import contract_alias
from lieferwerk_shared.messages.payments import BankEntryBooked, PaymentReceived, PaymentReturned
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

LARGEST_UNNAMED_FEE = Decimal(15)
"""A return may exceed its payment by this much without the statement calling the difference a fee."""


def order_of(tx: Transaction, end_to_end_id: str | None) -> Row[Any] | None:
    if not end_to_end_id or not end_to_end_id.startswith(tuple(PREFIXES.values())):
        return None
    return next(iter(tx.select(select(OrderRow).where(OrderRow.end_to_end_id == end_to_end_id))), None)


def is_our_order(tx: Transaction, end_to_end_id: str | None, kind: str) -> bool:
    return (end_to_end_id or "").startswith(PREFIXES[kind]) and order_of(tx, end_to_end_id) is not None


def lock_orders(tx: Transaction) -> None:
    """A batch's sum and its single transactions have different keys, and only one may confirm an order."""
    tx.edit(SEPA_RUN, BANK_KEY)


def candidates(tx: Transaction, entry: BankEntryBooked) -> list[str]:
    """Return the contracts that the strongest sign points to: end-to-end id, mandate, number, IBAN."""
    if order := order_of(tx, entry.end_to_end_id):
        return [order.contract_id]
    numbers = numbers_in(entry.reference or "") | numbers_in(entry.end_to_end_id or "")
    signs = {
        "mandate": [plain(entry.mandate_id)] if entry.mandate_id else [],
        "number": numbers,
        "iban": [plain(entry.iban)] if entry.iban else [],
    }
    wanted = [f"{kind}:{name}" for kind, names in signs.items() for name in names]
    found = tx.select(select(NameRow).where(col(NameRow.name).in_(wanted))) if wanted else []
    by_mandate, by_number, by_iban = (
        {row.contract_id for row in found if row.name.startswith(f"{kind}:")} for kind in signs
    )
    # One mandate may cover several contracts; then the number decides among them.
    return sorted(by_mandate & by_number or by_mandate or by_number or by_iban)


def returned_payment(
    tx: Transaction, contract_id: str, entry: BankEntryBooked, *, payment_id: str | None = None
) -> Row[Any] | None:
    """Return the payment that a debit takes back: by its end-to-end id, or else by its amount."""
    wait_for_handovers(tx, contract_id)
    query = select(PaymentRow).where(PaymentRow.contract_id == contract_id, ~col(PaymentRow.returned))
    debited_cents = to_cents(-entry.amount)
    payments = [
        payment
        for payment in tx.select(query.order_by(col(PaymentRow.paid_on).desc(), col(PaymentRow.credit_id)))
        if payment.amount_cents <= debited_cents
    ]
    if payment_id:
        return _first(payment for payment in payments if payment.message_id == payment_id)
    payments = [p for p in payments if debited_cents - p.amount_cents <= _largest_fee_cents(entry)]
    if entry.end_to_end_id:
        if named := _first(p for p in payments if p.end_to_end_id == entry.end_to_end_id):
            return named
        payments = [payment for payment in payments if payment.end_to_end_id is None]
    if exact := _first(
        p for p in payments if p.amount_cents == debited_cents - to_cents(entry.bank_fee or ZERO)
    ):
        return exact
    unambiguous = entry.bank_fee is None and len({payment.amount_cents for payment in payments}) == 1
    return payments[0] if unambiguous else None


def _largest_fee_cents(entry: BankEntryBooked) -> int:
    return to_cents(max(entry.bank_fee or ZERO, LARGEST_UNNAMED_FEE))


def _first(rows: Iterable[Row[Any]]) -> Row[Any] | None:
    return next(iter(rows), None)


def hand_over_payment(
    tx: Transaction, handover_id: str, contract_id: str, entry: BankEntryBooked, *, amount: Decimal
) -> None:
    payment = PaymentReceived(
        contract_id=contract_id,
        amount=amount,
        reference=entry.reference,
        paid_on=entry.booked_on,
        bank_entry_id=handover_id,
        end_to_end_id=entry.end_to_end_id,
    )
    _hand_over(tx, handover_id, payment)


def hand_over_return(tx: Transaction, handover_id: str, payment: Row[Any], entry: BankEntryBooked) -> None:
    returned = PaymentReturned(
        contract_id=payment.contract_id,
        payment_id=payment.message_id,
        bank_fee=-entry.amount - from_cents(payment.amount_cents) or None,
        reason=entry.return_reason,
        bank_entry_id=handover_id,
    )
    _hand_over(tx, handover_id, returned)


def _hand_over(tx: Transaction, handover_id: str, data: PaymentReceived | PaymentReturned) -> None:
    tx.insert(HandoverRow, contract_id=data.contract_id, id=handover_id)
    tx.publish(data, key=tx.resolve(contract_alias(data.contract_id)), id=f"bank-{handover_id}")


def take_over(tx: Transaction, contract_id: str, handover_id: str | None) -> Ledger:
    """Accept money at its location, and return the ledger account that it comes from."""
    if handover_id is None:
        return Ledger.BANK
    if handover_id not in _handovers(tx, contract_id):
        raise Refused("bank_entry_id: no such bank entry is waiting to be booked for this contract")
    tx.delete(HandoverRow, contract_id=contract_id, id=handover_id)
    tx.signal(f"handover:{contract_id}")
    return Ledger.UNASSIGNED


def wait_for_handovers(tx: Transaction, contract_id: str) -> None:
    if _handovers(tx, contract_id):
        raise NotYet("waiting for a bank entry to be booked", until=f"handover:{contract_id}")


def _handovers(tx: Transaction, contract_id: str) -> list[str]:
    return [row.id for row in tx.select(select(HandoverRow.id).where(HandoverRow.contract_id == contract_id))]


def book_unassigned(tx: Transaction, entry_id: str, step: str, amount: Decimal) -> None:
    """Put a bank entry on the account for unassigned money, or take it off with the opposite sign."""
    lines = [(Ledger.BANK, Ledger.UNASSIGNED, amount)]
    desk.write_entry(tx, f"bank/{entry_id}/{step}", Entry("bank", STEP_TEXTS[step], entry_id, lines))


STEP_TEXTS = {
    "entry": "Bankumsatz",
    "repeat": "Bankumsatz war bereits gebucht",
    "detailed": "Sammelbuchung durch Einzelposten ersetzt",
    "dismissed": "Bankumsatz betrifft kein Kundenkonto",
}
