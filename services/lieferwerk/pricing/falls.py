"""Falls in taxes, levies and grid fees that a general price does not pass on by itself (§ 5a StromGVV)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from lieferwerk.pricing.book import Book
from lieferwerk.pricing.changes import Change
from lieferwerk.pricing.deals import Deal, Stay
from lieferwerk.pricing.prices import ANY_SITE, GRID, SUPPLIER, MeterSetup, Prices, Site
from lieferwerk.pricing.sheets import NOTHING, PriceSheet
from lieferwerk_shared.domain.days import ONE_DAY, Period


def falls(book: Book, sheet: PriceSheet, period: Period) -> Iterator[tuple[date, Decimal]]:
    """Yield each day on which the balance falls, and the largest fall in any grid area, in ct/kWh.

    In basic supply grid fees are no part of the balance. Other terms name them too.
    """
    if sheet.regime != "general":
        return
    left_out = (SUPPLIER, GRID) if book.terms[sheet.terms].supply == "basic" else (SUPPLIER,)
    stay = Stay(sheet, sheet.valid_from)
    deals = [Deal(book, stay, site, ()) for site in (ANY_SITE, *map(Site, book.grids))]
    for day in book.turning_days(Period(max(period.first_day - ONE_DAY, sheet.valid_from), period.last_day)):
        if stay.burdens_as_of(day) == day:
            continue
        pairs = [
            [deal.prices(on, meter=MeterSetup(), annual_kwh=NOTHING) for on in (day - ONE_DAY, day)]
            for deal in deals
        ]
        fall = max(_balance(old, left_out) - _balance(new, left_out) for old, new in pairs)
        # The duty arises only once all of the new year's values are known (§ 5a Abs. 1 Satz 3).
        if fall > 0 and not pairs[0][1].provisional:
            yield day, fall


def is_passed_on(day: date, changes: Sequence[Change]) -> bool:
    """Say whether the energy price has been lowered from that day or a later one."""
    return any(c.energy_change_ct < 0 and c.first_day >= day and not c.withdrawn for c in changes)


def _balance(prices: Prices, left_out: tuple[str, ...]) -> Decimal:
    return sum((ct for label, ct in prices.energy["total"].parts.items() if label not in left_out), NOTHING)
