"""The journal as a table that a spreadsheet or a general ledger can read."""

import csv
from collections.abc import Iterable
from typing import IO, Any

from lieferwerk_shared.domain.money import from_cents

COLUMNS = ("entry_id", "line", "booked_on", "contract_id", "kind", "text", "document", "debit", "credit")
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_csv(lines: Iterable[Any], out: IO[str], *, german: bool) -> int:
    """Write one row for each line of an entry, and return how many."""
    writer = csv.writer(out, delimiter=";" if german else ",", lineterminator="\r\n" if german else "\n")
    writer.writerow([*COLUMNS, "amount"])
    count = 0
    for line in lines:
        amount = str(from_cents(line.amount_cents))
        cells = [_as_text(getattr(line, column)) for column in COLUMNS]
        writer.writerow([*cells, amount.replace(".", ",") if german else amount])
        count += 1
    return count


def _as_text(value: object) -> str:
    text = "" if value is None else str(value)
    return f"'{text}" if text.startswith(_STARTS_A_FORMULA) else text
