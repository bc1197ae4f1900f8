"""Gives each interchange to the AS4 gateway exactly once, and starts the wait for its acknowledgement."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from lieferwerk.market import acknowledgements
from lieferwerk.market.edifact.writing import Envelope, reference_from
from lieferwerk.market.records import Staged, Transmission
from lieferwerk.market.service import service
from lieferwerk.market.settings import folders_of
from lieferwerk.market.store import OUTGOING, SENT_INTERCHANGES, TRANSMISSIONS
from lieferwerk_shared.config import Config
from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.market_log import InterchangeSent
from lieferwerk_shared.runtime import Transaction, handover

MESSAGE_TYPES = {
    "disconnection": "ORDERS",
    "reconnection": "ORDERS",
    "cancellation": "ORDCHG",
    "utilmd": "UTILMD",
}


class Release(Timer, type="interchanges.release"):
    pass


class AcknowledgementDue(Timer, type="acknowledgement.due"):
    number: str


def checks_parties(config: Config) -> bool:
    """While one tries Lieferwerk out, with the example id or in a simulation, anyone's files are welcome."""
    return not config.simulated and config.supplier.market_id != Supplier.model_fields["market_id"].default


def transmission_of(tx: Transaction, number: str) -> Transmission:
    return tx.edit(TRANSMISSIONS, transmission_key(number))


def transmission_key(number: str) -> str:
    return f"sent:{number}"


def transmit(
    tx: Transaction, number: str, sent: Transmission, body: Callable[[Envelope], Sequence[str]]
) -> None:
    """Send one order or transaction in an interchange of its own, so that a verdict on either is on both."""
    sent.attempts += 1
    sent.reference = reference_from(number, sent.attempts)
    envelope = Envelope(tx.config.supplier.market_id, sent.partner, sent.reference, tx.now)
    staged = stage(tx, envelope, MESSAGE_TYPES[sent.kind or "utilmd"], [body(envelope)], number=number)
    sent.file, sent.archived_as = staged.file, _archive_name(tx, envelope, staged.message_type)
    tx.edit(SENT_INTERCHANGES, f"interchange:{sent.reference}").number = number


def stage(
    tx: Transaction,
    envelope: Envelope,
    message_type: str,
    bodies: Iterable[Sequence[str]],
    *,
    number: str | None = None,
) -> Staged:
    folders, content = tx.config.derived(folders_of), envelope.around(message_type, bodies)
    handover.write_atomically(folders.archive / _archive_name(tx, envelope, message_type), content)
    staged = Staged(
        message_type=message_type,
        recipient=envelope.recipient,
        reference=envelope.reference,
        file=envelope.file_stem(message_type) + folders.suffix,
        number=number,
    )
    _queue(tx, staged, content)
    return staged


def resend(tx: Transaction, number: str, sent: Transmission) -> None:
    """The same bytes go out again: a partner who did get them sees a repeat, and no second order."""
    message_type = MESSAGE_TYPES[sent.kind or "utilmd"]
    staged = Staged(
        message_type=message_type,
        recipient=sent.partner,
        reference=sent.reference,
        file=sent.file,
        number=number,
    )
    _queue(tx, staged, (tx.config.derived(folders_of).archive / sent.archived_as).read_bytes())


def _archive_name(tx: Transaction, envelope: Envelope, message_type: str) -> str:
    return f"out/{tx.today}/{envelope.file_stem(message_type)}.txt"


def _queue(tx: Transaction, staged: Staged, content: bytes) -> None:
    handover.stage(tx.config.derived(folders_of).outbox, staged.file, content)
    tx.edit(OUTGOING).staged.append(staged)
    tx.schedule(Release(), tx.now)


@service.on
def release(tx: Transaction, _: Release) -> None:
    outgoing = tx.edit(OUTGOING)
    for staged in outgoing.staged:
        handover.release(tx.config.derived(folders_of).outbox, staged.file)
        tx.publish(InterchangeSent(**staged.model_dump(exclude={"number"}), sent_on=tx.today))
        if staged.number and (due := _acknowledgement_due(tx, staged.message_type, staged.number)):
            tx.schedule(AcknowledgementDue(number=staged.number), due, name=staged.number)
    outgoing.staged = []


def _acknowledgement_due(tx: Transaction, message_type: str, number: str) -> datetime | None:
    if not tx.config.simulated:
        return acknowledgements.aperak_due(message_type, sent_at=tx.now)
    # The partners of a simulation need not speak EDIFACT. Only the lack of a business answer tells.
    expects_answer = tx.view(TRANSMISSIONS, transmission_key(number)).expects_answer
    return acknowledgements.answer_due(sent_at=tx.now) if expects_answer else None
