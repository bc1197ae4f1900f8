from decimal import Decimal

import pytest

from lieferwerk.cli.wiring import load_service
from lieferwerk_shared.messages.accounts import AccountChanged
from lieferwerk_shared.messages.invoices import invoice_letter_id


def test_an_invoice_deducts_the_instalments_of_its_period_and_leaves_later_ones(office):
    o = office()
    o.pay_instalments(2, 3, 4)
    invoice = o.on("2025-04-07").invoice("200.00", "2025-03-31")
    assert invoice.instalments_paid == 160
    assert o.items() == [("2025-04-25", "40.00")]
    assert o.settlement("2025-04-30").instalments_paid == 80


def test_a_final_invoice_deducts_later_instalments_too(office):
    o = office()
    o.pay_instalments(2, 3, 4)
    o.on("2025-04-07").record(last_day="2025-03-31")
    assert o.invoice("200.00", "2025-03-31", kind="final").instalments_paid == 240
    assert o.through("2025-07-01").balance() == -40


def test_what_was_paid_on_top_of_the_instalments_is_deducted_with_them(office):
    o = office()
    o.pay_instalments(2, 3, amount=100)
    assert o.on("2025-03-20").invoice("250.00", "2025-03-15").instalments_paid == 200
    assert (o.items(), o.statement().credit) == ([("2025-04-09", "50.00")], 0)


@pytest.mark.parametrize(
    ("gross", "items"),
    [
        ("200.00", [("2025-02-03", "80.00"), ("2025-03-03", "80.00"), ("2025-04-09", "40.00")]),
        ("100.00", [("2025-02-03", "80.00"), ("2025-03-03", "20.00")]),
    ],
)
def test_overdue_instalments_stay_overdue_up_to_the_invoices_balance(office, gross, items):
    o = office().on("2025-03-20")
    o.invoice(gross, "2025-03-15")
    assert o.items() == items


def test_a_payment_that_crosses_the_invoice_counts_once(office):
    o = office().on("2025-03-20")
    invoice = o.draft("200.00", "2025-03-15")
    o.pay(160)
    o.issue(invoice)
    assert (invoice.balance, o.items()) == (200, [("2025-04-09", "40.00")])


def test_a_return_that_crosses_the_invoice_is_owed(office):
    o = office()
    [payment_id] = o.pay_instalments(2)
    invoice = o.on("2025-02-20").draft("100.00", "2025-02-15")
    o.tell("payment.returned", payment_id=payment_id)
    o.issue(invoice)
    assert (invoice.balance, o.balance(), o.statement().arrears) == (20, 100, 80)


def test_an_invoice_is_not_due_until_two_weeks_after_its_letter_arrived(office):
    o = office(instalment=0).on("2025-03-03")
    invoice = o.draft("100.00", "2025-02-28")
    o.publish(invoice)
    assert o.on("2025-04-01").items() == [("None", "100.00")]
    o.post(invoice_letter_id(invoice.number), "invoice")
    # It arrives on 7 April; two weeks later is Easter Monday.
    assert o.items() == [("2025-04-22", "100.00")]


def test_an_invoice_delivered_twice_is_booked_once(office):
    o = office(instalment=0).on("2025-03-03")
    o.issue(o.invoice("100.00", "2025-02-28"))
    assert o.balance() == 100


def test_a_credit_is_set_off_against_arrears_and_clears_them(office):
    o = office()
    o.pay_instalments(2, 3)
    o.on("2025-04-10").invoice("70.00", "2025-03-31")
    statement = o.statement()
    assert (statement.balance, statement.overdue, statement.items) == (-10, 0, ())


@pytest.mark.parametrize(
    ("gross", "items"),
    [
        ("350.00", [("2025-03-21", "200.00"), ("2025-04-28", "50.00")]),
        ("250.00", [("2025-03-21", "150.00")]),
        ("60.00", []),
    ],
)
def test_a_correction_keeps_payments_and_overdue_days(office, gross, items):
    o = office(instalment=0).on("2025-03-03")
    original = o.invoice("300.00", "2025-02-28")
    o.pay(100)
    before = len(o.on("2025-04-08").published(AccountChanged))
    o.correct(original, gross)
    assert (o.items(), o.balance()) == (items, Decimal(gross) - 100)
    assert {change.arrears for change in o.published(AccountChanged)[before:]} == {o.statement().arrears}


def test_a_correction_deducts_the_same_instalments_and_no_later_ones(office):
    o = office()
    o.pay_instalments(2, 3)
    original = o.on("2025-03-20").invoice("200.00", "2025-03-15")
    o.pay(40)
    o.pay_instalments(4)
    second = o.on("2025-04-10").correct(original, "230.00")
    o.correct(second, "210.00")
    assert (o.balance(), o.settlement("2025-04-30").instalments_paid) == (10, 80)


def test_a_correction_claims_back_a_credit_that_was_paid_out(office):
    o = office()
    o.tell("refund-account.named", iban="DE02120300000000202051")
    o.pay_instalments(2, 3)
    original = o.on("2025-03-20").invoice("100.00", "2025-03-15")
    assert o.through("2025-03-21").balance() == 0
    o.correct(original, "130.00")
    assert o.items() == [("2025-04-10", "30.00")]


def test_cancelling_an_invoice_that_was_written_off_gives_no_credit(office):
    o = office(instalment=0).on("2025-03-03")
    original = o.invoice("119.00", "2025-02-28")
    o.tell("claim.written-off", reason="uneinbringlich")
    o.cancel(original)
    assert (o.balance(), o.ledger("bad-debts"), o.ledger("vat")) == (0, 0, 0)


def test_the_audit_sees_each_invoice_and_cancellation_with_its_gross(office):
    o = office(instalment=0).on("2025-03-03")
    original = o.invoice("119.00", "2025-02-28")
    cancellation = o.cancel(original)
    with o.reading("accounts") as session:
        figures = dict(load_service("accounts").figures["invoices"](session))
    assert figures == {original.number: "119.00", cancellation.number: "-119.00"}


def test_the_audit_finds_a_journal_that_was_tampered_with(office):
    o = office().through("2025-02-10")
    database = o.world.workers["accounts"].database
    with database.writing() as session:
        session.run("UPDATE journal SET amount_cents = amount_cents + 1")
    assert "contract V-1: receivables is 80.01 in the journal, not 80.00" in o.faults()
    with database.writing() as session:
        session.run("UPDATE journal SET amount_cents = amount_cents - 1")
