"""A price sheet for people and for programs, as `lieferwerk quote` prints it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Self

from lieferwerk.pricing import quotes
from lieferwerk.pricing.book import Book
from lieferwerk.pricing.changes import Change
from lieferwerk.pricing.deals import Deal, sheet_deal
from lieferwerk.pricing.gaps import UnpriceableError
from lieferwerk.pricing.prices import MeterSetup, Price, Prices, Site
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk_shared.messages.charges import Quote
from lieferwerk_shared.messages.contracts import MeterKind, Register

REGISTER_NAMES: dict[Register, str] = {"total": "Energy", "ht": "HT", "nt": "NT"}
REGIMES = {
    "general": "Prices move only by an announced change.",
    "pass-through": "Levies, taxes and grid fees pass through.",
    "limited": "The supplier's share is guaranteed until {}; levies, taxes and grid fees pass through.",
    "fixed": "Net prices are fixed until {}.",
}


@dataclass(frozen=True)
class PriceList:
    deal: Deal
    prices: Prices
    kwh: Mapping[Register, Decimal]
    peak_kw: Decimal | None
    modules: Collection[int]
    quote: Quote

    @classmethod
    def of(
        cls,
        book: Book,
        tariff: str,
        *,
        on: date,
        kwh: Mapping[Register, Decimal],
        meter: MeterKind | None,
        site: Site,
        changes: Sequence[Change],
        peak_kw: Decimal | None = None,
        modules: Collection[int] = (),
    ) -> Self:
        """Work out the prices for a customer whose supply begins on that day."""
        sheet, annual_kwh = book.sheet(tariff), sum(kwh.values(), NOTHING)
        if on < sheet.valid_from:
            raise UnpriceableError(f"--on: the tariff {tariff} starts on {sheet.valid_from}")
        if sheet.up_to_kwh and annual_kwh > sheet.up_to_kwh:
            raise UnpriceableError(f"--kwh: the tariff {tariff} is for up to {sheet.up_to_kwh} kWh a year")
        if site.grid_operator and site.grid_operator not in book.grids:
            raise UnpriceableError(f"--grid-operator: no file in grids has the fees of {site.grid_operator}")
        if sheet.is_dynamic and meter not in (None, "smart"):
            raise UnpriceableError(f"--meter: the tariff {tariff} needs a smart meter")
        setup = MeterSetup(meter or ("smart" if sheet.is_dynamic else "conventional"), "nt" in kwh)
        deal = sheet_deal(book, tariff, changes=changes, first_day=on, site=site)
        prices = deal.prices(on, meter=setup, annual_kwh=annual_kwh)
        quote = quotes.quote(prices, kwh, on=on, peak_kw=peak_kw, modules=modules)
        return cls(deal, prices, kwh, peak_kw, modules, quote)

    def as_json(self) -> dict[str, object]:
        prices = self.prices

        def described(price: Price) -> dict[str, object]:
            parts = {label: f"{value:f}" for label, value in price.parts.items() if value}
            return {"net": str(price.net), "gross": str(price.gross(prices.vat_percent)), "components": parts}

        return {
            "tariff": prices.sheet.id,
            "on": str(self.quote.on),
            "vat_rate": str(prices.vat_percent),
            "energy_prices": {r: described(quotes.energy_price(prices, r)) for r in self.kwh},
            "base_price": described(prices.base),
            **({} if self.peak_kw is None else {"demand_price": described(prices.demand)}),
            "annual_gross": str(self.quote.annual_gross),
            "monthly_instalment": str(self.quote.monthly_instalment),
            "carried_forward": self.quote.carried_forward,
            "notes": list(self._notes()),
        }

    def as_text(self) -> str:
        prices, quote = self.prices, self.quote
        energy = {REGISTER_NAMES[r]: quotes.energy_price(prices, r) for r in self.kwh}
        rows = [*self._rows("ct/kWh", energy, places=3), *self._rows("EUR a year", {"Base": prices.base})]
        if self.peak_kw is not None:
            rows += self._rows("EUR a kW and year", {"Demand": prices.demand})
        used = " + ".join(
            f"{kwh:,f} kWh{'' if r == 'total' else f' {r.upper()}'}" for r, kwh in self.kwh.items()
        )
        rows += [
            [f"A year of {used}, gross", f"{quote.annual_gross:,}"],
            ["Monthly instalment", f"{quote.monthly_instalment:,}"],
        ]
        width = max(len(row[0]) for row in rows)
        return "\n".join(
            [
                f"{prices.sheet.name} ({prices.sheet.id}) on {quote.on}, {prices.meter.kind} meter\n",
                *((name.ljust(width) + "".join(f"{c:>12}" for c in cells)).rstrip() for name, *cells in rows),
                "",
                *self._notes(),
            ]
        )

    def _rows(self, unit: str, columns: Mapping[str, Price], *, places: int = 2) -> Iterator[list[str]]:
        vat, shown = self.prices.vat_percent, list(columns.values())
        yield [unit, *columns]
        for label in shown[0].parts:
            if any(price.parts[label] for price in shown):
                yield [f"  {label}", *(f"{price.parts[label]:.{places}f}" for price in shown)]
        padding = " " * (places - 2)
        yield ["  Net", *(f"{price.net}{padding}" for price in shown)]
        yield [f"  Gross, with {vat} % VAT", *(f"{price.gross(vat)}{padding}" for price in shown)]
        yield [""]

    def _notes(self) -> Iterator[str]:
        sheet, until = self.prices.sheet, self.deal.stay.guaranteed_until
        kind = sheet.guarantee.kind if sheet.guarantee and self.quote.on <= until else sheet.regime
        yield REGIMES[kind].format(until)
        if self.prices.provisional:
            levies = ", ".join(sorted(self.prices.provisional))
            yield f"Not published for this day yet, so the last known value is carried forward: {levies}."
        if sheet.is_dynamic:
            yield "Each interval is billed at its day-ahead price; the expected one stands in here."
        if (band := sheet.band_for(self.quote.annual_kwh)) is not None:
            yield f"These are the prices for up to {sheet.band[band].up_to_kwh} kWh a year."
        if self.modules:
            yield "The year's sum includes the credit of § 14a EnWG."
        if sheet.bonus:
            after = f" after {sheet.bonus.after}" if sheet.bonus.after else ""
            yield f"A one-off bonus of {sheet.bonus.net} EUR net{after} is not included."
        for step in sorted(self.deal.steps):
            if step.first_day > self.quote.on:
                by = f"{step.energy_change_ct:+} ct/kWh and {step.base_change_eur:+} EUR a year, net"
                yield f"On {step.first_day} the prices change by {by}."
