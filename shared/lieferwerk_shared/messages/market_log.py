"""What `market` reports, and what it has read from a file but must still match with its own records."""

from datetime import date
from typing import Literal

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import MaloId
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.market_commands import configuration_key
from lieferwerk_shared.messages.readings import CurveSubmitted, QuantitySubmitted, ReadingSubmitted

MARKET_LOG = Topic("lieferwerk.market-log", writers=("market",))

OrderKind = Literal["disconnection", "reconnection"]


class InterchangeReceived(Payload, type="interchange.received", topic=MARKET_LOG):
    """An interchange has been read to its end, or refused whole."""

    sender: str | None = None
    reference: str | None = None
    message_type: str | None = None
    archived_as: str
    """The file that holds it, relative to the archive."""
    outcome: Literal["read", "repeated", "refused"]
    transactions: int = 0
    rejected: int = 0
    """How many of the transactions got a negative APERAK."""
    reason: str | None = None


class InterchangeSent(Payload, type="interchange.sent", topic=MARKET_LOG):
    """An interchange lies in the outbox, for the AS4 gateway to take."""

    recipient: str
    reference: str
    message_type: str
    file: str
    """Its name in the outbox."""
    sent_on: date


class FileRefused(Payload, type="edifact-file.refused", topic=MARKET_LOG):
    """A file of the inbox was moved to `refused` below it, unread."""

    name: str
    reason: str


class FileContinued(Payload, type="edifact-file.continued", topic=MARKET_LOG):
    """Read the next megabyte of the file that the subject names."""


class Acknowledgement(Payload, type="acknowledgement.received", topic=MARKET_LOG):
    """A partner's APERAK or CONTRL for something that we sent."""

    by: Literal["aperak", "contrl", "answer"]
    """A business answer, by whatever way it came, shows as well that ours arrived."""
    accepted: bool
    interchange: str | None = None
    number: str | None = None
    """The transaction or, where there is none, the document."""
    code: str | None = None
    text: str | None = None


class OrderStatusReported(Payload, type="order-status.reported", topic=MARKET_LOG):
    """IFTSTA 21039: how an order went. It names the location, and no order."""

    malo_id: MaloId
    kind: OrderKind
    outcome: Literal["refused", "done", "failed"]
    reason: str | None = None
    done_on: Day | None = None
    customer_at_fault: bool = False


class ValuesWithdrawn(Payload, type="values.withdrawn", topic=MARKET_LOG):
    """MSCONS 13006: the sender takes back all values of one of its messages."""

    document: str


class ValuesHeld(Payload, type="values.held", topic=MARKET_LOG):
    """Values wait until their configuration id has been assigned to a location."""

    configuration_id: str
    submission: ReadingSubmitted | QuantitySubmitted | CurveSubmitted
    submission_id: str
    case: str
    """The key of the message that they came in."""


class ConfigurationMissed(Payload, type="meter-configuration.missed", topic=MARKET_LOG):
    """Values came for a configuration id whose location is not known."""

    configuration_id: str

    def key(self) -> str:
        return configuration_key(self.configuration_id)
