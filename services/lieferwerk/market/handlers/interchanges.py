"""Admits or refuses an interchange, hands on what its transactions say, and acknowledges each."""

from typing import BinaryIO

from lieferwerk.market import acknowledgements
from lieferwerk.market.cases import Case
from lieferwerk.market.edifact.faults import Rejection, SyntaxCode, SyntaxFault
from lieferwerk.market.edifact.interchanges import Header, Interchange, messages
from lieferwerk.market.edifact.segments import separators_of
from lieferwerk.market.edifact.writing import Envelope, reference_from
from lieferwerk.market.handlers import orders, receipts, values
from lieferwerk.market.handlers.notices import tell_clerk
from lieferwerk.market.handlers.outbox import checks_parties, stage
from lieferwerk.market.readers import cases_in
from lieferwerk.market.records import File, Reading
from lieferwerk.market.store import CASES, INTERCHANGES
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered
from lieferwerk_shared.messages.market_in import IncomingRequest
from lieferwerk_shared.messages.market_log import (
    Acknowledgement,
    InterchangeReceived,
    OrderStatusReported,
    ValuesWithdrawn,
)
from lieferwerk_shared.messages.readings import CurveSubmitted, QuantitySubmitted, ReadingSubmitted
from lieferwerk_shared.runtime import Transaction

MOST_REASONS_NAMED = 5
EARLIER_VALUES_KEPT = 100


def admit(tx: Transaction, file: File, interchange: Interchange) -> None:
    """Set `file.reading` if the interchange is sound and new."""
    header, kind = interchange.header, interchange.message_type
    fault = interchange.fault or (_misaddressed(tx, header) if header else None)
    if fault or header is None:
        _refuse(tx, file, interchange, fault)
        return
    known = tx.edit(INTERCHANGES, f"interchange:{header.sender}:{header.reference}")
    if known.digest == interchange.digest:
        tx.publish(_report(file, header, kind, outcome="repeated"))
    elif known.digest:
        cause = "the sender has used this reference before, for other content"
        _refuse(tx, file, interchange, SyntaxFault(SyntaxCode.DUPLICATE, "UNB", cause))
    else:
        known.digest = interchange.digest
        advice = list(interchange.separators.advice)
        file.reading = Reading(header=header, message_type=kind, advice=advice, cuts=interchange.cuts)


def _misaddressed(tx: Transaction, header: Header) -> SyntaxFault | None:
    if checks_parties(tx.config) and header.recipient != tx.config.supplier.market_id:
        return SyntaxFault(SyntaxCode.WRONG_RECIPIENT, "UNB", f"it is addressed to {header.recipient}")
    return None


def _refuse(tx: Transaction, file: File, interchange: Interchange, fault: SyntaxFault | None) -> None:
    header, kind = interchange.header, interchange.message_type
    outcome = "Der Absender weiß davon nichts."
    # Two systems would never stop if a faulty CONTRL got a CONTRL.
    if header and fault and kind != "CONTRL":
        envelope = _reply_to(tx, header, interchange.end, "CONTRL")
        stage(tx, envelope, "CONTRL", [acknowledgements.contrl(header, fault)])
        outcome = "Der Absender hat eine CONTRL bekommen."
    tx.publish(_report(file, header, kind, outcome="refused", reason=str(fault)))
    text = f"Die Datei {file.name} wurde ganz oder teilweise abgewiesen ({fault}). {outcome}"
    tell_clerk(tx, "refused-interchange", content_id(tx.key), f"{text} Archiv: {file.archived_as}")


def read_stretch(tx: Transaction, file: File, reading: Reading, content: BinaryIO) -> int:
    """Read the next stretch of messages, and return its size."""
    start, end, header = reading.cuts.pop(0), reading.cuts[0], reading.header
    envelope, verdicts = _reply_to(tx, header, start, "APERAK"), list[list[str]]()
    for message in messages(content, separators_of(bytes(reading.advice)), start, end):
        for case in cases_in(message, sender=header.sender, values_for=file.values_for):
            try:
                _hand_on(tx, file, case)
            except Rejection as rejection:
                case.rejection = rejection
            _count(reading, case)
            if case.message_type not in acknowledgements.NEVER_ACKNOWLEDGED:
                verdicts.append(acknowledgements.aperak(envelope, len(verdicts) + 1, header, case))
    if verdicts:
        stage(tx, envelope, "APERAK", verdicts)
    if len(reading.cuts) == 1:
        _finish(tx, file, reading)
    return end - start


def _hand_on(tx: Transaction, file: File, case: Case) -> None:
    """A case that came before, in whatever interchange, is acknowledged again and has no other effect."""
    known = tx.edit(CASES, case.key)
    if known.digest == case.digest:
        return
    if known.digest and not case.rejection:
        # The sender has used the document's number again, for new content.
        known.submitted, known.withdrawn = known.submitted[-EARLIER_VALUES_KEPT:], False
    for position, result in enumerate(case.results):
        id = case.id_of(position, result)
        match result:
            case ReadingSubmitted() | QuantitySubmitted() | CurveSubmitted():
                values.submit(tx, result, id=id, case=case.key)
            case ValuesWithdrawn():
                values.withdraw(tx, result, sender=case.sender)
            case GridOrderAnswered():
                orders.match_answer(tx, result, id=id, sender=case.sender)
            case OrderStatusReported():
                orders.match_status(tx, result, id=id, sender=case.sender)
            case Acknowledgement():
                receipts.match(tx, result, sender=case.sender)
            case IncomingRequest():
                tx.publish(result.model_copy(update={"received_at": file.received_at}), id=id)
            case _:
                tx.publish(result, id=id, key=result.key() or result.alias())
    if not case.rejection:
        known.digest = case.digest


def _count(reading: Reading, case: Case) -> None:
    reading.transactions += 1
    if case.rejection:
        reading.rejected += 1
        if len(reading.reasons) < MOST_REASONS_NAMED:
            reading.reasons.append(f"{case}: {case.rejection.code} {case.rejection}")


def _finish(tx: Transaction, file: File, reading: Reading) -> None:
    header, reasons = reading.header, "; ".join(reading.reasons)
    counts = {"transactions": reading.transactions, "rejected": reading.rejected}
    tx.publish(_report(file, header, reading.message_type, outcome="read", reason=reasons or None, **counts))
    if reading.rejected:
        text = (
            f"Aus der Übertragung {header.reference} von {header.sender} wurden {reading.rejected} von"
            f" {reading.transactions} Vorgängen nicht übernommen ({reasons}). Archiv: {file.archived_as}"
        )
        tell_clerk(tx, "rejected-transactions", f"{header.sender}-{header.reference}", text)
    file.reading = None


def _reply_to(tx: Transaction, header: Header, position: int, message_type: str) -> Envelope:
    reference = reference_from(tx.key, position, message_type)
    return Envelope(header.recipient, header.sender, reference, tx.now)


def _report(file: File, header: Header | None, message_type: str, **fields: object) -> InterchangeReceived:
    parties = {"sender": header.sender, "reference": header.reference} if header else {}
    known = {"message_type": message_type[:6] or None, "archived_as": file.archived_as}
    return InterchangeReceived.model_validate(parties | known | fields)
