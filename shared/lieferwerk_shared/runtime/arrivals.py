"""Turns bytes from a topic, a timer or the parking lot into work, or into the reason why they are none."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import TIMERS
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.envelope import (
    LARGEST_INBOUND_BYTES,
    Message,
    UnreadableError,
    read_envelope,
    read_own_envelope,
)
from lieferwerk_shared.messages.operations import DeadLetterDecided
from lieferwerk_shared.runtime.service import Service

_read_inbound = partial(read_envelope, largest_bytes=LARGEST_INBOUND_BYTES)


class Delivery(NamedTuple):
    """A record as a transport hands it over."""

    topic: str
    value: bytes
    traceparent: str | None = None
    fault: str | None = None
    """What the transport already found wrong with it."""


class Parking(NamedTuple):
    id: str
    key: str
    parked_ms: int
    reported: bool
    awaits: str | None

    @property
    def task(self) -> str:
        """All messages that wait for the same thing share one task."""
        return self.awaits or self.id


@dataclass(slots=True)
class Arrival:
    topic: str
    value: bytes
    message: Message | None = None
    digest: bytes = b""
    inbound: bool = False
    fault: str | None = None
    message_id: str | None = None
    parking: Parking | None = None

    @property
    def key(self) -> str | None:
        """Return the key if the message has one that can be trusted; None if an alias must be resolved."""
        if self.message is None:
            return None
        data = self.message.data
        if not self.inbound:
            return self.message.subject or data.key() or self.message.id
        return data.key() or (None if data.alias() else self.message.id)

    @property
    def alias(self) -> str | None:
        return self.message.data.alias() if self.message and self.inbound else None


def arrive(service: Service, delivery: Delivery) -> Arrival | None:
    """Read a delivery. Return None for a valid message that is not this service's concern."""
    topic = catalogue.topics().get(delivery.topic, TIMERS)
    arrival = Arrival(delivery.topic, delivery.value, inbound=topic.inbound, fault=delivery.fault)
    try:
        envelope = (_read_inbound if topic.inbound else read_own_envelope)(delivery.value)
        arrival.message_id = envelope.id
        handled = service.handlers.get(envelope.type)
        model = handled[0] if handled else catalogue.payloads().get(envelope.type)
        if model is None:
            raise UnreadableError(f"unknown type {envelope.type!r}")
        if model.topic is not topic:
            raise UnreadableError(f"the type {envelope.type} does not belong on {topic.name}")
        if not (handled or model is DeadLetterDecided or (model is Contract and service.keeps_contracts)):
            return None
        if not arrival.fault:
            arrival.message, arrival.digest = envelope.opened(model), envelope.digest()
            trace = delivery.traceparent or envelope.traceparent
            # It is copied even to the notice of a dead letter, and PostgreSQL stores no NUL.
            arrival.message.traceparent = trace if trace and trace.isprintable() else None
    except UnreadableError as error:
        arrival.fault = arrival.fault or str(error)
        arrival.message_id = arrival.message_id or error.message_id
    except Exception as error:  # Whatever a validator raises, these bytes must not block the topic.
        arrival.fault = f"could not be read: {type(error).__name__}"
    return arrival
