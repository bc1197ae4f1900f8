"""A start that is called off, by the customer, a clerk or the grid operator; and a clerk's nudge."""

from datetime import date

from lieferwerk.switching.handlers import changes, deregistrations, exchanges, winning
from lieferwerk.switching.handlers.case import Case, day_of_receipt
from lieferwerk.switching.service import service
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.contract_commands import (
    SwitchResumed,
    TerminationReceived,
    WithdrawalReceived,
)
from lieferwerk_shared.messages.contracts import EndReason
from lieferwerk_shared.messages.market_in import AssignmentLifted, CancellationAnswered
from lieferwerk_shared.messages.market_out import (
    CancellationSent,
    DeregistrationSent,
    RegistrationSent,
    TerminationSent,
)
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction


@service.on
def withdraw(tx: Transaction, withdrawal: WithdrawalReceived) -> None:
    case = Case(tx, withdrawal.contract_id)
    contract, sent_on = case.contract, day_of_receipt(tx, withdrawal.sent_on)
    if contract.status == "void" or contract.end_reason == "withdrawal":
        return
    if not withdrawal.accept_late and sent_on > (case.dossier.withdrawal_until or date.min):
        change = case.dossier.tariff_change
        if change and sent_on <= change.withdrawal_until:
            changes.withdraw_from_tariff(case, change)
        else:
            _ask_about_late_withdrawal(case, sent_on)
        return
    case.settle("late-withdrawal")
    undo(case, "withdrawal")
    case.write(
        "withdrawal-confirmation",
        last_day=case.contract.last_day if case.contract.status == "confirmed" else None,
        old_contract_ends=case.dossier.old_contract_ends,
    )


def undo(case: Case, reason: EndReason) -> None:
    """End a contract at once. The customer pays up to today (§ 357a Abs. 2 BGB), and we bear the rest."""
    if case.contract.status == "pending" or case.contract.first_day > case.tx.today:
        call_off(case, reason)
    elif deregistrations.end_contract(case, case.tx.today, reason):
        deregistrations.deregister(case, "ZT5")


def _ask_about_late_withdrawal(case: Case, sent_on: date) -> None:
    until = case.dossier.withdrawal_until
    why = (
        f"Die Frist endete am {german.day(until)}."
        if until
        else "Für diesen Vertrag läuft keine Widerrufsfrist."
    )
    if change := case.dossier.tariff_change:
        why += (
            f" Die Frist für den Tarifwechsel endete am {german.day(change.withdrawal_until)}. Ein "
            "angenommener Widerruf beendet den ganzen Vertrag. Geht es nur um den Tarif, ändern Sie ihn."
        )
    accept = WithdrawalReceived(contract_id=case.id, sent_on=sent_on, accept_late=True)
    case.ask_clerk(
        "late-withdrawal",
        f"Der Kunde hat am {german.day(sent_on)} widerrufen. {why} Ohne ordnungsgemäße Belehrung hat ein "
        "Verbraucher zwölf Monate länger Zeit (§ 356 Abs. 3 BGB).",
        Action.sending("Widerruf annehmen", accept),
        Action.sending(
            "Als Kündigung behandeln", TerminationReceived(contract_id=case.id, received_on=sent_on)
        ),
    )


def call_off(case: Case, reason: EndReason) -> None:
    """Void a contract whose supply has not begun, and undo in the market whatever can be undone."""
    if case.contract.status == "confirmed":
        deregistrations.end_contract(case, date.min, reason)
        deregistrations.deregister(case, "ZH2")
        return
    case.record(status="void", end_reason=reason)
    if case.dossier.joining in ("terminating", "registering"):
        exchanges.cancel(case, TerminationSent)
        exchanges.cancel(case, RegistrationSent)
        case.join("cancelling")
    else:
        case.join("void")


@service.on
def take_cancellation_answer(tx: Transaction, answer: CancellationAnswered) -> None:
    """After a refusal the answer to the request itself is on its way, and that one decides."""
    case = exchanges.answered(tx, answer, CancellationSent)
    if case is None or not answer.accepted:
        return
    if case.dossier.joining == "cancelling":
        exchanges.stop_waiting(case, TerminationSent)
        exchanges.stop_waiting(case, RegistrationSent)
        case.join("void")
    elif case.dossier.leaving == "reinstating" and case.location.awaited(case.id, DeregistrationSent.type):
        exchanges.stop_waiting(case, DeregistrationSent)
        deregistrations.reinstate(case)


@service.on
def lift_start(tx: Transaction, notice: AssignmentLifted) -> None:
    if not exchanges.is_new(tx, notice):
        return
    matching = [contract for contract in tx.contracts() if contract.first_day == notice.first_day]
    cases = [Case(tx, contract.contract_id) for contract in matching if contract.status != "void"]
    case = next((c for c in cases if c.dossier.joining in ("registering", "confirmed", "supplying")), None)
    if case is None:
        if cases or not matching:
            exchanges.report_stray(tx, notice, f"Die Aufhebung einer Zuordnung (55038) an {tx.key}")
        return
    # It can overtake the confirmation that it lifts.
    exchanges.stop_waiting(case, RegistrationSent, accepted=True)
    deregistrations.end_contract(case, date.min, "grid")
    if case.dossier.leaving != "assigned":
        deregistrations.release(case, notice.first_day - ONE_DAY)
    case.write("contract-void", cause="lifted", old_contract_ends=case.dossier.old_contract_ends)
    tx.raise_task(
        "start-lifted",
        case.id,
        f"Der Netzbetreiber hat den Lieferbeginn am {german.day(notice.first_day)} aufgehoben (Grund "
        f"{notice.reason}). Der Vertrag ist hinfällig; bitte sprechen Sie mit dem Kunden.",
        contract_id=case.id,
    )


@service.on
def resume(tx: Transaction, command: SwitchResumed) -> None:
    case = Case(tx, command.contract_id)
    dossier, contract = case.dossier, case.contract
    if command.step == "deregister":
        if dossier.leaving == "stalled":
            dossier.refusals = 0
            deregistrations.deregister(case, dossier.deregistration_reason)
        return
    if contract.status != "pending":
        raise Refused(f"contract {case.id} is not waiting for its start")
    dossier.refusals = 0
    # The contract's own day already respects the withdrawal period, so only a later one is taken.
    first_day = max(command.first_day or date.min, contract.first_day)
    under_way = dossier.joining if first_day == contract.first_day else None
    if command.step == "give-up":
        call_off(case, "grid")
        case.write("contract-void", cause="given-up", old_contract_ends=dossier.old_contract_ends)
    elif command.step == "register" and under_way != "registering":
        winning.register(case, first_day)
    elif command.step == "terminate" and under_way != "terminating":
        if dossier.old_supplier is None:
            raise Refused("step: no previous supplier is known")
        winning.terminate(case, first_day, fixed=False)
