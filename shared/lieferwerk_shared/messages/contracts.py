"""Contracts as `switching` publishes them. Every other service keeps a copy."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from lieferwerk_shared.domain.calendars import State
from lieferwerk_shared.domain.days import Day, Rhythm
from lieferwerk_shared.domain.identifiers import Iban, Id, Line, MeloId, PartnerId
from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.domain.notice import Binding, binding
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.base import Part, Payload, Topic

CONTRACTS = Topic("lieferwerk.contracts", writers=("switching",))

Register = Literal["total", "ht", "nt"]
MeterKind = Literal["conventional", "modern", "smart"]
Supply = Literal["special", "basic", "substitute"]
EndReason = Literal[
    "ordinary",
    "move",
    "price-change",
    "terms-change",
    "switch",
    "default",
    "grid",
    "withdrawal",
    "supplier",
    "expiry",
]
UNKNOWN_METER = "unbekannt"
"""The meter number of a supply that the grid operator assigned, until a reading names the meter."""


def _one_or_two_registers(values: Mapping[Register, Decimal]) -> Mapping[Register, Decimal]:
    if set(values) not in ({"total"}, {"ht", "nt"}):
        raise ValueError('give either "total", or both "ht" and "nt"')
    return values


Values = Annotated[dict[Register, Number], AfterValidator(_one_or_two_registers)]


class Address(Part):
    street: Line
    postcode: Line
    city: Line


class Customer(Address):
    name: Line
    state: State | None = None
    email: Line | None = None
    household: bool = True
    """A Haushaltskunde (§ 3 EnWG), which includes small businesses up to 10,000 kWh a year."""
    consumer: bool = True
    """A Verbraucher (§ 13 BGB)."""
    vat_id: Line | None = None
    delivery: Literal["post", "email"] = "post"


class Meter(Part):
    number: Id
    kind: MeterKind = "conventional"
    digits: Annotated[int, Field(ge=3, le=12)] | None = None
    """Places before the decimal point, after which the register rolls over."""
    values: Values | None = None
    factor: Annotated[Number, Field(gt=0)] = Decimal(1)
    """The transformer factor."""
    transformer_losses: bool = False
    """Medium voltage metered on the low-voltage side."""


class Mandate(Part):
    id: Annotated[Id, Field(max_length=35)]
    iban: Iban
    signed_on: Day


class RecordedMandate(Part):
    """A mandate whose IBAN was checked on entry, so that no copy of a contract pays for that again."""

    id: str
    iban: str
    signed_on: date


class PriceOptions(Part):
    """What makes one customer's price differ from the price sheet."""

    own_meter_operator: bool = False
    """The customer pays a meter operator of their own choice, so we charge no metering."""
    reduced_electricity_tax: bool = False
    controllable_modules: tuple[Literal[1, 2, 3], ...] = ()
    """The modules of § 14a EnWG."""
    metered_load: bool = False
    """Registrierende Leistungsmessung: a demand charge applies."""

    @model_validator(mode="after")
    def _modules_go_together(self) -> Self:
        if 2 in self.controllable_modules and len(set(self.controllable_modules)) > 1:
            raise ValueError("controllable_modules: module 2 cannot be combined with module 1 or 3")
        return self


class Choice(Part):
    """Tariff and billing rhythm from a day on."""

    first_day: date
    tariff: str
    billing: Rhythm
    supply: Supply


class FormerHome(Part):
    """What the prices of a contract that was taken along on a move still depend on."""

    on_tariff_since: date
    last_day: date


class Contract(Payload, type="contract.recorded", topic=CONTRACTS):
    """The whole state of a contract. A higher `version` replaces a lower one."""

    contract_id: str
    version: int
    status: Literal["pending", "confirmed", "void"]
    """Supply, billing and dunning concern confirmed contracts only; these stay confirmed after their end."""
    malo_id: str
    melo_id: MeloId | None = None
    first_day: date
    last_day: date | None = None
    end_reason: EndReason | None = None
    first_term_until: date | None = None
    concluded_on: date | None = None
    """Where it differs from `first_day`."""
    declined_price_change: date | None = None
    """The first day of a price change that the customer left over. It never applies to this contract."""
    continues: str | None = None
    """The same customer's contract that this one follows, after a move or a change of contract."""
    former_home: FormerHome | None = None
    """Set where the contract was taken along: its guarantee, bonus and price changes run on."""
    choices: tuple[Choice, ...]
    """In order of time; the first starts with the supply."""
    annual_kwh: Number
    previous_year_kwh: Number | None = None
    """As the previous supplier passed it on."""
    customer: Customer
    site: Address
    """Where the electricity is supplied. The customer's address is where letters go."""
    meter: Meter
    """The meter at the start of supply."""
    grid_operator: PartnerId
    meter_operator: PartnerId | None = None
    instalment: Money | None = None
    """The first instalment, if one was agreed; 0 for none."""
    profile: Profile
    mandate: RecordedMandate | None = None
    options: PriceOptions = PriceOptions()

    def choice_on(self, day: date) -> Choice:
        return next((c for c in reversed(self.choices) if c.first_day <= day), self.choices[0])

    def supplies_on(self, day: date) -> bool:
        return self.status == "confirmed" and self.first_day <= day <= (self.last_day or date.max)

    def binding_on(self, day: date, terms: Terms) -> Binding:
        """Return the notice period and the term, given the terms of that day's tariff."""
        return binding(
            rules=terms.term,
            supply=self.choice_on(day).supply,
            consumer=self.customer.consumer,
            concluded_on=self.concluded_on or self.first_day,
            first_term_until=self.first_term_until,
        )


class SupplyStarted(Payload, type="supply.started", topic=CONTRACTS):
    """Supply has begun."""

    contract_id: str
    first_day: date


class TerminationConfirmed(Payload, type="termination.confirmed", topic=CONTRACTS):
    """The contract will end with `last_day`."""

    contract_id: str
    last_day: date
    rule: str | None = None
    """The statute or the terms that decided the day of a customer's notice."""


class SupplyEnded(Payload, type="supply.ended", topic=CONTRACTS):
    """The last day of supply is over."""

    contract_id: str
    last_day: date


class SwitchProgressed(Payload, type="switch.progressed", topic=CONTRACTS):
    """Where the start or the end of a supply stands. The latest for a contract and direction counts."""

    contract_id: str
    direction: Literal["in", "out"]
    cause: Literal["switch", "move", "default-supply", "termination"]
    state: str
    """A state of the machines in docs/switching.md."""
    under_way: bool
    """False once supply has begun or ended, or never will."""
    needs_clerk: bool
    day: date | None = None
    """The first or the last day of supply, as now expected."""
    text: str
    """The state in German, for a clerk."""
