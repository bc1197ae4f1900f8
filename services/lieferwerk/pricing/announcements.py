"""Which price-change letters a customer is owed, and what they say."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from lieferwerk.pricing import quotes
from lieferwerk.pricing.changes import Change, Notice, earliest_first_day, latest_arrival
from lieferwerk.pricing.deals import Deal, Stay, deal_on
from lieferwerk.pricing.prices import SUPPLIER, MeterSetup, Prices
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk_shared.domain.calendars import Post
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import rounded
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.contracts import Contract

# A letter that has waited for a guarantee to end is written this long before its last day for sending.
TIME_TO_SPARE = timedelta(days=14)
UNITS = {"ct/kWh": "ct/kWh", "EUR/year": "€/Jahr", "EUR/kW/year": "€/kW und Jahr"}


class Announcement(NamedTuple):
    first_day: date
    changes: list[Change]
    write_on: date
    arrive_by: date | None
    may_terminate: bool


def owed(
    stay: Stay,
    *,
    changes: Sequence[Change],
    notices: Sequence[Notice],
    terms: Terms,
    household: bool,
    post: Post,
    today: date,
) -> Iterator[Announcement]:
    """Yield a letter for each day on which changes start that the customer has not been told of.

    A rise whose notice can no longer be kept starts, for this customer, on the next lawful day.
    """
    told = {number for notice in notices if notice.tariff == stay.sheet.id for number in notice.numbers}
    by_day: dict[date, list[Change]] = {}
    for change in changes:
        if change.number in told or not (day := stay.due_day(change)) or not stay.needs_letter(change):
            continue
        if not change.only_lowers:
            day = max(day, earliest_first_day(terms=terms, household=household, arrival=post.arrival(today)))
        if day <= stay.last_day:
            by_day.setdefault(day, []).append(change)
    for day, together in sorted(by_day.items()):
        arrive_by = latest_arrival(terms=terms, household=household, first_day=day)
        put_off = all(change.first_day <= stay.guaranteed_until for change in together)
        yield Announcement(
            first_day=day,
            changes=together,
            write_on=post.last_sending_day(arriving_by=arrive_by) - TIME_TO_SPARE if put_off else today,
            arrive_by=None if all(change.only_lowers for change in together) else arrive_by,
            may_terminate=day > today and not all(change.passes_on_fall for change in together),
        )


def annual_gross(contract: Contract, deals: Sequence[Deal], *, on: date, meter: MeterSetup) -> Decimal:
    return quotes.for_contract(
        contract, deals, on=on, meter=meter, annual_kwh=contract.annual_kwh
    ).annual_gross


def without_changes_of(day: date, deals: Sequence[Deal]) -> list[Deal]:
    return [replace(deal, steps=[step for step in deal.steps if step.first_day != day]) for deal in deals]


def letter_facts(
    announcement: Announcement, *, contract: Contract, deals: Sequence[Deal], meter: MeterSetup
) -> dict[str, Any]:
    """Return cause and extent, old and new components and the supplier's share.

    § 41 Abs. 5 and § 41b Abs. 4 EnWG, § 5 Abs. 2 StromGVV. `deals` already include the change.
    """
    day, kwh = announcement.first_day, contract.annual_kwh
    deal = [deal_on(deals, day)]
    old, new = (deal[0].prices(on, meter=meter, annual_kwh=kwh) for on in (day - ONE_DAY, day))
    before, after = (annual_gross(contract, deal, on=on, meter=meter) for on in (day - ONE_DAY, day))
    return {
        "first_day": day,
        "last_old_day": day - ONE_DAY,
        "tariff_name": new.sheet.name,
        "reasons": [change.reason for change in announcement.changes],
        "may_terminate": announcement.may_terminate,
        "passes_on_fall": all(change.passes_on_fall for change in announcement.changes),
        **_compared(old, new, contract.options.metered_load),
        "vat_percent": new.vat_percent,
        "annual_kwh": kwh,
        "annual_before": before,
        "annual_after": after,
        "supplier_percent": _supplier_percent(old, new, kwh),
        "provisional": bool(new.provisional),
        "dynamic": new.sheet.is_dynamic,
        "banded": bool(new.sheet.band),
    }


@lru_cache(maxsize=256)
def _compared(old: Prices, new: Prices, with_demand: bool) -> dict[str, object]:
    prices, parts = [], []
    for (text, unit, was), (_, _, price) in zip(
        *(quotes.compositions(side, with_demand=with_demand) for side in (old, new)), strict=False
    ):
        name = text.removesuffix(quotes.DYNAMIC_NOTE)
        shown = {"unit": UNITS[unit], "places": 3 if unit == "ct/kWh" else 2}
        prices.append(
            {
                "text": name,
                "old_net": was.net,
                "new_net": price.net,
                "old_gross": was.gross(old.vat_percent),
                "new_gross": price.gross(new.vat_percent),
                "old_share": was.parts[SUPPLIER],
                "new_share": price.parts[SUPPLIER],
                **shown,
            }
        )
        parts += [
            {"text": f"{name}: {label}", "old": was.parts[label], "new": value, **shown}
            for label, value in price.parts.items()
            if value or was.parts[label]
        ]
    return {"prices": prices, "parts": parts}


def _supplier_percent(old: Prices, new: Prices, annual_kwh: Decimal) -> Decimal | None:
    """Return how much of the change in a year's net cost goes to procurement and sales."""
    register, own, whole = new.registers[0], NOTHING, NOTHING
    for was, price, times in (
        (old.energy[register], new.energy[register], annual_kwh / 100),
        (old.base, new.base, 1),
    ):
        own += (price.parts[SUPPLIER] - was.parts[SUPPLIER]) * times
        whole += (price.exact - was.exact) * times
    return rounded(100 * own / whole, Decimal("0.1")) if whole else None
