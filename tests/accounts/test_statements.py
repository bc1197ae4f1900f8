import csv
import json
import unicodedata
from decimal import Decimal

import pytest

from lieferwerk.cli.commands.import_bank import read
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.payments import BankEntryBooked
from tests.accounts.bank_files import camt, mt940
from tests.accounts.office import IBAN
from tests.harness import lieferwerk, public_data

DAY = "2025-03-03"
PAYMENT = {"amount": "80.50", "text": "V-1 Abschlag März", "name": "Jürgen Beispiel", "iban": IBAN}


def sorted_out(path, **options):
    items = list(read(path, **options))
    faults = [str(item) for item in items if isinstance(item, InputError)]
    return [item.data for item in items if isinstance(getattr(item, "data", None), BankEntryBooked)], faults


@pytest.fixture
def parse(tmp_path):
    def save_and_read(content):
        (tmp_path / "auszug").write_bytes(content if isinstance(content, bytes) else content.encode())
        return sorted_out(tmp_path / "auszug")

    return save_and_read


def test_the_public_samples_give_their_sums_or_are_refused_for_the_right_cause():
    with public_data("data/bank/expected.tsv").open() as file:
        samples = list(csv.DictReader(file, delimiter="\t"))
    assert samples
    for sample in samples:
        path = public_data(f"data/bank/{sample['file']}")
        entries, faults = sorted_out(path, allow_unbalanced=True)
        if sample["currency"] != "EUR":
            assert faults and all("only EUR" in fault for fault in faults), path
            continue
        assert sum(e.amount for e in entries if e.amount > 0) == Decimal(sample["sum_credits"]), path
        assert -sum(e.amount for e in entries if e.amount < 0) == Decimal(sample["sum_debits"]), path
        if sample["format"] != "MT940":
            assert [e.return_reason for e in entries if e.return_reason] == sample["return_reasons"].split()
        unbalanced = sample["statements_that_balance"].startswith("0/")
        assert ["does not add up" in fault for fault in sorted_out(path)[1]] == [True] * unbalanced, path


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("camt/052v02_de_direct_debit_return.xml", ("-53.00", "3.00", "TEST1234")),
        ("mt940/commerzbank.sta", ("-12.35", "0.50", "20852HW2723821")),
    ],
)
def test_a_return_names_its_mandate_and_the_banks_fee(file, expected):
    [entry], _ = sorted_out(public_data(f"data/bank/{file}"), allow_unbalanced=True)
    assert (str(entry.amount), str(entry.bank_fee), entry.mandate_id) == expected


@pytest.mark.parametrize("write", [camt, mt940])
def test_a_file_saved_another_way_gives_the_same_entries(parse, write):
    text = write(DAY, PAYMENT)
    [clean], _ = parse(text)
    assert (clean.amount, clean.name, clean.reference) == (Decimal("80.50"), PAYMENT["name"], PAYMENT["text"])
    latin = text.replace("UTF-8", "ISO-8859-1").encode("latin-1")
    for content in (
        unicodedata.normalize("NFD", text),
        text.replace("\n", "  \n"),
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        latin,
        "\r\n" + text.replace("\n", "\r\n"),
    ):
        assert parse(content) == ([clean], [])


def test_a_batch_is_split_only_if_its_transactions_add_up(parse):
    parts = [{"amount": "30.00", "text": "V-1"}, {"amount": "50.00", "text": "V-2"}]
    entries, _ = parse(camt(DAY, {"amount": "80.00", "parts": parts}, {"amount": "81.00", "parts": parts}))
    assert [(entry.amount, entry.reference, entry.batch) for entry in entries] == [
        (30, "V-1", False),
        (50, "V-2", False),
        (81, None, True),
    ]


def test_a_pending_entry_is_not_booked(parse):
    assert parse(camt(DAY, PAYMENT | {"status": "PDNG"}, kind="052")) == ([], [])


def test_a_short_line_of_the_purpose_does_not_run_into_the_next(parse):
    [entry], _ = parse(mt940(DAY, {"amount": 1, "text": "V-1?212. Abschlag"}))
    assert entry.reference == "V-1 2. Abschlag"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (camt(DAY, PAYMENT, currency="CHF"), "the currency is CHF"),
        (
            camt(DAY, PAYMENT).replace("1080.50", "1080.51"),
            "give 1080.50 EUR, but the closing balance is 1080.51",
        ),
        (camt(DAY, PAYMENT).replace(">80.50", ">80,50"), "line 6: Amt: '80,50' is not an amount"),
        (
            camt(DAY, PAYMENT).replace(">80.50", ">80.505"),
            "line 6: amount: an amount of money has at most two",
        ),
        (camt(DAY, PAYMENT).replace(f"BookgDt><Dt>{DAY}", "BookgDt><Dt>2025-02-30"), "line 6: BookgDt"),
        (camt(DAY, PAYMENT)[:-60], "not well-formed XML"),
        (mt940(DAY, PAYMENT).replace("CR80,50", "CR80.50"), "line 5: :61: does not begin with"),
        (mt940(DAY, PAYMENT).replace(":61:250303", ":61:251303"), "line 5: :61: has an impossible date"),
        (mt940(DAY, PAYMENT).partition(":62F")[0], "is the file cut off"),
        ("Datum;Betrag\n03.03.2025;80,50\n", "holds no statement"),
        ("<html></html>", "holds no statement"),
        ("", "holds no statement"),
        (b"PK\x03\x04", "ZIP archive"),
    ],
)
def test_a_faulty_statement_books_nothing_and_names_the_cause(parse, content, cause):
    entries, [fault] = parse(content)
    assert entries == [] and "auszug: " in fault and cause in fault


def test_entities_are_never_resolved(parse, tmp_path):
    (tmp_path / "note.txt").write_text("text of another file")
    declaration = (
        f'<!DOCTYPE Document [<!ENTITY note SYSTEM "{(tmp_path / "note.txt").as_uri()}">]>\n<Document'
    )
    entries, [fault] = parse(camt(DAY, PAYMENT).replace("<Document", declaration).replace("März", "&note;"))
    assert entries == [] and "DOCTYPE" in fault


def test_the_command_prints_good_statements_and_reports_the_others(tmp_path):
    (tmp_path / "good.xml").write_text(camt(DAY, PAYMENT), encoding="utf-8")
    (tmp_path / "odd.sta").write_text(mt940(DAY, PAYMENT).replace("1080,50", "0,"), encoding="utf-8")
    for option, code, entries in (([], 1, 1), (["--allow-unbalanced"], 0, 2)):
        result = lieferwerk("import", "bank", "odd.sta", "good.xml", "--dry-run", *option, cwd=tmp_path)
        types = [json.loads(line)["type"] for line in result.stdout.splitlines()]
        assert (result.returncode, types.count("bank-entry.booked")) == (code, entries)
        assert ("odd.sta: statement STARTUMS (line 1): does not add up" in result.stderr) == bool(code)
