from decimal import Decimal

import pytest

from lieferwerk_shared.domain.days import ONE_DAY, add_months, month_end
from lieferwerk_shared.messages.billing_requests import ReportRequested
from lieferwerk_shared.messages.consumption import ConsumptionDetermined, ConsumptionReported
from lieferwerk_shared.messages.contract_requests import PreviousYearReported, PreviousYearRequested
from tests.metering.desk import day, h25, meter, whole

YEAR = h25("2025-01-01", "2025-12-31")
NO_VALUES = {"number": "M1"}


@pytest.mark.parametrize(
    "read_at", ["2025-12-31", "2026-01-01T00:00+01:00", "2025-12-31T23:00Z", "2025-12-31T17:30"]
)
def test_a_period_is_answered_as_soon_as_its_end_is_read(desk, read_at):
    d = desk().on("2026-01-02")
    assert d.ask() is None
    sent = d.read(read_at, "12798.4", "customer")
    assert (d.answer.kwh, d.answer.estimate) == ({"total": Decimal("2798.4")}, None)
    assert d.stage.messages(ConsumptionDetermined)[0].correlationid == sent
    assert d.on("2026-02-01").answer


def test_a_plain_date_on_the_first_day_of_supply_means_its_start(desk):
    d = desk(meter=NO_VALUES).on("2026-01-02")
    d.read("2025-12-31", 3500)
    assert d.ask() is None
    d.read("2025-01-01", 500, "customer")
    assert d.answer.kwh == {"total": 3000}


def test_of_several_readings_on_a_day_the_last_taken_counts(desk):
    d = desk().on("2026-01-02")
    d.read("2025-12-31T22:00", 13_005)
    d.read("2025-12-31T09:00", 13_000)
    assert d.ask().kwh == {"total": 3005}


@pytest.mark.parametrize("read_at", ["2025-12-10", "2025-12-28", "2026-01-01", "2026-01-21"])
def test_a_reading_within_21_days_is_projected_when_the_wait_is_over(desk, read_at):
    d = desk().on("2026-01-01")
    d.ask()
    d.on("2026-01-21").read(read_at, 12_500)
    assert d.answer is None
    d.stage.finish_day()
    assert d.answer.kwh == {"total": whole(2500 * YEAR / h25("2025-01-01", read_at))}
    assert (d.answer.registers[0].end_obtained, d.answer.estimate) == ("projected", None)


@pytest.mark.parametrize(
    ("billing", "read_at", "obtained"),
    [
        ("yearly", "2025-12-09", "estimated"),
        ("monthly", "2025-12-20", "estimated"),
        ("monthly", "2025-12-21", "projected"),
    ],
)
def test_a_reading_further_off_leads_to_an_estimate(desk, billing, read_at, obtained):
    d = desk(billing=billing).on("2026-01-01")
    d.read(read_at, 12_500)
    assert d.bill().registers[0].end_obtained == obtained


def test_an_estimate_goes_register_by_register_and_explains_itself(desk):
    d = desk(meter=meter(values={"ht": 500, "nt": 200})).on("2026-01-01")
    d.read("2025-06-30", (1500, 700))
    scale = YEAR / h25("2025-01-01", "2025-06-30")
    assert d.bill().kwh == {"ht": whole(1000 * scale), "nt": whole(500 * scale)}
    estimate = d.answer.estimate
    assert "keinen verwendbaren Ablesewert" in estimate.reason
    assert "H25" in estimate.method
    assert estimate.factors["Ihr Verbrauch vom 01.01.2025 bis 30.06.2025"] == "1.500\u00a0kWh"


@pytest.mark.parametrize(
    ("contract", "kwh", "basis"),
    [
        ({}, 3000, "laut Vertrag"),
        ({"previous_year_kwh": 2200}, 2200, "bisherigen Lieferanten"),
        ({"annual_kwh": 0}, 2500, "vergleichbarer Kunden"),
        ({"meter": NO_VALUES}, 3000, "laut Vertrag"),
    ],
)
def test_a_new_customer_is_estimated_from_the_best_annual_figure(desk, contract, kwh, basis):
    d = desk(**contract).on("2026-01-01")
    assert d.bill().kwh == d.answer.annual_kwh == {"total": kwh}
    assert basis in d.answer.estimate.method


def test_a_missing_start_is_estimated_back_from_the_end(desk):
    d = desk(meter=NO_VALUES).on("2026-01-01")
    d.read("2025-12-31", 20_000)
    assert (d.bill().registers[0].start_value, d.answer.kwh) == (17_000, {"total": 3000})
    assert "Beginn" in d.answer.estimate.reason


def test_each_reading_in_the_period_cuts_a_segment(desk):
    d = desk().on("2026-01-01")
    d.read("2025-12-31", 13_000)
    d.read("2025-06-30", 11_200)
    assert [(str(s.last_day), s.kwh["total"]) for s in d.ask().segments] == [
        ("2025-06-30", 1200),
        ("2025-12-31", 1800),
    ]


def test_part_of_a_year_gives_the_annual_consumption_by_profile(desk):
    d = desk().on("2025-04-01")
    d.read("2025-03-31", 11_000)
    assert d.ask("2025-01-01", "2025-03-31").annual_kwh == {
        "total": whole(1000 * YEAR / h25("2025-01-01", "2025-03-31"))
    }


def test_the_truth_replaces_an_estimate(desk):
    d = desk().on("2026-01-01")
    d.bill()
    assert d.outcomes(d.on("2026-02-10").read("2025-12-31", 12_400, "customer")) == ["accepted"]
    assert d.revisions() == [("2025-01-01", "true-reading")]
    assert (d.ask().kwh, d.answer.estimate) == ({"total": 2400}, None)


def test_a_later_reading_below_the_estimate_is_normal_and_lowers_it(desk):
    d = desk().on("2026-01-01")
    d.bill()
    assert d.outcomes(d.on("2026-04-01").read("2026-03-31", 12_500, "customer")) == ["accepted"]
    assert d.revisions() == [("2025-01-01", "true-reading")]
    assert d.ask().kwh == {"total": whole(2500 * YEAR / h25("2025-01-01", "2026-03-31"))}


def test_the_next_period_starts_from_an_estimate_that_stands(desk):
    d = desk().on("2026-01-01")
    d.bill()
    d.on("2027-01-01").read("2026-12-31", 16_400)
    row = d.ask("2026-01-01", "2026-12-31", billed=3000).registers[0]
    assert (row.start_value, row.start_obtained, d.answer.kwh) == (13_000, "estimated", {"total": 3400})
    assert (d.revisions(), d.answer.estimate, d.answer.carried_kwh) == ([], None, {})


def test_a_difference_that_was_not_invoiced_is_carried_into_the_next_period(desk):
    d = desk().on("2026-01-01")
    d.bill()
    d.on("2027-01-01").read("2025-12-31", 13_010)
    d.read("2026-12-31", 16_000)
    answer = d.ask("2026-01-01", "2026-12-31", billed=3000)
    assert (answer.kwh, answer.carried_kwh, answer.registers[0].kwh) == ({"total": 3000}, {"total": 10}, 2990)
    assert answer.segments[0].kwh == {"total": 3000}


def test_years_of_monthly_bills_add_up_to_the_meter(desk):
    d, billed = desk(billing="monthly"), 0
    for n in range(50):
        first_day = add_months(day("2025-01-01"), n)
        last_day = month_end(first_day)
        d.stage.be_down_until(last_day + 11 * ONE_DAY)
        if n % 7 == 0:
            d.read(last_day, 10_000 + 230 * (n + 1))
        billed += d.ask(str(first_day), str(last_day), wait=10, billed=billed).kwh["total"]
    assert billed == 230 * 50


@pytest.mark.parametrize("contract_first", [True, False])
def test_one_customers_end_is_the_next_ones_start(desk, contract_first):
    d = desk(last_day="2025-06-30").on("2025-07-02")
    steps = [
        lambda: d.with_contract(2, first_day="2025-07-01", meter=NO_VALUES),
        lambda: d.read("2025-07-01", 11_400),
    ]
    for step in steps if contract_first else steps[::-1]:
        step()
    assert d.ask("2025-01-01", "2025-06-30").kwh == {"total": 1400}
    d.on("2026-07-01").read("2026-06-30", 14_000)
    assert d.ask("2025-07-01", "2026-06-30", contract="V-2").kwh == {"total": 2600}


def test_a_new_customer_is_not_estimated_from_the_one_before(desk):
    d = desk(last_day="2025-06-30").on("2026-07-01")
    d.with_contract(2, first_day="2025-07-01", annual_kwh=1200, meter=meter(values={"total": 11_400}))
    assert d.ask("2025-01-01", "2025-06-30").kwh == {"total": 1400}
    assert d.bill("2025-07-01", "2026-06-30", contract="V-2").kwh == {"total": 1200}


def test_a_new_request_replaces_a_waiting_one_and_a_report_does_not(desk):
    d = desk().on("2026-01-01")
    d.ask()
    d.ask("2025-01-01", "2025-12-20")
    d.stage.publish(
        ReportRequested(request_id="r", contract_id="V-1", first_day="2025-01-01", last_day="2025-12-31")
    )
    assert d.stage.published(ConsumptionReported)[0].consumption.kwh == {"total": 3000}
    d.on("2026-02-01")
    assert [str(a.consumption.last_day) for a in d.stage.published(ConsumptionDetermined)] == ["2025-12-20"]


def test_the_new_supplier_is_told_the_last_twelve_months(desk):
    d = desk().on("2026-02-01")
    d.read("2025-12-31", 12_345)
    d.stage.publish(PreviousYearRequested(request_id="r", contract_id="V-1"))
    assert d.stage.published(PreviousYearReported)[0].kwh == 2345


def test_the_start_reading_of_a_short_period_is_no_projection_of_its_end(desk):
    d = desk(last_day="2025-01-10").on("2025-01-11")
    assert d.bill("2025-01-01", "2025-01-10").kwh == {
        "total": whole(3000 * h25("2025-01-01", "2025-01-10") / YEAR)
    }
    assert d.answer.estimate


def test_a_contract_that_becomes_void_leaves_its_readings_for_the_next(desk):
    d = desk().on("2026-01-02")
    d.read("2025-12-31", 13_000)
    d.with_contract(status="void", version=2).with_contract(2)
    assert d.ask(contract="V-2").kwh == {"total": 3000}
