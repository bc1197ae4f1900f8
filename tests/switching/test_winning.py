from datetime import time

import pytest

from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.contracts import SupplyEnded, SupplyStarted, TerminationConfirmed
from lieferwerk_shared.messages.market_out import (
    CancellationSent,
    DeregistrationSent,
    RegistrationSent,
    TerminationSent,
)
from lieferwerk_shared.messages.tasks import TaskRaised
from tests.harness import malo
from tests.letters.reading import letter_text
from tests.switching.support import (
    RIVAL,
    answer,
    contract,
    day,
    from_market,
    imported,
    letters,
    press,
    signed,
    states,
    tell,
)


def test_a_switch_terminates_registers_and_starts_on_the_confirmed_day(office):
    s = office()
    signed(s, previous_supplier=RIVAL)
    [notice], [registration] = s.published(TerminationSent), s.published(RegistrationSent)
    assert (notice.partner, notice.last_day, notice.fixed) == (RIVAL, day("2026-03-31"), True)
    assert (registration.first_day, registration.reason) == (day("2026-04-01"), "E03")
    s.finish_day(day("2026-03-31"))
    assert not s.published(SupplyStarted)
    s.finish_day(day("2026-04-01"))
    assert [started.first_day for started in s.published(SupplyStarted)] == [day("2026-04-01")]
    assert states(s, "in") == ["terminating", "registering", "confirmed", "supplying"]
    assert (contract(s).previous_year_kwh, contract(s).first_term_until) == (2750, day("2027-03-31"))
    assert sorted(letters(s)) == ["contract-confirmation", "supply-start"]


def test_the_confirmation_has_the_summary_the_prices_and_the_withdrawal_form(office):
    s = office()
    signed(s, tariff="ewag-household", annual_kwh=1500)
    text = letter_text(s, "contract-confirmation")
    expected = ["Zusammenfassung", malo(), "29,45", "118,50", "560,25 €", "2 Wochen", "Stromsteuer"]
    for part in [*expected, "bis zum 16.03.2026 widerrufen", "Widerrufsformular", "Schlichtungsstelle"]:
        assert part in text


@pytest.mark.parametrize(
    ("changes", "first_day"),
    [
        ({}, "2026-03-17"),
        ({"early_start": True}, "2026-03-04"),
        ({"customer": {"consumer": False}}, "2026-03-04"),
    ],
)
def test_supply_waits_for_the_withdrawal_period_and_is_never_retroactive(office, changes, first_day):
    s = office()
    signed(s, first_day="2026-02-01", **changes)
    [registration] = s.published(RegistrationSent)
    assert (registration.first_day, registration.reason) == (day(first_day), "E01")
    assert ("Widerrufsformular" in letter_text(s, "contract-confirmation")) == ("customer" not in changes)


@pytest.mark.parametrize(
    ("script", "terminations", "registrations", "first_day"),
    [
        (["55016:A03"], 1, 1, "2026-04-01"),
        (["55016:A01"], 2, 1, "2026-04-01"),
        (["55016:A04"], 1, 1, "2026-04-01"),
        (["55016:A05"], 1, 1, "2026-06-01"),
        (["55016:A06"], 2, 1, "2026-06-01"),
        (["55001:A06"], 1, 2, "2026-04-01"),
        (["55001:A07"], 1, 2, "2026-04-01"),
    ],
)
def test_refusals_that_name_a_way_on_need_no_clerk(office, script, terminations, registrations, first_day):
    s = office(partners={malo(): script})
    signed(s, previous_supplier=RIVAL)
    s.finish_day(day("2026-06-30"))
    assert (len(s.published(TerminationSent)), len(s.published(RegistrationSent))) == (
        terminations,
        registrations,
    )
    assert [started.first_day for started in s.published(SupplyStarted)] == [day(first_day)]
    assert contract(s).choices[0].first_day == day(first_day)
    assert not s.published(TaskRaised)


def test_the_first_term_moves_with_a_later_start(office):
    s = office(partners={malo(): ["55016:A06"]})
    signed(s, previous_supplier=RIVAL)
    assert contract(s).first_term_until == day("2027-05-31")


def test_a_move_in_that_turns_out_to_be_a_switch_becomes_one(office):
    s = office(partners={malo(): ["55001:A32", "55001:A35"]})
    signed(s)
    assert [r.reason for r in s.published(RegistrationSent)] == ["E01", "E03", "E03"]
    assert [(t.partner, t.fixed) for t in s.published(TerminationSent)] == [(RIVAL, False)]
    assert contract(s).status == "confirmed"


@pytest.mark.parametrize(
    "branch",
    ["55016:A08", "55016:A99", *(f"55001:{code}" for code in ("A02", "A04", "A05", "A33", "A35", "A99"))],
)
def test_any_other_refusal_goes_to_a_clerk_who_can_go_on(office, branch):
    s = office(partners={malo(): [branch]})
    signed(s, previous_supplier=RIVAL)
    s.finish_day(day("2026-04-08"))
    assert (contract(s).status, s.published(SupplyStarted)) == ("pending", [])
    assert "verzögert" in letter_text(s, "supply-delayed")
    press(s, "start-refused", "Beim Netzbetreiber anmelden")
    assert (contract(s).status, contract(s).first_day) == ("confirmed", day("2026-04-10"))
    assert not s.open_tasks()


def test_endless_refusals_stop_and_a_clerk_can_give_up(office):
    s = office(partners={malo(): ["55016:A06"] * 20})
    signed(s, previous_supplier=RIVAL)
    assert len(s.published(TerminationSent)) == 6
    press(s, "start-refused", "Wechsel aufgeben")
    assert (contract(s).status, s.open_tasks()) == ("void", [])
    assert "kommt nicht zustande" in letter_text(s, "contract-void")


def test_silence_raises_a_task_at_the_deadline_and_a_late_answer_closes_it(office):
    s = office(partners="silent", on=day("2026-04-02"))
    signed(s, first_day="2026-05-01")
    s.finish_day(day("2026-05-04"))
    assert [m.time for m in s.messages(TaskRaised)] == [at(day("2026-04-07"), time(11))]
    assert not s.published(SupplyStarted)
    answer(s, s.published(RegistrationSent)[0], True, "A51", first_day="2026-05-01")
    s.finish_day()
    assert [started.first_day for started in s.published(SupplyStarted)] == [day("2026-05-01")]
    assert not s.open_tasks()


def test_a_rejected_transmission_is_sent_again_under_a_new_id(office):
    s = office(partners={malo(): ["55001:silence"]})
    signed(s)
    [first] = s.published(RegistrationSent)
    s.send("market.transmission.failed", transaction_id=first.transaction_id, cause="aperak", code="Z29")
    assert "APERAK abgewiesen (Z29)" in s.open_tasks("no-answer")[0].text
    press(s, "no-answer", "Erneut senden")
    second = s.published(RegistrationSent)[1]
    assert second.transaction_id != first.transaction_id
    assert second.model_copy(update={"transaction_id": first.transaction_id}) == first
    answer(s, first, True, "A51")
    s.finish_day(day("2026-03-10"))
    assert (states(s, "in"), s.open_tasks()) == (["registering", "confirmed"], [])


def test_a_repeated_answer_does_nothing_and_a_contradicting_or_unknown_one_waits_for_a_clerk(office):
    s = office()
    signed(s)
    [registration], before = s.published(RegistrationSent), contract(s)
    answer(s, registration, True, "A51")
    assert not s.open_tasks()
    answer(s, registration, False, "A07")
    answer(s, registration, True, "A51", refers_to="NOBODY-KNOWS")
    answer(s, registration, True, "A51", partner=RIVAL)
    assert len(s.open_tasks("stray-message")) == 3
    assert contract(s) == before


@pytest.mark.parametrize(("script", "category"), [(["55016:silence"], "E35"), (["55001:silence"], "E01")])
def test_a_withdrawal_cancels_the_request_that_is_open(office, script, category):
    s = office(partners={malo(): script})
    signed(s, previous_supplier=RIVAL)
    tell(s, "withdrawal.received")
    tell(s, "withdrawal.received")
    s.finish_day(day("2026-04-30"))
    [cancellation] = s.published(CancellationSent)
    assert cancellation.category == category
    assert cancellation.cancels == s.published(TerminationSent | RegistrationSent)[-1].transaction_id
    assert (contract(s).status, states(s, "in")[-2:]) == ("void", ["cancelling", "void"])
    assert ("endet am 31.03.2026" in letter_text(s, "withdrawal-confirmation")) == (category == "E01")
    assert not s.open_tasks()


def test_a_confirmation_that_crosses_the_cancellation_is_lifted(office):
    s = office(partners={malo(): ["55001:silence", "55022:ZE1"]})
    signed(s)
    tell(s, "withdrawal.received")
    answer(s, s.published(RegistrationSent)[0], True, "A51", first_day="2026-04-01")
    s.finish_day(day("2026-04-30"))
    assert [(d.reason, d.first_day) for d in s.published(DeregistrationSent)] == [("ZH2", day("2026-04-01"))]
    assert (contract(s).status, s.published(SupplyStarted), s.open_tasks()) == ("void", [], [])


def test_the_customer_hears_if_the_old_contract_could_not_be_saved(office):
    s = office(partners={malo(): ["55016:silence", "55022:ZE1"]})
    signed(s, previous_supplier=RIVAL)
    tell(s, "withdrawal.received")
    answer(s, s.published(TerminationSent)[0], True, "A09", last_day="2026-03-31")
    assert "Ihr bisheriger Vertrag endet am 31.03.2026" in letter_text(s, "contract-void")
    assert not s.published(RegistrationSent)


@pytest.mark.parametrize(
    ("withdrawn_on", "deregistration"),
    [("2026-03-13", ("ZH2", None)), ("2026-03-16", ("ZT5", day("2026-03-17")))],
)
def test_a_withdrawal_after_the_confirmation_gives_the_location_up_as_early_as_possible(
    office, withdrawn_on, deregistration
):
    s = office()
    signed(s, first_day="2026-03-02")
    s.begin_day(day(withdrawn_on))
    tell(s, "withdrawal.received")
    s.finish_day(day("2026-04-30"))
    assert [(d.reason, d.last_day) for d in s.published(DeregistrationSent)] == [deregistration]
    assert (contract(s).status, s.published(SupplyStarted | SupplyEnded)) == ("void", [])


def test_after_an_early_start_the_customer_pays_up_to_the_withdrawal(office):
    s = office()
    signed(s, first_day="2026-03-04", early_start=True)
    s.begin_day(day("2026-03-13"))
    tell(s, "withdrawal.received")
    assert (contract(s).last_day, contract(s).end_reason) == (day("2026-03-13"), "withdrawal")
    assert s.published(DeregistrationSent)[0].last_day == day("2026-03-16")


def test_timely_dispatch_is_enough_and_a_late_withdrawal_is_a_clerks_decision(office):
    s = office()
    signed(s, 1)
    signed(s, 2)
    s.begin_day(day("2026-03-19"))
    tell(s, "withdrawal.received", "V-1", sent_on="2026-03-16")
    tell(s, "withdrawal.received", "V-2", sent_on="2026-03-17")
    assert (contract(s, "V-1").status, contract(s, "V-2").status) == ("void", "confirmed")
    press(s, "late-withdrawal", "Widerruf annehmen")
    assert (contract(s, "V-2").status, s.open_tasks()) == ("void", [])


def test_a_lifted_start_voids_the_contract(office):
    s = office(partners={malo(): ["55001:lifted"]})
    signed(s)
    s.finish_day(day("2026-04-30"))
    assert (contract(s).status, s.published(SupplyStarted | DeregistrationSent)) == ("void", [])
    assert [task.kind for task in s.open_tasks()] == ["start-lifted"]


def test_a_lifting_that_overtakes_its_confirmation_has_the_same_effect(office):
    s = office(partners="silent")
    signed(s)
    from_market(s, "assignment-lifted", first_day="2026-04-01", reason="ZH0")
    answer(s, s.published(RegistrationSent)[0], True, "A51")
    s.finish_day(day("2026-04-30"))
    assert (contract(s).status, [task.kind for task in s.open_tasks()]) == ("void", ["start-lifted"])


def test_notice_before_a_distant_start_means_that_supply_never_begins(office):
    s = office()
    signed(s, tariff="egtf-n2025", first_day="2026-07-01")
    tell(s, "termination.received")
    assert [c.last_day for c in s.published(TerminationConfirmed)] == [day("2026-04-02")]
    assert (contract(s).status, s.published(DeregistrationSent)[0].reason) == ("void", "ZH2")


def test_a_customer_who_changes_contract_with_us_needs_no_market_and_can_withdraw(office):
    s = office()
    imported(s)
    signed(s, contract_id="V-9")
    assert (contract(s).last_day, contract(s, "V-9").continues) == (day("2026-03-31"), "V-1")
    tell(s, "withdrawal.received", "V-9")
    s.finish_day(day("2026-04-30"))
    assert (contract(s).last_day, contract(s, "V-9").status) == (None, "void")
    assert not s.published(RegistrationSent | DeregistrationSent | SupplyEnded)


def test_a_second_contract_for_a_location_that_is_about_to_start_is_refused(office):
    s = office(partners="silent", refusals=True)
    signed(s)
    signed(s)
    signed(s, contract_id="V-9", customer={"name": "Testhaushalt Neun"})
    assert s.dead_letters() == ["malo_id: contract V-1 is about to start at this location"]


def test_missing_prices_raise_a_task_and_do_not_hold_up_the_switch(stage):
    s = stage("switching", start=day("2026-03-02"))
    signed(s)
    s.finish_day(day("2026-03-03"))
    assert s.open_tasks("prices-missing") and s.published(RegistrationSent)
