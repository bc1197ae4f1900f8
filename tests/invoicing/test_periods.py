from datetime import timedelta
from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.billing_requests import PeriodScheduled, SettlementRequested
from tests.invoicing.desk import charges, choices, day, days, settlement


def test_a_year_is_billed_the_day_after_it_ends_less_the_instalments_paid(desk):
    d = desk()
    d.until("2025-12-31")
    assert d.requests == []
    invoice = d.bill("2026-01-01", 3000, paid=880)
    assert (invoice.kind, *days(invoice)) == ("periodic", "2025-01-01", "2025-12-31")
    assert (invoice.net, invoice.vat, invoice.gross, invoice.balance) == (900, 171, 1071, 191)
    assert [(s.net, s.vat) for s in invoice.instalments_paid_shares] == [
        (Decimal("739.50"), Decimal("140.50"))
    ]
    assert invoice.due == day("2026-01-21")  # It arrives on the 7th.
    assert [str(p.last_day) for p in d.stage.published(PeriodScheduled)] == ["2025-12-31", "2026-12-31"]


@pytest.mark.parametrize(
    ("start", "rhythm", "ends"),
    [
        ("2024-02-29", "yearly", ["2025-02-28", "2026-02-28", "2027-02-28", "2028-02-28", "2029-02-28"]),
        ("2023-03-01", "yearly", ["2024-02-29", "2025-02-28"]),
        ("2025-01-31", "yearly", ["2026-01-30", "2027-01-30"]),
        ("2025-01-31", "monthly", ["2025-01-31", "2025-02-28", "2025-03-31"]),
        ("2025-02-15", "quarterly", ["2025-03-31", "2025-06-30", "2025-09-30"]),
        ("2025-08-31", "half-yearly", ["2025-12-31", "2026-06-30"]),
    ],
)
def test_periods_follow_each_other_without_a_gap(desk, start, rhythm, ends):
    d = desk(start=start, billing=rhythm)
    d.stage.finish_day(day(ends[-1]) + timedelta(days=1))
    for _ in ends:
        d.answer(90)
    assert [str(invoice.last_day) for invoice in d.invoices] == ends
    assert d.invoices[0].first_day == day(start)


@pytest.mark.parametrize(
    ("rhythm", "over", "estimate"),
    [("yearly", "2026-01-01", "2026-01-21"), ("monthly", "2025-02-01", "2025-02-10")],
)
def test_a_period_waits_21_days_for_its_reading_and_a_month_ten(desk, rhythm, over, estimate):
    d = desk(billing=rhythm)
    d.until(over)
    assert d.asked.wait_until == day(estimate)


def test_a_contract_imported_years_late_is_billed_year_by_year_after_a_week_for_its_readings(desk):
    d = desk(start="2025-06-02", first_day="2023-01-01")
    assert (days(d.asked), d.asked.wait_until) == (("2023-01-01", "2023-12-31"), day("2025-06-09"))
    d.answer(2000, monthly=60)
    assert (days(d.asked), d.asked.billed_before) == (("2024-01-01", "2024-12-31"), {"total": 2000})
    d.answer(2100, monthly=63)
    assert [invoice.next_instalment for invoice in d.invoices] == [80, 63]
    d.until("2025-12-31")
    assert len(d.requests) == 2
    assert d.stage.open_tasks() == []


def test_answers_that_come_twice_or_for_an_old_request_issue_nothing(desk):
    d = desk()
    d.until("2026-01-01")
    superseded = d.asked
    d.revise("2025-12-31")
    d.stage.publish(charges(superseded, 1111), settlement(superseded))
    assert d.invoices == []
    current = d.asked
    d.stage.publish(*[charges(current, 3000)] * 2, *[settlement(current)] * 2, charges(current, 3000))
    assert [invoice.kwh for invoice in d.invoices] == [3000]
    assert len(d.stage.published(SettlementRequested)) == 1


def test_a_new_address_does_not_restart_a_waiting_period(desk):
    d = desk()
    d.until("2026-01-05")
    d.change(customer={"street": "Neuer Weg 2"})
    assert len(d.requests) == 1


def test_the_end_of_supply_brings_a_final_invoice_and_nothing_after_it(desk):
    d = desk()
    d.change(last_day="2025-05-15")
    invoice = d.bill("2025-05-16", 1000, paid=320)
    assert (invoice.kind, *days(invoice), invoice.next_instalment) == (
        "final",
        "2025-01-01",
        "2025-05-15",
        None,
    )
    assert d.stage.published(SettlementRequested)[-1].final
    d.until("2027-06-01")
    assert (len(d.requests), d.stage.open_tasks()) == (1, [])


def test_an_end_on_the_last_day_of_the_year_makes_one_invoice(desk):
    d = desk(last_day="2025-12-31")
    assert d.bill("2026-01-01", 3000).kind == "final"
    assert len(d.requests) == 1


def test_an_end_that_is_withdrawn_while_its_reading_is_awaited_is_not_billed(desk):
    d = desk(last_day="2025-05-15")
    d.until("2025-05-20")
    d.change(last_day=None)
    d.answer(1000)
    assert d.invoices == []
    assert days(d.bill("2026-01-01", 3000)) == ("2025-01-01", "2025-12-31")
    assert d.stage.open_tasks() == []


def test_billing_and_instalments_go_on_when_an_end_is_withdrawn_after_the_final_invoice(desk):
    d = desk(last_day="2025-05-15")
    d.bill("2025-05-16", 1000)
    d.change(last_day=None)
    assert d.plans[-1] == ("2025-07-01", 80)
    assert days(d.bill("2026-01-01", 2000)) == ("2025-05-16", "2025-12-31")


def test_an_end_that_is_told_late_replaces_every_invoice_after_it_by_one_final_invoice(desk):
    d = desk(billing="quarterly")
    d.bill("2025-04-01", 800, paid=160)
    second, third = d.bill("2025-07-01", 700, paid=240), d.bill("2025-10-01", 600, paid=240)
    d.change(last_day="2025-05-31")
    assert d.cancellations == []
    d.answer(450, paid=80)
    final = d.invoices[-1]
    assert (final.kind, *days(final), final.replaces) == ("final", "2025-04-01", "2025-05-31", second.number)
    assert [(c.cancels, c.replaced_by) for c in d.cancellations] == [
        (second.number, final.number),
        (third.number, final.number),
    ]
    assert final.instalments_paid == sum(s.net + s.vat for s in final.instalments_paid_shares) == 560
    assert days(d.asked) == days(final)


def test_a_periodic_invoice_becomes_the_final_one_when_the_supply_ended_with_it(desk):
    d = desk()
    d.bill("2026-01-03", 3000, paid=880)
    d.change(last_day="2025-12-31")
    d.answer(3000, paid=80)
    assert [(i.kind, i.instalments_paid) for i in d.invoices] == [("periodic", 880), ("final", 960)]


@pytest.mark.parametrize(
    ("first_day", "cancelled"), [("2025-01-20", 1), ("2025-01-03", 1), ("2025-02-05", 2)]
)
def test_a_start_that_moves_after_billing_replaces_the_first_invoice(desk, first_day, cancelled):
    d = desk(start="2025-01-10", billing="monthly")
    d.bill("2025-02-01", 200)
    d.bill("2025-03-01", 250)
    d.change(first_day=first_day)
    d.answer(150)
    assert (d.invoices[-1].first_day, len(d.cancellations)) == (day(first_day), cancelled)


def test_a_pending_contract_is_not_billed(desk):
    d = desk(status="pending")
    d.until("2026-03-01")
    assert (d.requests, d.plans) == ([], [])


def test_a_void_contract_loses_its_invoices_and_its_instalments(desk):
    d = desk(billing="quarterly")
    invoice = d.bill("2025-04-01", 800)
    d.change(status="void")
    assert [(c.cancels, c.gross, c.replaced_by) for c in d.cancellations] == [
        (invoice.number, -invoice.gross, None)
    ]
    assert d.plans[-1][1] == 0
    d.until("2026-03-01")
    assert len(d.requests) == 1


def test_a_new_tariff_or_rhythm_ends_the_period(desk):
    d = desk()
    d.change(
        choices=choices(
            ("2025-01-01", "ewag-household", "yearly"),
            ("2025-03-15", "ewag-business", "yearly"),
            ("2025-08-01", "ewag-business", "quarterly"),
        )
    )
    ends = [str(d.bill(on, 500).last_day) for on in ("2025-03-15", "2025-08-01", "2025-10-01")]
    assert ends == ["2025-03-14", "2025-07-31", "2025-09-30"]


def test_an_interim_invoice_costs_its_fee_once_and_the_year_keeps_its_end(desk):
    d = desk()
    d.until("2025-06-10")
    d.command("invoice.requested", last_day="2025-06-30")
    d.command("invoice.requested", last_day="2025-06-30")
    interim = d.bill("2025-07-01", 1500)
    d.command("invoice.requested", last_day="2025-06-30")
    rest = d.bill("2026-01-01", 1500)
    assert [(i.kind, *days(i)) for i in (interim, rest)] == [
        ("interim", "2025-01-01", "2025-06-30"),
        ("periodic", "2025-07-01", "2025-12-31"),
    ]
    assert [fee.kind for fee in d.stage.published(FeeCharged)] == ["interim-invoice"]
    assert d.stage.dead_letters() == []


def test_an_interim_invoice_for_the_regular_end_is_the_free_regular_one(desk):
    d = desk()
    d.command("invoice.requested", last_day="2025-12-31")
    assert d.bill("2026-01-01", 3000).kind == "periodic"
    assert d.stage.published(FeeCharged) == []


def test_an_interim_invoice_for_days_that_are_billed_or_not_supplied_is_refused(desk):
    d = desk(last_day="2026-06-30")
    d.bill("2026-01-01", 3000)
    for last_day in ("2025-06-30", "2024-12-31", "2026-07-01"):
        d.command("invoice.requested", last_day=last_day)
    assert d.stage.dead_letters() == [
        "last_day: 2025-06-30 is billed already",
        "last_day: contract V-1 does not supply on 2024-12-31",
        "last_day: contract V-1 does not supply on 2026-07-01",
    ]


@pytest.mark.parametrize(
    ("charge", "contract", "fees"),
    [
        (False, {}, 0),
        (True, {}, 3),
        (True, {"tariff": "ehinger-example", "meter": {"number": "1", "kind": "smart"}}, 0),
    ],
)
def test_shorter_periods_cost_a_fee_only_if_chosen_and_one_invoice_a_year_is_free(
    desk, charge, contract, fees
):
    d = desk(billing="quarterly", settings={"charge_shorter_periods": charge}, **contract)
    for on in ("2025-04-01", "2025-07-01", "2025-10-01", "2026-01-01"):
        d.bill(on, 750, meter="smart" if contract else "modern")
    assert [fee.kind for fee in d.stage.published(FeeCharged)] == ["extra-invoice"] * fees


@pytest.mark.parametrize(
    ("rhythm", "quiet", "warned", "send_by"),
    [
        ("yearly", "2026-02-01", "2026-02-02", "2026-02-05"),
        ("monthly", "2025-02-13", "2025-02-14", "2025-02-17"),
    ],
)
def test_an_invoice_that_is_about_to_be_late_raises_a_task_until_it_is_issued(
    desk, rhythm, quiet, warned, send_by
):
    d = desk(billing=rhythm)
    d.until(quiet)
    assert d.stage.open_tasks() == []
    d.until(warned)
    assert [task.due for task in d.stage.open_tasks("invoice-late")] == [day(send_by)]
    d.answer(300)
    assert d.stage.open_tasks() == []


def test_after_downtime_an_invoice_bears_the_day_on_which_it_is_issued(desk):
    d = desk()
    d.stage.be_down_until(day("2026-03-02"))
    invoice = d.bill("2026-03-02", 3000)
    assert (invoice.issued_on, invoice.due) == (day("2026-03-02"), day("2026-03-20"))
