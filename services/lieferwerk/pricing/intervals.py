"""Quarter hours, numbered since 1970 so that a clock change is no special case, and exact sums over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lieferwerk_shared.domain.days import BERLIN, ONE_DAY, Period, at
from lieferwerk_shared.domain.tariffs import Window
from lieferwerk_shared.messages.consumption import Curve

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
SLOT_MINUTES = 15
SLOTS_A_DAY = 96
_SLOT = timedelta(minutes=SLOT_MINUTES)
_EPOCH = datetime.fromisoformat("1970-01-01T00:00Z")
_A_MONDAY = at(date(2024, 1, 1))


def slot_of(moment: datetime) -> int:
    return (moment - _EPOCH) // _SLOT


def start_of(slot: int) -> datetime:
    return (_EPOCH + slot * _SLOT).astimezone(BERLIN)


def slots_of(period: Period) -> range:
    return range(slot_of(at(period.first_day)), slot_of(at(period.last_day + ONE_DAY)))


def exact_dot(left: Integers, right: Integers) -> int:
    """Return the sum of the products. Where 64 bits might overflow, Python's integers take over."""
    if int(np.abs(left).max()) * int(np.abs(right).max()) * len(left) < 2**63:
        return int(left @ right)
    return sum(a * b for a, b in zip(left.tolist(), right.tolist(), strict=True))


@cache
def week_mask(windows: Sequence[Window]) -> Mask:
    """Say for each quarter hour of a week, from Monday 00:00, whether it lies in one of the windows."""
    moments = (_A_MONDAY + n * _SLOT for n in range(7 * SLOTS_A_DAY))
    return np.array([any(moment in window for window in windows) for moment in moments])


@lru_cache(maxsize=2048)
def _positions_in_week(day: date) -> Integers:
    slots = slots_of(Period(day, day))
    clock: Sequence[int] = range(SLOTS_A_DAY)
    if len(slots) != SLOTS_A_DAY:
        clock = [(moment.hour * 60 + moment.minute) // SLOT_MINUTES for moment in map(start_of, slots)]
    return np.array(clock, dtype=np.int64) + day.weekday() * SLOTS_A_DAY


def inside(windows: Sequence[Window], period: Period) -> Mask:
    """Say for each quarter hour of the period whether the clock on the wall shows a time in a window."""
    return week_mask(windows).take(np.concatenate([_positions_in_week(day) for day in period]))


@dataclass(frozen=True, slots=True)
class Load:
    """Wh for each quarter hour."""

    first_slot: int
    wh: Integers

    @classmethod
    def of(cls, curve: Curve, period: Period) -> Self | None:
        """Return None unless the curve covers the period in quarter hours."""
        first_slot, wanted = slot_of(curve.start), slots_of(period)
        if curve.minutes != SLOT_MINUTES or not first_slot <= wanted.start <= wanted.stop <= first_slot + len(
            curve.wh
        ):
            return None
        return cls(first_slot, np.fromiter(curve.wh, np.int64, len(curve.wh)))

    def during(self, period: Period) -> Integers:
        slots = slots_of(period)
        return self.wh[slots.start - self.first_slot : slots.stop - self.first_slot]
