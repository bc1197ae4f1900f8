"""Turns a bank file into messages. A statement is taken whole or not at all."""

import codecs
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

from lieferwerk.accounts import sightings
from lieferwerk.accounts.references import plain
from lieferwerk.accounts.statements import camt, swift
from lieferwerk.accounts.statements.model import Statement, StatementError
from lieferwerk_shared.config.files import read_text
from lieferwerk_shared.domain.days import FIRST_YEAR, LAST_YEAR
from lieferwerk_shared.domain.money import ZERO, rounded
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.envelope import Message, content_id
from lieferwerk_shared.messages.payments import BankStatementImported, DetailedSum, EntryOrigin

LARGEST_XML_BYTES = 512 * 2**20
DETAILS_IN_A_MESSAGE = 2000
_GERMAN_ACCOUNT = re.compile(r"(?:DE[0-9]{2})?([0-9]{8})0*([0-9]{1,10})(?:EUR)?")


def read(path: Path, *, allow_unbalanced: bool = False) -> Iterator[Message | InputError]:
    found = False
    try:
        for statement in _statements(path):
            found = True
            fault = statement.fault or _foreign(statement) or (None if allow_unbalanced else _gap(statement))
            if fault:
                yield InputError(f"{path}: statement {statement.name} (line {statement.line}): {fault}")
            else:
                yield from _messages(statement)
        if not found:
            raise StatementError("holds no statement in CAMT.052, CAMT.053, CAMT.054 or MT940")
    except StatementError as error:
        yield InputError(f"{path}: {error}")
    except OSError as error:
        yield InputError(f"{path}: cannot be read: {error.strerror}")
    except InputError as error:
        yield error


def _statements(path: Path) -> Iterator[Statement]:
    with path.open("rb") as file:
        start = file.read(4096)
        if start.startswith(b"PK\x03\x04"):
            raise StatementError("is a ZIP archive; unpack it and import the files in it")
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            text = read_text(path).lstrip()
            # The mark outranks a declaration that an editor left as it was.
            as_utf8 = io.BytesIO(re.sub(r"^<\?xml.*?\?>", "", text).encode())
            yield from camt.read(as_utf8) if text.startswith("<") else swift.read(text)
        elif (content := start.removeprefix(codecs.BOM_UTF8).lstrip()).startswith(b"<"):
            if path.stat().st_size > LARGEST_XML_BYTES:
                raise StatementError(f"is larger than the limit of {LARGEST_XML_BYTES // 2**20} MiB")
            file.seek(len(start) - len(content))
            yield from camt.read(file)
        else:
            yield from swift.read(read_text(path))


def _foreign(statement: Statement) -> str | None:
    currencies = {statement.currency or "EUR", *(entry.currency for entry, _ in statement.entries)} - {"EUR"}
    if not statement.entries and statement.closing:
        currencies |= {statement.closing.currency} - {"EUR"}
    return f"the currency is {', '.join(sorted(currencies))}; only EUR can be booked" if currencies else None


def _gap(statement: Statement) -> str | None:
    amounts = [entry.amount for entry, _ in statement.entries]
    opening, closing = statement.opening, statement.closing
    hint = "(--allow-unbalanced takes it anyway)"
    if opening and closing:
        expected = rounded(sum(amounts, opening.amount))
        if (expected, "EUR") != (closing.amount, closing.currency):
            return (
                f"does not add up: the opening balance of {rounded(opening.amount)} and the entries give "
                f"{expected} EUR, but the closing balance is {rounded(closing.amount)} {closing.currency} "
                f"{hint}"
            )
    for side, stated in statement.stated_sums.items():
        total = abs(sum((amount for amount in amounts if (amount > 0) == (side == "credits")), ZERO))
        if total != stated:
            return f"does not add up: the {side} come to {total}, but the summary says {stated} {hint}"
    return None


def _messages(statement: Statement) -> Iterator[Message]:
    number = plain(statement.account)
    # MT940 often names a German account by bank code and number, and CAMT by the IBAN made of them.
    german = _GERMAN_ACCOUNT.fullmatch(number)
    account = content_id(german.groups() if german else number)[:12]

    def message(data: Payload) -> Message:
        identity = content_id(data.type, data.model_dump(mode="json", exclude_defaults=True))
        return Message(
            data, identity, f"bank/{statement.channel}", subject=f"statement:{statement.name}"[:200]
        )

    opening, closing = statement.opening, statement.closing
    balances = (rounded(opening.amount), rounded(closing.amount)) if opening and closing else None
    seen: Counter[object] = Counter()
    for entry, bank_reference in statement.entries:
        alike = entry.booked_on, entry.amount, bank_reference, sightings.signs_of(entry)
        origin = EntryOrigin(
            account=account,
            bank_reference=bank_reference,
            occurrence=seen[alike],
            balances=None if bank_reference else balances,
        )
        seen[alike] += 1
        yield message(entry.model_copy(update={"origin": origin}))

    details = _details(statement)
    for first in range(0, max(len(details), 1), DETAILS_IN_A_MESSAGE):
        part = details[first : first + DETAILS_IN_A_MESSAGE]
        yield message(
            BankStatementImported(account=account, complete_until=_last_day(statement), details=part)
        )


def _details(statement: Statement) -> tuple[DetailedSum, ...]:
    sums = set(statement.details)
    if statement.channel == "camt.054":
        # Many banks list a batch as separate entries, and the statement shows only their total.
        totals: dict[tuple[date, bool], Decimal] = defaultdict(Decimal)
        for entry, _ in statement.entries:
            if not entry.batch:
                totals[entry.booked_on, entry.amount > 0] += entry.amount
        sums |= {(day, total) for (day, _), total in totals.items()}
    return tuple(DetailedSum(booked_on=day, amount=amount) for day, amount in sorted(sums))


def _last_day(statement: Statement) -> date | None:
    if statement.channel == "camt.054":
        return None
    days = [entry.booked_on for entry, _ in statement.entries]
    if statement.closing and FIRST_YEAR <= statement.closing.day.year <= LAST_YEAR:
        days.append(statement.closing.day)
    return max(days, default=None)
