"""A business transaction (Geschäftsvorfall) of an incoming message, and what it is known by."""

from dataclasses import dataclass, field

from lieferwerk.market.edifact.faults import Rejection
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.envelope import content_id


@dataclass(slots=True)
class Case:
    """What one APERAK answers."""

    message_type: str
    message: str
    """The reference in UNH."""
    document: str
    transaction: str | None
    sender: str
    digest: str
    """Of the message that it stands in."""
    results: list[Payload] = field(default_factory=list)
    rejection: Rejection | None = None

    @property
    def key(self) -> str:
        return case_key(self.sender, self.message_type, self.document, self.transaction)

    def id_of(self, position: int, result: Payload) -> str:
        """Return a message id that is the same however often, and in whichever file, the case comes."""
        return content_id(self.key, self.digest, position, result.key())

    def __str__(self) -> str:
        return f"message {self.message[:35]}" + (
            f", transaction {self.transaction[:35]}" if self.transaction else ""
        )


def case_key(sender: str, message_type: str, document: str, transaction: str | None = None) -> str:
    return f"case:{content_id(sender, message_type, document, transaction)}"
