import random
from datetime import date, timedelta
from decimal import Decimal

import pytest
from lxml import html

from lieferwerk.console.queries import search
from lieferwerk_shared.messages.accounts import AccountChanged, OpenItem
from lieferwerk_shared.messages.invoices import InvoiceIssued
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.runtime.arrivals import Delivery
from tests.console.office import BILLING
from tests.harness import malo, recorded_contract

TODAY = date(2025, 1, 1)


def account(version, days_overdue, *, credit=0):
    """Its items are 1, 2, 4, 8 … euros, so that a sum tells which of them it holds."""
    nothing = {"disputed": 0, "deferred": 0, "kind": "fee", "text": "Posten", "correlation_id": "c"}
    dues = [None if days is None else TODAY - timedelta(days=days) for days in days_overdue]
    items = [OpenItem(claim_id=str(n), due=due, open=2**n, **nothing) for n, due in enumerate(dues)]
    sums = {"balance": 2 ** len(items) - 1 - credit, "overdue": 0, "arrears": 0, "deposit_held": 0}
    return AccountChanged(contract_id="V-1", version=version, as_of=TODAY, items=items, credit=credit, **sums)


def ids(page):
    return [line["contract_id"] for line in page["items"]]


def corrected_year(office, **options):
    """2025 is billed on an estimate, and corrected by a true reading of 3,300 kWh."""
    o = office(*BILLING, **options)
    o.add_contract(instalment="0")
    o.stage.finish_day(date(2026, 2, 5))
    estimated = o.logged_in("reader").get("/contracts/V-1")
    o.stage.send(
        "reading.submitted",
        malo_id=malo(),
        read_at="2025-12-31",
        values={"total": 13_300},
        origin="grid-operator",
    )
    o.stage.finish_day()
    return o, estimated


def test_the_chart_marks_an_estimate_until_its_invoice_is_replaced(office):
    o, estimated = corrected_year(office, pdf=True)
    clerk, api = o.logged_in("clerk"), o.program("reader")

    def bars(page):
        drawn = html.fromstring(page.text).xpath("//rect[title]")
        return [bar.get("class") for bar in drawn], sum(int(bar.text_content().split()[2]) for bar in drawn)

    assert bars(estimated) == (["estimated"] * 12, 3000)
    assert bars(clerk.get("/contracts/V-1")) == (["measured"] * 12, 3300)
    new, cancellation, old = api.get("contracts/V-1")["invoices"]
    assert (old["cancelled_by"], new["cancelled_by"]) == (cancellation["number"], None)
    billed, stands = api.get("overview")["billed"], o.stage.published(InvoiceIssued)[-1]
    totals = [sum(Decimal(month[name]) for month in billed) for name in ("kwh", "estimated_kwh", "gross")]
    assert totals == [3300, 0, stands.gross]
    assert clerk.get("/contracts", params={"q": old["number"]}).url.path == "/contracts/V-1"
    assert clerk.get(f"/letters/invoice-{new['number']}").content.startswith(b"%PDF")


def test_the_audited_invoices_agree_and_the_order_of_topics_changes_nothing(office):
    o, _ = corrected_year(office)

    def audited(stage, name):
        with stage.reading(name) as session:
            return dict(stage.world.workers[name].service.figures["invoices"](session))

    assert audited(o.stage, "console") == audited(o.stage, "invoicing") != {}
    expected = o.program("reader").get("contracts/V-1")
    for seed in range(3):
        late, topics = office(start=o.stage.today), list(o.worker.service.reads)
        random.Random(seed).shuffle(topics)
        for topic in topics:
            late.worker.receive(
                Delivery(topic.name, m.encode()) for m in o.stage.messages() if m.data.topic is topic
            )
        assert late.program("reader").get("contracts/V-1") == expected


def test_receivables_age_by_the_day_and_follow_the_newest_version(office):
    o = office()
    api = o.program("reader")

    def aged():
        overview = api.get("overview")
        return [Decimal(row["amount"]) for row in overview["receivables"]], Decimal(overview["credits"])

    o.stage.publish(account(2, [None, 0, 1, 30, 31, 60, 61, 90, 91]), account(1, [5]))
    assert aged() == ([1 + 2, 4 + 8, 16 + 32, 64 + 128, 256], 0)
    o.stage.publish(account(3, [], credit=7))
    assert aged() == ([0] * 5, 7)


@pytest.mark.parametrize("common", [1, search.COMMON], ids=["read in order", "by index"])
def test_contracts_are_found_however_a_name_is_spelt(office, monkeypatch, common):
    monkeypatch.setattr(search, "COMMON", common)
    o = office()
    o.stage.publish(recorded_contract(1, customer={"name": "Bäckerei Müßig"}), recorded_contract(2))
    o.stage.publish(recorded_contract(3, customer={"name": "Пример", "street": "Mühlgasse 9"}))
    api = o.program("reader")
    found = {
        "baeckerei MUESSIG": ["V-1"],
        "backer": ["V-1"],
        "mü": ["V-1", "V-3"],
        "kamenz müh 9": ["V-3"],
        "прим": ["V-3"],
        malo(2): ["V-2"],
        "1tst0000000002": ["V-2"],
        "ckerei": [],
        "%": [],
        "' OR 1=1 --": [],
    }
    assert {text: ids(api.get("contracts", q=text)) for text in found} == found
    o.stage.publish(recorded_contract(1, version=3, customer={"name": "Konditorei"}))
    o.stage.publish(recorded_contract(1, version=2, customer={"name": "Bäckerei"}))
    assert [ids(api.get("contracts", q=text)) for text in ("bäckerei", "konditor")] == [[], ["V-1"]]


def test_a_search_is_paged_without_gap_or_repeat(office):
    o = office()
    o.stage.publish(*(recorded_contract(n) for n in range(100)))
    api = o.program("reader")
    first = api.get("contracts", q="testhaushalt")
    second = api.get("contracts", q="testhaushalt", after=first["next"])
    assert (ids(first) + ids(second), second["next"]) == (sorted(f"V-{n}" for n in range(100)), None)
    assert "Weiter" in o.logged_in("reader").read("/contracts?q=testhaushalt")


def test_an_id_with_a_slash_has_its_page(office):
    o = office()
    o.stage.publish(recorded_contract(contract_id="2025/7 ä?#"))
    reader = o.logged_in("reader")
    (link,) = html.fromstring(reader.get("/contracts").text).xpath("//td/a/@href")
    assert "Vertrag 2025/7 ä?#" in reader.read(link)


@pytest.mark.parametrize(
    "file", ["stores/console.sqlite", "letters/../stores/console.sqlite", "letters/x.pdf", None]
)
def test_only_a_file_among_the_letters_is_handed_out(office, file):
    o = office()
    (o.stage.config.data_dir / "letters").mkdir(exist_ok=True)
    days = {"sent_on": TODAY, "arrives_on": TODAY}
    o.stage.publish(
        LetterSent(letter_id="l", contract_id="V-1", kind="claim", file=file, channel="post", **days)
    )
    assert o.logged_in("reader").get("/letters/l").status_code == 404
