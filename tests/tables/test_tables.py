import zipfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from openpyxl import Workbook

from lieferwerk_shared.errors import InputError
from lieferwerk_shared.tables import TIME_WORDS, Hints, NumberReader, Series, StampReader, files, read_table


@pytest.fixture
def table(tmp_path):
    def read(content, **hints):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, header=TIME_WORDS, hints=Hints(**hints))

    return read


def numbers(table, *cells, **hints):
    found = table("Datum;Wert\n" + "".join(f"31.01.2025;{cell}\n" for cell in cells), **hints)
    read = NumberReader(found, found.columns[1:], unit="kwh")
    return [read(row, found.columns[1]) for row in found.rows()]


def starts(found):
    return [interval.start for interval in Series(found, found.columns[-1])]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [";", "\t", ","])
def test_encodings_delimiters_titles_and_empty_rows_make_no_difference(table, encoding, delimiter):
    lines = [
        ["Export vom Datum", "01.02.2025"],
        [],
        ["DATUM", " Zählerstand "],
        ["", ""],
        ["31.01.2025", '"1,5"'],
        ["Summe", "9"],
    ]
    found = table("\r\n".join(map(delimiter.join, lines)).encode(encoding))
    assert [column.name for column in found.columns] == ["datum", "zaehlerstand"]
    assert list(found.rows()) == [(5, ["31.01.2025", "1,5"])]


def test_a_row_of_units_belongs_to_the_header(table):
    found = table("Datum;Stand\n;k Wh\n31.01.2025;1\n")
    assert (found.columns[1].name, len(list(found.rows()))) == ("stand kwh", 1)


@pytest.mark.parametrize(
    ("cells", "hints", "values"),
    [
        (["12.345", "12.400,5"], {}, ["12345", "12400.5"]),
        (["12.345", "0.5"], {}, ["12.345", "0.5"]),
        (["12,345", "1,234,567"], {}, ["12345", "1234567"]),
        (["12.345"], {"decimal": "comma"}, ["12345"]),
        (["12.345"], {"decimal": "point"}, ["12.345"]),
        (["1 234,5 kWh", "−2.5", "1'000", "-"], {}, ["1234.5", "-2.5", "1000", None]),
    ],
)
def test_the_column_or_the_option_settles_the_decimal_mark(table, cells, hints, values):
    assert numbers(table, *cells, **hints) == [value and Decimal(value) for value in values]


@pytest.mark.parametrize(
    "cells", [["12.345"], ["12,345", "13"], ["31.266", "31.136", "27.09"], ["1.234", "0,5", "0.5"]]
)
def test_an_ambiguous_number_is_refused_with_the_option(table, cells):
    with pytest.raises(InputError, match=r"table.csv: row 2: column 'Wert': .*--decimal"):
        numbers(table, *cells)


@pytest.mark.parametrize(
    ("text", "stamp"),
    [
        ("1.2.25", date(2025, 2, 1)),
        ("13/02/2025", date(2025, 2, 13)),
        ("02/13/2025", date(2025, 2, 13)),
        ("3. März 2025", date(2025, 3, 3)),
        ("20250303", date(2025, 3, 3)),
        ("31.12.2025 24:00", datetime.fromisoformat("2026-01-01")),
        ("Oct 25, 2026 12:15 AM", datetime.fromisoformat("2026-10-25T00:15")),
        ("2025-06-01T10:00:00.000+02:00", datetime(2025, 6, 1, 8, tzinfo=UTC)),
    ],
)
def test_dates_are_read_as_people_write_them(table, text, stamp):
    found = table(f"Datum;Wert\n{text};1\n")
    assert StampReader(found, found.columns[:1])(next(found.rows()), found.columns[0]) == stamp


def test_a_date_that_may_begin_with_day_or_month_is_refused_with_the_option(table):
    found = table("Datum;Wert\n01/02/2025;1\n")
    with pytest.raises(InputError, match="--date-order"):
        StampReader(found, found.columns[:1])


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Von", "01:30 02:00 02:30 02:00 02:30 03:00"),
        ("Bis", "02:00 02:30 02:00 02:30 03:00 03:30"),
        ("Bis", "02:00 02:30 03:00 02:30 03:00 03:30"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_the_repeated_october_hour_follows_on_in_either_direction(table, header, times, step):
    rows = [f"26.10.2025;{time};1\n" for time in times.split()][::step]
    found = starts(table(f"Datum;{header};Wert\n" + "".join(rows), minutes=30))[::step]
    assert found[0] == datetime(2025, 10, 25, 23, 30, tzinfo=UTC)
    assert {b - a for a, b in pairwise(found)} == {timedelta(minutes=30)}


def test_stamps_that_may_start_or_end_their_interval_need_the_option(table):
    text = "Zeit;Wert\n01.01.2025 14:30;1\n01.01.2025 14:45;1\n"
    with pytest.raises(InputError, match="--stamps"):
        starts(table(text))
    assert starts(table(text, stamps="end", timezone="UTC"))[0] == datetime(2025, 1, 1, 14, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04broken", "not a readable XLSX"),
        (b"\xd0\xcf\x11\xe0old", "save it as XLSX"),
        (bytes(range(256)), "--encoding"),
        ("Datum;Zählerstand\n1.1.2025;1".encode("cp850"), "--encoding"),
        (b"a;b\n1;2\n", "found no header"),
        (b"x" * 200_000, "row 1: .*limit"),
    ],
    ids=range(7),
)
def test_what_is_no_table_is_refused_with_the_cause(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


def test_files_past_the_limits_are_refused_before_they_are_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.LARGEST_CSV_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sheet.xml", bytes(files.LARGEST_UNPACKED_XLSX_BYTES + 1))
    sparse = Workbook()
    sparse.active["A1"] = sparse.active["XFD1000000"] = "Datum"
    sparse.save(tmp_path / "sparse.xlsx")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit"):
            read_table(path, header=TIME_WORDS)


def test_a_workbook_has_true_row_numbers_and_two_fitting_sheets_need_the_option(tmp_path):
    book = Workbook()
    for sheet in (book.active, book.create_sheet("Zwei")):
        sheet["B3"], sheet["C3"], sheet["B4"], sheet["C4"] = "Datum", "Wert", date(2025, 1, 31), 0.1 + 0.2
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_table(tmp_path / "book.xlsx", header=TIME_WORDS)
    (row,) = read_table(tmp_path / "book.xlsx", header=TIME_WORDS, hints=Hints(sheet="zwei")).rows()
    assert (row.number, row.cells[-2:]) == (4, [date(2025, 1, 31), Decimal("0.3")])
