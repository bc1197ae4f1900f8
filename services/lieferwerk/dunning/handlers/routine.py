"""What follows every message about a case: stand down where due, then put tasks and the timer right."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from lieferwerk.dunning import agenda, bars, debts, ladder, reconnection
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Case, Ladder
from lieferwerk.dunning.handlers import orders
from lieferwerk.dunning.handlers.desk import Desk, set_review
from lieferwerk.dunning.limits import setting
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_requests import StatementRequested
from lieferwerk_shared.messages.envelope import new_id
from lieferwerk_shared.runtime import Transaction


@contextmanager
def open_case(tx: Transaction, contract_id: str) -> Iterator[Desk]:
    desk = Desk(tx, contract_id)
    yield desk
    stand_down(desk)
    _align_tasks(desk)
    _plan_review(desk)
    case = desk.case
    if case.is_quiet:
        case.account, case.side_charges, case.held_back_by = None, ZERO, None
        if case == Case():
            del desk.location.cases[contract_id]


def stand_down(desk: Desk) -> None:
    """Take back whatever has lost its ground. Unlike a step up, this waits for no statement."""
    case, situation = desk.case, desk.situation
    order = case.open_order("disconnection")
    if order and (bar := bars.bar_to_order(order=order, case=case, situation=situation)):
        orders.cancel(desk, order, bar)
    if case.cut and (
        ground := reconnection.ground_to_reconnect(cut=case.cut, case=case, situation=situation)
    ):
        orders.reconnect(desk, ground)
    if not case.books_behind:
        _close_what_is_paid(desk)
    _withdraw_notice(desk)
    _expire_threat(desk)


def _close_what_is_paid(desk: Desk) -> None:
    case, situation, account = desk.case, desk.situation, desk.case.account
    if account is None:
        return
    rule = situation.statute_or_clause(situation.law.threshold_rule)
    agreement = case.agreement
    if (
        agreement
        and agreement.rates
        and all(d.deferral_id != agreement.deferral_id for d in account.deferrals)
    ):
        case.agreement = None
        # The threat was about the sum that is now paid, whatever else has fallen due since.
        case.ladder = Ladder()
        desk.decide("agreement-fulfilled", Verdict("paid", "Alle Raten sind bezahlt.", rule))
    only_deferred = case.agreement and case.agreement.statutory and account.balance > 0
    if case.cut or only_deferred or case.ladder == Ladder():
        return
    if bars.counted_debt(case=case, situation=situation) == 0 and (
        case.ladder.threat or debts.worth_a_reminder(account) == 0
    ):
        case.ladder = Ladder()
        for order in case.orders:
            if order.kind == "disconnection" and order.ground == "debt":
                order.needs_clerk = False
        reason = "Es besteht kein Rückstand mehr. Mahnung und Androhung sind verbraucht."
        desk.decide("cleared", Verdict("no-arrears", reason, rule))


def _withdraw_notice(desk: Desk) -> None:
    case, situation, state = desk.case, desk.situation, desk.case.ladder
    if state.notice is None:
        return
    cut_on = ladder.earliest_date(notice=state.notice, today=situation.today)
    if fault := bars.bar_to_cut_for_debt(case=case, situation=situation, cut_on=cut_on):
        state.release = None
    elif fault := ladder.notice_fault(ladder=state, situation=situation):
        state.notice_expired = fault.code == "notice-expired"
    elif not bars.threat_covers(case=case, situation=situation, cut_on=cut_on):
        fault = bars.no_threat(situation)
    if fault:
        state.notice = None
        desk.decide("notice-withdrawn", fault)


def _expire_threat(desk: Desk) -> None:
    case, state = desk.case, desk.case.ladder
    in_use = state.notice or case.open_order("disconnection") or case.cut or case.agreement
    if state.threat and not in_use and state.threat.valid_until < desk.tx.today:
        state.threat, state.offer, state.release = None, None, None
        state.agreement_broken = state.notice_expired = False
        reason = "Die Androhung ist zu alt und müsste wiederholt werden."
        desk.decide("threat-expired", Verdict("threat-stale", reason, setting("threat_valid_months")))


def _align_tasks(desk: Desk) -> None:
    wanted = {task.kind: task for task in agenda.tasks(case=desk.case, situation=desk.situation)}
    for kind in sorted(desk.case.tasks.keys() - wanted.keys()):
        desk.tx.close_task(kind, desk.contract_id)
    for kind, task in wanted.items():
        if desk.case.tasks.get(kind) != task.text:
            about = desk.contract_id
            desk.tx.raise_task(kind, about, task.text, contract_id=about, due=task.due, actions=task.actions)
    desk.case.tasks = {kind: task.text for kind, task in wanted.items()}


def _plan_review(desk: Desk) -> None:
    tx, case = desk.tx, desk.case
    if desk.wants_statement:
        case.awaited_statement = new_id()
        tx.publish(StatementRequested(request_id=case.awaited_statement, contract_id=desk.contract_id))
    day: date | None = tx.today
    if case.awaited_statement:
        day = tx.today + ONE_DAY  # In case no answer comes.
    elif desk.is_reviewed:
        day = agenda.next_review(case=case, situation=desk.situation, not_after=desk.waits_until)
    set_review(tx, desk.contract_id, desk.watch, day)
