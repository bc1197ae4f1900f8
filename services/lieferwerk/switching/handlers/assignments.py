"""Basic and substitute supply, to which the grid operator assigns a location (55013)."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from lieferwerk.switching import trees
from lieferwerk.switching.default_supply import kind_of_supply, substitute_supply_ends
from lieferwerk.switching.handlers import deregistrations, exchanges, winning
from lieferwerk.switching.handlers.case import Case, publish_contract
from lieferwerk.switching.handlers.priced_letters import write_with_prices
from lieferwerk.switching.machines import DEFAULT_SUPPLY, DefaultSupply
from lieferwerk.switching.service import service
from lieferwerk.switching.settings import Switching
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_commands import CustomerChanged
from lieferwerk_shared.messages.contracts import UNKNOWN_METER, Choice, Contract, Customer, Meter
from lieferwerk_shared.messages.market_in import DefaultSupplyAssigned
from lieferwerk_shared.messages.market_out import DefaultSupplyAnswerSent
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.messages.utilmd import Party
from lieferwerk_shared.runtime import Transaction

UNKNOWN_CUSTOMER = "Anschlussnutzer"
WARNING_BEFORE_END = timedelta(days=21)


class SubstituteSupplyEnding(Timer, type="substitute-supply.ending"):
    contract_id: str


@service.on
def answer_assignment(tx: Transaction, request: DefaultSupplyAssigned) -> None:
    if not exchanges.is_new(tx, request):
        return
    supply = kind_of_supply(reason=request.reason, household=request.household)
    choices = _choices(tx, request, supply)
    holder = Case.holder(tx, request.first_day)
    supplied = holder is not None and holder.contract.supplies_on(request.first_day)
    confirmed = bool(
        holder and holder.dossier.default_supply and holder.contract.first_day == request.first_day
    )
    areas = tx.config.section(Switching).default_supply_areas
    verdict = trees.answer_default_supply(
        request,
        received_at=exchanges.time_of_receipt(tx, request),
        responsible=bool(choices) and (not areas or request.partner in areas),
        confirmed=confirmed,
        supplied=supplied,
    )
    # Once the grid operator has gone ahead, the energy is ours whatever we would have answered.
    imposed = request.enforced and bool(choices) and not confirmed and not supplied
    case = _open(tx, request, choices) if imposed or (verdict.accepted and not request.enforced) else None
    if request.enforced:
        if case is None and not confirmed:
            exchanges.report_stray(tx, request, f"Die Zuordnung zur Ersatz- oder Grundversorgung an {tx.key}")
        return
    answer = exchanges.reply_to(request, verdict, tree="E_0615", reason=request.reason)
    if case:
        answer |= {
            "first_day": request.first_day,
            "last_day": request.last_day,
            "supply": supply,
            "balancing_group": tx.config.supplier.balancing_group,
            "household": request.household,
            "customer": request.customer and Party.of(case.contract.customer),
        }
    exchanges.send(
        tx, DefaultSupplyAnswerSent, case.id if case else None, end_reason=request.end_reason, **answer
    )


def _choices(
    tx: Transaction, request: DefaultSupplyAssigned, supply: Literal["basic", "substitute"]
) -> tuple[Choice, ...]:
    """Return the tariffs from the first day on, or none if the supplier has none for this case."""
    settings, first_day = tx.config.section(Switching), request.first_day
    basic = Choice(first_day=first_day, tariff=settings.basic_tariff, billing="yearly", supply="basic")
    choices = [basic]
    if supply == "substitute":
        tariff = settings.substitute_tariff if request.household else settings.business_substitute_tariff
        choices = [basic.model_copy(update={"tariff": tariff, "supply": supply})]
        if request.household:
            basic_from = substitute_supply_ends(first_day=first_day) + ONE_DAY
            choices.append(basic.model_copy(update={"first_day": basic_from}))
    known = [choice for choice in choices if choice.tariff in tx.config.tariffs]
    return tuple(known) if settings.basic_tariff != "" and choices[0] in known else ()


def _open(tx: Transaction, request: DefaultSupplyAssigned, choices: tuple[Choice, ...]) -> Case:
    contract, party = _contract(tx, request, choices), request.customer
    publish_contract(tx, contract)
    case = Case(tx, contract.contract_id)
    substitute_until = substitute_supply_ends(first_day=contract.first_day)
    in_substitute_supply = choices[0].supply == "substitute"
    case.dossier.joining = "signed"
    _step(case, "substitute" if in_substitute_supply else "basic")
    case.join("confirmed")
    tx.schedule(winning.SupplyStartDue(contract_id=case.id), contract.first_day, name=case.id)
    later = [
        c.first_day - ONE_DAY
        for c in tx.contracts()
        if c.status == "confirmed" and c.first_day > contract.first_day
    ]
    assigned_until = min(filter(None, [request.last_day, *later]), default=None)
    if assigned_until:
        deregistrations.end_contract(case, assigned_until, "grid")
        deregistrations.release(case, assigned_until)
    if in_substitute_supply:
        if choices[-1].supply == "substitute":
            deregistrations.end_contract(case, substitute_until, "expiry")
        tx.schedule(
            SubstituteSupplyEnding(contract_id=case.id), substitute_until - WARNING_BEFORE_END, name=case.id
        )
    write_with_prices(
        case,
        "default-supply",
        first_day=contract.first_day,
        substitute_until=substitute_until if in_substitute_supply else None,
        basic_follows=choices[-1].supply == "basic",
        last_day=assigned_until,
        named=party is not None,
    )
    if party is None:
        owner = f" Anschlussnehmer ist {request.owner.name}." if request.owner else ""
        find_out = Action(
            label="Kunden eintragen",
            type=CustomerChanged.type,
            data={"contract_id": case.id},
            ask={"name": "Name"},
        )
        text = f"Wir versorgen hier ab dem {german.day(contract.first_day)} einen unbekannten Kunden."
        case.ask_clerk("unknown-customer", text + owner, find_out)
    if request.disconnected:
        text = "Der Netzbetreiber meldet die Marktlokation als gesperrt. Bitte prüfen Sie die Entsperrung."
        tx.raise_task("assigned-while-disconnected", case.id, text, contract_id=case.id)
    return case


def _step(case: Case, state: DefaultSupply) -> None:
    case.dossier.default_supply = DEFAULT_SUPPLY.step(case.dossier.default_supply or "offered", state)


def _contract(tx: Transaction, request: DefaultSupplyAssigned, choices: tuple[Choice, ...]) -> Contract:
    party, settings = request.customer or Party(name=UNKNOWN_CUSTOMER), tx.config.section(Switching)
    id = f"GV-{request.malo_id}-{request.first_day:%y%m%d}"
    voided = sum(other.contract_id.startswith(id) for other in tx.contracts())
    return Contract(
        contract_id=f"{id}-{voided + 1}" if voided else id,
        version=1,
        status="confirmed",
        malo_id=request.malo_id,
        melo_id=request.melo_id,
        first_day=request.first_day,
        choices=choices,
        annual_kwh=Decimal(settings.assumed_annual_kwh) if request.annual_kwh is None else request.annual_kwh,
        customer=Customer(
            **dict(party.address or request.site),
            name=party.name,
            email=party.email,
            household=request.household,
            consumer=request.household and not party.firm,
        ),
        site=request.site,
        meter=Meter(number=UNKNOWN_METER, kind=request.meter_kind),
        grid_operator=request.partner,
        meter_operator=request.meter_operator,
        profile="H25" if request.household else "G25",
    )


@service.on
def announce_end_of_substitute_supply(tx: Transaction, timer: SubstituteSupplyEnding) -> None:
    """§ 3 Abs. 2 StromGVV. The change to basic supply needs no market message; an end needs 55004."""
    case = Case(tx, timer.contract_id)
    contract, dossier = case.contract, case.dossier
    last_day = substitute_supply_ends(first_day=contract.first_day)
    follows = contract.choice_on(last_day + ONE_DAY).supply
    if contract.status == "void" or (contract.last_day or date.max) < last_day or dossier.follower:
        return
    if follows == "basic" and contract.last_day != last_day:
        _step(case, "basic")
        write_with_prices(case, "basic-supply-follows", first_day=last_day + ONE_DAY, last_day=last_day)
    elif contract.end_reason == "expiry":
        _step(case, "expired")
        deregistrations.deregister(case, "Z41")
        case.write("supply-end", last_day=last_day, cause="substitute-over")
