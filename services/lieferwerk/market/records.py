"""What `market` remembers of files, of what came in them, and of what it sent."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from lieferwerk.market.edifact.interchanges import Header
from lieferwerk_shared.messages.market_log import OrderKind


class Reading(BaseModel):
    """An interchange that has passed its checks and is being read."""

    header: Header
    message_type: str
    advice: list[int]
    """The bytes of its separators."""
    cuts: list[int]
    """Of the stretches that are still to come."""
    transactions: int = 0
    rejected: int = 0
    reasons: list[str] = Field(default_factory=list)
    """Of the first few rejections."""


class File(BaseModel):
    name: str = ""
    parts: int = 0
    """How many it comes in."""
    parts_here: set[int] = Field(default_factory=set)
    values_for: str | None = None
    received_at: datetime | None = None
    archived_as: str | None = None
    position: int = 0
    """Where the next interchange begins."""
    reading: Reading | None = None
    finished: bool = False


class KnownInterchange(BaseModel):
    """By sender and reference."""

    digest: str | None = None


class Submitted(BaseModel):
    id: str
    malo_id: str | None = None
    melo_id: str | None = None


class KnownCase(BaseModel):
    """By sender and document, so that neither a repeat nor a withdrawal depends on the file."""

    digest: str | None = None
    submitted: list[Submitted] = Field(default_factory=list)
    withdrawn: bool = False


class Configuration(BaseModel):
    malo_id: str | None = None
    asked_for: bool = False


class Transmission(BaseModel):
    """An order, a cancellation or a UTILMD transaction of ours, by its number."""

    kind: OrderKind | Literal["cancellation", "utilmd"] | None = None
    """None where only an answer has come so far."""
    malo_id: str = ""
    partner: str = ""
    order_id: str = ""
    attempts: int = 0
    reference: str = ""
    file: str = ""
    archived_as: str = ""
    expects_answer: bool = True
    state: Literal["awaiting", "overdue", "acknowledged", "rejected"] = "awaiting"
    refused: bool = False
    cancelled: bool = False


class SentInterchange(BaseModel):
    """By our reference."""

    number: str | None = None


class Order(BaseModel):
    order_id: str
    kind: OrderKind


class Location(BaseModel):
    orders: list[Order] = Field(default_factory=list)
    """The latest few, the newest last."""


class Staged(BaseModel):
    message_type: str
    recipient: str
    reference: str
    file: str
    number: str | None = None
    """Of the transmission, if an acknowledgement is due."""


class Outgoing(BaseModel):
    """The files of one key that wait for their transaction to commit."""

    staged: list[Staged] = Field(default_factory=list)
