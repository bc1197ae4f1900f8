"""What customers and clerks tell `invoicing`."""

from typing import Annotated

from pydantic import Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, Line
from lieferwerk_shared.domain.money import Money
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.letter_requests import Recipient

INVOICE_COMMANDS = Topic("lieferwerk.invoice-commands", writers=("console",), inbound=True)


class InvoiceCommand(Payload, topic=INVOICE_COMMANDS):
    contract_id: Id


class InvoiceRequested(InvoiceCommand, type="invoice.requested"):
    """The customer wants an interim invoice. It costs the fee of the terms."""

    last_day: Day
    """A day that is not billed yet. It may lie ahead."""


class InvoiceReleased(InvoiceCommand, type="invoice.released"):
    """A clerk has checked a held invoice, and it may go out."""

    request_id: Id | None = None
    """The calculation that the clerk saw. Without it, whatever is held now is released."""


class RecalculationRequested(InvoiceCommand, type="recalculation.requested"):
    """Work out again every period that ends on or after `first_day`, and correct what differs."""

    first_day: Day


class ReissueRequested(InvoiceCommand, type="reissue.requested"):
    """Cancel an invoice and issue it anew even if its sums stay, as after a wrong address."""

    number: Id
    reason: Line
    """In German; the cancellation prints it."""
    customer_at_fault: bool = False
    """The customer pays the correction fee of the terms."""


class InstalmentChangeRequested(InvoiceCommand, type="instalment-change.requested"):
    """The customer wants another instalment. A large cut goes to a clerk (§ 41b Abs. 3 EnWG)."""

    amount: Annotated[Money, Field(ge=0)]
    reason: Line | None = None
    """Why the consumption will be lower."""


class InstalmentChangeDecided(InvoiceCommand, type="instalment-change.decided"):
    """A clerk sets the instalment until the next invoice, or declines the customer's wish."""

    amount: Annotated[Money, Field(ge=0)]
    """0 ends instalments until another amount is set."""
    granted: bool = True


class BillingInformationChosen(InvoiceCommand, type="billing-information.chosen"):
    """A customer with electronic delivery wants billing information every three months, or no longer."""

    quarterly: bool = True


class HistoryRequested(InvoiceCommand, type="consumption-history.requested"):
    """The customer wants the consumption of the last three years (§ 40b Abs. 5 EnWG)."""

    third_party: Recipient | None = None
    """Someone whom the customer names to get it too."""
