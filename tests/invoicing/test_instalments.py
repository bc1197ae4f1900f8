from decimal import Decimal

import pytest

from lieferwerk_shared.messages.invoices import InstalmentPlanIssued
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.invoicing.desk import choices, day


def letters(d):
    return [letter.kind for letter in d.stage.published(LetterRequested)]


@pytest.mark.parametrize(
    ("today", "supply", "first_due"),
    [
        ("2025-01-01", "2025-01-01", "2025-02-01"),
        ("2025-01-13", "2025-01-13", "2025-02-01"),  # It arrives on Friday the 17th.
        ("2025-01-14", "2025-01-14", "2025-03-01"),  # It arrives on Monday the 20th.
        ("2025-01-01", "2025-04-15", "2025-05-01"),
        ("2025-01-01", "2025-04-01", "2025-04-01"),
    ],
)
def test_the_first_instalment_is_due_two_weeks_after_the_plan_arrives_and_not_before_supply(
    desk, today, supply, first_due
):
    d = desk(start=today, first_day=supply)
    assert d.plans == [(first_due, 80)]
    assert (
        d.stage.published(InstalmentPlanIssued)[0].letter_id
        == d.stage.published(LetterRequested)[0].letter_id
    )


def test_an_agreed_instalment_holds_until_the_first_invoice(desk):
    d = desk(instalment="55.50")
    invoice = d.bill("2026-01-02", 3000, monthly=91)
    assert d.plans == [("2025-02-01", Decimal("55.50")), ("2026-02-01", 91)]
    assert (invoice.next_instalment, invoice.next_instalment_due) == (91, day("2026-02-01"))
    assert d.stage.published(InstalmentPlanIssued)[-1].letter_id == f"invoice-{invoice.number}"
    assert letters(d) == ["instalment-plan"]


@pytest.mark.parametrize(
    ("contract", "on"), [({"instalment": 0}, "2026-01-01"), ({"billing": "monthly"}, "2025-02-01")]
)
def test_without_instalments_a_plan_only_names_the_expected_bill(desk, contract, on):
    d = desk(**contract)
    assert d.bill(on, 250).next_instalment is None
    plans = d.stage.published(InstalmentPlanIssued)
    assert [(plan.amount, plan.expected_annual_bill) for plan in plans] == [(0, 960), (0, 1080)]
    assert letters(d) == []


def test_instalments_follow_a_price_change_by_its_percentage_once(desk):
    d = desk()
    d.until("2025-05-05")
    d.announce("2025-07-01", 10)
    d.announce("2025-07-01", 10)
    assert d.plans == [("2025-02-01", 80), ("2025-07-01", 88)]
    assert d.stage.published(InstalmentPlanIssued)[-1].expected_annual_bill == 1056
    assert letters(d) == ["instalment-plan"] * 2


def test_a_withdrawn_price_change_brings_the_old_instalment_back(desk):
    d = desk()
    d.announce("2025-07-01", 10)
    d.announce("2025-07-01", 10, binding=False)
    assert d.plans[-2:] == [("2025-07-01", 88), ("2025-07-01", 80)]


def test_the_plan_of_an_invoice_keeps_a_price_change_that_is_still_to_come(desk):
    d = desk()
    d.until("2025-11-10")
    d.announce("2026-01-01", 5)
    d.announce("2026-04-01", 10)
    assert d.plans[1:] == [("2026-01-01", 84), ("2026-04-01", 92)]
    d.bill("2026-01-02", 3000, monthly=100)
    assert d.plans[3:] == [("2026-02-01", 100), ("2026-04-01", 110)]


def test_monthly_billing_stops_the_instalments_and_leaving_it_starts_them(desk):
    d = desk()
    d.until("2025-03-28")
    rhythms = [("2025-01-01", "yearly"), ("2025-04-01", "monthly"), ("2025-09-01", "yearly")]
    d.change(choices=choices(*((first_day, "ewag-household", rhythm) for first_day, rhythm in rhythms)))
    assert d.plans[1:] == [("2025-04-01", 0), ("2025-09-01", 80)]


def test_a_start_that_moves_is_planned_and_told_afresh(desk):
    d = desk(first_day="2025-03-01")
    d.change(first_day="2025-06-10")
    d.give_quote(82)
    assert d.plans == [("2025-03-01", 80), ("2025-07-01", 82)]


def test_an_invoice_shortly_before_the_end_names_the_old_instalment_that_is_still_to_come(desk):
    d = desk(last_day="2026-02-15")
    invoice = d.bill("2026-01-21", 3000)
    assert (invoice.next_instalment, invoice.next_instalment_due) == (80, day("2026-02-01"))
    assert d.plans == [("2025-02-01", 80)]


def test_no_plan_is_sent_for_a_supply_that_ends_before_the_first_instalment(desk):
    d = desk(last_day="2025-01-20")
    assert (d.plans, letters(d)) == ([], [])


@pytest.mark.parametrize("amount", [64, 150])
def test_a_wish_near_the_expected_bill_or_above_it_is_granted(desk, amount):
    d = desk()
    d.until("2025-05-05")
    d.command("instalment-change.requested", amount=amount)
    assert (d.plans[-1], d.stage.open_tasks()) == (("2025-06-01", amount), [])


def test_small_cuts_do_not_add_up_past_the_limit(desk):
    d = desk()
    for amount in (64, 63):
        d.command("instalment-change.requested", amount=amount)
    assert (d.plans[-1][1], len(d.stage.open_tasks("instalment-wish"))) == (64, 1)


@pytest.mark.parametrize(
    ("button", "amount", "letter"), [(0, 40, "instalment-plan"), (1, 80, "instalment-unchanged")]
)
def test_a_clerk_decides_whether_a_large_cut_is_credible(desk, button, amount, letter):
    d = desk()
    d.command("instalment-change.requested", amount=40, reason="Zwei Kinder sind ausgezogen.")
    (task,) = d.stage.open_tasks("instalment-wish")
    assert "ausgezogen" in task.text
    d.stage.send(task.actions[button].type, task.actions[button].data)
    assert (d.plans[-1][1], letters(d)[1:], d.stage.open_tasks()) == (amount, [letter], [])


def test_an_instalment_cannot_be_set_with_monthly_billing(desk):
    d = desk(billing="monthly")
    d.command("instalment-change.decided", amount=50)
    assert d.stage.dead_letters() == ["contract_id: contract V-1 has no instalments from 2025-02-01 on"]
