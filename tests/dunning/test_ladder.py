"""Unless a test says otherwise: basic supply from 2026-01-01, 80 EUR a month, due from Monday 2 February."""

import json
from datetime import date
from decimal import Decimal

import pytest

from lieferwerk.dunning.settings import DunningSettings
from lieferwerk.dunning.store import Decision
from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.account_requests import StatementRequested
from lieferwerk_shared.messages.accounts import AccountStatement
from lieferwerk_shared.messages.grid_orders import DisconnectionOrdered
from lieferwerk_shared.messages.letters import LetterLapsed, LetterSent
from tests.dunning.office import FIRM
from tests.harness import lieferwerk

ORDER_DAY, CUT_DAY = date(2026, 4, 22), date(2026, 5, 5)


def test_a_household_that_never_pays_climbs_the_whole_ladder_once(office):
    case = office().evening_of(date(2026, 8, 31))
    # Seven days of grace after 2 February and after 2 March, when two instalments are overdue.
    assert case.sent("reminder") == [date(2026, 2, 10)]
    assert case.sent("disconnection-threat") == [date(2026, 3, 10)]
    # It arrives on 16 March, and its four weeks end on 13 April.
    assert case.sent("agreement-offer") == case.sent("disconnection-notice") == [date(2026, 4, 14)]
    # Sent a day late it would arrive on 21 April. Eight full working days follow, without 1 May.
    assert case.days_of(DisconnectionOrdered) == [ORDER_DAY]
    assert case.orders[0].earliest_date == CUT_DAY
    assert case.stage_now == "disconnected"
    assert case.fees() == {
        "reminder": Decimal("3.80"),
        "disconnection": Decimal("65.49"),
        "reconnection": Decimal("65.59"),
    }
    assert case.findings() == []


def test_an_order_names_no_person_and_no_amount_and_carries_the_thread_of_the_oldest_claim(office):
    case = office().evening_of(ORDER_DAY)
    (message,) = case.stage.messages(DisconnectionOrdered)
    assert set(dict(message.data)) == {"order_id", "malo_id", "grid_operator", "earliest_date"}
    oldest = next(item for item in case.account.items if item.kind == "instalment")
    assert message.correlationid == oldest.correlation_id


def test_a_customer_who_pays_on_time_causes_no_message_and_leaves_no_timer(office):
    case = office()
    for month in range(2, 8):
        case.evening_of(date(2026, month, 4)).pay()
    assert [message for message in case.stage.messages() if message.source == "lieferwerk/dunning"] == []
    assert case.stage.world.workers["dunning"].next_due() is None


def test_a_cent_below_the_threshold_brings_reminders_but_no_threat(office):
    case = office()
    case.evening_of(date(2026, 3, 5)).pay("0.01")
    case.evening_of(date(2026, 3, 31))
    assert case.sent("reminder") == [date(2026, 2, 10), date(2026, 3, 10)]
    assert case.sent("disconnection-threat") == []
    decision = case.decisions("held-back")[-1]
    assert (decision.rule, decision.facts["cause"]) == ("§ 41f Abs. 3 EnWG", "below-threshold")
    # The cent went to the reminder fee in the books, and still counts against the arrears.
    assert (decision.facts["arrears"], decision.facts["threshold"]) == ("159.99", "160.00")


def test_two_small_instalments_stay_below_the_hundred_euro_floor(office):
    assert office(instalment=45).until("threatened").today == date(2026, 4, 9)


def test_without_instalments_a_sixth_of_the_annual_bill_is_the_threshold(office):
    case = office(instalment=200)
    case.plan(0, first_due=date(2026, 3, 1), annual="1200.06")
    case.evening_of(date(2026, 4, 30))
    assert case.sent("disconnection-threat") == []
    case.plan(0, first_due=date(2026, 5, 1), annual=1200)
    assert case.until("threatened").today <= date(2026, 5, 4)


def test_a_household_on_a_special_contract_has_the_threshold_but_gets_no_offer(office):
    case = office(tariff="egtf-n2025").evening_of(ORDER_DAY)
    assert case.sent("disconnection-threat") == [date(2026, 3, 10)]
    assert (len(case.orders), case.sent("agreement-offer")) == (1, [])


def test_while_section_118b_applied_a_special_contract_got_the_offer_too(office):
    case = office(tariff="ehinger-example", start=date(2023, 3, 1)).until("ordered")
    assert case.sent("agreement-offer") == case.sent("disconnection-notice")
    assert case.decisions("disconnection-ordered")[0].rule == "§ 118b Abs. 2 EnWG"


@pytest.mark.parametrize(
    ("tariff", "instalment", "threatened", "rule"),
    [
        # The reminder of 10 February arrives on the 16th and leaves seven days.
        ("egtf-n2025", 60, date(2026, 2, 24), "Einstellung dunning.smallest_reminder"),
        ("traunstein-example", 60, date(2026, 2, 24), "Einstellung dunning.smallest_reminder"),
        ("ewag-business", 100, date(2026, 2, 24), "Bedingungen ewag: dunning.least_arrears"),
        ("ehinger-example", 99, date(2026, 3, 10), "Bedingungen ehinger: dunning.least_arrears"),
        ("geldern-example", 99, date(2026, 3, 10), "Bedingungen geldern: dunning.least_arrears"),
    ],
)
def test_a_firm_has_only_the_threshold_of_its_terms(office, tariff, instalment, threatened, rule):
    case = office(tariff=tariff, instalment=instalment, customer=FIRM).until("ordered")
    assert (case.sent("disconnection-threat"), case.sent("agreement-offer")) == ([threatened], [])
    assert case.decisions("threatened")[0].facts["threshold_rule"] == rule
    assert case.findings() == []


@pytest.mark.parametrize(("customer", "threats"), [(FIRM, 1), ({}, 0)])
def test_geldern_counts_collection_fees_towards_its_100_euros_but_the_statute_does_not(
    office, customer, threats
):
    case = office(tariff="geldern-example", customer=customer)
    case.plan(0, first_due=date(2026, 3, 1), annual=300)
    case.evening_of(date(2026, 2, 11)).send("fee.ordered", kind="collection")
    assert len(case.evening_of(date(2026, 4, 5)).sent("disconnection-threat")) == threats


def test_geldern_orders_on_the_day_that_its_notice_names_three_working_days_after_arrival(office):
    case = office(tariff="geldern-example").until("ordered")
    # Arrival on 21 April at the latest; the 22nd, 23rd and 24th pass.
    assert (case.today, case.orders[0].earliest_date) == (date(2026, 4, 27), date(2026, 5, 7))


def test_geldern_announces_anew_when_the_named_day_was_missed(office):
    case = office(tariff="geldern-example").evening_of(date(2026, 4, 24))
    case.stage.be_down_until(date(2026, 4, 28))
    case.until("ordered")
    assert case.sent("disconnection-notice") == [date(2026, 4, 14), date(2026, 4, 28)]


def test_a_local_holiday_lengthens_the_notice(office):
    notices = [
        office(start=date(2026, 7, 1), customer={"state": state}, dunning={"notice_working_days": 30})
        .until("noticed")
        .decisions("noticed")[0]
        for state in ("HE", "SN")
    ]
    # Sent on 14 October, arrived by the 21st. Saxony keeps 18 November.
    assert [notice.facts["cut_on"] for notice in notices] == ["2026-12-03", "2026-12-04"]
    assert notices[0].rule == "Einstellung dunning.notice_working_days"


def test_the_statute_overrides_three_days_in_the_terms_and_none_in_the_settings(office):
    case = office(dunning={"notice_working_days": 0}).until("ordered")
    assert (case.orders[0].earliest_date, case.decisions("noticed")[0].rule) == (CUT_DAY, "§ 41f Abs. 5 EnWG")


def test_a_cut_that_would_fall_under_the_new_law_needs_its_threshold_beforehand(office):
    orders = []
    for held_until in (date(2025, 11, 26), date(2025, 12, 7)):
        law_alone = {"full_threshold_on_any_day": False}
        case = office(tariff="egtf-n2025", start=date(2025, 9, 1), instalment=90, dunning=law_alone)
        case.plan(0, first_due=date(2025, 11, 1))
        case.until("threatened").send("hold.placed", reason="other", until=held_until)
        orders.append(len(case.evening_of(date(2026, 2, 28)).orders))
    # Arrears of 90 EUR were enough on a special contract until 22 December.
    assert orders == [1, 0]


def test_a_household_gets_the_full_threshold_also_where_the_law_had_none(office):
    case = office(tariff="egtf-n2025", start=date(2025, 1, 1), instalment=40).until("threatened")
    # The third instalment, of 1 April, takes the arrears past 100 EUR.
    assert case.today == date(2025, 4, 9)
    assert case.decisions()[-1].facts["threshold_rule"] == "Einstellung dunning.full_threshold_on_any_day"


def test_what_went_to_the_fee_of_an_earlier_default_counts_against_the_threshold(office):
    case = office().evening_of(date(2026, 2, 20))
    case.pay("83.80")
    # With March and April, 240.00 has fallen due and 83.80 was paid: 156.20 is short of 160.00.
    assert case.until("threatened").today == date(2026, 5, 12)
    assert case.sent("reminder") == [date(2026, 2, 10), date(2026, 3, 10), date(2026, 4, 9)]


def test_lifting_a_hold_for_another_reason_leaves_it_and_says_so(office):
    case = office()
    case.send("hold.placed", reason="hardship")
    case.send("hold.lifted", reason="other")
    (declined,) = case.decisions("declined")
    assert (declined.facts["cause"], declined.facts["holds"]) == ("no-such-hold", ["hardship"])


def test_clearing_the_arrears_spends_the_threat(office):
    case = office().until("threatened")
    case.pay()
    assert case.stage_now == "clear"
    case.until("ordered")
    assert case.sent("reminder")[1] == date(2026, 4, 9)
    assert case.sent("disconnection-threat")[1:] == [date(2026, 6, 9)]


def test_a_returned_payment_does_not_revive_the_spent_threat(office):
    case = office().until("noticed")
    case.send("payment.returned", payment_id=case.pay())
    case.until("ordered")
    assert len(case.sent("reminder")) == len(case.sent("disconnection-threat")) == 2
    assert case.findings() == []


@pytest.mark.parametrize(
    ("command", "data"),
    [("credit.granted", {"amount": 500, "reason": "Kulanz"}), ("claim.written-off", {"reason": "verzogen"})],
)
def test_whatever_brings_the_balance_to_zero_ends_dunning(office, command, data):
    case = office().until("ordered")
    case.send(command, **data)
    assert (case.stage_now, len(case.cancellations)) == ("clear", 1)


def test_an_old_threat_is_repeated(office):
    case = office().until("threatened")
    case.send("hold.placed", reason="other", until=date(2026, 9, 30))
    case.until("ordered", within=300)
    assert len(case.sent("disconnection-threat")) == 2
    assert case.decisions("threat-expired")


def test_a_late_threat_counts_from_the_day_on_which_it_left(office):
    case = office().evening_of(date(2026, 3, 9))
    case.go_down("letters")
    case.evening_of(date(2026, 3, 24)).come_up()
    # It arrives on 30 March.
    assert case.until("noticed").today == date(2026, 4, 28)


def test_a_notice_that_missed_its_sending_day_is_issued_anew(office):
    case = office().evening_of(date(2026, 4, 13))
    case.go_down("letters")
    case.evening_of(date(2026, 4, 23)).come_up()
    assert {letter.kind for letter in case.stage.published(LetterLapsed)} == {
        "agreement-offer",
        "disconnection-notice",
    }
    case.until("ordered")
    assert case.sent("agreement-offer") == case.sent("disconnection-notice") == [date(2026, 4, 23)]
    assert case.findings() == []


def test_after_downtime_the_order_names_a_later_day_and_nothing_is_back_dated(office):
    case = office().evening_of(date(2026, 4, 20))
    case.stage.be_down_until(date(2026, 5, 4))
    case.wait(0)
    # Seven market days on, without Ascension Day.
    assert [order.earliest_date for order in case.orders] == [date(2026, 5, 13)]


def test_without_an_answer_from_accounts_nothing_escalates(office):
    case = office().evening_of(date(2026, 4, 21))
    case.go_down("accounts")
    assert case.evening_of(date(2026, 4, 24)).orders == []
    case.come_up()
    assert len(case.orders) == 1


def test_yesterdays_statement_is_no_ground_for_an_order(office):
    case = office().evening_of(date(2026, 4, 21))
    case.go_down("accounts")
    case.evening_of(ORDER_DAY)
    request = case.stage.published(StatementRequested)[-1]
    old = case.stage.published(AccountStatement)[-1]
    case.stage.publish(old.model_copy(update={"request_id": request.request_id}))
    assert case.orders == []
    assert case.stage.published(StatementRequested)[-1] != request


def test_messages_that_come_again_under_other_ids_change_nothing(office):
    case = office().until("disconnected")
    before = len(case.decisions()), case.account.balance, len(case.stage.published(LetterSent))
    sources = ("lieferwerk/accounts", "lieferwerk/letters", "lieferwerk/grid-operator")
    for message in [message for message in case.stage.messages() if message.source in sources]:
        case.stage.publish(message.data, key=case.contract.malo_id)
    case.send("hold.lifted")
    case.wait(1)
    assert (len(case.decisions()), case.account.balance) == before[:2]
    assert len(case.stage.published(LetterSent)) == 2 * before[2]


def test_a_former_customer_is_reminded_and_then_handed_to_a_clerk(office):
    case = office(last_day=date(2026, 3, 5)).evening_of(date(2026, 6, 30))
    assert (len(case.sent("reminder")), case.sent("disconnection-threat")) == (2, [])
    assert set(case.tasks()) == {"collection"}
    case.pay()
    assert case.tasks() == {}


def test_every_decision_is_stored_with_its_facts_and_rule(office):
    case = office().until("ordered")
    with case.stage.reading("dunning") as session:
        stored = session.run(f"SELECT action, rule FROM {Decision.__tablename__} ORDER BY number")
        faults = [
            fault for check in case.stage.world.workers["dunning"].service.checks for fault in check(session)
        ]
    assert (stored, faults) == ([(decision.action, decision.rule) for decision in case.decisions()], [])
    facts = case.decisions("disconnection-ordered")[0].facts
    assert (facts["arrears"], facts["threshold"], facts["account_as_of"]) == (
        "240.00",
        "160.00",
        "2026-04-22",
    )
    assert (facts["threat_arrives_on"], facts["notice_arrives_on"]) == ("2026-03-16", "2026-04-20")


def test_the_command_line_shows_a_contracts_decisions(office):
    env = {"LIEFERWERK_DATA_DIR": office().until("ordered").stage.config.data_dir}
    shown = lieferwerk("decisions", "V-1", env=env).stdout
    assert "2026-03-10  threatened (threatened)" in shown
    assert 'threshold_rule: "§ 41f Abs. 3 EnWG"' in shown
    first = json.loads(lieferwerk("decisions", "V-1", "--json", env=env).stdout.splitlines()[0])
    assert (first["decided_on"], first["action"], first["facts"]["arrears"]) == (
        "2026-02-10",
        "reminded",
        "80.00",
    )
    unknown = lieferwerk("decisions", "V-2", env=env)
    assert (unknown.returncode, "V-2" in unknown.stderr, "Traceback" in unknown.stderr) == (1, True, False)


def test_the_audit_notices_a_lost_decision(office):
    worker = office().until("ordered").stage.world.workers["dunning"]
    with worker.database.writing() as session:
        session.run("DELETE FROM decisions WHERE action = 'disconnection-ordered'")
        faults = [fault for check in worker.service.checks for fault in check(session)]
    assert "1 orders have left, but 0 have a decision" in faults[-1]


def test_release_by_a_clerk_is_off_by_default_and_on_in_a_new_installation():
    assert not load_config().section(DunningSettings).clerk_releases_orders
    assert DunningSettings.initial["clerk_releases_orders"]
