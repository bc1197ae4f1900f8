"""The bookkeeping of market messages: ids, deadlines for answers, repeats and strays."""

import hashlib
from datetime import datetime, timedelta
from typing import Any, TypeVar

from lieferwerk.switching import refusals
from lieferwerk.switching.deadlines import next_working_day_at
from lieferwerk.switching.dossiers import Exchange
from lieferwerk.switching.handlers.case import Case, close_task, open_task
from lieferwerk.switching.service import service
from lieferwerk.switching.store import LOCATIONS
from lieferwerk.switching.trees import Verdict
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_commands import (
    SwitchResumed,
    TerminationRevoked,
    TransactionRepeated,
)
from lieferwerk_shared.messages.market_in import CancellationReceived, IncomingRequest, TransmissionFailed
from lieferwerk_shared.messages.market_out import (
    CancellationAnswerSent,
    CancellationSent,
    DeregistrationSent,
    RegistrationSent,
    TerminationSent,
)
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.messages.utilmd import Answer, Category, Utilmd, own_transaction_id, transaction_alias
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

U = TypeVar("U", bound=Utilmd)
REQUESTS = {
    TerminationSent.type: ("Kündigung (55016)", 24),
    RegistrationSent.type: ("Anmeldung (55001)", 11),
    DeregistrationSent.type: ("Abmeldung (55004)", 6),
    CancellationSent.type: ("Stornierung (55022)", 24),
}
"""What a clerk calls each request, and the hour of the next working day by which its answer is due."""
CATEGORIES: dict[str, Category] = {
    TerminationSent.type: "E35",
    RegistrationSent.type: "E01",
    DeregistrationSent.type: "E02",
}
WAIT_FOR_CONTRACT = timedelta(minutes=2)


class AnswerOverdue(Timer, type="market-answer.overdue"):
    transaction_id: str


def send(tx: Transaction, model: type[U], contract_id: str | None, /, **fields: Any) -> U:
    location = tx.edit(LOCATIONS)
    location.transactions_sent += 1
    id = own_transaction_id(malo_id=tx.key, day=tx.today, number=location.transactions_sent)
    message = model.model_validate(fields | {"transaction_id": id, "malo_id": tx.key})
    data = message.model_dump(mode="json", exclude_defaults=True)
    awaited = model.type in REQUESTS
    location.exchanges[id] = Exchange(type=model.type, data=data, contract_id=contract_id, awaited=awaited)
    location.forget_old_transactions()
    tx.publish(message)
    if awaited:
        due = next_working_day_at(REQUESTS[model.type][1], after=tx.today)
        tx.schedule(AnswerOverdue(transaction_id=id), due, name=id)
    return message


def ask(case: Case, model: type[Utilmd], /, **fields: object) -> None:
    """Send a request, which takes the place of any earlier one of its kind."""
    stop_waiting(case, model)
    send(case.tx, model, case.id, **fields)


def reply_to(request: IncomingRequest, verdict: Verdict, *, tree: str, reason: str) -> dict[str, object]:
    """Return the fields that every answer has."""
    return {
        "partner": request.partner,
        "refers_to": request.transaction_id,
        "accepted": verdict.accepted,
        "code": verdict.code,
        "tree": tree,
        "reason": reason,
        "text": verdict.text,
    }


def cancel(case: Case, model: type[Utilmd]) -> None:
    """Take back a request that has no answer yet (55022). The answer may still cross this."""
    for id in case.location.awaited(case.id, model.type):
        partner = case.location.exchanges[id].data["partner"]
        send(case.tx, CancellationSent, case.id, partner=partner, cancels=id, category=CATEGORIES[model.type])


def stop_waiting(case: Case, model: type[Utilmd], *, accepted: bool | None = None) -> None:
    for id in case.location.awaited(case.id, model.type):
        exchange = case.location.exchanges[id]
        exchange.awaited, exchange.accepted = False, accepted
        case.tx.cancel(AnswerOverdue, name=id)
        close_task(case.tx, "no-answer", id)


def answered(tx: Transaction, answer: Answer, model: type[Utilmd]) -> Case | None:
    """Return the case that waits for this answer. A repeat is dropped, and a stray one goes to a clerk."""
    exchange = tx.view(LOCATIONS).exchanges.get(answer.refers_to)
    if (
        exchange
        and exchange.contract_id
        and (exchange.type, exchange.data["partner"]) == (model.type, answer.partner)
    ):
        if exchange.awaited:
            case = Case(tx, exchange.contract_id)
            stop_waiting(case, model, accepted=answer.accepted)
            return case
        # Of the requests that we replaced or took back, only an accepted registration still has an effect.
        outdated = exchange.accepted is None and not (answer.accepted and model is RegistrationSent)
        if outdated or exchange.accepted == answer.accepted:
            tx.log("answer.ignored", refers_to=answer.refers_to)
            return None
    kind = "Zustimmung" if answer.accepted else "Ablehnung"
    report_stray(tx, answer, f"Eine {kind} ({refusals.in_german(answer)}) zum Vorgang {answer.refers_to}")
    return None


def report_stray(tx: Transaction, message: Utilmd, what: str) -> None:
    tx.raise_task(
        "stray-message",
        f"{message.partner}:{message.transaction_id}",
        f"{what} vom Marktpartner {message.partner} passt zu keinem offenen Vorgang. "
        "Sie hat nichts geändert; bitte klären Sie den Fall mit dem Absender.",
    )


def is_new(tx: Transaction, request: IncomingRequest) -> bool:
    """Note a partner's request, and say whether this is the first time that it came."""
    location = tx.edit(LOCATIONS)
    content = request.type + request.model_dump_json(exclude={"received_at"})
    digest = hashlib.blake2b(content.encode(), digest_size=8).hexdigest()
    if digest in location.requests_seen:
        return False
    location.requests_seen.append(digest)
    location.forget_old_transactions()
    tx.add_alias(transaction_alias(request.transaction_id, chosen_by=request.partner))
    return True


def time_of_receipt(tx: Transaction, request: IncomingRequest) -> datetime:
    return request.received_at or tx.message.time or tx.now


def await_contract(tx: Transaction) -> None:
    """Give a contract that is on its way in on another topic a moment, before saying that there is none."""
    sent_at = tx.message.time
    if not tx.contracts() and sent_at and sent_at <= tx.now < sent_at + WAIT_FOR_CONTRACT:
        raise NotYet("no contract at this location")


@service.on
def report_silence(tx: Transaction, timer: AnswerOverdue) -> None:
    exchange = tx.view(LOCATIONS).exchanges[timer.transaction_id]
    _ask_clerk(tx, timer.transaction_id, exchange, "ist nicht fristgerecht beantwortet worden")


@service.on
def report_failure(tx: Transaction, failure: TransmissionFailed) -> None:
    id = failure.transaction_id
    exchange = tx.view(LOCATIONS).exchanges.get(id)
    fate = {
        "aperak": "wurde mit einer APERAK abgewiesen",
        "contrl": "wurde mit einer CONTRL abgewiesen",
        "unacknowledged": "wurde nicht mit einer APERAK quittiert",
        "unsendable": "ließ sich nicht als EDIFACT schreiben",
    }[failure.cause]
    if details := ": ".join(filter(None, [failure.code, failure.text])):
        fate += f" ({details})"
    if exchange is None:
        tx.raise_task("stray-message", id, f"Der Vorgang {id}, den wir nicht kennen, {fate}.")
    elif exchange.awaited or exchange.type not in REQUESTS:
        tx.cancel(AnswerOverdue, name=id)
        _ask_clerk(tx, id, exchange, fate)


def _ask_clerk(tx: Transaction, id: str, exchange: Exchange, fate: str) -> None:
    actions = [Action.sending("Erneut senden", TransactionRepeated(transaction_id=id))]
    contract_id = exchange.contract_id
    if contract_id and tx.contract(contract_id).status == "pending":
        if exchange.type == TerminationSent.type:
            anyway = SwitchResumed(contract_id=contract_id, step="register")
            actions.append(Action.sending("Trotzdem beim Netzbetreiber anmelden", anyway))
        actions.append(
            Action.sending("Wechsel aufgeben", SwitchResumed(contract_id=contract_id, step="give-up"))
        )
    name = REQUESTS[exchange.type][0] if exchange.type in REQUESTS else "Antwort"
    text = f"Unsere {name} {id} an {exchange.data['partner']} {fate}."
    open_task(tx, "no-answer", id, text, contract_id=contract_id, actions=actions)


@service.on
def send_again(tx: Transaction, command: TransactionRepeated) -> None:
    """The first copy stays valid, so that a late answer to either one counts."""
    location, id = tx.edit(LOCATIONS), command.transaction_id
    exchange = location.exchanges.get(id)
    if exchange is None:
        raise Refused(f"transaction_id: {id} is not among our recent transactions")
    if f"no-answer:{id}" in location.open_tasks:
        close_task(tx, "no-answer", id)
        model = catalogue.payloads()[exchange.type]
        assert issubclass(model, Utilmd)
        send(tx, model, exchange.contract_id, **exchange.data)


@service.on
def refuse_cancellation(tx: Transaction, request: CancellationReceived) -> None:
    """Every request is decided as it arrives, so a cancellation always comes too late (S_0087)."""
    if tx.resolve(request.alias()) is None:
        raise NotYet(f"waiting for transaction {request.cancels}", until=request.alias())
    exchanges = tx.view(LOCATIONS).exchanges.values()
    replies = {e.data.get("refers_to"): e for e in exchanges if e.data["partner"] == request.partner}
    if request.transaction_id in replies:
        return
    reply = replies.get(request.cancels)
    send(
        tx,
        CancellationAnswerSent,
        None,
        partner=request.partner,
        refers_to=request.transaction_id,
        accepted=False,
        code="ZE1",
        tree="S_0087",
        reason="E05",
        category=request.category,
    )
    if reply and reply.contract_id and reply.data["accepted"]:
        text = (
            f"Der Marktpartner {request.partner} wollte den Vorgang {request.cancels} stornieren. "
            "Wir hatten schon zugestimmt, und dabei bleibt es. Bitte fragen Sie den Kunden, was er möchte."
        )
        revoke = TerminationRevoked(contract_id=reply.contract_id)
        actions = [Action.sending("Vertrag fortsetzen", revoke)] if request.category == "E35" else []
        Case(tx, reply.contract_id).ask_clerk("end-in-doubt", text, *actions)
