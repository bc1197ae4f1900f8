from datetime import time
from decimal import Decimal

import pytest

from lieferwerk.switching.trees import same_customer
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.contract_requests import PreviousYearReported, PreviousYearRequested
from lieferwerk_shared.messages.contracts import SupplyEnded, TerminationConfirmed
from lieferwerk_shared.messages.market_in import SupplierTerminates
from lieferwerk_shared.messages.market_out import (
    CancellationAnswerSent,
    DeregistrationSent,
    GridDeregistrationAnswerSent,
    ReleaseAnswerSent,
    TerminationAnswerSent,
)
from tests.harness import malo
from tests.switching.support import (
    MONDAY,
    RIVAL,
    THIRD,
    answer,
    contract,
    day,
    from_market,
    imported,
    letters,
    press,
    rival_terminates,
    tell,
)


def ask_to_release(s, last_day="2026-03-31", reason="E03", **data):
    from_market(s, "release-request", last_day=last_day, reason=reason, **{"registered_on": s.today} | data)
    return s.published(ReleaseAnswerSent)[-1]


@pytest.mark.parametrize(
    ("terminated_for", "asked_for", "fixed", "code", "last_day"),
    [
        (None, "2026-03-01", True, "A01", None),
        (None, "2026-03-15", True, "A06", None),
        (None, "2026-03-16", True, "A09", "2026-03-16"),
        (None, "2026-03-02", False, "A09", "2026-03-16"),
        (None, "2026-04-10", False, "A09", "2026-04-10"),
        ("2026-03-31", "2026-03-31", True, "A03", "2026-03-31"),
        ("2026-03-31", "2026-04-01", True, "A04", "2026-03-31"),
        ("2026-03-31", "2026-03-10", True, "A05", "2026-03-31"),
        ("2026-03-31", "2026-03-20", True, "A09", "2026-03-20"),
    ],
)
def test_a_suppliers_termination_is_answered_by_e_0614(
    office, terminated_for, asked_for, fixed, code, last_day
):
    s = office()
    imported(s)
    if terminated_for:
        tell(s, "termination.received", last_day=terminated_for)
    rival_terminates(s, asked_for, fixed)
    [reply] = s.published(TerminationAnswerSent)
    assert (reply.code, reply.tree, reply.accepted) == (code, "E_0614", code in ("A03", "A09"))
    assert contract(s).last_day == (last_day and day(last_day))
    assert reply.last_day == (day(last_day) if reply.accepted else None)
    assert reply.confirmed_last_day == (day(terminated_for) if code in ("A04", "A05") else None)
    assert reply.next_possible_last_day == (day("2026-03-16") if code in ("A05", "A06") else None)
    assert not s.open_tasks()


def test_a_bound_contract_names_its_end_and_its_notice(office):
    s = office()
    imported(s, "ehinger-example")
    rival_terminates(s, "2026-06-30")
    [reply] = s.published(TerminationAnswerSent)
    assert (reply.code, reply.next_possible_last_day) == ("A06", day("2026-12-31"))
    assert (str(reply.notice.length), reply.notice.to) == ("4 weeks", "term-end")


def test_a_confirmation_deregisters_at_once_and_passes_on_last_years_consumption(office):
    s = office()
    imported(s)
    from_market(s, "termination", partner=RIVAL, last_day="2026-03-31", fixed=True)
    [question] = s.published(PreviousYearRequested)
    s.publish(PreviousYearReported(request_id=question.request_id, contract_id="V-1", kwh=Decimal("2798.5")))
    assert [reply.previous_year_kwh for reply in s.published(TerminationAnswerSent)] == [2799]
    assert [(d.reason, d.last_day) for d in s.published(DeregistrationSent)] == [("ZT5", day("2026-03-31"))]
    s.finish_day(day("2026-04-01"))
    assert len(s.published(TerminationAnswerSent)) == len(s.published(SupplyEnded)) == 1
    assert letters(s) == ["supply-end"]


def test_without_metering_the_expected_consumption_goes_out_after_ten_minutes(office):
    s = office()
    imported(s)
    rival_terminates(s, "2026-03-31")
    [reply] = s.messages(TerminationAnswerSent)
    assert (reply.data.previous_year_kwh, reply.time) == (3000, at(MONDAY, time(8, 10)))


@pytest.mark.parametrize(("location", "code"), [("consuming", "A99"), ("generating", "A18")])
def test_a_termination_for_a_location_that_we_do_not_supply_is_refused(office, location, code):
    s = office()
    rival_terminates(s, "2026-03-31", location=location)
    [reply] = s.published(TerminationAnswerSent)
    assert (reply.code, bool(reply.text)) == (code, code == "A99")


def test_a_termination_that_overtakes_the_contracts_import_finds_it(office):
    s = office()
    s.publish(
        SupplierTerminates(
            transaction_id="K", partner=RIVAL, malo_id=malo(), last_day="2026-03-31", fixed=True
        )
    )
    imported(s)
    s.finish_day()
    assert [reply.code for reply in s.published(TerminationAnswerSent)] == ["A09"]


def test_of_two_suppliers_claiming_one_location_each_gets_one_answer_and_it_ends_once(office):
    s = office()
    imported(s)
    rival_terminates(s, "2026-03-31", transaction_id="K1")
    rival_terminates(s, "2026-03-31", transaction_id="K1")
    rival_terminates(s, "2026-03-31", transaction_id="K1", partner=THIRD)
    rival_terminates(s, "2026-04-30", transaction_id="K2", partner=THIRD)
    replies = s.published(TerminationAnswerSent)
    assert [(r.partner, r.code) for r in replies] == [(RIVAL, "A09"), (THIRD, "A03"), (THIRD, "A04")]
    assert replies[-1].confirmed_to == "supplier"
    assert len(s.published(DeregistrationSent)) == len(s.published(TerminationConfirmed)) == 1


def test_a_cancellation_after_our_answer_is_refused_and_a_clerk_can_keep_the_customer(office):
    s = office()
    imported(s)
    rival_terminates(s, "2026-03-31", transaction_id="K1")
    for _ in range(2):
        from_market(
            s, "cancellation", transaction_id="S1", partner=RIVAL, malo_id=None, cancels="K1", category="E35"
        )
    assert [(a.code, a.refers_to) for a in s.published(CancellationAnswerSent)] == [("ZE1", "S1")]
    press(s, "end-in-doubt", "Vertrag fortsetzen")
    assert (contract(s).last_day, s.open_tasks()) == (None, [])


@pytest.mark.parametrize(
    ("deregistration", "code", "last_day"),
    [
        (None, "A35", None),
        ("open", "A31", "2026-03-20"),
        ("confirmed", "A30", None),
        ("refused", "A36", "2026-03-20"),
    ],
)
def test_a_request_to_release_for_a_switch_is_answered_by_e_0624(office, deregistration, code, last_day):
    s = office(partners="silent")
    imported(s)
    if deregistration:
        tell(s, "termination.received", last_day="2026-03-20")
    if deregistration in ("confirmed", "refused"):
        answer(s, s.published(DeregistrationSent)[0], deregistration == "confirmed", "A99")
    reply = ask_to_release(s)
    assert (reply.code, reply.last_day, reply.accepted) == (code, last_day and day(last_day), bool(last_day))
    assert not s.open_tasks()


def test_a_contract_that_ends_later_is_not_released(office):
    s = office()
    imported(s)
    tell(s, "termination.received", last_day="2026-04-01")
    assert ask_to_release(s).code == "A35"


@pytest.mark.parametrize(
    ("name", "occupied_until", "code"),
    [
        ("1 TESTHAUSHALT", None, "A32"),
        ("Testhaushalt 2", "2026-04-01", "A33"),
        ("Testhaushalt 2", None, "A34"),
    ],
)
def test_a_new_tenant_ends_our_contract_unless_we_know_better(office, name, occupied_until, code):
    s = office()
    imported(s, "ehinger-example")
    s.send("location.noted", malo_id=malo(), occupied_until=occupied_until)
    assert ask_to_release(s, reason="E01", customer={"name": name}).code == code
    assert contract(s).last_day == (day("2026-03-31") if code == "A34" else None)
    assert (s.published(DeregistrationSent), s.open_tasks()) == ([], [])


@pytest.mark.parametrize(("received_at", "code"), [("07:00", "A35"), ("07:01", "A43")])
def test_a_request_to_release_must_come_by_seven_on_the_next_working_day(office, received_at, code):
    s = office()
    imported(s)
    reply = ask_to_release(s, registered_on="2026-02-27", received_at=f"2026-03-02T{received_at}+01:00")
    assert reply.code == code


def test_an_assignment_that_was_ended_over_our_head_ends_the_contract_and_tells_a_clerk(office):
    s = office()
    imported(s, "ehinger-example")
    for _ in range(2):
        from_market(s, "assignment-ended", last_day="2026-02-28")
    s.finish_day()
    assert [ended.last_day for ended in s.published(SupplyEnded)] == [day("2026-02-28")]
    assert [task.kind for task in s.open_tasks()] == ["ended-without-consent"]
    assert not s.published(DeregistrationSent)


@pytest.mark.parametrize(
    ("today", "request_", "note", "code"),
    [
        ("03-02", {"reason": "Z33", "last_day": "2026-03-03"}, {}, "A10"),
        ("03-02", {"reason": "Z33", "last_day": "2026-03-02"}, {}, "A03"),
        ("03-02", {"reason": "Z33"}, {"occupied_until": "2026-12-31"}, "A04"),
        ("03-02", {"reason": "Z33", "location": "dormant"}, {}, "A01"),
        ("03-02", {"reason": "Z33", "malo_id": malo(7)}, {}, "A99"),
        ("03-02", {"reason": "ZT0"}, {}, "A06"),
        ("03-02", {"reason": "ZT0"}, {"unauthorised_from": "2026-04-01"}, "A10"),
        ("03-02", {"reason": "ZQ7", "last_day": "2026-03-30"}, {}, "A05"),
        ("03-02", {"reason": "ZQ7", "last_day": "2026-04-30"}, {}, "A07"),
        ("03-06", {"reason": "ZQ7"}, {}, "A10"),
        ("03-09", {"reason": "ZQ7"}, {}, "A09"),
    ],
)
def test_the_grid_operators_deregistration_is_answered_by_e_0609(office, today, request_, note, code):
    s = office(on=day(f"2026-{today}"), switching={"authorisation_ends_on": "2026-03-31"})
    imported(s)
    s.send("location.noted", malo_id=malo(), **note)
    request_ = {"last_day": "2026-03-31"} | request_
    from_market(s, "grid-deregistration", **request_)
    s.finish_day()
    [reply] = s.published(GridDeregistrationAnswerSent)
    assert (reply.code, reply.reason, reply.accepted) == (code, request_["reason"], code == "A10")
    assert contract(s).last_day == (day(request_["last_day"]) if code == "A10" else None)


def test_a_second_deregistration_for_the_same_day_is_refused_and_an_enforced_one_needs_no_answer(office):
    s = office()
    imported(s)
    for _ in range(2):
        from_market(s, "grid-deregistration", reason="Z33", last_day="2026-03-31")
    from_market(s, "grid-deregistration", reason="ZQ7", last_day="2026-03-20", enforced=True)
    assert [reply.code for reply in s.published(GridDeregistrationAnswerSent)] == ["A10", "A02"]
    assert contract(s).last_day == day("2026-03-20")


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Dr. Erika Müßig", "MUESSIG, Erika", True),
        ("Erika Maria Muster", "Erika Muster", True),
        ("Zoé Muster", "Zoe Muster", True),
        ("Erika Muster", "Max Muster", False),
        ("Muster", "Erika Muster", False),
    ],
)
def test_names_are_compared_as_a_clerk_would(one, other, same):
    assert same_customer(one, other) == same
