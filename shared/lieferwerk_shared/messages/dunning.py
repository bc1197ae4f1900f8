"""What `dunning` decided, and why."""

from datetime import date
from typing import Literal

from pydantic import JsonValue

from lieferwerk_shared.messages.base import Payload, Topic

DUNNING = Topic("lieferwerk.dunning", writers=("dunning",))

Stage = Literal[
    "clear",
    "overdue",
    "reminded",
    "threatened",
    "noticed",
    "agreed",
    "ordered",
    "disconnected",
    "reconnection-ordered",
]


class DunningDecided(Payload, type="dunning.decided", topic=DUNNING):
    """A decision to act or to hold back."""

    contract_id: str
    stage: Stage
    """Where the case stands afterwards."""
    action: str
    """What was done. "held-back" is a decision not to act, "declined" one not to follow a command."""
    reason: str
    """In German, for a clerk."""
    rule: str
    """The statute or clause that decided."""
    facts: dict[str, JsonValue]


class ContractTerminatedForDefault(Payload, type="contract.terminated-for-default", topic=DUNNING):
    """The warning has run out and a clerk confirmed: `switching` ends the supply as soon as it can."""

    contract_id: str
    arrives_on: date | None = None
    """When the declaration reaches the customer. The contract does not end before that day."""
