"""Prices on their way through switching, metering, invoicing, accounts and letters."""

from datetime import date

from lieferwerk.cli.commands.import_spot import read
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued, InvoiceIssued
from tests.harness import malo, new_contract, public_data
from tests.pricing.making import D, energy_prices

SERVICES = "switching", "metering", "pricing", "invoicing", "accounts", "letters"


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
    s.send(
        "price-change.submitted",
        tariff="ewag-household",
        first_day="2025-07-01",
        energy_change_ct=2,
        reason="x",
    )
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
