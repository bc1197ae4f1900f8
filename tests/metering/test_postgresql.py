from lieferwerk.metering.service import service
from lieferwerk_shared.runtime.stores import Stores
from tests.metering.desk import Desk


def test_the_journal_and_curves_work_on_postgresql(stage, postgres, tmp_path):
    stores = Stores(tmp_path, postgres.url(), schema="metering_journal")
    d = Desk(stage("metering", stores=stores)).with_contract().on("2025-01-04")
    held = d.read("2025-01-01T20:00", 10_500, "customer")
    d.press("unusual-reading", "ist richtig")
    d.exchange("2025-01-02", 10_500, kind="smart")
    for kwh in ("0.1", "0.2"):
        last = d.send("curve.submitted", start="2025-01-02T00:00+01:00", minutes=15, kwh=[kwh] * 96)
    d.send("submission.cancelled", submission_id=last)
    assert d.outcomes(held) == ["held", "accepted"]
    assert [str(row.kwh) for row in d.ask("2025-01-01", "2025-01-02").registers] == ["500", "9.6"]
    with d.stage.reading("metering") as session:
        assert [fault for check in service.checks for fault in check(session)] == []
