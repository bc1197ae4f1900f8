"""What grid operators answer."""

from typing import Annotated, Literal

from pydantic import Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, MaloId, Text
from lieferwerk_shared.domain.money import ZERO, Money
from lieferwerk_shared.messages.base import Payload, Topic

GRID_REPLIES = Topic("lieferwerk.grid-replies", writers=("market", "console"), inbound=True, public=True)


def order_alias(order_id: str) -> str:
    return f"order:{order_id}"


class GridOrderAnswered(Payload, type="grid-order.answered", topic=GRID_REPLIES):
    """The state of a disconnection or reconnection order."""

    order_id: Id
    outcome: Literal["accepted", "refused", "done", "failed"]
    reason: Text | None = None
    concerns: Literal["order", "cancellation"] = "order"
    """With "cancellation", `outcome` says whether the cancellation was accepted or refused."""
    done_on: Day | None = None
    """The day of the cut or the reconnection; else the day of this message."""
    customer_at_fault: bool = False
    """The attempt failed because the customer refused access or was not there."""
    physical: bool = False
    """The service line had to be cut, which some terms charge by its actual cost."""
    cost_net: Annotated[Money, Field(ge=0)] = ZERO
    """What the grid operator charges for the attempt. It counts only where the terms pass it on."""

    def alias(self) -> str:
        return order_alias(self.order_id)


class GridOrderUnacknowledged(Payload, type="grid-order.unacknowledged", topic=GRID_REPLIES):
    """No APERAK came in time. The order may have arrived all the same; `market` has asked a clerk."""

    order_id: Id
    malo_id: MaloId
    concerns: Literal["order", "cancellation"] = "order"
