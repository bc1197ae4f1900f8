"""What happens only when a clerk says so."""

from datetime import date

import pytest

from lieferwerk_shared.messages.dunning import ContractTerminatedForDefault
from tests.dunning.office import FIRM


def test_theft_is_cut_without_letters_and_no_payment_ends_that(office):
    case = office(instalment=0).morning_of(date(2026, 3, 2))
    for _ in range(2):
        case.send("theft-cut.instructed", evidence="Prüfbericht 17", clerk="login-7")
    assert [order.earliest_date for order in case.orders] == [date(2026, 3, 11)]
    decision = case.decisions("disconnection-ordered")[0]
    assert (decision.rule, decision.facts["evidence"]) == ("§ 19 StromGVV", "Prüfbericht 17")
    case.until("disconnected").pay()
    assert (case.wait(30).reconnections, case.sent("disconnection-threat")) == ([], [])
    case.press("still-disconnected", "Entsperren")
    assert case.wait(4).stage_now == "clear"
    assert case.findings() == []


def test_a_hold_also_stops_a_cut_for_theft(office):
    case = office()
    case.send("theft-cut.instructed", evidence="Prüfbericht 17")
    case.send("hold.placed", reason="hardship")
    case.send("theft-cut.instructed", evidence="Prüfbericht 17")
    assert len(case.orders) == len(case.cancellations) == len(case.decisions("declined")) == 1


def test_theft_found_while_an_order_for_arrears_is_open_keeps_it_open_after_payment(office):
    case = office().until("ordered")
    case.send("theft-cut.instructed", evidence="Prüfbericht 17")
    case.pay()
    assert (len(case.orders), case.cancellations) == (1, [])
    case.send("reconnection.instructed")
    assert len(case.cancellations) == 1


def unpaid_deposit(office, tariff, **contract):
    case = office(tariff=tariff, instalment=0, **contract)
    # Most terms allow a deposit only after a demand for prepayment. A cent a month keeps that out of the way.
    case.send("prepayment.demanded", ground="reasonable-grounds", explanation="Auskunft", amount="0.01")
    case.send("deposit.demanded", explanation="Auskunft", amount=160)
    return case.evening_of(date(2026, 3, 31))


@pytest.mark.parametrize("tariff", ["traunstein-example", "egtf-n2025"])
def test_an_unpaid_deposit_climbs_the_whole_ladder_but_only_on_instruction(office, tariff):
    case = unpaid_deposit(office, tariff, customer=FIRM)
    assert (len(case.sent("reminder")), case.sent("disconnection-threat")) == (1, [])
    case.send("deposit-cut.instructed")
    case.until("disconnected").wait(1)
    assert case.reconnections == []
    case.pay()
    assert len(case.reconnections) == 1
    assert case.findings() == []


def test_terms_that_name_no_cut_for_a_deposit_allow_none(office):
    case = unpaid_deposit(office, "ehinger-example")
    case.send("deposit-cut.instructed")
    assert case.wait(90).sent("disconnection-threat") == []
    assert case.decisions("declined")[0].facts["cause"] == "not-allowed"


def test_termination_needs_repeated_default_a_warning_two_weeks_and_a_second_instruction(office):
    case = office(instalment=100, tariff="ehinger-example", customer=FIRM).evening_of(date(2026, 2, 20))
    case.send("termination-warning.instructed")
    # The notice of 31 March is the second letter to name a new default.
    case.evening_of(date(2026, 4, 1)).send("termination.instructed")
    for _ in range(2):
        case.send("termination-warning.instructed")
    assert case.wait(0).sent("termination-warning") == [date(2026, 4, 1)]
    # It arrives on 9 April, after Easter.
    case.evening_of(date(2026, 4, 23)).send("termination.instructed")
    causes = [decision.facts["cause"] for decision in case.decisions("declined")]
    assert causes == ["not-repeated", "no-warning", "warning-runs"]
    case.wait(1).press("termination", "Fristlos kündigen")
    case.send("termination.instructed")
    terminated = case.wait(0).stage.published(ContractTerminatedForDefault)
    assert terminated == [ContractTerminatedForDefault(contract_id="V-1", arrives_on=date(2026, 4, 30))]


def test_geldern_may_warn_after_one_default(office):
    case = office(instalment=100, tariff="geldern-example", customer=FIRM).until("reminded")
    case.send("termination-warning.instructed")
    assert len(case.wait(0).sent("termination-warning")) == 1


@pytest.mark.parametrize(
    ("command", "data"), [("payment.received", {"amount": 100}), ("hold.placed", {"reason": "hardship"})]
)
def test_what_bars_a_cut_also_bars_a_termination(office, command, data):
    case = office().until("threatened")
    case.send("termination-warning.instructed")
    assert "termination" in case.evening_of(date(2026, 3, 31)).tasks()
    case.send(command, **data)
    case.send("termination.instructed")
    assert (case.wait(0).sent("termination-for-default"), case.tasks()) == ([], {})


def test_only_repeated_theft_ends_a_contract_without_warning(office):
    case = office(instalment=0)
    for expected in (0, 1):
        case.send("theft-cut.instructed", evidence="Prüfbericht")
        case.until("disconnected").send("termination.instructed", ground="theft")
        assert len(case.wait(0).stage.published(ContractTerminatedForDefault)) == expected
        case.send("reconnection.instructed")
        case.wait(4)
