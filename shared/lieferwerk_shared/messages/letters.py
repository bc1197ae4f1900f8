"""What became of a letter."""

from datetime import date
from typing import Literal

from lieferwerk_shared.messages.base import Payload, Topic

LETTERS = Topic("lieferwerk.letters", writers=("letters",))


class LetterSent(Payload, type="letter.sent", topic=LETTERS):
    """The letter has left. Due dates and notice periods run from `arrives_on`."""

    letter_id: str
    contract_id: str
    kind: str
    file: str | None = None
    """Relative to the data folder, or to a simulation's output folder."""
    channel: Literal["post", "email"]
    sent_on: date
    arrives_on: date


class LetterLapsed(Payload, type="letter.lapsed", topic=LETTERS):
    """The letter missed its `send_by` and will never leave."""

    letter_id: str
    contract_id: str
    kind: str
