"""What a case needs from a clerk, and when it must be looked at again. Both follow from its state."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from lieferwerk.dunning import debts, ladder, termination
from lieferwerk.dunning.case import Case, Order
from lieferwerk.dunning.limits import Situation
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.domain.days import ONE_DAY, month_end
from lieferwerk_shared.messages import dunning_commands as commands
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered
from lieferwerk_shared.messages.tasks import Action

# GPKE: an answer by the next market day; the cut within six, its report one later.
ANSWER_MARKET_DAYS = 1
RESULT_MARKET_DAYS = 7
RECONNECTION_MARKET_DAYS = 2


class Task(NamedTuple):
    kind: str
    text: str
    actions: tuple[Action, ...] = ()
    due: date | None = None


def tasks(*, case: Case, situation: Situation) -> list[Task]:
    found = [*_ladder_tasks(case, situation), *_cut_tasks(case, situation)]
    for order in case.orders:
        found += _order_tasks(order, situation)
    return found


def next_review(*, case: Case, situation: Situation, not_after: date | None) -> date | None:
    """Return the next day on which time alone can change something."""
    days = [not_after, *_deadlines(case, situation)]
    return min((day for day in days if day and day > situation.today), default=None)


def _deadlines(case: Case, situation: Situation) -> Iterator[date | None]:
    today, grace_days, last_day = situation.today, situation.settings.grace_days, situation.contract.last_day
    yield situation.next_tenant_from
    yield last_day and last_day + ONE_DAY
    yield from (until + ONE_DAY for until in case.holds.values() if until)
    if case.account:
        dues = [*debts.due_days(case.account), *(deferral.next_due for deferral in case.account.deferrals)]
        yield from (debts.end_of_grace(due, grace_days=0 if case.agreement else grace_days) for due in dues)
    if case.agreement and case.agreement.behind_since:
        yield case.agreement.behind_since + timedelta(days=grace_days)
    if case.ladder.opened and not case.cut and situation.contract.supplies_on(today):
        yield month_end(today) + ONE_DAY  # The threshold follows the current month's instalment.
    if case.ladder.notice:
        yield case.ladder.notice.last_order_day + ONE_DAY
    if case.ladder.reminder and case.ladder.reminder.arrives_on and last_day:
        yield ladder.reminder_ends(arrives_on=case.ladder.reminder.arrives_on, situation=situation) + ONE_DAY
    if (warning := case.ladder.termination_warning) and warning.arrives_on:
        yield termination.warning_ends(arrives_on=warning.arrives_on, situation=situation) + ONE_DAY
    for order in case.orders:
        if (order.is_open and today <= _result_due(order)) or (
            order.cancelled_on and order.cancellation_in_doubt and today <= _answer_due(order.cancelled_on)
        ):
            yield today + ONE_DAY


def _answer_due(sent_on: date) -> date:
    return MARKET_DAYS.add(MARKET_DAYS.on_or_after(sent_on), ANSWER_MARKET_DAYS)


def _result_due(order: Order) -> date:
    days = RESULT_MARKET_DAYS if order.kind == "disconnection" else RECONNECTION_MARKET_DAYS
    return MARKET_DAYS.add(MARKET_DAYS.on_or_after(order.earliest_date), days)


def _button(label: str, command: type[commands.DunningCommand], situation: Situation, **ask: str) -> Action:
    return Action(
        label=label, type=command.type, data={"contract_id": situation.contract.contract_id}, ask=ask
    )


def _ladder_tasks(case: Case, situation: Situation) -> Iterator[Task]:
    state, notice = case.ladder, case.ladder.notice
    if state.release == "asked":
        hold = commands.HoldPlaced(contract_id=situation.contract.contract_id, reason="hardship")
        yield Task(
            "order-release",
            "Die Unterbrechung ist angekündigt. Bitte prüfen Sie die Verhältnismäßigkeit und ungebuchte "
            "Zahlungen und geben Sie den Sperrauftrag frei.",
            (_button("Freigeben", commands.OrderReleased, situation), Action.sending("Härtefall", hold)),
            notice.first_order_day if notice else None,
        )
    if state.welfare_to_inform and state.welfare_letter is None:
        basis = "mit Einwilligung, unverzüglich" if state.welfare_consent else "ohne Einwilligung"
        start = f"den {german.day(notice.cut_on)} als Beginn" if notice else "die drohende Unterbrechung"
        yield Task(
            "welfare-agency",
            f"Bitte informieren Sie den örtlichen Sozialhilfeträger ({basis}). Nennen Sie nur Vorname, Name, "
            f"Anschrift und {start} (§ 41g Abs. 6 EnWG).",
            (_button("Ist versandt", commands.WelfareAgencyInformed, situation),),
            situation.today,
        )
    if state.plan_wanted:
        yield Task(
            "payment-plan",
            "Der Kunde möchte in Raten zahlen, doch eine Abwendungsvereinbarung steht ihm nicht offen. "
            "Bitte entscheiden Sie über einen Ratenplan und antworten Sie ihm.",
            (
                _button("Ratenplan", commands.PaymentPlanAgreed, situation, months="Zahl der Monatsraten"),
                _button("Kein Ratenplan", commands.DunningResumed, situation),
            ),
        )
    if case.termination is None and not termination.bar_to_termination(case=case, situation=situation):
        yield Task(
            "termination",
            "Die Frist der Kündigungsandrohung ist abgelaufen, und der Rückstand besteht fort.",
            (_button("Fristlos kündigen", commands.TerminationInstructed, situation),),
        )
    if case.held_back_by == "threshold-unknown":
        yield Task(
            "threshold-unknown", "Die Sperrschwelle ist unbekannt. Bitte legen Sie einen Abschlag fest."
        )
    if case.held_back_by == "old-bank-statement":
        yield Task(
            "old-bank-statement",
            "Der Sperrauftrag wartet, weil die Kontoauszüge zu alt sind. Bitte lesen Sie die neuen ein.",
        )
    arrives_on = state.reminder.arrives_on if state.reminder else None
    ran_out = (
        arrives_on and ladder.reminder_ends(arrives_on=arrives_on, situation=situation) < situation.today
    )
    if ran_out and _has_ended(situation) and case.agreement is None:
        yield Task(
            "collection",
            "Die Belieferung ist beendet, und der Rückstand ist trotz Mahnung offen. "
            "Bitte entscheiden Sie über Inkasso, Mahnbescheid oder Ausbuchung.",
        )


def _cut_tasks(case: Case, situation: Situation) -> Iterator[Task]:
    if case.cut is None:
        return
    if _has_ended(situation):
        text = (
            "Der Vertrag ist beendet, die Lieferstelle ist noch gesperrt. Entsperren wir sie nicht, sind die "
            "Kosten der Wiederherstellung gutzuschreiben (§ 41f Abs. 7 Satz 7 EnWG)."
        )
    elif case.holds_on(situation.today):
        text = "Für die gesperrte Lieferstelle gilt jetzt ein Sperrverbot."
    elif case.cut.order.ground == "theft":
        text = "Die Lieferstelle ist wegen Energiediebstahls gesperrt. Keine Zahlung hebt das von selbst auf."
    else:
        return
    restore = _button("Entsperren", commands.ReconnectionInstructed, situation)
    yield Task("still-disconnected", f"{text} Bitte entscheiden Sie über die Wiederherstellung.", (restore,))


def _order_tasks(order: Order, situation: Situation) -> Iterator[Task]:
    today, is_cut = situation.today, order.kind == "disconnection"
    name = f"{'Sperrauftrag' if is_cut else 'Entsperrauftrag'} {order.order_id}"
    done = Action.sending("Ist ausgeführt", GridOrderAnswered(order_id=order.order_id, outcome="done"))
    if order.needs_clerk:
        go_on = commands.DunningResumed if is_cut else commands.ReconnectionInstructed
        outcome = "wurde abgelehnt" if order.status == "refused" else "ist gescheitert"
        yield Task(
            f"{order.kind}-failed",
            f"Der {name} {outcome}. Bitte klären Sie den Grund mit dem Netzbetreiber.",
            (_button("Fortsetzen" if is_cut else "Erneut beauftragen", go_on, situation), done),
            None if is_cut else today,
        )
    elif order.cancelled_on and order.cancellation_in_doubt:
        if order.cancellation == "refused" or today > _answer_due(order.cancelled_on):
            confirmed = GridOrderAnswered(
                order_id=order.order_id, outcome="accepted", concerns="cancellation"
            )
            yield Task(
                "cancellation-unconfirmed",
                f"Der Netzbetreiber hat nicht bestätigt, dass der {name} storniert ist. "
                "Bitte rufen Sie ihn an.",
                (Action.sending("Ist storniert", confirmed), done),
                today,
            )
    elif order.is_open:
        last_day = _answer_due(order.ordered_on) if order.status == "sent" else _result_due(order)
        if today > last_day:
            failed = GridOrderAnswered(order_id=order.order_id, outcome="failed")
            missing = "eine Antwort" if order.status == "sent" else "ein Ergebnis"
            yield Task(
                f"{order.kind}-unanswered",
                f"Zum {name} fehlt {missing} des Netzbetreibers (fällig am {german.day(last_day)}).",
                (done, Action.sending("Ist gescheitert", failed)),
                today,
            )


def _has_ended(situation: Situation) -> bool:
    return (situation.contract.last_day or date.max) < situation.today
