"""The order leaves on 22 April 2026 for 5 May, on arrears of 240 EUR (see test_ladder)."""

from datetime import date
from decimal import Decimal

import pytest

from lieferwerk_shared.messages.grid_orders import DisconnectionCancelled, DisconnectionOrdered
from tests.dunning.test_ladder import CUT_DAY, ORDER_DAY

COSTS = Decimal("65.49") + Decimal("65.59")
GROUNDS_THAT_FALL_AWAY = {
    "payment": lambda case: case.pay("80.01"),
    "dispute": lambda case: case.send("claim.disputed", amount="80.01", reason="objection"),
    "arbitration": lambda case: case.send("claim.disputed", amount=240, reason="arbitration"),
    "hardship": lambda case: case.send("hold.placed", reason="hardship"),
    "prospect": lambda case: case.send("hold.placed", reason="prospect-of-payment", until=CUT_DAY),
    "agreement": lambda case: case.send("agreement.accepted"),
    "plan": lambda case: case.send("payment-plan.agreed", months=3),
    "consent": lambda case: case.send("welfare-consent.received"),
    "termination": lambda case: case.change_contract(last_day=date(2026, 5, 4)),
}


@pytest.mark.parametrize("ground", GROUNDS_THAT_FALL_AWAY)
def test_an_open_order_is_cancelled_on_the_day_when_its_ground_falls_away(office, ground):
    case = office().morning_of(date(2026, 4, 25))
    GROUNDS_THAT_FALL_AWAY[ground](case)
    assert case.days_of(DisconnectionCancelled) == [date(2026, 4, 25)]
    assert case.cancellations[0].order_id == case.orders[0].order_id
    assert not case.evening_of(date(2026, 5, 8)).decisions("disconnected")
    assert case.findings() == []


@pytest.mark.parametrize("ground", GROUNDS_THAT_FALL_AWAY)
def test_what_comes_on_the_morning_of_the_order_prevents_it(office, ground):
    case = office().morning_of(ORDER_DAY)
    GROUNDS_THAT_FALL_AWAY[ground](case)
    assert case.evening_of(date(2026, 5, 8)).orders == []


def test_a_payment_that_leaves_the_threshold_reached_cancels_nothing(office):
    case = office().evening_of(ORDER_DAY)
    case.pay(80)
    assert case.evening_of(CUT_DAY).stage_now == "disconnected"


def test_a_higher_instalment_cancels_the_order_on_the_first_of_its_month(office):
    case = office().evening_of(ORDER_DAY)
    case.plan(125, first_due=date(2026, 5, 1))
    assert case.evening_of(CUT_DAY).days_of(DisconnectionCancelled) == [date(2026, 5, 1)]


def test_a_payment_that_crosses_the_statement_cancels_the_order_at_once(office):
    case = office().evening_of(date(2026, 4, 21))
    case.go_down("accounts")
    case.evening_of(ORDER_DAY)
    # The statement is written and the payment booked before dunning reads either.
    case.stage.world.network.take_down("dunning")
    case.stage.world.settle()
    case.pay()
    case.come_up()
    assert case.days_of(DisconnectionOrdered) == case.days_of(DisconnectionCancelled) == [ORDER_DAY]


def test_after_a_hold_has_ended_the_cut_is_announced_again(office):
    case = office().evening_of(ORDER_DAY)
    case.send("hold.placed", reason="hardship", until=date(2026, 6, 1))
    case.send("hold.placed", reason="other")
    case.evening_of(date(2026, 6, 7)).send("hold.lifted", reason="other")
    case.until("ordered")
    assert case.sent("disconnection-notice") == [date(2026, 4, 14), date(2026, 6, 8)]
    assert len(case.sent("disconnection-threat")) == 1
    assert case.findings() == []


def test_lifting_one_hold_leaves_the_other(office):
    case = office()
    case.send("hold.placed", reason="hardship")
    case.send("hold.placed", reason="other")
    case.send("hold.lifted", reason="other")
    assert case.evening_of(date(2026, 6, 30)).sent("disconnection-threat") == []
    assert case.decisions("held-back")[-1].facts["holds"] == ["hardship"]


def test_an_order_that_is_still_open_when_the_supply_ends_is_cancelled(office):
    case = office(grid=False, last_day=date(2026, 5, 6)).evening_of(date(2026, 5, 31))
    assert case.days_of(DisconnectionCancelled) == [date(2026, 5, 7)]


# Reconnection


def test_the_supply_comes_back_when_arrears_and_costs_are_paid_and_not_a_cent_earlier(office):
    case = office().evening_of(date(2026, 5, 6))
    case.pay(320)
    case.pay(COSTS - Decimal("0.01"))
    assert case.wait(1).reconnections == []
    case.pay("0.01")
    assert len(case.reconnections) == 1
    assert case.account.balance > 0, "the reminder fee and interest are no condition"
    assert case.wait(1).stage_now == "clear"


@pytest.mark.parametrize("ground", ["payment", "hardship", "agreement"])
def test_a_cut_that_crossed_its_cancellation_is_undone_at_once_and_costs_nothing(office, ground):
    case = office(grid=False).evening_of(date(2026, 4, 30))
    GROUNDS_THAT_FALL_AWAY[ground](case)
    case.morning_of(CUT_DAY).answer("done")
    assert len(case.reconnections) == 1
    assert set(case.wait(1).fees()) <= {"reminder"}


def test_a_payment_that_accounts_had_not_yet_booked_at_the_cut_spares_the_costs(office):
    case = office(grid=False).morning_of(CUT_DAY)
    case.go_down("accounts")
    case.pay()
    case.answer("done")
    case.come_up()
    assert (len(case.reconnections), case.fees()) == (1, {})


def test_a_cut_whose_contract_ends_reminds_a_clerk_of_the_unearned_reconnection_fee(office):
    case = office().evening_of(date(2026, 5, 6))
    case.change_contract(last_day=date(2026, 5, 20))
    assert "gutzuschreiben" in case.wait(15).tasks()["still-disconnected"].text


def test_hardship_restores_a_supply_that_is_cut_and_another_hold_asks_a_clerk(office):
    case = office().evening_of(date(2026, 5, 6))
    case.send("hold.placed", reason="prospect-of-payment")
    assert (case.reconnections, set(case.tasks())) == ([], {"still-disconnected"})
    case.send("hold.placed", reason="hardship")
    assert (len(case.reconnections), case.tasks()) == (1, {})


def test_a_new_tenant_inherits_neither_the_cut_nor_the_case(office):
    case = office().evening_of(date(2026, 5, 6))
    case.change_contract(last_day=date(2026, 5, 31), end_reason="move")
    case.move_in(date(2026, 6, 1))
    assert case.evening_of(date(2026, 5, 31)).reconnections == []
    assert len(case.wait(1).reconnections) == 1
    case.evening_of(date(2026, 12, 31))
    assert (len(case.orders), len(case.reconnections)) == (1, 1)
    assert not [m for m in case.stage.messages() if m.source.endswith("dunning") and b"V-2" in m.encode()]


def test_a_failed_reconnection_is_a_task_from_which_it_can_be_repeated(office):
    case = office(grid=False).morning_of(CUT_DAY)
    case.answer("done")
    case.wait(1).pay()
    case.answer("failed", case.reconnections[0])
    case.press("reconnection-failed", "Erneut beauftragen")
    case.answer("done", case.reconnections[1])
    assert (case.stage_now, case.tasks()) == ("clear", {})


def test_geldern_charges_a_physical_cut_by_its_actual_cost(office):
    case = office(tariff="geldern-example", grid=False).until("ordered").wait(10)
    case.answer("done", physical=True, cost_net="167.00")
    assert case.fees() == {"physical-disconnection": Decimal("238.00"), "reconnection": Decimal("39.27")}


# Answers


def test_silence_of_the_grid_operator_becomes_a_task(office):
    case = office(grid=False).evening_of(date(2026, 4, 23))
    assert case.tasks() == {}
    assert "fehlt eine Antwort" in case.wait(1).tasks()["disconnection-unanswered"].text
    case.answer("accepted")
    # The seventh market day after 5 May, without Ascension Day.
    assert case.evening_of(date(2026, 5, 15)).tasks() == {}
    assert "fehlt ein Ergebnis" in case.wait(1).tasks()["disconnection-unanswered"].text
    case.press("disconnection-unanswered", "Ist ausgeführt")
    assert (case.stage_now, case.tasks(), len(case.orders)) == ("disconnected", {}, 1)


def test_an_order_whose_receipt_was_not_acknowledged_stays_open_and_is_still_cancelled(office):
    case = office(grid=False).evening_of(ORDER_DAY)
    case.stage.send(
        "grid-order.unacknowledged", order_id=case.orders[0].order_id, malo_id=case.contract.malo_id
    )
    assert [decision.stage for decision in case.decisions("order-unacknowledged")] == ["ordered"]
    case.pay()
    assert len(case.cancellations) == 1


def test_an_unconfirmed_cancellation_becomes_a_task(office):
    case = office(grid=False).evening_of(ORDER_DAY)
    case.pay()
    assert set(case.wait(2).tasks()) == {"cancellation-unconfirmed"}
    case.press("cancellation-unconfirmed", "Ist storniert")
    assert case.tasks() == {}


@pytest.mark.parametrize(("outcome", "fee"), [("refused", None), ("failed", Decimal("25.00"))])
def test_a_refused_or_failed_order_waits_for_a_clerk_and_then_for_a_new_notice(office, outcome, fee):
    case = office(tariff="egtf-n2025", grid=False).evening_of(CUT_DAY)
    for _ in range(2):
        case.answer(outcome, customer_at_fault=True, reason="Zutritt verweigert")
    assert case.evening_of(date(2026, 6, 30)).fees().get("failed-disconnection") == fee
    assert (len(case.orders), len(case.sent("disconnection-notice"))) == (1, 1)
    case.press("disconnection-failed", "Fortsetzen")
    case.until("ordered")
    assert (len(case.orders), len(case.sent("disconnection-notice"))) == (2, 2)
    assert case.findings() == []


def test_answers_out_of_order_or_twice_charge_the_costs_once(office):
    case = office(grid=False).evening_of(CUT_DAY)
    for outcome in ("failed", "done", "accepted", "done", "refused"):
        case.answer(outcome)
    assert (case.wait(1).stage_now, case.tasks()) == ("disconnected", {})
    assert sum(case.fees().values()) == Decimal("3.80") + COSTS


# The supplier's own safeguards


def test_an_order_waits_for_its_release_and_records_who_gave_it(office):
    case = office(dunning={"clerk_releases_orders": True})
    case.evening_of(date(2026, 3, 31)).send("order.released")
    assert case.evening_of(date(2026, 4, 29)).orders == []
    case.press("order-release", "Freigeben", clerk="login-7")
    assert [order.earliest_date for order in case.wait(0).orders] == [date(2026, 5, 11)]
    assert (case.decisions("order-released")[0].facts["clerk"], case.tasks()) == ("login-7", {})


def test_a_release_that_comes_months_late_brings_one_new_notice_first(office):
    case = office(dunning={"clerk_releases_orders": True}).evening_of(date(2026, 8, 2))
    case.press("order-release", "Freigeben")
    case.until("ordered")
    assert case.sent("disconnection-notice") == [date(2026, 4, 14), date(2026, 8, 3)]
    assert case.findings(expects_orders=False) == []


def test_a_hold_takes_back_the_request_for_release_even_after_the_notice_has_run_out(office):
    case = office(dunning={"clerk_releases_orders": True}).evening_of(date(2026, 7, 1))
    assert "order-release" in case.tasks()
    case.send("hold.placed", reason="hardship")
    assert case.wait(0).tasks() == {}


def test_a_release_does_not_outlive_its_ground(office):
    case = office(dunning={"clerk_releases_orders": True}).until("noticed")
    case.press("order-release", "Freigeben")
    case.send("hold.placed", reason="hardship", until=date(2026, 4, 30))
    assert case.evening_of(date(2026, 5, 29)).orders == []
    assert "order-release" in case.tasks()


@pytest.mark.parametrize(
    ("until", "days", "orders"),
    [(date(2026, 4, 17), 3, 1), (date(2026, 4, 16), 3, 0), (date(2026, 1, 2), 0, 1)],
)
def test_no_order_leaves_while_the_newest_bank_statement_is_older_than_three_working_days(
    office, until, days, orders
):
    case = office(dunning={"bank_statement_working_days": days}).evening_of(date(2026, 4, 20))
    case.stage.send("bank-statement.imported", account="main", complete_until=until)
    assert len(case.evening_of(date(2026, 4, 27)).orders) == orders
    assert ("old-bank-statement" in case.tasks()) == (not orders)
    case.stage.send("bank-statement.imported", account="main", complete_until=case.today)
    assert (len(case.wait(1).orders), case.tasks()) == (1, {})
