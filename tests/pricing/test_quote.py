"""`lieferwerk quote` against every figure that the price sheets publish."""

import json
from datetime import date

import pytest
from typer.testing import CliRunner

from lieferwerk.cli.main import build_app
from lieferwerk_shared.config import load_config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime.stores import Stores
from tests.harness import lieferwerk
from tests.pricing.making import EXAMPLE_GRID, D


def run(arguments):
    return CliRunner().invoke(build_app(), ["quote", *arguments.split()], catch_exceptions=False)


def quote(arguments):
    return json.loads(run(f"{arguments} --json").stdout)


def pair(price):
    return f"{price['net']} / {price['gross']}"


@pytest.mark.parametrize(
    ("tariff", "kwh", "single", "ht", "nt", "base", "base_of_two"),
    [
        (
            "egtf-n2025",
            3000,
            "26.27 / 31.26",
            "27.07 / 32.21",
            "24.56 / 29.23",
            "174.00 / 207.06",
            "186.32 / 221.72",
        ),
        (
            "ewag-household",
            200,
            "34.21 / 40.71",
            "34.21 / 40.71",
            "33.50 / 39.87",
            "54.62 / 65.00",
            "76.98 / 91.61",
        ),
        (
            "ewag-business",
            200,
            "34.21 / 40.71",
            "34.21 / 40.71",
            "33.50 / 39.87",
            "54.62 / 65.00",
            "76.98 / 91.61",
        ),
        (
            "ewag-household",
            201,
            "24.75 / 29.45",
            "24.75 / 29.45",
            "24.04 / 28.61",
            "99.58 / 118.50",
            "121.94 / 145.11",
        ),
        (
            "ewag-business",
            201,
            "25.00 / 29.75",
            "25.00 / 29.75",
            "24.29 / 28.91",
            "133.77 / 159.19",
            "156.13 / 185.79",
        ),
    ],
)
def test_every_published_price_comes_out(tariff, kwh, single, ht, nt, base, base_of_two):
    one = quote(f"{tariff} --kwh {kwh} --on 2025-06-01")
    two = quote(f"{tariff} --kwh {kwh - 100} --nt-kwh 100 --on 2025-06-01")
    assert (pair(one["energy_prices"]["total"]), pair(one["base_price"])) == (single, base)
    assert [pair(price) for price in two["energy_prices"].values()] == [ht, nt]
    assert pair(two["base_price"]) == base_of_two


@pytest.mark.parametrize("on", ["2017-02-01", "2022-07-01", "2026-06-01", "2030-01-01"])
def test_the_price_sheets_own_example_holds_in_every_year(on):
    result = quote(f"ewag-household --kwh 1500 --on {on}")
    assert (result["annual_gross"], result["monthly_instalment"]) == ("560.25", "47.00")


def test_the_components_of_2017_are_those_of_the_sheet():
    parts = quote("ewag-household --kwh 1500 --on 2017-02-01")["energy_prices"]["total"]["components"]
    printed = "7.83 5.87 1.32 2.05 6.88 0.438 0.388 -0.028 0.006"
    assert [D(value) for value in parts.values()] == [D(value) for value in printed.split()]


@pytest.mark.parametrize(
    ("options", "base"),
    [
        ("--meter modern", "180.36"),  # 174.00 - 10.45 + 16.81
        ("--meter modern --nt-kwh 1", "191.29"),  # 186.32 - 11.84 + 16.81
        ("--own-meter-operator", "163.55"),
        (f"--meter smart --grid-operator {EXAMPLE_GRID}", "170.21"),  # 65.00 + 80.00 + 25.21
    ],
)
def test_the_meter_decides_the_metering_charge(options, base):
    assert quote(f"egtf-n2025 --kwh 3000 --on 2025-06-01 {options}")["base_price"]["net"] == base


def test_a_quote_carries_unpublished_levies_forward_and_says_so():
    known, unknown = (quote(f"egtf-n2025 --kwh 3000 --on {year}-01-01") for year in (2026, 2027))
    assert [result["energy_prices"]["total"]["net"] for result in (known, unknown)] == ["26.57", "26.57"]
    assert (known["carried_forward"], unknown["carried_forward"]) == (False, True)
    assert "carried forward" in run("egtf-n2025 --kwh 3000 --on 2027-01-01").stdout


def test_a_quote_in_the_vat_cut_uses_sixteen_per_cent():
    assert (
        pair(quote("ewag-household --kwh 1500 --on 2020-07-01")["energy_prices"]["total"]) == "24.75 / 28.71"
    )


def test_people_get_a_table_with_the_components():
    printed = " ".join(lieferwerk("quote", "egtf-n2025", "--kwh", 2800, "--on", "01.06.2025").stdout.split())
    assert "Konzessionsabgabe 1.320 Stromsteuer 2.050" in printed
    assert "A year of 2,800 kWh, gross 1,082.34 Monthly instalment 90.00" in printed  # 875.28 + 207.06


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nope --kwh 1", "no tariff 'nope'; known: .*egtf-n2025"),
        ("egtf-n2025 --kwh 1 --on 2024-12-31", "starts on 2025-01-01"),
        ("ewag-business --kwh 100001", "up to 100000 kWh"),
        ("dynamic-example --kwh 1 --meter modern", "needs a smart meter"),
        ("egtf-n2025 --kwh 1 --grid-operator 1", "no file in grids"),
        ("egtf-n2025 --kwh 1 --on 9999-01-01", "--on: the year"),
    ],
)
def test_what_cannot_be_quoted_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        run(arguments)


@pytest.mark.parametrize("kwh", ["-1", "NaN", "viel", "1.500", "1e99"])
def test_a_quantity_that_is_none_or_ambiguous_is_a_wrong_call(kwh):
    assert run(f"egtf-n2025 --kwh {kwh}").exit_code == 2


def test_a_quote_includes_the_accepted_changes_and_creates_no_store(stage, tmp_path, monkeypatch):
    monkeypatch.setenv("LIEFERWERK_DATA_DIR", str(tmp_path / "data"))
    assert quote("ewag-household --kwh 1500")["annual_gross"] == "560.25"
    assert not (tmp_path / "data").exists()
    s = stage("pricing", stores=Stores.of(load_config()))
    s.send(
        "price-change.submitted",
        tariff="ewag-household",
        first_day=date(2025, 4, 1),
        energy_change_ct=2,
        reason="x",
    )
    before, after = (quote(f"ewag-household --kwh 1500 --on {on}") for on in ("2025-03-31", "2025-04-01"))
    assert [result["energy_prices"]["total"]["net"] for result in (before, after)] == ["24.75", "26.75"]
    assert "On 2025-04-01 the prices change by +2 ct/kWh" in before["notes"][-1]
