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
Status = Literal["measured", "substitute", "provisional"]

_STATUS_WORDS: dict[Status, tuple[str, ...]] = {
    "measured": ("true", "actual", "real", "valid", "ok", "final", "220", "wahr", "wahrer wert", "gemessen"),
    "substitute": ("substituted", "estimated", "67", "ersatzwert", "ersatz", "geschätzt"),
    "provisional": ("preliminary", "z18", "vorläufig", "vorläufiger wert"),
}
STATUS_OF: dict[str, Status] = {
    word: status for status, words in _STATUS_WORDS.items() for word in (status, *words)
}


def _status(value: object) -> object:
    return STATUS_OF.get(str(value).strip().lower(), value)


ValueStatus = Annotated[Status, BeforeValidator(_status)]
"""The MSCONS codes 220, 67 and Z18 and the German terms are understood too."""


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
    configuration_id: Id | None = None
    """What a smart meter's values name instead of a location. `market` resolves it and adds `malo_id`."""
    reference: Id | None = None
    """The sender's document, by which `submission.cancelled` can take back all its values at once."""
    issued_at: AwareDatetime | None = None
    """When the sender made this version. Of two versions the later counts; without it, the later arrival."""

    @model_validator(mode="after")
    def _names_a_location(self) -> Self:
        if not (self.key() or self.alias()):
            raise ValueError("give malo_id or melo_id")
        return self

    def alias(self) -> str | None:
        if self.malo_id:
            return None
        if self.melo_id:
            return melo_alias(self.melo_id)
        return f"configuration:{self.configuration_id}" if self.configuration_id else None


class ReadingSubmitted(Submission, type="reading.submitted"):
    """The registers of a meter."""

    read_at: ReadAt
    values: Values
    total: Annotated[Number, Field(ge=0)] | None = None
    """What the meter shows besides HT and NT. It counts where the contract has one register."""
    origin: Origin
    meter_number: Id | None = None
    status: ValueStatus = "measured"
    """A provisional value is kept but never billed."""
    installed: bool = False
    """It was taken at a meter exchange. A `meter_number` other than the one in place is the new meter."""

    @model_validator(mode="after")
    def _names_a_new_meter(self) -> Self:
        if self.installed and not self.meter_number:
            raise ValueError("meter_number: an installed meter needs its number")
        return self


class CurveSubmitted(Submission, type="curve.submitted"):
    """The energy of consecutive intervals."""

    start: Annotated[AwareDatetime, AfterValidator(in_known_years)]
    minutes: Annotated[int, Field(gt=0)]
    kwh: list[Number | None]
    """null is a gap."""
    status: list[ValueStatus | None] | None = None
    """One for each value; null means measured."""


class QuantitySubmitted(Submission, type="quantity.submitted"):
    """The energy of a period."""

    first_day: Day
    last_day: Day
    kwh: Number
    nt_kwh: Number | None = None
    """The share of `kwh` in NT, where it is known."""
    status: ValueStatus = "measured"
    origin: Origin = "meter-operator"
    """The grid operator's figure counts only where neither a reading nor a curve tells the period."""
    correction: bool = False
    """It comes on top of what the meter shows and may be negative (Korrekturenergiemenge)."""


class MeterExchanged(Submission, type="meter.exchanged"):
    """One meter's last values and its successor's first."""

    read_at: ReadAt
    old_values: Values
    meter: Meter


class SubmissionCancelled(Submission, type="submission.cancelled"):
    """Takes back what the same source sent: one submission, or else all with this `reference`."""

    submission_id: Id | None = None

    @model_validator(mode="after")
    def _names_a_submission(self) -> Self:
        if not (self.submission_id or self.reference):
            raise ValueError("give submission_id or reference")
        return self
