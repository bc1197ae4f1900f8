"""What clerks tell `metering`. A topic of its own, so that a meter-data provider cannot decide for them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, MaloId
from lieferwerk_shared.domain.money import ZERO, Money, Number
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.contracts import Values

METERING_COMMANDS = Topic("lieferwerk.metering-commands", writers=("console",), inbound=True)


class HeldReadingDecision(Payload, topic=METERING_COMMANDS):
    malo_id: MaloId
    submission_id: Id
    """As `reading.held` gave it."""


class HeldReadingReleased(HeldReadingDecision, type="held-reading.released"):
    """The held reading is right as it was sent."""


class HeldReadingCorrected(HeldReadingDecision, type="held-reading.corrected"):
    """These values count instead of the held ones."""

    values: Values


class HeldReadingDismissed(HeldReadingDecision, type="held-reading.dismissed"):
    """The held reading is wrong and does not count."""


class SelfReadingObjected(Payload, type="self-reading.objected", topic=METERING_COMMANDS):
    """A household cannot be expected to read its meter. We read it free of charge (§ 40a Abs. 1 EnWG)."""

    contract_id: Id
    until: Day | None = None
    """The last day on which the objection holds; a day in the past withdraws it."""


class MeterTestRequested(Payload, type="meter-test.requested", topic=METERING_COMMANDS):
    """The customer asks for a test of the meter (§ 8 Abs. 2 StromGVV, § 71 MsbG)."""

    contract_id: Id


class MeterTestCompleted(Payload, type="meter-test.completed", topic=METERING_COMMANDS):
    """The test centre's finding. With neither `error_percent` nor `corrected_kwh`, a fault is estimated."""

    contract_id: Id
    passed: bool
    """The meter is within the legal error limits, so the customer bears the cost."""
    cost_net: Annotated[Money, Field(ge=0)] = ZERO
    meter_number: Id | None = None
    """Default: the meter that was in place when the test was asked for."""
    error_percent: Annotated[Number, Field(gt=-100, le=1000)] | None = None
    """By how much the meter showed too much; negative for too little."""
    corrected_kwh: Annotated[Number, Field(ge=0)] | None = None
    """What the meter operator determined for the faulty time, which then needs both of its days."""
    faulty_since: Day | None = None
    """Where it can be established. Default: the start of the last billed period."""
    faulty_until: Day | None = None
    """Default: until the meter was removed, or else yesterday."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.corrected_kwh is not None and not (self.faulty_since and self.faulty_until):
            raise ValueError("corrected_kwh needs faulty_since and faulty_until")
        if self.faulty_since and self.faulty_until and self.faulty_since > self.faulty_until:
            raise ValueError("faulty_since lies after faulty_until")
        return self
