"""The answer to each submission."""

from lieferwerk_shared.messages.base import Payload, Topic

READING_RESULTS = Topic("lieferwerk.reading-results", writers=("metering",), public=True)


class ReadingResult(Payload, topic=READING_RESULTS):
    submission_id: str
    """The id of the submitted message."""
    malo_id: str
    reason: str | None = None


class ReadingAccepted(ReadingResult, type="reading.accepted"):
    """The value counts. A `reason` flags it as unusual."""


class ReadingHeld(ReadingResult, type="reading.held"):
    """A clerk, or a later value, decides. A second result follows."""


class ReadingRejected(ReadingResult, type="reading.rejected"):
    """The value does not count."""
