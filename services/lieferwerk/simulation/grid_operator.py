"""A cooperative grid operator: it accepts every order at once and carries it out as early as it may."""

from pydantic import Field

from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.grid_orders import (
    DisconnectionCancelled,
    DisconnectionOrdered,
    ReconnectionOrdered,
)
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered
from lieferwerk_shared.runtime import Documents, Service, State, Transaction, new_tables


class Visits(State):
    """Order ids."""

    planned: list[str] = Field(default_factory=list)
    done: list[str] = Field(default_factory=list)


class Visit(Timer, type="grid-operator.visit"):
    order_id: str


TABLES = new_tables()
VISITS = Documents("visits", Visits, TABLES)
service = Service("grid-operator", TABLES, keeps_contracts=False, simulated=True)


@service.on
def accept(tx: Transaction, order: DisconnectionOrdered | ReconnectionOrdered) -> None:
    if order.order_id in tx.view(VISITS).planned:
        return
    day = MARKET_DAYS.add(tx.today, 1)
    if isinstance(order, DisconnectionOrdered):
        day = max(day, MARKET_DAYS.on_or_after(order.earliest_date))
    tx.edit(VISITS).planned.append(order.order_id)
    tx.schedule(Visit(order_id=order.order_id), day, name=order.order_id)
    tx.publish(GridOrderAnswered(order_id=order.order_id, outcome="accepted"))


@service.on
def call_off(tx: Transaction, cancelled: DisconnectionCancelled) -> None:
    visits, order_id = tx.view(VISITS), cancelled.order_id
    if order_id in visits.planned:
        tx.cancel(Visit, name=order_id)
        too_late = order_id in visits.done
        tx.publish(
            GridOrderAnswered(
                order_id=order_id, outcome="refused" if too_late else "accepted", concerns="cancellation"
            )
        )


@service.on
def carry_out(tx: Transaction, visit: Visit) -> None:
    tx.edit(VISITS).done.append(visit.order_id)
    tx.publish(GridOrderAnswered(order_id=visit.order_id, outcome="done", done_on=tx.today))
