"""The threat leaves on 10 March 2026, and offer and notice on 14 April, on arrears of 240 EUR."""

from datetime import date
from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import DeferralAgreed
from tests.dunning.test_ladder import CUT_DAY
from tests.letters.reading import letter_text


def rates(case):
    return [(rate.due, rate.amount) for rate in case.stage.published(DeferralAgreed)[-1].rates]


def pay_what_is_due(case, first_month, last_month, *, rate, year=2026):
    for month in range(first_month, last_month + 1):
        case.evening_of(date(year + (month - 1) // 12, (month - 1) % 12 + 1, 5)).pay(80 + rate)


def test_an_agreement_that_is_kept_to_the_cent_ends_with_its_last_rate_and_no_cut(office):
    case = office().evening_of(date(2026, 4, 20))
    case.send("agreement.accepted")
    case.send("agreement.accepted")
    (agreed,) = case.stage.published(DeferralAgreed)
    assert agreed.interest_free
    assert rates(case)[:3] == [(date(2026, 6, 1), 24), (date(2026, 7, 1), 24), (date(2026, 8, 3), 24)]
    assert len(rates(case)) == 10
    pay_what_is_due(case, 5, 5, rate=0)
    pay_what_is_due(case, 6, 14, rate=24)
    assert case.stage_now == "agreed"
    pay_what_is_due(case, 15, 15, rate=24)
    assert (case.wait(20).stage_now, case.orders, len(case.sent("reminder"))) == ("clear", [], 1)
    assert case.decisions("agreement-fulfilled")
    assert case.findings() == []


@pytest.mark.parametrize(("paid", "broken_on"), [(80, date(2026, 6, 9)), (0, date(2026, 5, 12))])
def test_a_missed_rate_or_instalment_brings_a_new_notice_but_no_new_threat_or_offer(office, paid, broken_on):
    case = office().evening_of(date(2026, 4, 20))
    case.send("agreement.accepted")
    for month in (5, 6) if paid else ():
        case.evening_of(date(2026, month, 4 if month == 5 else 1)).pay(paid)
    case.until("ordered")
    assert case.sent("agreement-ended") == [broken_on]
    assert case.sent("disconnection-notice") == [date(2026, 4, 14), broken_on]
    assert len(case.sent("disconnection-threat")) == len(case.sent("agreement-offer")) == 1
    assert case.findings() == []


def test_a_standing_order_that_is_ahead_of_the_rates_brings_no_reminder(office):
    case = office().evening_of(date(2026, 4, 20))
    case.send("agreement.accepted")
    for month in range(4, 12):
        case.evening_of(date(2026, month, 28)).pay(115)
    assert (case.wait(20).stage_now, len(case.sent("reminder"))) == ("clear", 1)


def test_paying_off_an_agreement_just_before_an_instalment_spends_the_threat(office):
    case = office().evening_of(date(2026, 4, 20))
    case.send("agreement.accepted")
    case.evening_of(date(2026, 4, 28)).pay(250)
    case.until("ordered", within=300)
    assert len(case.sent("disconnection-threat")) == len(case.sent("agreement-offer")) == 2
    assert case.findings() == []


def test_an_agreement_broken_before_any_threat_is_offered_again_with_the_notice(office):
    case = office().until("reminded")
    case.send("agreement.requested")
    case.send("agreement.accepted")
    case.until("noticed")
    assert case.decisions("agreement-broken")
    assert case.sent("agreement-offer") == [date(2026, 2, 10), case.today]


def test_a_broken_agreement_cannot_be_accepted_again(office):
    case = office().until("noticed")
    case.send("agreement.accepted")
    case.until("ordered").send("agreement.accepted")
    assert (case.cancellations, set(case.tasks())) == ([], {"payment-plan"})


def test_a_request_is_answered_with_an_offer_on_the_same_day(office):
    case = office().evening_of(date(2026, 3, 18))
    case.send("agreement.requested")
    assert case.wait(0).sent("agreement-offer") == [date(2026, 3, 18)]
    case.send("agreement.accepted")
    assert [amount for _, amount in rates(case)] == [Decimal("22.85")] * 6 + [Decimal("22.90")]


@pytest.mark.parametrize("wish", ["agreement.requested", "agreement.accepted"])
def test_on_a_special_contract_the_wish_goes_to_a_clerk_who_may_agree_on_a_plan(office, wish):
    case = office(tariff="egtf-n2025").evening_of(date(2026, 3, 18))
    case.send(wish)
    assert case.sent("agreement-offer") == case.stage.published(DeferralAgreed) == []
    case.press("payment-plan", "Ratenplan", months="2")
    assert rates(case) == [(date(2026, 5, 4), 80), (date(2026, 6, 1), 80)]
    assert not case.stage.published(DeferralAgreed)[0].interest_free
    assert case.tasks() == {}


def test_a_broken_ordinary_plan_starts_the_ladder_from_its_foot(office):
    case = office().until("threatened")
    case.send("payment-plan.agreed", months=4, first_due=date(2026, 4, 15))
    case.until("ordered")
    assert len(case.sent("reminder")) == len(case.sent("disconnection-threat")) == 2
    assert case.findings() == []


def test_acceptance_on_the_morning_of_the_cut_is_in_time_and_covers_the_newest_instalment(office):
    case = office().morning_of(CUT_DAY)
    case.send("agreement.accepted")
    assert (case.wait(1).stage_now, len(case.cancellations)) == ("agreed", 1)
    assert (len(rates(case)), sum(amount for _, amount in rates(case))) == (13, 320)


@pytest.mark.parametrize(("received_on", "reconnections"), [(None, 0), (date(2026, 5, 4), 1)])
def test_after_the_cut_only_an_acceptance_that_came_before_it_counts(office, received_on, reconnections):
    case = office().evening_of(date(2026, 5, 6))
    case.send("agreement.accepted", received_on=received_on)
    assert len(case.reconnections) == len(case.stage.published(DeferralAgreed)) == reconnections


def test_a_cut_that_came_after_the_acceptance_costs_nothing(office):
    case = office().evening_of(date(2026, 5, 6))
    case.send("agreement.accepted", received_on=date(2026, 5, 4))
    assert case.fees() == {"reminder": Decimal("3.80")}
    assert "Wiederherstellung müssen Sie nicht zahlen" in letter_text(case.stage, "agreement-confirmation")


def test_in_2023_up_to_three_rates_could_be_paused(office):
    case = office(start=date(2023, 1, 1)).until("noticed")
    case.send("agreement.accepted")
    assert rates(case)[0] == (date(2023, 6, 1), 24)
    pay_what_is_due(case, 5, 5, rate=0, year=2023)
    pay_what_is_due(case, 6, 6, rate=24, year=2023)
    case.send("agreement.pause-requested", months=2)
    assert (rates(case)[0], len(rates(case))) == ((date(2023, 9, 4), 24), 9)
    case.send("agreement.pause-requested", months=2)
    assert case.decisions("declined")[-1].reason == "Es können höchstens drei Raten ausgesetzt werden."
    pay_what_is_due(case, 7, 8, rate=0, year=2023)
    assert case.evening_of(date(2023, 8, 31)).stage_now == "agreed"


def test_today_there_is_no_right_to_a_pause(office):
    case = office().until("noticed")
    case.send("agreement.accepted")
    case.send("agreement.pause-requested", months=1)
    assert len(case.stage.published(DeferralAgreed)) == len(case.decisions("declined")) == 1


def test_after_a_consent_nothing_moves_until_eight_working_days_after_the_agency_was_told(office):
    case = office().until("threatened")
    case.send("welfare-consent.received")
    assert case.evening_of(date(2026, 4, 20)).sent("disconnection-notice") == []
    case.press("welfare-agency", "Ist versandt")
    # The eighth working day is 30 April, and a long weekend follows.
    assert case.until("noticed").today == date(2026, 5, 4)
    assert case.until("ordered").findings() == []


def test_without_consent_the_agency_is_told_with_the_notice_only_if_the_supplier_wants_that(office):
    assert office().until("noticed").tasks() == {}
    case = office(dunning={"inform_welfare_agency": True}).until("noticed")
    assert "den 05.05.2026 als Beginn" in case.tasks()["welfare-agency"].text
    assert case.until("ordered").today == date(2026, 4, 22)


def test_with_its_address_set_the_agency_is_told_by_letter_at_once_and_learns_no_amount(office):
    address = ["Sozialamt Beispielstadt", "Markt 1", "00000", "Beispielstadt"]
    case = office(dunning={"welfare_agency_address": address}).evening_of(date(2026, 4, 8))
    case.send("welfare-consent.received")
    assert (case.wait(0).sent("welfare-information"), case.tasks()) == ([date(2026, 4, 8)], {})
    text = letter_text(case.stage, "welfare-information")
    assert ("Testhaushalt 1" in text, "€" in text) == (True, False)
    assert case.until("noticed").today == date(2026, 4, 21)
    assert case.until("ordered").findings() == []


def test_a_consent_that_is_withdrawn_in_time_ends_the_task_and_the_wait(office):
    case = office().until("threatened")
    case.send("welfare-consent.received")
    case.send("welfare-consent.withdrawn")
    assert (case.tasks(), case.until("noticed").today) == ({}, date(2026, 4, 14))


def test_a_revoked_agreement_is_no_breach_so_the_next_notice_brings_a_new_offer(office):
    case = office().until("noticed")
    case.send("agreement.accepted")
    case.evening_of(date(2026, 4, 20)).send("agreement.withdrawn")
    case.until("ordered")
    assert (
        case.sent("agreement-offer")
        == case.sent("disconnection-notice")
        == [date(2026, 4, 14), date(2026, 4, 20)]
    )
    assert case.findings() == []


def test_an_earlier_offer_can_be_accepted_although_the_newest_one_lapsed(office):
    case = office().until("threatened")
    case.send("agreement.requested")
    case.evening_of(date(2026, 4, 13)).go_down("letters")
    case.evening_of(date(2026, 4, 17)).come_up()
    case.send("agreement.accepted")
    assert case.stage_now == "agreed"


def test_an_acceptance_before_any_offer_counts_as_a_request(office):
    case = office().until("threatened")
    case.send("agreement.accepted")
    assert (case.wait(0).sent("agreement-offer"), case.stage_now) == ([date(2026, 3, 10)], "threatened")


def test_a_sending_day_in_the_future_is_refused(office):
    case = office()
    case.send("welfare-agency.informed", sent_on=date(2026, 1, 2))
    case.expected_dead_letters = ["sent_on: the day lies in the future"]
    assert case.decisions() == []
