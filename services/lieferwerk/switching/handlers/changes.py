"""Changes of tariff, billing rhythm, address and bank account."""

from datetime import date

from lieferwerk.switching import changes
from lieferwerk.switching.deadlines import withdrawal_deadline
from lieferwerk.switching.dossiers import TariffChange
from lieferwerk.switching.handlers.case import Case
from lieferwerk.switching.handlers.entries import first_term, known_tariff
from lieferwerk.switching.handlers.priced_letters import write_with_prices
from lieferwerk.switching.service import service
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.contract_commands import (
    BillingChanged,
    CustomerChanged,
    MandateChanged,
    TariffChanged,
)
from lieferwerk_shared.messages.contracts import RecordedMandate
from lieferwerk_shared.runtime import Refused, Transaction


@service.on
def change_tariff(tx: Transaction, change: TariffChanged) -> None:
    case = Case.in_force(tx, change.contract_id)
    contract, tariff = case.contract, known_tariff(tx, change.tariff)
    if contract.choices[-1].tariff == change.tariff:
        return
    if contract.last_day:
        raise Refused("the contract is ending; revoke the termination or sign a new contract")
    started = contract.status == "confirmed" and contract.first_day <= tx.today
    bound_until = contract.first_term_until if started and not change.waive_term else None
    wish = change.first_day if started else change.first_day or contract.first_day
    consumer, state = contract.customer.consumer, contract.customer.state
    withdrawal_until = withdrawal_deadline(concluded_on=tx.today, state=state) if consumer else None
    day = changes.tariff_change_day(
        today=tx.today, wish=wish, bound_until=bound_until, withdrawal_until=withdrawal_until
    )
    day = max(day, tariff.valid_from, contract.first_day)
    supply = tx.config.terms_of(change.tariff).supply
    term_end = first_term(tx, change.tariff, first_day=day, concluded_on=tx.today, consumer=consumer)
    case.record(
        choices=changes.with_change(contract.choices, first_day=day, tariff=change.tariff, supply=supply),
        concluded_on=tx.today,
        first_term_until=term_end or bound_until,
    )
    if withdrawal_until:
        case.dossier.tariff_change = TariffChange(
            first_day=day,
            withdrawal_until=withdrawal_until,
            choices_before=contract.choices,
            concluded_before=contract.concluded_on,
            first_term_before=contract.first_term_until,
        )
    write_with_prices(case, "tariff-change", first_day=day, withdrawal_until=withdrawal_until)


def withdraw_from_tariff(case: Case, change: TariffChange) -> None:
    """Bring back the old tariff and its term. Days on the new one are paid for (§ 357a Abs. 2 BGB)."""
    if change.withdrawn:
        return
    change.withdrawn, contract, today = True, case.contract, case.tx.today
    begun = contract.status == "confirmed" and max(change.first_day, contract.first_day) <= today
    day = today + ONE_DAY if begun else contract.first_day
    case.record(
        choices=changes.with_tariffs_of(change.choices_before, contract.choices, first_day=day),
        concluded_on=change.concluded_before,
        first_term_until=change.first_term_before,
    )
    case.write("change-confirmation", change="tariff-withdrawn", first_day=day if begun else None)


@service.on
def change_billing(tx: Transaction, change: BillingChanged) -> None:
    case = Case.in_force(tx, change.contract_id)
    contract, wish = case.contract, change.first_day
    if contract.choices[-1].billing == change.billing:
        return
    day = changes.rhythm_change_day(
        rules=case.terms.billing, rhythm=change.billing, today=tx.today, wish=wish
    )
    day = max(day, contract.first_day)
    if day > (contract.last_day or date.max):
        raise Refused(f"first_day: the contract ends before {day}, the first day possible")
    case.record(choices=changes.with_change(contract.choices, first_day=day, billing=change.billing))
    case.write("change-confirmation", change="billing", billing=change.billing, first_day=day)


@service.on
def change_customer(tx: Transaction, change: CustomerChanged) -> None:
    """Also after the contract's end, when invoices and refunds still have to arrive."""
    case = Case(tx, change.contract_id)
    given = change.model_dump(exclude={"contract_id", "address"}, exclude_none=True) | dict(
        change.address or {}
    )
    customer = case.contract.customer.model_copy(update=given)
    if customer.delivery == "email" and customer.email is None:
        raise Refused("delivery: letters by e-mail need an e-mail address")
    if change.address:
        case.dossier.forwarding_address = None
    if change.name:
        case.settle("unknown-customer")
    if case.record(customer=customer):
        case.write("change-confirmation", change="customer")


@service.on
def change_mandate(tx: Transaction, change: MandateChanged) -> None:
    case = Case(tx, change.contract_id)
    if case.record(mandate=change.mandate and RecordedMandate(**dict(change.mandate))):
        case.write("change-confirmation", change="mandate")
