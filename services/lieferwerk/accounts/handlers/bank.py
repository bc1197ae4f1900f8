"""Bank entries: each is booked once, on its contract, or waits for a clerk."""

from datetime import timedelta
from typing import Any

from sqlalchemy import Row
from sqlmodel import col, select

from lieferwerk.accounts import sightings
from lieferwerk.accounts.books import Entry, Ledger
from lieferwerk.accounts.handlers import desk, matching, sepa_files, unclear
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import BANK_KEY, BATCH_SUMS, STATEMENTS, UNCLEAR, OrderRow, SightingRow
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import from_cents, to_cents
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.payments import BankEntryBooked, BankStatementImported, bank_slot
from lieferwerk_shared.runtime import Refused, Transaction

RETRIES = (timedelta(minutes=10), timedelta(days=1), timedelta(days=7))
"""The contract, invoice or payment that an entry names may just not have arrived yet."""


class MatchAgain(Timer, type="bank-entry.match-again"):
    entry_id: str
    tried: int


@service.on
def book_entry(tx: Transaction, entry: BankEntryBooked) -> None:
    if entry.currency.upper() != "EUR":
        raise Refused(f"currency: only EUR can be booked, not {entry.currency}")
    entry_id = content_id(tx.message.source, tx.message.id)[:20]
    if original := _seen_before(tx, entry_id, entry):
        # Another kind of file may say more about it.
        if tx.view(UNCLEAR, original).rest and not entry.batch:
            _match_again(tx, original, entry)
    elif entry.amount and not _accounted_for(tx, entry_id, entry):
        _receive(tx, entry_id, entry)


def _seen_before(tx: Transaction, entry_id: str, entry: BankEntryBooked) -> str | None:
    if entry.origin is None:
        return None
    sighting = sightings.sighting_of(entry, entry.origin, entry_id=entry_id, channel=tx.message.source)
    query = select(SightingRow.body).where(SightingRow.slot == tx.key)
    for column, value in (
        (SightingRow.end_to_end_id, sighting.signs.end_to_end_id),
        (SightingRow.iban, sighting.signs.iban),
    ):
        if value:
            query = query.where(col(column).in_(["", value]))
    known = [sightings.Sighting.model_validate_json(row.body) for row in tx.select(query)]
    sightings.place(sighting, among=known)
    tx.insert(
        SightingRow,
        slot=tx.key,
        end_to_end_id=sighting.signs.end_to_end_id,
        iban=sighting.signs.iban,
        entry_id=entry_id,
        body=sighting.model_dump_json(),
    )
    return sighting.booked_as if sighting.booked_as != entry_id else None


def _accounted_for(tx: Transaction, entry_id: str, entry: BankEntryBooked) -> bool:
    """Deal with an entry that carries out our own orders, or sums up transactions that are booked."""
    if entry.batch and entry.origin:
        batch = tx.edit(BATCH_SUMS)
        if batch.entry_id is None:
            batch.entry_id = entry_id
            if batch.detailed:
                return True
    if entry.reversal or entry.return_reason:
        return False
    orders = _orders_behind(tx, entry)
    if any(order.confirmed_on not in (None, entry.booked_on) for order in orders):
        return False
    for order in orders:
        if order.confirmed_on is None:
            _carry_out(tx, entry_id, order, entry)
    return bool(orders)


def _orders_behind(tx: Transaction, entry: BankEntryBooked) -> list[Row[Any]]:
    kind = "debit" if entry.amount > 0 else "refund"
    for column, value in ((OrderRow.end_to_end_id, entry.end_to_end_id), (OrderRow.batch_id, entry.batch_id)):
        if value and value.startswith(sepa_files.PREFIXES[kind]):
            matching.lock_orders(tx)
            orders = tx.select(
                select(OrderRow).where(col(column) == value).order_by(col(OrderRow.end_to_end_id))
            )
            if sum(order.amount_cents for order in orders) == abs(to_cents(entry.amount)):
                return list(orders)
    return []


def _carry_out(tx: Transaction, entry_id: str, order: Row[Any], entry: BankEntryBooked) -> None:
    tx.replace(OrderRow, **{**order._asdict(), "confirmed_on": entry.booked_on})
    amount, part_id = from_cents(order.amount_cents), f"{entry_id}-{order.end_to_end_id}"
    if order.kind == "refund":
        lines = [(Ledger.REFUNDS_UNDER_WAY, Ledger.BANK, amount)]
        paid = Entry("bank", "Erstattung ausgeführt", order.end_to_end_id, lines)
        desk.write_entry(tx, f"bank/{part_id}", paid)
    else:
        matching.book_unassigned(tx, part_id, "entry", amount)
        debit = entry.model_copy(update={"reference": order.text, "end_to_end_id": order.end_to_end_id})
        matching.hand_over_payment(tx, part_id, order.contract_id, debit, amount=amount)


def _receive(tx: Transaction, entry_id: str, entry: BankEntryBooked) -> None:
    doubt = _match(tx, entry_id, entry)
    is_our_own_business = entry.amount < 0 and not (entry.reversal or entry.return_reason or entry.batch)
    if doubt and is_our_own_business and not matching.candidates(tx, entry):
        return
    matching.book_unassigned(tx, entry_id, "entry", entry.amount)
    if doubt:
        unclear.keep(tx, entry_id, entry, doubt)
        tx.schedule(MatchAgain(entry_id=entry_id, tried=1), tx.now + RETRIES[0], key=entry_id)


def _match(tx: Transaction, entry_id: str, entry: BankEntryBooked) -> str | None:
    """Hand the entry over to its contract, or return the doubt that prevents that."""
    if entry.batch:
        return "Es ist eine Sammelbuchung. Bitte die Datei mit den Einzelposten (CAMT.054) einlesen."
    contracts = matching.candidates(tx, entry)
    if len(contracts) != 1:
        return f"In Frage kommen {', '.join(contracts[:10])}." if contracts else "Kein Vertrag passt."
    order = matching.order_of(tx, entry.end_to_end_id)
    if (
        order
        and order.confirmed_on
        and not (entry.return_reason or entry.reversal)
        and (order.kind == "debit") == (entry.amount > 0)
    ):
        return f"Dieser Auftrag für {contracts[0]} wurde schon am {german.day(order.confirmed_on)} gebucht."
    if entry.amount > 0:
        if entry.return_reason and not order:
            return f"Eine Überweisung kam zurück. Sie passt zu {contracts[0]}, ist aber keine Erstattung."
        matching.hand_over_payment(tx, entry_id, contracts[0], entry, amount=entry.amount)
        return None
    if not (entry.return_reason or entry.reversal or order or entry.mandate_id):
        return f"Die Belastung passt zu {contracts[0]}, ist aber nicht als Rückgabe gekennzeichnet."
    payment = matching.returned_payment(tx, contracts[0], entry)
    if payment is None:
        return f"Die Rückgabe passt zu {contracts[0]}, aber zu keiner dort gebuchten Zahlung."
    matching.hand_over_return(tx, entry_id, payment, entry)
    return None


@service.on
def retry(tx: Transaction, timer: MatchAgain) -> None:
    entry = tx.view(UNCLEAR, timer.entry_id).entry
    if entry and not _match_again(tx, timer.entry_id, entry) and timer.tried < len(RETRIES):
        tx.schedule(MatchAgain(entry_id=timer.entry_id, tried=timer.tried + 1), tx.now + RETRIES[timer.tried])


def _match_again(tx: Transaction, entry_id: str, entry: BankEntryBooked) -> bool:
    """Return whether the entry is now out of the way, or in a clerk's hands."""
    if tx.edit(UNCLEAR, entry_id).rest != entry.amount:
        return True
    if _match(tx, entry_id, entry):
        return False
    unclear.clear(tx, entry_id)
    return True


@service.on
def note_statement(tx: Transaction, statement: BankStatementImported) -> None:
    for detail in statement.details:
        batch = tx.edit(BATCH_SUMS, bank_slot(statement.account, detail.booked_on, detail.amount))
        batch.detailed = True
        if batch.entry_id and tx.edit(UNCLEAR, batch.entry_id).rest == detail.amount:
            unclear.clear(tx, batch.entry_id, "detailed")
    if statement.complete_until:
        statements, day = tx.edit(STATEMENTS, BANK_KEY), min(statement.complete_until, tx.today)
        statements.complete_until = max(statements.complete_until or day, day)
