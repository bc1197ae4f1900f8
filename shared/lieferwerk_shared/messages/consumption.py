"""What `metering` knows of a period."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.messages.base import Part, Payload, Topic
from lieferwerk_shared.messages.contracts import MeterKind, Register

CONSUMPTION = Topic("lieferwerk.consumption", writers=("metering",))

Obtained = Literal[
    "contract",
    "meter-operator",
    "grid-operator",
    "supplier",
    "customer",
    "substitute",
    "projected",
    "estimated",
]


class Segment(Part):
    """The billable energy between two neighbouring readings, with factor and losses applied."""

    first_day: date
    last_day: date
    kwh: dict[Register, Number]


class RegisterUse(Part):
    """One register of one meter, as the invoice prints it (§ 40 Abs. 2 Nr. 6 EnWG)."""

    meter_number: str
    meter_kind: MeterKind
    meter_register: Register
    first_day: date
    last_day: date
    start_value: Number | None = None
    """Missing where the energy came as a curve or a quantity."""
    end_value: Number | None = None
    start_obtained: Obtained
    end_obtained: Obtained
    factor: Number = Decimal(1)
    loss_percent: Number = Decimal(0)
    kwh: Number


class Estimate(Part):
    """Why and how a value was estimated, in German, as § 40a Abs. 2 EnWG has the invoice show it."""

    reason: str
    method: str
    factors: dict[str, str]


class Consumption(Part):
    first_day: date
    last_day: date
    kwh: dict[Register, Number]
    segments: tuple[Segment, ...]
    """They cover the period and add up to `kwh`."""
    registers: tuple[RegisterUse, ...]
    carried_kwh: dict[Register, Number] = Field(default_factory=dict)
    """The part of `kwh` that earlier invoices were off by and that `registers` does not show."""
    profile: Profile
    annual_kwh: dict[Register, Number]
    """The consumption to expect in a year."""
    estimate: Estimate | None = None
    peak_kw: Number | None = None


class Curve(Part):
    start: datetime
    minutes: int
    wh: list[int]


class ConsumptionDetermined(Payload, type="consumption.determined", topic=CONSUMPTION):
    """The answer to `consumption.requested`."""

    request_id: str
    contract_id: str
    contract_version: int
    consumption: Consumption
    curve: Curve | None = None
    """The whole period in billable quarter hours, for a tariff `by_interval` and for § 14a module 3."""


class ConsumptionRevised(Payload, type="consumption.revised", topic=CONSUMPTION):
    """Periods that end on or after `first_day` may now come out differently."""

    contract_id: str
    first_day: date
    cause: Literal["true-reading", "corrected-reading", "meter-test"]


class ConsumptionReported(Payload, type="consumption.reported", topic=CONSUMPTION):
    """What is known of the running period, for billing information (§ 40b EnWG). Nothing is billed on it."""

    request_id: str
    contract_id: str
    consumption: Consumption


class MeterInstalled(Payload, type="meter.installed", topic=CONSUMPTION):
    """A meter was exchanged. From a smart one's first day, billing information is due monthly."""

    contract_id: str
    first_day: date
    kind: MeterKind
