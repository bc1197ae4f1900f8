"""Is a reading possible, is it usual, and if not, what was probably meant?"""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

from lieferwerk.metering.estimation import YEAR, Sample, by_profile
from lieferwerk.metering.expectation import Expectation
from lieferwerk.metering.location import ONE_REGISTER, Counts, Installation, Location, Point
from lieferwerk.metering.shares import KWH

Finding = Literal["too-high", "slipped-digit", "swapped-registers"]

SMALLEST_EXCESS_WH = 50 * KWH
"""Over a few days, double the usual is an ordinary washing day."""
SHARE_KNOWN_AFTER_DAYS = 56
SWAP_SHIFT_PERCENT, SWAP_FIT_PERCENT = 25, 10


class Doubt(NamedTuple):
    finding: Finding
    likely: Counts | None = None


def usual_wh(location: Location, meter: Installation, *, first_day: date, end: date) -> int:
    """Return the usual consumption between two boundaries. Every reading pays for this, so it is plain."""
    supply = location.supply_before(end)
    first = last = None
    for point in meter.points:
        if supply.first_day <= point.day <= first_day:
            first, last = point if first is None or point.day <= first_day - YEAR else first, point
    history = []
    if first and last and first.day < last.day:
        history = [Sample(first.day, last.day, _used_wh(meter, first.counts, last.counts))]
    return by_profile(
        history=history, first_day=first_day, end=end, profile=supply.profile, annual_wh=supply.annual_wh
    )


def runs_forward(location: Location, meter: Installation, earlier: Point, later: Point) -> bool:
    """A register that shows less has rolled over only if that makes for a believable consumption."""
    fallen = [b - a for a, b in zip(earlier.counts, later.counts, strict=True) if b < a]
    if not fallen or (modulus := meter.modulus) is None:
        return not fallen
    usual = meter.count_for(usual_wh(location, meter, first_day=earlier.day, end=later.day))
    return modulus + max(fallen) <= min(max(modulus // 10, 3 * usual), modulus * 3 // 4)


def doubt_about(location: Location, meter: Installation, before: Point, point: Point) -> Doubt | None:
    """Judge a reading that runs forward. More than double the usual is § 17 Abs. 1 StromGVV's measure."""
    used = _used_wh(meter, before.counts, point.counts)
    usual = usual_wh(location, meter, first_day=before.day, end=point.day)
    if is_excessive(used, usual) and is_excessive(used, expected_wh(location, before.day, point.day)):
        return likely_slip(location, meter, before, point) or Doubt("too-high")
    if len(point.counts) == 2 and _looks_swapped(meter, before, point):
        return Doubt("swapped-registers", point.counts[::-1])
    return None


def likely_slip(location: Location, meter: Installation, before: Point, point: Point) -> Doubt | None:
    """Return the typing error that turns the reading into about the usual consumption, if there is one."""
    usual = expected_wh(location, before.day, point.day)
    fitting = []
    for doubt in _slips(before.counts, point.counts):
        assert doubt.likely is not None
        if max(doubt.likely) < (meter.modulus or max(doubt.likely) + 1) and runs_forward(
            location, meter, before, point._replace(counts=doubt.likely)
        ):
            used = _used_wh(meter, before.counts, doubt.likely)
            if used >= usual // 3 and not is_excessive(used, usual):
                fitting.append((abs(used - usual), doubt))
    return min(fitting)[1] if fitting else None


def _slips(before: Counts, counts: Counts) -> Iterator[Doubt]:
    if len(counts) == 2:
        yield Doubt("swapped-registers", counts[::-1])
    for power in (10, 100, 1000):
        yield Doubt("slipped-digit", tuple(count // power for count in counts))
    for place, count in enumerate(counts):
        # Almost any lower value is one digit off a usual one, so only a lost digit excuses it.
        others = [count * 10] if count < before[place] else _shorter_or_turned(count)
        for other in others:
            yield Doubt("slipped-digit", (*counts[:place], other, *counts[place + 1 :]))


def _shorter_or_turned(count: int) -> list[int]:
    """Return the value with its comma moved, a doubled digit dropped or two neighbours exchanged."""
    digits, fraction = str(count // KWH), count % KWH
    typed = []
    for n in range(len(digits) - 1):
        pair = digits[n] if digits[n] == digits[n + 1] else digits[n + 1] + digits[n]
        typed.append(digits[:n] + pair + digits[n + 2 :])
    return [count // 10, *(int(text) * KWH + fraction for text in typed)]


def _looks_swapped(meter: Installation, before: Point, point: Point) -> bool:
    """Both registers may run forward and still be swapped: then only the swap keeps the usual NT share."""
    first = meter.points[0]
    if (before.day - first.day).days < SHARE_KNOWN_AFTER_DAYS or min(point.counts) < max(before.counts):
        return False
    steps = [(first, before.counts), (before, point.counts), (before, point.counts[::-1])]
    moved = [meter.advance(start.counts, counts) for start, counts in steps]
    if not all(sum(step) for step in moved):
        return False
    usual, given, swapped = (100 * nt // (ht + nt) for ht, nt in moved)
    return abs(given - usual) >= SWAP_SHIFT_PERCENT and abs(swapped - usual) <= SWAP_FIT_PERCENT


def _used_wh(meter: Installation, earlier: Counts, later: Counts) -> int:
    return meter.billable_wh(sum(meter.advance(earlier, later)))


def is_excessive(used_wh: int, usual_wh: int) -> bool:
    return used_wh > usual_wh + max(usual_wh, SMALLEST_EXCESS_WH)


def expected_wh(location: Location, first_day: date, end: date) -> int:
    """Return the full estimate, which knows a heat pump's winter and the meters before this one."""
    supply = location.supply_before(end)
    expectation = Expectation(supply, location.history(supply, until=first_day), nt_percent=0)
    return expectation.between(first_day, end, ONE_REGISTER)["total"]
