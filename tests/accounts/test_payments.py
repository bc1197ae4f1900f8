from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.accounts import AccountChanged
from tests.accounts.office import day


def remind(o):
    o.publish(FeeCharged(contract_id="V-1", kind="reminder", told_by=f"reminder-{o.today}"))
    o.post(f"reminder-{o.today}", "reminder")


def test_a_part_payment_goes_to_the_oldest_claim(office):
    o = office().on("2025-04-10")
    o.pay(100)
    assert o.items() == [("2025-03-03", "60.00"), ("2025-04-01", "80.00")]


def test_a_payment_goes_to_the_month_or_invoice_that_it_names(office):
    o = office().on("2025-03-10")
    invoice = o.invoice("100.00", "2025-01-31")
    o.pay(80, "Abschlag März 2025")
    o.pay(30, invoice.number.replace("-", " ").lower())
    assert o.items() == [("2025-02-03", "80.00"), ("2025-03-28", "70.00")]


def test_a_payment_for_next_month_waits_for_it_but_lowers_the_arrears_meanwhile(office):
    o = office().on("2025-03-28")
    o.pay(80, "Abschlag 04/2025")
    assert o.statement().arrears == 80
    assert o.on("2025-04-02").items() == [("2025-02-03", "80.00"), ("2025-03-03", "80.00")]


def test_an_overpayment_covers_the_next_instalments(office):
    o = office()
    o.pay(200)
    assert o.on("2025-04-02").items() == [("2025-04-01", "40.00")]


def test_paying_an_instalment_early_does_not_feed_an_invoice_that_is_not_due(office):
    o = office().on("2025-01-28")
    o.invoice("300.00", "2025-01-27")
    o.pay(80)
    assert o.on("2025-02-04").statement().overdue == 0


@pytest.mark.parametrize(
    ("invoiced", "still_open"), [("50.00", [("2025-02-17", "50.00")]), ("80.00", [("2025-02-03", "80.00")])]
)
def test_an_early_instalment_goes_to_an_invoice_only_if_it_is_the_exact_balance(office, invoiced, still_open):
    o = office().on("2025-01-28")
    o.invoice(invoiced, "2025-01-27")
    o.pay(80)
    assert o.on("2025-02-04").items() == still_open


def test_costs_are_paid_first_but_every_payment_counts_against_the_arrears(office):
    o = office().on("2025-03-10")
    remind(o)
    o.on("2025-03-20").pay(60)
    statement = o.statement()
    assert [(item.kind, item.open) for item in statement.items] == [
        ("instalment", Decimal("23.80")),
        ("instalment", 80),
    ]
    assert (statement.overdue, statement.arrears) == (Decimal("103.80"), 100)


def test_fees_paid_in_an_earlier_default_are_reported_apart_until_their_payment_is_returned(office):
    o = office().on("2025-02-10")
    remind(o)
    payment_id = o.pay("83.80")
    statement = o.on("2025-04-02").statement()
    assert (statement.arrears, statement.earlier_costs_paid) == (160, Decimal("3.80"))
    o.tell("payment.returned", payment_id=payment_id)
    assert (o.statement().arrears, o.statement().earlier_costs_paid) == (240, 0)


def test_a_returned_payment_reopens_its_claims_from_their_old_days_and_adds_the_bank_fee(office):
    o = office().on("2025-03-03")
    payment_id = o.pay(200)
    o.on("2025-03-10").tell("payment.returned", payment_id=payment_id, bank_fee="3.00")
    assert o.items() == [("2025-02-03", "80.00"), ("2025-03-03", "80.00"), ("2025-03-28", "3.00")]
    assert (o.statement().arrears, o.ledger("bank"), o.ledger("bank-fees")) == (160, -3, 3)


def test_a_payment_is_returned_once_even_if_that_is_reported_early_or_twice(office):
    o = office().on("2025-02-03")
    o.tell("payment.returned", payment_id="p-1", bank_fee="3.00")
    o.send("payment.received", contract_id="V-1", amount="80.00", id="p-1")
    o.tell("payment.returned", payment_id="p-1", bank_fee="3.00")
    assert o.balance() == 83


def test_a_payment_returned_after_an_invoice_deducted_it_is_not_settled_again(office):
    o = office()
    [payment_id] = o.pay_instalments(2)
    o.on("2025-02-20").invoice("80.00", "2025-02-15")
    o.tell("payment.returned", payment_id=payment_id)
    o.on("2025-03-01").invoice("10.00", "2025-02-28", first_day="2025-02-16")
    assert (o.balance(), o.statement().arrears) == (90, 80)


def test_every_change_has_the_next_version_and_its_movements_add_up(office):
    o = office()
    o.pay_instalments(2, 4)
    o.statement()
    changes = o.published(AccountChanged)
    assert [change.version for change in changes] == list(range(1, len(changes) + 1))
    assert sum(moved.amount for change in changes for moved in change.movements) == o.balance() == 80
    assert o.statement().version == changes[-1].version
    assert changes[-1].as_of == day("2025-04-01")
