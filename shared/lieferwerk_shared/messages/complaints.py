"""Customers' complaints, which `console` keeps until they are answered."""

from typing import Annotated

from pydantic import Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, Text
from lieferwerk_shared.messages.base import Payload, Topic

COMPLAINTS = Topic("lieferwerk.complaints", writers=("console",), inbound=True)


class ComplaintReceived(Payload, type="complaint.received", topic=COMPLAINTS):
    """A customer complains, and must have an answer within four weeks (§ 111a EnWG)."""

    contract_id: Id
    text: Annotated[Text, Field(min_length=1)]
    received_on: Day | None = None
    """When it reached the supplier, if that was before the day of this message."""


class ComplaintAnswered(Payload, type="complaint.answered", topic=COMPLAINTS):
    """Answer a complaint by letter."""

    contract_id: Id
    complaint_id: Id
    """The id of the `complaint.received`."""
    remedied: bool
    """If not, the letter gives `answer` as the reasons and points to the Schlichtungsstelle."""
    answer: Annotated[Text, Field(min_length=1)]
    """In German, as the letter prints it."""
