"""A complaint stays on the work list until its answer has left the house."""

from lieferwerk.console.complaints import answer_due
from lieferwerk.console.handlers.contracts import sent_on
from lieferwerk.console.service import service
from lieferwerk.console.store import COMPLAINTS
from lieferwerk.console.views import Complaint
from lieferwerk_shared.domain import german
from lieferwerk_shared.messages.complaints import ComplaintAnswered, ComplaintReceived
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

TASK, ANSWER = "complaint", "complaint-answer"


def _ask_for(tx: Transaction, complaint: Complaint, text: str, *actions: Action) -> None:
    about = f"{tx.key}:{complaint.complaint_id}"
    tx.raise_task(TASK, about, text, contract_id=complaint.contract_id, due=complaint.due, actions=actions)


def _answering(complaint: Complaint, label: str, *, remedied: bool, ask: str) -> Action:
    about = {"contract_id": complaint.contract_id, "complaint_id": complaint.complaint_id}
    return Action(
        label=label, type=ComplaintAnswered.type, data={**about, "remedied": remedied}, ask={"answer": ask}
    )


@service.on
def take_complaint(tx: Transaction, received: ComplaintReceived) -> None:
    received_on = received.received_on or min(sent_on(tx), tx.today)
    if received_on > tx.today:
        raise Refused("received_on: it lies in the future")
    known = tx.edit(COMPLAINTS).by_id
    if tx.message.id in known:
        raise Refused("another source has used this id for a complaint at this location")
    known[tx.message.id] = complaint = Complaint(
        complaint_id=tx.message.id,
        contract_id=received.contract_id,
        text=received.text,
        received_on=received_on,
        due=answer_due(received_on=received_on),
    )
    _ask_for(
        tx,
        complaint,
        f"Eingegangen am {german.day(received_on)}: {received.text}",
        _answering(complaint, "Abhelfen", remedied=True, ask="Antwort an den Kunden"),
        _answering(complaint, "Zurückweisen", remedied=False, ask="Gründe für den Kunden"),
    )


@service.on
def answer_complaint(tx: Transaction, answered: ComplaintAnswered) -> None:
    complaints = tx.edit(COMPLAINTS)
    complaint = complaints.by_id.get(answered.complaint_id)
    if complaint is None or complaint.contract_id != answered.contract_id:
        raise NotYet(f"waiting for complaint {answered.complaint_id}")
    answer = {"remedied": answered.remedied, "answer": answered.answer}
    if complaint.answer is not None:
        if complaint != complaint.model_copy(update=answer):
            raise Refused("the complaint has been answered already")
        return
    complaints.by_id[complaint.complaint_id] = complaint.model_copy(update=answer)
    letter_id = tx.send_letter(
        tx.contract(answered.contract_id),
        ANSWER,
        received_on=complaint.received_on,
        remedied=answered.remedied,
        answer=answered.answer,
    )
    complaints.answer_letters[letter_id] = complaint.complaint_id
    _ask_for(tx, complaint, "Die Antwort ist geschrieben, aber noch nicht versandt.")


def close(tx: Transaction, letter: LetterSent) -> None:
    complaints = tx.edit(COMPLAINTS)
    if id := complaints.answer_letters.pop(letter.letter_id, None):
        complaints.by_id[id] = complaints.by_id[id].model_copy(update={"answered_on": letter.sent_on})
        tx.close_task(TASK, f"{tx.key}:{id}")
