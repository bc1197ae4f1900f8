from itertools import permutations

import pytest
from sqlalchemy import select

from lieferwerk.metering.store import LOCATIONS, Submission
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.messages.consumption import MeterInstalled
from lieferwerk_shared.messages.contracts import UNKNOWN_METER
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.metering_commands import HeldReadingReleased
from lieferwerk_shared.messages.readings import READINGS
from tests.harness import malo
from tests.metering.desk import Desk, day, meter

TWO = meter(values={"ht": 5000, "nt": 2000})
MELO = "DE0001234567800000000000000000001"


@pytest.mark.parametrize(
    ("reading", "why"),
    [
        ({"read_at": "2025-06-30", "value": 9500}, "runs backwards"),
        ({"read_at": "2025-06-30", "value": 9500, "origin": "customer"}, "runs backwards"),
        ({"read_at": "2025-07-02", "value": 11_500}, "in the future"),
        ({"read_at": "2025-06-30", "value": 11_500, "meter_number": "M9"}, "another meter"),
        ({"read_at": "2025-06-30", "value": (11_000, 500)}, "other registers"),
        ({"read_at": "2025-06-30", "value": -1}, "negative"),
    ],
)
def test_an_impossible_value_is_rejected_with_the_reason(desk, reading, why):
    d = desk().on("2025-07-01")
    sent = d.read(**reading)
    assert d.outcomes(sent) == ["rejected"]
    assert why in d.reason(sent)


def test_a_value_above_a_later_reading_is_rejected(desk):
    d = desk().on("2025-07-01")
    d.read("2025-06-30", 11_500)
    assert d.outcomes(d.read("2025-03-31", 11_600)) == ["rejected"]


def test_a_reading_waits_for_its_contract_and_finds_it_by_melo_id(stage):
    d = Desk(stage("metering")).on("2026-01-02")
    sent = d.read("2025-12-31", 13_000, malo_id=None, melo_id=MELO, meter_number="m 1")
    assert d.outcomes(sent) == []
    d.with_contract(melo_id=MELO).stage.finish_day()
    assert d.outcomes(sent) == ["accepted"]
    assert d.bill().kwh == {"total": 3000}


@pytest.mark.parametrize(
    ("start", "typed", "likely"),
    [
        (meter(), 130_000, "13000"),
        (meter(), 1300, "13000"),
        (meter(), 31_000, "13000"),
        (meter(), 113_000, "13000"),
        (meter(digits=5), 130_004, "13000.4"),
        (TWO, (3000, 7000), "HT 7000, NT 3000"),
    ],
)
def test_a_typing_error_is_held_and_the_clerk_takes_the_likely_value(desk, start, typed, likely):
    d = desk(meter=start).on("2026-01-02")
    sent = d.read("2025-12-31", typed, "customer")
    assert d.reason(sent).endswith(f"probably {likely}")
    assert d.ask() is None
    d.press("unusual-reading", "berichtigen")
    assert d.outcomes(sent) == ["held", "accepted"]
    assert round(sum(d.answer.kwh.values())) == 3000
    assert not d.stage.open_tasks()


def test_swapped_registers_that_both_run_forward_show_in_the_nt_share(desk):
    d = desk(meter=meter(values={"ht": 0, "nt": 0})).on("2026-01-02")
    d.read("2025-03-31", (600, 200))
    assert "swapped" in d.reason(d.read("2025-12-31", (750, 2250), "customer"))


@pytest.mark.parametrize(("value", "outcome"), [(16_000, "accepted"), (16_001, "held")])
def test_a_customers_value_is_held_above_double_the_usual(desk, value, outcome):
    d = desk().on("2026-01-02")
    assert d.outcomes(d.read("2025-12-31", value, "customer")) == [outcome]


def test_the_usual_is_the_customers_own_history_and_not_the_stated_figure(desk):
    d = desk().on("2027-01-02")
    d.read("2025-12-31", 11_000)
    assert d.outcomes(d.read("2026-12-31", 13_500, "customer")) == ["held"]


def test_an_operators_unusual_value_counts_and_is_flagged(desk):
    d = desk().on("2026-01-02")
    sent = d.read("2025-12-31", 17_000)
    assert (d.outcomes(sent), d.bill().kwh) == (["accepted"], {"total": 7000})
    assert "more than double" in d.reason(sent)
    d.press("unusual-reading", "richtig")
    assert not d.stage.open_tasks()


@pytest.mark.parametrize(
    ("label", "outcome", "estimated"), [("richtig", "accepted", False), ("Verwerfen", "rejected", True)]
)
def test_a_clerk_releases_or_dismisses_a_held_value(desk, label, outcome, estimated):
    d = desk().on("2026-01-02")
    sent = d.read("2025-12-31", 17_000, "customer")
    d.press("unusual-reading", label)
    d.send("held-reading.released", submission_id=sent)
    assert d.outcomes(sent) == ["held", outcome]
    assert (d.bill().kwh["total"], bool(d.answer.estimate)) == (3000 if estimated else 7000, estimated)


def test_a_clerk_cannot_release_a_value_that_runs_backwards(desk):
    d = desk().on("2026-01-02")
    sent = d.read("2025-12-31", 1300, "customer")
    d.press("unusual-reading", "ist richtig")
    assert d.outcomes(sent) == ["held"]
    assert "runs backwards" in d.stage.dead_letters()[0]


@pytest.mark.parametrize(
    ("read_at", "value", "origin", "outcome"),
    [
        ("2025-12-31", 13_000, "customer", "rejected"),
        ("2026-01-05", 13_050, "meter-operator", "rejected"),
        ("2025-12-31", 17_000, "meter-operator", "accepted"),
        ("2026-01-05", 17_100, "meter-operator", "accepted"),
    ],
)
def test_a_later_good_value_settles_a_held_one(desk, read_at, value, origin, outcome):
    d = desk().on("2026-01-06")
    held = d.read("2025-12-31", 17_000, "customer")
    d.read(read_at, value, origin)
    assert d.outcomes(held) == ["held", outcome]
    assert not [task for task in d.stage.open_tasks() if "zurückgehalten" in task.text]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_operator_outranks_the_customer_who_outranks_a_substitute(desk, order):
    d = desk().on("2026-01-02")
    sent = [
        (12_900, "meter-operator", "substitute"),
        (13_000, "customer", "measured"),
        (13_100, "meter-operator", "220"),
    ]
    best = 0
    for n in order:
        d.read("2025-12-31", *sent[n][:2], status=sent[n][2])
        best = max(best, n)
        assert d.bill().registers[0].end_value == sent[best][0]


def test_an_operators_value_displaces_a_customers_that_it_contradicts(desk):
    d = desk().on("2026-01-02")
    typed = d.read("2025-11-30", 13_500, "customer")
    d.read("2025-12-31", 13_000)
    assert d.outcomes(typed) == ["accepted", "rejected"]
    assert [segment.kwh for segment in d.bill().segments] == [{"total": 3000}]


def test_the_later_issued_version_counts_and_every_version_is_kept(desk):
    d = desk().on("2026-01-05")
    d.read("2025-12-31", 13_100, issued_at="2026-01-04T10:00Z")
    d.read("2025-12-31", 13_000, issued_at="2026-01-02T10:00Z")
    assert d.bill().kwh == {"total": 3100}
    with d.stage.reading("metering") as session:
        kept = session.connection.execute(select(Submission.source, Submission.data)).all()
    assert [(source, "13000" in data) for source, data in kept] == [("test", False), ("test", True)]


def test_a_provisional_reading_is_never_billed(desk):
    d = desk().on("2026-01-02")
    assert d.outcomes(d.read("2025-12-31", 12_000, status="Z18")) == ["accepted"]
    assert d.bill().kwh == {"total": 3000}


def test_a_cancellation_brings_back_the_version_before(desk):
    d = desk().on("2026-01-05")
    d.read("2025-12-31", 13_000)
    wrong = d.read("2025-12-31", 13_500, reference="DOC-1")
    d.bill()
    d.send("submission.cancelled", reference="DOC-1")
    assert d.outcomes(wrong) == ["accepted", "rejected"]
    assert d.revisions() == [("2025-01-01", "corrected-reading")]
    assert d.bill().kwh == {"total": 3000}


def test_a_cancellation_waits_for_its_submission_and_only_its_sender_may_cancel(desk):
    d = desk().on("2026-01-05")
    d.send("submission.cancelled", submission_id="early")
    d.send("submission.cancelled", submission_id="kept", source="stranger")
    assert d.outcomes(d.read("2025-12-31", 13_500, id="early")) == ["accepted", "rejected"]
    assert d.outcomes(d.read("2025-12-31", 13_000, id="kept")) == ["accepted"]


def test_a_billed_value_that_is_cancelled_is_estimated_only_if_none_replaces_it(desk):
    d = desk().on("2026-01-05")
    sent = d.read("2025-12-31", 13_500)
    d.bill()
    d.send("submission.cancelled", submission_id=sent)
    assert d.on("2026-01-25").revisions() == []
    assert len(d.on("2026-01-26").revisions()) == 1
    assert d.bill().kwh == {"total": 3000}


def test_a_register_rolls_over_at_its_digits(desk):
    d = desk(meter=meter(digits=5, values={"total": 98_500})).on("2026-01-02")
    assert d.outcomes(d.read("2025-03-31", 98_000)) == ["rejected"]
    assert d.outcomes(d.read("2025-12-31", 1500, "customer")) == ["accepted"]
    assert d.bill().kwh == {"total": 3000}


def test_an_estimate_rolls_over_too(desk):
    d = desk(meter=meter(digits=5, values={"total": 98_500})).on("2026-01-02")
    assert (d.bill().registers[0].end_value, d.answer.kwh) == (1500, {"total": 3000})


def test_factor_and_transformer_losses_multiply_the_registers(desk):
    wired = meter(factor=40, transformer_losses=True)
    d = desk(meter=wired, tariff="traunstein-example", annual_kwh=100_000).on("2026-01-02")
    d.read("2025-12-31", 12_500)
    assert d.bill().kwh == {"total": 2500 * 40 * 103 // 100}


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_an_exchange_and_the_readings_around_it_come_in_any_order(desk, order, numbered):
    d = desk().on("2026-01-02")
    steps = [
        lambda: d.read("2025-03-31", 10_900, meter_number="M1" if numbered else None),
        lambda: d.exchange("2025-06-15", 11_400, 5),
        lambda: d.read("2025-12-31", 1605, meter_number="M2" if numbered else None),
    ]
    sent = [steps[n]() for n in order]
    assert [d.outcomes(id)[-1] for id in sent] == ["accepted"] * 3
    rows = [(r.meter_number, str(r.first_day), r.start_value, r.end_value) for r in d.bill().registers]
    assert rows == [("M1", "2025-01-01", 10_000, 11_400), ("M2", "2025-06-15", 5, 1605)]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_exchanges_come_in_any_order(desk, order):
    d = desk().on("2026-01-02")
    exchanges = [("2025-04-10", 11_000, 0, "M2"), ("2025-08-10", 900, 0, "M3")]
    for n in order:
        d.exchange(*exchanges[n])
    d.read("2025-12-31", 1100)
    assert [row.kwh for row in d.bill().registers] == [1000, 900, 1100]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_an_exchange_may_come_as_two_marked_readings(desk, order):
    d = desk().on("2026-01-02")
    for value, number in ([(11_400, "M1"), (5, "M2")][n] for n in order):
        d.read("2025-06-15T10:30+02:00", value, meter_number=number, installed=True)
    d.read("2025-12-31", 1605)
    assert [row.kwh for row in d.ask().registers] == [1400, 1600]


def test_an_exchange_below_an_operators_reading_is_rejected_and_a_repeat_changes_nothing(desk):
    d = desk().on("2026-01-02")
    d.read("2025-03-31", 10_900)
    refused = d.exchange("2025-06-15", 10_800)
    d.with_contract(version=2, last_day="2026-12-31")
    assert d.outcomes(refused) == ["rejected"]
    assert [d.outcomes(d.exchange("2025-06-15", 11_400)) for _ in range(2)] == [["accepted"]] * 2
    assert d.outcomes(d.read("2025-07-31", 11_700, meter_number="M1")) == ["rejected"]
    d.read("2025-12-31", 1600)
    assert d.bill().kwh == {"total": 3000}


@pytest.mark.parametrize("read_at", ["2025-12-31", "2026-01-01", "2026-01-01T00:00+01:00"])
def test_an_exchange_at_the_turn_of_the_year_closes_the_year(desk, read_at):
    d = desk().on("2026-01-02")
    d.exchange(read_at, 13_000, (0, 0))
    assert d.ask().kwh == {"total": 3000}


def test_an_unknown_meter_takes_number_and_registers_from_its_first_reading(desk):
    d = desk(meter={"number": UNKNOWN_METER}).on("2026-01-02")
    d.read("2025-01-01", (100, 50), meter_number="M7")
    d.read("2025-12-31", (2100, 1050), meter_number="M7")
    assert [(r.meter_number, r.kwh) for r in d.ask().registers] == [("M7", 2000), ("M7", 1000)]


def test_the_total_of_a_two_register_meter_serves_a_one_register_contract(desk):
    d = desk().on("2026-01-02")
    d.read("2025-12-31", (9000, 4000), total=13_000)
    assert d.ask().kwh == {"total": 3000}


@pytest.mark.parametrize("step", [1, -1])
def test_daily_readings_all_count_while_the_document_stays_small(desk, step):
    d = desk().on("2025-06-01")
    days = list(enumerate(Period(day("2025-01-02"), day("2025-05-31")), 2))
    for n, read_at in days[::step]:
        d.read(read_at, 10_000 + 8 * n)
    assert len(d.bill("2025-01-01", "2025-05-31").segments) == 150
    assert d.answer.kwh == {"total": 8 * 151}
    with d.stage.reading("metering") as session:
        body = session.connection.execute(select(LOCATIONS.table.c.body)).scalar_one()
    assert len(body) < 4000


def test_a_provider_cannot_decide_for_a_clerk(desk):
    d = desk().on("2026-01-02")
    held = d.read("2025-12-31", 17_000, "customer")
    d.stage.send_bytes(
        READINGS, Message(HeldReadingReleased(malo_id=malo(), submission_id=held), "1", "x").encode()
    )
    assert d.outcomes(held) == ["held"]
    assert "does not belong" in d.stage.dead_letters()[0]


def test_an_exchange_tells_invoicing_of_the_new_meter_once(desk):
    d = desk().on("2025-07-01")
    for _ in range(2):
        d.exchange("2025-06-15", 11_400, kind="smart")
    assert [(str(m.first_day), m.kind) for m in d.stage.published(MeterInstalled)] == [
        ("2025-06-15", "smart")
    ]
