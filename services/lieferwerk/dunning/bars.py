"""What forbids a cut. The same test gates every step up and cancels an order that is under way."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from lieferwerk.dunning import debts, limits
from lieferwerk.dunning.case import Case, Order
from lieferwerk.dunning.law import MARKET_RULE, WELFARE_RULE, WELFARE_WORKING_DAYS
from lieferwerk.dunning.limits import Situation
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import ZERO

HOLD_NAMES = {
    "hardship": "Härtefall",
    "prospect-of-payment": "Aussicht auf Zahlung",
    "other": "sonstiger Grund",
}


@dataclass(frozen=True, slots=True)
class Verdict:
    """Why something is done, or is not."""

    code: str
    reason: str
    """In German, for a clerk."""
    rule: str
    until: date | None = None
    """The first day on which it may no longer hold by the mere passing of time."""


def counted_debt(*, case: Case, situation: Situation, less: Decimal = ZERO) -> Decimal:
    """Return the arrears without `less`, or an overdue deposit that counts. The two are never added up."""
    if case.account is None:
        return ZERO
    if case.ladder.deposit_counts and not situation.law.agreement:
        return max(case.account.arrears - less, debts.overdue_of(case.account, "deposit"))
    return case.account.arrears - less


def bar_to_any_cut(*, case: Case, situation: Situation, cut_on: date) -> Verdict | None:
    """Return what protects even a customer who takes energy past the meter."""
    day = max(cut_on, situation.today)
    if not situation.contract.supplies_on(day) or (situation.next_tenant_from or date.max) <= day:
        reason = f"Am {german.day(day)} beliefern wir diesen Kunden an dieser Lieferstelle nicht."
        return Verdict("no-supply", reason, MARKET_RULE)
    if holds := case.holds_on(situation.today):
        last_day = max(case.holds[reason] or date.max for reason in holds)
        return Verdict(
            f"hold:{','.join(holds)}",
            f"Ein Sperrverbot gilt: {', '.join(HOLD_NAMES[reason] for reason in holds)}.",
            situation.statute_or_clause(situation.law.threat_rule),
            None if last_day == date.max else last_day + ONE_DAY,
        )
    return None


def bar_to_cut_for_debt(
    *, case: Case, situation: Situation, cut_on: date, less: Decimal = ZERO
) -> Verdict | None:
    """Return what forbids a cut for non-payment on that day, if `less` of the debt is left out."""
    return (
        bar_to_any_cut(case=case, situation=situation, cut_on=cut_on)
        or _agreement(case, situation)
        or _threshold(case, situation, cut_on, less)
        or _welfare_agency(case, situation)
    )


def bar_to_order(*, order: Order, case: Case, situation: Situation) -> Verdict | None:
    """Return why an order that has left must not be carried out."""
    if order.ground == "theft":
        return bar_to_any_cut(case=case, situation=situation, cut_on=order.earliest_date)
    bar = bar_to_cut_for_debt(case=case, situation=situation, cut_on=order.earliest_date)
    if bar is None and not threat_covers(case=case, situation=situation, cut_on=order.earliest_date):
        return no_threat(situation)
    return bar


def no_threat(situation: Situation) -> Verdict:
    rule = situation.statute_or_clause(situation.law.threat_rule)
    return Verdict("no-threat", "Keine Androhung deckt diese Unterbrechung.", rule)


def threat_covers(*, case: Case, situation: Situation, cut_on: date) -> bool:
    """Say whether the threat told the customer all that a cut on that day presupposes."""
    needed = limits.threat_subjects(
        situation=situation, cut_on=cut_on, deposit_counts=case.ladder.deposit_counts
    )
    return case.ladder.threat is not None and set(needed) <= set(case.ladder.threat.subjects)


def _agreement(case: Case, situation: Situation) -> Verdict | None:
    if case.agreement is None:
        return None
    if case.agreement.statutory:
        rule = situation.statute_or_clause(situation.law.agreement_rule)
        return Verdict("agreement", "Eine Abwendungsvereinbarung läuft.", rule)
    return Verdict("plan", "Ein Ratenplan läuft.", situation.statute_or_clause(situation.law.threshold_rule))


def _threshold(case: Case, situation: Situation, cut_on: date, less: Decimal) -> Verdict | None:
    if case.account is None:
        rule = situation.statute_or_clause(situation.law.threshold_rule)
        return Verdict("no-arrears", "Es ist kein Rückstand bekannt.", rule)
    debt = counted_debt(case=case, situation=situation, less=less + case.account.earlier_costs_paid)
    for threshold in limits.thresholds(account=case.account, situation=situation, cut_on=cut_on):
        if threshold.amount is None:
            reason = "Ohne Abschlag und ohne erwartete Jahresrechnung ist die Sperrschwelle unbekannt."
            return Verdict("threshold-unknown", reason, threshold.rule)
        counted = debt + (debts.overdue_dunning_fees(case.account) if threshold.counts_fees else ZERO)
        if counted < threshold.amount:
            reason = (
                f"Der Rückstand von {german.eur(max(counted, ZERO))} liegt unter der Sperrschwelle "
                f"von {german.eur(threshold.amount)}."
            )
            return Verdict("below-threshold", reason, threshold.rule)
    return None


def _welfare_agency(case: Case, situation: Situation) -> Verdict | None:
    if not case.ladder.welfare_consent:
        return None
    if case.ladder.welfare_informed_on is None:
        reason = "Der Kunde hat eingewilligt, doch der Sozialhilfeträger ist noch nicht informiert."
        return Verdict("welfare-uninformed", reason, WELFARE_RULE)
    last_day = situation.post.working_days.add(case.ladder.welfare_informed_on, WELFARE_WORKING_DAYS)
    if situation.today <= last_day:
        reason = f"Der Sozialhilfeträger hat bis zum {german.day(last_day)} Zeit zu helfen."
        return Verdict("welfare-wait", reason, WELFARE_RULE, last_day + ONE_DAY)
    return None
