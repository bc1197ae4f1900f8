"""Grounds for working issued invoices out again."""

from lieferwerk.invoicing.billing import Reissue, Review
from lieferwerk.invoicing.corrections import reviewed_from
from lieferwerk.invoicing.handlers.case import Case, case_for_command, find_case
from lieferwerk.invoicing.handlers.cycle import advance, drop_job
from lieferwerk.invoicing.service import service
from lieferwerk_shared.messages.charges import PricesRevised
from lieferwerk_shared.messages.consumption import ConsumptionRevised
from lieferwerk_shared.messages.invoice_commands import RecalculationRequested, ReissueRequested
from lieferwerk_shared.runtime import Refused, Transaction

REASONS = {
    "true-reading": "Statt einer Schätzung liegt uns jetzt ein abgelesener Zählerstand vor.",
    "corrected-reading": "Ein Messwert wurde berichtigt.",
    "meter-test": "Die Prüfung Ihres Zählers hat einen Messfehler ergeben.",
    "prices": "Ein Preis wurde berichtigt.",
    "clerk": "Wir haben die Rechnung geprüft und neu berechnet.",
}


def review(case: Case, ground: Review) -> None:
    """Note what is in doubt. A calculation under way for those days may be stale, so it starts again."""
    billing = case.billing
    billing.review = reviewed_from(running=billing.review, new=ground)
    if billing.job and billing.job.draft.last_day >= ground.first_day:
        drop_job(case)


@service.on
def review_invoices(tx: Transaction, revised: ConsumptionRevised | PricesRevised) -> None:
    if case := find_case(tx, revised.contract_id):
        cause = revised.cause if isinstance(revised, ConsumptionRevised) else "prices"
        review(case, Review(first_day=revised.first_day, reason=REASONS[cause], prices=cause == "prices"))
        advance(case)


@service.on
def recalculate(tx: Transaction, wish: RecalculationRequested) -> None:
    case = case_for_command(tx, wish.contract_id)
    review(case, Review(first_day=wish.first_day, reason=REASONS["clerk"], prices=True))
    advance(case)


@service.on
def reissue(tx: Transaction, wish: ReissueRequested) -> None:
    case = case_for_command(tx, wish.contract_id)
    if not any(
        billed.number == wish.number and billed.last_day >= case.reach for billed in case.billing.billed
    ):
        raise Refused(f"number: contract {case.id} has no such invoice in force that may still be corrected")
    case.billing.reissues[wish.number] = Reissue(reason=wish.reason, charge_fee=wish.customer_at_fault)
    advance(case)
