"""Estimates what one register counts in a time for which nobody read it (§ 40a Abs. 2 EnWG)."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lieferwerk.metering.shares import scaled, weight_of, year_later
from lieferwerk_shared.domain.profiles import Profile

YEAR = timedelta(days=365)
TRUSTED_AFTER_DAYS = 14
"""A shorter history is blended with the annual consumption that the contract states."""


class Sample(NamedTuple):
    first_day: date
    end: date
    wh: int


class Forecast(NamedTuple):
    wh: int
    by_profile_wh: int
    """What the standard profile alone gives."""
    last_year_wh: int | None = None
    """What the same days took a year earlier, where the readings tell."""


def last_year_of(history: Sequence[Sample]) -> list[Sample]:
    """Return the fewest latest samples that reach back a year."""
    return [sample for sample in history if sample.end > history[-1].end - YEAR]


def by_profile(
    *, history: Sequence[Sample], first_day: date, end: date, profile: Profile, annual_wh: int
) -> int:
    """Scale the last year of the history, or else the annual consumption, by the standard profile."""
    target = weight_of(profile, first_day, end)
    recent = last_year_of(history)
    days = min(sum((sample.end - sample.first_day).days for sample in recent), TRUSTED_AFTER_DAYS)
    own = stated = 0
    if days:
        known = sum(weight_of(profile, sample.first_day, sample.end) for sample in recent)
        own = scaled(sum(sample.wh for sample in recent), target, known)
    if days < TRUSTED_AFTER_DAYS:
        stated = scaled(annual_wh, target, weight_of(profile, first_day, year_later(first_day)))
    return stated + scaled(own - stated, days, TRUSTED_AFTER_DAYS)


def forecast(
    *, history: Sequence[Sample], first_day: date, end: date, profile: Profile, annual_wh: int
) -> Forecast:
    plain = by_profile(history=history, first_day=first_day, end=end, profile=profile, annual_wh=annual_wh)
    return Forecast(plain, plain)
