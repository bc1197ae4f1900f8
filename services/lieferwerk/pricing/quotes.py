"""A year at the prices of one day, worked out from gross prices as price sheets do."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, lru_cache

from lieferwerk.pricing import controllable
from lieferwerk.pricing.deals import Deal, Stay, deal_on
from lieferwerk.pricing.intervals import SLOT_MINUTES
from lieferwerk.pricing.lines import SUFFIXES
from lieferwerk.pricing.prices import MeterSetup, Price, Prices
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk_shared.domain import german, profiles
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.domain.money import CENT, WHOLE, rounded, vat_on
from lieferwerk_shared.domain.tariffs import OffPeak
from lieferwerk_shared.messages import charges
from lieferwerk_shared.messages.contracts import Contract, Register

EXPECTED_SPOT = "Börsenpreis (erwartet)"
DYNAMIC_NOTE = " mit erwartetem Börsenpreis"
USUAL_OFF_PEAK = OffPeak.model_validate({"windows": ["22:00-06:00"]})


def energy_price(prices: Prices, register: Register) -> Price:
    """Return the price of a kWh, in a dynamic tariff with the expected day-ahead price."""
    price, expected = prices.energy[register], prices.sheet.energy.expected_spot
    return price if expected is None else Price({EXPECTED_SPOT: expected, **price.parts})


@lru_cache(maxsize=4096)
def _listed(prices: Prices, with_demand: bool) -> tuple[charges.Price, ...]:
    return tuple(
        charges.Price(text=text, unit=unit, net=price.net, gross=price.gross(prices.vat_percent))
        for text, unit, price in compositions(prices, with_demand=with_demand)
    )


def compositions(prices: Prices, *, with_demand: bool = False) -> list[tuple[str, str, Price]]:
    """Return the name, unit and components of each price that applies to the meter."""
    note = DYNAMIC_NOTE if prices.sheet.is_dynamic else ""
    rows = [(f"Arbeitspreis{SUFFIXES[r]}{note}", "ct/kWh", energy_price(prices, r)) for r in prices.registers]
    rows.append(("Grundpreis", "EUR/year", prices.base))
    if with_demand and prices.demand.net:
        rows.append(("Leistungspreis", "EUR/kW/year", prices.demand))
    return rows


def components(prices: Prices, *, with_demand: bool) -> tuple[charges.Price, ...]:
    """List what each price is made of (§ 2 Abs. 3 StromGVV)."""
    return tuple(
        charges.Price(
            text=f"{text.removesuffix(DYNAMIC_NOTE)}: {label}",
            unit=unit,
            net=net,
            gross=rounded(
                net * (100 + prices.vat_percent) / 100, Decimal("0.001") if unit == "ct/kWh" else CENT
            ),
        )
        for text, unit, price in compositions(prices, with_demand=with_demand)
        for label, net in price.parts.items()
        if net
    )


def bonus_to_come(stay: Stay, *, vat_percent: Decimal) -> str | None:
    """Describe the bonus for the summary of a contract (§ 41 Abs. 4 EnWG)."""
    bonus = stay.sheet.bonus
    if bonus is None or stay.bonus_day is None:
        return None
    gross = bonus.net + vat_on(bonus.net, percent=vat_percent)
    when = (
        f"sobald wir Sie {bonus.after.in_german()} beliefert haben"
        if bonus.after
        else "mit der ersten Rechnung"
    )
    return f"{bonus.text}: einmalig {german.eur(gross)} ({german.eur(bonus.net)} netto), {when}"


def quote(
    prices: Prices,
    kwh: Mapping[Register, Decimal],
    *,
    on: date,
    peak_kw: Decimal | None = None,
    modules: Collection[int] = (),
) -> charges.Quote:
    """Price a year, without any one-off bonus. `kwh` has the registers of the meter that `prices` is for."""
    listed = _listed(prices, peak_kw is not None)
    quantities = [*(kwh[register] / 100 for register in prices.registers), WHOLE, peak_kw or NOTHING]
    annual = sum((amount * price.gross for amount, price in zip(quantities, listed, strict=False)), NOTHING)
    annual -= controllable.annual_credit(modules, prices, dict(kwh), on=on) * (100 + prices.vat_percent) / 100
    annual = rounded(annual)
    return charges.Quote(
        on=on,
        annual_kwh=sum(kwh.values(), NOTHING),
        annual_gross=annual,
        monthly_instalment=max(rounded(annual / 12, WHOLE), NOTHING),
        prices=listed,
        carried_forward=prices.unpublished is not None,
    )


def for_contract(
    contract: Contract,
    deals: Sequence[Deal],
    *,
    on: date,
    meter: MeterSetup,
    annual_kwh: Decimal,
    nt_kwh: Decimal | None = None,
    peak_kw: Decimal | None = None,
) -> charges.Quote:
    """Quote a year of a contract. An NT share that is not known comes from the load profile."""
    prices = deal_on(deals, on).prices(on, meter=meter, annual_kwh=annual_kwh)
    kwh: dict[Register, Decimal] = {"total": annual_kwh}
    if meter.two_registers:
        if nt_kwh is None:
            share = _off_peak_share(prices.sheet.off_peak or USUAL_OFF_PEAK, contract.profile)
            nt_kwh = rounded(annual_kwh * share, WHOLE)
        kwh = {"ht": annual_kwh - nt_kwh, "nt": nt_kwh}
    options = contract.options
    peak_kw = (peak_kw or NOTHING) if options.metered_load else None
    return quote(prices, kwh, on=on, peak_kw=peak_kw, modules=options.controllable_modules)


@cache
def _off_peak_share(off_peak: OffPeak, profile: profiles.Profile) -> Decimal:
    # One week of each season, none with a holiday, is as good as the whole year.
    days = [date(2025, month, 10 + n) for month in (2, 5, 8, 11) for n in range(7)]
    weighted = [
        (at(day) + timedelta(minutes=SLOT_MINUTES * n), weight)
        for day in days
        for n, weight in enumerate(profiles.day_shape(profile, day))
    ]
    return Decimal(sum(w for moment, w in weighted if moment in off_peak)) / sum(w for _, w in weighted)
