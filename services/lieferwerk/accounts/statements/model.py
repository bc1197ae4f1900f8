"""A bank statement, whatever its format."""

import unicodedata
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from pydantic import ValidationError

from lieferwerk_shared.errors import describe
from lieferwerk_shared.messages.payments import BankEntryBooked

LONGEST_TEXT = 200
LONGEST_REFERENCE = 2000
_STAND_INS = frozenset({"", "NONREF", "NOTPROVIDED"})


class StatementError(Exception):
    """The text names the field and the cause; the caller adds the file and the statement."""


@dataclass(frozen=True, slots=True)
class Balance:
    amount: Decimal
    currency: str
    day: date


@dataclass(slots=True)
class Statement:
    channel: str
    """The kind of file, such as "camt.053"."""
    name: str
    line: int
    account: str = ""
    currency: str | None = None
    opening: Balance | None = None
    closing: Balance | None = None
    stated_sums: dict[str, Decimal] = field(default_factory=dict)
    """The totals of "credits" and "debits" that a notification gives in place of balances."""
    entries: list[tuple[BankEntryBooked, str | None]] = field(default_factory=list)
    """Each with the bank's own reference."""
    details: list[tuple[date, Decimal]] = field(default_factory=list)
    """Sums whose transactions it lists one by one."""
    fault: str | None = None


def tidy(text: str | None, longest: int = LONGEST_TEXT) -> str | None:
    """Return one line of text, or None for nothing and for the words that banks write instead."""
    composed = unicodedata.normalize("NFC", text or "")
    line = " ".join("".join(c if c.isprintable() else " " for c in composed).split())
    return None if line.upper() in _STAND_INS else line[:longest].rstrip()


def new_entry(**fields: object) -> BankEntryBooked:
    try:
        return BankEntryBooked.model_validate(fields)
    except ValidationError as error:
        raise StatementError(describe(error)) from None
