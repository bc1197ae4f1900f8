"""Reduced grid fees for controllable devices (§ 14a EnWG, BNetzA decision BK8-22/010-A)."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from lieferwerk.pricing.gaps import UnpriceableError, missing_time_bands
from lieferwerk.pricing.intervals import Load, inside
from lieferwerk.pricing.lines import SUFFIXES, Kind, Posting, for_days, per_day, per_kwh, runs, shares_of
from lieferwerk.pricing.prices import GRID, Prices
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk.pricing.slices import Slice, Stretch
from lieferwerk_shared.domain import german, profiles
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.domain.money import from_wh, rounded
from lieferwerk_shared.messages.charges import ChargeLine
from lieferwerk_shared.messages.contracts import Register

MODULES_FROM = date(2024, 1, 1)
MODULE_3_FROM = date(2025, 4, 1)
FLAT_NET_EUR = Decimal(80) / Decimal("1.19")
STABILITY_KWH = Decimal(3750) * Decimal("0.2")
MODULE_2_SHARE = Decimal("0.4")

Used = Sequence[tuple[Stretch, dict[Register, Decimal]]]


def module_1_eur(*, grid_ct: Decimal) -> Decimal:
    """Return the yearly credit: 80 EUR gross, and a fifth of the grid fee for 3,750 kWh."""
    return rounded(FLAT_NET_EUR + STABILITY_KWH * grid_ct / 100)


def module_2_ct(*, grid_ct: Decimal) -> Decimal:
    """Return the grid fee that is left after a cut of 60 %."""
    return rounded(grid_ct * MODULE_2_SHARE)


def _grid_ct(prices: Prices, register: Register = "total") -> Decimal:
    return prices.energy[register].parts[GRID]


def _saving_ct(prices: Prices, register: Register) -> Decimal:
    return _grid_ct(prices, register) - module_2_ct(grid_ct=_grid_ct(prices, register))


def _energy_fee(prices: Prices, kwh: dict[Register, Decimal]) -> Decimal:
    return sum((amount * _grid_ct(prices, register) / 100 for register, amount in kwh.items()), NOTHING)


def annual_credit(
    modules: Collection[int], prices: Prices, kwh: dict[Register, Decimal], *, on: date
) -> Decimal:
    """Return the net saving of a year, for a quote. That of module 3 depends on the hours and is left out."""
    if not modules or on < MODULES_FROM:
        return NOTHING
    if 2 in modules:
        saved = sum(amount * _saving_ct(prices, register) / 100 for register, amount in kwh.items())
        return saved + prices.base.parts[GRID]
    return min(module_1_eur(grid_ct=_grid_ct(prices)), _energy_fee(prices, kwh) + prices.base.parts[GRID])


def reductions(
    modules: Collection[int],
    slices: Sequence[Slice],
    *,
    profile: profiles.Profile,
    load: Load | None,
    grid_operator: str,
) -> Iterator[Posting]:
    used = [entry for entry in _used(slices, profile) if entry[0].period.first_day >= MODULES_FROM]
    if 2 in modules:
        lines = list(_module_2(used))
    else:
        by_time = list(_module_3(used, load, grid_operator)) if 3 in modules else []
        lines = [*_module_1(used, by_time), *by_time]
    return (Posting(line, {GRID: line.net}) for line in lines)


def _used(
    slices: Sequence[Slice], profile: profiles.Profile
) -> Iterator[tuple[Stretch, dict[Register, Decimal]]]:
    """Yield each stretch with its energy, cut at New Year, as the credit is worked out year by year."""
    for part in slices:
        yearly = [Stretch(days, s.prices) for s in part.stretches for days in s.period.by_calendar_year()]
        shares = {r: shares_of(Slice(part.period, yearly), kwh, profile) for r, kwh in part.kwh.items()}
        for position, stretch in enumerate(yearly):
            yield stretch, {register: kwh[position] for register, kwh in shares.items()}


def _module_1(used: Used, by_time: Sequence[ChargeLine]) -> Iterator[ChargeLine]:
    for at, annual, _ in runs([s for s, _ in used], lambda prices: module_1_eur(grid_ct=_grid_ct(prices))):
        grid_ct = german.number(_grid_ct(at.prices))
        source = f"80 € brutto und 20 % des Netzentgelts für 3.750 kWh zu {grid_ct} ct/kWh"
        line = per_day("credit", "§ 14a EnWG, Modul 1", at, annual=-annual, source=source)
        fee = sum((other.net for other in by_time if other.first_day in at.period), NOTHING)
        for (days, prices), kwh in used:
            if days.first_day in at.period:
                fee += _energy_fee(prices, kwh) + for_days(prices.base.parts[GRID], days)
        if fee < -line.net:
            why = f"{line.explanation} Begrenzt auf das Netzentgelt dieses Zeitraums."
            line = line.model_copy(update={"net": rounded(-max(fee, NOTHING)), "explanation": why})
        yield line


def _module_2(used: Used) -> Iterator[ChargeLine]:
    text = "§ 14a EnWG, Modul 2"
    for at, kwh in used:
        for register, amount in kwh.items():
            why = f"Netzentgelt von {german.number(_grid_ct(at.prices, register))} ct/kWh um 60 % verringert."
            saving = _saving_ct(at.prices, register)
            yield per_kwh("credit", text + SUFFIXES[register], at, kwh=amount, ct=-saving, why=why)
    for at, annual, _ in runs([s for s, _ in used], lambda prices: prices.base.parts[GRID]):
        yield per_day(
            "credit", f"{text}, Grundpreis", at, annual=-annual, source="Der Grundpreis des Netzes entfällt"
        )


def _module_3(used: Used, load: Load | None, grid_operator: str) -> Iterator[ChargeLine]:
    for (stretch_days, prices), _ in used:
        days = stretch_days.overlap(Period(MODULE_3_FROM, date.max))
        if days is None:
            continue
        if load is None:
            raise UnpriceableError("module 3 of § 14a EnWG needs a load curve of the whole period")
        if (bands := prices.time_bands) is None:
            raise missing_time_bands(grid_operator, days.first_day)
        quarters = days.cut(date(days.first_day.year, month, 1) for month in (4, 7, 10))
        active = [part for part in quarters if (part.first_day.month + 2) // 3 in bands.quarters]
        named: tuple[tuple[Kind, str], ...] = (("credit", "Niedriglast"), ("energy", "Hochlast"))
        for (kind, name), band in zip(named, (bands.low, bands.high), strict=True):
            wh = sum(int(np.sum(load.during(part), where=inside(band.windows, part))) for part in active)
            why = (
                f"Verbrauch in der Zeit {', '.join(window.text for window in band.windows)}: Netzentgelt "
                f"{german.number(band.price)} statt {german.number(_grid_ct(prices))} ct/kWh. "
                f"{prices.grid_source}."
            )
            if wh:
                text, ct = f"§ 14a EnWG, Modul 3, {name}", band.price - _grid_ct(prices)
                yield per_kwh(kind, text, Stretch(days, prices), kwh=from_wh(wh), ct=ct, why=why)
