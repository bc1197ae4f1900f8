"""The public sample files."""

import csv
from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from itertools import pairwise

import pytest

from lieferwerk.market.edifact.explaining import explain
from lieferwerk.market.edifact.interchanges import messages, survey
from lieferwerk.market.mscons import series_in
from lieferwerk_shared.messages.readings import CurveSubmitted, QuantitySubmitted, ReadingSubmitted
from tests.harness import public_data
from tests.market import handbook, wire

STATED_REASONS = {
    "is not one that Lieferwerk receives",
    "are not handled",
    "is not read",
    "has a wrong check digit",
    "segments, but the message has",
    "is not electricity drawn",
    "does not end after it begins",
}
RECEIVED = "13006 13017 13018 13019 13025 19116 19117 19128 19129 21039 55002 55003 55005 55006 55007 55010"
RECEIVED += " 55013 55016 55017 55018 55022 55023 55024 55036 55037 55038"


def rows(name):
    return list(csv.DictReader(public_data(f"data/edifact/{name}").open(encoding="utf-8"), delimiter="\t"))


def sample(name):
    return next(public_data("data/edifact").glob(f"*/*{name}.edi")).read_bytes()


def test_every_sample_is_read_or_refused_for_a_stated_reason():
    paths = sorted(public_data("data/edifact").glob("*/*.edi"))
    assert len(paths) > 150
    for path in paths:
        content = path.read_bytes()
        results = wire.said(content)
        faults = [result for result in results if isinstance(result, str)]
        assert results and all(any(reason in fault for reason in STATED_REASONS) for fault in faults), path
        if path.name.split("_")[1] in RECEIVED.split() and b":S1.1a" not in content:
            assert all("wrong check digit" in fault for fault in faults), path


def test_every_small_sample_is_explained_segment_by_segment():
    for path in public_data("data/edifact").glob("*/conuti*.edi"):
        content = path.read_bytes()
        if len(content) < 3000:
            lines = list(explain(BytesIO(content)))
            assert len(lines) == 1 + len(wire.segments_of(content)), path
            assert not any("Unknown segment" in line for line in lines), path


def test_the_real_files_give_the_expected_figures():
    """Also those that are refused, for a wrong counter or a use case that is not ours."""
    real = {row["file"] for row in rows("SOURCES.tsv") if row["real_or_synthetic"].startswith("real")}
    expected = [row for row in rows("expected.tsv") if row["file"] in real]
    assert len(expected) == 17
    for row in expected:
        with public_data(f"data/edifact/{row['file']}").open("rb") as file:
            (interchange,) = survey(file)
            found = [
                m for cut in pairwise(interchange.cuts) for m in messages(file, interchange.separators, *cut)
            ]
        assert bool(interchange.fault) == (row["notes"] == "UNT count wrong")
        (series,) = series_in(found[int(row["message_no"]) - 1].body)
        assert (series.location, series.configuration_id, series.obis) == (
            row["location_id"],
            row["config_id"],
            row["obis"],
        )
        assert (len(series.values), sum(v.amount for v in series.values)) == (
            int(row["n_values"]),
            Decimal(row["sum"]),
        )
        qualifiers = Counter(value.qualifier for value in series.values)
        assert {f"{code}={count}" for code, count in qualifiers.items()} == set(row["qualifiers"].split(","))
        if row["timestamp_basis"] != "7":
            assert series.values[0].start == datetime.fromisoformat(row["first_timestamp"])
            assert series.values[-1].end == datetime.fromisoformat(row["last_timestamp"])


def test_the_real_german_files_become_submissions_with_the_expected_figures():
    for row in [row for row in rows("expected.tsv") if "MoritzAlkofer" in row["file"]]:
        (data,) = wire.said(public_data(f"data/edifact/{row['file']}").read_bytes())
        first, total = datetime.fromisoformat(row["first_timestamp"]), Decimal(row["sum"])
        match data:
            case CurveSubmitted():
                assert (data.malo_id, data.start, data.minutes, sum(data.kwh)) == (
                    row["location_id"],
                    first,
                    15,
                    total,
                )
                counts = dict(pair.split("=") for pair in row["qualifiers"].split(","))
                assert (data.status or []).count("provisional") == int(counts.get("Z18", 0))
                assert (data.status or []).count("substitute") == int(counts.get("67", 0))
            case QuantitySubmitted():
                assert (data.first_day, data.last_day, data.kwh) == (
                    date(2024, 12, 1),
                    date(2024, 12, 31),
                    total,
                )
            case _:
                assert isinstance(data, ReadingSubmitted)
                assert (data.configuration_id, data.read_at, data.values) == (
                    "25282",
                    first,
                    {"total": total},
                )


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("55002_507ea9", {"accepted": True, "code": "A51", "tree": "E_0623", "refers_to": "NNV1230"}),
        ("55002_507ea9", {"first_day": "2024-12-02", "meter_operator": "9980000000027"}),
        ("55003_3d6bd4", {"accepted": False, "old_supplier": "9900259000002", "old_supplier_code": "A43"}),
        ("55003_64ec35", {"code": "A06", "pending_first_day": "2025-04-03"}),
        ("55003_ef9cb2", {"retry_on": "2024-12-02"}),
        ("55005_05bfba", {"accepted": True, "last_day": "2024-04-30", "reason": "ZT4"}),
        ("55006_24553e", {"accepted": False, "code": "A01"}),
        ("55007_4be55e", {"location": "dormant", "last_day": "2025-11-01", "enforced": False}),
        (
            "55013_d989b9",
            {"enforced": True, "annual_kwh": "4100", "first_day": "2025-11-02", "end_reason": "E01"},
        ),
        (
            "55013_d8e1c5",
            {"site": {"street": "Eichelbergstr. 36", "postcode": "55555", "city": "Musterstadt"}},
        ),
        ("55016_33e186", {"malo_id": "50359445704", "last_day": "2025-10-27", "fixed": True}),
        ("55017_080b9d", {"fixed": False, "last_day": "2025-11-30", "previous_year_kwh": "6460"}),
        ("55018_80af47", {"notice": {"length": "3 months", "to": "quarter-end"}, "confirmed_to": "supplier"}),
        ("55018_92879c", {"accepted": False, "text": "Vollmacht ungültig"}),
        ("55022_65e27c", {"cancels": "ABC123456", "category": "E01"}),
        ("55024_48b1da", {"accepted": False, "code": "ZE1", "tree": "S_0087"}),
        ("55036_7ec52b", {"old_supplier": "4041409000006"}),
        ("55037_eef2fb", {"last_day": "2025-04-30", "reason": "ZC8"}),
        ("55038_c7bc4c", {"first_day": "2025-05-01", "caused_by": "9903790000002"}),
        ("19116_c83cc5", {"order_id": "REF12345678910", "outcome": "accepted", "concerns": "order"}),
        ("19117_c968a8", {"outcome": "refused", "reason": "A05 (E_0470): Verhinderungsgrund: Nein"}),
        ("19129_e3f8a7", {"outcome": "refused", "concerns": "cancellation"}),
        ("13017_16b295", {"values": {"ht": "1000", "nt": "11000"}, "status": "substitute"}),
        ("13017_903265", {"origin": "customer", "read_at": "2023-03-02T00:00:00+01:00"}),
        ("13019_5b0945", {"correction": True, "kwh": "2000"}),
        ("nopid_046418", {"accepted": False, "code": "Z43", "interchange": "123456789", "number": "200815"}),
    ],
)
def test_a_sample_says_what_its_segments_say(name, fields):
    (data,) = wire.said(sample(name))
    assert data.model_dump(mode="json", include=set(fields)) == fields


def test_every_sample_goes_through_the_service_and_each_answer_follows_the_handbook(market):
    for path in sorted(public_data("data/edifact").glob("*/*.edi")):
        if path.stat().st_size < 20_000:
            wire.deliver(market, path.read_bytes())
    assert len(handbook.sent(market, "APERAK")) > 50 and len(handbook.sent(market, "CONTRL")) > 10
