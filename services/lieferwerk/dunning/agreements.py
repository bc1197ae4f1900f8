"""The rates of an Abwendungsvereinbarung or a payment plan."""

import math
from datetime import date
from decimal import ROUND_DOWN, Decimal

from lieferwerk.dunning.law import Law
from lieferwerk_shared.domain.calendars import Post, WorkingDays
from lieferwerk_shared.domain.days import add_months, first_of_a_month
from lieferwerk_shared.domain.money import CENT
from lieferwerk_shared.messages.account_requests import Rate

LARGE_ARREARS = Decimal("300.00")
LONGEST_PAUSE_MONTHS = 3


def term_in_months(*, arrears: Decimal, law: Law, aimed_rate: Decimal) -> int:
    """Return 6 to 18 months, or 12 to 24 above 300 EUR, by the size of the arrears (§ 41g Abs. 1 EnWG)."""
    shortest, longest = (12, 24) if law.longer_term_for_large_arrears and arrears > LARGE_ARREARS else (6, 18)
    return min(max(math.ceil(arrears / aimed_rate), shortest), longest)


def split(*, arrears: Decimal, months: int) -> list[Decimal]:
    """Return equal rates of at least a cent. The last takes the odd cents."""
    months = min(months, int(arrears / CENT))
    rate = (arrears / months).quantize(CENT, ROUND_DOWN)
    return [rate] * (months - 1) + [arrears - rate * (months - 1)]


def schedule(*, amounts: list[Decimal], wish: date | None, today: date, post: Post) -> list[Rate]:
    """Return monthly rates, none within two weeks of the confirmation's arrival (§ 40c Abs. 1 EnWG)."""
    earliest = post.earliest_due(today)
    first_due = max(wish, earliest) if wish else first_of_a_month(on_or_after=earliest)
    return [
        Rate(due=post.working_days.on_or_after(add_months(first_due, month)), amount=amount)
        for month, amount in enumerate(amounts)
    ]


def paused(*, rates: list[Rate], outstanding: Decimal, months: int, working_days: WorkingDays) -> list[Rate]:
    """Return the unpaid rates, each that many months later (§ 118b Abs. 7 Satz 10 to 12 EnWG)."""
    unpaid = []
    for rate in reversed(rates):
        if amount := min(rate.amount, outstanding):
            unpaid.append(Rate(due=working_days.on_or_after(add_months(rate.due, months)), amount=amount))
            outstanding -= amount
    return unpaid[::-1]
