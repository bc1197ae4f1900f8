"""The same days a year earlier: for the invoice's graphic, and as a check before it goes out."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from lieferwerk.invoicing.billing import Billed, total
from lieferwerk_shared.domain.days import ONE_DAY, Period, add_months
from lieferwerk_shared.domain.money import WHOLE, rounded
from lieferwerk_shared.domain.profiles import Profile, weight
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import EarlierUse


def year_before(*, period: Period, billed: Sequence[Billed], contract: Contract) -> EarlierUse | None:
    """Return what is known of those days (§ 40 Abs. 2 Nr. 7 EnWG); a part is cut out by load profile."""
    if not billed and contract.previous_year_kwh is None:
        return None
    wanted = Period(_year_earlier(period.first_day), _year_earlier(period.last_day + ONE_DAY) - ONE_DAY)
    days, kwh = [], Decimal(0)
    for known, known_kwh in _known_use(billed, contract):
        if part := known.overlap(wanted):
            days.append(part)
            kwh += known_kwh if part == known else _scaled(known_kwh, contract.profile, known, part)
    return EarlierUse(first_day=days[0].first_day, last_day=days[-1].last_day, kwh=kwh) if days else None


def more_than_doubled(*, period: Period, kwh: Decimal, earlier: EarlierUse | None, profile: Profile) -> bool:
    """Say whether the customer could withhold payment over this consumption (§ 17 Abs. 1 StromGVV)."""
    if earlier is None:
        return False
    known = Period(earlier.first_day, earlier.last_day)
    if 2 * known.days < period.days:
        return False
    # A leap day does not make two years unlike.
    same_days = period.days - known.days <= 1
    return kwh > 2 * (earlier.kwh if same_days else _scaled(earlier.kwh, profile, known, period))


def _known_use(billed: Sequence[Billed], contract: Contract) -> Iterator[tuple[Period, Decimal]]:
    if contract.previous_year_kwh is not None:
        year = Period(_year_earlier(contract.first_day), contract.first_day - ONE_DAY)
        yield year, contract.previous_year_kwh
    yield from ((invoice.period, total(invoice.kwh)) for invoice in billed)


def _scaled(kwh: Decimal, profile: Profile, known: Period, wanted: Period) -> Decimal:
    return rounded(kwh * weight(profile, wanted) / weight(profile, known), WHOLE)


def _year_earlier(day: date) -> date:
    return add_months(day, -12)
