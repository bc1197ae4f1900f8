from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.accounts import RefundOrdered
from tests.accounts.office import IBAN
from tests.harness import malo, recorded_contract

TRAUNSTEIN = {"tariff": "traunstein-example"}
EXPLAINED = {"explanation": "Eine Zwangsvollstreckung steht bevor."}


def pay_late_twice(o):
    o.on("2025-02-10").pay(80)
    assert not o.open_tasks()
    o.on("2025-03-10").pay(80)


def remind_twice(o):
    o.post("first", "reminder")
    o.post("second", "reminder")


def cut_off(o):
    o.publish(FeeCharged(contract_id="V-1", kind="disconnection", told_by="letter"))


def owe_much(o):
    o.on("2025-01-02").invoice("100.00", "2025-01-01")
    o.on("2025-01-30").post("first", "reminder")


@pytest.mark.parametrize(
    ("behaviour", "tariffs"),
    [
        (pay_late_twice, {"egtf-n2025", "geldern-example", "traunstein-example"}),
        (remind_twice, {"egtf-n2025", "traunstein-example"}),
        (cut_off, {"egtf-n2025", "traunstein-example"}),
        (owe_much, {"geldern-example"}),
    ],
)
def test_a_clerk_hears_of_the_grounds_for_prepayment_that_the_terms_name(office, behaviour, tariffs):
    for tariff in ("egtf-n2025", "geldern-example", "ewag-household", "traunstein-example"):
        o = office(contract={"tariff": tariff})
        behaviour(o)
        assert bool(o.open_tasks("prepayment-grounds")) == (tariff in tariffs), tariff


def test_arrears_from_an_earlier_contract_at_the_location_are_a_ground(office):
    o = office().on("2025-03-10")
    later = {"contract_id": "V-2", "tariff": "egtf-n2025", "first_day": "2025-04-01"}
    o.publish(recorded_contract(**later), key=malo())
    assert [task.contract_id for task in o.open_tasks("prepayment-grounds")] == ["V-2"]


def test_prepayments_take_the_place_of_instalments_and_are_deducted_like_them(office):
    o = office(contract=TRAUNSTEIN)
    pay_late_twice(o)
    [task] = o.open_tasks()
    o.send(task.actions[0].type, task.actions[0].data)
    assert [(item.kind, item.open) for item in o.on("2025-04-02").statement().items] == [("prepayment", 80)]
    o.pay(80)
    assert (o.settlement("2025-04-30").instalments_paid, o.open_tasks()) == (240, [])


def test_with_monthly_billing_the_prepayment_is_a_twelfth_of_the_expected_bill(office):
    o = office(instalment=0).on("2025-05-20")
    o.tell("prepayment.demanded", ground="reasonable-grounds", **EXPLAINED)
    assert o.on("2025-07-02").items() == [("2025-07-01", "100.00")]
    o.tell("prepayment.ended")
    assert o.through("2025-09-10").balance() == 100


@pytest.mark.parametrize(
    ("tariff", "command", "data", "cause"),
    [
        ("ewag-household", "prepayment.demanded", {"ground": "reminders"}, "do not name reminders"),
        ("egtf-n2025", "prepayment.demanded", {"ground": "reminders"}, "the books do not show"),
        ("egtf-n2025", "prepayment.demanded", {"ground": "reminders", "amount": 81, **EXPLAINED}, "only 80"),
        ("geldern-example", "deposit.demanded", EXPLAINED, "know no deposit"),
        ("ehinger-example", "deposit.demanded", EXPLAINED, "prepayment must be demanded first"),
        ("traunstein-example", "deposit.demanded", {"amount": 161, **EXPLAINED}, "at most 160"),
        ("traunstein-example", "deposit.called", {}, "no deposit is held"),
    ],
)
def test_a_demand_beyond_the_terms_is_refused(office, tariff, command, data, cause):
    o = office(contract={"tariff": tariff}, refusals=1)
    o.tell(command, **data)
    assert cause in o.dead_letters()[0]


@pytest.mark.parametrize(("contract", "ends"), [(TRAUNSTEIN, True), ({}, False)])
def test_twelve_punctual_months_end_the_prepayment_or_have_it_reviewed(office, contract, ends):
    o = office(contract=contract)
    o.tell("prepayment.demanded", ground="reasonable-grounds", **EXPLAINED)
    o.pay(2000)
    assert not o.through("2025-12-31").letters("prepayment-end")
    o.through("2026-01-05")
    assert (bool(o.letters("prepayment-end")), bool(o.open_tasks("security-review"))) == (ends, not ends)


def test_traunsteins_deposit_is_two_months_due_in_ten_working_days_and_no_arrears(office):
    o = office(contract=TRAUNSTEIN).on("2025-01-06")
    o.tell("deposit.demanded", **EXPLAINED)
    assert o.items() == [("2025-01-24", "160.00")]
    statement = o.on("2025-01-27").statement()
    assert (statement.overdue, statement.arrears, statement.deposit_held) == (160, 0, 0)
    o.tell("prepayment.demanded", ground="reasonable-grounds", **EXPLAINED)
    assert o.balance() == 0


def holding_a_deposit(office, amount):
    o = office()
    o.tell("prepayment.demanded", ground="reasonable-grounds", **EXPLAINED)
    o.tell("deposit.demanded", amount=amount, **EXPLAINED)
    o.on("2025-01-11").pay(amount, "Kaution")
    return o


def test_a_deposit_comes_back_with_interest_at_the_base_rate(office):
    o = holding_a_deposit(office, 365)
    o.plan(0, o.today)
    o.tell("refund-account.named", iban=IBAN)
    o.on("2025-08-01").tell("deposit.released")
    o.finish_day()
    # 171 days at 2.27 % and 31 days at 1.27 %: 3.8817 + 0.3937.
    assert [refund.amount for refund in o.published(RefundOrdered)] == [Decimal("369.28")]


def test_a_deposit_is_used_only_after_a_new_demand_has_run_out(office):
    o = holding_a_deposit(office, 200)
    o.on("2025-02-10").tell("deposit.called")
    assert o.through("2025-02-28").statement().deposit_held == 200
    statement = o.through("2025-03-03").statement()
    assert (statement.deposit_held, statement.overdue) == (120, 0)


def test_the_final_invoice_releases_the_deposit(office):
    o = holding_a_deposit(office, 365)
    o.on("2025-01-21").invoice("65.00", "2025-01-20", kind="final")
    assert (o.balance(), o.statement().deposit_held) == (Decimal("-300.23"), 0)
