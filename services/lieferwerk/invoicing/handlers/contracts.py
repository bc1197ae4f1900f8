"""Follows a contract from its confirmation through every change."""

from lieferwerk.invoicing.billing import Billing, Instalments, Review
from lieferwerk.invoicing.handlers import cycle, issuing, plans, reports, revisions
from lieferwerk.invoicing.handlers.case import Case
from lieferwerk.invoicing.service import service
from lieferwerk.invoicing.store import BILLING, issued, next_number
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime import Transaction

NO_SUPPLY = "Wir haben Sie in diesem Zeitraum nicht beliefert."
OTHER_TARIFF = "Für diesen Zeitraum gilt ein anderer Tarif."


@service.on
def follow_contract(tx: Transaction, contract: Contract) -> None:
    by_contract = tx.edit(BILLING).by_contract
    billing, before = by_contract.get(contract.contract_id), tx.replaced_contract
    if billing and (contract.status != "confirmed" or _starts_after_all_invoices(contract, billing)):
        _take_everything_back(Case(tx, contract, by_contract.pop(contract.contract_id)))
        billing = None
    if contract.status != "confirmed":
        return
    if billing and before:
        case = Case(tx, contract, billing)
        _follow_change(case, before)
    else:
        by_contract[contract.contract_id] = billing = Billing(
            days_known_since=tx.today,
            smart_meter=contract.meter.kind == "smart",
            instalments=Instalments(waived=contract.instalment == 0),
        )
        case = Case(tx, contract, billing)
        plans.ask_for_quote(case)
    cycle.advance(case)
    reports.schedule_information(case)


def _starts_after_all_invoices(contract: Contract, billing: Billing) -> bool:
    return bool(billing.billed) and contract.first_day > billing.billed[-1].last_day


def _follow_change(case: Case, before: Contract) -> None:
    contract, billing = case.contract, case.billing
    if (contract.first_day, contract.last_day) != (before.first_day, before.last_day):
        billing.days_known_since = case.tx.today
    retariffed = [
        choice.first_day
        for choice in (*before.choices, *contract.choices)
        if before.choice_on(choice.first_day).tariff != contract.choice_on(choice.first_day).tariff
    ]
    if retariffed:
        revisions.review(case, Review(first_day=min(retariffed), reason=OTHER_TARIFF, prices=True))
    first_plan_moved = contract.first_day != before.first_day or contract.first_day in retariffed
    if first_plan_moved and not billing.billed:
        billing.instalments.told = []
        plans.ask_for_quote(case)
    else:
        plans.replan(case, "contract")


def _take_everything_back(case: Case) -> None:
    cycle.drop_job(case)
    cycle.close_late_task(case)
    for original in issued(case.tx, [billed.number for billed in case.billing.billed]):
        issuing.cancel(case.tx, original, next_number(case.tx), reason=NO_SUPPLY, replaced_by=None)
    plans.stop(case)
