"""What meter-data providers publish."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, model_validator

from lieferwerk_shared.domain.days import BERLIN, Day, in_known_years
from lieferwerk_shared.domain.identifiers import Id, MaloId, MeloId
from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.contracts import Meter, Values

READINGS = Topic("lieferwerk.readings", writers=("market", "console"), inbound=True, public=True)

Origin = Literal["meter-operator", "grid-operator", "supplier", "customer"]
ValueStatus = Literal["measured", "substitute", "provisional"]


def _date_or_timestamp(value: object) -> date | datetime:
    """Keep the two apart: a date means the day's end, and 00:00 its start. No offset means German time."""
    if isinstance(value, str):
        value = date.fromisoformat(value) if len(value) <= 10 else datetime.fromisoformat(value)
    if not isinstance(value, date):
        raise ValueError("give a date like 2026-12-31 or a timestamp like 2026-12-31T18:00+01:00")
    return value.replace(tzinfo=BERLIN) if isinstance(value, datetime) and not value.tzinfo else value


ReadAt = Annotated[datetime | date, BeforeValidator(_date_or_timestamp), AfterValidator(in_known_years)]


def melo_alias(melo_id: str) -> str:
    return f"melo:{melo_id}"


class Submission(Payload, topic=READINGS):
    malo_id: MaloId | None = None
    melo_id: MeloId | None = None

    @model_validator(mode="after")
    def _names_a_location(self) -> Self:
        if not (self.key() or self.alias()):
            raise ValueError("give malo_id or melo_id")
        return self

    def alias(self) -> str | None:
        return melo_alias(self.melo_id) if self.melo_id and not self.malo_id else None


class ReadingSubmitted(Submission, type="reading.submitted"):
    """The registers of a meter."""

    read_at: ReadAt
    values: Values
    origin: Origin
    meter_number: Id | None = None
    status: ValueStatus = "measured"


class CurveSubmitted(Submission, type="curve.submitted"):
    """The energy of consecutive intervals."""

    start: Annotated[AwareDatetime, AfterValidator(in_known_years)]
    minutes: Annotated[int, Field(gt=0)]
    kwh: list[Number | None]
    """null is a gap."""
    status: list[ValueStatus | None] | None = None


class QuantitySubmitted(Submission, type="quantity.submitted"):
    """The energy of a period."""

    first_day: Day
    last_day: Day
    kwh: Number
    status: ValueStatus = "measured"


class MeterExchanged(Submission, type="meter.exchanged"):
    """One meter's last values and its successor's first."""

    read_at: ReadAt
    old_values: Values
    meter: Meter


class SubmissionCancelled(Submission, type="submission.cancelled"):
    """Takes back an earlier submission of the same source."""

    submission_id: Id
