"""Who is told of their consumption between invoices, and for which days (§ 40b EnWG)."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from pydantic import Field

from lieferwerk.invoicing.billing import Days, Model
from lieferwerk_shared.domain.days import MONTHS_OF, ONE_DAY, Period, Rhythm, Span, add_months, month_end
from lieferwerk_shared.domain.days import billing_period_end as period_end
from lieferwerk_shared.messages.consumption import Consumption
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.letter_requests import Recipient

TIME_FOR_READINGS = timedelta(days=5)
HISTORY_MONTHS = 36

Obtained = Literal["measured", "projected", "estimated"]


class Row(Days):
    """One interval of a history. Its figure comes from `metering`."""

    kwh: Decimal | None = None
    obtained: Obtained = "measured"


class Reports(Model):
    """The billing information and the history that are under way for one contract."""

    quarterly: bool = False
    scheduled_end: date | None = None
    request_id: str | None = None
    consumption: Consumption | None = None
    history: dict[str, Row] = Field(default_factory=dict)
    """By request id, in order of time."""
    third_party: Recipient | None = None


def how_obtained(consumption: Consumption) -> Obtained:
    if consumption.estimate:
        return "estimated"
    ends = {end for use in consumption.registers for end in (use.start_obtained, use.end_obtained)}
    return "projected" if ends & {"projected", "estimated"} else "measured"


def rhythm_of_information(*, contract: Contract, smart_meter: bool, quarterly: bool) -> Rhythm | None:
    """Return how often information is owed: § 40b Abs. 3 with remote reading, else Abs. 2."""
    if smart_meter:
        return "monthly"
    if contract.customer.delivery == "email":
        return "quarterly" if quarterly else "half-yearly"
    return None


def interval_of(day: date, *, rhythm: Rhythm, contract: Contract) -> Period:
    """Return the interval in which `day` lies. Quarters and halves of a yearly period start with it."""
    months = MONTHS_OF[rhythm]
    if rhythm == "monthly" or (rhythm != "yearly" and contract.choice_on(day).billing != "yearly"):
        last_day = period_end(day, rhythm=rhythm, supply_began=contract.first_day)
        return Period(max(contract.first_day, month_end(add_months(last_day, -months)) + ONE_DAY), last_day)
    interval, count = Period(contract.first_day, Span(months=months).starting(contract.first_day)), 1
    while interval.last_day < day:
        count += 1
        interval = Period(
            interval.last_day + ONE_DAY, Span(months=months * count).starting(contract.first_day)
        )
    return interval


def next_information(*, rhythm: Rhythm, contract: Contract, since: date) -> Period | None:
    """Return the next interval to report on. One that ends with a billing period has its invoice."""
    day = max(contract.first_day, since)
    horizon = add_months(max(day, contract.choices[-1].first_day), 12)
    while day <= horizon:
        interval = interval_of(day, rhythm=rhythm, contract=contract)
        if interval.last_day >= (contract.last_day or date.max):
            break
        billing = contract.choice_on(interval.last_day).billing
        if interval.last_day != period_end(
            interval.last_day, rhythm=billing, supply_began=contract.first_day
        ):
            return interval
        day = interval.last_day + ONE_DAY
    return None


def history_intervals(*, rhythm: Rhythm | None, contract: Contract, today: date) -> list[Period]:
    """Return at least three years of supply, in the intervals of the information (§ 40b Abs. 5 EnWG)."""
    last_day = min(today - ONE_DAY, contract.last_day or date.max)
    day = max(contract.first_day, add_months(last_day + ONE_DAY, -HISTORY_MONTHS))
    intervals: list[Period] = []
    while day <= last_day:
        billing = contract.choice_on(day).billing
        finest = min(billing, rhythm or billing, key=MONTHS_OF.__getitem__)
        whole = interval_of(day, rhythm=finest, contract=contract)
        intervals.append(Period(day if intervals else whole.first_day, min(whole.last_day, last_day)))
        day = whole.last_day + ONE_DAY
    return intervals
