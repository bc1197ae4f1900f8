"""Instalment plans: the first one, the one after each invoice, price changes and the customer's wishes."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

from lieferwerk.invoicing import instalments as rules
from lieferwerk.invoicing.billing import Basis, Draft, Step
from lieferwerk.invoicing.handlers import reports
from lieferwerk.invoicing.handlers.case import Case, case_for_command, find_case
from lieferwerk.invoicing.periods import next_period
from lieferwerk.invoicing.service import service
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY, first_of_a_month
from lieferwerk_shared.domain.money import ZERO, net_of
from lieferwerk_shared.messages.billing_requests import QuoteRequested
from lieferwerk_shared.messages.charges import PriceChangeAnnounced, Quote, QuoteGiven
from lieferwerk_shared.messages.envelope import new_id
from lieferwerk_shared.messages.invoice_commands import InstalmentChangeDecided, InstalmentChangeRequested
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued, invoice_letter_id
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

Cause = Literal["start", "invoice", "prices", "contract", "wish"]
WISH = "instalment-wish"


def ask_for_quote(case: Case) -> None:
    request = QuoteRequested(
        request_id=new_id(),
        contract_id=case.id,
        contract_version=case.contract.version,
        on=max(case.contract.first_day, case.tx.today),
        annual_kwh=case.contract.annual_kwh,
    )
    case.billing.instalments.quote_id = request.request_id
    case.tx.publish(request)


def replan(case: Case, cause: Cause) -> None:
    issue(case, _steps(case, restate=cause == "start"), cause)


def after_invoice(case: Case, draft: Draft, outlook: Quote, *, same_use: bool) -> list[Step]:
    """Return the plans that follow an invoice. Only the newest consumption says what is to come."""
    instalments = case.billing.instalments
    following = next_period(contract=case.contract, billing=case.billing)
    if following is None:
        # Should the end be taken back, the customer must be told the plan afresh.
        instalments.told = []
        return []
    if same_use or following.last_day < case.tx.today or draft.last_day < case.billing.billed[-1].last_day:
        return [] if draft.replaces else _steps(case, restate=True)
    instalments.basis = Basis(
        monthly=outlook.monthly_instalment, annual=outlook.annual_gross, priced_on=outlook.on
    )
    instalments.quote_id = None
    instalments.price_factors = {
        day: f for day, f in instalments.price_factors.items() if day > draft.first_day
    }
    return _steps(case, restate=True)


def to_print(case: Case, draft: Draft, steps: Sequence[Step]) -> Step | None:
    """Return the instalment that an invoice names: the old one, if no new one can fall due any more."""
    if steps:
        return steps[0] if steps[0].amount else None
    day = first_of_a_month(on_or_after=case.tx.today + ONE_DAY)
    amount = rules.told_on(day, told=case.billing.instalments.told)
    runs_on = not draft.replaces and case.contract.supplies_on(day)
    return Step(first_due=day, amount=amount) if amount and runs_on else None


def issue(case: Case, steps: Sequence[Step], cause: Cause, *, invoice_number: str | None = None) -> None:
    """Publish the plans. An invoice names the first one itself; any other amount needs a letter."""
    tx, instalments, basis = case.tx, case.billing.instalments, case.billing.instalments.basis
    if not steps or basis is None:
        return
    before = rules.told_on(steps[0].first_due, told=instalments.told)
    rules.remember(instalments=instalments, steps=steps, today=tx.today)
    annual_bills = [rules.annual_bill_on(s.first_due, instalments=instalments, basis=basis) for s in steps]
    on_invoice = 1 if invoice_number else 0
    letter_id = None
    if any(step.amount for step in steps[on_invoice:]) or (before and not invoice_number):
        vat_rate = tx.config.rates.vat.on(steps[0].first_due)
        letter_id = tx.send_letter(
            case.contract,
            "instalment-plan",
            cause=cause,
            steps=steps,
            before=before,
            annual_bill=annual_bills[0],
            vat_rate=vat_rate,
            vat=steps[0].amount - net_of(steps[0].amount, percent=vat_rate),
        )
    for index, (step, annual_bill) in enumerate(zip(steps, annual_bills, strict=True)):
        told_by = invoice_letter_id(invoice_number) if invoice_number and index == 0 else letter_id
        plan = InstalmentPlanIssued(
            contract_id=case.id,
            amount=step.amount,
            first_due=step.first_due,
            expected_annual_bill=annual_bill,
            letter_id=told_by if step.amount else None,
        )
        tx.publish(plan)


def stop(case: Case) -> None:
    """End the instalments of a supply that does not take place."""
    if told := case.billing.instalments.told:
        first_due = min(told[0].first_due, first_of_a_month(on_or_after=case.tx.today))
        case.tx.publish(
            InstalmentPlanIssued(
                contract_id=case.id, amount=ZERO, first_due=first_due, expected_annual_bill=ZERO
            )
        )
    _close_wish(case)


def _first_due(case: Case) -> date:
    return rules.earliest_first_due(
        today=case.tx.today, post=case.post, supply_begins=case.contract.first_day
    )


def _steps(case: Case, *, restate: bool) -> list[Step]:
    instalments = case.billing.instalments
    if instalments.basis is None:
        return []
    return rules.new_steps(
        instalments=instalments,
        basis=instalments.basis,
        contract=case.contract,
        today=case.tx.today,
        first_due=_first_due(case),
        restate=restate,
    )


@service.on
def take_quote(tx: Transaction, answer: QuoteGiven) -> None:
    case, quote = find_case(tx, answer.contract_id), answer.quote
    if case and case.billing.instalments.quote_id == answer.request_id:
        monthly = case.contract.instalment or quote.monthly_instalment
        case.billing.instalments.basis = Basis(monthly=monthly, annual=quote.annual_gross, priced_on=quote.on)
        case.billing.instalments.quote_id = None
        replan(case, "start")
    elif case:
        reports.take_quote(case, answer)


@service.on
def follow_price_change(tx: Transaction, change: PriceChangeAnnounced) -> None:
    if tx.contract(change.contract_id).status == "void":
        return
    case = case_for_command(tx, change.contract_id)
    factors = case.billing.instalments.price_factors
    if change.binding and change.annual_gross_before > 0:
        factors[change.first_day] = change.annual_gross_after / change.annual_gross_before
    else:
        factors.pop(change.first_day, None)
    replan(case, "prices")


@service.on
def weigh_wish(tx: Transaction, wish: InstalmentChangeRequested) -> None:
    case = case_for_command(tx, wish.contract_id)
    annual_bill = _annual_bill(case)
    if rules.is_credible(
        wish=wish.amount, annual_bill=annual_bill, cut_percent=case.settings.credible_cut_percent
    ):
        _grant(case, wish.amount)
        return
    case.billing.instalments.wish_open = True
    decision = InstalmentChangeDecided(contract_id=case.id, amount=wish.amount)
    tx.raise_task(
        WISH,
        case.id,
        f"Gewünscht ist ein Abschlag von {german.eur(wish.amount)}; wir erwarten {german.eur(annual_bill)} "
        f"im Jahr. Ist ein erheblich geringerer Verbrauch glaubhaft (§ 41b Abs. 3 EnWG)? "
        f"Begründung: {wish.reason or 'keine'}",
        contract_id=case.id,
        actions=[
            Action.sending("Abschlag senken", decision),
            Action.sending("Ablehnen", decision.model_copy(update={"granted": False})),
        ],
    )


@service.on
def decide_wish(tx: Transaction, decision: InstalmentChangeDecided) -> None:
    case = case_for_command(tx, decision.contract_id)
    if decision.granted:
        _grant(case, decision.amount)
    elif case.billing.instalments.wish_open:
        _close_wish(case)
        tx.send_letter(
            case.contract, "instalment-unchanged", wish=decision.amount, annual_bill=_annual_bill(case)
        )


def _annual_bill(case: Case) -> Decimal:
    instalments = case.billing.instalments
    if instalments.basis is None:
        raise NotYet(f"waiting for the first instalment plan of contract {case.id}")
    return rules.annual_bill_on(_first_due(case), instalments=instalments, basis=instalments.basis)


def _grant(case: Case, amount: Decimal) -> None:
    instalments, first_due = case.billing.instalments, _first_due(case)
    if not case.contract.supplies_on(first_due) or case.contract.choice_on(first_due).billing == "monthly":
        raise Refused(f"contract_id: contract {case.id} has no instalments from {first_due} on")
    instalments.basis = Basis(monthly=amount, annual=_annual_bill(case), priced_on=first_due)
    instalments.waived = amount == 0
    _close_wish(case)
    replan(case, "wish")


def _close_wish(case: Case) -> None:
    if case.billing.instalments.wish_open:
        case.billing.instalments.wish_open = False
        case.tx.close_task(WISH, case.id)
