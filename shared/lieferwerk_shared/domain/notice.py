"""How long a contract binds its customer: the terms, cut back to what the law allows."""

from dataclasses import dataclass
from datetime import date
from itertools import count

from lieferwerk_shared.domain.days import ONE_DAY, Span
from lieferwerk_shared.domain.terms import TermRules

FAIR_CONTRACTS_ACT = date(2022, 3, 1)
"""Contracts concluded before this day keep the old limits (Art. 229 § 60 EGBGB)."""
LONGEST_FIRST_TERM = Span(months=24)
LONGEST_NOTICE, OLD_LONGEST_NOTICE = Span(months=1), Span(months=3)
OLD_LONGEST_RENEWAL = Span(months=12)
BASIC_SUPPLY_NOTICE = Span(days=14)


@dataclass(frozen=True, slots=True)
class Binding:
    notice: Span
    rule: str
    """The statute that cut the terms back, or else the terms; in German."""
    first_term_until: date | None = None
    renewal: Span | None = None
    """Without it, the contract is open-ended after its first term."""

    def last_day(self, *, received_on: date, wish: date | None = None) -> date:
        """Return the first day, not before `wish`, to which a notice received on that day can end it.

        § 193 BGB does not apply to notice periods, so the day may be a Sunday.
        """
        earliest = max(self.notice.after(received_on), wish or date.min)
        if self.first_term_until is None or earliest <= self.first_term_until:
            return self.first_term_until or earliest
        if self.renewal is None or self.renewal == Span():
            return earliest
        # Each end is counted from the first renewal, so that a short month does not shift the later ones.
        days, months, start = self.renewal.days, self.renewal.months, self.first_term_until + ONE_DAY
        ends = (Span(days=n * days, months=n * months).starting(start) for n in count(1))
        return next(end for end in ends if end >= earliest)


def binding(
    *, rules: TermRules, supply: str, consumer: bool, concluded_on: date, first_term_until: date | None
) -> Binding:
    """Return what binds the customer (§ 309 Nr. 9 BGB, § 20 Abs. 1 StromGVV, § 38 Abs. 4 EnWG)."""
    if supply == "substitute":
        return Binding(Span(), "§ 38 Abs. 4 EnWG")
    if supply == "basic":
        return Binding(_shorter(rules.notice, BASIC_SUPPLY_NOTICE), "§ 20 Abs. 1 StromGVV")
    notice, renewal = rules.notice, rules.renewal
    if consumer and concluded_on >= FAIR_CONTRACTS_ACT:
        notice, renewal = _shorter(notice, LONGEST_NOTICE), None
    elif consumer:
        notice = _shorter(notice, OLD_LONGEST_NOTICE)
        renewal = renewal and _shorter(renewal, OLD_LONGEST_RENEWAL)
    as_written = (notice, renewal) == (rules.notice, rules.renewal)
    rule = "Vertragsbedingungen" if as_written else "§ 309 Nr. 9 BGB"
    return Binding(notice, rule, first_term_until, renewal)


def first_term_end(
    *, rules: TermRules, tariff_term: Span | None, first_day: date, concluded_on: date, consumer: bool
) -> date | None:
    """Return the last day of the first term. It binds a consumer for two years at most (§ 309 Nr. 9 BGB)."""
    term = tariff_term or rules.first_term
    last_day = term.starting(first_day) if term else rules.first_term_until
    if last_day and consumer:
        from_conclusion = LONGEST_FIRST_TERM.after(concluded_on)
        last_day = min(last_day, from_conclusion, LONGEST_FIRST_TERM.starting(first_day))
    return last_day if last_day and last_day >= first_day else None


def _shorter(written: Span, limit: Span) -> Span:
    """Return the terms' span only if no calendar can make it longer than the limit."""
    if written.months and limit.months:
        return written if written.months <= limit.months else limit
    return written if written.days + 31 * written.months <= limit.days + 28 * limit.months else limit
