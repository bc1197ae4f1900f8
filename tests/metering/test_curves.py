from datetime import timedelta
from decimal import Decimal

import pytest
from sqlalchemy import func, select

from lieferwerk.metering.store import CurveDay
from lieferwerk_shared.domain.days import at
from tests.metering.desk import day, h25, meter, whole

SMART = meter(kind="smart")
TWO = meter(kind="smart", values={"ht": 0, "nt": 0})
JANUARY = "2025-01-01", "2025-01-31"
QUARTERS = 31 * 96


def send_curve(d, first_day, kwh, minutes=15, **more):
    return d.send("curve.submitted", start=at(day(first_day)), minutes=minutes, kwh=kwh, **more)


@pytest.fixture
def dynamic(desk):
    return desk(meter=SMART, tariff="dynamic-example", billing="monthly").on("2025-02-01")


@pytest.mark.parametrize(("first_day", "quarters"), [("2025-03-30", 92), ("2025-10-26", 100)])
def test_a_day_with_a_change_of_clock_is_one_row_of_its_quarter_hours(desk, first_day, quarters):
    d = desk(meter=SMART, tariff="dynamic-example", first_day=first_day).on("2025-11-01")
    send_curve(d, first_day, ["0.1"] * quarters)
    assert (d.ask(first_day, first_day).estimate, d.determined.curve.wh) == (None, [100] * quarters)
    with d.stage.reading("metering") as session:
        assert session.connection.execute(select(func.length(CurveDay.wh))).all() == [(4 * quarters,)]


@pytest.mark.parametrize(("minutes", "kwh"), [(60, "0.403"), (5, "0.0335"), (15, "0.10075")])
def test_other_intervals_and_finer_values_keep_their_sum(dynamic, minutes, kwh):
    count = QUARTERS * 15 // minutes
    send_curve(dynamic, "2025-01-01", [kwh] * count, minutes)
    assert dynamic.ask(*JANUARY).kwh == {"total": count * Decimal(kwh)}
    assert set(dynamic.determined.curve.wh) == {100, 101}


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"kwh": [1, -1]}, "negative"),
        ({"kwh": [None]}, "no value"),
        ({"kwh": [10**9]}, "exceeds"),
        ({"minutes": 7}, "minutes"),
        ({"start": "2025-01-01T00:07+01:00"}, "grid"),
        ({"start": "2025-02-02T00:00+01:00"}, "future"),
        ({"status": ["measured"] * 3}, "3 entries for 2 values"),
    ],
)
def test_an_impossible_curve_is_rejected(dynamic, fields, why):
    sent = dynamic.send(
        "curve.submitted", **{"start": "2025-01-01T00:00+01:00", "minutes": 15, "kwh": [1, 1]} | fields
    )
    assert dynamic.outcomes(sent) == ["rejected"]
    assert why in dynamic.reason(sent)


def test_days_come_in_any_order_and_the_last_one_completes_the_month(dynamic):
    dynamic.ask(*JANUARY, wait=10)
    for n in [*range(31, 15, -1), *range(1, 15)]:
        send_curve(dynamic, f"2025-01-{n:02}", ["0.1"] * 96)
    dynamic.on("2025-02-02")
    assert dynamic.answer is None
    send_curve(dynamic, "2025-01-15", ["0.5"] * 96)
    dynamic.stage.finish_day()
    assert (dynamic.answer.kwh, dynamic.answer.peak_kw) == ({"total": 336}, 2)


def test_a_short_gap_is_interpolated_and_marked(dynamic):
    send_curve(dynamic, "2025-01-01", ["0.1", None, None, None] + ["0.5"] * (QUARTERS - 4))
    assert dynamic.ask(*JANUARY).registers[0].end_obtained == "substitute"
    assert dynamic.determined.curve.wh[:5] == [100, 200, 300, 400, 500]
    assert dynamic.answer.estimate.factors["Viertelstunden mit Ersatzwert"] == "3 von 2.976"


def test_provisional_values_are_waited_for_and_then_replaced_by_a_comparable_day(dynamic):
    kwh = [f"0.{n:03}" for n in range(1, 32) for _ in range(96)]
    status = ["provisional" if n == 19 else "measured" for n in range(1, 32) for _ in range(96)]
    send_curve(dynamic, "2025-01-01", kwh, status=status)
    assert dynamic.ask(*JANUARY, wait=10) is None
    dynamic.bill(*JANUARY, wait=10)
    # Sunday the 19th takes the values of Sunday the 12th.
    assert dynamic.determined.curve.wh[18 * 96 : 19 * 96] == [12] * 96
    send_curve(dynamic.on("2025-02-20"), "2025-01-19", ["0.2"] * 96)
    assert dynamic.revisions() == [("2025-01-01", "true-reading")]
    assert dynamic.ask(*JANUARY).estimate is None


def test_a_newer_version_replaces_a_value_unless_it_is_worse(dynamic):
    send_curve(dynamic, "2025-01-01", ["0.1"] * QUARTERS)
    newer = send_curve(dynamic, "2025-01-01", ["0.2", "0.2", "0.2", None], status=["220", "67", "Z18", None])
    dynamic.ask(*JANUARY)
    assert dynamic.determined.curve.wh[:4] == [200, 100, 100, 100]
    dynamic.send("submission.cancelled", submission_id=newer)
    assert dynamic.revisions() == [("2025-01-01", "corrected-reading")]


def test_without_a_curve_the_readings_are_rolled_out_by_profile(dynamic):
    dynamic.read("2025-01-31", 10_321)
    assert dynamic.bill(*JANUARY, wait=10).kwh == {"total": 321}
    wh = dynamic.determined.curve.wh
    assert (len(wh), sum(wh), bool(dynamic.answer.estimate)) == (QUARTERS, 321_000, True)
    assert wh[19 * 4] > 2 * wh[3 * 4]


@pytest.mark.parametrize(
    ("tariff", "first_day", "hour", "register"),
    [
        ("ewag-household", "2025-07-02", 22, "nt"),
        ("ewag-household", "2025-07-02", 6, "ht"),
        ("egtf-n2025", "2025-07-02", 22, "ht"),
        ("egtf-n2025", "2025-07-02", 6, "nt"),
        ("egtf-n2025", "2025-01-08", 22, "nt"),
        ("egtf-n2025", "2025-07-05", 13, "ht"),
        ("egtf-n2025", "2025-07-05", 14, "nt"),
    ],
)
def test_ht_and_nt_follow_the_tariffs_windows_and_clock(desk, tariff, first_day, hour, register):
    d = desk(meter=TWO, tariff=tariff, first_day=first_day).on("2025-08-01")
    send_curve(d, first_day, [int(n == hour) for n in range(24)], 60)
    assert d.ask(first_day, first_day).kwh == {"ht": 0, "nt": 0} | {register: 1}


def test_a_period_joins_an_old_meters_registers_and_a_new_meters_curve(desk):
    d = desk().on("2025-02-01")
    d.exchange("2025-01-21", 10_200, kind="smart")
    send_curve(d, "2025-01-21", ["0.1"] * 11 * 96)
    assert [row.kwh for row in d.ask(*JANUARY).registers] == [200, Decimal("105.6")]


def test_a_curve_that_agrees_with_the_billed_reading_revises_nothing(desk):
    d = desk(meter=SMART).on("2025-02-01")
    d.read("2025-01-31", 10_298)
    d.ask(*JANUARY)
    send_curve(d, "2025-01-01", ["0.1"] * QUARTERS)
    assert d.revisions() == []


def test_a_curve_from_the_meter_gets_transformer_losses(desk):
    melo = "DE0001234567800000000000000000001"
    d = desk(meter=SMART | {"transformer_losses": True}, melo_id=melo).on("2025-01-03")
    send_curve(d, "2025-01-01", [1] * 96, malo_id=None, melo_id=melo)
    send_curve(d, "2025-01-02", [1] * 96)
    assert [s.kwh["total"] for s in d.ask("2025-01-01", "2025-01-02").segments] == [Decimal("98.88"), 96]


def quantity(d, first_day, last_day, kwh, **more):
    return d.send("quantity.submitted", first_day=first_day, last_day=last_day, kwh=kwh, **more)


def test_quantities_that_cover_the_period_are_billed_and_a_reading_continues_from_them(desk):
    d = desk().on("2026-01-01")
    quantity(d, "2025-07-01", "2025-12-31", 1500)
    assert d.ask() is None
    quantity(d, "2025-01-01", "2025-06-30", 1300)
    d.stage.finish_day()
    assert (d.answer.kwh, d.answer.estimate) == ({"total": 2800}, None)
    d.on("2027-01-01").read("2026-12-31", 16_000)
    assert d.ask("2026-01-01", "2026-12-31", billed=2800).kwh == {"total": 3200}


def test_a_quantity_across_two_periods_is_split_by_profile_without_loss(desk):
    d = desk().on("2025-03-01")
    quantity(d, "2025-01-01", "2025-02-28", "555.5")
    january = whole(Decimal("555.5") * h25(*JANUARY) / h25("2025-01-01", "2025-02-28"))
    assert d.ask(*JANUARY).kwh == {"total": january}
    assert d.ask("2025-02-01", "2025-02-28", billed=january).kwh == {"total": Decimal("555.5") - january}


def test_days_without_a_quantity_are_estimated_from_the_others(desk):
    d = desk().on("2026-01-01")
    quantity(d, "2025-01-01", "2025-06-30", 1000)
    assert d.bill().kwh == {
        "total": whole(1000 * h25("2025-01-01", "2025-12-31") / h25("2025-01-01", "2025-06-30"))
    }
    assert d.answer.estimate


def test_a_correction_quantity_comes_on_top_once_and_the_grid_operators_yields_to_readings(desk):
    d = desk().on("2026-01-01")
    d.read("2025-12-31", 13_000)
    quantity(d, "2025-01-01", "2025-12-31", 2000, origin="grid-operator")
    for _ in range(2):
        quantity(d, "2025-03-01", "2025-03-31", -40, correction=True)
    assert [row.kwh for row in d.ask().registers] == [3000, -40]
    assert sum(segment.kwh["total"] for segment in d.answer.segments) == 2960


@pytest.mark.parametrize(("days", "kwh"), [(-40, 5), (1, 5), (0, -5)])
def test_an_impossible_quantity_is_rejected(desk, days, kwh):
    d = desk().on("2025-01-31")
    assert d.outcomes(quantity(d, "2025-01-01", d.stage.today + timedelta(days=days), kwh)) == ["rejected"]
