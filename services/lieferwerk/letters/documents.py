"""From a message to its finished document."""

from dataclasses import dataclass
from datetime import date

from lieferwerk.letters import e_invoice
from lieferwerk.letters.catalogue import Catalogue
from lieferwerk.letters.composition import Letter, common_facts, compose
from lieferwerk.letters.invoice_facts import cancellation_facts, invoice_facts
from lieferwerk.letters.printing import Printer
from lieferwerk_shared.config import Config
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.messages.letter_requests import LetterRequested


@dataclass(frozen=True, slots=True)
class Document:
    letter: Letter
    xml: bytes | None = None
    """The e-invoice to embed."""

    def pdf(self, config: Config, *, for_screen: bool) -> bytes:
        pdf = config.derived(Printer).pdf(self.letter, e_invoice=self.xml, tagged=for_screen)
        if self.xml is None:
            return pdf
        # Imported late: its PDF library is slow to load, and only business customers need it.
        from lieferwerk.letters.factur_x import marked

        return marked(pdf)


def requested_document(
    config: Config, contract: Contract, request: LetterRequested, *, today: date
) -> Document:
    common = {**common_facts(config, contract, today=today), "recipient": request.to or contract.customer}
    return Document(compose(config.derived(Catalogue), request.kind, common, request.facts))


def invoice_kind(invoice: InvoiceIssued | InvoiceCancelled) -> str:
    return "invoice" if isinstance(invoice, InvoiceIssued) else "invoice-cancellation"


def invoice_document(
    config: Config, contract: Contract, invoice: InvoiceIssued | InvoiceCancelled, *, today: date
) -> Document:
    if isinstance(invoice, InvoiceIssued):
        billed, facts = invoice, invoice_facts(config, contract, invoice, today=today)
    else:
        billed, facts = invoice.original, cancellation_facts(invoice)
    common = common_facts(config, contract, today=today, supplied_on=billed.last_day)
    business = e_invoice.is_business(contract.customer)
    letter = compose(
        config.derived(Catalogue), invoice_kind(invoice), common, {**facts, "e_invoice": business}
    )
    if not business:
        return Document(letter)
    xml = e_invoice.xml(supplier=config.supplier, contract=contract, document=invoice, due=facts.get("due"))
    return Document(letter, xml)
