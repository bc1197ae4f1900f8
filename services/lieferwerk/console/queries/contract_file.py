"""Gathers all that is known of one contract."""

from typing import TypeVar

from pydantic import BaseModel, TypeAdapter

from lieferwerk.console.queries.journal import entries_of
from lieferwerk.console.queries.search import contract_line
from lieferwerk.console.queries.tasks import tasks_of
from lieferwerk.console.store import COMPLAINTS
from lieferwerk.console.timeline import timeline
from lieferwerk.console.views import ContractFile, Decision, Event, Invoice
from lieferwerk_shared.messages.accounts import AccountState, Movement
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.runtime import Documents
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.tables import CONTRACT_COPIES

M = TypeVar("M", bound=BaseModel)
_MOVEMENTS = TypeAdapter(list[Movement])


def _document(session: Session, documents: Documents[M], key: str) -> M:
    rows = session.run(f"SELECT body FROM {documents.table.name} WHERE key = ?", [key])
    return documents.parse(rows[0][0]) if rows else documents.model()


def _bodies(session: Session, table: str, contract_id: str, *, newest_by: str) -> list[str]:
    sql = f"SELECT body FROM {table} WHERE contract_id = ? ORDER BY {newest_by} DESC"
    return [body for (body,) in session.run(sql, [contract_id])]


def letter(session: Session, letter_id: str) -> LetterSent | None:
    rows = session.run("SELECT body FROM letters WHERE letter_id = ?", [letter_id])
    return LetterSent.model_validate_json(rows[0][0]) if rows else None


def contract_file(session: Session, contract_id: str) -> ContractFile | None:
    line = contract_line(session, contract_id)
    if line is None:
        return None

    def listed(model: type[M], table: str, newest_by: str) -> list[M]:
        return list(map(model.model_validate_json, _bodies(session, table, contract_id, newest_by=newest_by)))

    at_the_location = _document(session, CONTRACT_COPIES, line.malo_id).by_id
    invoices = listed(Invoice, "invoices", "issued_on DESC, number")
    cancelled_by = {invoice.cancels: invoice.number for invoice in invoices}
    uses = [use for invoice in invoices if invoice.number not in cancelled_by for use in invoice.uses]
    decisions = listed(Decision, "decisions", "number")
    changes = _bodies(session, "movements", contract_id, newest_by="version")
    complaints = _document(session, COMPLAINTS, line.malo_id).by_id.values()
    file = ContractFile(
        contract_id=contract_id,
        malo_id=line.malo_id,
        balance=line.balance,
        dunning_stage=line.dunning_stage,
        dunning_reason=decisions[0].decision.reason if decisions else None,
        contract=at_the_location[contract_id],
        account=next(iter(listed(AccountState, "accounts", "contract_id")), None),
        movements=[movement for body in changes for movement in reversed(_MOVEMENTS.validate_json(body))],
        invoices=[i.model_copy(update={"cancelled_by": cancelled_by.get(i.number)}) for i in invoices],
        consumption=sorted(uses, key=lambda use: use.first_day, reverse=True),
        letters=sorted(listed(LetterSent, "letters", "letter_id"), key=lambda s: s.sent_on, reverse=True),
        decisions=decisions,
        complaints=[complaint for complaint in reversed(complaints) if complaint.contract_id == contract_id],
        tasks=tasks_of(session, contract_id),
        timeline=[],
    )
    events = _events(session, file.contract, list(at_the_location.values()))
    return file.model_copy(update={"timeline": timeline(file, events, entries_of(session, contract_id))})


def _events(session: Session, contract: Contract, neighbours: list[Contract]) -> list[Event]:
    """A reading's result names only the location, so it is left out while another contract supplied there."""
    sql = "SELECT contract_id, body FROM events WHERE malo_id = ? ORDER BY id DESC"
    others = [other for other in neighbours if other.contract_id != contract.contract_id]
    rows = ((id, Event.model_validate_json(body)) for id, body in session.run(sql, [contract.malo_id]))
    return [
        event
        for id, event in rows
        if id == contract.contract_id or (id is None and not any(o.supplies_on(event.day) for o in others))
    ]
