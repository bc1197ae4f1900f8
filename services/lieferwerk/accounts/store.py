"""The tables of `accounts`. Entries, allocations and sightings are only ever added to."""

from datetime import date, datetime
from decimal import Decimal

from pydantic import Field as Default
from pydantic import TypeAdapter
from sqlalchemy import BigInteger, Text
from sqlmodel import Field, SQLModel

from lieferwerk.accounts.account import Account
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.payments import BankEntryBooked
from lieferwerk_shared.runtime import Documents, State, new_tables

TABLES = new_tables()
BANK_KEY = "bank"
"""The key of what belongs to no location: statements and SEPA files."""
BY_MONTH = TypeAdapter(dict[date, Decimal])


class Row(SQLModel, registry=TABLES):
    pass


class EntryLine(Row, table=True):
    __tablename__ = "journal"

    entry_id: str = Field(primary_key=True, sa_type=Text)
    line: int = Field(primary_key=True)
    booked_on: date
    contract_id: str | None = Field(sa_type=Text)
    kind: str = Field(sa_type=Text)
    text: str = Field(sa_type=Text)
    document: str | None = Field(sa_type=Text)
    debit: str = Field(sa_type=Text)
    credit: str = Field(sa_type=Text)
    amount_cents: int = Field(sa_type=BigInteger)


class AllocationRow(Row, table=True):
    __tablename__ = "allocations"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    number: int = Field(primary_key=True)
    credit_id: str = Field(sa_type=Text)
    amount_cents: int = Field(sa_type=BigInteger)
    claim: str = Field(sa_type=Text)
    """The claim as JSON, so that it can be reopened."""
    invoice: str | None = Field(sa_type=Text)
    agreement_id: str | None = Field(sa_type=Text)


class PaymentRow(Row, table=True):
    __tablename__ = "payments"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    credit_id: str = Field(primary_key=True, sa_type=Text)
    message_id: str = Field(sa_type=Text)
    amount_cents: int = Field(sa_type=BigInteger)
    paid_on: date
    end_to_end_id: str | None = Field(sa_type=Text)
    returned: bool


class InvoiceRow(Row, table=True):
    """An invoice or a cancellation."""

    __tablename__ = "invoices"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    number: str = Field(primary_key=True, sa_type=Text)
    deducted: str = Field(sa_type=Text)
    """The instalments that it deducted, as `BY_MONTH`; none once it is cancelled."""


class NameRow(Row, table=True):
    """A contract number, invoice number, mandate or IBAN by which a bank entry finds its contract."""

    __tablename__ = "names"

    name: str = Field(primary_key=True, sa_type=Text)
    contract_id: str = Field(primary_key=True, sa_type=Text)


class SightingRow(Row, table=True):
    """A bank entry as one kind of file reported it."""

    __tablename__ = "sightings"

    slot: str = Field(primary_key=True, sa_type=Text)
    """Bank account, day and amount."""
    end_to_end_id: str = Field(primary_key=True, sa_type=Text)
    iban: str = Field(primary_key=True, sa_type=Text)
    entry_id: str = Field(primary_key=True, sa_type=Text)
    body: str = Field(sa_type=Text)


class HandoverRow(Row, table=True):
    """Money that has been matched to a contract and is on its way to that location's key."""

    __tablename__ = "handovers"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    id: str = Field(primary_key=True, sa_type=Text)


class OrderRow(Row, table=True):
    """A direct debit or a refund."""

    __tablename__ = "orders"

    end_to_end_id: str = Field(primary_key=True, sa_type=Text)
    kind: str = Field(sa_type=Text)
    contract_id: str = Field(sa_type=Text)
    day: date
    name: str = Field(sa_type=Text)
    iban: str = Field(sa_type=Text)
    amount_cents: int = Field(sa_type=BigInteger)
    text: str = Field(sa_type=Text)
    mandate_id: str | None = Field(sa_type=Text)
    mandate_signed_on: date | None
    batch_id: str = Field(sa_type=Text, index=True)
    """Empty until it is in a file."""
    confirmed_on: date | None
    """The day on which a bank statement shows it."""


class Accounts(State):
    by_id: dict[str, Account] = Default(default_factory=dict)


class Statements(State):
    complete_until: date | None = None


class SepaRun(State):
    files: int = 0
    due_at: datetime | None = None


class UnclearEntry(State):
    entry: BankEntryBooked | None = None
    rest: Decimal = ZERO
    """What still waits for a clerk."""
    parts: int = 0


class BatchSum(State):
    """Pairs a statement's single entry for a batch with the file that lists the batch's transactions."""

    detailed: bool = False
    entry_id: str | None = None


ACCOUNTS = Documents("accounts", Accounts, TABLES)
STATEMENTS = Documents("statements", Statements, TABLES)
SEPA_RUN = Documents("sepa_run", SepaRun, TABLES)
UNCLEAR = Documents("unclear_entries", UnclearEntry, TABLES)
BATCH_SUMS = Documents("batch_sums", BatchSum, TABLES)
