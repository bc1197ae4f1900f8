"""Invoices worked out by hand from the price sheets."""

import pytest

from lieferwerk.pricing.book import read_book
from lieferwerk.pricing.gaps import GapError, UnpriceableError
from tests.letters.reading import flattened
from tests.pricing.making import EXAMPLE_GRID, D, day, energy_prices, own_config, priced, rows, sums, used


def components(charges):
    return {part.text: str(part.net) for part in charges.components}


def test_a_calendar_year_on_an_all_in_tariff_has_two_lines():
    charges = priced("egtf-n2025", used("2025-01-01", "2025-12-31", "2798.4"))
    assert rows(charges) == [
        ("Arbeitspreis", "2798.4", "26.27", "735.14"),
        ("Grundpreis", "365", "174", "174.00"),
    ]
    assert sums(charges) == ("909.14", "172.74", "1081.88")


def test_an_invoice_is_worked_from_net_prices_and_its_outlook_from_gross_ones():
    charges = priced("ewag-household", used("2025-01-01", "2025-12-31", 1500))
    assert sums(charges) == ("470.83", "89.46", "560.29")
    assert (charges.outlook.annual_gross, charges.outlook.monthly_instalment) == (D("560.25"), 47)


def test_the_components_name_each_burden_and_add_up_to_the_net_total():
    assert components(priced("egtf-n2025", used("2025-01-01", "2025-12-31", 1000))) == {
        "Beschaffung und Vertrieb": "193.99",  # 129.00 + 65.00, less the rounding of 26.271 to 26.27 ct
        "Netzentgelt": "172.05",
        "Konzessionsabgabe": "13.20",
        "Stromsteuer": "20.50",
        "KWKG-Umlage": "2.77",
        "Umlage nach § 19 StromNEV": "15.58",
        "Offshore-Netzumlage": "8.16",
        "Messstellenbetrieb": "10.45",
    }


def test_new_levies_cut_a_pass_through_period_by_load_profile_and_the_line_says_how():
    charges = priced("egtf-n2025", used("2025-07-01", "2026-06-30", 3000))
    assert rows(charges) == [
        ("Arbeitspreis", "1476", "26.27", "387.75"),
        ("Arbeitspreis", "1524", "26.57", "404.93"),
        ("Grundpreis", "184", "174", "87.72"),
        ("Grundpreis", "181", "174", "86.28"),
    ]
    assert charges.gross == D("1150.35")
    why = flattened(charges.lines[0].explanation)
    assert round(30 * D(why.split()[1].replace(",", "."))) == 1476
    assert "% der 3.000 kWh vom 01.07.2025 bis 30.06.2026, gewichtet nach Lastprofil H25" in why
    assert "Preisblatt „Stromtarif N2025“ vom 01.01.2025" in why


def test_a_reading_at_the_cut_decides_the_split():
    charges = priced("egtf-n2025", used("2025-07-01", "2025-12-31", "1000.5", "2026-06-30", 2000))
    assert [line.quantity for line in charges.lines[:2]] == [D("1000.5"), 2000]
    assert "Lastprofil" not in charges.lines[0].explanation


def test_a_line_that_is_partly_read_and_partly_split_names_both_parts_for_its_register():
    parts = "2025-12-01", {"ht": 800, "nt": 400}, "2026-06-30", {"ht": 1227, "nt": 614}
    ht, nt = priced("egtf-n2025", used("2025-07-01", *parts)).lines[:2]
    assert (ht.quantity, nt.quantity) == (800 + 197, 400 + 99)
    assert flattened(ht.explanation).startswith(
        "Menge: 16,071 % der 1.227 kWh vom 02.12.2025 bis 30.06.2026, gewichtet nach Lastprofil H25, "
        "und 800 kWh aus den übrigen Tagen."
    )
    assert all(part in flattened(nt.explanation) for part in ("der 614 kWh", "und 400 kWh"))


def test_new_levies_do_not_cut_a_general_price_but_move_the_suppliers_share():
    charges = priced("ewag-household", used("2025-07-01", "2026-06-30", 3000))
    assert rows(charges, "energy") == [("Arbeitspreis", "3000", "24.75", "742.50")]
    assert components(charges)["KWKG-Umlage"] == "10.89"  # 1,476 x 0.277 + 1,524 x 0.446


def test_each_register_has_its_line_and_the_dearer_base_price():
    assert rows(priced("egtf-n2025", used("2025-01-01", "2025-12-31", {"ht": 2000, "nt": 1000}))) == [
        ("Arbeitspreis HT", "2000", "27.07", "541.40"),
        ("Arbeitspreis NT", "1000", "24.56", "245.60"),
        ("Grundpreis", "365", "186.32", "186.32"),
    ]


def test_a_meter_exchange_changes_registers_and_metering_from_its_day():
    parts = "2025-03-31", 800, "2025-12-31", {"ht": 1000, "nt": 500}
    charges = priced("egtf-n2025", used("2025-01-01", *parts, meter=["conventional", "modern"]))
    assert [row[:3] for row in rows(charges)] == [
        ("Arbeitspreis", "800", "26.27"),
        ("Arbeitspreis HT", "1000", "27.07"),
        ("Arbeitspreis NT", "500", "24.56"),
        ("Grundpreis", "90", "174"),
        ("Grundpreis", "275", "191.29"),
    ]


def test_a_leap_year_costs_the_annual_price_and_its_days_a_366th():
    assert rows(priced("ewag-household", used("2024-01-01", "2024-12-31", 900)), "base")[0][3] == "99.58"
    across = priced("ewag-household", used("2023-03-01", "2024-02-29", 900))
    assert [(row[1], row[3]) for row in rows(across, "base")] == [("306", "83.48"), ("60", "16.32")]


@pytest.mark.parametrize(
    ("first_day", "last_day", "kwh", "price"),
    [
        ("2025-01-01", "2025-12-31", 200, "34.21"),
        ("2025-01-01", "2025-12-31", 201, "24.75"),
        ("2024-07-01", "2025-06-30", 200, "34.21"),
        ("2024-01-01", "2024-12-31", 201, "24.75"),
        ("2025-01-01", "2025-06-30", 99, "34.21"),  # 199.6 kWh a year
        ("2025-01-01", "2025-06-30", 100, "24.75"),  # 201.7
    ],
)
def test_the_band_follows_the_quantity_scaled_to_a_year(first_day, last_day, kwh, price):
    assert energy_prices(priced("ewag-household", used(first_day, last_day, kwh))) == [(first_day, price)]


def test_the_vat_cut_of_2020_splits_the_year_by_default():
    charges = priced("ewag-household", used("2020-01-01", "2020-06-30", 1000, "2020-12-31", 2000))
    # 247.50 + 99.58 x 182/366, and 495.00 + 99.58 x 184/366
    assert [tuple(map(str, dict(share).values())) for share in charges.vat_shares] == [
        ("19", "297.02", "56.43"),
        ("16", "545.06", "87.21"),
    ]


@pytest.mark.parametrize(
    ("first_day", "last_day", "rate"), [("2020-01-01", "2020-12-31", 16), ("2020-04-01", "2021-03-31", 19)]
)
def test_the_other_method_takes_the_vat_rate_of_the_last_day(first_day, last_day, rate):
    charges = priced("ewag-household", used(first_day, last_day, 3000), vat_method="last-day")
    assert [share.vat_rate for share in charges.vat_shares] == [rate]
    assert len(rows(charges, "energy")) == 1


def test_an_itemised_tariff_bills_each_component_and_metering_by_twelfths():
    assert rows(priced("geldern-example", used("2025-01-01", "2025-02-14", {"ht": 300, "nt": 100}))) == [
        ("Beschaffung und Vertrieb", "400", "11.5", "46.00"),
        ("Netzentgelt", "400", "6.8", "27.20"),
        ("Konzessionsabgabe HT", "300", "1.59", "4.77"),
        ("Konzessionsabgabe NT", "100", "0.61", "0.61"),
        ("Stromsteuer", "400", "2.05", "8.20"),
        ("KWKG-Umlage", "400", "0.277", "1.11"),
        ("Umlage nach § 19 StromNEV", "400", "1.558", "6.23"),
        ("Offshore-Netzumlage", "400", "0.816", "3.26"),
        ("Grundpreis", "45", "72", "8.88"),
        ("Grundpreis Netz", "45", "60", "7.40"),
        ("Messstellenbetrieb", "1.5", "24", "3.00"),
    ]


def test_the_eeg_levy_leaves_a_pass_through_price_on_1_july_2022():
    charges = priced("ehinger-example", used("2022-01-01", "2022-12-31", 3000))
    # 12.2 + 7.1 + 1.59 + 2.05 + 0.378 + 0.437 + 0.419 + 0.003 = 24.177, with and without 3.723
    assert energy_prices(charges) == [("2022-01-01", "27.90"), ("2022-07-01", "24.18")]


def test_a_negative_levy_lowers_an_itemised_bill(tmp_path):
    book = read_book(own_config(tmp_path, {"rates.toml": "[levies.offshore]\n2025-01-01 = -0.025"}))
    charges = priced("geldern-example", used("2025-01-01", "2025-12-31", 100), book=book)
    assert ("Offshore-Netzumlage", "100", "-0.025", "-0.03") in rows(charges)


def test_a_fixed_price_ignores_new_levies_and_credits_its_bonus_once():
    began = {"first_day": day("2025-07-01")}
    first = priced("egtf-fixed-example", used("2025-07-01", "2026-06-30", 3000), **began)
    second = priced("egtf-fixed-example", used("2026-07-01", "2027-06-30", 3000), **began)
    assert [price for _, price in energy_prices(first) + energy_prices(second)] == ["27.47", "27.47"]
    assert (rows(first, "credit"), rows(second, "credit")) == ([("Neukundenbonus", "1", "-50", "-50.00")], [])
    assert first.net == D("948.10")  # 824.10 + 174.00 - 50.00


def test_a_customer_who_leaves_early_earns_no_bonus():
    assert not rows(priced("egtf-fixed-example", used("2025-07-01", "2026-06-29", 3000)), "credit")


def test_after_a_limited_guarantee_the_last_price_stays(tmp_path):
    levies = "".join(
        f"[levies.{name}]\n2027-01-01 = 1\n2028-01-01 = 2\n" for name in ("kwkg", "stromnev", "offshore")
    )
    book = read_book(own_config(tmp_path, {"rates.toml": levies}))
    assert energy_prices(priced("egtf-n2025", used("2027-07-01", "2028-06-30", 3000), book=book)) == [
        ("2027-07-01", "26.62")
    ]


def test_an_unpublished_levy_stops_only_the_invoices_whose_sum_depends_on_it():
    determined = used("2026-07-01", "2027-06-30", 3000)
    with pytest.raises(GapError, match="kwkg has no value for 2027-01-01"):
        priced("egtf-n2025", determined)
    assert "KWKG-Umlage (vorläufig)" in components(priced("ewag-household", determined))


def test_the_outlook_into_an_unpublished_year_carries_the_levies_forward():
    outlook = priced("egtf-n2025", used("2026-01-01", "2026-12-31", 3000)).outlook
    assert (outlook.carried_forward, outlook.annual_gross) == (
        True,
        D("1155.66"),
    )  # 3,000 x 31.62 ct + 207.06


def test_grid_fees_and_the_concession_fee_follow_operator_date_and_postcode():
    year = used("2025-07-01", "2026-06-30", 3000)
    here = priced("egtf-n2025", year, grid_operator=EXAMPLE_GRID)
    assert energy_prices(here) == [("2025-07-01", "27.02"), ("2026-01-01", "26.51")]
    assert rows(here, "base")[0][2] == "156.2"
    town = priced("egtf-n2025", year, grid_operator=EXAMPLE_GRID, customer={"postcode": "00001"})
    assert energy_prices(town)[0] == ("2025-07-01", "27.29")


def test_a_general_price_is_the_same_in_every_grid():
    assert priced(
        "ewag-household", used("2025-01-01", "2025-12-31", 1500), grid_operator=EXAMPLE_GRID
    ).net == D("470.83")


@pytest.mark.parametrize(("tariff", "price"), [("egtf-n2025", "24.27"), ("ewag-business", "23.00")])
def test_the_reduced_electricity_tax_lowers_the_price_in_every_regime(tariff, price):
    charges = priced(
        tariff, used("2025-01-01", "2025-12-31", 20_000), options={"reduced_electricity_tax": True}
    )
    assert (energy_prices(charges)[0][1], components(charges)["Stromsteuer"]) == (price, "10.00")


@pytest.mark.parametrize(
    ("contract", "base"),
    [
        ({"options": {"own_meter_operator": True}}, "163.55"),
        ({"grid_operator": EXAMPLE_GRID, "meter_operator": "9900000000099"}, "145"),
        ({"grid_operator": EXAMPLE_GRID, "meter_operator": "9900000777781"}, "156.2"),
    ],
)
def test_a_customer_of_another_meter_operator_pays_us_no_metering(contract, base):
    assert (
        rows(priced("egtf-n2025", used("2025-01-01", "2025-12-31", 3000), **contract), "base")[0][2] == base
    )


def test_metered_load_adds_a_demand_charge_by_days():
    options = {"metered_load": True}
    charges = priced(
        "ehinger-example", used("2025-01-01", "2025-03-31", 30_000, peak_kw="42.5"), options=options
    )
    assert rows(charges)[-1] == ("Leistungspreis", "42.5", "60", "628.77")  # 2,550 x 90/365
    with pytest.raises(UnpriceableError, match="peak"):
        priced("ehinger-example", used("2025-01-01", "2025-03-31", 30_000), options=options)


def test_a_change_of_tariff_within_a_period_is_sliced_too():
    choices = [
        {"first_day": "2025-01-01", "tariff": "ewag-household", "billing": "yearly", "supply": "basic"},
        {"first_day": "2025-04-01", "tariff": "egtf-n2025", "billing": "yearly", "supply": "special"},
    ]
    charges = priced(
        "ewag-household", used("2025-01-01", "2025-03-31", 900, "2025-12-31", 2000), choices=choices
    )
    assert [row[3] for row in rows(charges)] == ["222.75", "525.40", "24.55", "131.10"]


def test_changes_from_before_the_takeover_stand_in_the_tariff_file(tmp_path):
    earlier = "[[earlier_change]]\nfirst_day = 2022-07-01\nenergy_change_ct = -3.723"
    book = read_book(own_config(tmp_path, {"tariffs/ewag-household.toml": earlier}))
    charges = priced("ewag-household", used("2022-01-01", "2022-12-31", 3000), book=book)
    assert energy_prices(charges) == [("2022-01-01", "24.75"), ("2022-07-01", "21.03")]
