"""From a signed contract to the start of supply: 55016 to the old supplier, then 55001."""

from datetime import date
from itertools import takewhile

from lieferwerk.switching import refusals
from lieferwerk.switching.changes import starting_on
from lieferwerk.switching.deadlines import earliest_first_day, withdrawal_deadline
from lieferwerk.switching.handlers import deregistrations, exchanges
from lieferwerk.switching.handlers.case import Case, publish_contract
from lieferwerk.switching.handlers.entries import first_term, first_version, is_repeat, known_tariff
from lieferwerk.switching.handlers.priced_letters import write_with_prices
from lieferwerk.switching.service import service
from lieferwerk.switching.store import LOCATIONS
from lieferwerk.switching.trees import same_customer
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_commands import ContractSigned, SwitchResumed
from lieferwerk_shared.messages.contracts import Contract, FormerHome, SupplyStarted
from lieferwerk_shared.messages.market_in import OldSupplierNamed, RegistrationAnswered, TerminationAnswered
from lieferwerk_shared.messages.market_out import RegistrationSent, TerminationSent
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.messages.utilmd import Answer
from lieferwerk_shared.runtime import Refused, Transaction


class RegistrationDue(Timer, type="registration.due"):
    contract_id: str


class SupplyStartDue(Timer, type="supply-start.due"):
    contract_id: str


@service.on
def sign(tx: Transaction, new: ContractSigned) -> None:
    if not is_repeat(tx, new):
        take_on(tx, new)


def take_on(tx: Transaction, new: ContractSigned, *, taken_along: Contract | None = None) -> None:
    """Record a new contract and start on its way to supply. One that is taken along keeps its term."""
    old_supplier = new.previous_supplier if new.previous_supplier != tx.config.supplier.market_id else None
    moving_in = old_supplier is None if new.moving_in is None else new.moving_in
    may_withdraw = new.customer.consumer and taken_along is None
    withdrawal_until = (
        withdrawal_deadline(concluded_on=tx.today, state=new.customer.state) if may_withdraw else None
    )
    first_day = max(
        new.first_day, known_tariff(tx, new.tariff).valid_from, earliest_first_day(sent_on=tx.today)
    )
    if withdrawal_until and not new.early_start:
        first_day = max(first_day, withdrawal_until + ONE_DAY)
    present = _present_contract(tx, first_day)
    stays = present is not None and same_customer(present.contract.customer.name, new.customer.name)
    if present:
        first_day = max(first_day, _free_from(present, stays=stays, moving_in=moving_in))
    earlier = taken_along or (present.contract if present and stays else None)
    contract = first_version(
        tx,
        new.model_copy(update={"first_day": first_day}),
        status="pending",
        continues=earlier and earlier.contract_id,
        former_home=taken_along and _former_home(taken_along),
        concluded_on=(taken_along.concluded_on or taken_along.first_day) if taken_along else tx.today,
        first_term_until=taken_along.first_term_until
        if taken_along
        else first_term(
            tx, new.tariff, first_day=first_day, concluded_on=tx.today, consumer=new.customer.consumer
        ),
    )
    publish_contract(tx, contract)
    case = Case(tx, new.contract_id)
    dossier = case.dossier
    dossier.joining, dossier.moving_in = "signed", moving_in and not stays
    dossier.withdrawal_until, dossier.keeps_term = withdrawal_until, taken_along is not None
    dossier.old_supplier = None if moving_in or stays else old_supplier
    write_with_prices(
        case,
        "contract-confirmation",
        first_day=first_day,
        wish=new.first_day,
        withdrawal_until=withdrawal_until,
        early_start=new.early_start,
        terminates=dossier.old_supplier is not None,
        taken_along=taken_along is not None,
    )
    if present and stays and present.dossier.leaving == "assigned":
        _take_over(case, present)
    elif dossier.old_supplier:
        terminate(case, first_day)
    else:
        register(case, first_day)


def _former_home(old: Contract) -> FormerHome | None:
    if old.status == "void" or old.last_day is None:
        return old.former_home
    *_, first = takewhile(lambda choice: choice.tariff == old.choices[-1].tariff, reversed(old.choices))
    since = (
        old.former_home.on_tariff_since if old.former_home and first is old.choices[0] else first.first_day
    )
    return FormerHome(on_tariff_since=since, last_day=old.last_day)


def _present_contract(tx: Transaction, first_day: date) -> Case | None:
    """Return our contract that would still run on the eve of a new one."""
    for other in tx.contracts():
        if other.status == "pending" or (other.status == "confirmed" and other.first_day >= first_day):
            raise Refused(f"malo_id: contract {other.contract_id} is about to start at this location")
    holder = Case.holder(tx, first_day)
    return holder if holder and (holder.contract.last_day or date.max) >= first_day - ONE_DAY else None


def _free_from(present: Case, *, stays: bool, moving_in: bool) -> date:
    last_day = present.contract.last_day
    if stays and present.dossier.leaving == "assigned":
        return min(present.binding.last_day(received_on=present.tx.today), last_day or date.max) + ONE_DAY
    if moving_in and not stays:
        stays_until = present.dossier.moves_out_on
        return min(stays_until, last_day or date.max) + ONE_DAY if stays_until else date.min
    if last_day is None:
        raise Refused(
            f"malo_id: contract {present.id} supplies this location; for a new tenant set moving_in"
        )
    return last_day + ONE_DAY


def _take_over(case: Case, present: Case) -> None:
    """The same customer changes contract with us. The assignment runs on, so the market hears nothing."""
    present.dossier.last_day_without_follower = present.contract.last_day
    deregistrations.end_contract(present, case.contract.first_day - ONE_DAY, "switch")
    present.dossier.follower = case.id
    present.leave("handed_over")
    confirm(case)


def _aim_for(case: Case, first_day: date, **changes: object) -> None:
    contract = case.contract
    if first_day != contract.first_day and not case.dossier.keeps_term:
        changes["first_term_until"] = first_term(
            case.tx,
            contract.choices[0].tariff,
            first_day=first_day,
            concluded_on=contract.concluded_on,
            consumer=contract.customer.consumer,
        )
    case.record(first_day=first_day, choices=starting_on(contract.choices, first_day=first_day), **changes)


def terminate(case: Case, first_day: date, *, fixed: bool = True) -> None:
    _aim_for(case, max(first_day, earliest_first_day(sent_on=case.tx.today)))
    exchanges.stop_waiting(case, RegistrationSent)
    last_day = case.contract.first_day - ONE_DAY
    exchanges.ask(case, TerminationSent, partner=case.dossier.old_supplier, last_day=last_day, fixed=fixed)
    case.join("terminating")


def register(case: Case, first_day: date, **changes: object) -> None:
    _aim_for(case, max(first_day, earliest_first_day(sent_on=case.tx.today)), **changes)
    exchanges.stop_waiting(case, TerminationSent)
    deregistrations.send_registration(
        case, first_day=case.contract.first_day, moving_in=case.dossier.moving_in
    )
    case.join("registering")


@service.on
def take_termination_answer(tx: Transaction, answer: TerminationAnswered) -> None:
    case = exchanges.answered(tx, answer, TerminationSent)
    if case is None:
        return
    first_day = case.contract.first_day
    if answer.accepted:
        case.dossier.old_contract_ends = answer.last_day or first_day - ONE_DAY
    elif answer.code in ("A04", "A05"):
        case.dossier.old_contract_ends = answer.confirmed_last_day
    if case.dossier.joining == "cancelling":
        case.join("void")
        if answer.accepted:
            case.write(
                "contract-void", cause="too-late-to-cancel", old_contract_ends=case.dossier.old_contract_ends
            )
    elif answer.accepted:
        follows = answer.last_day + ONE_DAY if answer.last_day else first_day
        register(case, max(first_day, follows), previous_year_kwh=answer.previous_year_kwh)
    else:
        _follow(case, refusals.after_refused_termination(answer, first_day=first_day), answer)


@service.on
def note_old_supplier(tx: Transaction, notice: OldSupplierNamed) -> None:
    exchange = tx.view(LOCATIONS).exchanges.get(notice.refers_to)
    if exchange is None or exchange.contract_id is None or exchange.type != RegistrationSent.type:
        exchanges.report_stray(tx, notice, f"Eine Information über eine Zuordnung (55036) an {tx.key}")
    elif notice.old_supplier != tx.config.supplier.market_id:
        Case(tx, exchange.contract_id).dossier.old_supplier = notice.old_supplier


@service.on
def take_registration_answer(tx: Transaction, answer: RegistrationAnswered) -> None:
    case = exchanges.answered(tx, answer, RegistrationSent)
    if case is None:
        return
    dossier, contract = case.dossier, case.contract
    if dossier.leaving == "reinstating":
        deregistrations.finish_reinstating(
            case, refusal=None if answer.accepted else refusals.in_german(answer)
        )
    elif dossier.joining == "cancelling":
        case.join("void")
        if answer.accepted:
            case.record(first_day=answer.first_day or contract.first_day)
            deregistrations.deregister(case, "ZH2")
    elif answer.accepted:
        # An earlier day than we asked for could lie within the withdrawal period.
        _aim_for(
            case,
            max(answer.first_day or date.min, contract.first_day),
            melo_id=answer.melo_id or contract.melo_id,
            meter_operator=answer.meter_operator or contract.meter_operator,
        )
        confirm(case)
    else:
        dossier.old_supplier = answer.old_supplier or dossier.old_supplier
        step = refusals.after_refused_registration(
            answer,
            today=tx.today,
            moving_in=dossier.moving_in,
            old_contract_ended=bool(dossier.old_contract_ends),
        )
        _follow(case, step, answer)


def _follow(case: Case, next: refusals.NextStep, answer: Answer) -> None:
    dossier = case.dossier
    dossier.refusals += 1
    first_day = max(next.first_day or date.min, case.contract.first_day)
    if next.step == "ask-clerk" or dossier.refusals > refusals.MOST_REFUSALS:
        _stall(case, answer)
    elif next.step == "terminate":
        terminate(case, first_day, fixed=next.fixed)
    elif next.retry_on:
        case.join("waiting")
        case.tx.schedule(RegistrationDue(contract_id=case.id), next.retry_on, name=case.id)
    else:
        dossier.moving_in &= next.step != "register-as-switch"
        register(case, first_day)


def _stall(case: Case, answer: Answer) -> None:
    by_grid = isinstance(answer, RegistrationAnswered)
    case.join("stalled")
    case.write("supply-delayed", by_grid=by_grid)
    steps = {"terminate": "Erneut kündigen"} if case.dossier.old_supplier else {}
    steps |= {"register": "Beim Netzbetreiber anmelden", "give-up": "Wechsel aufgeben"}
    who = "Der Netzbetreiber hat die Anmeldung" if by_grid else "Der bisherige Lieferant hat die Kündigung"
    case.ask_clerk(
        "start-refused",
        f"{who} abgelehnt ({refusals.in_german(answer)}). Der Kunde weiß, dass sich der Beginn verzögert.",
        *(
            Action(label=label, type=SwitchResumed.type, data={"contract_id": case.id, "step": step})
            for step, label in steps.items()
        ),
    )


@service.on
def register_again(tx: Transaction, timer: RegistrationDue) -> None:
    case = Case(tx, timer.contract_id)
    if case.dossier.joining == "waiting":
        register(case, case.contract.first_day)


def confirm(case: Case) -> None:
    make_room(case.tx, case.contract)
    case.record(status="confirmed")
    case.dossier.refusals = 0
    case.join("confirmed")
    case.write(
        "supply-start", first_day=case.contract.first_day, old_contract_ends=case.dossier.old_contract_ends
    )
    case.tx.schedule(SupplyStartDue(contract_id=case.id), case.contract.first_day, name=case.id)


def make_room(tx: Transaction, new: Contract) -> None:
    """End whatever else of ours would supply the location: the grid operator has given it to `new`."""
    eve, last_day = new.first_day - ONE_DAY, new.last_day or date.max
    for other in tx.contracts():
        overlaps = other.first_day <= last_day and (other.last_day or date.max) > eve
        if (
            overlaps
            and other.contract_id != new.contract_id
            and tx.contract(other.contract_id).status == "confirmed"
        ):
            case = Case(tx, other.contract_id)
            if same_customer(other.customer.name, new.customer.name):
                deregistrations.end_by_the_market(case, eve, "switch", "new-contract")
            else:
                deregistrations.end_by_the_market(case, eve, "move", "new-tenant")


@service.on
def start_supply(tx: Transaction, timer: SupplyStartDue) -> None:
    case = Case(tx, timer.contract_id)
    if case.dossier.joining == "confirmed":
        tx.publish(SupplyStarted(contract_id=case.id, first_day=case.contract.first_day))
        case.join("supplying")
