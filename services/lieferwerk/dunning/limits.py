"""Where law, terms and settings differ, what protects the customer most applies, and is named."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_UP, Decimal
from typing import NamedTuple

from lieferwerk.dunning.case import Subject
from lieferwerk.dunning.law import MINIMUM_ARREARS, Law, law_on
from lieferwerk.dunning.settings import DunningSettings
from lieferwerk_shared.domain.calendars import MARKET_DAYS, Post
from lieferwerk_shared.domain.days import ONE_DAY, Span
from lieferwerk_shared.domain.money import CENT
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.accounts import AccountState
from lieferwerk_shared.messages.contracts import Contract

# The market asks for six. An order that leaves after office hours may count from the next day.
ORDER_LEAD_MARKET_DAYS = 7
LONGEST_DELAY_MARKET_DAYS = 20
"""A cut this long after the announced day would surprise the customer, so it is announced anew."""
THREAT_LOOKS_AHEAD = timedelta(days=100)


@dataclass(frozen=True, slots=True)
class Situation:
    """All that the rules know beside the case."""

    today: date
    contract: Contract
    terms: Terms
    post: Post
    settings: DunningSettings
    next_tenant_from: date | None = None

    @property
    def law(self) -> Law:
        return law_on(self.today, contract=self.contract)

    def laws_until(self, day: date) -> tuple[Law, Law]:
        """A cut must satisfy the law of the day on which it is ordered and of the day on which it is done."""
        return self.law, law_on(max(day, self.today), contract=self.contract)

    def clause(self, name: str) -> str:
        return f"Bedingungen {self.terms.id}: {name}"

    def statute_or_clause(self, citation: str, clause: str = "dunning") -> str:
        return citation or self.clause(clause)


def setting(name: str) -> str:
    return f"Einstellung dunning.{name}"


class Threshold(NamedTuple):
    amount: Decimal | None
    """Missing if it cannot be worked out, which bars a cut."""
    rule: str
    counts_fees: bool = False


class Wait(NamedTuple):
    span: Span
    rule: str


class Deadline(NamedTuple):
    day: date
    rule: str


def household_threshold(
    *, monthly_instalment: Decimal | None, expected_annual_bill: Decimal | None
) -> Decimal | None:
    """Return the least arrears that allow a household to be cut off (§ 41f Abs. 3 EnWG)."""
    if monthly_instalment:
        return max(2 * monthly_instalment, MINIMUM_ARREARS)
    if expected_annual_bill is None:
        return None
    return max((expected_annual_bill / 6).quantize(CENT, ROUND_UP), MINIMUM_ARREARS)


def thresholds(*, account: AccountState, situation: Situation, cut_on: date) -> list[Threshold]:
    """Return every threshold that the arrears must reach, the highest first."""
    full = household_threshold(
        monthly_instalment=account.monthly_instalment, expected_annual_bill=account.expected_annual_bill
    )
    found = [
        Threshold(full if law.twice_the_instalment else law.least_arrears, law.threshold_rule)
        for law in situation.laws_until(cut_on)
    ]
    if situation.settings.full_threshold_on_any_day and situation.contract.customer.household:
        found.append(Threshold(full, setting("full_threshold_on_any_day")))
    terms = situation.terms.dunning
    clause = situation.clause("dunning.least_arrears")
    found.append(Threshold(terms.least_arrears, clause, terms.least_arrears_include_fees))
    found.append(Threshold(situation.settings.smallest_reminder, setting("smallest_reminder")))
    return sorted(
        found, key=lambda one: Decimal("Infinity") if one.amount is None else one.amount, reverse=True
    )


def threat_period(*, arrives_on: date, situation: Situation) -> Wait:
    """Return how long a threat must run from its arrival (§ 41f Abs. 1 EnWG, §§ 187 and 188 BGB)."""
    laws = situation.laws_until(arrives_on + THREAT_LOOKS_AHEAD)
    waits = [Wait(law.threat, law.threat_rule) for law in laws if law.threat_rule]
    waits.append(Wait(situation.terms.dunning.threat, situation.clause("dunning.threat")))
    return max(waits, key=lambda wait: wait.span.after(arrives_on))


def threat_subjects(*, situation: Situation, cut_on: date, deposit_counts: bool) -> list[Subject]:
    """Return what a threat must cover for a cut on that day (§ 41f Abs. 1 and 4, § 41g Abs. 2 to 5 EnWG)."""
    laws = situation.laws_until(cut_on)
    needed: dict[Subject, bool] = {
        "household": situation.contract.customer.household,
        "agreement": any(law.agreement for law in laws),
        "welfare-agency": any(law.welfare_agency for law in laws),
        "deposit": deposit_counts,
    }
    return [subject for subject, is_needed in needed.items() if is_needed]


def first_cut_day(*, arrives_on: date, situation: Situation) -> Deadline:
    """Return the first day after the notice period, which counts full days only (§ 41f Abs. 5 EnWG)."""
    terms = situation.terms.dunning
    laws = situation.laws_until(arrives_on + THREAT_LOOKS_AHEAD)
    periods = [(law.notice_working_days, law.notice_rule) for law in laws if law.notice_rule]
    periods.append((terms.notice_working_days, situation.clause("dunning.notice_working_days")))
    periods.append((situation.settings.notice_working_days, setting("notice_working_days")))
    days, rule = max(periods, key=lambda period: period[0])
    return Deadline(situation.post.working_days.add(arrives_on, days) + ONE_DAY, rule)


def first_order_day(*, arrives_on: date, situation: Situation) -> date:
    """No order leaves before the notice has arrived, and under some terms not for some days after."""
    terms = situation.terms.dunning
    days = terms.notice_working_days if terms.notice_before == "order" else 0
    return MARKET_DAYS.add(situation.post.working_days.add(arrives_on, days), 1)


def soonest_cut(*, ordered_on: date) -> date:
    return MARKET_DAYS.add(ordered_on, ORDER_LEAD_MARKET_DAYS)


class Timetable(NamedTuple):
    """The days that a notice prints and relies on."""

    send_by: date
    first_order_day: date
    last_order_day: date
    cut_on: date
    rule: str


def timetable(*, situation: Situation) -> Timetable:
    """Plan a notice that is asked for today. It may leave as late as the next working day."""
    send_by = situation.post.working_days.add(situation.today, 1)
    arrives_on = situation.post.arrival(send_by)
    order_on = first_order_day(arrives_on=arrives_on, situation=situation)
    period = first_cut_day(arrives_on=arrives_on, situation=situation)
    cut_on = max(MARKET_DAYS.on_or_after(period.day), soonest_cut(ordered_on=order_on))
    if situation.terms.dunning.notice_before == "order":
        return Timetable(send_by, order_on, order_on, cut_on, period.rule)
    last_order_day = MARKET_DAYS.add(cut_on, LONGEST_DELAY_MARKET_DAYS - ORDER_LEAD_MARKET_DAYS)
    return Timetable(send_by, order_on, last_order_day, cut_on, period.rule)
