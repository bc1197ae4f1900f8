"""What customers and clerks tell `accounts`."""

from typing import Annotated, Literal

from pydantic import Field

from lieferwerk_shared.domain.identifiers import Iban, Id, Line
from lieferwerk_shared.domain.money import Money
from lieferwerk_shared.domain.terms import FeeKind, PrepaymentGround
from lieferwerk_shared.messages.base import Payload, Topic

ACCOUNT_COMMANDS = Topic("lieferwerk.account-commands", writers=("console",), inbound=True)

Amount = Annotated[Money, Field(gt=0)]


class ClaimDisputed(Payload, type="claim.disputed", topic=ACCOUNT_COMMANDS):
    """The customer disputes a sum, which then does not count as arrears (§ 41f Abs. 3 EnWG)."""

    contract_id: Id
    amount: Amount
    reason: Literal["objection", "price-rise", "arbitration"]
    invoice: Id | None = None
    """The invoice concerned. Without it, the oldest claims count as disputed."""


class DisputeSettled(Payload, type="dispute.settled", topic=ACCOUNT_COMMANDS):
    """The contract's disputes are over. If the customer was right, the disputed sums are waived."""

    contract_id: Id
    upheld: bool = False


class ClaimWrittenOff(Payload, type="claim.written-off", topic=ACCOUNT_COMMANDS):
    """Give up open claims, the oldest first. Their VAT is corrected (§ 17 UStG)."""

    contract_id: Id
    reason: Line
    claim_id: Id | None = None
    """Only this open item."""
    amount: Amount | None = None
    """At most this much; without it, all that is open."""


class CreditGranted(Payload, type="credit.granted", topic=ACCOUNT_COMMANDS):
    """Credit a sum, VAT included, as a goodwill gesture or a bonus."""

    contract_id: Id
    amount: Amount
    reason: Line


class FeeOrdered(Payload, type="fee.ordered", topic=ACCOUNT_COMMANDS):
    """Charge a fee of the contract's terms for something that a clerk did."""

    contract_id: Id
    kind: FeeKind
    actual_cost_net: Annotated[Money, Field(ge=0)] | None = None
    """Counts only where the terms add the actual cost."""


class RefundAccountNamed(Payload, type="refund-account.named", topic=ACCOUNT_COMMANDS):
    """Pay credits to this account, rather than to that of the mandate."""

    contract_id: Id
    iban: Iban
    holder: Line | None = None
    """If that is not the customer."""


class RefundRequested(Payload, type="refund.requested", topic=ACCOUNT_COMMANDS):
    """Pay out the whole credit, overpayments too, instead of keeping it for the next instalment."""

    contract_id: Id


class PrepaymentDemanded(Payload, type="prepayment.demanded", topic=ACCOUNT_COMMANDS):
    """Demand monthly prepayments in place of instalments (§ 14 StromGVV and the terms)."""

    contract_id: Id
    ground: PrepaymentGround
    explanation: Line | None = None
    """In German, for the customer. Required with "reasonable-grounds"."""
    amount: Amount | None = None
    """A month's prepayment, if the customer showed that less than the expected cost is fair."""


class PrepaymentEnded(Payload, type="prepayment.ended", topic=ACCOUNT_COMMANDS):
    """The grounds are gone or waived: ordinary instalments apply again, and any deposit goes back."""

    contract_id: Id


class DepositDemanded(Payload, type="deposit.demanded", topic=ACCOUNT_COMMANDS):
    """Demand a cash deposit (§ 15 StromGVV and the terms)."""

    contract_id: Id
    explanation: Line
    """In German, for the customer."""
    amount: Amount | None = None
    """Without it, the monthly charges that the terms name, or else two."""


class DepositCalled(Payload, type="deposit.called", topic=ACCOUNT_COMMANDS):
    """Demand payment once more, and use the deposit for what is still overdue after that letter's term."""

    contract_id: Id


class DepositReleased(Payload, type="deposit.released", topic=ACCOUNT_COMMANDS):
    """Give the deposit back with its interest, and drop what of it is unpaid."""

    contract_id: Id


class PaymentMisplaced(Payload, type="payment.misplaced", topic=ACCOUNT_COMMANDS):
    """A payment does not belong to this contract. It leaves the account and waits to be assigned anew."""

    contract_id: Id
    payment_id: Id
    """The id of the `payment.received`."""


class UnclearEntryDecided(Payload, topic=ACCOUNT_COMMANDS):
    entry_id: Id
    """From the task."""

    def key(self) -> str:
        return self.entry_id

    def alias(self) -> None:
        return None


class BankEntryAssigned(UnclearEntryDecided, type="bank-entry.assigned"):
    """A bank entry that was unclear belongs to this contract."""

    contract_id: Id
    amount: Amount | None = None
    """The part of a credit that belongs there. The rest keeps waiting."""
    payment_id: Id | None = None
    """For a debit: the payment that it takes back, if its amount does not tell."""
    remember_iban: bool = False
    """Match later payments from this bank account to the contract."""


class BankEntryDismissed(UnclearEntryDecided, type="bank-entry.dismissed"):
    """A bank entry that was unclear concerns no customer."""
