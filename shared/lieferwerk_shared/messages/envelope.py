"""CloudEvents 1.0 in structured JSON: the envelope of every message."""

import builtins
import contextlib
import hashlib
import itertools
import json
import os
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import AwareDatetime, BaseModel, StringConstraints, ValidationError

from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.errors import describe
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.operations import UNROUTED

T = TypeVar("T")
LARGEST_INBOUND_BYTES = 900_000
"""Holds a year of quarter hours, and stays below Kafka's default limit of 1 MB."""
LARGEST_INTERNAL_BYTES = 4_000_000

_read_exactly = json.JSONDecoder(parse_float=Decimal).decode
_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=str).encode
_quoted = json.encoder.encode_basestring_ascii


class UnreadableError(Exception):
    """These bytes are not a valid message."""

    def __init__(self, cause: str, *, message_id: str | None = None) -> None:
        super().__init__(cause)
        self.message_id = message_id


class Attributes(BaseModel):
    """All of a message but its `data`."""

    specversion: Literal["1.0"]
    id: Id
    source: Id
    type: Id
    subject: Id | None = None
    time: AwareDatetime | None = None
    correlationid: Id | None = None
    causationid: Id | None = None
    traceparent: Annotated[str, StringConstraints(max_length=200)] | None = None

    def around(self, validate: Callable[[T], Payload], data: T) -> "Message":
        try:
            payload = validate(data)
        except ValidationError as error:
            raise UnreadableError(f"{self.type}: {describe(error)}", message_id=self.id) from None
        thread = self.correlationid, self.causationid, self.traceparent
        return Message(payload, self.id, self.source, self.subject, self.time, *thread)


class Envelope(Attributes):
    """A message whose `data` has not been checked yet."""

    data: dict[str, Any]

    def digest(self) -> bytes:
        """Hash type and data, whatever the order of keys and the spacing. Stores keep this for good."""
        return _digest(_canonical([self.type, self.data]).encode())

    def opened(self, model: builtins.type[Payload] | None = None) -> "Message":
        model = model or catalogue.payloads().get(self.type)
        if model is None:
            raise UnreadableError(f"unknown type {self.type!r}", message_id=self.id)
        return self.around(model.model_validate, self.data)


class OwnEnvelope(Attributes):
    """A message as `Message.encode` wrote it. Its `data` stays text until it is wanted.

    It has no JSON number that a float could spoil, and a repeat has the same bytes, so it is parsed once.
    """

    data: bytes = b""

    def digest(self) -> bytes:
        return _digest(self.type.encode() + self.data)

    def opened(self, model: builtins.type[Payload]) -> "Message":
        return self.around(model.model_validate_json, self.data)


def _digest(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=12).digest()


class Outgoing(NamedTuple):
    """Bytes for a topic, valid or not."""

    topic: str
    key: str
    value: bytes
    traceparent: str | None = None


@dataclass(slots=True)
class Message:
    data: Payload
    id: str
    source: str
    subject: str | None = None
    time: datetime | None = None
    correlationid: str | None = None
    causationid: str | None = None
    traceparent: str | None = None

    @property
    def partition_key(self) -> str:
        return self.subject or self.data.key() or self.data.alias() or self.id

    def outgoing(self) -> Outgoing:
        return Outgoing(self.data.topic.name, self.partition_key, self.encode(), self.traceparent)

    def encode(self) -> bytes:
        attributes = {
            "id": self.id,
            "source": self.source,
            "type": self.data.type,
            "subject": self.subject or self.data.key(),
            "time": self.time and self.time.isoformat(),
            "correlationid": self.correlationid,
            "causationid": self.causationid,
            "traceparent": self.traceparent,
        }
        head = "".join([f'"{name}":{_quoted(value)},' for name, value in attributes.items() if value])
        return f'{{"specversion":"1.0",{head}"data":{self.data.model_dump_json(exclude_none=True)}}}'.encode()


def _check_size(raw: bytes, largest_bytes: int) -> None:
    if len(raw) > largest_bytes:
        raise UnreadableError(f"the message is too large: {len(raw)} bytes, and the limit is {largest_bytes}")


def read_envelope(raw: bytes, *, largest_bytes: int = LARGEST_INTERNAL_BYTES) -> Envelope:
    _check_size(raw, largest_bytes)
    try:
        content = _read_exactly(raw.decode().removeprefix("\ufeff"))
    except UnicodeDecodeError as error:
        raise UnreadableError(f"not valid JSON: byte {error.start} is not UTF-8") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise UnreadableError(f"not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise UnreadableError("not a CloudEvent: the JSON is not an object")
    try:
        return Envelope.model_validate(content)
    except ValidationError as error:
        given = content.get("id")
        known = given[:200] if isinstance(given, str) and given.isprintable() else None
        raise UnreadableError(f"not a CloudEvent: {describe(error)}", message_id=known) from None


def read_own_envelope(raw: bytes) -> OwnEnvelope | Envelope:
    """Read a message from a topic that only services write. Anything unusual takes the long way."""
    head, found, data = raw.partition(b',"data":')
    if found and raw.endswith(b"}}") and len(raw) <= LARGEST_INTERNAL_BYTES:
        with contextlib.suppress(ValidationError):
            envelope = OwnEnvelope.model_validate_json(head + b"}")
            vars(envelope)["data"] = data[:-1]
            return envelope
    return read_envelope(raw)


def route(raw: bytes) -> tuple[Outgoing, str | None]:
    """Find the topic and key for bytes from outside, and say what is wrong with them, if anything.

    Bad bytes get a topic too, where they become a dead letter and so are not lost.
    """
    topic = UNROUTED
    try:
        envelope = read_envelope(raw, largest_bytes=LARGEST_INTERNAL_BYTES)
        model = catalogue.payloads().get(envelope.type)
        if model and not model.topic.inbound:
            raise UnreadableError(f"the type {envelope.type} is published by Lieferwerk alone")
        topic = model.topic if model else topic
        _check_size(raw, LARGEST_INBOUND_BYTES)
        data = envelope.opened().data
    except UnreadableError as error:
        return Outgoing(topic.name, new_id(), raw), str(error)
    return Outgoing(topic.name, data.key() or data.alias() or envelope.id, raw), None


def content_id(*parts: object) -> str:
    """Return an id that depends on content alone, so that a second import of a file adds nothing."""
    return hashlib.blake2b(_canonical(parts).encode(), digest_size=16).hexdigest()


class _Ids:
    """A random prefix for the process and a counter: unique, cheap, and next to each other in an index."""

    def __init__(self) -> None:
        self._restart()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._restart)

    def _restart(self) -> None:
        self._prefix, self._counter = secrets.token_hex(10), itertools.count()

    def __call__(self) -> str:
        return f"{self._prefix}-{next(self._counter):08x}"


new_id = _Ids()
