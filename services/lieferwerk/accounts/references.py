"""Finds contract numbers, invoice numbers and months in what a payer typed."""

import re
from collections.abc import Iterable
from datetime import date

from lieferwerk.accounts.account import Claim

MOST_WORDS = 100
MOST_PARTS_OF_A_NUMBER = 6
SHORTEST_BARE_NUMBER = 5
"""Fewer digits without any letter are as likely a year or an amount."""

_MONTHS = "jan(?:uar)? feb(?:ruar)? m(?:ä|ae)rz apr(?:il)? mai juni? juli? aug(?:ust)? sept?(?:ember)?"
_MONTH_NAMES = f"{_MONTHS} okt(?:ober)? nov(?:ember)? dez(?:ember)?".split()
_DEPOSIT = re.compile("kaution|sicherheit", re.IGNORECASE)
_WORD_STUCK_TO_A_NUMBER = re.compile(r"(?<=\d)(?=[^\W\d_]{4})")
_PART = re.compile(r"[^\W_]+")


def plain(number: str) -> str:
    """Return a number without the case, blanks and dashes that payers and banks change."""
    return "".join(_PART.findall(number.upper()))


def numbers_in(reference: str) -> set[str]:
    """Return every run of whole words that could be one of our numbers, written plainly."""
    reference = _WORD_STUCK_TO_A_NUMBER.sub(" ", reference)
    parts = _PART.findall(reference.upper())[:MOST_WORDS]
    runs = {
        "".join(parts[first:last])
        for first in range(len(parts))
        for last in range(first + 1, min(first + MOST_PARTS_OF_A_NUMBER, len(parts)) + 1)
    }
    words = {plain(word) for word in reference.split()}
    return {run for run in runs if not run.isdigit() or (run in words and len(run) >= SHORTEST_BARE_NUMBER)}


def names_month(reference: str, *, month: date) -> bool:
    """Recognise "03/2026", "3.2026", "2026-03", "März 2026" and "März", but no whole date."""
    number, year = month.month, month.year
    by_number = rf"(?<![\w./-])(?:0?{number}[./-]{year}|{year}-{number:02})(?![\w/-])"
    by_name = rf"(?:abschlag|vorauszahlung)\b.*\b{_MONTH_NAMES[number - 1]}\b(?!\W*(?!{year})20\d\d)"
    return re.search(f"{by_number}|{by_name}", reference[:500], re.IGNORECASE) is not None


def named_claims(reference: str, *, claims: Iterable[Claim]) -> list[Claim]:
    numbers = numbers_in(reference)
    return [
        claim
        for claim in claims
        if (claim.invoice and plain(claim.invoice) in numbers)
        or (claim.month and names_month(reference, month=claim.month))
        or (claim.kind == "deposit" and _DEPOSIT.search(reference))
    ]
