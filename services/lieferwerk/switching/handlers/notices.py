"""Notice by the customer and by the supplier."""

from datetime import date, timedelta

from lieferwerk.switching import termination
from lieferwerk.switching.deadlines import earliest_last_day
from lieferwerk.switching.dossiers import SpecialRight, UnfoundedNotice
from lieferwerk.switching.handlers import deregistrations, moves, withdrawals
from lieferwerk.switching.handlers.case import Case, day_of_receipt
from lieferwerk.switching.service import service
from lieferwerk.switching.termination import End
from lieferwerk_shared.domain.days import Span, month_end
from lieferwerk_shared.messages.charges import PriceChangeAnnounced
from lieferwerk_shared.messages.contract_commands import (
    SupplierGaveNotice,
    TerminationReceived,
    TerminationRevoked,
)
from lieferwerk_shared.messages.contracts import TerminationConfirmed
from lieferwerk_shared.messages.dunning import ContractTerminatedForDefault
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

CROSSING = timedelta(days=7)
"""A notice over a price change counts for an announcement that reaches us within this time after it."""
RIGHT_REMEMBERED = Span(months=3)
"""A clerk may enter a notice long after it came."""


@service.on
def take_notice(tx: Transaction, notice: TerminationReceived) -> None:
    case = Case(tx, notice.contract_id)
    case.settle("late-withdrawal")
    if case.contract.status == "void":
        return
    received_on, wish = day_of_receipt(tx, notice.received_on), notice.last_day
    end = ordinary_end(case, received_on=received_on, wish=wish)
    if notice.reason == "move":
        end = moves.note_move(case, notice, ordinary=end, received_on=received_on)
        if moves.offer_at_once(case, notice, end):
            return
    elif notice.reason != "ordinary":
        special = special_end(case, received_on=received_on, wish=wish)
        if special is None:
            case.dossier.unfounded_notice = UnfoundedNotice(received_on=received_on, wish=wish)
        end = termination.end_over_a_change(ordinary=end, special=special, wish=wish)
    _confirm(case, end, received_on=received_on, wish=wish, asked_as=notice.reason)
    if notice.reason == "move":
        moves.ask_about_offer(case, notice, end)


def ordinary_end(case: Case, *, received_on: date, wish: date | None) -> End:
    """Whoever names the eve of a change, or a day on which the special right ends it, uses that right."""
    end = termination.ordinary_end(
        binding=case.binding, received_on=received_on, wish=wish, today=case.tx.today
    )
    special = special_end(case, received_on=received_on, wish=wish)
    return special if special and special.last_day == wish else end


def special_end(case: Case, *, received_on: date, wish: date | None) -> End | None:
    return termination.special_end(
        rights=case.dossier.special_rights,
        terms=case.terms,
        received_on=received_on,
        wish=wish,
        today=case.tx.today,
    )


def _confirm(case: Case, end: End, *, received_on: date, wish: date | None, asked_as: str) -> None:
    """End the contract and confirm it in writing (§ 41b Abs. 1 EnWG, § 20 Abs. 2 StromGVV)."""
    dossier, contract = case.dossier, case.contract
    if end.last_day < contract.first_day:
        withdrawals.call_off(case, end.reason)
    elif contract.status == "pending":
        raise NotYet("the start of supply is not confirmed yet")
    elif deregistrations.end_contract(
        case, end.last_day, end.reason, declined_price_change=end.declined_change
    ):
        deregistrations.deregister(case, "E01" if end.reason == "move" else "ZT5")
    else:
        deregistrations.hold_to_end(case)
        if end.declined_change and not case.is_over:
            case.record(declined_price_change=end.declined_change)
        if dossier.confirmed_on is None or dossier.confirmed_on < received_on:
            dossier.confirmed_on = received_on
            case.write("change-confirmation", change="already-ending", last_day=contract.last_day)
        return
    dossier.confirmed_to, dossier.confirmed_on = "customer", received_on
    case.tx.publish(TerminationConfirmed(contract_id=case.id, last_day=end.last_day, rule=end.rule))
    if case.contract.status == "void":
        case.write(
            "contract-void",
            cause="notice",
            last_day=end.last_day,
            old_contract_ends=dossier.old_contract_ends,
        )
        return
    open_right = special_end(case, received_on=case.tx.today, wish=None)
    case.write(
        "termination-confirmation",
        last_day=end.last_day,
        received_on=received_on,
        wish=wish,
        reason=end.reason,
        asked_as=asked_as,
        rule=end.rule,
        delayed_by_market=end.delayed_by_market,
        offer_until=dossier.offer_until if end.reason == "move" else None,
        tell_by=moves.missed_day_to_tell(case, received_on=received_on),
        could_end_on=open_right.last_day if open_right and open_right.last_day < end.last_day else None,
    )


@service.on
def note_price_change(tx: Transaction, change: PriceChangeAnnounced) -> None:
    case = Case(tx, change.contract_id)
    right = SpecialRight(reason="price-change", first_day=change.first_day)
    if change.binding and change.may_terminate:
        open_special_right(case, right)
    elif right in case.dossier.special_rights:
        case.dossier.special_rights.remove(right)


def open_special_right(case: Case, right: SpecialRight) -> None:
    dossier, today = case.dossier, case.tx.today
    kept = [r for r in dossier.special_rights if r != right and RIGHT_REMEMBERED.after(r.first_day) >= today]
    dossier.special_rights = [*kept, right]
    notice, dossier.unfounded_notice = dossier.unfounded_notice, None
    if notice is None or today > notice.received_on + CROSSING or case.contract.status != "confirmed":
        return
    received_on, wish = notice.received_on, notice.wish
    if special := special_end(case, received_on=received_on, wish=wish):
        ordinary = ordinary_end(case, received_on=received_on, wish=wish)
        end = termination.end_over_a_change(ordinary=ordinary, special=special, wish=wish)
        _confirm(case, end, received_on=received_on, wish=wish, asked_as=right.reason)


@service.on
def give_notice(tx: Transaction, notice: SupplierGaveNotice) -> None:
    case = Case.in_force(tx, notice.contract_id)
    if case.contract.status == "pending" or case.contract.choice_on(tx.today).supply != "special":
        raise Refused("only a special contract with a confirmed start can be ended by the supplier's notice")
    send_by, wish = case.post.working_days.add(tx.today, 1), notice.last_day
    arrives_on = case.post.arrival(send_by)
    if notice.reason == "ordinary":
        # § 309 Nr. 9 BGB shortens the customer's notice only; the supplier keeps to what it wrote.
        as_written = case.terms.term.notice.after(arrives_on)
        last_day = case.binding.last_day(received_on=arrives_on, wish=max(as_written, wish or date.min))
    elif span := case.terms.move.supplier_notice:
        last_day = month_end(max(span.after(arrives_on), wish or date.min))
    else:
        raise Refused("reason: these terms give the supplier no right to terminate on a move")
    case.settle("move-to-other-grid")
    if deregistrations.end_contract(case, last_day, "supplier"):
        deregistrations.deregister(case, "ZT4")
        tx.publish(TerminationConfirmed(contract_id=case.id, last_day=last_day))
        case.dossier.notice_letter = tx.send_letter(
            case.contract, "supplier-termination", send_by=send_by, last_day=last_day, reason=notice.reason
        )


@service.on
def end_for_default(tx: Transaction, decision: ContractTerminatedForDefault) -> None:
    """`dunning` has declared the termination; it takes effect when its letter arrives."""
    case = Case(tx, decision.contract_id)
    last_day = max(earliest_last_day(sent_on=tx.today), decision.arrives_on or case.post.arrival(tx.today))
    if case.contract.status == "confirmed" and deregistrations.end_contract(case, last_day, "default"):
        deregistrations.deregister(case, "ZT4")
        tx.publish(TerminationConfirmed(contract_id=case.id, last_day=last_day))
        case.write("supply-end", last_day=last_day, cause="default")


def make_good(case: Case, lapsed_kind: str) -> None:
    """A notice or an offer that did not leave in time has no effect, so undo what followed from it."""
    case.dossier.notice_letter = None
    if lapsed_kind == "move-offer":
        moves.drop_offer(case)
        last_day = case.contract.last_day or case.tx.today
        case.tx.publish(TerminationConfirmed(contract_id=case.id, last_day=last_day))
        case.write("supply-end", last_day=last_day, cause="move")
        return
    case.ask_clerk(
        "end-in-doubt",
        "Unsere Kündigung ist nicht rechtzeitig versandt worden und daher unwirksam. "
        "Der Vertrag ist aber schon abgemeldet. Bitte setzen Sie ihn fort und kündigen Sie dann erneut.",
        Action.sending("Vertrag fortsetzen", TerminationRevoked(contract_id=case.id)),
    )
