"""Switching among all the services."""

import pytest

from lieferwerk.simulation import grid_operator, grid_readings
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.accounts import AccountChanged
from lieferwerk_shared.messages.grid_orders import DisconnectionCancelled, DisconnectionOrdered
from lieferwerk_shared.messages.invoices import InvoiceIssued
from lieferwerk_shared.messages.market_out import TerminationAnswerSent
from tests.harness import malo
from tests.switching.support import (
    RIVAL,
    contract,
    day,
    from_market,
    imported,
    letters,
    rival_terminates,
    signed,
    tell,
)

OTHERS = ("metering", "invoicing", "accounts", "dunning")


def read(s, on, total):
    s.send("reading.submitted", malo_id=malo(), read_at=on, values={"total": total}, origin="grid-operator")


def live_until_the_order(s):
    while not s.published(DisconnectionOrdered):
        assert s.today < day("2026-07-01")
        s.finish_day(s.today + ONE_DAY)
    return s.published(DisconnectionOrdered)[0]


def test_a_switch_out_passes_on_the_measured_year_and_brings_a_final_invoice_without_a_fee(office):
    s = office(*OTHERS, on=day("2025-01-01"))
    imported(s, first_day="2025-01-01", instalment=0)
    s.begin_day(day("2026-01-02"))
    read(s, "2025-12-31", 12_400)
    from_market(s, "termination", partner=RIVAL, last_day="2026-01-31", fixed=True)
    [reply] = s.published(TerminationAnswerSent)
    assert abs(reply.previous_year_kwh - 2400) <= 24
    s.begin_day(day("2026-02-02"))
    read(s, "2026-01-31", 12_600)
    s.finish_day()
    [final] = s.published(InvoiceIssued, kind="final")
    # 200 kWh x 24.75 ct = 49.50, and 99.58 EUR x 31 / 365 = 8.46.
    assert (final.last_day, str(final.net)) == (day("2026-01-31"), "57.96")


def test_a_switch_in_is_billed_from_the_grid_operators_readings(office):
    s = office(*OTHERS, grid_readings.service)
    signed(s, tariff="ewag-household", previous_supplier=RIVAL, instalment=0)
    tell(s, "termination.received", last_day="2026-06-30")
    s.finish_day(day("2026-07-02"))
    [final] = s.published(InvoiceIssued)
    assert (final.first_day, final.last_day, final.estimated) == (day("2026-04-01"), day("2026-06-30"), False)
    assert 600 < final.kwh < 750


def test_a_switch_during_dunning_goes_ahead_and_nobody_is_cut_off(office):
    s = office(*OTHERS, grid_operator.service, on=day("2026-01-01"))
    imported(s)
    while "disconnection-threat" not in letters(s):
        assert s.today < day("2026-07-01")
        s.finish_day(s.today + ONE_DAY)
    rival_terminates(s, s.today, fixed=False)
    s.finish_day(day("2026-09-30"))
    assert [reply.code for reply in s.published(TerminationAnswerSent)] == ["A09"]
    assert not s.published(DisconnectionOrdered)
    assert s.published(InvoiceIssued, kind="final")


def test_a_new_tenant_inherits_neither_the_debts_nor_the_order(office):
    s = office(*OTHERS, grid_operator.service, on=day("2026-01-01"))
    imported(s)
    order = live_until_the_order(s)
    tenant = {"name": "Testhaushalt Neun"}
    signed(s, contract_id="V-9", first_day=s.today, early_start=True, instalment=0, customer=tenant)
    s.finish_day(day("2026-08-31"))
    assert contract(s).last_day < contract(s, "V-9").first_day <= order.earliest_date
    assert [cancelled.order_id for cancelled in s.published(DisconnectionCancelled)] == [order.order_id]
    assert len(s.published(DisconnectionOrdered)) == 1
    assert all(change.balance == 0 for change in s.published(AccountChanged, contract_id="V-9"))
    assert "reminder" not in letters(s, "V-9")


@pytest.mark.parametrize("notice_first", [True, False])
def test_a_termination_that_crosses_a_price_change_never_pays_the_new_price(office, notice_first):
    s = office(*OTHERS)
    imported(s, "ehinger-example", instalment=0)
    steps = [
        lambda: tell(s, "termination.received", reason="price-change"),
        lambda: s.send(
            "price-change.submitted",
            tariff="ehinger-example",
            first_day="2026-05-01",
            energy_change_ct="5",
            reason="Beschaffung",
        ),
    ]
    for step in steps if notice_first else reversed(steps):
        step()
        s.finish_day()
    s.begin_day(day("2026-05-02"))
    read(s, "2026-04-30", 11_000)
    s.finish_day()
    [final] = s.published(InvoiceIssued)
    assert (final.kind, final.last_day) == ("final", day("2026-04-30"))
    assert len({line.unit_price for line in final.lines if line.kind == "energy"}) == 1


def test_a_new_supplier_can_use_the_customers_special_right(office):
    s = office()
    imported(s, "ehinger-example")
    s.send(
        "price-change.submitted",
        tariff="ehinger-example",
        first_day="2026-05-01",
        energy_change_ct="5",
        reason="X",
    )
    s.finish_day()
    rival_terminates(s, "2026-04-15")
    rival_terminates(s, "2026-04-30")
    replies = [(reply.code, reply.next_possible_last_day) for reply in s.published(TerminationAnswerSent)]
    assert replies == [("A06", day("2026-04-30")), ("A09", None)]
