import json
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from openpyxl import Workbook

from lieferwerk.cli.commands import import_contracts, import_curve, import_readings
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.reading_results import ReadingAccepted
from tests.harness import lieferwerk, malo, public_data, recorded_contract

CONTRACTS = (
    "Vertragsnummer;MaLo-ID;Tarif;Lieferbeginn;Jahresverbrauch (kWh);Vorname;Nachname;Straße;Hausnummer;"
    "PLZ;Ort;Zählernummer;Zählerstand HT;Zählerstand NT;Netzbetreiber;Abschlag (€);"
    "Abrechnung;Haushaltskunde\n"
    f"V-1;{malo()};ewag-household;01.02.2025;2.800;Test;Eins;Beispielweg;1;1917;Kamenz;"
    "M1;1.000,5;200;9900000000011;47,00 €;vierteljährlich;nein\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def read(kind, path, **options):
    items = list(kind.read(path, **options))
    faults = [str(item).removeprefix(f"{path}: ") for item in items if isinstance(item, InputError)]
    return [item.data for item in items if not isinstance(item, InputError)], faults


@pytest.mark.parametrize(
    ("name", "first", "values", "kwh"),
    [
        ("readings/at_netz_noe.csv", "2023-01-01T00:00+01:00", 9404, "1727.462"),
        ("readings/at_tinetz_october_dst.csv", "2023-10-01T00:00+02:00", 2980, "194.860"),
        ("readings/at_stadtwerke_kufstein.xlsx", "2024-10-01T00:00+02:00", 673, "142.686"),
        # The last register value less the first.
        ("readings/de_discovergy_register_hourly_2019.csv", "2019-01-01T01:00+01:00", 8735, "5740.237"),
        ("readings/de_register_import_export_15min_2020-04.csv", "2020-04-07T14:30+02:00", 2245, "102.473"),
    ],
)
def test_portal_exports_become_one_curve_a_day(name, first, values, kwh):
    curves, faults = read(import_curve, public_data(f"data/{name}"), malo=malo())
    given = [value for curve in curves for value in curve.kwh if value is not None]
    assert (faults, curves[0].start, len(given)) == ([], datetime.fromisoformat(first), values)
    assert sum(given) == Decimal(kwh)
    assert all(a.start + timedelta(minutes=a.minutes * len(a.kwh)) == b.start for a, b in pairwise(curves))


def test_a_hand_kept_log_gives_its_electricity_rows():
    readings, faults = read(
        import_readings, public_data("data/readings/hand_typed_mixed_meters.csv"), malo=malo()
    )
    assert (len(readings), faults, readings[0].values) == (12, [], {"total": Decimal("54149.6")})


def test_a_curve_is_not_taken_for_readings():
    with pytest.raises(InputError, match="import curve"):
        read(import_readings, public_data("data/households/quarter_hour_wien_2023-2024.csv"), malo=malo())


def test_power_becomes_energy_and_gaps_and_status_are_kept(saved):
    rows = ["00:15;2,0;W", "00:30;;", "00:45;0,123;Ersatzwert", "00:45;9;W", "01:00;-1;W"]
    text = "Datum;Uhrzeit bis;Leistung [kW];Status\n" + "".join(f"01.01.2025;{row}\n" for row in rows)
    (curve,), faults = read(import_curve, saved(text), malo=malo())
    assert (curve.start.hour, curve.start.minute, curve.kwh) == (
        0,
        0,
        [Decimal("0.5"), None, Decimal("0.03075")],
    )
    assert curve.status == ["measured", "measured", "substitute"]
    assert [fault.split(": ")[::2] for fault in faults] == [
        ["row 5", "row 4 has another value for the same time"],
        ["row 6", "is negative"],
    ]


@pytest.mark.parametrize(
    ("kind", "header", "option"),
    [
        (import_curve, "Zeit;Verbrauch A (kWh);Verbrauch B (kWh)", "--column"),
        (import_curve, "Zeit;Wert;Notiz", "--unit"),
        (import_readings, "Zeit;Zählerstand alt;Zählerstand neu", "--column"),
    ],
)
def test_an_ambiguous_column_is_refused_with_the_option(saved, kind, header, option):
    with pytest.raises(InputError, match=option):
        read(kind, saved(f"{header}\n01.01.2025 00:00;1;2\n01.01.2025 00:15;1;2\n"), malo=malo())


@pytest.mark.parametrize(
    "text",
    [
        "MALO,DATE,READING HT (Wh),READING NT (Wh),ORIGIN\n{0},2025-12-31,1500000,700500,customer\n",
        "Marktlokation;Ablesedatum;OBIS;Stand;Ableseart\n{0};31.12.2025;1-0:1.8.2;700,5;Kunde\n{0};31.12.25;1-0:1.8.1;1.500;Kunde\n",
        "malo_id,read_at,ht,nt,origin\n{0}.0,2025-12-31,1500.0,700.50,customer\n",
    ],
)
def test_two_registers_are_read_side_by_side_or_in_two_rows(saved, text):
    (reading,), faults = read(import_readings, saved(text.format(malo())))
    assert (reading.malo_id, reading.read_at, reading.origin, faults) == (
        malo(),
        date(2025, 12, 31),
        "customer",
        [],
    )
    assert reading.values == {"ht": 1500, "nt": Decimal("700.5")}


def test_a_workbook_gives_the_same_ids_as_its_csv(saved, tmp_path):
    book = Workbook()
    book.active.append(["Marktlokation", "Ablesedatum", "Zählerstand"])
    book.active.append([int(malo()), date(2025, 1, 31), 10295])
    book.save(tmp_path / "book.xlsx")
    text = f"Marktlokation;Ablesedatum;Zählerstand\n{malo()};31.01.2025;10.295,0\n"
    one, other = (
        [m.id for m in import_readings.read(path)] for path in (tmp_path / "book.xlsx", saved(text))
    )
    assert one == other


def test_a_second_import_adds_nothing(stage, saved):
    s = stage("metering", start=date(2025, 3, 1))
    s.publish(recorded_contract())
    path = saved("Datum;Zählerstand\n31.01.2025;10295\n28.02.2025;10572\n")
    for _ in range(2):
        s.world.send([message.outgoing() for message in import_readings.read(path, malo=malo())])
    assert (len(s.published(ReadingAccepted)), s.dead_letters()) == (2, [])


def test_the_command_names_bad_rows_and_prints_the_good_ones(saved):
    rows = [
        "31.01.2025,10295",
        "30.02.2025,10572",
        "31.03.2025,viel",
        "30.04.2025,11021,9",
        "31.05.2025,11226",
    ]
    path = saved("\n".join(["Datum,Zählerstand", *rows]))
    result = lieferwerk("import", "readings", path, path.with_name("gone.csv"), "--malo", malo(), "--dry-run")
    assert [json.loads(line)["data"]["read_at"] for line in result.stdout.splitlines()] == [
        "2025-01-31",
        "2025-05-31",
    ]
    expected = [
        "row 3: column 'Datum'",
        "row 4: column 'Zählerstand'",
        "row 5: has 3 cells",
        "gone.csv: cannot be read",
    ]
    assert all(part in line for part, line in zip(expected, result.stderr.splitlines(), strict=True))
    assert result.returncode == 1


def test_a_german_table_of_contracts_is_read(saved):
    (contract,), faults = read(import_contracts, saved(CONTRACTS))
    customer = contract.customer
    assert (customer.name, customer.street, customer.postcode) == ("Test Eins", "Beispielweg 1", "01917")
    assert (contract.annual_kwh, contract.instalment, contract.billing) == (2800, 47, "quarterly")
    assert (contract.meter.values, customer.household, faults) == (
        {"ht": Decimal("1000.5"), "nt": 200},
        False,
        [],
    )


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (malo(), "51000000010", "'MaLo-ID'"),
        ("Kamenz", "", "'Ort': is empty"),
        ("nein", "vielleicht", "none of"),
    ],
)
def test_a_bad_contract_names_its_row_and_column(saved, old, new, fault):
    contracts, (found,) = read(import_contracts, saved(CONTRACTS.replace(old, new)))
    assert not contracts
    assert found.startswith("row 2") and fault in found
