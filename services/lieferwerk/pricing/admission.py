"""Whether a submitted price change may go ahead."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lieferwerk.pricing.book import Book
from lieferwerk.pricing.changes import Change, earliest_first_day, notice_periods
from lieferwerk.pricing.deals import sheet_deal
from lieferwerk.pricing.prices import REGISTERS, MeterSetup
from lieferwerk.pricing.quotes import energy_price
from lieferwerk.pricing.sheets import NOTHING, PriceSheet
from lieferwerk_shared.domain.calendars import Post
from lieferwerk_shared.domain.money import LARGEST
from lieferwerk_shared.domain.terms import Terms

SUBSTITUTE_SUPPLY_DAYS = (1, 15)


class Objection(NamedTuple):
    reason: str
    earliest_first_day: date | None = None


def objection(
    change: Change, *, book: Book, tariff: str, accepted: Sequence[Change], post: Post
) -> Objection | None:
    """Say why a change is refused; None if it is lawful."""
    sheet = book.sheets[tariff]
    if change.passes_on_fall:
        found = _to_passing_on(change, sheet)
    else:
        found = _to_the_day(change, sheet=sheet, terms=book.terms[sheet.terms], post=post)
    if found:
        return found
    if not (change.energy_change_ct or change.base_change_eur):
        return Objection("give energy_change_ct or base_change_eur: nothing would change")
    if not change.reason:
        return Objection("give a reason: the letter must name the cause (§ 41 Abs. 5 EnWG)")
    if change.first_day <= sheet.valid_from:
        return Objection(f"the tariff starts on {sheet.valid_from}; until then, edit its file")
    deal = sheet_deal(book, tariff, changes=[*accepted, change], first_day=change.first_day)
    day = deal.stay.due_day(change) or change.first_day
    for annual_kwh in (NOTHING, *(band.up_to_kwh for band in sheet.band), LARGEST):
        prices = deal.prices(day, meter=MeterSetup(), annual_kwh=annual_kwh)
        if min(prices.base.net, *(energy_price(prices, register).net for register in REGISTERS)) < 0:
            return Objection("a price would fall below zero")
    return None


def _to_passing_on(change: Change, sheet: PriceSheet) -> Objection | None:
    if sheet.regime != "general":
        return Objection("passes_on_fall: in this tariff a fall passes through by itself")
    if not change.only_lowers:
        return Objection("passes_on_fall: only a reduction needs no notice (§ 41 Abs. 6 EnWG)")
    return None if change.first_day.day == 1 else Objection("a price change starts on the first of a month")


def _to_the_day(change: Change, *, sheet: PriceSheet, terms: Terms, post: Post) -> Objection | None:
    first_day, today = change.first_day, change.accepted_on
    if sheet.customers == "substitute":
        coming = (today + timedelta(days=n) for n in range(1, 32))
        earliest = next(day for day in coming if day.day in SUBSTITUTE_SUPPLY_DAYS)
        if first_day >= earliest and first_day.day in SUBSTITUTE_SUPPLY_DAYS:
            return None
        cause = "prices of substitute supply change on a coming 1st or 15th (§ 38 Abs. 3 EnWG)"
    else:
        household, arrival = sheet.for_households, post.arrival(today)
        earliest = earliest_first_day(terms=terms, household=household, arrival=arrival)
        periods = notice_periods(terms=terms, household=household, on=arrival)
        rule = max(periods, key=lambda rule: periods[rule].after(arrival))
        if first_day.day != 1:
            cause = "a price change starts on the first of a month"
        elif first_day < earliest:
            cause = (
                f"a letter sent today arrives on {arrival}, too late for a notice of {periods[rule]} ({rule})"
            )
        else:
            return None
    return Objection(f"{cause}; the earliest lawful first_day is {earliest}", earliest)
