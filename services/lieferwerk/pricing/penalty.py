"""The contractual penalty (§ 10 StromGVV, and its like in all terms). It pays for no supply: no VAT."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from lieferwerk.pricing import spot
from lieferwerk.pricing.deals import Deal, deal_on
from lieferwerk.pricing.gaps import UnpriceableError, missing_rate
from lieferwerk.pricing.prices import MeterSetup
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY, Period
from lieferwerk_shared.domain.money import rounded
from lieferwerk_shared.domain.terms import PenaltyRules


class Penalty(NamedTuple):
    text: str
    explanation: str
    net: Decimal


def chargeable(period: Period, *, rules: PenaltyRules) -> Period:
    """Return the last days of the period, for as long as the terms allow."""
    first_day = period.first_day
    while rules.longest.starting(first_day) < period.last_day:
        first_day += ONE_DAY
    return Period(first_day, period.last_day)


def _named(days: Period) -> str:
    return f"vom {german.day(days.first_day)} bis {german.day(days.last_day)}"


def for_unauthorised_use(
    period: Period,
    *,
    kw: Decimal,
    hours_a_day: Decimal | None,
    rules: PenaltyRules,
    deals: Sequence[Deal],
    meter: MeterSetup,
    annual_kwh: Decimal,
    spot_blocks: spot.Blocks,
) -> Penalty:
    """Charge the devices' daily use at the customer's net energy price of each day."""
    days, hours = chargeable(period, rules=rules), hours_a_day or Decimal(rules.hours_a_day)
    if hours > rules.hours_a_day:
        raise UnpriceableError(f"hours_a_day: the terms allow at most {rules.hours_a_day}")
    cuts = [day for deal in deals for day in (deal.stay.first_day, *deal.turning_days(days))]
    days_at: dict[Decimal, int] = {}
    for part in days.cut(cuts):
        prices = deal_on(deals, part.first_day).prices(part.first_day, meter=meter, annual_kwh=annual_kwh)
        if prices.unpublished:
            raise missing_rate(prices.unpublished)
        ct = prices.energy[prices.registers[0]].exact
        if prices.sheet.is_dynamic:
            ct += spot.mean_ct(spot.prices_during(spot_blocks, part))
        days_at[rounded(ct)] = days_at.get(rounded(ct), 0) + part.days
    terms = " und ".join(f"{count} Tage zu {german.number(ct)} ct/kWh" for ct, count in days_at.items())
    return Penalty(
        f"Vertragsstrafe für unbefugten Gebrauch {_named(days)}",
        f"Geräte mit {german.number(kw)} kW, {german.number(hours)} Stunden am Tag, {terms} netto.",
        rounded(sum((kw * hours * count * ct / 100 for ct, count in days_at.items()), NOTHING)),
    )


def for_withheld_facts(period: Period, *, shortfall: Decimal, rules: PenaltyRules) -> Penalty:
    """Charge a multiple of the shortfall; of a period that is too long, only its chargeable days' share."""
    days = chargeable(period, rules=rules)
    counted = rounded(shortfall * days.days / period.days)
    return Penalty(
        f"Vertragsstrafe für fehlende Angaben zur Preisbildung {_named(days)}",
        f"Das {german.number(rules.shortfall_factor)}-Fache der {german.eur(counted)}, die Sie bei richtigen "
        "Angaben in dieser Zeit mehr gezahlt hätten.",
        rounded(counted * rules.shortfall_factor),
    )
