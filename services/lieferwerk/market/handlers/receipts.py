"""Whether what we sent has arrived. If not, its process and a clerk are told."""

from typing import Literal

from lieferwerk.market.handlers.notices import tell_clerk
from lieferwerk.market.handlers.outbox import (
    AcknowledgementDue,
    checks_parties,
    resend,
    transmission_key,
    transmission_of,
)
from lieferwerk.market.orders import cancellation_number
from lieferwerk.market.records import Transmission
from lieferwerk.market.service import service
from lieferwerk.market.store import SENT_INTERCHANGES, TRANSMISSIONS
from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.messages import market_in
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.grid_replies import GRID_REPLIES, GridOrderAnswered, GridOrderUnacknowledged
from lieferwerk_shared.messages.market_commands import TransmissionDecided
from lieferwerk_shared.messages.market_log import Acknowledgement
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction

Cause = Literal["aperak", "contrl", "unsendable"]
_NAMES = {
    "disconnection": "Der Sperrauftrag",
    "reconnection": "Der Entsperrauftrag",
    "cancellation": "Die Stornierung",
}
_CAUSES = {
    "aperak": "per APERAK abgewiesen",
    "contrl": "per CONTRL abgewiesen",
    "unsendable": "nicht versandt",
}


# Business answers are read here only as signs of life, however they came. These views of them have no
# alias and hardly a check, so that an unknown or faulty answer waits or fails in its own service only.


class _OrderAnswer(Payload, type=GridOrderAnswered.type, topic=GRID_REPLIES):
    order_id: object = ""
    concerns: object = "order"
    outcome: object = ""

    @property
    def number(self) -> str:
        order_id = str(self.order_id).strip()[:100]
        return cancellation_number(order_id) if self.concerns == "cancellation" else order_id

    def key(self) -> str:
        return transmission_key(self.number)


class _Answer(Payload, topic=market_in.MARKET_IN):
    refers_to: Id

    def key(self) -> str:
        return transmission_key(self.refers_to)


class _RegistrationAnswer(_Answer, type=market_in.RegistrationAnswered.type): ...


class _DeregistrationAnswer(_Answer, type=market_in.DeregistrationAnswered.type): ...


class _TerminationAnswer(_Answer, type=market_in.TerminationAnswered.type): ...


class _CancellationAnswer(_Answer, type=market_in.CancellationAnswered.type): ...


@service.on
def note_answer_to_order(tx: Transaction, answer: _OrderAnswer) -> None:
    tx.edit(TRANSMISSIONS).refused = answer.outcome == "refused"
    _answered(tx, answer.number)


@service.on
def note_answer(
    tx: Transaction,
    answer: _RegistrationAnswer | _DeregistrationAnswer | _TerminationAnswer | _CancellationAnswer,
) -> None:
    _answered(tx, answer.refers_to)


def _answered(tx: Transaction, number: str) -> None:
    """This holds also if the answer is here before the order itself, which came on another topic."""
    sent = tx.edit(TRANSMISSIONS)
    if sent.state == "awaiting":
        sent.state = "acknowledged"
    elif sent.state == "overdue":
        # Its task is closed under the key under which it was raised.
        tx.publish(Acknowledgement(by="answer", accepted=True, number=number), key=sent.malo_id)


def match(tx: Transaction, receipt: Acknowledgement, *, sender: str) -> None:
    """Pass a partner's APERAK or CONTRL on to the location that it concerns."""
    number = tx.view(SENT_INTERCHANGES, f"interchange:{receipt.interchange}").number or receipt.number
    sent = tx.view(TRANSMISSIONS, transmission_key(number or ""))
    if sent.kind and (sender == sent.partner or not checks_parties(tx.config)):
        tx.publish(receipt.model_copy(update={"number": number}), key=sent.malo_id)
    elif not receipt.accepted:
        text = (
            f"{sender} hat die Übertragung {receipt.interchange} {_CAUSES[receipt.by]}"
            f" ({_detail(receipt.code, receipt.text)}). Zu ihr ist kein Auftrag und kein Vorgang bekannt."
        )
        tell_clerk(tx, "unmatched-rejection", content_id(sender, receipt.interchange), text)


@service.on
def settle(tx: Transaction, receipt: Acknowledgement) -> None:
    number = receipt.number or ""
    sent = transmission_of(tx, number)
    if receipt.by == "answer" or receipt.accepted:
        # A positive CONTRL vouches for the syntax alone.
        if receipt.by != "contrl" and sent.state != "rejected":
            _stop_waiting(tx, number, sent)
    elif sent.state != "rejected" and not _is_about_an_earlier_attempt(tx, receipt, sent):
        fail(tx, number, sent, cause=receipt.by, code=receipt.code, text=receipt.text)


def _is_about_an_earlier_attempt(tx: Transaction, receipt: Acknowledgement, sent: Transmission) -> bool:
    is_ours = tx.view(SENT_INTERCHANGES, f"interchange:{receipt.interchange}").number is not None
    return is_ours and receipt.interchange != sent.reference


def _stop_waiting(tx: Transaction, number: str, sent: Transmission) -> None:
    if sent.state == "overdue" and sent.kind != "utilmd":
        tx.close_task("unacknowledged", number)
    tx.cancel(AcknowledgementDue, name=number)
    sent.state = "acknowledged"


def fail(
    tx: Transaction,
    number: str,
    sent: Transmission,
    *,
    cause: Cause,
    code: str | None = None,
    text: str | None,
) -> None:
    """The partner does not have it. `switching` raises the tasks for its transactions itself."""
    _stop_waiting(tx, number, sent)
    sent.state = "rejected"
    if sent.kind == "utilmd":
        failed = market_in.TransmissionFailed
        tx.publish(failed(transaction_id=number, malo_id=sent.malo_id, cause=cause, code=code, text=text))
        return
    reason = f"{_CAUSES[cause]} ({_detail(code, text)})"
    tx.publish(
        GridOrderAnswered(order_id=sent.order_id, concerns=_concerns(sent), outcome="refused", reason=reason)
    )
    tell_clerk(tx, "rejected-order", number, f"{_described(number, sent)} wurde {reason}.")


@service.on
def report_silence(tx: Transaction, due: AcknowledgementDue) -> None:
    sent = transmission_of(tx, due.number)
    if sent.state != "awaiting":
        return
    sent.state = "overdue"
    if sent.kind == "utilmd":
        tx.publish(
            market_in.TransmissionFailed(
                transaction_id=due.number, malo_id=sent.malo_id, cause="unacknowledged"
            )
        )
        return
    tx.publish(
        GridOrderUnacknowledged(order_id=sent.order_id, malo_id=sent.malo_id, concerns=_concerns(sent))
    )
    actions = [
        Action.sending(label, TransmissionDecided(malo_id=sent.malo_id, number=due.number, resend=again))
        for label, again in (("Erneut senden", True), ("Der Netzbetreiber hat den Empfang bestätigt", False))
    ]
    text = (
        f"{_described(due.number, sent)} wurde nicht fristgerecht per APERAK bestätigt."
        f" Bitte prüfen Sie im AS4-Gateway, ob die Datei {sent.file} zugestellt wurde."
    )
    tx.raise_task("unacknowledged", due.number, text, due=tx.today, actions=actions)


@service.on
def decide(tx: Transaction, decision: TransmissionDecided) -> None:
    sent = transmission_of(tx, decision.number)
    if not sent.order_id or sent.malo_id != decision.malo_id:
        raise Refused(f"no order {decision.number} was sent for this location")
    if sent.state != "overdue":
        return
    _stop_waiting(tx, decision.number, sent)
    # An order that has been cancelled since must never be the last thing that the grid operator hears.
    if decision.resend and not sent.cancelled:
        sent.state = "awaiting"
        resend(tx, decision.number, sent)


def _concerns(sent: Transmission) -> Literal["order", "cancellation"]:
    return "cancellation" if sent.kind == "cancellation" else "order"


def _described(number: str, sent: Transmission) -> str:
    return f"{_NAMES[sent.kind or '']} {number} an {sent.partner} (Marktlokation {sent.malo_id})"


def _detail(code: str | None, text: str | None) -> str:
    return ": ".join(filter(None, (code, text))) or "ohne Begründung"
