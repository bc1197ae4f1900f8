from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import FeeCharged
from lieferwerk_shared.messages.billing_requests import SettlementRequested
from lieferwerk_shared.messages.charges import PricesRevised
from tests.invoicing.desk import charges, choices, day, days, settlement


def revise_prices(d, first_day):
    d.stage.publish(PricesRevised(contract_id="V-1", first_day=day(first_day)))


def test_a_true_reading_cancels_the_invoice_to_the_cent_and_replaces_it(desk):
    d = desk()
    original = d.bill("2026-01-21", 3001, paid=880)
    d.until("2026-02-10")
    d.revise("2025-12-31", "true-reading")
    assert d.asked.wait_until == day("2026-02-10")
    d.answer(3500, monthly=104)
    (cancellation,), new = d.cancellations, d.invoices[-1]
    assert [str(cancellation.net), str(cancellation.vat), str(cancellation.gross)] == [
        "-900.30",
        "-171.06",
        "-1071.36",
    ]
    assert [original.number, cancellation.number, new.number] == ["RE-00000001", "RE-00000002", "RE-00000003"]
    assert (new.replaces, new.gross, new.balance) == (original.number, Decimal("1249.50"), Decimal("369.50"))
    assert new.replaced_balance == Decimal("191.36")
    assert new.instalments_paid_shares == original.instalments_paid_shares
    assert len(d.stage.published(SettlementRequested)) == 1
    assert (new.next_instalment, d.plans[-1]) == (104, ("2026-04-01", 104))


@pytest.mark.parametrize(("kwh", "replaced"), [(3013, False), (3014, True), (2987, False), (2986, True)])
def test_five_euros_are_the_least_difference_that_replaces_an_invoice(desk, kwh, replaced):
    d = desk()  # 14 kWh are 4.20 net and 5.00 gross.
    d.bill("2026-01-01", 3000)
    d.revise("2025-12-31")
    d.answer(kwh)
    assert len(d.cancellations) == replaced
    d.until("2027-01-01")
    assert d.asked.billed_before == {"total": kwh if replaced else 3000}


def test_the_least_difference_is_a_setting(desk):
    d = desk(settings={"least_correction": 0})
    d.bill("2026-01-01", 3000)
    for kwh in (3000, 3001):
        d.revise("2025-12-31")
        d.answer(kwh)
    assert [invoice.kwh for invoice in d.invoices] == [3000, 3001]


def test_later_periods_follow_only_where_they_are_affected(desk):
    d = desk(billing="quarterly")
    first, second, _ = (d.bill(on, 750) for on in ("2025-04-01", "2025-07-01", "2025-10-01"))
    d.revise("2025-03-31")
    d.answer(800)
    assert d.asked.billed_before == {"total": 800}
    d.answer(745)
    d.answer(750)
    assert [c.cancels for c in d.cancellations] == [first.number, second.number]
    assert [invoice.next_instalment for invoice in d.invoices[3:]] == [None, None]
    assert len(d.requests) == 6


def test_a_correction_goes_before_the_period_that_waits_for_its_reading(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    d.until("2027-01-05")
    waiting = d.asked
    d.revise("2025-12-31")
    d.stage.publish(charges(waiting, 2000), settlement(waiting))
    d.answer(3500)
    assert (days(d.asked), d.asked.wait_until) == (days(waiting), waiting.wait_until)
    assert d.asked.billed_before == {"total": 3500}
    assert [invoice.kwh for invoice in d.invoices] == [3000, 3500]


def test_a_second_correction_during_the_first_makes_one_replacement(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    d.revise("2025-12-31")
    stale = d.asked
    d.revise("2025-12-31")
    d.stage.publish(charges(stale, 3300))
    d.answer(3400)
    assert [invoice.kwh for invoice in d.invoices] == [3000, 3400]


def test_a_small_price_difference_is_a_line_of_the_next_invoice_once(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    for _ in range(2):
        revise_prices(d, "2025-01-01")
        d.answer(3000, ct="29.9")
    second, third = d.bill("2027-01-01", 3000), d.bill("2028-01-01", 3000)
    assert [(line.kind, line.net) for line in second.lines] == [("energy", 900), ("credit", -3)]
    assert (second.net, second.vat, second.gross) == (897, Decimal("170.43"), Decimal("1067.43"))
    assert (third.net, d.cancellations) == (900, [])


def test_a_carried_difference_survives_the_replacement_of_its_carrier(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    revise_prices(d, "2025-01-01")
    d.answer(3000, ct="30.1")
    d.bill("2027-01-01", 3000)
    d.revise("2026-12-31")
    d.answer(3100)
    assert d.invoices[-1].net == 933


def test_a_carried_difference_is_given_back_when_its_own_invoice_is_replaced_after_all(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    revise_prices(d, "2025-01-01")
    d.answer(3000, ct="30.1")
    d.bill("2027-01-01", 3000)
    revise_prices(d, "2025-01-01")
    d.answer(3000, ct="31")
    d.answer(3000)
    d.bill("2028-01-01", 3000)
    assert [invoice.net for invoice in d.invoices] == [900, 903, 930, 897]


def test_kwh_that_flow_on_are_not_carried_as_money_too(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    revise_prices(d, "2025-01-01")
    d.answer(3005, ct="30.05")
    assert [str(line.net) for line in d.bill("2027-01-01", 3000).lines] == ["900.00", "1.50"]


@pytest.mark.parametrize(("kwh", "replaced"), [(995, True), (1005, False)])
def test_after_a_final_invoice_a_small_credit_is_paid_and_a_small_claim_is_dropped(desk, kwh, replaced):
    d = desk(last_day="2025-05-15")
    d.bill("2025-05-16", 1000)
    d.revise("2025-05-15")
    d.answer(kwh)
    assert [invoice.kind for invoice in d.invoices] == ["final"] * (1 + replaced)


def four_years(desk):
    d = desk(start="2021-01-01")
    for year in range(2022, 2026):
        d.bill(f"{year}-01-01", 3000)
    d.until("2025-03-01")
    return d


def test_a_period_that_ended_more_than_three_years_ago_is_not_corrected(desk):
    d = four_years(desk)
    d.revise("2021-01-01", "meter-test")
    for _ in range(3):
        d.answer(2700)
    assert [c.original.first_day.year for c in d.cancellations] == [2022, 2023, 2024]


def test_time_barred_kwh_do_not_come_back_in_a_later_period(desk):
    d = four_years(desk)
    d.revise("2021-01-01")
    d.answer(3500, carried=500)
    assert (days(d.asked), d.asked.billed_before) == (("2022-01-01", "2022-12-31"), {"total": 3500})
    for _ in range(3):
        d.answer(3000)
    d.until("2026-01-01")
    assert (d.cancellations, d.asked.billed_before) == ([], {"total": 12500})


def test_a_tariff_that_changes_for_billed_days_has_them_priced_again(desk):
    d = desk()
    d.bill("2026-01-01", 3000)
    d.change(choices=choices(("2025-01-01", "ewag-business", "yearly")))
    d.answer(3000, ct="31")
    assert (d.invoices[-1].net, "Tarif" in d.cancellations[0].reason) == (930, True)


def test_a_clerk_reissues_an_invoice_with_the_same_sums_and_may_charge_for_it(desk):
    d = desk()
    original = d.bill("2026-01-01", 3000)
    wish = {"number": original.number, "reason": "Die Anschrift war falsch.", "customer_at_fault": True}
    d.command("reissue.requested", **wish)
    d.answer(3000)
    assert (d.cancellations[0].reason, d.invoices[-1].gross) == (wish["reason"], original.gross)
    assert [fee.kind for fee in d.stage.published(FeeCharged)] == ["correction"]
    d.command("reissue.requested", **wish)
    assert "no such invoice in force" in d.stage.dead_letters()[0]


@pytest.mark.parametrize(("kwh", "held"), [(6000, False), (6001, True)])
def test_more_than_double_last_years_consumption_is_held(desk, kwh, held):
    d = desk()
    d.bill("2026-01-01", 3000)
    d.bill("2027-01-01", kwh)
    assert (len(d.invoices), len(d.stage.open_tasks("invoice-held"))) == (2 - held, held)


def held_invoice(desk):
    d = desk(previous_year_kwh=3000)
    d.until("2026-01-01")
    d.answer(9000)
    return d, d.stage.open_tasks("invoice-held")[0].actions[0]


def test_a_held_invoice_gets_its_number_date_and_instalments_on_release(desk):
    d, release = held_invoice(desk)
    d.until("2026-01-12")
    assert d.stage.published(SettlementRequested) == []
    d.stage.send(release.type, release.data)
    d.stage.send(release.type, release.data)
    (question,) = d.stage.published(SettlementRequested)
    d.stage.publish(settlement(question, 880))
    (invoice,) = d.invoices
    assert (invoice.number, invoice.issued_on, invoice.year_before.kwh) == (
        "RE-00000001",
        day("2026-01-12"),
        3000,
    )
    assert d.stage.open_tasks() == []


def test_a_corrected_reading_ends_a_hold_by_itself(desk):
    d, _ = held_invoice(desk)
    d.revise("2025-12-31")
    d.answer(2900)
    assert ([invoice.kwh for invoice in d.invoices], d.stage.open_tasks()) == ([2900], [])


def test_a_release_holds_only_for_the_figures_that_the_clerk_saw(desk):
    d, release = held_invoice(desk)
    d.revise("2025-12-31")
    d.answer(90_000)
    d.stage.send(release.type, release.data)
    assert d.stage.published(SettlementRequested) == []


def test_a_replacement_that_doubles_the_consumption_is_held_before_anything_is_cancelled(desk):
    d = desk(previous_year_kwh=3000)
    d.bill("2026-01-21", 3000)
    d.revise("2025-12-31", "true-reading")
    d.answer(7000)
    assert d.cancellations == []
    d.command("invoice.released")
    assert d.invoices[-1].kwh == 7000


def test_a_few_kwh_in_an_empty_flat_are_not_held(desk):
    assert desk(previous_year_kwh=5).bill("2026-01-01", 60).kwh == 60


def test_part_of_a_year_is_compared_with_the_same_days_by_load_profile(desk):
    d = desk(last_day="2026-03-31")
    assert d.bill("2026-01-01", 3000).year_before is None
    earlier = d.bill("2026-04-01", 800).year_before
    assert days(earlier) == ("2025-01-01", "2025-03-31")
    assert 3000 * 90 / 365 < earlier.kwh < 3000 * 0.3  # Winter weighs more than its days.
