"""The lines for energy, base price and demand. Each says how it came about."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Literal, NamedTuple

from lieferwerk.pricing import spot
from lieferwerk.pricing.intervals import Load
from lieferwerk.pricing.prices import CONCESSION, GRID, METERING, SUPPLIER, Price, Prices
from lieferwerk.pricing.sheets import NOTHING, Bonus
from lieferwerk.pricing.slices import Slice, Stretch, spanning
from lieferwerk_shared.domain import german, profiles
from lieferwerk_shared.domain.days import Period, add_months, days_in_year, month_end
from lieferwerk_shared.domain.money import from_wh, rounded
from lieferwerk_shared.messages.charges import ChargeLine
from lieferwerk_shared.messages.contracts import Register

FINE = Decimal("0.0001")
SUFFIXES: dict[Register, str] = {"total": "", "ht": " HT", "nt": " NT"}
Kind = Literal["energy", "base", "credit"]


class Posting(NamedTuple):
    line: ChargeLine
    contains: Mapping[str, Decimal]
    """EUR of each component in the line, unrounded."""


def per_kwh(
    kind: Kind,
    text: str,
    at: Stretch,
    *,
    kwh: Decimal,
    ct: Decimal,
    why: str,
    exact_eur: Decimal | None = None,
) -> ChargeLine:
    return ChargeLine(
        kind=kind,
        text=text,
        first_day=at.period.first_day,
        last_day=at.period.last_day,
        quantity=kwh,
        unit="kWh",
        unit_price=ct,
        price_unit="ct/kWh",
        net=rounded(kwh * ct / 100 if exact_eur is None else exact_eur),
        vat_rate=at.prices.vat_percent,
        explanation=why,
    )


def for_days(annual: Decimal, days: Period) -> Decimal:
    """Return the share of an annual price for days of one calendar year."""
    return annual * days.days / days_in_year(days.first_day.year)


def _days_of_year(days: Period) -> str:
    return f"{days.days} von {days_in_year(days.first_day.year)} Tagen"


def per_day(kind: Kind, text: str, at: Stretch, *, annual: Decimal, source: str) -> ChargeLine:
    return ChargeLine(
        kind=kind,
        text=text,
        first_day=at.period.first_day,
        last_day=at.period.last_day,
        quantity=Decimal(at.period.days),
        unit="days",
        unit_price=annual,
        price_unit="EUR/year",
        net=rounded(for_days(annual, at.period)),
        vat_rate=at.prices.vat_percent,
        explanation=f"{_days_of_year(at.period)}. {source}.",
    )


def _source_of(label: str, prices: Prices) -> str:
    if label in (GRID, METERING, CONCESSION):
        return prices.grid_source
    return prices.source if label == SUPPLIER else "Gesetzlicher Satz dieses Zeitraums"


def _quantity_origin(part: Slice, registers: Collection[Register]) -> str:
    """Say what a line's quantity adds up from, so that the customer can redo it (§ 40 Abs. 4 EnWG)."""

    def total(kwh: Mapping[Register, Decimal]) -> Decimal:
        return sum((kwh.get(register, NOTHING) for register in registers), NOTHING)

    if not part.splits:
        return "Menge: Verbrauch dieses Zeitraums."
    terms = [
        f"{german.number(split.percent, 3)} % der {german.kwh(total(split.between.kwh))} vom "
        f"{german.day(split.between.first_day)} bis {german.day(split.between.last_day)}"
        for split in part.splits
    ]
    rest = total(part.kwh) - sum(total(split.kwh) for split in part.splits)
    others = f", und {german.kwh(rest)} aus den übrigen Tagen" if rest else ""
    return f"Menge: {' und '.join(terms)}, gewichtet nach Lastprofil {part.splits[0].profile}{others}."


# Energy


def all_in_energy(part: Slice, profile: profiles.Profile) -> Iterator[Posting]:
    """Yield a line for each register, at the sum of the components rounded to 0.01 ct."""
    prices, at = part.prices, Stretch(part.period, part.prices)
    source = f"{prices.source}, mit Netzentgelt, Abgaben, Umlagen und Stromsteuer."
    for register, kwh in part.kwh.items():
        contains: dict[str, Decimal] = {}
        for stretch, share in zip(part.stretches, shares_of(part, kwh, profile), strict=True):
            for label, ct in stretch.prices.energy[register].parts.items():
                contains[label] = contains.get(label, NOTHING) + share * ct / 100
        text = f"Arbeitspreis{SUFFIXES[register]}"
        why = f"{_quantity_origin(part, [register])} {source}"
        yield Posting(per_kwh("energy", text, at, kwh=kwh, ct=prices.energy[register].net, why=why), contains)


def shares_of(part: Slice, kwh: Decimal, profile: profiles.Profile) -> list[Decimal]:
    """Share a slice's energy out among its stretches."""
    if len(part.stretches) == 1:
        return [kwh]
    return profiles.split(kwh, [profiles.weight(profile, stretch.period) for stretch in part.stretches])


def itemised_energy(part: Slice) -> Iterator[Posting]:
    """Yield a line for each component, and for each register only where their prices differ."""
    prices, at = part.prices, Stretch(part.period, part.prices)
    for label in prices.energy["total"].parts:
        rows = [(SUFFIXES[r], [r], prices.energy[r].parts[label]) for r in part.kwh]
        if len({ct for _, _, ct in rows}) == 1:
            rows = [("", list(part.kwh), rows[0][2])]
        for suffix, registers, ct in rows:
            if ct:
                kwh = sum((part.kwh[register] for register in registers), NOTHING)
                why = f"{_quantity_origin(part, registers)} {_source_of(label, prices)}."
                line = per_kwh("energy", label + suffix, at, kwh=kwh, ct=ct, why=why)
                yield Posting(line, {label: line.net})


def spot_energy(part: Slice, load: Load, blocks: spot.Blocks) -> Iterator[Posting]:
    """Yield one line for all intervals, each at its own day-ahead price (§ 41a EnWG)."""
    at, wh = Stretch(part.period, part.prices), load.during(part.period)
    prices = spot.prices_during(blocks, part.period)
    cost, kwh = spot.cost_eur(wh=wh, prices=prices), from_wh(int(wh.sum()))
    mean_ct = rounded(100 * cost / kwh if kwh else spot.mean_ct(prices), FINE)
    why = (
        f"Jede der {german.number(len(wh))} Viertelstunden zu ihrem Day-Ahead-Preis (Deutschland/Luxemburg). "
        "Angegeben ist das nach Verbrauch gewichtete Mittel."
    )
    yield Posting(per_kwh("energy", "Börsenpreis", at, kwh=kwh, ct=mean_ct, why=why, exact_eur=cost), {})
    if rest := sum(part.kwh.values(), NOTHING) - kwh:
        why = "Menge, die der Lastgang nicht zeigt, zum mittleren Börsenpreis dieses Zeitraums."
        yield Posting(
            per_kwh("energy", "Börsenpreis, Ausgleichsmenge", at, kwh=rest, ct=mean_ct, why=why), {}
        )


# Prices by time


def runs(
    stretches: Sequence[Stretch], price: Callable[[Prices], Decimal]
) -> Iterator[tuple[Stretch, Decimal, list[Stretch]]]:
    """Yield the longest runs of days within a calendar year that have one price, and their stretches."""
    yearly = [Stretch(days, s.prices) for s in stretches for days in s.period.by_calendar_year()]
    groups = groupby(yearly, key=lambda s: (s.period.first_day.year, s.prices.vat_percent, price(s.prices)))
    for (_, _, amount), group in groups:
        run = list(group)
        if amount:
            yield Stretch(spanning(run), run[0].prices), amount, run


def _contained(
    run: Sequence[Stretch], price: Callable[[Prices], Price], times: Decimal
) -> dict[str, Decimal]:
    contains: dict[str, Decimal] = {}
    for days, prices in run:
        for label, annual in price(prices).parts.items():
            contains[label] = contains.get(label, NOTHING) + for_days(annual * times, days)
    return contains


def base_price(stretches: Sequence[Stretch]) -> Iterator[Posting]:
    """Yield the base price of days on one tariff."""
    first = stretches[0].prices
    if first.sheet.invoice == "itemised":
        apart = list(first.base.parts)
    else:
        apart = [METERING] if first.metering_by_twelfths else []
        for at, annual, run in runs(stretches, lambda p: p.base.net - sum(p.base.parts[x] for x in apart)):
            contains = _contained(run, lambda prices: prices.base, Decimal(1))
            line = per_day("base", "Grundpreis", at, annual=annual, source=at.prices.source)
            yield Posting(line, {label: eur for label, eur in contains.items() if label not in apart})
    for label in apart:
        yield from _base_component(stretches, label)


def _base_component(stretches: Sequence[Stretch], label: str) -> Iterator[Posting]:
    text = {SUPPLIER: "Grundpreis", GRID: "Grundpreis Netz"}.get(label, label)
    for at, annual, _ in runs(stretches, lambda prices: prices.base.parts[label]):
        source = _source_of(label, at.prices)
        line = per_day("base", text, at, annual=annual, source=source)
        if label == METERING and at.prices.metering_by_twelfths:
            months = _months_in(at.period)
            by_twelfths = {
                "quantity": rounded(months, FINE).normalize() + 0,
                "unit": "months",
                "net": rounded(annual * months / 12),
                "explanation": f"Ein Zwölftel je Monat, angebrochene Monate nach Tagen. {source}.",
            }
            line = line.model_copy(update=by_twelfths)
        yield Posting(line, {label: line.net})


def _months_in(days: Period) -> Decimal:
    firsts = (add_months(days.first_day.replace(day=1), n) for n in range(1, 12))
    return sum((Decimal(part.days) / month_end(part.first_day).day for part in days.cut(firsts)), NOTHING)


def demand_charge(stretches: Sequence[Stretch], peak_kw: Decimal) -> Iterator[Posting]:
    for at, annual, run in runs(stretches, lambda prices: prices.demand.net):
        line = ChargeLine(
            kind="base",
            text="Leistungspreis",
            first_day=at.period.first_day,
            last_day=at.period.last_day,
            quantity=peak_kw,
            unit="kW",
            unit_price=annual,
            price_unit="EUR/kW/year",
            net=rounded(for_days(annual * peak_kw, at.period)),
            vat_rate=at.prices.vat_percent,
            explanation=f"Höchste Viertelstunde, {_days_of_year(at.period)}. {at.prices.source}.",
        )
        yield Posting(line, _contained(run, lambda prices: prices.demand, peak_kw))


def bonus_credit(bonus: Bonus, at: Stretch) -> Posting:
    line = ChargeLine(
        kind="credit",
        text=bonus.text,
        first_day=at.period.first_day,
        last_day=at.period.last_day,
        quantity=Decimal(1),
        unit="piece",
        unit_price=-bonus.net,
        price_unit="EUR",
        net=-bonus.net,
        vat_rate=at.prices.vat_percent,
        explanation=f"Einmalig. {at.prices.source}.",
    )
    return Posting(line, {})
