"""Energy quantities: which of them counts for which days."""

from collections.abc import Iterable, Sequence
from datetime import date

from lieferwerk.metering.intake import ACCEPTED, Verdict
from lieferwerk.metering.location import Energy, Location, Usage
from lieferwerk.metering.plausibility import expected_wh, is_excessive
from lieferwerk.metering.shares import part_of
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import to_wh
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.messages.readings import QuantitySubmitted


def fault_in(quantity: QuantitySubmitted, *, today: date) -> str | None:
    if quantity.first_day > quantity.last_day:
        return "first_day lies after last_day"
    if quantity.last_day > today:
        return "lies in the future"
    if quantity.correction:
        return None
    if quantity.kwh < 0:
        return "a value is negative"
    return None if 0 <= (quantity.nt_kwh or 0) <= quantity.kwh else "nt_kwh is not a share of kwh"


def usage_of(quantity: QuantitySubmitted) -> Usage:
    wh: Energy = {"total": to_wh(quantity.kwh)}
    if quantity.nt_kwh is not None:
        wh = {"ht": wh["total"] - to_wh(quantity.nt_kwh), "nt": to_wh(quantity.nt_kwh)}
    return Usage(quantity.first_day, quantity.last_day + ONE_DAY, wh)


def uncovered(first_day: date, end: date, usages: Iterable[Usage]) -> list[tuple[date, date]]:
    gaps = []
    for usage in sorted(usages, key=lambda usage: usage.first_day):
        gaps.append((first_day, min(usage.first_day, end)))
        first_day = max(first_day, usage.end)
    return [(a, b) for a, b in [*gaps, (first_day, end)] if a < b]


def covering(
    versions: Sequence[QuantitySubmitted], *, first_day: date, end: date, profile: Profile
) -> list[tuple[Usage, QuantitySubmitted]]:
    """Give each day to the best quantity that covers it: by origin, then by status, then the newest.

    `versions` come oldest first. A quantity that counts for some of its days only is split by profile.
    """
    found: list[tuple[Usage, QuantitySubmitted]] = []
    ranked = sorted(versions, key=lambda q: (q.origin != "grid-operator", q.status == "measured"))
    for quantity in reversed(ranked):
        whole = usage_of(quantity)
        free = uncovered(max(first_day, whole.first_day), min(end, whole.end), (usage for usage, _ in found))
        found += [(part_of(whole, a, b, profile), quantity) for a, b in free]
    return sorted(found, key=lambda pair: pair[0].first_day)


def judge(location: Location, quantity: QuantitySubmitted) -> Verdict:
    """A quantity comes from an operator, so an unusual one counts and is flagged."""
    usage = usage_of(quantity)
    if is_excessive(sum(usage.wh.values()), expected_wh(location, usage.first_day, usage.end)):
        return Verdict("accepted", "unusual: more than double the usual consumption")
    return ACCEPTED
