"""Money that came in, or went back."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, Line, Text
from lieferwerk_shared.domain.money import Money
from lieferwerk_shared.messages.base import Part, Payload, Topic

PAYMENTS = Topic("lieferwerk.payments", writers=("console", "accounts"), inbound=True)


class PaymentReceived(Payload, type="payment.received", topic=PAYMENTS):
    """A payment whose contract is known."""

    contract_id: Id
    amount: Annotated[Money, Field(gt=0)]
    reference: Text | None = None
    """An invoice number, "Abschlag 03/2026" or "Kaution" in it names the claim (§ 366 Abs. 1 BGB)."""
    paid_on: Day | None = None
    """The day on which the money arrived, if that was before today."""
    bank_entry_id: Id | None = None
    """Set by `accounts` when it has matched a bank entry to this contract."""
    end_to_end_id: Id | None = None


class PaymentReturned(Payload, type="payment.returned", topic=PAYMENTS):
    """The bank took a payment back."""

    contract_id: Id
    payment_id: Id
    """The id of the `payment.received`."""
    bank_fee: Annotated[Money, Field(ge=0)] | None = None
    reason: Id | None = None
    """The bank's code, such as AC04. Some codes stop further debits under the mandate."""
    bank_entry_id: Id | None = None
    """Set by `accounts` when it has matched a bank entry to this payment."""


class EntryOrigin(Part):
    """Where a bank entry was read: what tells a second report of it from a second, equal payment."""

    account: Id
    """A hash that stands for the supplier's bank account."""
    bank_reference: Id | None = None
    occurrence: int = 0
    """How many entries just like it came before it in its statement."""
    balances: tuple[Money, Money] | None = None
    """Opening and closing balance of its statement; given only where the bank gave no reference."""


class BankEntryBooked(Payload, type="bank-entry.booked", topic=PAYMENTS):
    """One transaction of a bank statement."""

    amount: Money
    """A credit is positive."""
    currency: Id
    booked_on: Day
    reference: Text | None = None
    name: Line | None = None
    iban: Line | None = None
    mandate_id: Id | None = None
    end_to_end_id: Id | None = None
    return_reason: Id | None = None
    bank_fee: Annotated[Money, Field(ge=0)] | None = None
    """The part of a returned debit's `amount` that the banks charged."""
    reversal: bool = False
    """The bank undoes an earlier entry."""
    batch: bool = False
    """A sum of transactions that the statement does not list."""
    batch_id: Id | None = None
    origin: EntryOrigin | None = None

    def key(self) -> str | None:
        return bank_slot(self.origin.account, self.booked_on, self.amount) if self.origin else None


def bank_slot(account: str, booked_on: date, amount: Decimal) -> str:
    """Entries that could be mistaken for each other share a key, so no two replicas judge them at once."""
    return f"bank:{account}:{booked_on}:{amount}"


class DetailedSum(Part):
    booked_on: Day
    amount: Money


class BankStatementImported(Payload, type="bank-statement.imported", topic=PAYMENTS):
    """Follows the entries of a statement, also when it had none."""

    account: Id
    complete_until: Day | None = None
    """The last day that it covers. A notification (CAMT.054) covers none."""
    details: tuple[DetailedSum, ...] = ()
    """Sums whose single transactions it listed, and which another statement may show as one entry."""
