"""Prices on their way through switching, metering, invoicing, accounts and letters."""

from datetime import date, timedelta

import pytest

from lieferwerk.cli.commands.import_spot import read
from lieferwerk.simulation.market_partners import service as market_partners
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued, InvoiceIssued
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.harness import malo, new_contract, public_data
from tests.letters.reading import letter_text
from tests.pricing.making import D, energy_prices
from tests.switching.support import NEW_HOME

SERVICES = "switching", "metering", "pricing", "invoicing", "accounts", "letters"
RISE = {"tariff": "ewag-household", "first_day": "2025-07-01", "energy_change_ct": 2, "reason": "x"}


def read_meter(s, number, day, kwh):
    s.send(
        "reading.submitted",
        malo_id=malo(number),
        read_at=day,
        values={"total": 10_000 + kwh},
        origin="customer",
    )


def test_instalments_and_the_invoice_follow_a_change_but_not_for_a_customer_who_left_over_it(stage):
    s = stage(*SERVICES)
    for number in (1, 2):
        s.send("contract.imported", new_contract(number, annual_kwh=1500, instalment=100))
    s.begin_day(date(2025, 5, 2))
    s.send("price-change.submitted", RISE)
    s.begin_day(date(2025, 6, 30))
    s.send("termination.received", contract_id="V-2", reason="price-change")
    s.begin_day(date(2026, 1, 2))
    read_meter(s, 1, "2025-12-31", 1500)
    s.finish_day()
    [plan] = s.published(InstalmentPlanIssued, contract_id="V-1", first_due=date(2025, 7, 1))
    assert plan.amount == 106  # 100 x 595.95 / 560.25
    left, stayed = s.published(InvoiceIssued)
    assert energy_prices(left) == [("2025-01-01", "24.75")]
    assert energy_prices(stayed) == [("2025-01-01", "24.75"), ("2025-07-01", "26.75")]
    assert not s.dead_letters()


def test_a_month_on_real_day_ahead_prices_is_billed_once_they_are_imported(stage):
    export = public_data("data/spot/Gro_handelspreise_202512010000_202601010000_Viertelstunde.xlsx")
    s = stage(*SERVICES, start=date(2025, 12, 1))
    meter = {"number": "1", "kind": "smart", "values": {"total": 0}}
    s.send(
        "contract.imported",
        new_contract(tariff="dynamic-example", first_day=s.today, billing="monthly", meter=meter),
    )
    s.begin_day(date(2026, 1, 2))
    s.send("curve.submitted", malo_id=malo(), start="2025-12-01T00:00+01:00", minutes=15, kwh=["0.1"] * 2976)
    s.finish_day()
    assert not s.published(InvoiceIssued) and s.open_tasks("missing-spot-price")
    s.world.send([message.outgoing() for message in read(export)])
    s.finish_day()
    [invoice] = s.published(InvoiceIssued)
    assert invoice.lines[0].net == D("27.82")  # 0.1 kWh x 278,165.07 EUR/MWh, the sum of all prices
    assert not s.open_tasks("missing-spot-price")


def move(s, last_day, first_day, kwh):
    """Take V-1 along to V-2, and return the invoices of the year that follows."""
    s.begin_day(date.fromisoformat(last_day) - timedelta(days=14))
    meter = {"number": "2", "values": {"total": 10_000}}
    home = NEW_HOME | {"contract_id": "V-2", "first_day": first_day, "meter": meter}
    s.send("contract.moved", contract_id="V-1", last_day=last_day, new_home=home)
    s.begin_day(date.fromisoformat(last_day) + timedelta(days=1))
    read_meter(s, 1, last_day, kwh)
    s.finish_day(date.fromisoformat(first_day) + timedelta(days=390))
    assert not s.dead_letters()
    return s.published(InvoiceIssued)


def test_a_move_does_not_bring_back_the_prices_from_before_a_change(stage):
    s = stage(*SERVICES, market_partners)
    s.send("contract.imported", new_contract(annual_kwh=1500))
    s.begin_day(date(2025, 5, 2))
    s.send("price-change.submitted", RISE)
    _, there = move(s, "2025-09-30", "2025-10-01", 1100)
    assert energy_prices(there) == [("2025-10-01", "26.75")]
    assert len(s.published(LetterRequested, kind="price-change")) == 1


@pytest.mark.parametrize(
    ("last_day", "first_day", "credited"),
    [
        ("2025-09-30", "2025-10-01", ("V-2", "2025-12-31")),
        ("2025-12-20", "2026-01-05", ("V-2", "2026-01-05")),
        ("2026-01-05", "2025-12-29", ("V-1", "2025-12-31")),
    ],
)
def test_the_bonus_is_credited_once_and_on_time_across_a_move(stage, last_day, first_day, credited):
    s = stage(*SERVICES, market_partners)
    s.send("contract.imported", new_contract(tariff="egtf-fixed-example", annual_kwh=1500))
    invoices = move(s, last_day, first_day, 1400)
    lines = [(i.contract_id, str(x.first_day)) for i in invoices for x in i.lines if x.kind == "credit"]
    assert lines == [credited]


def test_a_move_does_not_prolong_a_guarantee(stage):
    s = stage(*SERVICES, market_partners)
    s.send("contract.imported", new_contract(tariff="egtf-fixed-example", annual_kwh=1500))
    s.begin_day(date(2025, 5, 2))
    s.send("price-change.submitted", RISE | {"tariff": "egtf-fixed-example"})
    *_, there = move(s, "2026-03-31", "2026-04-01", 1900)
    assert energy_prices(there) == [("2026-04-01", "27.47"), ("2027-01-01", "29.47")]


def test_the_confirmation_names_the_bonus_and_the_operators(stage):
    s = stage(*SERVICES, letters={"partner_names": {"9900000000011": "Testnetz GmbH"}})
    s.send("contract.signed", new_contract(tariff="egtf-fixed-example", first_day="2025-03-01"))
    s.finish_day()
    text = letter_text(s, "contract-confirmation")
    assert "Neukundenbonus: einmalig 59,50 € (50,00 € netto), sobald wir Sie 12 Monate beliefert" in text
    assert "Netzbetreiber Testnetz GmbH, Codenummer 9900000000011" in text
