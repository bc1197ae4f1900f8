"""Bank entries that wait for a clerk, and what the clerk decides."""

from lieferwerk.accounts.handlers import desk, matching
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import UNCLEAR
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_commands import BankEntryAssigned, BankEntryDismissed
from lieferwerk_shared.messages.base import contract_alias
from lieferwerk_shared.messages.payments import BankEntryBooked
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction

TASK = "unclear-bank-entry"


def keep(tx: Transaction, entry_id: str, entry: BankEntryBooked, doubt: str) -> None:
    unclear = tx.edit(UNCLEAR, entry_id)
    unclear.entry, unclear.rest = entry, entry.amount
    _ask_a_clerk(tx, entry_id, entry, doubt)


def _ask_a_clerk(tx: Transaction, entry_id: str, entry: BankEntryBooked, doubt: str) -> None:
    rest = tx.edit(UNCLEAR, entry_id).rest
    details = {"Von oder an": entry.name, "IBAN": entry.iban, "Verwendungszweck": entry.reference}
    described = "".join(f" {label}: {value[:300]}." for label, value in details.items() if value)
    assign = Action(
        label="Einem Vertrag zuordnen",
        type=BankEntryAssigned.type,
        data={"entry_id": entry_id},
        ask={"contract_id": "Vertragsnummer"},
    )
    split = assign.model_copy(
        update={"label": "Einen Teil zuordnen", "ask": assign.ask | {"amount": "Betrag"}}
    )
    dismiss = Action.sending("Betrifft keinen Kunden", BankEntryDismissed(entry_id=entry_id))
    tx.raise_task(
        TASK,
        entry_id,
        f"Bankumsatz vom {german.day(entry.booked_on)}: {german.eur(rest)} ungeklärt. {doubt}{described}",
        actions=[assign, split, dismiss] if rest > 0 else [assign, dismiss],
    )


def clear(tx: Transaction, entry_id: str, step: str | None = None) -> None:
    """Stop an entry waiting. With a `step`, what is left of it goes to no customer."""
    unclear = tx.edit(UNCLEAR, entry_id)
    if step:
        matching.book_unassigned(tx, entry_id, step, -unclear.rest)
    unclear.entry, unclear.rest = None, ZERO
    tx.close_task(TASK, entry_id)


@service.on
def assign(tx: Transaction, assigned: BankEntryAssigned) -> None:
    entry, unclear = _waiting(tx, assigned.entry_id), tx.edit(UNCLEAR, assigned.entry_id)
    if tx.resolve(contract_alias(assigned.contract_id)) is None:
        raise Refused(f"contract_id: there is no contract {assigned.contract_id}")
    unclear.parts += 1
    part_id = f"{assigned.entry_id}-{unclear.parts}"
    if entry.amount > 0:
        amount = assigned.amount or unclear.rest
        if amount > unclear.rest:
            raise Refused(f"amount: only {unclear.rest} of this entry is left")
        matching.hand_over_payment(tx, part_id, assigned.contract_id, entry, amount=amount)
        unclear.rest -= amount
    else:
        payment = matching.returned_payment(tx, assigned.contract_id, entry, payment_id=assigned.payment_id)
        if payment is None:
            raise Refused(
                "payment_id: no payment of this contract fits the debit; name the one it takes back"
            )
        matching.hand_over_return(tx, part_id, payment, entry)
        unclear.rest = ZERO
    if assigned.remember_iban and entry.iban:
        desk.add_name(tx, "iban", entry.iban, assigned.contract_id)
    if unclear.rest:
        _ask_a_clerk(tx, assigned.entry_id, entry, "Ein Teil ist bereits zugeordnet.")
    else:
        clear(tx, assigned.entry_id)


@service.on
def dismiss(tx: Transaction, dismissed: BankEntryDismissed) -> None:
    _waiting(tx, dismissed.entry_id)
    clear(tx, dismissed.entry_id, "dismissed")


def _waiting(tx: Transaction, entry_id: str) -> BankEntryBooked:
    if (entry := tx.edit(UNCLEAR, entry_id).entry) is None:
        raise Refused(f"entry_id: no bank entry {entry_id} is waiting")
    return entry
