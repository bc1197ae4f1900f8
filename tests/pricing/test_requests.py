"""Quotes for other services, the tariff's limit, and the contractual penalty."""

from datetime import date

import pytest

from lieferwerk_shared.messages.account_requests import ClaimRaised
from lieferwerk_shared.messages.billing_requests import QuoteRequested
from lieferwerk_shared.messages.charges import ChargesCalculated, QuoteGiven
from lieferwerk_shared.messages.contract_requests import ContractPricesGiven, ContractPricesRequested
from tests.harness import recorded_contract
from tests.pricing.making import D, bill, used

REQUEST = {"request_id": "1", "contract_id": "V-1", "contract_version": 1, "on": date(2025, 6, 1)}
USE = {
    "contract_id": "V-1",
    "ground": "unauthorised-use",
    "kw": 2,
    "first_day": "2025-12-22",
    "last_day": "2026-01-10",
}


@pytest.fixture
def s(stage):
    s = stage("pricing", start=date(2026, 2, 2))
    s.publish(recorded_contract(tariff="egtf-n2025"))
    return s


def test_a_consumption_that_comes_before_its_contract_waits_for_it(stage):
    s = stage("pricing")
    assert bill(s, used("2025-01-01", "2025-12-31", 1500)) is None
    s.publish(recorded_contract())
    assert [charges.gross for charges in s.published(ChargesCalculated)] == [D("560.29")]


def test_the_setting_chooses_the_vat_method(stage):
    s = stage("pricing", pricing={"vat_method": "last-day"})
    s.publish(recorded_contract(first_day="2020-01-01"))
    assert bill(s, used("2020-01-01", "2020-12-31", 1500)).vat == D("75.33")  # 16 % of 470.83


def test_a_quote_knows_the_meter_of_the_latest_invoice(s):
    bill(s, used("2025-01-01", "2025-03-31", 800, meter="modern"))
    s.publish(QuoteRequested(annual_kwh=1000, **REQUEST))
    assert s.published(QuoteGiven)[0].quote.annual_gross == D("527.23")  # 312.60 + 180.36 x 1.19


def test_an_unknown_nt_share_lies_where_the_off_peak_hours_suggest(stage):
    s = stage("pricing")
    s.publish(recorded_contract(tariff="egtf-n2025", meter={"number": "1", "values": {"ht": 0, "nt": 0}}))
    s.publish(QuoteRequested(annual_kwh=3000, **REQUEST))
    nt_kwh = (D("966.30") + D("221.72") - s.published(QuoteGiven)[0].quote.annual_gross) / D("0.0298")
    assert 3000 * 0.35 < nt_kwh < 3000 * 81 / 168  # 81 hours of a week are NT, and nights are quiet


def test_a_contracts_confirmation_gets_the_components_of_its_prices(s):
    s.publish(ContractPricesRequested(**REQUEST))
    quote = s.published(ContractPricesGiven)[0].quote
    for price in quote.prices:
        parts = [part.net for part in quote.components if part.text.startswith(price.text)]
        assert round(sum(parts), 2) == price.net and len(parts) > 2


def test_consumption_above_the_tariffs_limit_is_billed_and_reported(stage):
    s = stage("pricing")
    s.publish(recorded_contract(tariff="ewag-business"))
    assert bill(s, used("2025-01-01", "2025-12-31", 100_001)).lines[0].unit_price == 25
    assert len(s.open_tasks("above-tariff-limit")) == 1


def test_unauthorised_use_costs_ten_hours_a_day_at_each_days_price_without_vat(s):
    s.send("penalty.ordered", USE)
    s.send("penalty.ordered", USE)
    [claim] = s.published(ClaimRaised)
    assert (claim.kind, claim.net, claim.vat) == (
        "penalty",
        D("105.68"),
        False,
    )  # 200 kWh each at 26.27 and 26.57
    assert "10 Tage zu 26,27 ct/kWh und 10 Tage zu 26,57 ct/kWh" in claim.explanation


def test_a_penalty_reaches_back_six_months_at_most(s):
    s.send("penalty.ordered", USE, first_day="2025-01-01", last_day="2025-12-31", hours_a_day=5)
    assert s.published(ClaimRaised)[0].net == D("483.37")  # 184 days x 10 kWh x 26.27 ct


def test_withheld_facts_cost_twice_the_shortfall_of_six_months(s):
    s.send(
        "penalty.ordered",
        USE,
        ground="withheld-facts",
        shortfall=365,
        first_day="2025-01-01",
        last_day="2025-12-31",
    )
    assert s.published(ClaimRaised)[0].net == 2 * 184


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"hours_a_day": 11, "first_day": "2026-01-11", "last_day": "2026-01-12"}, "at most 10"),
        ({"kw": None}, "kw: it is needed"),
        ({"last_day": "2026-03-01"}, "in the future"),
        ({"first_day": "2024-12-31"}, "did not run"),
        ({"first_day": "2026-01-10"}, "claimed for some of these days"),
    ],
)
def test_a_penalty_beyond_the_terms_is_refused(s, fault, cause):
    s.send("penalty.ordered", USE)
    s.send("penalty.ordered", USE | fault)
    assert len(s.published(ClaimRaised)) == 1 and cause in s.dead_letters()[0]


def test_a_period_before_the_first_known_levies_is_refused_with_its_cause(stage):
    s = stage("pricing")
    s.publish(recorded_contract(first_day="2016-01-01"), used("2016-01-01", "2016-12-31", 1500))
    assert "levies.eeg has no value" in s.dead_letters()[0]
