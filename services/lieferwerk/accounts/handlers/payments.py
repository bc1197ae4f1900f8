"""Payments whose contract is known, and their return."""

from typing import Any

from sqlalchemy import Row
from sqlmodel import col, select

from lieferwerk.accounts import allocation, claims, security, transfers
from lieferwerk.accounts.account import Payee
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk.accounts.handlers import desk, matching, routine, securities, unclear
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import AllocationRow, PaymentRow
from lieferwerk_shared.domain.money import ZERO, from_cents, to_cents
from lieferwerk_shared.messages.account_commands import PaymentMisplaced, RefundAccountNamed, RefundRequested
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.payments import BankEntryBooked, PaymentReceived, PaymentReturned
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

RETURN_REASONS = {
    "AC01": "Die IBAN ist fehlerhaft.",
    "AC04": "Das Konto ist aufgelöst.",
    "AC06": "Das Konto ist gesperrt.",
    "AG01": "Das Konto lässt keine Lastschriften zu.",
    "AM04": "Das Konto war nicht gedeckt.",
    "MD01": "Der Bank liegt kein gültiges Mandat vor.",
    "MD06": "Der Lastschrift wurde widersprochen.",
}


@service.on
def book_payment(tx: Transaction, payment: PaymentReceived) -> None:
    source = matching.take_over(tx, payment.contract_id, payment.bank_entry_id)
    paid_on = min(payment.paid_on or tx.today, tx.today)
    with desk.opened(tx, payment.contract_id) as books:
        credit_id = books.new_id("payment")
        credit = allocation.receive(
            books,
            payment_id=credit_id,
            amount=payment.amount,
            paid_on=paid_on,
            reference=payment.reference or "",
            source=source,
        )
        if matching.is_our_order(tx, payment.end_to_end_id, "refund"):
            credit.paid_in = False
            books.account.payee = None
            routine.stop_mandate(tx, books, "Eine Erstattung auf das Konto kam zurück.")
        allocation.set_off(books)
        securities.review(tx, books)
    tx.insert(
        PaymentRow,
        contract_id=payment.contract_id,
        credit_id=credit_id,
        message_id=tx.message.id,
        amount_cents=to_cents(payment.amount),
        paid_on=paid_on,
        end_to_end_id=payment.end_to_end_id,
        returned=False,
    )


@service.on
def return_payment(tx: Transaction, returned: PaymentReturned) -> None:
    contract_id = returned.contract_id
    payment = _payment(tx, contract_id, returned.payment_id)
    if payment is None:
        raise NotYet(f"waiting for payment {returned.payment_id}")
    source = matching.take_over(tx, contract_id, returned.bank_entry_id)
    amount, bank_fee = from_cents(payment.amount_cents), returned.bank_fee or ZERO
    if payment.returned:
        if returned.bank_entry_id:
            matching.book_unassigned(tx, returned.bank_entry_id, "repeat", amount + bank_fee)
        tx.log("payment.returned-again", level="warning", payment_id=returned.payment_id)
        return
    with desk.opened(tx, contract_id) as books:
        _take_back(tx, books, payment, text="Zahlung von der Bank zurückgebucht", source=source)
        security.conduct(books.account).punctual_since = tx.today
        books.book("bank-fee", "Entgelt der Bank für eine Rückgabe", [(Ledger.BANK_FEES, source, bank_fee)])
        if returned.reason in transfers.FINAL_RETURN_REASONS:
            routine.stop_mandate(tx, books, f"Eine Lastschrift kam mit dem Grund {returned.reason} zurück.")
        _write_about_return(tx, books, returned, payment)
        securities.review(tx, books)


@service.on
def withdraw_payment(tx: Transaction, misplaced: PaymentMisplaced) -> None:
    payment = _payment(tx, misplaced.contract_id, misplaced.payment_id)
    if payment is None or payment.returned:
        raise Refused(f"payment_id: {misplaced.payment_id} is not booked on this contract")
    with desk.opened(tx, misplaced.contract_id) as books:
        _take_back(tx, books, payment, text="Zahlung war falsch zugeordnet", source=Ledger.UNASSIGNED)
    entry = BankEntryBooked(
        amount=from_cents(payment.amount_cents), currency="EUR", booked_on=payment.paid_on
    )
    entry_id = content_id(misplaced.contract_id, payment.credit_id)[:20]
    unclear.keep(tx, entry_id, entry, f"Die Zahlung war zu Unrecht auf {misplaced.contract_id} gebucht.")


def _payment(tx: Transaction, contract_id: str, payment_id: str) -> Row[Any] | None:
    query = select(PaymentRow).where(
        PaymentRow.contract_id == contract_id, PaymentRow.message_id == payment_id
    )
    return next(iter(tx.select(query.order_by(col(PaymentRow.returned)))), None)


def _take_back(tx: Transaction, books: Books, payment: Row[Any], *, text: str, source: Ledger) -> None:
    tx.replace(PaymentRow, **{**payment._asdict(), "returned": True})
    stored = desk.allocations_of(tx, payment.contract_id, col(AllocationRow.credit_id) == payment.credit_id)
    just_made = [made for made in books.allocations if made.credit_id == payment.credit_id]
    lines = [(Ledger.CUSTOMER, source, from_cents(payment.amount_cents))]
    books.book("return", text, lines, document=payment.credit_id)
    allocation.reopen(books, payment_id=payment.credit_id, allocations=stored + just_made)


def _write_about_return(tx: Transaction, books: Books, returned: PaymentReturned, payment: Row[Any]) -> None:
    fees = []
    if returned.bank_fee:
        text = "Bankentgelt für eine Rücklastschrift"
        fees.append(claims.charge(books, "fee", text=text, net=returned.bank_fee, vat=False))
    was_debit = matching.is_our_order(tx, payment.end_to_end_id, "debit")
    if was_debit and (own_fee := claims.charge_fee(books, "returned-debit")):
        fees.append(own_fee)
    due, collection = (
        tx.config.post(books.contract.customer.state).earliest_due(tx.today),
        books.account.collection,
    )
    letter_id = tx.send_letter(
        books.contract,
        "payment-returned",
        payment={"amount": from_cents(payment.amount_cents), "paid_on": payment.paid_on},
        reason=RETURN_REASONS.get(returned.reason or ""),
        fees=[{"text": fee.text, "amount": fee.open} for fee in fees],
        fees_due=due,
        balance=books.account.balance,
        debits_stopped=collection is not None and collection.stopped,
    )
    for fee in fees:
        fee.letter_id, fee.not_before = letter_id, due


@service.on
def name_refund_account(tx: Transaction, named: RefundAccountNamed) -> None:
    with desk.opened(tx, named.contract_id) as books:
        books.account.payee = Payee(iban=named.iban, holder=named.holder)
    desk.add_name(tx, "iban", named.iban, named.contract_id)


@service.on
def request_refund(tx: Transaction, request: RefundRequested) -> None:
    with desk.opened(tx, request.contract_id) as books:
        if books.account.balance >= 0:
            raise Refused("the account has no credit")
        books.account.refund_wanted = True
