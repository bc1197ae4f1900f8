"""Estimates what one register counts in a time for which nobody read it (§ 40a Abs. 2 EnWG)."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from lieferwerk.metering.habits import PARTS, USUAL, Deviations, expected_ratios
from lieferwerk.metering.shares import scaled, weight_of, year_later
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.profiles import Profile

YEAR, MONTH, SHORTEST_SAMPLE = timedelta(days=365), timedelta(days=30), timedelta(days=25)
HALF_YEAR_DAYS = 181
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
    *,
    history: Sequence[Sample],
    first_day: date,
    end: date,
    profile: Profile,
    annual_wh: int,
    deviations: Deviations = USUAL,
) -> Forecast:
    """Follow the customer's own level and seasons, where the readings are close enough to show them."""
    plain = by_profile(history=history, first_day=first_day, end=end, profile=profile, annual_wh=annual_wh)
    samples = _by_month([sample for sample in history if sample.end > history[-1].end - 3 * YEAR])
    recent = last_year_of(samples)
    level_wh = sum(sample.wh for sample in recent)
    if len(recent) < 2 or level_wh <= 0:
        return Forecast(plain, plain)
    level_weight = sum(weight_of(profile, sample.first_day, sample.end) for sample in recent)
    ratios = [
        scaled(PARTS * max(wh, 0), level_weight, level_wh * weight_of(profile, a, b)) for a, b, wh in samples
    ]
    count = max((end - first_day) // MONTH, 1)
    months = tuple(
        pairwise(first_day + (end - first_day).days * n // count * ONE_DAY for n in range(count + 1))
    )
    expected = expected_ratios(tuple(sample[:2] for sample in samples), ratios, months, deviations)
    weight = sum(ratio * weight_of(profile, *month) for ratio, month in zip(expected, months, strict=True))
    wh = scaled(level_wh, weight, level_weight * PARTS)
    # A few months say little of a long time ahead, so the standard profile keeps a share there.
    known_days, wanted_days = sum((b - a).days for a, b, _ in samples), (end - first_day).days
    wh = plain + scaled(wh - plain, min(known_days, wanted_days), wanted_days)
    # Over a whole year the seasons cancel out, and last year's total is then the better guide.
    if known_days >= YEAR.days:
        days_short = min(max(YEAR.days - wanted_days, 0), HALF_YEAR_DAYS)
        wh = plain + scaled(wh - plain, days_short, HALF_YEAR_DAYS)
    return Forecast(wh, plain, _between(samples, first_day - YEAR, end - YEAR, profile))


def _by_month(history: Sequence[Sample]) -> list[Sample]:
    """Join neighbouring samples, from the latest back, until each is about a month long."""
    joined: list[Sample] = []
    for sample in reversed(history):
        later = joined[-1] if joined else None
        if later and later.first_day == sample.end and later.end - later.first_day < SHORTEST_SAMPLE:
            joined[-1] = Sample(sample.first_day, later.end, sample.wh + later.wh)
        else:
            joined.append(sample)
    # A stray day or two would count like a month.
    return [
        sample for sample in reversed(joined) if (sample.end - sample.first_day).days >= TRUSTED_AFTER_DAYS
    ]


def _between(samples: Sequence[Sample], first_day: date, end: date, profile: Profile) -> int | None:
    """Return the consumption of a time, if the samples cover it."""
    parts = [(sample, max(sample.first_day, first_day), min(sample.end, end)) for sample in samples]
    if sum(max((b - a).days, 0) for _, a, b in parts) < (end - first_day).days:
        return None
    return sum(scaled(s.wh, weight_of(profile, a, b), weight_of(profile, *s[:2])) for s, a, b in parts)
