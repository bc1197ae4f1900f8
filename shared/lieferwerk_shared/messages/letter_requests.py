"""What services ask `letters` to write."""

from datetime import date

from pydantic import JsonValue

from lieferwerk_shared.domain.identifiers import Line
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.contracts import Address

LETTER_REQUESTS = Topic(
    "lieferwerk.letter-requests",
    writers=("switching", "metering", "pricing", "invoicing", "accounts", "dunning", "console"),
)


class Recipient(Address):
    name: Line


class LetterRequested(Payload, type="letter.requested", topic=LETTER_REQUESTS):
    """Write to the contract's customer. The wording is `letters/wording/<kind>.toml`, filled with `facts`."""

    letter_id: str
    contract_id: str
    contract_version: int
    kind: str
    facts: dict[str, JsonValue]
    by_post: bool = False
    """By post even to a customer who chose e-mail."""
    send_by: date | None = None
    """After this day the letter's dates would be wrong, so it lapses instead of leaving."""
    to: Recipient | None = None
    """Someone other than the customer. Such a letter goes by post only."""
