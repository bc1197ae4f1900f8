"""What the runtime of every service says and is told: dead letters and their retries."""

from typing import Literal

from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.messages.base import Payload, Topic

DEAD_LETTERS = Topic("lieferwerk.dead-letters", writers=("*",))
OPERATIONS = Topic("lieferwerk.operations", writers=("console",), inbound=True)
UNROUTED = Topic("lieferwerk.unrouted", writers=(), inbound=True)
"""Takes what has no known type, and so no topic, to keep it as a dead letter."""


class MessageDeadLettered(Payload, type="message.dead-lettered", topic=DEAD_LETTERS):
    """A message could not be handled. The service keeps its bytes."""

    service: str
    message_id: str | None = None
    reason: str
    dead_letter_id: str


class DeadLetterClosed(Payload, type="dead-letter.closed", topic=DEAD_LETTERS):
    """A dead letter was discarded or handed back. If it fails again, it becomes a new one."""

    service: str
    dead_letter_id: str
    action: Literal["retry", "discard"]


class DeadLetterDecided(Payload, type="dead-letter.decided", topic=OPERATIONS):
    """Retry or discard a dead letter."""

    service: Id
    dead_letter_id: Id
    action: Literal["retry", "discard"]

    def key(self) -> str:
        return self.dead_letter_id
