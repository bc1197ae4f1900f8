"""Orders to the grid operator. They name no person and no amount."""

from datetime import date

from lieferwerk_shared.messages.base import Payload, Topic

GRID_ORDERS = Topic("lieferwerk.grid-orders", writers=("dunning",), public=True)


class GridOrder(Payload, topic=GRID_ORDERS):
    order_id: str
    """At most 35 capital letters, digits and hyphens, so that it can be an EDIFACT document number."""
    malo_id: str
    grid_operator: str


class DisconnectionOrdered(GridOrder, type="disconnection.ordered"):
    """Cut the location off, but not before `earliest_date`."""

    earliest_date: date


class DisconnectionCancelled(GridOrder, type="disconnection.cancelled"):
    """Do not carry out the order with this `order_id`."""


class ReconnectionOrdered(GridOrder, type="reconnection.ordered"):
    """Restore the supply at once. This is a new order with an id of its own."""
