"""Reads letters as their recipient does."""

import io

from pypdf import PdfReader

from lieferwerk.letters.documents import invoice_document, requested_document
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterSent

INVOICE_KINDS = {"invoice": InvoiceIssued, "invoice-cancellation": InvoiceCancelled}


def flattened(text):
    return " ".join(text.replace("\N{SOFT HYPHEN}", "").split())


def text_of(letter):
    """Return the subject and the blocks as one line of text."""
    pieces = [letter.subject]
    for passage in letter.passages:
        rows = [[*row, note] for row, note in zip(passage.rows, passage.notes, strict=True)]
        pieces += [passage.title, *passage.text, *passage.items, *passage.head]
        pieces += [*(cell for row in rows for cell in row), *passage.total, passage.reference]
    return flattened(" ".join(pieces))


def letter_text(stage, kind, index=-1):
    """Return the text of the last letter of that kind. It needs no PDF."""
    messages = stage.messages(INVOICE_KINDS.get(kind, LetterRequested))
    message = [m for m in messages if kind in INVOICE_KINDS or m.data.kind == kind][index]
    data = message.data
    contracts = [m for m in stage.messages(Contract) if m.data.contract_id == data.contract_id]
    version = getattr(data, "contract_version", None)
    contract = next((m for m in contracts if m.data.version == version), contracts[-1]).data
    write = invoice_document if kind in INVOICE_KINDS else requested_document
    return text_of(write(stage.config, contract, data, today=message.time.date()).letter)


def last_pdf(stage):
    return (stage.config.data_dir / stage.published(LetterSent)[-1].file).read_bytes()


def pages_of(pdf):
    return [flattened(page.extract_text()) for page in PdfReader(io.BytesIO(pdf)).pages]
