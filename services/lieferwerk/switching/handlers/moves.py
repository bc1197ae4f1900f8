"""Moving out, and taking the contract along."""

from datetime import date

from lieferwerk.switching import termination
from lieferwerk.switching.deadlines import earliest_last_day
from lieferwerk.switching.handlers import deregistrations, winning, withdrawals
from lieferwerk.switching.handlers.case import Case
from lieferwerk.switching.handlers.entries import is_repeat
from lieferwerk.switching.service import service
from lieferwerk.switching.settings import Switching
from lieferwerk.switching.termination import End
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer, contract_alias
from lieferwerk_shared.messages.contract_commands import (
    ContractMoved,
    ContractSigned,
    NewHome,
    SupplierGaveNotice,
    TerminationReceived,
)
from lieferwerk_shared.messages.contracts import Address, Contract
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

NEW_HOME_FIELDS = {
    "new_home.malo_id": "Marktlokations-ID",
    "new_home.grid_operator": "Codenummer des Netzbetreibers",
    "new_home.meter.number": "Zählernummer",
}


class MoveOutDue(Timer, type="move-out.due"):
    contract_id: str


class MoveInDue(Timer, type="move-in.due"):
    """Carries a contract over to the new location's key, where its own process runs."""

    new: ContractSigned
    old: Contract


class MoveInCalledOff(Timer, type="move-in.called-off"):
    continues: str


class OfferExpired(Timer, type="move-offer.expired"):
    contract_id: str


def note_move(case: Case, notice: TerminationReceived, *, ordinary: End, received_on: date) -> End:
    """Note the day and the address of a move, and return the end that the customer has a right to."""
    home = notice.new_home
    end = termination.end_on_moving(
        ordinary=ordinary,
        terms=case.terms,
        household=case.contract.customer.household,
        leaves_grid_area=_leaves_grid_area(case, notice),
        received_on=received_on,
        moves_out_on=notice.last_day,
        today=case.tx.today,
    )
    address = notice.new_address or (home.site if home else None)
    _forward(case, address, moves_out_on=notice.last_day, by=end.last_day)
    may_offer = address and case.tx.config.section(Switching).offer_on_move and not case.dossier.continued_at
    if (
        may_offer
        and (home is None or _can_supply(case, home))
        and end.last_day < (case.contract.last_day or date.max)
    ):
        case.dossier.offer_until = end.offer_until
    return end


def missed_day_to_tell(case: Case, *, received_on: date) -> date | None:
    """Return the day by which the terms wanted to hear of the move, if the customer was later."""
    if case.dossier.moves_out_on is None:
        return None
    tell_by = termination.day_to_tell_of_move(
        rules=case.terms.move, working_days=case.post.working_days, moves_out_on=case.dossier.moves_out_on
    )
    return tell_by if tell_by and received_on > tell_by else None


def _leaves_grid_area(case: Case, notice: TerminationReceived) -> bool:
    home = notice.new_home
    return home.grid_operator != case.contract.grid_operator if home else notice.leaves_grid_area


def _forward(case: Case, address: Address | None, *, moves_out_on: date | None, by: date) -> None:
    dossier = case.dossier
    dossier.moves_out_on = moves_out_on or dossier.moves_out_on
    if address:
        dossier.forwarding_address = address
        day = min(moves_out_on or by, by) + ONE_DAY
        if day <= case.tx.today:
            _use_forwarding_address(case)
        else:
            case.tx.schedule(MoveOutDue(contract_id=case.id), day, name=case.id)


@service.on
def move_out(tx: Transaction, timer: MoveOutDue) -> None:
    _use_forwarding_address(Case(tx, timer.contract_id))


def _use_forwarding_address(case: Case) -> None:
    address, case.dossier.forwarding_address = case.dossier.forwarding_address, None
    if address:
        case.record(customer=case.contract.customer.model_copy(update=dict(address)))


def _can_supply(case: Case, home: NewHome) -> bool:
    settings, same_grid = case.tx.config.section(Switching), home.grid_operator == case.contract.grid_operator
    if case.contract.choice_on(case.tx.today).supply != "special":
        return same_grid or home.grid_operator in settings.default_supply_areas
    if not same_grid and case.terms.move.leaving_grid_area == "ends-contract":
        return False
    return same_grid or not settings.grid_areas or home.grid_operator in settings.grid_areas


def _last_day_to_offer(case: Case) -> date:
    until = case.dossier.offer_until
    return case.post.last_sending_day(arriving_by=until) if until else date.min


def offer_at_once(case: Case, notice: TerminationReceived, end: End) -> bool:
    """Answer a notice with the offer of § 41b Abs. 5 EnWG, if it says where to. Say if it is void."""
    if notice.new_home and case.dossier.continued_at == notice.new_home.malo_id:
        return True
    if notice.new_home is None or case.tx.today > _last_day_to_offer(case):
        return False
    _take_along(case, notice.new_home, moves_out_on=notice.last_day or end.last_day, offer=True)
    return True


def ask_about_offer(case: Case, notice: TerminationReceived, end: End) -> None:
    """An address alone is not enough to register a location, so a clerk has to find the rest."""
    last_day = _last_day_to_offer(case)
    if notice.new_address is None or case.tx.today > last_day or case.contract.status != "confirmed":
        return
    data = {
        "contract_id": case.id,
        "last_day": str(notice.last_day or end.last_day),
        "offer": True,
        "new_home": {"site": notice.new_address.model_dump()},
    }
    case.ask_clerk(
        "move-offer",
        "Der Kunde hat wegen eines Umzugs gekündigt. Die Kündigung entfällt, wenn wir ihm rechtzeitig die "
        "Belieferung am neuen Wohnsitz anbieten (§ 41b Abs. 5 EnWG). Dazu fehlt die neue Marktlokation.",
        Action.model_validate(
            {
                "label": "Belieferung anbieten",
                "type": ContractMoved.type,
                "data": data,
                "ask": NEW_HOME_FIELDS,
            }
        ),
        due=last_day,
    )
    case.tx.schedule(OfferExpired(contract_id=case.id), last_day + ONE_DAY, name=case.id)


@service.on
def let_offer_expire(tx: Transaction, timer: OfferExpired) -> None:
    Case(tx, timer.contract_id).settle("move-offer")


@service.on
def move_contract(tx: Transaction, move: ContractMoved) -> None:
    if Case(tx, move.contract_id).dossier.continued_at == move.new_home.malo_id:
        return
    case = Case.in_force(tx, move.contract_id)
    if move.offer and tx.today > _last_day_to_offer(case):
        raise Refused("offer: there is no notice that an offer sent today could still void")
    if not move.offer and case.contract.last_day and case.contract.end_reason != "move":
        raise Refused("the contract has been terminated; sign a new one for the new home")
    if not _can_supply(case, move.new_home):
        raise Refused("new_home.grid_operator: this contract cannot be supplied in that grid area")
    _forward(case, move.new_home.site, moves_out_on=move.last_day, by=move.last_day)
    _take_along(case, move.new_home, moves_out_on=move.last_day, offer=move.offer)


def _take_along(case: Case, home: NewHome, *, moves_out_on: date, offer: bool) -> None:
    tx, old = case.tx, case.contract
    if old.status == "pending":
        raise NotYet("the start of supply is not confirmed yet")
    if case.dossier.continued_at or home.malo_id == old.malo_id:
        raise Refused("new_home.malo_id: the contract is here, or has already been taken to another location")
    new = _contract_at(home, old, first_day=home.first_day or moves_out_on + ONE_DAY)
    if tx.resolve(contract_alias(new.contract_id)):
        raise Refused(f"new_home.contract_id: {new.contract_id} is already in use")
    last_day = max(moves_out_on, earliest_last_day(sent_on=tx.today))
    if deregistrations.end_contract(case, last_day, "move"):
        deregistrations.deregister(case, "E01")
    case.dossier.continued_at = home.malo_id
    case.settle("move-offer")
    tx.schedule(MoveInDue(new=new, old=case.contract), tx.now, name=new.contract_id, key=home.malo_id)
    case.dossier.notice_letter = tx.send_letter(
        case.contract,
        "move-offer" if offer else "move-confirmation",
        send_by=_last_day_to_offer(case) if offer else None,
        last_day=min(last_day, old.last_day or date.max),
        moves_out_on=moves_out_on,
        new_site=home.site,
        new_contract_id=new.contract_id,
    )


def _contract_at(home: NewHome, old: Contract, *, first_day: date) -> ContractSigned:
    choice = old.choices[-1]
    state = home.state or (old.customer.state if home.grid_operator == old.grid_operator else None)
    return ContractSigned.model_validate(
        dict(home)
        | {
            "contract_id": home.contract_id or f"{old.contract_id}-{home.malo_id}",
            "first_day": first_day,
            "tariff": choice.tariff,
            "billing": choice.billing,
            "annual_kwh": old.annual_kwh if home.annual_kwh is None else home.annual_kwh,
            "customer": old.customer.model_copy(update={"state": state}),
            "mandate": old.mandate and dict(old.mandate),
            "profile": old.profile,
            "moving_in": True,
        }
    )


@service.on
def move_in(tx: Transaction, timer: MoveInDue) -> None:
    if is_repeat(tx, timer.new):
        return
    winning.take_on(tx, timer.new, taken_along=timer.old)
    other_grid = timer.new.grid_operator != timer.old.grid_operator
    case = Case(tx, timer.new.contract_id)
    _forward(case, timer.new.site, moves_out_on=None, by=timer.new.first_day - ONE_DAY)
    if other_grid and case.terms.move.leaving_grid_area == "supplier-may-end":
        case.ask_clerk(
            "move-to-other-grid",
            "Der Kunde nimmt seinen Vertrag in ein anderes Netzgebiet mit. Nach den Bedingungen dürfen wir "
            "deshalb kündigen. Sonst ist nichts zu tun.",
            Action.sending("Kündigen", SupplierGaveNotice(contract_id=case.id, reason="move")),
        )


def drop_offer(case: Case) -> None:
    """The customer's notice stands, so the contract at the new home must go."""
    malo_id, case.dossier.continued_at, case.dossier.offer_until = case.dossier.continued_at, None, None
    case.tx.schedule(MoveInCalledOff(continues=case.id), case.tx.now, name=case.id, key=malo_id)


@service.on
def call_off_move_in(tx: Transaction, timer: MoveInCalledOff) -> None:
    new = next((c for c in tx.contracts() if c.continues == timer.continues), None)
    if new is None:
        raise NotYet("the contract at the new home has not been opened yet")
    if new.status != "void":
        case = Case(tx, new.contract_id)
        withdrawals.undo(case, "move")
        case.write("contract-void", cause="offer-lapsed", old_contract_ends=None)
