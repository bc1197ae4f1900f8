"""Tariff files and grid files, as a supplier writes them. Every price is net."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from lieferwerk.pricing.intervals import week_mask
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import Day, SpanText
from lieferwerk_shared.domain.identifiers import Line, PartnerId
from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.domain.tariffs import Tariff, WindowText
from lieferwerk_shared.domain.terms import Table
from lieferwerk_shared.messages.contracts import MeterKind, Register

NOTHING = Decimal(0)
# The upper limit catches a price in EUR/MWh, or one without its decimal point.
Cents = Annotated[Number, Field(ge=0, le=500)]
Euros = Annotated[Number, Field(ge=0)]


def _or_one_number(key: str) -> BeforeValidator:
    def spread(given: object) -> object:
        if isinstance(given, str | list):
            raise ValueError(f"write a number like 7.35, without quotes, or a table like {{ {key} = 7.35 }}")
        return given if isinstance(given, dict | Table) else {key: given}

    return BeforeValidator(spread)


class _ByRegister(Table):
    total: Cents
    ht: Cents | None = None
    nt: Cents | None = None

    def of(self, register: Register) -> Decimal:
        own: Decimal | None = getattr(self, register)
        return self.total if own is None else own


class _ByMeter(Table):
    one_register: Euros
    two_registers: Euros | None = None
    modern: Euros | None = None
    smart: Euros | None = None

    def of(self, kind: MeterKind, *, two_registers: bool) -> Decimal:
        """Return the closest price that is given. A smart meter is a modern one with a gateway."""
        closest = (
            self.smart if kind == "smart" else None,
            self.modern if kind != "conventional" else None,
            self.two_registers if two_registers else None,
        )
        return next((price for price in closest if price is not None), self.one_register)


ByRegister = Annotated[_ByRegister, _or_one_number("total")]
ByMeter = Annotated[_ByMeter, _or_one_number("one_register")]


class Energy(Table):
    """ct/kWh. Tax and levies come from the dated tables."""

    supplier: ByRegister
    grid: ByRegister
    concession: ByRegister
    expected_spot: Cents | None = None
    """Adds each interval's day-ahead price. This figure stands in for it in quotes and instalments."""


class Base(Table):
    """EUR a year."""

    supplier: ByMeter
    grid: ByMeter = _ByMeter(one_register=NOTHING)
    metering: ByMeter = _ByMeter(one_register=NOTHING)


class Demand(Table):
    """EUR a kW and year, for customers with metered load."""

    supplier: Euros = NOTHING
    grid: Euros = NOTHING


class Band(Table):
    """The supplier's share for a small consumption. It applies to the whole quantity."""

    up_to_kwh: Annotated[Number, Field(gt=0)]
    energy: ByRegister | None = None
    base: ByMeter | None = None


class Guarantee(Table):
    kind: Literal["limited", "fixed"]
    """Under a limited guarantee levies, taxes and grid fees pass through; under a fixed one nothing moves."""
    until: Day | None = None
    lasts: SpanText | None = None
    """Counted from each customer's first day on the tariff."""

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if (self.until is None) == (self.lasts is None):
            raise ValueError('give either until = 2027-12-31 or lasts = "12 months"')
        return self

    def last_day(self, *, began: date) -> date:
        return self.lasts.starting(began) if self.lasts else self.until or date.min


class Bonus(Table):
    net: Annotated[Money, Field(gt=0)]
    after: SpanText | None = None
    """It is earned by staying this long. Without it, the first invoice credits it."""
    text: Line = "Neukundenbonus"

    def earned_on(self, *, began: date) -> date:
        return self.after.starting(began) if self.after else began


class EarlierChange(Table):
    """A price change that customers were told of before Lieferwerk took over."""

    first_day: Day
    energy_change_ct: Number = NOTHING
    base_change_eur: Number = NOTHING


class PriceSheet(Tariff):
    """The whole of a tariff file."""

    model_config = ConfigDict(extra="forbid")

    invoice: Literal["all-in", "itemised"]
    regime: Literal["general", "pass-through"]
    """What moves the price while no guarantee runs."""
    customers: Literal["all", "non-households", "substitute"] = "all"
    """It decides which notice a price change needs."""
    up_to_kwh: Annotated[Number, Field(gt=0)] | None = None
    guarantee: Guarantee | None = None
    energy: Energy
    base: Base
    demand: Demand = Demand()
    band: tuple[Band, ...] = ()
    bonus: Bonus | None = None
    earlier_change: tuple[EarlierChange, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if any(lower.up_to_kwh >= upper.up_to_kwh for lower, upper in pairwise(self.band)):
            raise ValueError("band: list the bands by rising up_to_kwh")
        if self.is_dynamic and not self.by_interval:
            raise ValueError("energy.expected_spot: day-ahead prices need by_interval = true")
        if self.by_interval and not self.is_dynamic:
            raise ValueError("energy.expected_spot: a tariff by_interval needs it for quotes, in ct/kWh")
        if self.guarantee and self.guarantee.last_day(began=self.valid_from) < self.valid_from:
            raise ValueError("guarantee: it ends before valid_from")
        if any(change.first_day <= self.valid_from for change in self.earlier_change):
            raise ValueError("earlier_change: first_day must lie after valid_from")
        return self

    @property
    def is_dynamic(self) -> bool:
        return self.energy.expected_spot is not None

    @property
    def title(self) -> str:
        return f"Preisblatt „{self.name}“ vom {german.day(self.valid_from)}"

    @property
    def for_households(self) -> bool:
        return self.customers != "non-households"

    def band_for(self, annual_kwh: Decimal) -> int | None:
        """Return the band's position, or None above the last band."""
        return next((n for n, band in enumerate(self.band) if annual_kwh <= band.up_to_kwh), None)


class TimeBand(Table):
    price: Cents
    windows: Annotated[tuple[WindowText, ...], Field(min_length=1)]


class TimeBands(Table):
    """Module 3 of § 14a EnWG, in legal time. All other hours cost the ordinary grid fee."""

    high: TimeBand
    low: TimeBand
    quarters: frozenset[Literal[1, 2, 3, 4]] = frozenset({1, 2, 3, 4})

    @model_validator(mode="after")
    def _do_not_overlap(self) -> Self:
        if (week_mask(self.high.windows) & week_mask(self.low.windows)).any():
            raise ValueError("the windows of high and low overlap")
        return self


class GridFees(Table):
    """A grid operator's prices from a day on. What is left out stays as it was, at first the tariff's."""

    first_day: Day
    energy: ByRegister | None = None
    base: ByMeter | None = None
    metering: ByMeter | None = None
    demand: Euros | None = None
    concession: ByRegister | None = None
    concession_by_postcode: dict[Annotated[str, Field(pattern=r"^[0-9]{5}$")], ByRegister] | None = None
    module_3: TimeBands | None = None


class Grid(Table):
    """The whole of a grid file."""

    operator: PartnerId
    name: Line
    default_meter_operators: tuple[PartnerId, ...] = ()
    """A contract that names any other meter operator pays that one directly."""
    fees: tuple[GridFees, ...] = ()

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if any(earlier.first_day >= later.first_day for earlier, later in pairwise(self.fees)):
            raise ValueError("fees: list them by rising first_day")
        return self

    def on(self, day: date) -> GridFees:
        given = {
            key: value
            for fees in self.fees
            if fees.first_day <= day
            for key, value in fees
            if value is not None
        }
        return GridFees(first_day=day).model_copy(update=given)
