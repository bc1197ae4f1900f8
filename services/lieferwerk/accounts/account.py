"""What is open on one contract. Whatever is settled leaves it and lives on in the tables."""

from datetime import date
from decimal import Decimal

from pydantic import BaseModel, ConfigDict, Field

from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.account_requests import Rate
from lieferwerk_shared.messages.accounts import ClaimKind, Movement


class Record(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Claim(Record):
    id: str
    kind: ClaimKind
    text: str
    open: Decimal
    correlation_id: str
    due: date | None = None
    letter_id: str | None = None
    """The letter that must leave before it has a due day."""
    not_before: date | None = None
    """The due day that the letter prints."""
    month: date | None = None
    """Of an instalment or prepayment that no invoice has settled."""
    invoice: str | None = None
    fee: FeeKind | None = None
    vat_percent: Decimal = Decimal(0)
    belongs_to: date | None = None
    """Of costs and interest: the due day of the claim that they are paid ahead of (§ 367 BGB)."""
    disputed: Decimal = ZERO
    deferred: Decimal = ZERO
    in_default_from: date | None = None
    interest_until: date | None = None
    flat_rate_charged: bool = False

    @property
    def payable(self) -> Decimal:
        return self.open - self.disputed - self.deferred

    def is_due(self, day: date) -> bool:
        return self.due is not None and self.due <= day

    def is_overdue(self, day: date) -> bool:
        return self.due is not None and self.due < day

    def shrink_to(self, amount: Decimal) -> None:
        self.open = amount
        self.disputed = min(self.disputed, amount)
        self.deferred = min(self.deferred, amount - self.disputed)


class Credit(Record):
    """Money in the customer's favour that no claim has taken yet."""

    id: str
    amount: Decimal
    since: date
    paid_in: bool = False
    """The customer paid it. Anything else we owe, and pay out unasked."""
    kept_until: date | None = None
    """It was paid for an instalment that falls due on this day."""


class Plan(Record):
    amount: Decimal
    first_due: date
    correlation_id: str
    letter_id: str | None = None
    """The letter that tells the customer, until it has left."""
    binding_from: date | None = None
    """The first month for which the customer was told in time; unknown until that letter has left."""


class Withdrawal(Record):
    """What cancelled invoices leave to the one that replaces them."""

    claims: list[Claim] = Field(default_factory=list)
    months: list[date] = Field(default_factory=list)


class Agreement(Record):
    id: str
    rates: tuple[Rate, ...]
    interest_free: bool
    paid: Decimal = ZERO


class Stretch(Record):
    """Days on which a sum bore interest that is not booked yet. A negative sum takes days back."""

    amount: Decimal
    first_day: date
    last_day: date
    points: int = 0
    belongs_to: date | None = None
    """The due day of the claim in default; missing for a deposit."""


class Deposit(Record):
    demanded: Decimal
    interest_until: date
    call_letter_id: str | None = None
    use_on: date | None = None


class Conduct(Record):
    """What the terms on prepayment ask about."""

    late_payments: list[date] = Field(default_factory=list)
    """The due days most recently missed."""
    reminders: int = 0
    was_cut_off: bool = False
    owed_before: bool = False
    """On an earlier contract at this location."""
    punctual_since: date | None = None


class Collection(Record):
    """Direct debits under the contract's mandate."""

    mandate_id: str
    iban: str
    last_used: date
    ordered_until: date | None = None
    """What falls due up to this day has been ordered, or was not announced in time."""
    notice_id: str | None = None
    """The pre-notification that must leave first."""
    credit_counted: Decimal = ZERO
    """Credit that has already lowered a debit which is not due yet."""
    stopped: bool = False


class Payee(Record):
    iban: str
    holder: str | None = None


class Remembered(Record):
    """Lets a message that comes late, or twice, find what came before it."""

    since: date
    arrives_on: date | None = None


class Account(Record):
    version: int = 0
    balance: Decimal = ZERO
    lines: int = 0
    """Rows written for this account so far; it numbers the next."""
    claims: list[Claim] = Field(default_factory=list)
    credits: list[Credit] = Field(default_factory=list)

    plans: list[Plan] = Field(default_factory=list)
    next_month: date | None = None
    demanded: dict[date, Decimal] = Field(default_factory=dict)
    """The instalments, paid or not, that no invoice has settled, by month."""
    instalment_vat: Decimal = ZERO
    expected_annual_bill: Decimal | None = None

    billed_until: date | None = None
    closed: bool = False
    """The final invoice is booked."""
    withdrawn: dict[str, Withdrawal] = Field(default_factory=dict)
    """By the number of the replacement, until that is booked."""
    unreported: list[Movement] = Field(default_factory=list)
    """Booked meanwhile."""

    disputed_ahead: Decimal = ZERO
    """Disputed beyond what was open: it covers the next claims."""
    diverted: Decimal = ZERO
    """What payments gave to other claims than principal since nothing was last overdue."""
    costs_paid: Decimal = ZERO
    """What has ever gone to fees and interest."""
    agreement: Agreement | None = None
    stretches: list[Stretch] = Field(default_factory=list)
    interest_run: date | None = None

    conduct: Conduct | None = None
    prepayment: Plan | None = None
    deposit: Deposit | None = None

    collection: Collection | None = None
    payee: Payee | None = None
    refund_wanted: bool = False

    recent: dict[str, Remembered] = Field(default_factory=dict)
    tasks: list[str] = Field(default_factory=list)
    wake_on: date | None = None

    @property
    def credit(self) -> Decimal:
        return sum((credit.amount for credit in self.credits), ZERO)

    @property
    def open(self) -> Decimal:
        return sum((claim.open for claim in self.claims), ZERO)

    @property
    def deposit_held(self) -> Decimal:
        if self.deposit is None:
            return ZERO
        return self.deposit.demanded - sum(claim.open for claim in self.claims if claim.kind == "deposit")

    def claim(self, claim_id: str) -> Claim | None:
        return next((claim for claim in self.claims if claim.id == claim_id), None)

    def drop_settled(self) -> None:
        self.claims = [claim for claim in self.claims if claim.open]
        self.credits = [credit for credit in self.credits if credit.amount]
