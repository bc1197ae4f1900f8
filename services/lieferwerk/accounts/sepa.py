"""Writes direct debits as pain.008.001.08 and refunds as pain.001.001.09, checked against their schemas."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from lxml import etree
from sepaxml import SepaDD, SepaTransfer

from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.messages.accounts import TransferKind

SCHEMAS: dict[TransferKind, str] = {"debit": "pain.008.001.08", "refund": "pain.001.001.09"}

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "&": "+"})
_NOT_IN_THE_SEPA_SET = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")


class Transfer(NamedTuple):
    end_to_end_id: str
    name: str
    iban: str
    amount_cents: int
    text: str
    mandate_id: str | None = None
    mandate_signed_on: date | None = None


def write(
    kind: TransferKind,
    transfers: Sequence[Transfer],
    *,
    batch_id: str,
    day: date,
    supplier: Supplier,
    now: datetime,
) -> bytes:
    """Return one file with one batch, which the bank will name by `batch_id` in its statement."""
    owner = {
        "name": supplier.name.translate(_UMLAUTS),
        "IBAN": supplier.iban,
        "BIC": supplier.bic,
        "creditor_id": supplier.creditor_id,
        "currency": "EUR",
        "batch": True,
    }
    document = (SepaDD if kind == "debit" else SepaTransfer)(owner, schema=SCHEMAS[kind])
    for transfer in transfers:
        payment = {
            "endtoend_id": transfer.end_to_end_id,
            "name": transfer.name.translate(_UMLAUTS),
            "IBAN": transfer.iban,
            "amount": transfer.amount_cents,
            "description": transfer.text.translate(_UMLAUTS),
        }
        mandate = {"mandate_id": transfer.mandate_id, "mandate_date": transfer.mandate_signed_on}
        # Since November 2016 a first debit may be sent as a recurring one.
        debit = {**mandate, "type": "RCUR", "collection_date": day}
        document.add_payment(payment | (debit if kind == "debit" else {"execution_date": day}))
    # The library's own check takes fifty times as long as lxml's, and its ids and clock are not ours.
    root = etree.fromstring(document.export(validate=False))
    for element in root.iter("{*}MsgId", "{*}PmtInfId"):
        element.text = batch_id
    for element in root.iter("{*}CreDtTm"):
        element.text = now.isoformat(timespec="seconds")
    for element in root.iter("{*}Nm", "{*}Ustrd"):
        element.text = _NOT_IN_THE_SEPA_SET.sub(" ", element.text or "").strip() or "-"
    schema(kind).assertValid(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


@cache
def schema(kind: TransferKind) -> etree.XMLSchema:
    source = (files("sepaxml") / "schemas" / f"{SCHEMAS[kind]}.xsd").read_bytes()
    return etree.XMLSchema(etree.fromstring(source))
