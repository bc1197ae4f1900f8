"""Gathers the facts of each letter. The words are in `letters/wording`."""

from datetime import date
from decimal import Decimal
from typing import Any

from lieferwerk.dunning import agreements, debts, termination
from lieferwerk.dunning.case import Agreement, Cut, Letter, Subject
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk.dunning.limits import Timetable, threat_period
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.letter_requests import Recipient

AWAITED = frozenset(
    {
        "reminder",
        "disconnection-threat",
        "agreement-offer",
        "disconnection-notice",
        "termination-warning",
        "termination-for-default",
        "welfare-information",
    }
)
"""The kinds whose leaving starts a period."""


def send_reminder(desk: Desk) -> Letter:
    fee = _fee(desk, "reminder")
    return _send(desk, "reminder", **_debt(desk), fee=fee, days_to_pay=desk.situation.settings.reminder_days)


def send_threat(desk: Desk, subjects: list[Subject]) -> Letter:
    situation, settings = desk.situation, desk.situation.settings
    period = threat_period(arrives_on=situation.today, situation=situation).span
    return _send(
        desk,
        "disconnection-threat",
        **_debt(desk),
        **_costs(desk),
        period=period.in_german(),
        subjects=subjects,
        statute=situation.law.threat_rule,
        welfare_law_in_force=situation.law.welfare_agency,
        welfare_agency=settings.welfare_agency,
        local_help=settings.local_help,
        template_url=settings.agreement_template_url or desk.tx.config.supplier.website,
    )


def send_offer(desk: Desk, arrears: Decimal, *, send_by: date | None = None) -> Letter:
    law = desk.situation.law
    months = agreements.term_in_months(
        arrears=arrears, law=law, aimed_rate=desk.situation.settings.agreement_rate
    )
    amounts = agreements.split(arrears=arrears, months=months)
    return _send(
        desk,
        "agreement-offer",
        by_post=True,
        send_by=send_by,
        arrears=arrears,
        months=len(amounts),
        rate=amounts[0],
        last_rate=amounts[-1],
        statute=law.agreement_rule,
        may_pause=law.pause,
        on_prepayment=law.supply_on_prepayment,
    )


def send_notice(desk: Desk, plan: Timetable, *, with_offer: bool) -> Letter:
    names_order_day = desk.situation.terms.dunning.notice_before == "order"
    return _send(
        desk,
        "disconnection-notice",
        by_post=True,
        send_by=plan.send_by,
        **_debt(desk),
        **_costs(desk),
        cut_on=plan.cut_on,
        order_on=plan.first_order_day if names_order_day else None,
        with_offer=with_offer,
        agreement_broken=desk.case.ladder.agreement_broken,
    )


def send_cut_done(desk: Desk, cut: Cut, fee: FeeKind) -> str:
    costs = _costs(desk) | {"cut_cost": _fee(desk, fee, cut.cost_net)}
    theft = cut.order.ground == "theft"
    return _send(
        desk, "disconnection-done", by_post=True, **_debt(desk), **costs, cut_on=cut.done_on, theft=theft
    ).letter_id


def send_rates(desk: Desk, agreement: Agreement, *, after_pause: bool = False) -> None:
    _send(
        desk,
        "agreement-confirmation",
        rates=agreement.rates,
        total=sum(rate.amount for rate in agreement.rates),
        statutory=agreement.statutory,
        interest_free=agreement.interest_free,
        after_pause=after_pause,
        cut_costs_waived=agreement.cut_costs_waived,
    )


def send_agreement_ended(desk: Desk, agreement: Agreement, outstanding: Decimal, *, broken: bool) -> None:
    _send(desk, "agreement-ended", statutory=agreement.statutory, outstanding=outstanding, broken=broken)


def send_welfare_information(desk: Desk) -> Letter | None:
    address, ladder = desk.situation.settings.welfare_agency_address, desk.case.ladder
    if address is None:
        return None
    name, street, postcode, city = address
    agency = Recipient(name=name, street=street, postcode=postcode, city=city)
    # A consent withdraws the notice, so its day no longer holds.
    cut_on = ladder.notice.cut_on if ladder.notice and not ladder.welfare_consent else None
    return _send(desk, "welfare-information", to=agency, consent=ladder.welfare_consent, cut_on=cut_on)


def send_termination_warning(desk: Desk) -> Letter:
    period = termination.warning_period(arrives_on=desk.tx.today, situation=desk.situation)
    return _send(desk, "termination-warning", by_post=True, **_debt(desk), period=period.in_german())


def send_termination(desk: Desk, *, theft: bool) -> Letter:
    return _send(desk, "termination-for-default", by_post=True, theft=theft)


def _send(desk: Desk, kind: str, /, **options_and_facts: Any) -> Letter:
    return Letter(letter_id=desk.tx.send_letter(desk.contract, kind, **options_and_facts))


def _debt(desk: Desk) -> dict[str, Any]:
    account = desk.case.account
    assert account is not None, "a letter that names sums follows a statement"
    items = [
        {"text": item.text, "due": item.due, "amount": debts.collectable(item)}
        for item in debts.overdue_items(account)
    ]
    deposit = debts.overdue_of(account, "deposit") if desk.case.ladder.deposit_counts else ZERO
    total = sum(map(debts.collectable, debts.overdue_items(account)), ZERO)
    return {
        "claims": items,
        "total": total,
        "arrears": account.arrears,
        "deposit": deposit,
        "as_of": account.as_of,
    }


def _costs(desk: Desk) -> dict[str, Any]:
    physical = desk.situation.terms.fees.get("physical-disconnection")
    return {
        "cut_cost": _fee(desk, "disconnection"),
        "reconnection_cost": _fee(desk, "reconnection"),
        "physical_cut_cost": _fee(desk, "physical-disconnection") if physical else None,
    }


def _fee(desk: Desk, kind: FeeKind, actual_cost_net: Decimal = ZERO) -> Decimal:
    fee = desk.situation.terms.fees.get(kind)
    if fee is None:
        return ZERO
    if fee.plus_actual_cost:
        fee = fee.model_copy(update={"grid_net": fee.grid_net + actual_cost_net})
    return fee.gross(vat_percent=desk.tx.config.rates.vat.carried_to(desk.tx.today))
