"""Shares energy out over time by load profile, in exact integers."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import accumulate, pairwise

from lieferwerk.metering.location import Energy, Usage
from lieferwerk_shared.domain.days import ONE_DAY, Period, Span
from lieferwerk_shared.domain.profiles import Profile, weight

KWH = 1000
_YEAR = Span(months=12)


@lru_cache(maxsize=16_384)
def weight_of(profile: Profile, first_day: date, end: date) -> int:
    return weight(profile, Period(first_day, end - ONE_DAY)) if first_day < end else 0


@lru_cache(maxsize=4096)
def year_later(day: date) -> date:
    return _YEAR.starting(day) + ONE_DAY


def scaled(amount: int, numerator: int, denominator: int, *, step: int = 1) -> int:
    """Return amount × numerator ÷ denominator, rounded half away from zero to a multiple of `step`."""
    product, divisor = amount * numerator, denominator * step
    steps = (2 * abs(product) + divisor) // (2 * divisor)
    return step * (steps if product >= 0 else -steps)


def spread(amount: int, weights: Sequence[int]) -> list[int]:
    """Share an amount out by weight, so that the shares add up to it exactly."""
    total = sum(weights)
    reached = (scaled(amount, running, total) for running in accumulate(weights, initial=0))
    return [later - earlier for earlier, later in pairwise(reached)]


def part_of(usage: Usage, first_day: date, end: date, profile: Profile) -> Usage:
    """Cut a part out. Each cut falls on whole kWh counted from the start, so neighbouring parts add up."""
    first_day, end = max(first_day, usage.first_day), min(end, usage.end)
    whole = weight_of(profile, usage.first_day, usage.end)

    def until(day: date, wh: int) -> int:
        share = scaled(wh, weight_of(profile, usage.first_day, day), whole, step=KWH)
        return wh if day == usage.end or abs(share) > abs(wh) else share

    return Usage(first_day, end, {r: until(end, wh) - until(first_day, wh) for r, wh in usage.wh.items()})


def total_of(energies: Iterable[Energy]) -> Energy:
    total: Energy = {}
    for energy in energies:
        for register, wh in energy.items():
            total[register] = total.get(register, 0) + wh
    return total


def in_whole_kwh(wh: int) -> int:
    return scaled(wh, 1, 1, step=KWH)
