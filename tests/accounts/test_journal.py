import csv
import io

from lieferwerk_shared.messages.account_requests import ClaimRaised
from tests.harness import lieferwerk


def test_the_journal_is_exported_by_day_and_users_text_stays_text(office, tmp_path):
    o = office()
    o.pay_instalments(2)
    o.on("2025-03-03").tell("credit.granted", amount="11.90", reason="Störung")
    o.publish(ClaimRaised(contract_id="V-1", kind="penalty", text="=1+1", net=5, vat=False))
    environment = {"LIEFERWERK_DATA_DIR": o.config.data_dir}

    february = lieferwerk("journal", "--until", "2025-02-28", env=environment).stdout
    assert [
        (row["debit"], row["credit"], row["amount"]) for row in csv.DictReader(io.StringIO(february))
    ] == [
        ("bank", "receivables", "80.00"),
        ("receivables", "instalments", "80.00"),
        ("instalments", "vat-on-instalments", "12.77"),
    ]
    lieferwerk("journal", "--from", "01.03.2025", "--german", "--out", tmp_path / "j.csv", env=environment)
    march = (tmp_path / "j.csv").read_text(encoding="utf-8-sig")
    assert ";Gutschrift: Störung;" in march and ";allowances;receivables;10,00" in march
    assert ";'=1+1;" in march and "2025-02" not in march
