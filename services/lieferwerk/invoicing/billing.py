"""What is known of one contract's billing. Every rule of the service works on this."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.charges import ChargesCalculated
from lieferwerk_shared.messages.contracts import Register

Kind = Literal["periodic", "interim", "final"]
Kwh = dict[Register, Decimal]


class Model(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Days(Model):
    first_day: date
    last_day: date

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day)


class Billed(Days):
    """An invoice in force."""

    number: str
    kind: Kind
    kwh: Kwh


class Draft(Days):
    """An invoice to be worked out."""

    kind: Kind
    replaces: tuple[str, ...] = ()
    reshapes: bool = False
    """The supply's first or last day has moved, so the invoices it replaces cover the wrong days."""

    @property
    def settles(self) -> bool:
        """Say whether it deducts instalments that no invoice has deducted before."""
        return not self.replaces or (self.reshapes and self.kind == "final")


class Job(Model):
    """The one draft that is under way."""

    draft: Draft
    request_id: str
    charges: ChargesCalculated | None = None
    held_thread: str | None = None
    """While a clerk is asked: the correlation id to take up on release."""


class Review(Model):
    """Invoices that end on or after `first_day` are being worked out again, the oldest first."""

    first_day: date
    reason: str
    prices: bool = False
    """Prices may have changed, and not only readings."""
    following: bool = False
    """An invoice was replaced, so later ones follow however little they differ."""


class Reissue(Model):
    reason: str
    charge_fee: bool


class Difference(Days):
    """A sum that an invoice was off by, too small to replace it."""

    vat_rate: Decimal
    net: Decimal
    billed_on: date | None = None
    """The first day of the invoice that carries it."""


class Basis(Model):
    """What instalments rest on."""

    monthly: Decimal
    annual: Decimal
    priced_on: date


class Step(Model):
    first_due: date
    amount: Decimal


class Instalments(Model):
    basis: Basis | None = None
    waived: bool = False
    quote_id: str | None = None
    wish_open: bool = False
    """A task asks whether a lower instalment is credible."""
    price_factors: dict[date, Decimal] = Field(default_factory=dict)
    """Announced price changes by their first day: the new annual bill over the old."""
    told: list[Step] = Field(default_factory=list)
    """The plans that were issued, in order of time."""


class Billing(Model):
    billed: list[Billed] = Field(default_factory=list)
    """In order of time, as far back as corrections reach."""
    kwh_beyond_reach: Kwh = Field(default_factory=dict)
    """What was billed or is time-barred before those."""
    job: Job | None = None
    review: Review | None = None
    reissues: dict[str, Reissue] = Field(default_factory=dict)
    differences: list[Difference] = Field(default_factory=list)
    interim_days: list[date] = Field(default_factory=list)
    instalments: Instalments = Field(default_factory=Instalments)
    days_known_since: date
    """When the supply's present first and last day became known."""
    scheduled_end: date | None = None
    late: bool = False
    """A task says that the next invoice is about to miss its deadline."""
    smart_meter: bool = False
    meter_seen_on: date = date.min
    """The latest day for which the kind of meter is known."""

    def kwh_before(self, day: date) -> Kwh:
        return add_kwh([self.kwh_beyond_reach, *(b.kwh for b in self.billed if b.last_day < day)])


def add_kwh(parts: Iterable[Mapping[Register, Decimal]]) -> Kwh:
    sums: Kwh = {}
    for part in parts:
        for register, kwh in part.items():
            sums[register] = sums.get(register, 0) + kwh
    return sums


def total(kwh: Mapping[Register, Decimal]) -> Decimal:
    return sum(kwh.values(), Decimal(0))


def add_money(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)
