"""Which days are billed next, and by when (§§ 40b Abs. 1 and 40c Abs. 2 EnWG)."""

from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from lieferwerk.invoicing.billing import Billing, Draft, Kind
from lieferwerk_shared.domain.calendars import Post
from lieferwerk_shared.domain.days import ONE_DAY, Rhythm, Span, billing_period_end
from lieferwerk_shared.messages.contracts import Contract

TIME_TO_BILL = Span(days=42)
TIME_TO_BILL_MONTHLY = Span(days=21)
WARNING = timedelta(days=3)
TIME_FOR_OLD_READINGS = timedelta(days=7)

# A bill run asks about the same few days for every contract.
_period_end = lru_cache(maxsize=4096)(billing_period_end)


def first_unbilled_day(*, contract: Contract, billing: Billing) -> date:
    return billing.billed[-1].last_day + ONE_DAY if billing.billed else contract.first_day


def next_period(*, contract: Contract, billing: Billing) -> Draft | None:
    """Return the first period without an invoice, over or not. There is none after the final one."""
    first_day = first_unbilled_day(contract=contract, billing=billing)
    if contract.last_day and first_day > contract.last_day:
        return None
    last_day = _regular_end(contract, first_day)
    kind: Kind = "periodic"
    if contract.last_day and contract.last_day <= last_day:
        last_day, kind = contract.last_day, "final"
    if wishes := [day for day in billing.interim_days if first_day <= day < last_day]:
        last_day, kind = min(wishes), "interim"
    return Draft(first_day=first_day, last_day=last_day, kind=kind)


def _regular_end(contract: Contract, first_day: date) -> date:
    """An invoice names one tariff (§ 40 Abs. 2 Nr. 13 EnWG), so a new tariff or rhythm ends a period."""
    rhythm = contract.choice_on(first_day).billing
    ends = [_period_end(first_day, rhythm=rhythm, supply_began=contract.first_day)]
    for old, new in pairwise(contract.choices):
        changes = (old.tariff, old.billing, old.supply) != (new.tariff, new.billing, new.supply)
        if changes and new.first_day > first_day:
            ends.append(new.first_day - ONE_DAY)
    return min(ends)


def wait_until(*, last_day: date, wait_days: int, days_known_since: date) -> date:
    """Return the day of the estimate. A period that was over before we knew of it still gets a week."""
    return max(last_day + timedelta(days=wait_days), days_known_since + TIME_FOR_OLD_READINGS)


def deadline(*, last_day: date, rhythm: Rhythm) -> date:
    """Return the day by which the customer must have the invoice (§ 40c Abs. 2 EnWG)."""
    return (TIME_TO_BILL_MONTHLY if rhythm == "monthly" else TIME_TO_BILL).after(last_day)


@lru_cache(maxsize=1024)
def warning_day(*, deadline: date, post: Post, estimated_on: date) -> date:
    """Return the day on which a missing invoice needs a clerk: never while it merely waits for a reading."""
    return max(post.last_sending_day(arriving_by=deadline) - WARNING, estimated_on + ONE_DAY)


def is_extra_invoice(*, draft: Draft, contract: Contract) -> bool:
    """Say whether only a shorter rhythm causes this invoice. One a year is free (§ 40b Abs. 1 EnWG)."""
    rhythm = contract.choice_on(draft.first_day).billing
    regular_end = _period_end(draft.first_day, rhythm=rhythm, supply_began=contract.first_day)
    by_rhythm = draft.kind == "periodic" and rhythm != "yearly" and draft.last_day == regular_end
    return by_rhythm and draft.last_day.month != 12
