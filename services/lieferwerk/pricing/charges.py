"""The charges for a consumption: lines, VAT, components, and the outlook for the year that follows."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from lieferwerk.pricing import controllable, lines, quotes
from lieferwerk.pricing.deals import Deal
from lieferwerk.pricing.gaps import UnpriceableError, missing_rate
from lieferwerk.pricing.intervals import Load
from lieferwerk.pricing.lines import Posting
from lieferwerk.pricing.prices import SUPPLIER
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk.pricing.slices import Slice, Stretch, VatMethod, meter_on, slices_of, stretches_of
from lieferwerk.pricing.spot import Blocks
from lieferwerk_shared.domain.days import ONE_DAY, Period
from lieferwerk_shared.domain.money import ZERO, rounded, vat_on
from lieferwerk_shared.messages.charges import ChargesCalculated, Component, Quote, VatShare
from lieferwerk_shared.messages.consumption import Consumption, ConsumptionDetermined
from lieferwerk_shared.messages.contracts import Contract


def calculate(
    determined: ConsumptionDetermined,
    *,
    contract: Contract,
    deals: Sequence[Deal],
    spot_blocks: Blocks,
    vat_method: VatMethod = "split",
) -> ChargesCalculated:
    """Price a period. Raise `GapError` if a value that it needs is not there yet."""
    consumption = determined.consumption
    stretches = stretches_of(deals, consumption, vat_method=vat_method)
    for _, prices in stretches:
        if prices.unpublished:
            raise missing_rate(prices.unpublished)
    period = Period(consumption.first_day, consumption.last_day)
    load = Load.of(determined.curve, period) if determined.curve else None
    slices = slices_of(stretches, consumption, load)
    postings = [posting for part in slices for posting in _energy(part, consumption, load, spot_blocks)]
    for _, on_one_tariff in groupby(stretches, key=lambda stretch: stretch.prices.sheet.id):
        postings += lines.base_price(list(on_one_tariff))
    if contract.options.metered_load:
        postings += _demand(stretches, consumption)
    if modules := contract.options.controllable_modules:
        postings += controllable.reductions(
            modules, slices, profile=consumption.profile, load=load, grid_operator=contract.grid_operator
        )
    postings += _bonuses(deals, stretches)
    shares = _vat_shares(postings)
    net, vat = sum((share.net for share in shares), ZERO), sum((share.vat for share in shares), ZERO)
    return ChargesCalculated(
        request_id=determined.request_id,
        contract_id=determined.contract_id,
        consumption=consumption,
        lines=tuple(posting.line for posting in postings),
        vat_shares=shares,
        components=_components(postings, net=net, provisional=stretches[-1].prices.provisional),
        net=net,
        vat=vat,
        gross=net + vat,
        outlook=_outlook(deals, consumption, contract),
    )


def _energy(
    part: Slice, consumption: Consumption, load: Load | None, spot_blocks: Blocks
) -> Iterator[Posting]:
    sheet = part.prices.sheet
    if sheet.is_dynamic:
        if load is None:
            raise UnpriceableError(f"the tariff {sheet.id} needs a load curve of the whole period")
        yield from lines.spot_energy(part, load, spot_blocks)
    if sheet.invoice == "itemised":
        yield from lines.itemised_energy(part)
    else:
        yield from lines.all_in_energy(part, consumption.profile)


def _demand(stretches: Sequence[Stretch], consumption: Consumption) -> Iterator[Posting]:
    if consumption.peak_kw is None and any(prices.demand.net for _, prices in stretches):
        raise UnpriceableError("the demand charge needs the period's peak load")
    return lines.demand_charge(stretches, consumption.peak_kw or NOTHING)


def _bonuses(deals: Sequence[Deal], stretches: Sequence[Stretch]) -> Iterator[Posting]:
    """Credit a bonus in the one period that holds the day on which it is earned."""
    for stay in (deal.stay for deal in deals):
        if (bonus := stay.sheet.bonus) and (day := stay.bonus_day):
            for days, prices in stretches:
                if day in days:
                    yield lines.bonus_credit(bonus, Stretch(Period(day, day), prices))


def _vat_shares(postings: Sequence[Posting]) -> tuple[VatShare, ...]:
    nets: dict[Decimal, Decimal] = {}
    for line, _ in postings:
        nets[line.vat_rate] = nets.get(line.vat_rate, ZERO) + line.net
    return tuple(
        VatShare(vat_rate=rate, net=net, vat=vat_on(net, percent=rate)) for rate, net in nets.items()
    )


def _components(
    postings: Sequence[Posting], *, net: Decimal, provisional: frozenset[str]
) -> tuple[Component, ...]:
    """List what § 40 Abs. 3 EnWG names. The supplier's share is the rest, so that all add up to `net`."""
    sums: dict[str, Decimal] = {}
    for _, contains in postings:
        for label, eur in contains.items():
            sums[label] = sums.get(label, NOTHING) + eur
    burdens = [
        Component(text=f"{label} (vorläufig)" if label in provisional else label, net=rounded(eur))
        for label, eur in sums.items()
        if eur and label != SUPPLIER
    ]
    return (Component(text=SUPPLIER, net=net - sum(burden.net for burden in burdens)), *burdens)


def _outlook(deals: Sequence[Deal], consumption: Consumption, contract: Contract) -> Quote:
    day, expected = consumption.last_day + ONE_DAY, consumption.annual_kwh
    return quotes.for_contract(
        contract,
        deals,
        on=day,
        meter=meter_on(consumption, day),
        annual_kwh=sum(expected.values(), NOTHING),
        nt_kwh=expected.get("nt"),
        peak_kw=consumption.peak_kw,
    )
