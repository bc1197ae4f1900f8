"""What other suppliers and the grid operator ask of us when we lose a location. Silence would be consent."""

from datetime import date, timedelta
from decimal import Decimal

from pydantic_core import to_jsonable_python

from lieferwerk.switching import trees
from lieferwerk.switching.handlers import deregistrations, exchanges, notices
from lieferwerk.switching.handlers.case import Case
from lieferwerk.switching.service import service
from lieferwerk.switching.settings import Switching
from lieferwerk.switching.store import LOCATIONS
from lieferwerk.switching.termination import End
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY, day_of
from lieferwerk_shared.domain.money import WHOLE, rounded
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_commands import LocationNoted
from lieferwerk_shared.messages.contract_requests import PreviousYearReported, PreviousYearRequested
from lieferwerk_shared.messages.contracts import TerminationConfirmed
from lieferwerk_shared.messages.market_in import (
    AssignmentEnded,
    GridDeregisters,
    ReleaseRequested,
    SupplierTerminates,
)
from lieferwerk_shared.messages.market_out import (
    GridDeregistrationAnswerSent,
    ReleaseAnswerSent,
    TerminationAnswerSent,
)
from lieferwerk_shared.messages.utilmd import NoticePeriod
from lieferwerk_shared.runtime import Transaction

WAIT_FOR_METERING = timedelta(minutes=10)


class PreviousYearOverdue(Timer, type="previous-year.overdue"):
    request_id: str
    contract_id: str


def _holding(case: Case | None, day: date) -> trees.Holding | None:
    if case is None:
        return None
    contract, dossier = case.contract, case.dossier
    return trees.Holding(
        customer_name=contract.customer.name,
        last_day=contract.last_day,
        assigned_until=dossier.assigned_until,
        deregistering_for=dossier.deregistered_for if dossier.leaving == "deregistering" else None,
        stays_until=dossier.moves_out_on or case.location.occupied_until,
        in_substitute_supply=contract.choice_on(day).supply == "substitute",
    )


@service.on
def answer_termination(tx: Transaction, request: SupplierTerminates) -> None:
    exchanges.await_contract(tx)
    if not exchanges.is_new(tx, request):
        return
    received_at = exchanges.time_of_receipt(tx, request)
    received_on = day_of(received_at)
    case = _terminated_contract(tx, request.last_day)
    end = _possible_end(case, received_on=received_on, wish=request.last_day) if case else None
    verdict = trees.answer_termination(
        request,
        received_at=received_at,
        holding=_holding(case, request.last_day),
        possible_end=end.last_day if end else date.max,
    )
    answer = exchanges.reply_to(request, verdict, tree="E_0614", reason="E03")
    answer |= {"location": request.location, "fixed": request.fixed, "last_day": verdict.last_day}
    if case and end and verdict.accepted:
        _let_go(case, end, received_on)
        _ask_for_previous_year(case, answer)
        return
    if case and verdict.code in ("A04", "A05"):
        answer |= {"confirmed_last_day": case.contract.last_day, "confirmed_to": case.dossier.confirmed_to}
    if case and end and verdict.code in ("A05", "A06"):
        binding = case.binding
        to_term_end = binding.renewal or end.last_day == binding.first_term_until
        answer["next_possible_last_day"] = min(end.last_day, case.contract.last_day or date.max)
        answer["notice"] = NoticePeriod(length=binding.notice, to="term-end" if to_term_end else "any-day")
    exchanges.send(tx, TerminationAnswerSent, case.id if case else None, **answer)


def _terminated_contract(tx: Transaction, last_day: date) -> Case | None:
    """Return the contract in force on that day, or the customer's next one with us, or one yet to start."""
    case = Case.holder(tx, last_day) or Case.holder(tx, date.max)
    return Case(tx, case.dossier.follower) if case and case.dossier.follower else case


def _possible_end(case: Case, *, received_on: date, wish: date) -> End:
    wish = max(wish, case.contract.first_day)
    ordinary = notices.ordinary_end(case, received_on=received_on, wish=wish)
    special = notices.special_end(case, received_on=received_on, wish=None)
    return special if special and wish <= special.last_day < ordinary.last_day else ordinary


def _let_go(case: Case, end: End, received_on: date) -> None:
    if not deregistrations.end_contract(
        case, end.last_day, "switch", declined_price_change=end.declined_change
    ):
        deregistrations.hold_to_end(case)
        return
    deregistrations.deregister(case, "ZT5")
    case.dossier.confirmed_to, case.dossier.confirmed_on = "supplier", received_on
    case.tx.publish(TerminationConfirmed(contract_id=case.id, last_day=end.last_day, rule=end.rule))
    case.write("supply-end", last_day=end.last_day, cause="switch")


def _ask_for_previous_year(case: Case, answer: dict[str, object]) -> None:
    """The confirmation waits for last year's consumption, which it must state (§ 40 Abs. 2 Nr. 7 EnWG)."""
    tx, request_id = case.tx, f"{case.tx.message.source}:{case.tx.message.id}"
    case.location.held_answers[request_id] = to_jsonable_python(answer)
    tx.publish(PreviousYearRequested(request_id=request_id, contract_id=case.id))
    timer = PreviousYearOverdue(request_id=request_id, contract_id=case.id)
    tx.schedule(timer, tx.now + WAIT_FOR_METERING, name=request_id)


@service.on
def confirm_termination(tx: Transaction, news: PreviousYearReported | PreviousYearOverdue) -> None:
    answer = tx.edit(LOCATIONS).held_answers.pop(news.request_id, None)
    if answer is None:
        return
    tx.cancel(PreviousYearOverdue, name=news.request_id)
    kwh = news.kwh if isinstance(news, PreviousYearReported) else tx.contract(news.contract_id).annual_kwh
    whole_kwh = rounded(max(kwh, Decimal(0)), WHOLE)
    exchanges.send(tx, TerminationAnswerSent, news.contract_id, previous_year_kwh=whole_kwh, **answer)


@service.on
def answer_release(tx: Transaction, request: ReleaseRequested) -> None:
    exchanges.await_contract(tx)
    if not exchanges.is_new(tx, request):
        return
    day_after = request.last_day + ONE_DAY
    for_ourselves = request.new_supplier == tx.config.supplier.market_id
    case = _supplied_through(tx, request.partner, request.last_day if for_ourselves else day_after)
    received_at = exchanges.time_of_receipt(tx, request)
    verdict = trees.answer_release(request, received_at=received_at, holding=_holding(case, day_after))
    answer = exchanges.reply_to(request, verdict, tree="E_0624", reason=request.reason)
    exchanges.send(tx, ReleaseAnswerSent, case.id if case else None, last_day=verdict.last_day, **answer)
    if case is None or verdict.last_day is None or verdict.code in ("A31", "A42"):
        return
    if request.reason == "E01":
        deregistrations.end_by_the_market(case, verdict.last_day, "move", "new-tenant")
    else:
        deregistrations.end_by_the_market(case, verdict.last_day, "switch", "switch")


def _supplied_through(tx: Transaction, sender: str, day: date) -> Case | None:
    """Return the contract that a grid operator means. One that we have under another code needs a look."""
    case = Case.holder(tx, day)
    if case and case.contract.grid_operator != sender:
        text = (
            f"Eine Meldung zu dieser Marktlokation kam von {sender}, im Vertrag steht aber der Netzbetreiber "
            f"{case.contract.grid_operator}. Sie wurde verarbeitet; bitte prüfen Sie den Absender."
        )
        tx.raise_task("other-grid-operator", case.id, text, contract_id=case.id)
    return case


@service.on
def answer_deregistration(tx: Transaction, request: GridDeregisters) -> None:
    exchanges.await_contract(tx)
    if not exchanges.is_new(tx, request):
        return
    case = _supplied_through(tx, request.partner, request.last_day)
    cause = "decommissioned" if request.reason == "Z33" else "grid"
    if request.enforced:
        if case:
            deregistrations.end_by_the_market(case, request.last_day, "grid", cause)
        else:
            exchanges.report_stray(tx, request, f"Die Beendigung einer Zuordnung (55007) an {tx.key}")
        return
    verdict = trees.answer_deregistration(
        request,
        received_at=exchanges.time_of_receipt(tx, request),
        holding=_holding(case, request.last_day),
        authorisation_ends_on=tx.config.section(Switching).authorisation_ends_on,
        unauthorised_from=tx.view(LOCATIONS).unauthorised_from,
    )
    answer = exchanges.reply_to(request, verdict, tree="E_0609", reason=request.reason)
    if verdict.accepted:
        answer |= {"last_day": request.last_day, "decommissioned_at": request.decommissioned_at}
    exchanges.send(tx, GridDeregistrationAnswerSent, case.id if case else None, **answer)
    if case and verdict.accepted:
        deregistrations.end_by_the_market(case, request.last_day, "grid", cause)
    elif case and verdict.code in ("A06", "A07"):
        text = (
            f"Der Netzbetreiber will die Belieferung zum {german.day(request.last_day)} beenden, weil ihm "
            "die Zuordnungsermächtigung fehlt. Wir haben widersprochen; bitte klären Sie das mit dem "
            "Bilanzkreisverantwortlichen."
        )
        tx.raise_task("authorisation-in-doubt", case.id, text, contract_id=case.id, due=request.last_day)


@service.on
def end_assignment(tx: Transaction, notice: AssignmentEnded) -> None:
    exchanges.await_contract(tx)
    if not exchanges.is_new(tx, notice):
        return
    case = _supplied_through(tx, notice.partner, notice.last_day)
    if case is None:
        if not tx.contracts():
            exchanges.report_stray(tx, notice, f"Die Beendigung einer Zuordnung (55037) an {tx.key}")
        return
    if notice.last_day < (case.contract.last_day or date.max):
        text = (
            f"Der Netzbetreiber hat unsere Belieferung zum {german.day(notice.last_day)} ohne unsere "
            "Zustimmung beendet. Der Vertrag endet mit ihr; bitte prüfen Sie, ob der Kunde noch gebunden war."
        )
        tx.raise_task("ended-without-consent", case.id, text, contract_id=case.id)
    deregistrations.end_by_the_market(case, notice.last_day, "switch", "switch")


@service.on
def note_location(tx: Transaction, note: LocationNoted) -> None:
    location = tx.edit(LOCATIONS)
    location.occupied_until, location.unauthorised_from = note.occupied_until, note.unauthorised_from
