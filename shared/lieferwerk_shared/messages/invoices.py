"""What `invoicing` issues."""

from datetime import date
from typing import Literal

from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.messages.base import Part, Payload, Topic
from lieferwerk_shared.messages.charges import ChargeLine, Component, Quote, VatShare
from lieferwerk_shared.messages.consumption import Consumption

INVOICES = Topic("lieferwerk.invoices", writers=("invoicing",))


def invoice_letter_id(number: str) -> str:
    """Return the `letter_id` under which `letters` sends an invoice or a cancellation by itself."""
    return f"invoice-{number}"


class EarlierUse(Part):
    """The same days a year earlier (§ 40 Abs. 2 Nr. 7 EnWG)."""

    first_day: date
    last_day: date
    kwh: Number


class InvoiceIssued(Payload, type="invoice.issued", topic=INVOICES):
    """An invoice. It never changes."""

    number: str
    kind: Literal["periodic", "interim", "final"]
    replaces: str | None = None
    contract_id: str
    contract_version: int = 0
    """The document must not be addressed from an older copy of the contract."""
    issued_on: date
    first_day: date
    last_day: date
    kwh: Number
    estimated: bool
    lines: tuple[ChargeLine, ...]
    vat_shares: tuple[VatShare, ...]
    components: tuple[Component, ...]
    net: Money
    vat: Money
    gross: Money
    instalments_paid: Money
    instalments_paid_shares: tuple[VatShare, ...]
    """Their net and VAT (§ 14 Abs. 5 UStG)."""
    balance: Money
    """`gross` less `instalments_paid`; negative is a credit."""
    replaced_balance: Money | None = None
    """The sum of the balances of the invoices that it replaces."""
    due: date
    next_instalment: Money | None = None
    next_instalment_due: date | None = None
    consumption: Consumption
    year_before: EarlierUse | None = None
    outlook: Quote
    settlement_id: str | None = None
    """The `settlement.reported` that it deducts. Missing where it only repeats a cancelled invoice's."""


class InvoiceCancelled(Payload, type="invoice.cancelled", topic=INVOICES):
    """Takes an invoice back to the cent: the original's sums, negated."""

    number: str
    cancels: str
    contract_id: str
    contract_version: int = 0
    issued_on: date
    reason: str
    """In German, for the customer."""
    net: Money
    vat: Money
    gross: Money
    original: InvoiceIssued
    replaced_by: str | None = None
    """The invoice that follows at once and deducts the same instalments. Missing if the contract is void."""


class InstalmentPlanIssued(Payload, type="instalment-plan.issued", topic=INVOICES):
    """From `first_due` on, `amount` falls due on the first of each month.

    A plan runs until the supply ends. A newer one replaces all earlier ones from its own `first_due` on.
    An amount of 0 means none.
    """

    contract_id: str
    amount: Money
    first_due: date
    expected_annual_bill: Money
    letter_id: str | None = None
    """The letter that tells the customer. Nothing of this plan is due until two weeks after it arrived."""
