"""Tells a contract's story in German."""

from collections.abc import Iterator, Sequence

from lieferwerk.console import labels, words
from lieferwerk.console.views import ContractFile, Event, JournalEntry
from lieferwerk_shared.domain import german

_LISTED_AS_INVOICES = ("invoice", "invoice-cancellation")


def timeline(file: ContractFile, events: Sequence[Event], journal: Sequence[JournalEntry]) -> list[Event]:
    """Return the newest first. Within a day, effects stand above their causes."""
    told = [*_letters(file), *_dunning(file), *_billing(file), *events, *map(_clerks_work, journal)]
    return sorted(told, key=lambda event: event.day, reverse=True)


def _letters(file: ContractFile) -> Iterator[Event]:
    for letter in file.letters:
        if letter.kind not in _LISTED_AS_INVOICES:
            title = labels.LETTERS.get(letter.kind, letter.kind)
            detail = f"Versandt per {labels.VALUES[letter.channel]}"
            yield Event(day=letter.sent_on, area="letters", title=title, detail=detail)
    for complaint in file.complaints:
        detail = f"Zu beantworten bis {german.day(complaint.due)}"
        yield Event(
            day=complaint.received_on, area="complaints", title="Beschwerde eingegangen", detail=detail
        )


def _dunning(file: ContractFile) -> Iterator[Event]:
    for entry in file.decisions:
        title = labels.decision(entry.decision.action)
        yield Event(day=entry.decided_on, area="dunning", title=title, detail=entry.decision.reason)


def _billing(file: ContractFile) -> Iterator[Event]:
    for movement in file.movements:
        if movement.kind == "payment":
            detail = german.eur(-movement.amount)
            yield Event(day=movement.booked_on, area="payments", title=movement.text, detail=detail)
    for invoice in file.invoices:
        title = f"{labels.INVOICES[invoice.kind]} {invoice.number}"
        detail = f"{german.kwh(invoice.kwh)}{' (geschätzt)' * invoice.estimated}, {german.eur(invoice.gross)}"
        yield Event(day=invoice.issued_on, area="invoices", title=title, detail=detail)


def _clerks_work(entry: JournalEntry) -> Event:
    said = [f"{name}: {value}" for name, value in words.facts(entry.data, without=words.IMPLIED)]
    said += [f"Abgewiesen: {entry.refused}"] if entry.refused else []
    return Event(
        day=entry.at.date(),
        area="faults" if entry.refused else "other",
        title=f"{words.action(entry.action)} ({entry.login})",
        detail=" · ".join(said) or None,
    )
