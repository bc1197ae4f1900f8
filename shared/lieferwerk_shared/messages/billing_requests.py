"""What `invoicing` asks of `metering`, `pricing` and `accounts`. Each answer repeats the `request_id`."""

from datetime import date

from pydantic import Field

from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.contracts import Register

BILLING_REQUESTS = Topic("lieferwerk.billing-requests", writers=("invoicing",))


class PeriodScheduled(Payload, type="period.scheduled", topic=BILLING_REQUESTS):
    """The running period will end on this day, so that a reading can be asked for in time."""

    contract_id: str
    last_day: date


class ConsumptionRequested(Payload, type="consumption.requested", topic=BILLING_REQUESTS):
    """A period is over, or is to be worked out again. `metering` answers, and `pricing` prices the answer.

    A new request for a contract replaces one that is still waiting for a reading.
    """

    request_id: str
    contract_id: str
    contract_version: int
    first_day: date
    last_day: date
    wait_until: date
    """Without a reading for the period's end, the answer is projected or estimated on this day."""
    billed_before: dict[Register, Number] = Field(default_factory=dict)
    """All kWh billed on this contract before `first_day`. What they were off by flows into this period."""


class QuoteRequested(Payload, type="quote.requested", topic=BILLING_REQUESTS):
    """What would a year cost at the prices of `on`?"""

    request_id: str
    contract_id: str
    contract_version: int
    on: date
    annual_kwh: Number
    nt_kwh: Number | None = None
    """The share of `annual_kwh` in NT, where it is known."""


class SettlementRequested(Payload, type="settlement.requested", topic=BILLING_REQUESTS):
    """Which instalments due by `last_day` were paid, and not yet deducted? With `final`, later ones too."""

    request_id: str
    contract_id: str
    first_day: date
    last_day: date
    final: bool


class ReportRequested(Payload, type="consumption-report.requested", topic=BILLING_REQUESTS):
    """How much was used in these days? `metering` answers at once, with an estimate if need be."""

    request_id: str
    contract_id: str
    first_day: date
    last_day: date
