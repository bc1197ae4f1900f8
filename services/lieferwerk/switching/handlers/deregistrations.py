"""How a supply ends, whatever the cause, and how the grid operator is told (55004)."""

from datetime import date

from lieferwerk.switching import refusals
from lieferwerk.switching.deadlines import earliest_first_day, earliest_last_day
from lieferwerk.switching.dossiers import DeregistrationReason
from lieferwerk.switching.handlers import exchanges
from lieferwerk.switching.handlers.case import Case
from lieferwerk.switching.service import service
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_commands import SwitchResumed, TerminationRevoked
from lieferwerk_shared.messages.contracts import EndReason, SupplyEnded
from lieferwerk_shared.messages.market_in import DeregistrationAnswered
from lieferwerk_shared.messages.market_out import DeregistrationSent, RegistrationSent
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.messages.utilmd import Party
from lieferwerk_shared.runtime import Refused, Transaction


class SupplyEndDue(Timer, type="supply-end.due"):
    contract_id: str


def end_contract(case: Case, last_day: date, reason: EndReason, **changes: object) -> bool:
    """Bring the end forward to that day; one before the start voids the contract. Say if it moved."""
    contract = case.contract
    if contract.status == "void" or last_day >= (contract.last_day or date.max):
        return False
    if last_day < contract.first_day:
        case.record(status="void", end_reason=reason)
        case.join("void")
        case.tx.cancel(SupplyEndDue, name=case.id)
    else:
        case.record(last_day=last_day, end_reason=reason, **changes)
        case.tx.schedule(SupplyEndDue(contract_id=case.id), last_day + ONE_DAY, name=case.id)
    _drop_follower(case)
    return True


def _drop_follower(case: Case) -> None:
    """A contract that was to take over the assignment has none once this one ends before it."""
    if case.dossier.follower is None:
        return
    follower, case.dossier.follower = Case(case.tx, case.dossier.follower), None
    if follower.dossier.joining == "confirmed":
        end_contract(follower, date.min, "grid")
        follower.write("contract-void", cause="predecessor-ended", old_contract_ends=None)


def deregister(case: Case, reason: DeregistrationReason) -> None:
    """Tell the grid operator of the contract's end, for the first day that the market allows."""
    contract, dossier, today = case.contract, case.dossier, case.tx.today
    if contract.status == "void" and _give_back(case):
        return
    days: dict[str, date]
    if contract.status == "void" and contract.first_day >= earliest_first_day(sent_on=today):
        reason, last_day, days = "ZH2", contract.first_day - ONE_DAY, {"first_day": contract.first_day}
    else:
        wanted = contract.first_day if contract.status == "void" else contract.last_day
        last_day = max(wanted or today, earliest_last_day(sent_on=today))
        reason, days = "ZT5" if reason == "ZH2" else reason, {"last_day": last_day}
    exchanges.stop_waiting(case, RegistrationSent)
    if dossier.assigned_until and dossier.assigned_until <= last_day:
        release(case, dossier.assigned_until)
        return
    dossier.deregistration_reason, dossier.deregistered_for = reason, last_day
    exchanges.ask(case, DeregistrationSent, partner=contract.grid_operator, reason=reason, **days)
    case.leave("deregistering")


def _give_back(void: Case) -> bool:
    """Let the contract run on from which a void one was to take over. Say if there is such a contract."""
    for id, dossier in void.location.dossiers.items():
        if dossier.follower == void.id:
            earlier, dossier.follower = Case(void.tx, id), None
            _run_on(earlier)
            if dossier.last_day_without_follower:
                end_contract(earlier, dossier.last_day_without_follower, "expiry")
                deregister(earlier, "Z41")
            return True
    return False


def release(case: Case, last_day: date) -> None:
    """Note that our assignment ends with that day, and that the grid operator knows it."""
    dossier = case.dossier
    dossier.assigned_until = min(last_day, dossier.assigned_until or date.max)
    earlier_one_asked_for = (
        dossier.leaving == "deregistering" and (dossier.deregistered_for or date.max) < last_day
    )
    if not earlier_one_asked_for:
        exchanges.stop_waiting(case, RegistrationSent)
        exchanges.stop_waiting(case, DeregistrationSent)
        case.leave("released")


def hold_to_end(case: Case) -> None:
    """A new notice for the day that is already set outweighs the revocation of the earlier one."""
    if case.dossier.leaving == "reinstating":
        deregister(case, case.dossier.deregistration_reason)


def end_by_the_market(case: Case, last_day: date, reason: EndReason, cause: str) -> None:
    """End the contract with an assignment that the grid operator has ended, and tell the customer."""
    if end_contract(case, last_day, reason):
        case.write("supply-end", last_day=last_day, cause=cause)
    release(case, last_day)


@service.on
def take_answer(tx: Transaction, answer: DeregistrationAnswered) -> None:
    case = exchanges.answered(tx, answer, DeregistrationSent)
    if case is None:
        return
    dossier = case.dossier
    assert dossier.deregistered_for is not None
    # A09 and A10 refuse only because that end has been confirmed before.
    ended = answer.accepted or answer.code in ("A09", "A10")
    if dossier.leaving == "reinstating":
        if ended:
            dossier.assigned_until = dossier.deregistered_for
        reinstate(case)
    elif ended:
        dossier.deregistered_for = answer.last_day or dossier.deregistered_for
        if answer.last_day:
            end_by_the_market(case, answer.last_day, case.contract.end_reason or "grid", "grid")
        else:
            release(case, dossier.deregistered_for)
    elif answer.code in ("A02", "A05") and dossier.refusals < refusals.MOST_REFUSALS:
        dossier.refusals += 1
        # A05: the substitute supply began too long ago to be the reason.
        deregister(case, "ZT4" if answer.code == "A05" else dossier.deregistration_reason)
    else:
        case.leave("stalled")
        case.ask_clerk(
            "end-refused",
            f"Der Netzbetreiber hat die Abmeldung abgelehnt ({refusals.in_german(answer)}). "
            "Der Vertrag endet trotzdem; was danach entnommen wird, geht zu unseren Lasten.",
            Action.sending("Erneut abmelden", SwitchResumed(contract_id=case.id, step="deregister")),
        )


@service.on
def end_supply(tx: Transaction, timer: SupplyEndDue) -> None:
    case = Case(tx, timer.contract_id)
    assert case.contract.last_day is not None
    tx.publish(SupplyEnded(contract_id=case.id, last_day=case.contract.last_day))
    case.report_leaving()
    case.settle("end-in-doubt")


@service.on
def revoke_termination(tx: Transaction, command: TerminationRevoked) -> None:
    case = Case.in_force(tx, command.contract_id)
    dossier, contract = case.dossier, case.contract
    case.settle("end-in-doubt")
    if contract.last_day is None or dossier.leaving == "reinstating":
        return
    followed = any(c.status != "void" and c.first_day > contract.first_day for c in tx.contracts())
    if followed or dossier.continued_at or contract.end_reason in ("expiry", "grid"):
        raise Refused("this end cannot be taken back: another contract follows, or no notice caused it")
    if dossier.assigned_until and dossier.assigned_until < earliest_last_day(sent_on=tx.today):
        raise Refused("it is too late to register the location again without a gap; sign a new contract")
    if dossier.leaving == "stalled" and dossier.assigned_until is None:
        _stay(case)
    elif dossier.leaving == "stalled":
        raise Refused("the refused deregistration has to be settled first")
    elif dossier.leaving == "deregistering":
        exchanges.cancel(case, DeregistrationSent)
        case.leave("reinstating")
    else:
        case.leave("reinstating")
        reinstate(case)


def reinstate(case: Case) -> None:
    """Go on with a revoked termination once no deregistration is in doubt."""
    if case.dossier.assigned_until is None:
        _stay(case)
    else:
        send_registration(case, first_day=case.dossier.assigned_until + ONE_DAY, moving_in=False)


def finish_reinstating(case: Case, *, refusal: str | None) -> None:
    if refusal is None:
        _stay(case)
        return
    case.leave("released")
    text = f"Der Vertrag lässt sich nicht fortsetzen: Der Netzbetreiber lehnt die Anmeldung ab ({refusal})."
    case.tx.raise_task("revocation-failed", case.id, text, contract_id=case.id)


def _stay(case: Case) -> None:
    _run_on(case)
    case.write("change-confirmation", change="termination-revoked")


def _run_on(case: Case) -> None:
    dossier = case.dossier
    dossier.assigned_until = dossier.deregistered_for = dossier.confirmed_on = dossier.offer_until = None
    dossier.moves_out_on = dossier.forwarding_address = None
    case.record(last_day=None, end_reason=None, declined_price_change=None)
    case.tx.cancel(SupplyEndDue, name=case.id)
    case.leave("assigned")


def send_registration(case: Case, *, first_day: date, moving_in: bool) -> None:
    customer = case.contract.customer
    exchanges.ask(
        case,
        RegistrationSent,
        partner=case.contract.grid_operator,
        first_day=first_day,
        reason="E01" if moving_in else "E03",
        balancing_group=case.tx.config.supplier.balancing_group,
        household=customer.household,
        customer=Party.of(customer),
    )
