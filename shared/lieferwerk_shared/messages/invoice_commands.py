"""What customers and clerks tell `invoicing`."""

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.messages.base import Payload, Topic

INVOICE_COMMANDS = Topic("lieferwerk.invoice-commands", writers=("console",), inbound=True)


class InvoiceRequested(Payload, type="invoice.requested", topic=INVOICE_COMMANDS):
    """The customer wants an interim invoice."""

    contract_id: Id
    last_day: Day
