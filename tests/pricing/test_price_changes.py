"""Price changes through the running service. The test plays `letters` unless it names it."""

from datetime import date

import pytest

from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.service import service
from lieferwerk.pricing.store import TariffLocation
from lieferwerk_shared.messages.billing_requests import QuoteRequested
from lieferwerk_shared.messages.charges import (
    ChargesCalculated,
    PriceChangeAccepted,
    PriceChangeAnnounced,
    PriceChangeRejected,
    PriceChangeResult,
    PricesRevised,
    QuoteGiven,
)
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterLapsed, LetterSent
from tests.harness import malo, recorded_contract
from tests.pricing.making import D, bill, day, energy_prices, own_config, rows, used

YEAR = "2025-01-01", "2025-12-31", 3000
OLD, NEW = ("2025-01-01", "24.75"), ("2025-07-01", "26.75")


def submit(s, first_day="2025-07-01", tariff="ewag-household", **more):
    data = {
        "tariff": tariff,
        "first_day": first_day,
        "energy_change_ct": 2,
        "reason": "Der Einkauf ist teurer.",
    }
    s.send("price-change.submitted", data | more)
    s.finish_day()
    return s.published(PriceChangeResult)[-1]


def letters(s, kind="price-change"):
    return s.published(LetterRequested, kind=kind)


def post(s, letter):
    names = {"letter_id": letter.letter_id, "contract_id": letter.contract_id, "kind": letter.kind}
    s.publish(
        LetterSent(**names, channel="post", sent_on=s.today, arrives_on=s.config.post(None).arrival(s.today))
    )


def prices_of_the_year(s, **more):
    return energy_prices(bill(s, used(*YEAR, **more)))


@pytest.fixture
def supplier(stage):
    s = stage("pricing", start=date(2025, 5, 2))
    s.publish(recorded_contract(annual_kwh=1500))
    return s


@pytest.mark.parametrize(
    ("tariff", "last_chance"),
    [
        ("ewag-household", "2025-05-13"),  # arrives on 19 May; six weeks end with 30 June
        ("geldern-example", "2025-05-13"),
        ("ehinger-example", "2025-05-13"),
        ("traunstein-example", "2025-05-13"),
        (
            "dynamic-example",
            "2025-05-25",
        ),  # arrives on 30 May, after Ascension Day; a month ends with 30 June
    ],
)
def test_a_change_is_accepted_up_to_the_last_day_on_which_its_notice_can_be_kept(stage, tariff, last_chance):
    s = stage("pricing", start=day(last_chance))
    assert isinstance(submit(s, tariff=tariff), PriceChangeAccepted)
    s.begin_day(s.today.replace(day=s.today.day + 1))
    late = submit(s, tariff=tariff, energy_change_ct=3)
    assert late.earliest_first_day == date(2025, 8, 1)
    assert "too late for a notice of" in late.reason and "2025-08-01" in late.reason


def test_the_law_outranks_shorter_terms_and_business_tariffs_keep_their_two_weeks(stage, tmp_path):
    edits = {
        "terms/geldern.toml": ('\nnotice = "6 weeks"', '\nnotice = "1 day"'),
        "tariffs/dynamic-example.toml": ("invoice =", 'customers = "non-households"\ninvoice ='),
    }
    s = stage("pricing", start=date(2025, 6, 10), config=own_config(tmp_path / "own", edits))
    assert "1 month (§ 41 Abs. 5 EnWG)" in submit(s, tariff="geldern-example").reason
    assert isinstance(submit(s, tariff="dynamic-example"), PriceChangeAccepted)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"first_day": "2025-09-15"}, "first of a month; the earliest lawful first_day is 2025-07-01"),
        ({"first_day": "2025-01-01"}, "earliest lawful first_day is 2025-07-01"),
        ({"tariff": "nope"}, "no such tariff"),
        ({"energy_change_ct": 0}, "nothing would change"),
        ({"reason": " "}, "must name the cause"),
        ({"energy_change_ct": -25}, "below zero"),
        ({"base_change_eur": -55}, "below zero"),
        ({"passes_on_fall": True}, "only a reduction"),
    ],
)
def test_an_unlawful_change_is_rejected_and_nobody_hears_of_it(supplier, fault, cause):
    result = submit(supplier, **fault)
    assert isinstance(result, PriceChangeRejected) and cause in result.reason
    assert not letters(supplier) and prices_of_the_year(supplier) == [OLD]


def test_a_letter_in_time_binds_and_tells_invoicing_the_percentage(supplier):
    submit(supplier, base_change_eur=12)
    [letter] = letters(supplier)
    assert (letter.by_post, letter.send_by) == (True, date(2025, 5, 13))
    assert not supplier.published(PriceChangeAnnounced)
    post(supplier, letter)
    post(supplier, letter)
    [told] = supplier.published(PriceChangeAnnounced)
    # 1,500 x 31.83 ct + 132.78
    assert (told.binding, told.annual_gross_before, told.annual_gross_after) == (
        True,
        D("560.25"),
        D("610.23"),
    )
    charges = bill(supplier, used(*YEAR))
    assert energy_prices(charges) == [OLD, NEW] and "geändert zum 01.07.2025" in charges.lines[1].explanation
    assert [row[1:] for row in rows(charges, "base")] == [
        ("181", "99.58", "49.38"),
        ("184", "111.58", "56.25"),
    ]


def test_changes_add_up_but_a_repeated_submission_counts_once(supplier):
    for first_day in ("2025-07-01", "2025-07-01", "2025-10-01"):
        assert isinstance(submit(supplier, first_day), PriceChangeAccepted)
    assert len(letters(supplier)) == 2
    for letter in letters(supplier):
        post(supplier, letter)
    assert prices_of_the_year(supplier) == [OLD, NEW, ("2025-10-01", "28.75")]


def test_an_invoice_waits_to_learn_whether_the_letter_left(supplier):
    submit(supplier)
    assert bill(supplier, used(*YEAR)) is None
    post(supplier, letters(supplier)[0])
    assert energy_prices(supplier.published(ChargesCalculated)[0]) == [OLD, NEW]


@pytest.mark.parametrize("lapses", [True, False])
def test_a_letter_that_is_too_late_does_not_bind_and_is_written_anew_for_the_next_lawful_day(
    supplier, lapses
):
    submit(supplier)
    [first] = letters(supplier)
    supplier.begin_day(date(2025, 5, 14))
    if lapses:
        supplier.publish(LetterLapsed(letter_id=first.letter_id, contract_id="V-1", kind=first.kind))
    else:
        post(supplier, first)
    post(supplier, letters(supplier)[1])
    assert [told.first_day for told in supplier.published(PriceChangeAnnounced, binding=True)] == [
        date(2025, 8, 1)
    ]
    assert prices_of_the_year(supplier) == [OLD, ("2025-08-01", "26.75")]


def test_nothing_is_back_dated_after_downtime(supplier):
    supplier.send(
        "price-change.submitted",
        tariff="ewag-household",
        first_day="2025-07-01",
        energy_change_ct=2,
        reason="x",
    )
    supplier.be_down_until(date(2025, 6, 2))
    supplier.finish_day()
    assert [letter.facts["first_day"] for letter in letters(supplier)] == ["2025-08-01"]


def test_a_reduction_applies_on_its_day_however_late_the_letter(supplier):
    submit(supplier, energy_change_ct=-2)
    assert letters(supplier)[0].send_by is None
    assert prices_of_the_year(supplier) == [OLD, ("2025-07-01", "22.75")]


def test_a_customer_who_terminates_over_the_change_keeps_the_old_price_to_the_end(supplier):
    submit(supplier)
    post(supplier, letters(supplier)[0])
    left = {"last_day": "2025-07-03", "end_reason": "price-change", "declined_price_change": "2025-07-01"}
    supplier.publish(recorded_contract(version=2, **left))
    assert energy_prices(bill(supplier, used("2025-01-01", "2025-07-03", 900, version=2))) == [OLD]
    assert len(letters(supplier)) == 1


def test_only_customers_whom_the_change_will_reach_get_a_letter(supplier):
    supplier.publish(
        recorded_contract(2, last_day="2025-06-30"),
        recorded_contract(3, last_day="2025-07-01"),
        recorded_contract(4, status="void"),
        recorded_contract(5, tariff="ewag-business"),
        recorded_contract(6, status="pending", first_day="2025-09-01", concluded_on="2025-04-01"),
        recorded_contract(7, supply="substitute", first_day="2025-05-01"),
    )
    submit(supplier)
    assert sorted(letter.contract_id for letter in letters(supplier)) == ["V-1", "V-3", "V-6"]
    substitute = bill(supplier, used("2025-05-01", "2025-07-31", 700, contract_id="V-7"))
    assert energy_prices(substitute) == [("2025-05-01", "24.75"), NEW]


def test_who_signs_later_starts_at_the_new_price_or_gets_a_notice_of_their_own(supplier):
    submit(supplier)
    supplier.begin_day(date(2025, 6, 2))
    supplier.publish(recorded_contract(2, first_day="2025-07-01", concluded_on="2025-06-02"))
    supplier.publish(recorded_contract(3, first_day="2025-06-15", concluded_on="2025-06-02"))
    assert [(letter.contract_id, letter.facts["first_day"]) for letter in letters(supplier)[1:]] == [
        ("V-3", "2025-08-01")
    ]
    request = {"request_id": "1", "contract_id": "V-2", "contract_version": 1, "annual_kwh": 1500}
    supplier.publish(QuoteRequested(on=date(2025, 7, 1), **request))
    assert supplier.published(QuoteGiven)[0].quote.annual_gross == D("595.95")


def test_a_guarantee_keeps_a_change_and_its_letter_away_until_it_ends(stage):
    s = stage("pricing", start=date(2025, 5, 2))
    s.publish(recorded_contract(tariff="egtf-fixed-example", first_day="2025-01-15"))
    s.publish(recorded_contract(2, tariff="egtf-n2025"))
    for tariff in ("egtf-fixed-example", "egtf-n2025"):
        submit(s, tariff=tariff)
        submit(s, "2026-01-01", tariff, energy_change_ct=-0.5)
    s.finish_day(date(2026, 11, 30))
    assert not letters(s) and prices_of_the_year(s, contract_id="V-2") == [("2025-01-01", "26.27")]
    s.finish_day(date(2026, 12, 15))
    [letter] = letters(s)
    post(s, letter)
    charges = bill(s, used("2026-07-01", "2027-06-30", 3000))
    assert energy_prices(charges) == [("2026-07-01", "27.47"), ("2027-02-01", "28.97")]
    s.finish_day(date(2027, 11, 20))
    assert (letters(s)[1].contract_id, letters(s)[1].facts["first_day"]) == ("V-2", "2028-01-01")


def test_many_customers_are_worked_off_in_batches_each_with_one_letter(supplier, monkeypatch):
    monkeypatch.setattr(context, "SWEEP_BATCH", 7)
    supplier.publish(*(recorded_contract(n) for n in range(2, 31)))
    submit(supplier)
    assert sorted(int(letter.contract_id[2:]) for letter in letters(supplier)) == list(range(1, 31))


def test_a_contract_that_another_replica_commits_behind_the_sweep_is_found_by_the_second(supplier):
    worker, table = supplier.world.workers["pricing"], TariffLocation.__table__
    with worker.database.writing() as session:
        session.connection.execute(table.delete())
    supplier.send(
        "price-change.submitted",
        tariff="ewag-household",
        first_day="2025-07-01",
        energy_change_ct=2,
        reason="x",
    )
    while worker.tick():
        pass
    with worker.database.writing() as session:
        session.write(table, [("ewag-household", malo(1), 0)])
        assert len(list(service.checks[0](session))) == 1
    supplier.finish_day()
    assert len(letters(supplier)) == 1
    with supplier.reading("pricing") as session:
        assert not list(service.checks[0](session))


def test_a_withdrawn_change_is_taken_back_from_customers_and_instalments(supplier):
    submit(supplier)
    post(supplier, letters(supplier)[0])
    supplier.send("price-change.withdrawn", tariff="ewag-household", first_day="2025-07-01")
    supplier.finish_day()
    assert [told.binding for told in supplier.published(PriceChangeAnnounced)] == [True, False]
    assert len(letters(supplier, "price-change-withdrawn")) == 1
    assert prices_of_the_year(supplier) == [OLD] and not supplier.open_tasks()


def test_a_change_in_force_cannot_be_withdrawn(supplier):
    submit(supplier)
    supplier.begin_day(date(2025, 7, 1))
    supplier.send("price-change.withdrawn", tariff="ewag-household", first_day="2025-07-01")
    assert "in force already" in supplier.dead_letters()[0]


def test_a_clerk_is_asked_for_the_public_announcement_where_one_is_needed(supplier):
    for tariff in ("ewag-household", "traunstein-example", "geldern-example"):
        submit(supplier, tariff=tariff)
    tasks = supplier.open_tasks("public-announcement")
    assert [task.due for task in tasks] == [date(2025, 5, 19)] * 2
    supplier.send(tasks[0].actions[0].type, tasks[0].actions[0].data)
    assert supplier.open_tasks() == tasks[1:]


def test_a_falling_balance_raises_a_task_whose_button_passes_it_on_without_notice(stage):
    s = stage("pricing", start=date(2022, 2, 1))
    for number, tariff in enumerate(("ewag-household", "traunstein-example", "geldern-example"), 1):
        s.publish(recorded_contract(number, tariff=tariff, first_day="2022-01-01"))
    s.finish_day(date(2022, 8, 10))
    tasks = s.open_tasks("falling-balance")
    assert [(task.due, "3,723 ct/kWh" in task.text) for task in tasks] == [(date(2022, 7, 1), True)] * 2
    s.send(tasks[0].actions[0].type, tasks[0].actions[0].data)
    s.finish_day()
    assert s.open_tasks("falling-balance") == tasks[1:]
    assert s.published(PricesRevised) == [PricesRevised(contract_id="V-1", first_day=date(2022, 7, 1))]
    assert letters(s)[0].facts["may_terminate"] is False
    charges = bill(s, used("2022-01-01", "2022-12-31", 3000))
    assert energy_prices(charges) == [("2022-01-01", "24.75"), ("2022-07-01", "21.03")]


def test_a_tariff_for_substitute_supply_changes_on_the_fifteenth_without_notice(stage, tmp_path):
    config = own_config(
        tmp_path / "own",
        {"tariffs/ewag-household.toml": ("invoice =", 'customers = "substitute"\ninvoice =')},
    )
    s = stage("pricing", start=date(2025, 5, 13), config=config)
    assert submit(s, "2025-05-14").earliest_first_day == date(2025, 5, 15)
    assert isinstance(submit(s, "2025-05-15"), PriceChangeAccepted)


def test_a_corrected_file_has_the_tariffs_invoices_worked_out_again(supplier):
    supplier.publish(recorded_contract(2, last_day="2025-01-31"), recorded_contract(3, tariff="egtf-n2025"))
    supplier.send("prices.corrected", tariff="ewag-household", first_day="2025-02-01")
    supplier.finish_day()
    assert [revised.contract_id for revised in supplier.published(PricesRevised)] == ["V-1"]
