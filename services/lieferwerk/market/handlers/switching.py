"""Puts the transactions of `switching` on the wire."""

from lieferwerk.market import utilmd_out
from lieferwerk.market.edifact.writing import Envelope, Unwritable
from lieferwerk.market.handlers.outbox import transmission_of, transmit
from lieferwerk.market.handlers.receipts import fail
from lieferwerk.market.service import service
from lieferwerk_shared.messages.utilmd import Answer
from lieferwerk_shared.runtime import Transaction


@service.on
def send_transaction(tx: Transaction, transaction: utilmd_out.Sent) -> None:
    """A transaction goes out again only if its first transmission failed."""
    number = transaction.transaction_id
    sent = transmission_of(tx, number)
    if sent.kind and sent.state in ("awaiting", "acknowledged"):
        return
    if sent.kind:
        sent.state = "awaiting"
    sent.kind, sent.malo_id, sent.partner = "utilmd", tx.key, transaction.partner
    sent.expects_answer = not isinstance(transaction, Answer)

    def body(envelope: Envelope) -> list[str]:
        return utilmd_out.message(utilmd_out.layout_of(transaction), number, envelope)

    try:
        transmit(tx, number, sent, body)
    except Unwritable as error:
        fail(tx, number, sent, cause="unsendable", text=str(error))
