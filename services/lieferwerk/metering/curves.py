"""Load curves: whole Wh for each quarter hour, kept a day at a time, with gaps filled for billing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lieferwerk.metering.shares import scaled, spread
from lieferwerk_shared.domain.days import BERLIN, ONE_DAY, Period, at, day_of
from lieferwerk_shared.domain.money import ZERO, to_wh
from lieferwerk_shared.domain.profiles import Profile, day_shape, day_type, day_weight
from lieferwerk_shared.domain.tariffs import OffPeak
from lieferwerk_shared.messages.readings import CurveSubmitted

Integers = NDArray[np.int64]

QUARTER_S = 900
LENGTHS_MINUTES = (1, 3, 5, 15, 30, 60)
LARGEST_KWH = Decimal(250_000)
# In order of rank. `FILLED` is a substitute of our own and is never stored.
GAP, PROVISIONAL, FILLED, SUBSTITUTE, MEASURED = range(5)
_CODES = {"provisional": PROVISIONAL, "substitute": SUBSTITUTE, "measured": MEASURED, None: MEASURED}
LONGEST_INTERPOLATED = 8
"""Two hours; a longer gap takes the values of a comparable day."""
COMPARABLE_WITHIN_DAYS = 28
_STORED = np.dtype("<u4")


class PackedDay(NamedTuple):
    """One version of a day: four bytes of energy and one of status for each of its 92, 96 or 100 values."""

    day: date
    wh: bytes
    status: bytes

    def with_losses(self, percent: Decimal) -> "PackedDay":
        running = np.frombuffer(self.wh, _STORED).cumsum().tolist()
        raised = [to_wh(wh * (100 + percent) / 100_000) for wh in running]
        return self._replace(wh=np.diff(raised, prepend=0).astype(_STORED).tobytes())


@lru_cache(maxsize=8192)
def quarter_at(day: date) -> int:
    """Return the number of the day's first quarter hour, counted from 1970."""
    return int(at(day).timestamp()) // QUARTER_S


def _moments(day: date) -> list[datetime]:
    quarters = range(quarter_at(day), quarter_at(day + ONE_DAY))
    return [datetime.fromtimestamp(quarter * QUARTER_S, BERLIN) for quarter in quarters]


@lru_cache(maxsize=4096)
def _clock_face(day: date) -> Integers:
    return np.array([moment.hour * 4 + moment.minute // 15 for moment in _moments(day)])


@lru_cache(maxsize=4096)
def _profile_weights(profile: Profile, day: date) -> Integers:
    shape = np.array(day_shape(profile, day), dtype=np.int64)
    weights: Integers = np.maximum(shape * day_weight(profile, day) // shape.sum(), 1)[_clock_face(day)]
    return weights


@lru_cache(maxsize=4096)
def off_peak_mask(off_peak: OffPeak, day: date) -> NDArray[np.bool_]:
    return np.array([moment in off_peak for moment in _moments(day)])


def last_day_of(curve: CurveSubmitted) -> date:
    given = max((n for n, kwh in enumerate(curve.kwh) if kwh is not None), default=0)
    return day_of(curve.start.astimezone(UTC) + timedelta(minutes=curve.minutes * given))


def fault_in(curve: CurveSubmitted, *, today: date) -> str | None:
    values = [kwh for kwh in curve.kwh if kwh is not None]
    if curve.minutes not in LENGTHS_MINUTES:
        return f"minutes must be one of {', '.join(map(str, LENGTHS_MINUTES))}"
    if curve.start.microsecond or int(curve.start.timestamp()) % (60 * min(curve.minutes, 15)):
        return "start does not lie on the grid of its intervals"
    if curve.status is not None and len(curve.status) != len(curve.kwh):
        return f"status has {len(curve.status)} entries for {len(curve.kwh)} values"
    if not values:
        return "holds no value"
    if min(values) < 0:
        return "a value is negative"
    if max(values) > LARGEST_KWH:
        return f"a value exceeds {LARGEST_KWH} kWh"
    return "lies in the future" if last_day_of(curve) > today else None


def packed_days(curve: CurveSubmitted) -> Iterator[PackedDay]:
    """Cut a curve that has no fault into days of quarter hours."""
    # Rounding the running total keeps the sum right where values have more places than Wh.
    running = np.array([to_wh(kwh) for kwh in accumulate((v or ZERO for v in curve.kwh), initial=ZERO)])
    words = curve.status or [None] * len(curve.kwh)
    status = np.array([GAP if kwh is None else _CODES[w] for kwh, w in zip(curve.kwh, words, strict=True)])
    first, lead_s = divmod(int(curve.start.timestamp()), QUARTER_S)
    wh, status = _in_quarter_hours(np.diff(running), status, curve.minutes, lead_s // 60)
    for day in Period(day_of(curve.start), last_day_of(curve)):
        begin, stop = quarter_at(day) - first, quarter_at(day + ONE_DAY) - first
        margins = max(-begin, 0), max(stop - len(wh), 0)
        day_wh, day_status = (np.pad(values[max(begin, 0) : stop], margins) for values in (wh, status))
        if day_status.any():
            yield PackedDay(day, day_wh.astype(_STORED).tobytes(), day_status.astype(np.uint8).tobytes())


def _in_quarter_hours(wh: Integers, status: Integers, minutes: int, lead: int) -> tuple[Integers, Integers]:
    if minutes >= 15:
        parts = minutes // 15
        return ((wh[:, None] + np.arange(parts)) // parts).ravel(), status.repeat(parts)
    parts = 15 // minutes
    margins = lead // minutes, -(lead // minutes + len(wh)) % parts
    wh, status = (np.pad(values, margins).reshape(-1, parts) for values in (wh, status))
    return wh.sum(axis=1), status.min(axis=1)


@dataclass
class Load:
    """The quarter hours of some whole days."""

    first_day: date
    end: date
    wh: Integers
    status: Integers

    @classmethod
    def merged(cls, first_day: date, end: date, versions: Iterable[PackedDay]) -> "Load":
        """Lay versions over each other, the oldest first. A newer value never replaces a better one."""
        size = quarter_at(end) - quarter_at(first_day)
        load = cls(first_day, end, np.zeros(size, np.int64), np.zeros(size, np.int64))
        for version in versions:
            if first_day <= version.day < end:
                part, status = load.slice_of(version.day), np.frombuffer(version.status, np.uint8)
                better = status >= load.status[part]
                load.wh[part][better] = np.frombuffer(version.wh, _STORED)[better]
                load.status[part][better] = status[better]
        load.wh[load.missing] = 0
        return load

    @property
    def days(self) -> Period:
        return Period(self.first_day, self.end - ONE_DAY)

    @property
    def missing(self) -> NDArray[np.bool_]:
        """A provisional value is never billed, so it counts as a gap."""
        return self.status <= PROVISIONAL

    def slice_of(self, first_day: date, end: date | None = None) -> slice:
        origin = quarter_at(self.first_day)
        return slice(quarter_at(first_day) - origin, quarter_at(end or first_day + ONE_DAY) - origin)

    def gaps(self) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(self.missing, prepend=False, append=False)).tolist()
        return list(zip(edges[::2], edges[1::2], strict=True))

    def is_final(self) -> bool:
        """Say whether it reaches its end, with short gaps at most and nothing provisional."""
        short = all(stop - begin <= LONGEST_INTERPOLATED for begin, stop in self.gaps())
        return short and not self.missing[-1] and not (self.status == PROVISIONAL).any()

    def weights(self, profile: Profile) -> Integers:
        return np.concatenate([_profile_weights(profile, day) for day in self.days])

    def fill(self, *, profile: Profile, expected_wh: int, total_wh: int | None = None) -> None:
        """Fill each gap and mark it. Where readings tell the `total_wh`, the gaps get the rest."""
        gaps, weights = self.missing, self.weights(profile)
        known, known_wh = ~gaps, int(self.wh.sum())
        for begin, stop in self.gaps():
            if stop - begin <= LONGEST_INTERPOLATED and begin > 0 and stop < len(self.wh):
                left, right, steps = int(self.wh[begin - 1]), int(self.wh[stop]), stop - begin + 1
                self.wh[begin:stop] = [left + scaled(right - left, n, steps) for n in range(1, steps)]
                self.status[begin:stop] = FILLED
        for day in self.days:
            self._copy_comparable_day(day, known)
        if (rest := self.missing).any():
            own = known.sum() >= len(_clock_face(self.first_day))
            level = (known_wh, int(weights[known].sum())) if own else (expected_wh, int(weights.sum()))
            self.wh[rest] = spread(scaled(int(weights[rest].sum()), *level), weights[rest].tolist())
        self.status[gaps] = FILLED
        if total_wh is not None and gaps.any():
            shape = self.wh[gaps] if self.wh[gaps].any() else weights[gaps]
            self.wh[gaps] = spread(max(total_wh - known_wh, 0), shape.tolist())

    def _copy_comparable_day(self, day: date, known: NDArray[np.bool_]) -> None:
        """Take the same times of the nearest day of the same type, the earlier of two."""
        part = self.slice_of(day)
        wanted = self.status[part] <= PROVISIONAL
        if not wanted.any() or not known.any():
            return
        times = _clock_face(day)[wanted]
        for distance in range(1, COMPARABLE_WITHIN_DAYS + 1):
            for other in (day - distance * ONE_DAY, day + distance * ONE_DAY):
                if other in self.days and day_type(other) == day_type(day) and len(_clock_face(other)) == 96:
                    source = self.slice_of(other)
                    if known[source][times].all():
                        self.wh[part][wanted] = self.wh[source][times]
                        self.status[part][wanted] = FILLED
                        return

    def rescale(self, first_day: date, end: date, *, wh: int, profile: Profile) -> None:
        """Make some days add up to `wh`, keeping their shape."""
        part = self.slice_of(first_day, end)
        if int(self.wh[part].sum()) != wh:
            shape = self.wh[part] if self.wh[part].any() else self.weights(profile)[part]
            self.wh[part] = spread(wh, shape.tolist())
