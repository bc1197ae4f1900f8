from decimal import Decimal

from lieferwerk_shared.messages.accounts import AccountChanged
from tests.accounts.office import day


def test_an_instalment_on_a_weekend_falls_due_on_monday_and_is_overdue_from_tuesday(office):
    o = office()
    assert o.through("2025-02-02").balance() == 0
    monday = o.on("2025-02-03").statement()
    assert (monday.balance, monday.overdue, monday.monthly_instalment) == (80, 0, 80)
    assert o.on("2025-02-04").statement().arrears == 80


def test_a_holiday_of_the_customers_state_moves_the_due_day(office):
    o = office(start=day("2024-10-01"), contract={"first_day": "2024-10-01", "customer": {"state": "BY"}})
    assert o.on("2024-11-04").items() == [("2024-11-04", "80.00")]


def test_nothing_is_booked_until_the_plans_letter_has_left(office):
    o = office(instalment=None)
    o.plan(80, day("2025-02-01"), "plan")
    assert o.through("2025-02-20").balance() == 0
    o.post("plan")
    # It arrives on 26 February, less than two weeks before 1 March.
    assert o.on("2025-04-02").items() == [("2025-04-01", "80.00")]


def test_a_letter_heard_of_before_its_plan_counts(office):
    o = office(instalment=None)
    o.post("plan")
    o.plan(80, day("2025-02-01"), "plan")
    assert o.through("2025-02-03").balance() == 80


def test_a_rise_announced_too_late_waits_a_month_but_a_cut_does_not(office):
    for amount, march in ((100, "80.00"), (60, "60.00")):
        o = office().on("2025-02-20")
        o.plan(amount, day("2025-03-01"), "late")
        o.post("late")
        assert [open for _, open in o.on("2025-04-02").items()] == ["80.00", march, f"{amount}.00"]


def test_a_plan_that_is_delivered_late_revises_what_was_booked(office):
    o = office().through("2025-03-05")
    o.plan(50, day("2025-03-01"))
    assert o.items() == [("2025-02-03", "80.00"), ("2025-03-03", "50.00")]


def test_downtime_loses_no_instalment_and_backdates_no_entry(office):
    o = office()
    o.be_down_until(day("2025-04-10"))
    o.finish_day()
    change = o.published(AccountChanged)[-1]
    assert [str(item.due) for item in change.items] == ["2025-02-03", "2025-03-03", "2025-04-01"]
    assert {moved.booked_on for moved in change.movements} == {day("2025-04-10")}


def test_instalments_stop_with_the_supply_and_resume_if_the_end_is_withdrawn(office):
    o = office().through("2025-04-10")
    o.record(last_day="2025-02-28")
    assert o.through("2025-05-10").balance() == 80
    o.record(last_day=None)
    assert o.balance() == 4 * 80


def test_a_void_contract_gets_its_instalments_back(office):
    o = office()
    o.pay_instalments(2)
    o.through("2025-03-10").record(status="void")
    assert (o.balance(), o.ledger("vat-on-instalments")) == (-80, 0)


def test_a_contract_without_instalments_has_no_timer(office):
    o = office(instalment=0)
    assert o.world.workers["accounts"].next_due() is None
    statement = o.statement()
    assert (statement.monthly_instalment, statement.expected_annual_bill) == (None, 1200)


def test_vat_is_owed_on_instalments_from_their_payment_until_the_invoice(office):
    o = office(instalment=119)
    o.pay_instalments(2, amount=119)
    assert o.through("2025-03-10").ledger("vat-on-instalments") == -19
    o.invoice("238.00", "2025-03-09")
    assert (o.ledger("vat-on-instalments"), o.ledger("vat"), o.ledger("energy-revenue")) == (0, -38, -200)


def test_instalments_of_2020_are_split_by_the_vat_rate_of_their_month(office):
    o = office(start=day("2020-05-01"), contract={"first_day": "2020-05-01"}, instalment=100)
    o.on("2020-07-01").pay(200)
    shares = o.settlement("2020-07-31").shares
    assert [(share.vat_rate, share.net, share.vat) for share in shares] == [
        (19, Decimal("84.03"), Decimal("15.97")),
        (16, Decimal("86.21"), Decimal("13.79")),
    ]
