"""Price changes, what a customer has been told of them, and the notice that they need."""

from datetime import date
from decimal import Decimal
from functools import lru_cache

from pydantic import BaseModel

from lieferwerk_shared.domain.days import ONE_DAY, Span, first_of_a_month
from lieferwerk_shared.domain.terms import Terms

NOTICE_BY_STATUTE_FROM = date(2021, 7, 27)
HOUSEHOLD_NOTICE, OTHER_NOTICE, BASIC_SUPPLY_NOTICE = Span(months=1), Span(days=14), Span(days=42)


class Change(BaseModel):
    """An accepted change of one tariff."""

    number: int
    first_day: date
    energy_change_ct: Decimal
    base_change_eur: Decimal
    reason: str
    accepted_on: date
    passes_on_fall: bool = False
    withdrawn: bool = False

    @property
    def only_lowers(self) -> bool:
        """Such a change needs no letter to take effect: notice periods protect the customer alone."""
        return self.energy_change_ct <= 0 and self.base_change_eur <= 0

    def repeats(self, earlier: "Change") -> bool:
        same = ("first_day", "energy_change_ct", "base_change_eur")
        return not earlier.withdrawn and all(getattr(self, name) == getattr(earlier, name) for name in same)


class Notice(BaseModel):
    """A letter that tells one customer of changes, by their numbers."""

    tariff: str
    numbers: list[int]
    first_day: date
    letter_id: str = ""
    arrive_by: date | None
    """The letter is too late after this day. One that only lowers the price is never too late."""
    may_terminate: bool
    sent: bool = False


def notice_periods(*, terms: Terms, household: bool, on: date) -> dict[str, Span]:
    """Return every notice period that must be kept, by the rule that sets it."""
    rules = terms.price_change
    periods = {f"the terms {terms.id}": (not household and rules.notice_non_households) or rules.notice}
    if on >= NOTICE_BY_STATUTE_FROM:
        periods["§ 41 Abs. 5 EnWG"] = HOUSEHOLD_NOTICE if household else OTHER_NOTICE
    if terms.supply == "basic":
        periods["§ 5 Abs. 2 StromGVV"] = BASIC_SUPPLY_NOTICE
    return periods


def earliest_first_day(*, terms: Terms, household: bool, arrival: date) -> date:
    """Return the first of a month before which the whole notice has run (§§ 187, 188 BGB)."""
    periods = notice_periods(terms=terms, household=household, on=arrival).values()
    return first_of_a_month(on_or_after=max(period.after(arrival) for period in periods) + ONE_DAY)


def latest_arrival(*, terms: Terms, household: bool, first_day: date) -> date:
    periods = notice_periods(terms=terms, household=household, on=first_day).values()
    return min(_last_day_to_start(period, first_day) for period in periods)


@lru_cache(maxsize=256)
def _last_day_to_start(notice: Span, first_day: date) -> date:
    # Searched, because a month counted back is not always a month counted forward (§ 188 Abs. 3 BGB).
    day = first_day - ONE_DAY
    while notice.after(day) >= first_day:
        day -= ONE_DAY
    return day


def needs_public_announcement(terms: Terms) -> bool:
    return terms.price_change.public_announcement or terms.supply == "basic"


def goes_by_post(terms: Terms) -> bool:
    return terms.price_change.by_post or terms.supply == "basic"
