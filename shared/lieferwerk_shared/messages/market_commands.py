"""What `market` is given: the bytes of EDIFACT files, and a clerk's decisions."""

from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from lieferwerk_shared.domain.identifiers import Id, Line, MaloId
from lieferwerk_shared.messages.base import Payload, Topic

MARKET_COMMANDS = Topic("lieferwerk.market-commands", writers=("market", "console"), inbound=True)

PART_BYTES = 2**19
"""Even if it does not compress at all, a part then fits into one message."""
MOST_PARTS = 2048


def configuration_key(configuration_id: str) -> str:
    return f"configuration:{configuration_id}"


class FilePartSubmitted(Payload, type="edifact-part.submitted", topic=MARKET_COMMANDS):
    """A part of an EDIFACT file. The file is read once all its parts are there, in whatever order."""

    sha256: Annotated[str, StringConstraints(pattern="^[0-9a-f]{64}$")]
    """Of the whole file."""
    name: Line
    number: Annotated[int, Field(ge=1)]
    parts: Annotated[int, Field(ge=1, le=MOST_PARTS)]
    content: str
    """At most 512 KiB of the file, compressed with zlib and then written in Base64."""
    values_for: MaloId | None = None
    """The location of those meter values in the file that name no MaLo-ID."""

    @model_validator(mode="after")
    def _is_one_of_the_parts(self) -> Self:
        if self.number > self.parts:
            raise ValueError("number must not exceed parts")
        return self

    def key(self) -> str:
        return f"file:{self.sha256}"


class ConfigurationAssigned(Payload, type="meter-configuration.assigned", topic=MARKET_COMMANDS):
    """Say which location a smart meter's configuration id belongs to. Values that wait for it go on."""

    configuration_id: Id
    malo_id: MaloId

    def key(self) -> str:
        return configuration_key(self.configuration_id)


class TransmissionDecided(Payload, type="transmission.decided", topic=MARKET_COMMANDS):
    """Settle an order to a grid operator that was not acknowledged."""

    malo_id: MaloId
    number: Id
    """The document number of the order or of its cancellation."""
    resend: bool
    """Hand the same file to the gateway again. Otherwise the partner has confirmed that it has it."""


class MarketTaskDone(Payload, type="market-task.done", topic=MARKET_COMMANDS):
    """Close a task of `market` that only informs."""

    kind: Id
    about: Id
    raised_for: Id
    """The subject under which the task was raised."""

    def key(self) -> str:
        return self.raised_for
