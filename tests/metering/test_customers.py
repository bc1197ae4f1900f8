"""Self-reading and meter tests, with the letters that go with them."""

import pytest

from lieferwerk_shared.messages.account_requests import ClaimRaised
from lieferwerk_shared.messages.billing_requests import PeriodScheduled
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.letters.reading import letter_text
from tests.metering.desk import h25, meter, whole


def scheduled(desk, **changes):
    d = desk("letters", **changes)
    d.stage.publish(PeriodScheduled(contract_id="V-1", last_day="2025-12-31"))
    return d


def letters(d):
    d.stage.finish_day()
    assert not d.stage.dead_letters()
    return [letter.kind for letter in d.stage.published(LetterRequested)]


def test_the_customer_is_asked_two_weeks_ahead_and_an_estimate_says_so(desk):
    d = scheduled(desk, meter=meter(values={"ht": 1, "nt": 1}))
    assert letters(d.on("2025-12-16")) == []
    assert letters(d.on("2025-12-17")) == ["reading-request"]
    text = letter_text(d.stage, "reading-request")
    assert all(part in text for part in ("31.12.2025", "M1", "Zählerstand NT", "widersprechen"))
    assert "gebeten" in d.on("2026-01-01").bill().estimate.reason


def test_nobody_is_asked_to_read_a_smart_meter(desk):
    assert letters(scheduled(desk, meter=meter(kind="smart")).on("2025-12-31")) == []


@pytest.mark.parametrize("objected_on", ["2025-06-01", "2025-12-20"])
def test_after_an_objection_we_read_the_meter_ourselves(desk, objected_on):
    d = scheduled(desk).on(objected_on)
    d.stage.send("self-reading.objected", contract_id="V-1")
    assert letters(d.on("2026-01-01"))[-1] == "self-reading-objection"
    assert "kostenlos" in letter_text(d.stage, "self-reading-objection")
    d.press("own-reading", "eintragen", read_at="2025-12-31", values={"total": 12_900})
    assert d.ask().registers[0].end_obtained == "supplier"
    assert not d.stage.open_tasks()


def test_only_a_household_may_object(desk):
    d = desk(customer={"household": False})
    d.stage.send("self-reading.objected", contract_id="V-1")
    assert "only a household" in d.stage.dead_letters()[0]


@pytest.fixture
def doubted(desk):
    """Two billed years of 3,000 and 4,400 kWh, and then the customer's request for a test."""
    d = desk("letters")
    d.stage.be_down_until(d.stage.today.replace(year=2027))
    d.read("2025-12-31", 13_000)
    d.read("2026-12-31", 17_400)
    d.ask()
    d.ask("2026-01-01", "2026-12-31", billed=3000)
    d.stage.send("meter-test.requested", contract_id="V-1")
    return d


def test_the_customer_pays_once_for_a_test_that_the_meter_passes(doubted):
    doubted.press("meter-test", "misst richtig", cost_net="120.00")
    doubted.stage.send("meter-test.completed", contract_id="V-1", passed=True, cost_net="120.00")
    assert [claim.net for claim in doubted.stage.published(ClaimRaised)] == [120]
    assert (letters(doubted), doubted.revisions()) == (["meter-test-ordered", "meter-test-result"], [])
    assert not doubted.stage.open_tasks()


@pytest.mark.parametrize(
    ("finding", "kwh", "told"),
    [
        ({"error_percent": 10}, 4000, "10 % zu viel"),
        ({"error_percent": -12}, 5000, "12 % zu wenig"),
        ({}, whole(3000 * h25("2026-01-01", "2026-12-31") / h25("2025-01-01", "2025-12-31")), "schätzen"),
        (
            {"corrected_kwh": 3333, "faulty_since": "2026-01-01", "faulty_until": "2026-12-31"},
            3333,
            "3.333 kWh",
        ),
    ],
)
def test_a_failed_test_costs_nothing_and_corrects_the_last_reading_period(doubted, finding, kwh, told):
    doubted.stage.send("meter-test.completed", contract_id="V-1", passed=False, cost_net="120.00", **finding)
    assert doubted.revisions() == [("2026-01-01", "meter-test")]
    assert not doubted.stage.published(ClaimRaised)
    assert told in letter_text(doubted.stage, "meter-test-result")
    answer = doubted.ask("2026-01-01", "2026-12-31", billed=3000)
    assert (answer.kwh, [row.kwh for row in answer.registers]) == ({"total": kwh}, [4400, kwh - 4400])
    assert "Fehlergrenzen" in answer.estimate.reason


def test_an_established_fault_reaches_back_three_years_at_most(doubted):
    doubted.stage.be_down_until(doubted.stage.today.replace(year=2029))
    doubted.stage.send(
        "meter-test.completed", contract_id="V-1", passed=False, error_percent=10, faulty_since="2025-01-01"
    )
    assert doubted.revisions() == [("2026-01-01", "meter-test")]
    assert doubted.ask().kwh == {"total": 3000}
