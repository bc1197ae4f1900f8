"""Writes the letters that are asked for, and those that invoices bring with them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from lieferwerk.letters import archive
from lieferwerk.letters.catalogue import Catalogue
from lieferwerk.letters.channels import route
from lieferwerk.letters.composition import common_facts
from lieferwerk.letters.documents import Document, invoice_document, invoice_kind, requested_document
from lieferwerk.letters.handlers.dispatch import Ready, hand_in
from lieferwerk.letters.mail import Cover
from lieferwerk.letters.printing import PrintingError
from lieferwerk.letters.service import service
from lieferwerk.letters.settings import Letters
from lieferwerk.letters.store import CORRESPONDENCE, Written
from lieferwerk.letters.templating import WordingError
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued, invoice_letter_id
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterLapsed
from lieferwerk_shared.runtime import Refused, Transaction


@service.on
def write_letter(tx: Transaction, request: LetterRequested) -> None:
    contract = tx.contract(request.contract_id, version=request.contract_version)
    letter_id, kind = request.letter_id, request.kind
    if not tx.edit(CORRESPONDENCE).is_new(letter_id):
        return
    if request.send_by and tx.today > request.send_by:
        tx.publish(LetterLapsed(letter_id=letter_id, contract_id=contract.contract_id, kind=kind))
        return
    with _refusing_faults(kind):
        # Composed even where nothing is rendered, so that a trial run shows a wording's faults.
        document = requested_document(tx.config, contract, request, today=tx.today)
        _post(tx, contract, letter_id, kind, document, by_post=request.by_post, send_by=request.send_by)


@service.on
def write_invoice(tx: Transaction, invoice: InvoiceIssued | InvoiceCancelled) -> None:
    contract = tx.contract(invoice.contract_id)
    letter_id, kind = invoice_letter_id(invoice.number), invoice_kind(invoice)
    if not tx.edit(CORRESPONDENCE).is_new(letter_id):
        return
    with _refusing_faults(kind):
        render = tx.config.section(Letters).render
        document = invoice_document(tx.config, contract, invoice, today=tx.today) if render else None
        _post(tx, contract, letter_id, kind, document, invoice_number=invoice.number)


@contextmanager
def _refusing_faults(kind: str) -> Iterator[None]:
    try:
        yield
    except (WordingError, PrintingError, InputError) as error:
        raise Refused(f"the {kind} letter cannot be written: {error}") from None


def _post(
    tx: Transaction,
    contract: Contract,
    letter_id: str,
    kind: str,
    document: Document | None,
    *,
    by_post: bool = False,
    send_by: date | None = None,
    invoice_number: str | None = None,
) -> None:
    settings, contract_id = tx.config.section(Letters), contract.contract_id
    channel, email = route(
        kind=kind,
        customer=contract.customer,
        terms=common_facts(tx.config, contract, today=tx.today).get("terms"),
        by_post=by_post or tx.config.derived(Catalogue).wording(kind).always_by_post,
        can_mail=settings.smtp_host is not None,
    )
    pdf = name = cover = None
    if document and settings.render:
        pdf = document.pdf(tx.config, for_screen=channel == "email")
        label = letter_id if invoice_number else kind
        name = archive.file_name(letter_id=letter_id, contract_id=contract_id, label=label, dated=tx.today)
        letter = document.letter
        cover = Cover(to=email, subject=letter.subject, text="\n\n".join(letter.email)) if email else None
    tx.insert(
        Written,
        letter_id=letter_id,
        contract_id=contract_id,
        kind=kind,
        written_on=tx.today,
        invoice_number=invoice_number,
    )
    ready = Ready(
        letter_id=letter_id,
        contract_id=contract_id,
        kind=kind,
        state=contract.customer.state,
        channel=channel,
        send_by=send_by,
        name=name,
        sha256=archive.fingerprint(pdf) if pdf else None,
        cover=cover,
    )
    hand_in(tx, ready, pdf)
