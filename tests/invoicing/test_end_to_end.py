"""From a reading to a booked and posted invoice, through every service on the way."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest

from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.accounts import AccountChanged
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued, InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.messages.letters import LetterSent
from tests.harness import malo, new_contract, recorded_contract
from tests.invoicing import by_hand
from tests.invoicing.by_hand import DAY, each_day, egtf, ewag, ewag_small, nearest, weight
from tests.invoicing.desk import day, days
from tests.invoicing.supplier import SERVICES, Supplier
from tests.letters.reading import letter_text


def sums(invoice):
    return invoice.net, invoice.vat, invoice.gross


def expected(prices, invoice, kwh):
    return by_hand.sums(prices, invoice.first_day, invoice.last_day, kwh)


def test_the_price_sheets_own_example_is_billed_settled_and_paid(supplier):
    s = supplier()
    s.supply(annual_kwh=1500)
    reading_id = s.read("2025-12-31", 1500, on="2026-01-03")
    (invoice,) = s.invoices("2026-01-31")
    assert [str(amount) for amount in sums(invoice)] == ["470.83", "89.46", "560.29"]
    # February to December. The instalment of 1 January belongs to the new year.
    assert (invoice.instalments_paid, invoice.balance) == (11 * 47, Decimal("43.29"))
    assert (invoice.next_instalment, invoice.estimated, s.account().balance) == (47, False, 0)
    assert s.stage.messages(InvoiceIssued)[0].correlationid == reading_id
    s.read("2026-12-31", 3000)
    assert s.invoices()[-1].instalments_paid == 12 * 47


def test_one_setting_gives_both_the_wait_for_a_reading_and_how_far_one_is_projected(stage):
    s = Supplier(stage(*SERVICES, config=load_config().with_settings(reading_wait_days=5)))
    for number in (1, 2):
        s.supply(number, annual_kwh=1500)
    s.read("2025-12-20", 1450)
    s.read("2025-12-28", 1450, number=2)
    invoices = [*s.invoices("2026-01-10"), *s.invoices(number=2)]
    assert [(str(i.issued_on), i.estimated) for i in invoices] == [
        ("2026-01-05", True),
        ("2026-01-05", False),
    ]


def test_every_start_day_and_rhythm_is_billed_to_the_cent(supplier):
    starts = ["2024-02-29", "2024-12-31", "2025-01-01", "2025-01-31", "2025-03-30", "2025-07-15"]
    cases = list(product(map(day, starts), ["yearly", "half-yearly", "quarterly", "monthly"]))
    s, steps, wanted = supplier(starts[0], pays=False), [], {}
    for number, (first_day, rhythm) in enumerate(cases, 1):
        tariff, prices = ("egtf-n2025", egtf) if first_day.year == 2025 else ("ewag-household", ewag)
        contract = new_contract(number, first_day=first_day, billing=rhythm, tariff=tariff, instalment=0)
        steps.append((first_day, "contract.imported", contract))
        stand, wanted[number] = Decimal(10_000), []
        for start, end in by_hand.periods(first_day, rhythm, first_day + timedelta(days=400)):
            kwh = Decimal("8.3") * ((end - start).days + 1) + Decimal(number) / 10
            stand += kwh
            # A plain date on the first day of supply would mean its start, so this names midnight.
            reading = {"malo_id": malo(number), "read_at": at(end + DAY), "values": {"total": stand}}
            steps.append((end + DAY, "reading.submitted", reading | {"origin": "meter-operator"}))
            wanted[number].append((start, end, kwh, *by_hand.sums(prices, start, end, kwh)))
    for when, type, data in sorted(steps, key=lambda step: step[0]):
        s.on(str(when), type, **data)
    for number, invoices in wanted.items():
        issued = s.invoices(number=number)[: len(invoices)]
        assert [(i.first_day, i.last_day, i.kwh, *sums(i)) for i in issued] == invoices, cases[number - 1]


def test_two_registers_are_billed_at_their_own_prices(supplier):
    s = supplier()
    s.supply(tariff="egtf-n2025", meter={"number": "1", "values": {"ht": 500, "nt": 200}})
    s.read("2025-12-31", {"ht": 2500, "nt": 1201})
    # 2,000 x 27.07 ct + 1,001 x 24.56 ct + 186.32
    assert [str(amount) for amount in sums(s.invoices()[0])] == ["973.57", "184.98", "1158.55"]


@pytest.mark.parametrize(("kwh", "prices"), [(200, ewag_small), (201, ewag)])
def test_the_band_applies_to_the_whole_quantity(supplier, kwh, prices):
    s = supplier()
    s.supply(annual_kwh=200)
    s.read("2025-12-31", kwh)
    (invoice,) = s.invoices()
    assert sums(invoice) == expected(prices, invoice, kwh)


def test_a_reading_on_the_day_of_a_levy_change_decides_the_split(supplier):
    s = supplier("2025-07-01")
    s.supply(tariff="egtf-n2025")
    s.read("2025-12-31", 1700)
    s.read("2026-06-30", 3000)
    (invoice,) = s.invoices()
    assert sums(invoice) == expected(egtf, invoice, [1700, 1300])


def test_the_vat_cut_of_2020_slices_the_invoice_and_its_instalments(supplier):
    s = supplier("2020-03-01")
    s.supply(instalment=70)
    s.read("2021-02-28", 3000)
    (invoice,) = s.invoices()
    assert sums(invoice) == expected(ewag, invoice, 3000)
    paid = {share.vat_rate: share.net + share.vat for share in invoice.instalments_paid_shares}
    assert paid == {19: 5 * 70, 16: 6 * 70}


def test_a_price_change_slices_the_invoice_and_moves_the_instalment(supplier):
    s = supplier()
    s.supply()
    change = {"energy_change_ct": "3.00", "base_change_eur": "12.00", "reason": "Höhere Beschaffungskosten"}
    s.on("2025-05-05", "price-change.submitted", tariff="ewag-household", first_day="2025-07-01", **change)
    s.read("2025-12-31", 3000)
    (invoice,) = s.invoices()
    prices = lambda day: ("27.75", "111.58") if day >= date(2025, 7, 1) else ewag(day)  # noqa: E731
    assert sums(invoice) == expected(prices, invoice, 3000)
    # 1,002.00 a year are 84 a month; 1,123.38 are 12.1 % more.
    plans = [(str(plan.first_due), plan.amount) for plan in s.stage.published(InstalmentPlanIssued)]
    assert plans == [("2025-02-01", 84), ("2025-07-01", 94), ("2026-02-01", 94)]
    assert invoice.instalments_paid == 5 * 84 + 6 * 94


def test_a_missing_reading_is_estimated_in_time_and_the_true_one_corrects_it(supplier):
    s = supplier()
    s.supply()
    assert s.invoices("2026-01-20") == []
    (estimate,) = s.invoices("2026-01-21")
    assert (estimate.estimated, estimate.kwh, sums(estimate)) == (True, 3000, expected(ewag, estimate, 3000))
    assert s.stage.published(LetterSent, kind="invoice")[0].arrives_on <= date(2026, 2, 11)
    s.read("2025-12-31", 3400, on="2026-03-10")
    (true,) = s.in_force("2026-04-30")
    assert (true.replaces, true.estimated, sums(true)) == (estimate.number, False, expected(ewag, true, 3400))
    assert (true.instalments_paid, s.account().balance) == (11 * 84, 0)
    assert s.stage.published(InvoiceCancelled)[0].gross == -estimate.gross


def test_a_reading_near_the_end_is_projected_by_load_profile(supplier):
    s = supplier()
    s.supply()
    s.read("2026-01-10", 3100)
    (invoice,) = s.invoices("2026-01-31")
    share = weight(each_day(date(2025, 1, 1), date(2025, 12, 31))) / weight(
        each_day(date(2025, 1, 1), date(2026, 1, 10))
    )
    assert invoice.kwh == nearest(3100 * share, 0)


def test_a_small_difference_flows_into_the_next_year(supplier):
    s = supplier()
    s.supply()
    s.read("2025-12-31", 3010, on="2026-02-15")
    s.read("2026-12-31", 6000)
    first, second = s.invoices()
    assert (first.kwh, second.kwh, sums(second)) == (3000, 3000, expected(ewag, second, 3000))


def test_a_corrected_reading_moves_kwh_between_two_billed_years(supplier):
    s = supplier()
    s.supply(tariff="egtf-n2025")
    s.read("2025-12-31", 3000)
    s.read("2026-12-31", 6000)
    s.read("2025-12-31", 2600, on="2027-02-10")
    first, second = s.in_force("2027-03-31")
    assert (sums(first), sums(second)) == (expected(egtf, first, 2600), expected(egtf, second, 3400))
    assert (len(s.invoices()), s.account().balance) == (4, 0)


def test_an_estimate_that_was_far_too_high_is_put_right_by_the_next_reading(supplier):
    s = supplier()
    s.supply()
    s.read("2026-12-31", 2400)
    invoices = s.in_force("2027-02-28")
    assert sum(invoice.kwh for invoice in invoices) == 2400
    assert [sums(i) for i in invoices] == [expected(ewag, i, i.kwh) for i in invoices]


def test_a_correction_does_not_reset_what_is_overdue(supplier):
    s = supplier(pays=False)
    s.supply()
    s.read("2025-12-31", 3400, on="2026-03-10")
    (true,) = s.in_force()
    overdue = [item for item in s.account().items if item.due and item.due < date(2026, 1, 1)]
    assert (true.instalments_paid, true.balance) == (0, true.gross)
    assert [item.open for item in overdue if item.kind == "invoice"] == [84] * 11


def test_an_interim_invoice_splits_the_year_and_costs_its_fee(supplier):
    s = supplier()
    s.supply()
    s.read("2025-06-30", 1600)
    s.on("2025-07-03", "invoice.requested", contract_id="V-1", last_day="2025-06-30")
    s.read("2025-12-31", 3000)
    interim, rest = s.invoices("2026-01-31")
    assert (sums(interim), sums(rest)) == (expected(ewag, interim, 1600), expected(ewag, rest, 1400))
    assert (interim.kind, interim.instalments_paid) == ("interim", 5 * 84)
    movements = [movement for change in s.stage.published(AccountChanged) for movement in change.movements]
    assert [m.amount for m in movements if m.kind == "fee"] == [Decimal("5.85")]


def test_a_move_ends_with_a_final_invoice_and_an_empty_account(supplier):
    s = supplier()
    s.supply()
    s.on("2025-08-20", "termination.received", contract_id="V-1", reason="move", last_day="2025-09-15")
    s.read("2025-09-15", 1500)
    (final,) = s.invoices("2025-09-30")
    assert (final.kind, *days(final), sums(final)) == (
        "final",
        "2025-01-01",
        "2025-09-15",
        expected(ewag, final, 1500),
    )
    assert (final.instalments_paid, final.balance < 0, s.account().balance) == (8 * 84, True, 0)
    assert (len(s.invoices("2026-12-31")), s.account().balance) == (1, 0)


def test_the_next_tenant_is_billed_from_the_handover_reading(supplier):
    s = supplier()
    s.supply()
    s.on("2025-06-02", "termination.received", contract_id="V-1", reason="move", last_day="2025-06-30")
    s.read("2025-06-30", 1400)
    s.supply(2, malo_id=malo(1), meter=new_contract(1)["meter"] | {"values": {"total": 11_400}})
    s.read("2026-06-30", 4000)
    (old,), (new,) = s.invoices(), s.invoices(number=2)
    assert (sums(old), sums(new)) == (expected(ewag, old, 1400), expected(ewag, new, 2600))


def test_an_end_that_is_told_after_billing_deducts_every_instalment_once(supplier):
    s = supplier(services=SERVICES[1:])
    s.stage.publish(recorded_contract(instalment=84))
    s.read("2025-11-30", 2700)
    s.read("2025-12-31", 3000)
    s.stage.finish_day(day("2026-02-10"))
    s.stage.publish(recorded_contract(instalment=84, version=2, last_day="2025-11-30"))
    (final,) = s.in_force("2026-03-31")
    assert (final.kind, sums(final)) == ("final", expected(ewag, final, 2700))
    assert (final.instalments_paid, s.account().balance) == (13 * 84, 0)


def test_a_contract_imported_years_late_is_billed_from_the_readings_that_follow_it(supplier):
    s = supplier("2025-06-02")
    s.supply(first_day="2023-01-01")
    s.read("2023-12-31", 2900, on="2025-06-04")
    s.read("2024-12-31", 6000, on="2025-06-04")
    first, second = s.invoices("2025-07-31")
    assert (sums(first), sums(second)) == (expected(ewag, first, 2900), expected(ewag, second, 3100))
    assert (first.instalments_paid, second.year_before.kwh) == (0, 2900)


def test_a_dynamic_tariff_bills_each_quarter_hour_at_its_hours_price(supplier):
    s = supplier("2025-03-01")
    s.supply(
        tariff="dynamic-example",
        billing="monthly",
        meter={"number": "1", "kind": "smart", "values": {"total": 0}},
    )
    start, hours = at(date(2025, 3, 1)), 31 * 24 - 1  # The clocks go forward.
    prices = [Decimal(n * 37 % 211 - 30) + Decimal("0.13") for n in range(hours)]
    curve = [Decimal(40 + n * 13 % 97) / 1000 for n in range(4 * hours)]
    s.on("2025-04-01", "spot-prices.submitted", start=start, minutes=60, eur_per_mwh=prices)
    s.on("2025-04-01", "curve.submitted", malo_id=malo(1), start=start, minutes=15, kwh=curve)
    (invoice,) = s.invoices()
    lines = [sum(kwh * prices[n // 4] for n, kwh in enumerate(curve)) / 1000, Fraction(174 * 31, 365)]
    lines += [
        sum(curve) * Decimal(ct) / 100 for ct in ("2", "7.35", "1.32", "2.05", "0.277", "1.558", "0.816")
    ]
    net = sum(map(nearest, lines))
    assert (invoice.kwh, invoice.net, invoice.vat) == (sum(curve), net, nearest(net * 19 / 100))


def test_an_invoice_that_needs_an_unpublished_levy_waits_and_becomes_a_task(supplier):
    s = supplier("2026-02-01")
    s.supply(tariff="egtf-n2025")
    s.read("2027-01-31", 3000)
    assert s.invoices("2027-03-14") == []
    assert len(s.stage.open_tasks("invoice-late")) == 1


def test_a_smart_meter_brings_monthly_information_and_a_history_that_adds_up(supplier):
    s = supplier()
    s.supply(meter={"number": "1", "kind": "smart", "values": {"total": 10_000}})
    for read_at, used in (("2025-01-31", 310), ("2025-02-28", 580), ("2025-03-31", 850)):
        s.read(read_at, used)
    s.on("2025-04-01", "consumption-history.requested", contract_id="V-1")
    s.stage.finish_day()
    assert "Ihr Verbrauch: 270 kWh" in letter_text(s.stage, "billing-information")
    assert "gemessen 270 kWh Summe 850 kWh" in letter_text(s.stage, "consumption-history")
    s.read("2025-04-20", 1020)
    s.on("2025-05-01", "consumption-history.requested", contract_id="V-1")
    assert "01.04.2025 30.04.2025 hochgerechnet" in letter_text(s.stage, "consumption-history")


@pytest.mark.parametrize(("since", "years"), [(None, [2024]), ("2020-01-01", [2022, 2023, 2024])])
def test_a_failed_meter_test_corrects_one_period_or_at_most_three_years(supplier, since, years):
    s = supplier("2020-01-01")
    s.supply()
    for n in range(1, 6):
        s.read(f"{2019 + n}-12-31", 3300 * n)
    finding = {"passed": False, "error_percent": 10, "faulty_since": since}
    s.on("2025-03-01", "meter-test.completed", contract_id="V-1", **finding)
    corrected = [invoice for invoice in s.in_force("2025-04-30") if invoice.replaces]
    assert [invoice.first_day.year for invoice in corrected] == years
    assert sums(corrected[-1]) == expected(ewag, corrected[-1], 3000)
    if since:
        # January and February 2022 lie more than three years back.
        barred = weight(each_day(date(2022, 1, 1), date(2022, 2, 28)))
        share = barred / weight(each_day(date(2022, 1, 1), date(2022, 12, 31)))
        assert abs(Fraction(corrected[0].kwh) - (3000 + 300 * share)) < 2
    assert s.account().balance == 0


def test_a_corrected_spot_price_replaces_the_invoice(supplier):
    s = supplier("2025-02-01")
    meter = {"number": "1", "kind": "smart", "values": {"total": 0}}
    s.supply(tariff="dynamic-example", billing="monthly", meter=meter)
    start, hours = at(date(2025, 2, 1)), 28 * 24
    s.on("2025-03-01", "curve.submitted", malo_id=malo(1), start=start, minutes=15, kwh=["0.1"] * 4 * hours)
    for on, price in (("2025-03-02", 100), ("2025-03-20", 50)):
        s.on(on, "spot-prices.submitted", start=start, minutes=60, eur_per_mwh=[price] * hours)
    first, second = s.invoices("2025-04-05")[:2]
    assert (second.replaces, first.net - second.net) == (first.number, Decimal("13.44"))


def test_a_meter_exchange_within_the_year_changes_no_sum(supplier):
    s = supplier()
    s.supply()
    meter = {"number": "2", "values": {"total": 5}}
    s.on(
        "2025-05-21",
        "meter.exchanged",
        malo_id=malo(1),
        read_at="2025-05-20",
        old_values={"total": 11_200},
        meter=meter,
    )
    s.read("2025-12-31", {"total": 1805})
    (invoice,) = s.invoices()
    assert (len(invoice.consumption.registers), sums(invoice)) == (2, expected(ewag, invoice, 3000))


def test_doubled_consumption_goes_out_only_after_a_clerk_has_seen_it(supplier):
    s = supplier()
    s.supply()
    s.read("2025-12-31", 3000)
    s.read("2026-12-31", 9200)
    assert len(s.invoices("2027-01-05")) == 1
    for task in s.stage.open_tasks("invoice-held"):
        s.stage.send(task.actions[0].type, task.actions[0].data)
    assert [invoice.kwh for invoice in s.invoices()] == [3000, 6200]
