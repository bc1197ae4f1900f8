"""What the grid operator answers."""

from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Cut, Order
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk.dunning.handlers.routine import open_case
from lieferwerk.dunning.law import MARKET_RULE
from lieferwerk.dunning.service import service
from lieferwerk.dunning.store import LOCATIONS
from lieferwerk_shared.domain import german
from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered, GridOrderUnacknowledged
from lieferwerk_shared.runtime import Refused, Transaction


@service.on
def read_answer(tx: Transaction, answer: GridOrderAnswered) -> None:
    contract_id, order = _find(tx, answer.order_id)
    with open_case(tx, contract_id) as desk:
        _apply(desk, order, answer)


@service.on
def note_silence(tx: Transaction, silence: GridOrderUnacknowledged) -> None:
    """The order may have arrived all the same, so it stays open and can still be cancelled."""
    contract_id, order = _find(tx, silence.order_id)
    with open_case(tx, contract_id) as desk:
        verdict = Verdict("grid-operator", "Der Netzbetreiber hat den Empfang nicht bestätigt.", MARKET_RULE)
        desk.decide(f"{silence.concerns}-unacknowledged", verdict, order_id=order.order_id)


def _find(tx: Transaction, order_id: str) -> tuple[str, Order]:
    for contract_id, case in tx.edit(LOCATIONS).cases.items():
        if order := next((order for order in case.orders if order.order_id == order_id), None):
            return contract_id, order
    raise Refused(f"order {order_id} is not among the newest of this location")


def _apply(desk: Desk, order: Order, answer: GridOrderAnswered) -> None:
    """Answers may come twice or out of order. "done" is believed whatever came before, and is final."""
    if order.status == "done":
        return
    if answer.concerns == "cancellation":
        _note_cancellation(desk, order, answer)
    elif answer.outcome == "done":
        _note_done(desk, order, answer)
    elif answer.outcome == "accepted":
        if order.status == "sent":
            order.status = "accepted"
            _record(desk, "order-accepted", "Der Netzbetreiber hat den Auftrag angenommen.", answer)
    elif order.status in ("sent", "accepted"):
        _note_failure(desk, order, answer)


def _note_cancellation(desk: Desk, order: Order, answer: GridOrderAnswered) -> None:
    if order.cancelled_on is None or order.cancellation == "accepted":
        return
    if answer.outcome in ("accepted", "done"):
        order.cancellation = "accepted"
        _record(desk, "cancellation-accepted", "Der Netzbetreiber hat die Stornierung bestätigt.", answer)
    elif order.cancellation is None:
        order.cancellation = "refused"
        _record(desk, "cancellation-refused", "Der Netzbetreiber hat die Stornierung abgelehnt.", answer)


def _note_done(desk: Desk, order: Order, answer: GridOrderAnswered) -> None:
    order.status, order.needs_clerk = "done", False
    done_on = min(answer.done_on or desk.tx.today, desk.tx.today)
    if order.kind == "reconnection":
        _record(
            desk,
            "reconnected",
            f"Die Versorgung ist seit dem {german.day(done_on)} wiederhergestellt.",
            answer,
        )
        return
    if desk.case.cut is None:
        desk.case.cut = Cut(order=order, done_on=done_on, physical=answer.physical, cost_net=answer.cost_net)
        desk.wants_statement = True
    _record(desk, "disconnected", f"Die Versorgung ist seit dem {german.day(done_on)} unterbrochen.", answer)


def _note_failure(desk: Desk, order: Order, answer: GridOrderAnswered) -> None:
    wanted = order.cancelled_on is None
    order.status, order.needs_clerk = "refused" if answer.outcome == "refused" else "failed", wanted
    if wanted and order.kind == "disconnection" and order.status == "failed" and answer.customer_at_fault:
        fee = FeeCharged(
            contract_id=desk.contract_id,
            kind="failed-disconnection",
            actual_cost_net=answer.cost_net,
            charge_id=order.order_id,
        )
        desk.tx.publish(fee)
    reason = "Der Auftrag wurde abgelehnt." if order.status == "refused" else "Der Auftrag ist gescheitert."
    _record(desk, f"order-{order.status}", reason, answer)


def _record(desk: Desk, action: str, reason: str, answer: GridOrderAnswered) -> None:
    verdict = Verdict("grid-operator", reason, MARKET_RULE)
    desk.decide(action, verdict, order_id=answer.order_id, grid_operator_says=answer.reason)
