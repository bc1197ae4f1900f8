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
        # Embedding takes ten times as long in a tagged PDF, and an e-invoice is machine-readable anyway.
        pdf = config.derived(Printer).pdf(self.letter, tagged=for_screen and self.xml is None)
        if self.xml is None:
            return pdf
        return e_invoice.embed(pdf, self.xml, title=self.letter.subject, author=config.supplier.name)


def requested_document(
    config: Config, contract: Contract, request: LetterRequested, *, today: date
) -> Document:
    common = common_facts(config, contract, today=today)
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
