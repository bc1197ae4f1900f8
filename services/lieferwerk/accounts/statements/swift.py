"""Reads MT940, with the structured field 86 of German banks."""

import calendar
import re
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import mt940

from lieferwerk.accounts.statements.model import (
    LONGEST_REFERENCE,
    Balance,
    Statement,
    StatementError,
    new_entry,
    tidy,
)
from lieferwerk_shared.messages.payments import BankEntryBooked

FULL_LINE, FULL_SUBFIELD = 65, 27
LONGEST_FIELD = 4000
RETURN_CODES = frozenset({"108", "109", "159", "181", "184"})
BATCH_CODES = frozenset({"079", "189", "191", "192", "194", "195", "196", "197"})
RETURN_REASONS = {
    "901": "AC01",
    "902": "AC04",
    "903": "AC06",
    "904": "AG01",
    "905": "AG02",
    "906": "AM04",
    "907": "AM05",
    "909": "MD01",
    "910": "MD02",
    "912": "MD06",
    "913": "MD07",
    "914": "MS03",
}
"""Subfield 34 as the ISO code that CAMT gives."""

_TAG = re.compile(r":([0-9]{2}[A-Z]?|NS[A-Z]?):")
_BALANCE = re.compile(r"([CD])([0-9]{2})([0-9]{2})([0-9]{2})([A-Z]{3})([0-9]{1,12},[0-9]{0,2})\s*")
_ENTRY = re.compile(r"[0-9]{6}([0-9]{4}| {4})?R?[CD][A-Z]?[0-9]{1,12},[0-9]{0,2}(?![0-9,.])")
_PURPOSE_SUBFIELD = re.compile(r"(\?(?:2[0-9]|6[0-3]))([^?]+)")
_SUM = r"([0-9]{1,12}[,.][0-9]{0,2})"

Field = tuple[int, str, list[str]]
"""First line, tag and lines."""


def read(text: str) -> Iterator[Statement]:
    fields = _fields(text)
    starts = [index for index, (_, tag, _) in enumerate(fields) if tag == "20"]
    if fields and starts[:1] != [0]:
        raise StatementError(f"line {fields[0][0]}: a statement must begin with the field :20:")
    for start, end in zip(starts, [*starts[1:], len(fields)], strict=False):
        yield _statement(fields[start:end])


def _fields(text: str) -> list[Field]:
    fields: list[Field] = []
    for number, line in enumerate(map(_unpadded, text.replace("@@", "\n").split("\n")), 1):
        if tag := _TAG.match(line.lstrip()):
            fields.append((number, tag[1], [line.lstrip()[tag.end() :]]))
        elif fields and line.strip() not in ("", "-") and not line.startswith(("-}", "{1:")):
            fields[-1][2].append(line)
    return fields


def _unpadded(line: str) -> str:
    """Drop padding, but keep a blank that belongs to the text where a line is wrapped."""
    if not line.endswith(("  ", "\t")):
        return line
    text = line.rstrip()
    return text + " " * (FULL_LINE - 1 in (len(text), len(text.removeprefix(":86:"))))


def _statement(fields: list[Field]) -> Statement:
    statement = Statement(channel="mt940", name=tidy(fields[0][2][0]) or "without an id", line=fields[0][0])
    for index, (number, tag, lines) in enumerate(fields):
        try:
            if tag == "25":
                statement.account = lines[0].strip()
            elif tag in ("60F", "60M"):
                statement.opening = _balance(lines[0])
                statement.currency = statement.opening.currency
            elif tag in ("62F", "62M"):
                statement.closing = _balance(lines[0])
            elif tag == "61":
                details = ["".join(other) for _, kind, other in fields[index + 1 : index + 2] if kind == "86"]
                statement.entries.append(_entry(lines, "".join(details), statement.currency))
        except StatementError as error:
            statement.fault = statement.fault or f"line {number}: :{tag}: {error}"
    if statement.opening is None or statement.closing is None:
        statement.fault = statement.fault or "a balance (:60F: or :62F:) is missing; is the file cut off?"
    return statement


def _balance(text: str) -> Balance:
    match = _BALANCE.fullmatch(text)
    if not match or not 1 <= int(match[3]) <= 12 or not int(match[4]):
        raise StatementError("is not a balance like C260331EUR1234,50")
    year, month = 2000 + int(match[2]), int(match[3])
    # Some banks count every month as 30 or 31 days.
    day = date(year, month, min(int(match[4]), calendar.monthrange(year, month)[1]))
    return Balance(_decimal(match[6]) * (1 if match[1] == "C" else -1), match[5], day)


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))


def _entry(lines: list[str], details: str, currency: str | None) -> tuple[BankEntryBooked, str | None]:
    data = _parsed(lines, details)
    amount, code = data["amount"].amount, data.get("transaction_code")
    reason = RETURN_REASONS.get(data.get("return_debit_notes") or "") if code in RETURN_CODES else None
    goes_back = code in RETURN_CODES or data["status"].startswith("R")
    purpose = (data.get("purpose") or "") + (data.get("additional_purpose") or "")
    name, iban = tidy(data.get("applicant_name")), tidy(data.get("applicant_iban"))
    # The bank's own remark has no keyword that would end the reference.
    end_to_end_id = tidy((data.get("end_to_end_reference") or "").partition("MTLG:")[0])
    batch = code in BATCH_CODES and not (name or iban or end_to_end_id)
    batch_id = re.search(r"KREF\+\s*(\S+)", re.sub(r"\?2[0-9]", "", _spaced(details)).replace("?", " "))
    day = data.get("entry_date") or data["date"]
    entry = new_entry(
        amount=amount,
        currency=currency or "EUR",
        booked_on=date(day.year, day.month, day.day),
        reference=tidy(purpose if code else details, LONGEST_REFERENCE),
        name=name,
        iban=iban if iban and iban[:2].isalpha() else None,
        mandate_id=tidy(data.get("additional_position_reference")),
        end_to_end_id=end_to_end_id,
        return_reason=reason,
        bank_fee=_fee(data, -amount) if goes_back and amount < 0 else None,
        reversal=goes_back and reason is None,
        batch=batch,
        batch_id=tidy(batch_id[1]) if batch and batch_id else None,
    )
    return entry, tidy(data.get("bank_reference"))


def _parsed(lines: list[str], details: str) -> Mapping[str, Any]:
    """Have the library read one entry, so that a fault has a line and cannot swallow its neighbour."""
    if len(details) + sum(map(len, lines)) > LONGEST_FIELD:
        raise StatementError(f"is longer than the limit of {LONGEST_FIELD} characters")
    if not _ENTRY.match(lines[0]):
        raise StatementError("does not begin with dates, C or D and an amount, like 2603310331CR12,50")
    transactions = mt940.models.Transactions(options=mt940.Options.all())
    try:
        transactions.parse(":61:" + "\n".join(lines) + (f"\n:86:{_spaced(details)}" if details else ""))
        data: Mapping[str, Any] = transactions[0].data
    except (ValueError, RuntimeError, LookupError):
        raise StatementError("has an impossible date, or is not a statement line") from None
    return data


def _spaced(details: str) -> str:
    """End each short subfield of the purpose with a blank, or its last word would join the next."""
    return _PURPOSE_SUBFIELD.sub(lambda found: found[0] + " " * (len(found[2]) < FULL_SUBFIELD), details)


def _fee(data: Mapping[str, Any], debited: Decimal) -> Decimal | None:
    extra = data.get("extra_details") or ""
    original = re.match(_SUM, data.get("original_amount") or "") or re.search(f"OCMT/EUR{_SUM}", extra)
    charges = re.search(f"CHGS/EUR{_SUM}", extra)
    fee = debited - _decimal(original[1]) if original else _decimal(charges[1]) if charges else 0
    return Decimal(fee) if 0 < fee < debited else None
