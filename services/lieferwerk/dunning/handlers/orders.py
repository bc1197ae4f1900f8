"""Sends orders to the grid operator, and takes them back."""

from datetime import date
from typing import Literal

from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Cut, Ground, Ladder, Order
from lieferwerk.dunning.handlers import letters
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.account_requests import CutCostsWaived, FeeCharged
from lieferwerk_shared.messages.grid_orders import (
    DisconnectionCancelled,
    DisconnectionOrdered,
    ReconnectionOrdered,
)
from lieferwerk_shared.messages.grid_replies import order_alias

ORDERS_KEPT = 20


def disconnect(desk: Desk, verdict: Verdict, *, ground: Ground, earliest_date: date, **facts: object) -> None:
    order = _new_order(desk, "disconnection", ground, earliest_date)
    desk.tx.publish(DisconnectionOrdered(**_address(desk, order), earliest_date=earliest_date))
    desk.decide(
        "disconnection-ordered", verdict, order_id=order.order_id, earliest_date=earliest_date, **facts
    )
    # A notice and a release each carry one order.
    ladder = desk.case.ladder
    ladder.notice, ladder.release, ladder.notice_expired = None, None, False


def cancel(desk: Desk, order: Order, verdict: Verdict) -> None:
    order.cancelled_on = desk.tx.today
    desk.tx.publish(DisconnectionCancelled(**_address(desk, order)))
    desk.decide("disconnection-cancelled", verdict, order_id=order.order_id)


def reconnect(desk: Desk, verdict: Verdict) -> None:
    case = desk.case
    cut, case.cut = case.cut, None
    order = _new_order(desk, "reconnection", cut.order.ground if cut else "debt", desk.tx.today)
    desk.tx.publish(ReconnectionOrdered(**_address(desk, order)))
    desk.decide("reconnection-ordered", verdict, order_id=order.order_id)
    if cut is None or not cut.costs_charged:
        return
    # A cut uses up its threat. One that should not have happened leaves the ladder as it stands.
    if case.agreement is None:
        case.ladder = Ladder()
    elif case.agreement.statutory and cut.order.ground == "debt":
        case.agreement.cut_costs_waived = True
        desk.have_booked(CutCostsWaived(contract_id=desk.contract_id))


def charge_costs(desk: Desk, cut: Cut) -> None:
    """The costs of the reconnection are charged with those of the cut, as both must be paid before it."""
    physical = cut.physical and "physical-disconnection" in desk.situation.terms.fees
    kind: FeeKind = "physical-disconnection" if physical else "disconnection"
    letter_id = letters.send_cut_done(desk, cut, kind)
    contract_id = desk.contract_id
    desk.have_booked(
        FeeCharged(contract_id=contract_id, kind=kind, actual_cost_net=cut.cost_net, told_by=letter_id)
    )
    desk.have_booked(FeeCharged(contract_id=contract_id, kind="reconnection", told_by=letter_id))
    cut.costs_charged = True


def _new_order(
    desk: Desk, kind: Literal["disconnection", "reconnection"], ground: Ground, earliest: date
) -> Order:
    tx, case = desk.tx, desk.case
    desk.location.orders_issued += 1
    letter = "S" if kind == "disconnection" else "E"
    order_id = f"{letter}-{desk.contract.malo_id}-{tx.today:%y%m%d}-{desk.location.orders_issued}"
    order = Order(order_id=order_id, kind=kind, ground=ground, ordered_on=tx.today, earliest_date=earliest)
    for earlier in case.orders:
        earlier.needs_clerk = False
    case.orders = [*case.orders, order][-ORDERS_KEPT:]
    tx.add_alias(order_alias(order_id))
    return order


def _address(desk: Desk, order: Order) -> dict[str, str]:
    contract = desk.contract
    return {"order_id": order.order_id, "malo_id": contract.malo_id, "grid_operator": contract.grid_operator}
