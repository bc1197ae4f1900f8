"""The next step up: reminder, threat, notice, order."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from lieferwerk.dunning import bars, debts, limits
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Case, Ladder, Letter, Notice
from lieferwerk.dunning.law import MARKET_RULE
from lieferwerk.dunning.limits import Situation, setting
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.accounts import AccountStatement

REMINDER_RULE = "§ 286 BGB"
ARRIVAL_RULE = "§ 130 Abs. 1 BGB"


@dataclass(frozen=True, slots=True)
class Step:
    action: Literal["remind", "threaten", "announce", "order", "wait", "barred"]
    """"wait" lets a period run; "barred" means that a condition is not met."""
    verdict: Verdict


def next_step(*, case: Case, situation: Situation, statement: AccountStatement) -> Step:
    """Return what is due today for an open ladder with no order under way."""
    step = _towards_the_cut(case, situation, statement)
    if step.action == "barred" and case.agreement is None and has_new_default(case, situation, statement):
        reason = f"{german.eur(statement.overdue)} sind überfällig."
        step = Step("remind", Verdict("overdue", reason, REMINDER_RULE))
    calendar = MARKET_DAYS if step.action == "order" else situation.post.working_days
    if step.action in ("wait", "barred") or calendar.includes(situation.today):
        return step
    return _wait("day-off", "Heute ist kein Werktag.", step.verdict.rule, calendar.add(situation.today, 1))


def has_new_default(case: Case, situation: Situation, statement: AccountStatement) -> bool:
    """Say whether a claim is past its days of grace and no letter has named it yet."""
    settings = situation.settings
    ripe = debts.worth_a_reminder(statement) - debts.within_grace(statement, grace_days=settings.grace_days)
    return ripe >= settings.smallest_reminder and any(
        due >= case.ladder.reminded_before
        and debts.end_of_grace(due, grace_days=settings.grace_days) <= situation.today
        for due in debts.due_days(statement)
    )


def earliest_date(*, notice: Notice, today: date) -> date:
    """Return the announced day, or a later one where the order is late."""
    return max(notice.cut_on, limits.soonest_cut(ordered_on=today))


def reminder_ends(*, arrives_on: date, situation: Situation) -> date:
    last_day = arrives_on + timedelta(days=situation.settings.reminder_days)
    return situation.post.working_days.on_or_after(last_day)


def notice_fault(*, ladder: Ladder, situation: Situation) -> Verdict | None:
    """Return why the notice can no longer carry an order."""
    notice, offer = ladder.notice, ladder.offer
    if notice is None:
        return None
    if situation.today > notice.last_order_day:
        reason = "Der angekündigte Termin ist ohne Auftrag verstrichen."
        return Verdict("notice-expired", reason, situation.statute_or_clause(situation.law.notice_rule))
    if notice.arrives_on is None or notice.sent_on is None:
        return None
    period = limits.first_cut_day(arrives_on=notice.arrives_on, situation=situation)
    order_on = limits.first_order_day(arrives_on=notice.arrives_on, situation=situation)
    if notice.cut_on < period.day or notice.first_order_day < order_on:
        return Verdict("notice-late", "Die Ankündigung kommt für ihren Termin zu spät an.", period.rule)
    if owes_offer(ladder=ladder, situation=situation, cut_on=notice.cut_on) and (
        offer is None or (offer.sent_on or date.min) > notice.sent_on
    ):
        reason = "Das Angebot der Abwendungsvereinbarung ging nicht spätestens mit der Ankündigung hinaus."
        return Verdict("offer-late", reason, situation.statute_or_clause(situation.law.agreement_rule))
    return None


def owes_offer(*, ladder: Ladder, situation: Situation, cut_on: date) -> bool:
    """After a broken agreement a notice is enough (§ 41g Abs. 1 Satz 11 EnWG)."""
    return any(law.agreement for law in situation.laws_until(cut_on)) and not ladder.agreement_broken


def _towards_the_cut(case: Case, situation: Situation, statement: AccountStatement) -> Step:
    ladder, today = case.ladder, situation.today
    if ladder.notice:
        return _towards_the_order(case, situation, statement, ladder.notice)
    plan = limits.timetable(situation=situation)
    if bar := _bar(case, situation, statement, plan.cut_on):
        return Step("barred", bar)
    rule = situation.statute_or_clause(situation.law.threat_rule)
    if ladder.reminder is None:
        return Step("barred", Verdict("no-reminder", "Der Rückstand ist noch nicht angemahnt.", rule))
    if ladder.reminder.arrives_on is None:
        return _under_way("reminder", "Die Mahnung")
    if ladder.threat is None or not bars.threat_covers(case=case, situation=situation, cut_on=plan.cut_on):
        last_day = reminder_ends(arrives_on=ladder.reminder.arrives_on, situation=situation)
        if today <= last_day:
            reason = f"Die Mahnung lässt bis zum {german.day(last_day)} Zeit."
            return _wait("reminder-runs", reason, setting("reminder_days"), last_day + ONE_DAY)
        reason = "Der Rückstand erreicht trotz Mahnung die Sperrschwelle."
        return Step("threaten", Verdict("threshold-reached", reason, rule))
    if ladder.threat.arrives_on is None:
        return _under_way("threat", "Die Androhung")
    period = limits.threat_period(arrives_on=ladder.threat.arrives_on, situation=situation)
    if today <= (last_day := period.span.after(ladder.threat.arrives_on)):
        reason = f"Die Frist der Androhung läuft bis zum {german.day(last_day)}."
        return _wait("threat-runs", reason, period.rule, last_day + ONE_DAY)
    # Otherwise one notice would follow another for as long as no order can leave.
    if ladder.notice_expired and (gate := _gate(ladder, situation, statement)):
        return gate
    reason = f"Die Frist der Androhung ist abgelaufen. Unterbrechung ab dem {german.day(plan.cut_on)}."
    return Step("announce", Verdict("threat-ended", reason, plan.rule))


def _bar(case: Case, situation: Situation, statement: AccountStatement, cut_on: date) -> Verdict | None:
    if bar := bars.bar_to_cut_for_debt(case=case, situation=situation, cut_on=cut_on):
        return bar
    young = debts.within_grace(statement, grace_days=situation.settings.grace_days)
    if bars.bar_to_cut_for_debt(case=case, situation=situation, cut_on=cut_on, less=young):
        reason = (
            "Erst eine eben fällig gewordene Forderung erreicht die Sperrschwelle; Geld kann unterwegs sein."
        )
        return Verdict("grace", reason, setting("grace_days"))
    if any(order.needs_clerk for order in case.orders):
        return Verdict(
            "order-failed", "Der letzte Auftrag ist gescheitert und wartet auf Klärung.", MARKET_RULE
        )
    return None


def _towards_the_order(case: Case, situation: Situation, statement: AccountStatement, notice: Notice) -> Step:
    ladder = case.ladder
    cut_on = earliest_date(notice=notice, today=situation.today)
    if bar := bars.bar_to_cut_for_debt(case=case, situation=situation, cut_on=cut_on):
        return Step("barred", bar)
    if notice.arrives_on is None:
        return _under_way("notice", "Die Ankündigung")
    if _is_waiting(ladder.offer):
        return _under_way("offer", "Das Angebot der Abwendungsvereinbarung")
    rule = limits.first_cut_day(arrives_on=notice.arrives_on, situation=situation).rule
    if situation.today < notice.first_order_day:
        reason = f"Die Ankündigung erlaubt den Auftrag ab dem {german.day(notice.first_order_day)}."
        return _wait("notice-runs", reason, rule, notice.first_order_day)
    reason = f"Alle Voraussetzungen sind erfüllt. Unterbrechung frühestens am {german.day(cut_on)}."
    rule = situation.statute_or_clause(situation.law.threat_rule)
    return _gate(ladder, situation, statement) or Step("order", Verdict("all-met", reason, rule))


def _gate(ladder: Ladder, situation: Situation, statement: AccountStatement) -> Step | None:
    """Return which of the supplier's own two safeguards stops a lawful order."""
    settings, newest = situation.settings, statement.bank_statements_until
    if settings.clerk_releases_orders and ladder.release != "given":
        return _wait("release", "Der Auftrag wartet auf die Freigabe.", setting("clerk_releases_orders"))
    days = settings.bank_statement_working_days
    if days and newest and situation.post.working_days.add(newest, days) < situation.today:
        reason = f"Der neueste Kontoauszug ist vom {german.day(newest)}; eine Zahlung könnte fehlen."
        again = MARKET_DAYS.add(situation.today, 1)
        return _wait("old-bank-statement", reason, setting("bank_statement_working_days"), again)
    return None


def _is_waiting(letter: Letter | None) -> bool:
    return letter is not None and letter.sent_on is None


def _under_way(code: str, letter: str) -> Step:
    return _wait(f"{code}-unsent", f"{letter} ist noch nicht versandt.", ARRIVAL_RULE)


def _wait(code: str, reason: str, rule: str, until: date | None = None) -> Step:
    return Step("wait", Verdict(code, reason, rule, until))
