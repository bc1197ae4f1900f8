"""What customers and clerks ask for. A command that cannot be followed leaves a decision that says why."""

from collections.abc import Iterator
from contextlib import contextmanager

from lieferwerk.dunning import bars, limits
from lieferwerk.dunning.bars import HOLD_NAMES, Verdict
from lieferwerk.dunning.case import Agreement, Request
from lieferwerk.dunning.handlers import escalation, orders, rates, welfare
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk.dunning.handlers.routine import open_case
from lieferwerk.dunning.law import MARKET_RULE, WELFARE_RULE
from lieferwerk.dunning.limits import setting
from lieferwerk.dunning.service import service
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.domain.days import day_of
from lieferwerk_shared.messages import dunning_commands as commands
from lieferwerk_shared.messages.envelope import new_id
from lieferwerk_shared.runtime import Refused, Transaction


@contextmanager
def _obeying(tx: Transaction, command: commands.DunningCommand) -> Iterator[Desk]:
    with open_case(tx, command.contract_id) as desk:
        desk.clerk = command.clerk
        yield desk


def _on_next_statement(tx: Transaction, command: commands.DunningCommand, request: Request) -> None:
    with _obeying(tx, command) as desk:
        _queue(desk, request)


def _queue(desk: Desk, request: Request) -> None:
    if request not in desk.case.requests:
        desk.case.requests.append(request)
    desk.wants_statement = True


# Holds


@service.on
def place_hold(tx: Transaction, hold: commands.HoldPlaced) -> None:
    with _obeying(tx, hold) as desk:
        desk.case.holds[hold.reason] = hold.until
        end = f"bis zum {german.day(hold.until)}" if hold.until else "bis auf Weiteres"
        reason = f"Ein Sperrverbot ({HOLD_NAMES[hold.reason]}) gilt {end}."
        desk.decide("hold-placed", Verdict("instructed", reason, _proportionality(desk)), until=hold.until)


@service.on
def lift_hold(tx: Transaction, lifted: commands.HoldLifted) -> None:
    with _obeying(tx, lifted) as desk:
        reasons = [reason for reason in sorted(desk.case.holds) if lifted.reason in (None, reason)]
        if not reasons and desk.case.holds_on(tx.today):
            text = "Das geltende Sperrverbot hat einen anderen Grund und bleibt bestehen."
            desk.decide("declined", Verdict("no-such-hold", text, _proportionality(desk)))
        for reason in reasons:
            del desk.case.holds[reason]
            text = f"Das Sperrverbot ({HOLD_NAMES[reason]}) ist aufgehoben."
            desk.decide("hold-lifted", Verdict("instructed", text, _proportionality(desk)))


def _proportionality(desk: Desk) -> str:
    return desk.situation.statute_or_clause(desk.situation.law.threat_rule)


# Agreements


@service.on
def request_offer(tx: Transaction, command: commands.AgreementRequested) -> None:
    _on_next_statement(tx, command, Request(kind="offer", clerk=command.clerk))


@service.on
def request_pause(tx: Transaction, command: commands.AgreementPauseRequested) -> None:
    _on_next_statement(tx, command, Request(kind="pause", clerk=command.clerk, months=command.months))


@service.on
def withdraw(tx: Transaction, command: commands.AgreementWithdrawn) -> None:
    _on_next_statement(tx, command, Request(kind="withdrawal", clerk=command.clerk))


@service.on
def accept_offer(tx: Transaction, accepted: commands.AgreementAccepted) -> None:
    """An acceptance on the very day of the cut is taken to have come first (§ 41g Abs. 1 Satz 10 EnWG)."""
    with _obeying(tx, accepted) as desk:
        case = desk.case
        if case.agreement:
            return
        desk.wants_statement = True
        sent_at = tx.message.time or tx.now
        received_on = min(accepted.received_on or day_of(sent_at), tx.today)
        if not case.ladder.offer_is_open or (case.cut and case.cut.done_on < received_on):
            # With no offer to accept, it is at least a request for one.
            _queue(desk, Request(kind="offer", clerk=accepted.clerk))
            return
        case.agreement, case.ladder.plan_wanted = Agreement(deferral_id=new_id(), statutory=True), False
        reason = "Der Kunde hat die Abwendungsvereinbarung angenommen."
        desk.decide(
            "agreement-accepted", Verdict("accepted", reason, rates.rule(desk)), received_on=received_on
        )


@service.on
def agree_plan(tx: Transaction, plan: commands.PaymentPlanAgreed) -> None:
    with _obeying(tx, plan) as desk:
        case, rule = desk.case, rates.rule(desk, statutory=False)
        if case.agreement:
            desk.decide("declined", Verdict("under-way", "Es läuft schon eine Ratenvereinbarung.", rule))
            return
        case.agreement = Agreement(
            deferral_id=new_id(),
            statutory=False,
            interest_free=plan.interest_free,
            months=plan.months,
            first_due=plan.first_due,
        )
        case.ladder.plan_wanted, desk.wants_statement = False, True
        desk.decide("plan-agreed", Verdict("instructed", "Ein Ratenplan ist vereinbart.", rule))


# The welfare agency


@service.on
def note_consent(tx: Transaction, consent: commands.WelfareConsentReceived) -> None:
    with _obeying(tx, consent) as desk:
        state = desk.case.ladder
        if not state.opened:
            desk.decide("declined", Verdict("no-arrears", "Es droht keine Unterbrechung.", WELFARE_RULE))
        elif not state.welfare_consent:
            state.welfare_consent = True
            welfare.have_informed(desk)
            reason = "Der Kunde hat eingewilligt, dass der Sozialhilfeträger informiert wird."
            desk.decide("welfare-consent-noted", Verdict("consent", reason, WELFARE_RULE))


@service.on
def withdraw_consent(tx: Transaction, command: commands.WelfareConsentWithdrawn) -> None:
    with _obeying(tx, command) as desk:
        state = desk.case.ladder
        if state.welfare_consent and state.welfare_to_inform and state.welfare_letter is None:
            state.welfare_consent = state.welfare_to_inform = False
            reason = "Der Kunde hat die Einwilligung widerrufen, bevor der Sozialhilfeträger informiert war."
            desk.decide("welfare-consent-withdrawn", Verdict("requested", reason, WELFARE_RULE))


@service.on
def note_information(tx: Transaction, informed: commands.WelfareAgencyInformed) -> None:
    if informed.sent_on and informed.sent_on > tx.today:
        raise Refused("sent_on: the day lies in the future")
    with _obeying(tx, informed) as desk:
        welfare.note_informed(desk, informed.sent_on or tx.today)


# Orders


@service.on
def release(tx: Transaction, released: commands.OrderReleased) -> None:
    with _obeying(tx, released) as desk:
        state, rule = desk.case.ladder, setting("clerk_releases_orders")
        if state.release == "asked":
            state.release = "given"
            desk.decide("order-released", Verdict("instructed", "Der Sperrauftrag ist freigegeben.", rule))
        elif state.release is None:
            desk.decide("declined", Verdict("nothing-to-release", "Kein Auftrag wartet auf Freigabe.", rule))


@service.on
def resume(tx: Transaction, resumed: commands.DunningResumed) -> None:
    with _obeying(tx, resumed) as desk:
        desk.case.ladder.plan_wanted = False
        for order in desk.case.orders:
            if order.kind == "disconnection":
                order.needs_clerk = False
        desk.decide("resumed", Verdict("instructed", "Das Verfahren wird fortgesetzt.", MARKET_RULE))


@service.on
def reconnect(tx: Transaction, command: commands.ReconnectionInstructed) -> None:
    with _obeying(tx, command) as desk:
        case, situation = desk.case, desk.situation
        rule = situation.statute_or_clause(situation.law.reconnection_rule)
        verdict = Verdict("instructed", "Die Versorgung soll auf Anweisung bestehen.", rule)
        if case.cut or any(order.kind == "reconnection" and order.needs_clerk for order in case.orders):
            orders.reconnect(desk, verdict)
        elif (order := case.open_order("disconnection")) and order.ground == "theft":
            orders.cancel(desk, order, verdict)
        else:
            desk.decide("declined", Verdict("not-cut", "Die Lieferstelle ist nicht gesperrt.", rule))


@service.on
def cut_for_theft(tx: Transaction, theft: commands.TheftCutInstructed) -> None:
    with _obeying(tx, theft) as desk:
        case, situation = desk.case, desk.situation
        special = desk.contract.choice_on(tx.today).supply == "special"
        rule = situation.clause("Unterbrechung bei Energiediebstahl") if special else "§ 19 StromGVV"
        verdict = Verdict("theft", "Die Unterbrechung soll Verbrauch am Zähler vorbei verhindern.", rule)
        cut_on = limits.soonest_cut(ordered_on=MARKET_DAYS.on_or_after(tx.today))
        running = case.cut.order if case.cut else case.open_order("disconnection")
        if running and running.ground == "theft":
            return
        if bar := bars.bar_to_any_cut(case=case, situation=situation, cut_on=cut_on):
            desk.decide("declined", bar, evidence=theft.evidence)
            return
        case.thefts += 1
        if running:
            # From now on no payment cancels the order or ends the cut.
            running.ground = "theft"
            desk.decide("theft-noted", verdict, order_id=running.order_id, evidence=theft.evidence)
        else:
            orders.disconnect(desk, verdict, ground="theft", earliest_date=cut_on, evidence=theft.evidence)


@service.on
def cut_for_deposit(tx: Transaction, command: commands.DepositCutInstructed) -> None:
    _on_next_statement(tx, command, Request(kind="deposit", clerk=command.clerk))


# Termination


@service.on
def warn_of_termination(tx: Transaction, command: commands.TerminationWarningInstructed) -> None:
    _on_next_statement(tx, command, Request(kind="warning", clerk=command.clerk))


@service.on
def terminate(tx: Transaction, command: commands.TerminationInstructed) -> None:
    if command.ground == "default":
        _on_next_statement(tx, command, Request(kind="termination", clerk=command.clerk))
        return
    with _obeying(tx, command) as desk:
        escalation.terminate(desk, theft=True)
