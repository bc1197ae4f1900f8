"""Turns a letter into the data that `layout/letter.typ` draws."""

import re
from dataclasses import replace
from typing import Any

from lieferwerk.letters import girocode
from lieferwerk.letters.composition import Letter, Passage
from lieferwerk.letters.templating import grouped_iban
from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.domain import german

Data = dict[str, Any]
LONGEST_UNWRAPPED_CELL = 26
_QUANTITY = re.compile(r"[-+−–]?\s?(\d{1,3}(?:\.\d{3})*(?:,\d+)?)(?:/\d+)?(?:\s[^\d\s]\S*(?:\s\D+)?)?")


def page_data(letter: Letter, supplier: Supplier) -> Data:
    blocks = [_block(passage, supplier) for passage in letter.passages]
    enclosures_from = next((n for n, b in enumerate(blocks) if b["style"] == "page-break"), len(blocks))
    return {
        "supplier": supplier.name,
        "date": {"year": letter.dated.year, "month": letter.dated.month, "day": letter.dated.day},
        "sender": letter.sender,
        "address": letter.address,
        "references": letter.references,
        "subject": letter.subject,
        "salutation": letter.salutation,
        "blocks": blocks[:enclosures_from],
        "closing": letter.closing,
        "enclosures": blocks[enclosures_from:],
        "footer": letter.footer,
    }


def _block(passage: Passage, supplier: Supplier) -> Data:
    if passage.style == "shares":
        passage = _without_empty_columns(passage)
    block: Data = {name: getattr(passage, name) for name in ("style", "title", "text", "items")}
    block |= {"head": passage.head, "rows": passage.rows, "notes": passage.notes, "total": passage.total}
    rows = [*passage.rows, passage.total] if passage.total else passage.rows
    if passage.style == "table":
        block["columns"] = _columns(rows)
    elif passage.style in ("bars", "shares"):
        block["sizes"] = [[_size(cell) for cell in row[1:]] for row in rows]
    elif passage.amount is not None:
        content = girocode.payload(supplier=supplier, amount=passage.amount, reference=passage.reference)
        block["code"] = content and girocode.as_svg(content)
        block["rows"] = [
            ["Empfänger", supplier.name],
            ["IBAN", grouped_iban(supplier.iban)],
            ["BIC", supplier.bic],
            ["Verwendungszweck", passage.reference],
            ["Betrag", german.eur(passage.amount)],
        ]
    return block


def _without_empty_columns(passage: Passage) -> Passage:
    columns = [cells for cells in zip(passage.head, *passage.rows, strict=True) if any(cells)]
    head, *rows = map(list, zip(*columns, strict=True))
    return replace(passage, head=head, rows=rows)


def _columns(rows: list[list[str]]) -> list[Data]:
    """Quantities align right. Columns of long text share the spare width, and the others never wrap."""
    columns = list(zip(*rows, strict=True))
    lengths = [max(map(len, cells)) for cells in columns]
    right = [n > 0 and all(_QUANTITY.fullmatch(c) for c in cells if c) for n, cells in enumerate(columns)]
    wide = [length > LONGEST_UNWRAPPED_CELL for length in lengths]
    if not any(wide):
        wide = [not aligned for aligned in right]
    return [
        {"right": aligned, "share": min(max(length, 12), 60) if stretches else 0}
        for aligned, stretches, length in zip(right, wide, lengths, strict=True)
    ]


def _size(cell: str) -> str:
    """Read back the quantity that a cell prints, so that a chart cannot differ from its labels."""
    match = _QUANTITY.fullmatch(cell)
    return match[1].replace(".", "").replace(",", ".") if match else "0"
