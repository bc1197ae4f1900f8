"""What `accounts` reports. Statements and changes share the topic and carry the account's version."""

from datetime import date
from typing import Literal

from lieferwerk_shared.domain.money import ZERO, Money
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.base import Part, Payload, Topic
from lieferwerk_shared.messages.charges import VatShare

ACCOUNTS = Topic("lieferwerk.accounts", writers=("accounts",))

ClaimKind = Literal["instalment", "prepayment", "invoice", "fee", "interest", "deposit", "penalty"]
PRINCIPAL: frozenset[ClaimKind] = frozenset({"instalment", "prepayment", "invoice"})
"""The price of electricity, which alone counts towards a disconnection."""
SIDE_CHARGES: frozenset[ClaimKind] = frozenset({"fee", "interest"})
TransferKind = Literal["debit", "refund"]


class OpenItem(Part):
    claim_id: str
    kind: ClaimKind
    text: str
    due: date | None = None
    """Overdue from the day after. Missing while the letter that demands it has not left."""
    open: Money
    """Includes the disputed and the deferred part."""
    disputed: Money
    deferred: Money
    correlation_id: str
    fee_kind: FeeKind | None = None


class Deferral(Part):
    """A payment agreement that is not yet paid off."""

    deferral_id: str
    outstanding: Money
    overdue: Money
    """Rates whose day has passed."""
    next_due: date
    next_amount: Money


class Movement(Part):
    """A booking as the customer sees it; positive raises the balance."""

    entry_id: str
    booked_on: date
    kind: str
    text: str
    amount: Money


class AccountState(Payload, topic=ACCOUNTS):
    contract_id: str
    version: int
    as_of: date
    balance: Money
    """Positive is owed by the customer."""
    items: tuple[OpenItem, ...]
    credit: Money = ZERO
    """Money that no claim has taken yet. `balance`, `overdue` and `arrears` are net of it."""
    deferrals: tuple[Deferral, ...] = ()
    overdue: Money
    """Everything overdue that is neither disputed nor deferred, fees and interest included."""
    arrears: Money
    """What counts under § 41f Abs. 3 EnWG: overdue principal, with every payment counted against it."""
    earlier_costs_paid: Money = ZERO
    """What went to fees and interest before this default. The threshold of a cut deducts that too."""
    monthly_instalment: Money | None = None
    """The instalment or prepayment that falls on the month of `as_of`."""
    expected_annual_bill: Money | None = None
    deposit_held: Money


class AccountChanged(AccountState, type="account.changed"):
    """Something was booked, disputed or deferred, or a due date became known."""

    movements: tuple[Movement, ...] = ()


class AccountStatement(AccountState, type="account.statement"):
    """The answer to `statement.requested`: the only ground on which dunning escalates."""

    request_id: str
    bank_statements_until: date | None = None
    """The newest bank statement's day; missing if none was ever imported."""


class SettlementReported(Payload, type="settlement.reported", topic=ACCOUNTS):
    """The answer to `settlement.requested`."""

    request_id: str
    contract_id: str
    instalments_paid: Money
    shares: tuple[VatShare, ...]


class DebitOrdered(Payload, type="debit.ordered", topic=ACCOUNTS):
    """A direct debit goes into the next SEPA file. It counts as paid once a bank statement shows it."""

    contract_id: str
    end_to_end_id: str
    mandate_id: str
    amount: Money
    due: date
    collected_on: date


class RefundOrdered(Payload, type="refund.ordered", topic=ACCOUNTS):
    """A credit has been taken off the account and goes into the next SEPA file."""

    contract_id: str
    end_to_end_id: str
    amount: Money


class SepaFileWritten(Payload, type="sepa-file.written", topic=ACCOUNTS):
    """A file is ready to be handed to the bank."""

    kind: TransferKind
    file: str
    """Relative to the data folder."""
    count: int
    total: Money
