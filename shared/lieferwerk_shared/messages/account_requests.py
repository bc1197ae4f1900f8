"""What other services ask of `accounts`. One topic, so a statement includes the fee asked for before it."""

from datetime import date
from typing import Literal

from lieferwerk_shared.domain.money import ZERO, Money
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.base import Part, Payload, Topic

ACCOUNT_REQUESTS = Topic(
    "lieferwerk.account-requests", writers=("dunning", "invoicing", "metering", "pricing")
)


class StatementRequested(Payload, type="statement.requested", topic=ACCOUNT_REQUESTS):
    """Answered by `account.statement`."""

    request_id: str
    contract_id: str


class FeeCharged(Payload, type="fee.charged", topic=ACCOUNT_REQUESTS):
    """Charge what the contract's terms say for this, which may be nothing."""

    contract_id: str
    kind: FeeKind
    actual_cost_net: Money = ZERO
    """Counts only where the terms add the actual cost."""
    told_by: str | None = None
    """The `letter_id` of a letter that names the fee. Without one, `accounts` writes to the customer."""
    charge_id: str | None = None
    """What the fee is for, such as an order. A repeat with the same kind and id charges nothing."""


class ClaimRaised(Payload, type="claim.raised", topic=ACCOUNT_REQUESTS):
    """A claim that is neither an invoice nor a fee of the terms. `accounts` writes to the customer."""

    contract_id: str
    kind: Literal["penalty", "meter-test"]
    text: str
    explanation: str | None = None
    net: Money
    vat: bool
    charge_id: str | None = None
    """A repeat with the same kind and id claims nothing."""


class Rate(Part):
    due: date
    amount: Money


class DeferralAgreed(Payload, type="deferral.agreed", topic=ACCOUNT_REQUESTS):
    """The oldest overdue principal, up to the sum of the rates, now falls due with these rates.

    Fees and interest wait until the last rate is paid. A new agreement replaces a running one; the
    same `deferral_id` again only replaces its rates.
    """

    contract_id: str
    deferral_id: str
    rates: tuple[Rate, ...]
    interest_free: bool


class CutCostsWaived(Payload, type="cut-costs.waived", topic=ACCOUNT_REQUESTS):
    """The cut should not have happened: what is open of its costs and the reconnection's is given up."""

    contract_id: str


class DeferralEnded(Payload, type="deferral.ended", topic=ACCOUNT_REQUESTS):
    """The agreement was broken: what is left of it is overdue again."""

    contract_id: str
    deferral_id: str
