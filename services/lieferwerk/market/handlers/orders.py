"""Sends dunning's orders to the grid operator, and matches what comes back."""

from collections.abc import Callable, Sequence
from functools import partial

from lieferwerk.market import orders
from lieferwerk.market.edifact.faults import ErrorCode, Rejection, shown
from lieferwerk.market.edifact.writing import Envelope, Unwritable
from lieferwerk.market.handlers.outbox import checks_parties, transmission_key, transmission_of, transmit
from lieferwerk.market.handlers.receipts import fail
from lieferwerk.market.records import Order, Transmission
from lieferwerk.market.service import service
from lieferwerk.market.settings import Market
from lieferwerk.market.store import LOCATIONS, TRANSMISSIONS
from lieferwerk_shared.messages.grid_orders import (
    DisconnectionCancelled,
    DisconnectionOrdered,
    GridOrder,
    ReconnectionOrdered,
)
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered
from lieferwerk_shared.messages.market_log import OrderKind, OrderStatusReported
from lieferwerk_shared.runtime import Transaction

ORDERS_REMEMBERED = 10


@service.on
def send_order(tx: Transaction, order: DisconnectionOrdered | ReconnectionOrdered) -> None:
    sent = transmission_of(tx, order.order_id)
    if sent.kind:
        return
    kind: OrderKind = "disconnection" if isinstance(order, DisconnectionOrdered) else "reconnection"
    sent.kind, location = kind, tx.edit(LOCATIONS)
    location.orders = [*location.orders, Order(order_id=order.order_id, kind=kind)][-ORDERS_REMEMBERED:]
    after_hours = tx.config.section(Market).reconnect_after_hours
    _send(
        tx,
        order,
        order.order_id,
        partial(orders.order, order, contact=tx.config.supplier, after_hours=after_hours),
    )


@service.on
def send_cancellation(tx: Transaction, cancelled: DisconnectionCancelled) -> None:
    number = orders.cancellation_number(cancelled.order_id)
    sent = transmission_of(tx, number)
    if sent.kind:
        return
    sent.kind, transmission_of(tx, cancelled.order_id).cancelled = "cancellation", True
    _send(tx, cancelled, number, partial(orders.cancellation, cancelled.order_id))


def _send(tx: Transaction, order: GridOrder, number: str, body: Callable[[Envelope], Sequence[str]]) -> None:
    sent = transmission_of(tx, number)
    sent.malo_id, sent.partner, sent.order_id = order.malo_id, order.grid_operator, order.order_id
    try:
        transmit(tx, number, sent, body)
    except Unwritable as error:
        fail(tx, number, sent, cause="unsendable", text=str(error))


def match_answer(tx: Transaction, answer: GridOrderAnswered, *, id: str, sender: str) -> None:
    """An ORDRSP names the document that it answers, and no location."""
    sent = tx.view(TRANSMISSIONS, transmission_key(answer.order_id))
    if not sent.order_id:
        where = "RFF+ON" if answer.concerns == "order" else "RFF+ACW"
        raise Rejection(ErrorCode.UNKNOWN_REFERENCE, where, f"there is no order {shown(answer.order_id)}")
    _pass_on(tx, answer.model_copy(update={"order_id": sent.order_id}), sent, id=id, sender=sender)


def match_status(tx: Transaction, status: OrderStatusReported, *, id: str, sender: str) -> None:
    """An IFTSTA names the location, and no order: it is about the newest of its kind that was not refused.

    That may be one that we have cancelled, if the cut and the cancellation crossed.
    """
    of_kind = [
        order for order in reversed(tx.view(LOCATIONS, status.malo_id).orders) if order.kind == status.kind
    ]
    candidates = [tx.view(TRANSMISSIONS, transmission_key(order.order_id)) for order in of_kind]
    if not candidates:
        cause = f"no {status.kind} was ordered for {status.malo_id}"
        raise Rejection(ErrorCode.UNKNOWN_REFERENCE, "LOC+172", cause)
    sent = min(candidates, key=lambda candidate: candidate.refused)
    answer = GridOrderAnswered(order_id=sent.order_id, **status.model_dump(exclude={"malo_id", "kind"}))
    _pass_on(tx, answer, sent, id=id, sender=sender)


def _pass_on(tx: Transaction, answer: GridOrderAnswered, sent: Transmission, *, id: str, sender: str) -> None:
    if checks_parties(tx.config) and sender != sent.partner:
        raise Rejection(ErrorCode.SENDER_NOT_ASSIGNED, "NAD+MS", "the order went to another grid operator")
    tx.publish(answer, id=id, key=sent.malo_id)
