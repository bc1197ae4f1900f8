"""One customer's prices on one day, component by component.

Taxes, levies and grid fees always show their value of that day. Where the regime keeps them from passing
through, the customer goes on paying for them as of an earlier day, and the supplier's share takes up the
difference (§ 3 Nr. 106 EnWG).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from lieferwerk.pricing.book import Book
from lieferwerk.pricing.sheets import NOTHING, GridFees, PriceSheet, TimeBands
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import rounded
from lieferwerk_shared.domain.rates import UnpublishedError
from lieferwerk_shared.messages.contracts import MeterKind, Register

SUPPLIER = "Beschaffung und Vertrieb"
GRID = "Netzentgelt"
METERING = "Messstellenbetrieb"
CONCESSION = "Konzessionsabgabe"
NO_FEES = GridFees(first_day=date(2000, 1, 1))
REGISTERS: tuple[Register, ...] = ("total", "ht", "nt")


class Site(NamedTuple):
    """What makes prices differ between two customers of one tariff."""

    grid_operator: str | None = None
    """Only one whose fees are on file."""
    postcode: str | None = None
    own_meter_operator: bool = False
    reduced_tax: bool = False


ANY_SITE = Site()


class MeterSetup(NamedTuple):
    kind: MeterKind = "conventional"
    two_registers: bool = False


class Basis(NamedTuple):
    """What the contract's history makes of the price sheet on some day."""

    tariff: str
    burdens_as_of: date | None
    """The day whose taxes, levies and grid fees the customer pays; None for those of the price sheet."""
    energy_change_ct: Decimal = NOTHING
    base_change_eur: Decimal = NOTHING
    changed_on: date | None = None


@dataclass(frozen=True)
class Price:
    """A net price and what it is made of, by German label. The supplier's share comes first."""

    parts: Mapping[str, Decimal]

    @cached_property
    def exact(self) -> Decimal:
        return sum(self.parts.values(), NOTHING)

    @cached_property
    def net(self) -> Decimal:
        return rounded(self.exact)

    def gross(self, vat_percent: Decimal) -> Decimal:
        """Return it as price sheets publish it: the rounded net price plus VAT, rounded again."""
        return rounded(self.net * (100 + vat_percent) / 100)


@dataclass(frozen=True, eq=False)
class Prices:
    sheet: PriceSheet
    meter: MeterSetup
    energy: Mapping[Register, Price]
    """ct/kWh, without the day-ahead price."""
    base: Price
    """EUR a year."""
    demand: Price
    """EUR a kW and year."""
    vat_percent: Decimal
    time_bands: TimeBands | None
    metering_by_twelfths: bool
    source: str
    """In German: where the supplier's prices come from."""
    grid_source: str
    provisional: frozenset[str]
    """The labels of levies whose last known value stands in."""
    unpublished: UnpublishedError | None
    """Set if what the customer pays depends on such a levy."""

    @property
    def registers(self) -> tuple[Register, ...]:
        return REGISTERS[1:] if self.meter.two_registers else REGISTERS[:1]

    @cached_property
    def billed(self) -> object:
        """Return all that an invoice shows as a price. Days with equal values form one slice."""
        prices = [*(self.energy[register] for register in self.registers), self.base, self.demand]
        if self.sheet.invoice == "itemised":
            return self.sheet.id, self.vat_percent, [price.parts for price in prices]
        metering = self.base.parts[METERING] if self.metering_by_twelfths else None
        return self.sheet.id, self.vat_percent, [price.net for price in prices], metering


class _Burdens(NamedTuple):
    """All of a price that is not the supplier's (§ 40 Abs. 3 EnWG)."""

    energy: dict[Register, dict[str, Decimal]]
    base: dict[str, Decimal]
    demand: dict[str, Decimal]


def _grid_fees(book: Book, site: Site, day: date | None) -> GridFees:
    if site.grid_operator and day:
        return book.grids[site.grid_operator].on(day)
    return NO_FEES


def _burdens(book: Book, sheet: PriceSheet, site: Site, meter: MeterSetup, as_of: date | None) -> _Burdens:
    fees, rates, day = _grid_fees(book, site, as_of), book.rates, as_of or sheet.valid_from
    local_concession = (fees.concession_by_postcode or {}).get(site.postcode or "")
    concession = local_concession or fees.concession or sheet.energy.concession
    by_law = {table.label: table.carried_to(day) for table in (rates.electricity_tax, *rates.levies.values())}
    grid = fees.energy or sheet.energy.grid
    energy = {r: {GRID: grid.of(r), CONCESSION: concession.of(r), **by_law} for r in REGISTERS}
    annual = {GRID: fees.base or sheet.base.grid, METERING: fees.metering or sheet.base.metering}
    base = {label: fee.of(meter.kind, two_registers=meter.two_registers) for label, fee in annual.items()}
    if site.own_meter_operator:
        base[METERING] = NOTHING
    return _Burdens(energy, base, {GRID: sheet.demand.grid if fees.demand is None else fees.demand})


def _price(supplier: Decimal, *, paid_for: Mapping[str, Decimal], actual: Mapping[str, Decimal]) -> Price:
    absorbed = sum(actual.values()) - sum(paid_for.values())
    return Price({SUPPLIER: supplier - absorbed if absorbed else supplier, **actual})


def _unpublished(book: Book, day: date) -> list[UnpublishedError]:
    return [UnpublishedError(levy, day) for levy in book.rates.levies.values() if day > levy.known_until]


def _source(sheet: PriceSheet, basis: Basis, band: int | None) -> str:
    source = sheet.title
    if band is not None:
        source += f", Stufe bis {german.kwh(sheet.band[band].up_to_kwh)} im Jahr"
    return source + (f", geändert zum {german.day(basis.changed_on)}" if basis.changed_on else "")


@lru_cache(maxsize=4096)
def prices_on(
    book: Book,
    *,
    basis: Basis,
    site: Site,
    meter: MeterSetup,
    band: int | None,
    day: date,
    vat_percent: Decimal,
) -> Prices:
    """Work out the prices of a day. A levy that is not published yet is carried forward, and marked."""
    sheet = book.sheets[basis.tariff]
    actual, paid_for = (_burdens(book, sheet, site, meter, as_of) for as_of in (day, basis.burdens_as_of))
    chosen = None if band is None else sheet.band[band]
    own_energy = (chosen and chosen.energy) or sheet.energy.supplier
    own_base = ((chosen and chosen.base) or sheet.base.supplier).of(
        meter.kind, two_registers=meter.two_registers
    )
    energy = {
        r: _price(
            own_energy.of(r) + basis.energy_change_ct, paid_for=paid_for.energy[r], actual=actual.energy[r]
        )
        for r in REGISTERS
    }
    if site.reduced_tax:
        # The relief is the customer's in every regime, so it is applied after the supplier's share is set.
        relief = {book.rates.electricity_tax.label: book.rates.reduced_electricity_tax.on(day)}
        energy = {register: Price({**price.parts, **relief}) for register, price in energy.items()}
    provisional = _unpublished(book, day)
    needed = _unpublished(book, basis.burdens_as_of or sheet.valid_from)
    if sheet.invoice == "itemised":
        needed += provisional
    fees = _grid_fees(book, site, day)
    has_own_fees = site.grid_operator and fees.model_fields_set != {"first_day"}
    return Prices(
        sheet=sheet,
        meter=meter,
        energy=energy,
        base=_price(own_base + basis.base_change_eur, paid_for=paid_for.base, actual=actual.base),
        demand=_price(sheet.demand.supplier, paid_for=paid_for.demand, actual=actual.demand),
        vat_percent=vat_percent,
        time_bands=fees.module_3,
        metering_by_twelfths=book.terms[sheet.terms].billing.metering_by_twelfths,
        source=_source(sheet, basis, band),
        grid_source=f"Preisblatt des Netzbetreibers {site.grid_operator}" if has_own_fees else sheet.title,
        provisional=frozenset(error.table.label for error in provisional),
        unpublished=needed[0] if needed else None,
    )
