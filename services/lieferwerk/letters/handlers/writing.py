"""Writes the letters that are asked for, and those that invoices bring with them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from lieferwerk.letters import archive, e_invoice
from lieferwerk.letters.catalogue import Catalogue
from lieferwerk.letters.channels import DISCONNECTION_NOTICE, Route, needs_paper, route
from lieferwerk.letters.composition import common_facts
from lieferwerk.letters.documents import Document, invoice_document, invoice_kind, requested_document
from lieferwerk.letters.handlers import tasks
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
        terms = common_facts(tx.config, contract, today=tx.today).get("terms")
        on_paper = request.by_post or needs_paper(kind=kind, terms=terms)
        way = _route(tx, contract, kind, on_paper=on_paper, also_electronic=kind == DISCONNECTION_NOTICE)
        way = Route("post") if request.to else way
        _post(tx, contract, letter_id, kind, way, document if _renders(tx) else None, send_by=request.send_by)


@service.on
def write_invoice(tx: Transaction, invoice: InvoiceIssued | InvoiceCancelled) -> None:
    contract = tx.contract(invoice.contract_id, version=invoice.contract_version)
    letter_id, kind = invoice_letter_id(invoice.number), invoice_kind(invoice)
    if not tx.edit(CORRESPONDENCE).is_new(letter_id):
        return
    compulsory = e_invoice.is_compulsory(customer=contract.customer, gross=invoice.gross, sent_on=tx.today)
    with _refusing_faults(kind):
        document = invoice_document(tx.config, contract, invoice, today=tx.today) if _renders(tx) else None
        way = _route(tx, contract, kind, on_paper=False, also_electronic=compulsory)
        _post(tx, contract, letter_id, kind, way, document, invoice_number=invoice.number)
    # A simulation has no mail server, which is nothing for a clerk to put right.
    if compulsory and not way.email and not (tx.config.simulated and contract.customer.email):
        tasks.e_invoice_on_paper(tx, contract.contract_id, number=invoice.number)


@contextmanager
def _refusing_faults(kind: str) -> Iterator[None]:
    try:
        yield
    except (WordingError, PrintingError, InputError) as error:
        raise Refused(f"the {kind} letter cannot be written: {error}") from None


def _renders(tx: Transaction) -> bool:
    return tx.config.section(Letters).render


def _route(tx: Transaction, contract: Contract, kind: str, *, on_paper: bool, also_electronic: bool) -> Route:
    return route(
        customer=contract.customer,
        on_paper=on_paper or tx.config.derived(Catalogue).wording(kind).always_by_post,
        also_electronic=also_electronic,
        can_mail=tx.config.section(Letters).smtp_host is not None,
    )


def _post(
    tx: Transaction,
    contract: Contract,
    letter_id: str,
    kind: str,
    way: Route,
    document: Document | None,
    *,
    send_by: date | None = None,
    invoice_number: str | None = None,
) -> None:
    contract_id = contract.contract_id
    pdf = name = cover = None
    if document:
        pdf = document.pdf(tx.config, for_screen=way.channel == "email")
        label = letter_id if invoice_number else kind
        name = archive.file_name(letter_id=letter_id, contract_id=contract_id, label=label, dated=tx.today)
        if way.email:
            cover = Cover(
                to=way.email, subject=document.letter.subject, text="\n\n".join(document.letter.email)
            )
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
        channel=way.channel,
        send_by=send_by,
        name=name,
        sha256=archive.fingerprint(pdf) if pdf else None,
        cover=cover,
    )
    hand_in(tx, ready, pdf)
