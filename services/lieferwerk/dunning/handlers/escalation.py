"""The one way up: all that may be done only on a statement of the same day."""

from lieferwerk.dunning import debts, ladder, limits, termination
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Notice, Request, Threat
from lieferwerk.dunning.handlers import letters, orders, rates, welfare
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk_shared.domain.days import add_months
from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.accounts import AccountStatement

DEFAULTS_KEPT = 12


def work_off(desk: Desk, statement: AccountStatement) -> None:
    case = desk.case
    if case.cut and not case.cut.costs_charged:
        orders.charge_costs(desk, case.cut)
    if case.agreement:
        rates.follow(desk, case.agreement, statement)
    smallest = desk.situation.settings.smallest_reminder
    if case.agreement is None and debts.worth_a_reminder(statement) >= smallest:
        case.ladder.opened = True
    # Once something is to be booked, this statement is out of date. The rest waits for the next one.
    while case.requests and not case.books_behind:
        request = case.requests.pop(0)
        desk.clerk = request.clerk
        _answer(desk, request, statement)
    desk.clerk = None
    if case.ladder.opened and not (case.books_behind or case.cut or case.open_order("disconnection")):
        _climb(desk, statement)


def _climb(desk: Desk, statement: AccountStatement) -> None:
    case, state = desk.case, desk.case.ladder
    step = ladder.next_step(case=case, situation=desk.situation, statement=statement)
    match step.action:
        case "remind":
            _remind(desk, step.verdict, statement)
        case "threaten":
            _threaten(desk, step.verdict, statement)
        case "announce":
            _announce(desk, step.verdict, statement)
        case "order":
            assert state.notice is not None
            orders.disconnect(
                desk,
                step.verdict,
                ground="debt",
                earliest_date=ladder.earliest_date(notice=state.notice, today=desk.tx.today),
                released=state.release == "given",
                bank_statements_until=statement.bank_statements_until,
            )
        case "barred":
            state.release = None  # Also where the notice had run out while it waited for a clerk.
            desk.hold_back(step.verdict)
        case "wait":
            # The setting may have been switched on after the notice left.
            if step.verdict.code == "release":
                state.release = "asked"
            desk.hold_back(step.verdict)


def _remind(desk: Desk, verdict: Verdict, statement: AccountStatement) -> None:
    _note_default(desk, statement)
    reminder = desk.case.ladder.reminder = letters.send_reminder(desk)
    desk.tx.publish(FeeCharged(contract_id=desk.contract_id, kind="reminder", told_by=reminder.letter_id))
    desk.decide("reminded", verdict)


def _threaten(desk: Desk, verdict: Verdict, statement: AccountStatement) -> None:
    situation, state = desk.situation, desk.case.ladder
    _note_default(desk, statement)
    subjects = limits.threat_subjects(
        situation=situation,
        cut_on=situation.today + limits.THREAT_LOOKS_AHEAD,
        deposit_counts=state.deposit_counts,
    )
    state.threat = Threat(
        letter_id=letters.send_threat(desk, subjects).letter_id,
        subjects=subjects,
        valid_until=add_months(situation.today, situation.settings.threat_valid_months),
    )
    state.agreement_broken = False  # Each threat gives a right to an offer (§ 41g Abs. 1 Satz 1 EnWG).
    desk.decide("threatened", verdict)


def _note_default(desk: Desk, statement: AccountStatement) -> None:
    case = desk.case
    if ladder.has_new_default(case, desk.situation, statement):
        case.defaults = [*case.defaults, desk.tx.today][-DEFAULTS_KEPT:]
    case.ladder.reminded_before = desk.tx.today


def _announce(desk: Desk, verdict: Verdict, statement: AccountStatement) -> None:
    situation, state = desk.situation, desk.case.ladder
    _note_default(desk, statement)
    plan = limits.timetable(situation=situation)
    with_offer = ladder.owes_offer(ladder=state, situation=situation, cut_on=plan.cut_on)
    if with_offer:
        state.offer = rates.offer(desk, statement, send_by=plan.send_by)
    state.notice = Notice(
        letter_id=letters.send_notice(desk, plan, with_offer=with_offer).letter_id,
        cut_on=plan.cut_on,
        first_order_day=plan.first_order_day,
        last_order_day=plan.last_order_day,
    )
    if situation.settings.clerk_releases_orders and state.release is None:
        state.release = "asked"
    untold = not (state.welfare_informed_on or state.welfare_to_inform)
    if untold and situation.settings.inform_welfare_agency and situation.law.welfare_agency:
        welfare.have_informed(desk)
    desk.decide("noticed", verdict, cut_on=plan.cut_on, send_by=plan.send_by)


def _answer(desk: Desk, request: Request, statement: AccountStatement) -> None:
    match request.kind:
        case "offer":
            rates.offer_on_request(desk, statement)
        case "pause":
            rates.pause(desk, request.months, statement)
        case "withdrawal":
            rates.withdraw(desk, statement)
        case "deposit":
            _count_deposit(desk, statement)
        case "warning":
            _warn(desk)
        case "termination":
            terminate(desk, theft=False)


def _count_deposit(desk: Desk, statement: AccountStatement) -> None:
    situation, state = desk.situation, desk.case.ladder
    rule = situation.clause("dunning.cut_for_unpaid_deposit")
    if situation.law.agreement or not situation.terms.dunning.cut_for_unpaid_deposit:
        desk.decide(
            "declined",
            Verdict("not-allowed", "Wegen einer Sicherheit darf hier nicht gesperrt werden.", rule),
        )
    elif not debts.overdue_of(statement, "deposit"):
        desk.decide("declined", Verdict("no-deposit", "Es ist keine Sicherheit überfällig.", rule))
    elif desk.case.cut or desk.case.open_order("disconnection"):
        desk.decide("declined", Verdict("under-way", "Die Unterbrechung ist schon beauftragt.", rule))
    elif not state.deposit_counts:
        state.deposit_counts = True
        reason = "Die überfällige Sicherheit zählt auf Anweisung wie ein Rückstand."
        desk.decide("deposit-counted", Verdict("instructed", reason, rule))


def _warn(desk: Desk) -> None:
    case, situation = desk.case, desk.situation
    if bar := termination.bar_to_warning(case=case, situation=situation):
        desk.decide("declined", bar)
    elif not termination.is_warned(case=case, situation=situation):
        case.ladder.termination_warning = letters.send_termination_warning(desk)
        reason = "Wegen wiederholten Verzugs wird die fristlose Kündigung angedroht."
        desk.decide(
            "termination-warned",
            Verdict("instructed", reason, termination.rule(situation)),
            defaults=case.defaults,
        )


def terminate(desk: Desk, *, theft: bool) -> None:
    case, situation = desk.case, desk.situation
    if case.termination:
        return
    check = termination.bar_to_termination_for_theft if theft else termination.bar_to_termination
    if bar := check(case=case, situation=situation):
        desk.decide("declined", bar)
        return
    case.termination = letters.send_termination(desk, theft=theft)
    reason = f"Der Vertrag wird wegen {'Energiediebstahls' if theft else 'Verzugs'} fristlos gekündigt."
    desk.decide("terminated", Verdict("instructed", reason, termination.rule(situation)))
