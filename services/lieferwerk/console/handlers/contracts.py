"""Contracts, their switches, their readings and their dunning."""

from datetime import date

from lieferwerk.console import labels
from lieferwerk.console.search_words import words_of
from lieferwerk.console.service import service
from lieferwerk.console.store import ContractRow, DecisionRow, DunningCase, EventRow, SearchWord, SwitchRow
from lieferwerk.console.views import Area, Decision, Event
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import day_of
from lieferwerk_shared.messages.contracts import (
    Contract,
    SupplyEnded,
    SupplyStarted,
    SwitchProgressed,
    TerminationConfirmed,
)
from lieferwerk_shared.messages.dunning import DunningDecided
from lieferwerk_shared.messages.reading_results import ReadingAccepted, ReadingHeld, ReadingRejected
from lieferwerk_shared.runtime import Transaction


def sent_on(tx: Transaction) -> date:
    """Return the day of the message, which after downtime is not today."""
    return day_of(tx.message.time) if tx.message.time else tx.today


def _note(tx: Transaction, area: Area, title: str, detail: str | None, *, id: str | None = None) -> None:
    event = Event(day=sent_on(tx), area=area, title=title, detail=detail)
    contract_id = getattr(tx.message.data, "contract_id", None)
    tx.replace(
        EventRow,
        malo_id=tx.key,
        id=id or tx.message.id,
        contract_id=contract_id,
        body=event.model_dump_json(),
    )


@service.on
def list_contract(tx: Transaction, contract: Contract) -> None:
    words, site, id = words_of(contract), contract.site, contract.contract_id
    tx.replace(
        ContractRow,
        contract_id=id,
        malo_id=contract.malo_id,
        customer=contract.customer.name,
        site=f"{site.street}, {site.postcode} {site.city}",
        tariff=contract.choices[-1].tariff,
        status=contract.status,
        first_day=contract.first_day,
        last_day=contract.last_day,
        words="".join(f" {word}" for word in words),
    )
    before = set(words_of(tx.replaced_contract)) if tx.replaced_contract else set()
    for word in before.difference(words):
        tx.delete(SearchWord, word=word.encode(), contract_id=id)
    for word in set(words) - before:
        tx.replace(SearchWord, word=word.encode(), contract_id=id)


@service.on
def note_start(tx: Transaction, started: SupplyStarted) -> None:
    _note(tx, "market", "Belieferung begonnen", f"Erster Liefertag: {german.day(started.first_day)}")


@service.on
def note_end(tx: Transaction, end: TerminationConfirmed | SupplyEnded) -> None:
    title = "Belieferung beendet" if isinstance(end, SupplyEnded) else "Vertragsende bestätigt"
    _note(tx, "market", title, f"Letzter Liefertag: {german.day(end.last_day)}")


@service.on
def follow_switch(tx: Transaction, switch: SwitchProgressed) -> None:
    id = f"{switch.direction}:{switch.contract_id}"
    if switch.under_way:
        day, body = switch.day or sent_on(tx), switch.model_dump_json()
        tx.replace(SwitchRow, id=id, direction=switch.direction, day=day, body=body)
    else:
        tx.delete(SwitchRow, id=id)
    _note(tx, "market", labels.DIRECTIONS[switch.direction], switch.text)


@service.on
def note_reading(tx: Transaction, result: ReadingAccepted | ReadingHeld | ReadingRejected) -> None:
    # A smart meter reports daily, so only the last result of each kind in a month is kept.
    id = f"{result.type}:{sent_on(tx):%Y-%m}"
    reason = result.reason and labels.reading_reason(result.reason)
    _note(tx, "readings", labels.READING_RESULTS[result.type], reason, id=id)


@service.on
def file_decision(tx: Transaction, decided: DunningDecided) -> None:
    decision = Decision(decided_on=sent_on(tx), decision=decided)
    tx.insert(DecisionRow, contract_id=decided.contract_id, body=decision.model_dump_json())
    if decided.stage == "clear":
        tx.delete(DunningCase, contract_id=decided.contract_id)
    else:
        tx.replace(DunningCase, contract_id=decided.contract_id, stage=decided.stage)
