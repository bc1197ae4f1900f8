"""Tariff, grid and rates files, and the exports of day-ahead prices."""

import csv
import json
from datetime import date, timedelta
from itertools import pairwise

import pytest

from lieferwerk.cli.commands.import_spot import read
from lieferwerk.pricing.book import read_book
from lieferwerk_shared.domain.rates import UnpublishedError
from lieferwerk_shared.errors import InputError
from tests.harness import lieferwerk, public_data
from tests.pricing.making import D, example_book, own_config

TARIFF, GRID = "tariffs/egtf-n2025.toml", "grids/beispielnetz.toml"


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        (TARIFF, ("regime =", "regim ="), "regime: Field required; regim: Extra inputs"),
        (TARIFF, ("nt = 11.900", "tn = 11.900"), "energy.supplier.tn: Extra inputs"),
        (TARIFF, ("grid = 7.350", 'grid = "7,350"'), "energy.grid: write a number"),
        (TARIFF, ("grid = 7.350", "grid = 7350"), "energy.grid.*less than or equal to 500"),
        (TARIFF, ("until = 2027-12-31", ""), "guarantee: give either until"),
        (TARIFF, ("until = 2027", "until = 2024"), "guarantee: it ends before valid_from"),
        (TARIFF, ("valid_from = 2025", "valid_from = 2010"), "valid_from: the levies are known from 2017"),
        (TARIFF, ("grid = 7.350", "grid = 7.350\nexpected_spot = 9"), "need by_interval = true"),
        (TARIFF, "[[band]]\nup_to_kwh = 9\n[[band]]\nup_to_kwh = 8", "band: list the bands by rising"),
        (GRID, ("00:00-05:00", "19:00-05:00"), "fees.0.module_3: the windows of high and low overlap"),
        (GRID, ("2026-01-01", "2024-01-01"), "fees: list them by rising first_day"),
        ("grids/second.toml", 'operator = "9900000777773"\nname = "x"', "operator: another file"),
        ("rates.toml", "[levies.kwkg]\n2027 = 1", "levies.kwkg.2027: write the first day"),
        ("rates.toml", "[levies.kwkg]\n2028-01-01 = 1", "levies.kwkg: there is no value for 2027"),
        ("rates.toml", "[base_rate]\n2027-07-01 = 1", "base_rate: there is no value for 2027-01-01"),
        ("rates.toml", "[levies.kwk]\n2027-01-01 = 1", "levies.kwk: a new levy needs a label.*kwkg"),
        ("rates.toml", '[levies.neu]\nlabel = "Neu"', "levies.neu: .*a value"),
        ("rates.toml", '[levies.neu]\nlabel = "Stromsteuer"\n2027-01-01 = 1', "levies.neu.label: .*taken"),
        ("rates.toml", "[vat]\n2027-01-01 = 0.19", "vat.2027-01-01: .*per cent"),
    ],
)
def test_a_faulty_file_is_refused_with_file_field_and_cause(tmp_path, name, edit, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_book(own_config(tmp_path, {name: edit}))


def test_check_explains_a_faulty_tariff_without_a_traceback(tmp_path):
    own_config(tmp_path, {TARIFF: ("[base]", "[bsae]")})
    result = lieferwerk("check", cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "egtf-n2025.toml: base: Field required; bsae" in result.stderr


@pytest.mark.parametrize(
    ("on", "total"),
    [
        ("2017-12-31", "7.684"),
        ("2018-01-01", "7.555"),
        ("2019-01-01", "7.411"),
        ("2020-01-01", "7.763"),
        ("2021-01-01", "7.590"),
        ("2022-06-30", "4.960"),
        ("2022-07-01", "1.237"),
        ("2023-01-01", "1.365"),
        ("2024-01-01", "1.574"),
        ("2025-01-01", "2.651"),
        ("2026-12-31", "2.946"),
    ],
)
def test_the_levies_of_each_year_add_up_to_the_published_sum(on, total):
    assert sum(levy.on(date.fromisoformat(on)) for levy in example_book().rates.levies.values()) == D(total)


def test_the_operator_extends_the_tables_and_can_add_a_levy(tmp_path):
    with pytest.raises(UnpublishedError):
        example_book().rates.base_rate.on(date(2027, 1, 1))
    own = '[base_rate]\n2027-01-01 = 1.6\n[levies.neu]\nlabel = "Neue Umlage"\n2026-01-01 = 0.1'
    rates = own_config(tmp_path, {"rates.toml": own}).rates
    assert [rates.base_rate.on(day) for day in (date(2026, 12, 31), date(2027, 6, 30))] == [
        D("1.52"),
        D("1.6"),
    ]
    assert [rates.levies["neu"].on(date(year, 1, 1)) for year in (2025, 2026)] == [0, D("0.1")]


@pytest.mark.parametrize("row", range(4))
def test_the_public_exports_give_their_known_sums_without_gap_or_overlap(row):
    expected = list(
        csv.DictReader(public_data("data/spot/expected.tsv").read_text().splitlines(), delimiter="\t")
    )[row]
    days = [message.data for message in read(public_data(f"data/spot/{expected['file']}"))]
    prices = [price for day in days for price in day.eur_per_mwh]
    assert (len(prices), sum(prices)) == (int(expected["prices"]), D(expected["sum"]))
    assert f"{days[0].start:%Y-%m-%d %H:%M:%S}" == expected["first_start"]
    for day, following in pairwise(days):
        length = timedelta(minutes=day.minutes * len(day.eur_per_mwh))
        assert following.start.timestamp() - day.start.timestamp() == length.total_seconds()


def written(tmp_path, *lines):
    path = tmp_path / "prices.csv"
    path.write_text("\n".join(lines))
    return path


def series(path):
    return [
        (m.data.start.isoformat(), m.data.minutes, [str(p) for p in m.data.eur_per_mwh]) for m in read(path)
    ]


ENTSOE = (
    '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
    '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"'
)
SMARD = "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh];Belgien [€/MWh];DE/AT/LU [€/MWh]"


def test_entsoes_new_layout_gives_the_coupled_auction_through_the_repeated_hour(tmp_path):
    times = [
        "26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET)",
        "26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET)",
    ]
    lines = [
        f'"{t}","BZN|DE-LU","Sequence {s}","{s}{n}.5","",""' for n, t in enumerate(times) for s in (1, 2)
    ]
    assert series(written(tmp_path, ENTSOE, *lines)) == [
        ("2025-10-26T02:45:00+02:00", 15, ["10.50", "11.50"])
    ]


def test_smards_old_zone_stands_in_and_a_blank_is_left_out_and_not_zero(tmp_path):
    cells = ["-;1;1.050,5", "-;1;-", "-3,2;1;-"]
    lines = [f"30.09.2018 0{n}:00;30.09.2018 0{n + 1}:00;{row}" for n, row in enumerate(cells)]
    assert series(written(tmp_path, SMARD, *lines)) == [
        ("2018-09-30T00:00:00+02:00", 60, ["1050.50"]),
        ("2018-09-30T02:00:00+02:00", 60, ["-3.20"]),
    ]


def test_cents_a_kwh_are_converted(tmp_path):
    path = written(tmp_path, "von;bis;Spotpreis in ct/kWh", "01.01.2025 00:00;01.01.2025 01:00;8,5")
    assert series(path)[0][2] == ["85.00"]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (
            [ENTSOE, '"01/01/2025 00:00:00 - 01/01/2025 01:00:00","BZN|FR","","1","",""'],
            "row 2: 'BZN|FR' is not",
        ),
        (
            ["Datum von;Datum bis;Belgien [€/MWh]", "01.01.2025 00:00;01.01.2025 01:00;1"],
            "no column holds the German",
        ),
        ([SMARD, "01.01.2025;02.01.2025;1;1;-"], "row 2: minutes.*not averages"),
        ([SMARD, "01.01.2025 00:00;01.01.2025 01:00;-;1;-"], "holds no price"),
    ],
)
def test_a_file_with_other_prices_is_refused(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        series(written(tmp_path, *lines))


def test_a_bad_row_is_named_and_the_rest_is_imported(tmp_path):
    hours = [(0, "1"), (1, "teuer"), (2, "3"), (2, "4")]
    path = written(tmp_path, SMARD, *(f"01.01.2025 0{n}:00;01.01.2025 0{n + 1}:00;{p};;" for n, p in hours))
    result = lieferwerk("import", "spot", path, "--dry-run")
    assert [json.loads(line)["data"]["eur_per_mwh"] for line in result.stdout.splitlines()] == [
        ["1.00"],
        ["3.00"],
    ]
    assert result.returncode == 1
    assert "row 3: column 'Deutschland/Luxemburg [€/MWh]': 'teuer' is not a number" in result.stderr
    assert "row 5: column 'Deutschland/Luxemburg [€/MWh]': row 4 has another price" in result.stderr


def test_the_same_day_has_the_same_id_however_it_was_saved(tmp_path):
    files = (
        [SMARD, "01.01.2025 00:00;01.01.2025 01:00;5,10;;"],
        ["MTU (UTC),Day-ahead Price [EUR/MWh]", "31.12.2024 23:00 - 01.01.2025 00:00,5.1"],
    )
    assert len({message.id for lines in files for message in read(written(tmp_path, *lines))}) == 1


@pytest.mark.parametrize(
    ("terms", "kind", "net", "gross"),
    [
        ("geldern", "reminder", "0.00", "0.00"),
        ("geldern", "collection", "25.00", "25.00"),
        ("geldern", "disconnection", "33.00", "33.00"),
        ("geldern", "physical-disconnection", "33.00", "39.27"),
        ("geldern", "reconnection", "33.00", "39.27"),
        ("geldern", "interim-invoice", "11.60", "13.80"),
        ("ewag", "reminder", "3.80", "3.80"),
        ("ewag", "collection", "62.67", "62.67"),
        ("ewag", "disconnection", "65.49", "65.49"),
        ("ewag", "reconnection", "55.12", "65.59"),  # 14.97 + 50.62; the sheet misprints 14.96
        ("ewag", "interim-invoice", "4.92", "5.85"),
        ("ewag", "correction", "4.92", "5.85"),
        ("ewag", "reprint", "3.24", "3.86"),
        ("ewag", "statement", "4.92", "5.85"),
        ("ewag", "extra-reading", "32.05", "38.14"),
        ("ewag", "address-search", "4.92", "4.92"),
    ],
)
def test_every_published_fee_comes_out(terms, kind, net, gross):
    fee = example_book().terms[terms].fees[kind]
    assert (fee.total_net, fee.gross(vat_percent=D(19)), fee.example) == (D(net), D(gross), False)
