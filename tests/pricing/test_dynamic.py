"""Day-ahead prices, waiting for what is missing, and the modules of § 14a EnWG."""

import random
from datetime import date
from fractions import Fraction

import numpy as np
import pytest

from lieferwerk.pricing import controllable, spot
from lieferwerk.pricing.gaps import GapError, UnpriceableError
from lieferwerk_shared.messages.charges import ChargesCalculated, PricesRevised
from lieferwerk_shared.runtime.stores import Stores
from tests.harness import recorded_contract
from tests.pricing.making import EXAMPLE_GRID, D, bill, measured, own_config, priced, rows, spot_blocks, used


def spot_line(first_day, last_day, wh, prices, minutes=15):
    blocks = spot_blocks(first_day, prices, minutes)
    return priced("dynamic-example", measured(first_day, last_day, wh), blocks=blocks).lines[0]


def test_a_dynamic_bill_has_one_line_for_all_intervals_and_one_for_each_component():
    blocks = spot_blocks("2025-06-02", [100] * 12 + [-20] * 12, minutes=60)
    charges = priced(
        "dynamic-example", measured("2025-06-02", "2025-06-02", [500] * 48 + [1500] * 48), blocks=blocks
    )
    assert rows(charges) == [
        ("Börsenpreis", "96", "1", "0.96"),  # 24 kWh x 10 ct - 72 kWh x 2 ct
        ("Beschaffung und Vertrieb", "96", "2", "1.92"),
        ("Netzentgelt", "96", "7.35", "7.06"),
        ("Konzessionsabgabe", "96", "1.32", "1.27"),
        ("Stromsteuer", "96", "2.05", "1.97"),
        ("KWKG-Umlage", "96", "0.277", "0.27"),
        ("Umlage nach § 19 StromNEV", "96", "1.558", "1.50"),
        ("Offshore-Netzumlage", "96", "0.816", "0.78"),
        ("Grundpreis", "1", "174", "0.48"),
    ]


def test_negative_prices_can_make_the_line_a_credit_rounded_away_from_zero():
    assert spot_line("2025-06-02", "2025-06-02", [1000] + [0] * 95, [-125] * 96).net == D("-0.13")


@pytest.mark.parametrize(("on", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_each_hour_of_a_day_with_a_clock_change_meets_its_own_price(on, hours):
    wh = [250 * hour for hour in range(hours) for _ in range(4)]
    line = spot_line(on, on, wh, [1000 * hour for hour in range(hours)], minutes=60)
    assert line.net == sum(hour * hour for hour in range(hours))


def test_a_year_of_quarter_hours_equals_the_sum_in_fractions():
    dice = random.Random(4)
    wh = [dice.randrange(3000) for _ in range(35_040)]
    prices = [D(dice.randrange(-50_000, 90_000)) / 100 for _ in wh]
    exact = sum(Fraction(price) * energy for price, energy in zip(prices, wh, strict=True)) / 10**6
    assert abs(Fraction(spot_line("2025-01-01", "2025-12-31", wh, prices).net) - exact) <= Fraction(1, 200)


def test_sums_beyond_64_bits_stay_exact():
    assert spot.cost_eur(wh=np.full(100, 10**12), prices=np.full(100, 10**9)) == 10**13


def test_energy_that_the_curve_does_not_show_costs_the_mean_price():
    determined = used("2025-06-02", "2025-06-02", 100, meter="smart", wh=[1000] * 96)
    charges = priced("dynamic-example", determined, blocks=spot_blocks("2025-06-02", [50] * 96))
    assert rows(charges)[:2] == [
        ("Börsenpreis", "96", "5", "4.80"),
        ("Börsenpreis, Ausgleichsmenge", "4", "5", "0.20"),
    ]


def test_the_curve_and_not_a_profile_splits_a_period_at_new_year():
    determined = measured("2025-12-31", "2026-01-01", [125] * 96 + [1] * 96)
    charges = priced("dynamic-example", determined, blocks=spot_blocks("2025-12-31", [0] * 192))
    assert [row[1:3] for row in rows(charges) if row[0] == "KWKG-Umlage"] == [
        ("12", "0.277"),
        ("0.096", "0.446"),
    ]


@pytest.fixture
def dynamic(stage):
    s = stage("pricing", start=date(2025, 6, 4))
    s.publish(recorded_contract(tariff="dynamic-example"))
    return s


def send_prices(s, day, prices, minutes=60):
    s.send("spot-prices.submitted", start=f"{day}T00:00+02:00", minutes=minutes, eur_per_mwh=prices)
    s.finish_day()


def test_a_missing_price_makes_the_invoice_wait_with_a_task_until_it_comes(dynamic):
    send_prices(dynamic, "2025-06-02", [100] * 7 + [None] + [100] * 16)
    assert bill(dynamic, measured("2025-06-02", "2025-06-03", [1000] * 192)) is None
    dynamic.finish_day(date(2025, 6, 5))
    assert ["02.06.2025, 07:00 Uhr" in task.text for task in dynamic.open_tasks()] == [True]
    send_prices(dynamic, "2025-06-02", [None] * 7 + [0])
    assert ["03.06.2025, 00:00 Uhr" in task.text for task in dynamic.open_tasks()] == [True]
    send_prices(dynamic, "2025-06-03", [100] * 96, minutes=15)
    [charges] = dynamic.published(ChargesCalculated)
    assert charges.lines[0].net == D("18.80")
    assert not dynamic.open_tasks() and not dynamic.dead_letters() and not dynamic.published(PricesRevised)


def test_only_a_price_that_differs_from_a_known_one_revises_invoices(dynamic):
    dynamic.publish(recorded_contract(2))
    send_prices(dynamic, "2025-06-02", [100] * 48)
    send_prices(dynamic, "2025-06-02", ["100.00"] * 192, minutes=15)
    assert not dynamic.published(PricesRevised)
    send_prices(dynamic, "2025-06-02", [100] * 47 + [90])
    assert dynamic.published(PricesRevised) == [PricesRevised(contract_id="V-1", first_day=date(2025, 6, 3))]


def test_hourly_averages_never_replace_quarter_hours(dynamic):
    send_prices(dynamic, "2025-06-02", [400, 0, 0, 0] * 24, minutes=15)
    send_prices(dynamic, "2025-06-02", [100] * 24)
    assert bill(dynamic, measured("2025-06-02", "2025-06-02", [1000, 0, 0, 0] * 24)).lines[0].net == D("9.60")
    assert not dynamic.published(PricesRevised)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"start": "2025-06-02T00:07+02:00"}, "start: an interval starts on a quarter hour"),
        ({"minutes": 7}, "minutes"),
        ({"eur_per_mwh": []}, "eur_per_mwh"),
        ({"eur_per_mwh": [1, "1.00001"]}, "eur_per_mwh.1: a day-ahead price has at most 4"),
        ({"eur_per_mwh": [10**6]}, "lies within"),
    ],
)
def test_bad_spot_prices_become_a_dead_letter(dynamic, fault, cause):
    dynamic.send(
        "spot-prices.submitted", {"start": "2025-06-02T00:00Z", "minutes": 60, "eur_per_mwh": [1]} | fault
    )
    assert [cause in reason for reason in dynamic.dead_letters()] == [True]


def test_a_dynamic_tariff_without_a_whole_curve_is_refused(dynamic):
    dynamic.publish(measured("2025-06-02", "2025-06-02", [1] * 95))
    assert dynamic.dead_letters() == ["the tariff dynamic-example needs a load curve of the whole period"]


def test_an_invoice_that_waits_for_a_levy_follows_once_the_operator_adds_it(stage, tmp_path):
    options = {"start": date(2027, 2, 1), "stores": Stores(tmp_path / "stores", durable=False)}
    before = stage("pricing", **options)
    before.publish(recorded_contract(tariff="egtf-n2025"))
    assert bill(before, used("2027-01-01", "2027-01-31", 300)) is None
    before.finish_day()
    assert ["[levies.kwkg]" in task.text for task in before.open_tasks("missing-rate")] == [True]
    levies = "".join(f"[levies.{name}]\n2027-01-01 = 1\n" for name in ("kwkg", "stromnev", "offshore"))
    after = stage("pricing", config=own_config(tmp_path / "own", {"rates.toml": levies}), **options)
    after.finish_day()
    assert rows(after.published(ChargesCalculated)[0])[0] == ("Arbeitspreis", "300", "26.62", "79.86")


def with_modules(determined, *modules, **contract):
    return priced("egtf-n2025", determined, options={"controllable_modules": modules}, **contract)


def test_the_formulas_reproduce_a_grid_operators_published_figures():
    assert controllable.module_1_eur(grid_ct=D("7.29")) == D("121.90")
    assert controllable.module_2_ct(grid_ct=D("7.29")) == D("2.92")


def test_module_1_is_a_credit_by_days_that_follows_the_grid_fee():
    charges = with_modules(used("2025-07-01", "2026-06-30", 4000), 1, grid_operator=EXAMPLE_GRID)
    assert rows(charges, "credit") == [
        ("§ 14a EnWG, Modul 1", "184", "-127.98", "-64.52"),  # 67.227 + 750 kWh x 8.10 ct
        ("§ 14a EnWG, Modul 1", "181", "-121.9", "-60.45"),
    ]


def test_module_1_never_exceeds_the_grid_fee():
    assert (
        rows(with_modules(used("2025-01-01", "2025-12-31", 100), 1), "credit")[0][3] == "-105.90"
    )  # 7.35 + 98.55


def test_module_2_takes_off_three_fifths_of_the_grid_fee_and_its_base_price():
    charges = with_modules(used("2025-01-01", "2025-12-31", 4000), 2)
    assert rows(charges, "credit") == [
        ("§ 14a EnWG, Modul 2", "4000", "-4.41", "-176.40"),
        ("§ 14a EnWG, Modul 2, Grundpreis", "365", "-98.55", "-98.55"),
    ]
    assert charges.outlook.annual_gross == D("1144.67")  # 4,000 x 31.62 ct + 207.06 - 274.95 x 1.19


def test_module_3_prices_the_low_and_high_hours_by_the_clock_and_brings_module_1_along():
    charges = with_modules(measured("2025-10-26", "2025-10-26", [1000] * 100), 3, grid_operator=EXAMPLE_GRID)
    assert rows(charges)[2:] == [
        ("§ 14a EnWG, Modul 1", "1", "-127.98", "-0.35"),
        ("§ 14a EnWG, Modul 3, Niedriglast", "24", "-5.67", "-1.36"),  # six hours, as the clocks go back
        ("§ 14a EnWG, Modul 3, Hochlast", "12", "4.05", "0.49"),
    ]


@pytest.mark.parametrize("on", ["2025-03-03", "2025-09-30"])
def test_module_3_rests_before_april_2025_and_outside_the_operators_quarters(on):
    charges = with_modules(measured(on, on, [1000] * 96), 1, 3, grid_operator=EXAMPLE_GRID)
    assert [row[0] for row in rows(charges)[2:]] == ["§ 14a EnWG, Modul 1"]


def test_no_module_applies_before_2024():
    charges = priced(
        "ewag-household", used("2023-07-01", "2024-06-30", 4000), options={"controllable_modules": [1]}
    )
    assert [line.first_day for line in charges.lines if line.kind == "credit"] == [date(2024, 1, 1)]


def test_module_3_waits_for_the_operators_time_bands_and_needs_a_curve():
    with pytest.raises(GapError, match="9900000000011 has no module_3"):
        with_modules(measured("2025-11-03", "2025-11-03", [1] * 96), 3)
    with pytest.raises(UnpriceableError, match="load curve"):
        with_modules(used("2025-11-03", "2025-11-03", 1), 3, grid_operator=EXAMPLE_GRID)
