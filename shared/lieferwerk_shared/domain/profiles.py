"""BDEW standard load profiles, rolled out over the calendar in exact integers.

A rolled-out year does not add up to exactly its nominal energy, so use ratios of weights only.
"""

from collections.abc import Sequence
from datetime import date
from decimal import ROUND_DOWN, Decimal
from functools import cache
from importlib.resources import files
from itertools import accumulate
from typing import Literal

from lieferwerk_shared.domain.calendars import SATURDAY, SUNDAY, public_holidays
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.domain.money import WHOLE, rounded

Profile = Literal["H25", "G25", "L25", "P25", "S25"]
DYNAMISED: tuple[Profile, ...] = ("H25", "P25", "S25")


@cache
def _table() -> dict[tuple[str, int, str], tuple[int, ...]]:
    lines = (files(__package__) / "bdew_profiles.txt").read_text().splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {(profile, int(month), kind): tuple(map(int, wh)) for profile, month, kind, *wh in rows}


def day_type(day: date) -> str:
    """Return WT (working day), SA (Saturday, 24 and 31 December) or FT (Sunday, nationwide holiday)."""
    if day.weekday() == SUNDAY or day in public_holidays(day.year):
        return "FT"
    return "SA" if day.weekday() == SATURDAY or (day.month, day.day) in ((12, 24), (12, 31)) else "WT"


def day_shape(profile: Profile, day: date) -> tuple[int, ...]:
    """Return the weights of the 96 quarter hours on the clock face, relative to each other."""
    return _table()[profile, day.month, day_type(day)]


def day_weight(profile: Profile, day: date) -> int:
    """Return the day's energy in Wh for a nominal 1,000,000 kWh a year."""
    wh = sum(day_shape(profile, day))
    if profile not in DYNAMISED:
        return wh
    t = day.timetuple().tm_yday
    factor_e12 = -392 * t**4 + 320_000 * t**3 - 70_200_000 * t**2 + 2_100_000_000 * t + 1_240_000_000_000
    return (wh * factor_e12 + 10**12 // 2) // 10**12


@cache
def _running_total(profile: Profile, year: int) -> tuple[int, ...]:
    days = Period(date(year, 1, 1), date(year, 12, 31))
    return tuple(accumulate((day_weight(profile, day) for day in days), initial=0))


def weight(profile: Profile, period: Period) -> int:
    """Return the sum of the period's day weights, at a cost that does not depend on its days."""
    total = 0
    for year in range(period.first_day.year, period.last_day.year + 1):
        running, new_year = _running_total(profile, year), date(year, 1, 1)
        start = max(0, (period.first_day - new_year).days)
        end = min(len(running) - 1, (period.last_day - new_year).days + 1)
        total += running[end] - running[start]
    return total


def split(kwh: Decimal, weights: Sequence[int]) -> list[Decimal]:
    """Share `kwh` out by weight, to whole kWh. The last share takes the rest."""
    total, rest, shares = sum(weights), kwh, []
    for part in weights[:-1]:
        share = rounded(kwh * part / total, WHOLE)
        # Rounding up a tiny quantity must not leave a later share with the opposite sign.
        shares.append(share if abs(share) <= abs(rest) else rest.quantize(WHOLE, ROUND_DOWN))
        rest -= shares[-1]
    return [*shares, rest]
