"""Cuts a period wherever a price or VAT changes, and shares out its energy (§ 12 Abs. 2 StromGVV)."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Literal, NamedTuple

from lieferwerk.pricing.deals import Deal, deal_on
from lieferwerk.pricing.intervals import Load
from lieferwerk.pricing.prices import MeterSetup, Prices
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk_shared.domain import profiles
from lieferwerk_shared.domain.days import Period, Span
from lieferwerk_shared.domain.money import from_wh
from lieferwerk_shared.messages.consumption import Consumption, Segment
from lieferwerk_shared.messages.contracts import Register

VatMethod = Literal["split", "last-day"]
A_YEAR = Span(months=12)


class Stretch(NamedTuple):
    """Days on which no component moves."""

    period: Period
    prices: Prices


class Split(NamedTuple):
    """A slice's share of the energy between two readings."""

    between: Segment
    kwh: Mapping[Register, Decimal]
    percent: Decimal
    profile: profiles.Profile


@dataclass(slots=True)
class Slice:
    """Days with one price. Its components may still move against each other from stretch to stretch."""

    period: Period
    stretches: Sequence[Stretch]
    kwh: dict[Register, Decimal] = field(default_factory=dict)
    splits: list[Split] = field(default_factory=list)
    """The parts of `kwh` that no reading decides."""

    @property
    def prices(self) -> Prices:
        return self.stretches[0].prices

    def add(self, register: Register, kwh: Decimal) -> None:
        self.kwh[register] = self.kwh.get(register, NOTHING) + kwh


def scaled_to_a_year(kwh: Decimal, period: Period) -> Decimal:
    """Scale by days. A period of exactly one year keeps its quantity, with or without a 29 February."""
    return kwh * Period(period.first_day, A_YEAR.starting(period.first_day)).days / period.days


def meter_on(consumption: Consumption, day: date) -> MeterSetup:
    uses = consumption.registers
    begun = [use for use in uses if use.first_day <= day] or uses[:1]
    if not begun:
        return MeterSetup(two_registers="nt" in consumption.kwh)
    use = max(begun, key=lambda use: use.first_day)
    return MeterSetup(use.meter_kind, use.meter_register != "total")


def stretches_of(deals: Sequence[Deal], consumption: Consumption, *, vat_method: VatMethod) -> list[Stretch]:
    period = Period(consumption.first_day, consumption.last_day)
    days = [use.first_day for use in consumption.registers]
    for deal in deals:
        days += [deal.stay.first_day, *deal.turning_days(period)]
    annual_kwh = scaled_to_a_year(sum(consumption.kwh.values(), NOTHING), period)
    vat_percent = deals[0].book.rates.vat.on(period.last_day) if vat_method == "last-day" else None

    def prices(day: date) -> Prices:
        meter = meter_on(consumption, day)
        return deal_on(deals, day).prices(day, meter=meter, annual_kwh=annual_kwh, vat_percent=vat_percent)

    return [Stretch(part, prices(part.first_day)) for part in period.cut(days)]


def spanning(stretches: Sequence[Stretch]) -> Period:
    return Period(stretches[0].period.first_day, stretches[-1].period.last_day)


def slices_of(stretches: Sequence[Stretch], consumption: Consumption, load: Load | None) -> list[Slice]:
    groups = [list(group) for _, group in groupby(stretches, key=lambda stretch: stretch.prices.billed)]
    slices = [Slice(spanning(group), group) for group in groups]
    first_days = [part.period.first_day for part in slices]
    for segment in consumption.segments:
        home = slices[bisect_right(first_days, segment.first_day) - 1]
        if segment.last_day <= home.period.last_day:
            for register, kwh in segment.kwh.items():
                home.add(register, kwh)
            continue
        days = Period(segment.first_day, segment.last_day)
        touched = [(part, overlap) for part in slices if (overlap := part.period.overlap(days))]
        if load and "total" in segment.kwh:
            _split_by_curve(segment, touched, load)
        else:
            _split_by_profile(segment, touched, consumption.profile)
    return slices


def _split_by_curve(segment: Segment, touched: Sequence[tuple[Slice, Period]], load: Load) -> None:
    rest = segment.kwh["total"]
    for part, days in touched[:-1]:
        kwh = from_wh(int(load.during(days).sum()))
        part.add("total", kwh)
        rest -= kwh
    touched[-1][0].add("total", rest)


def _split_by_profile(
    segment: Segment, touched: Sequence[tuple[Slice, Period]], profile: profiles.Profile
) -> None:
    weights = [profiles.weight(profile, days) for _, days in touched]
    shares = {register: profiles.split(kwh, weights) for register, kwh in segment.kwh.items()}
    for n, (part, _) in enumerate(touched):
        own = {register: kwh[n] for register, kwh in shares.items()}
        for register, kwh in own.items():
            part.add(register, kwh)
        part.splits.append(Split(segment, own, Decimal(100 * weights[n]) / sum(weights), profile))
