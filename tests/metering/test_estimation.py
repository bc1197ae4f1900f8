import math
from datetime import date
from statistics import mean, median

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.estimation import TUNED_ON, chosen_without, months_by_household, trials
from lieferwerk.metering.estimation import Sample, forecast
from lieferwerk.metering.habits import USUAL
from lieferwerk.metering.shares import spread, weight_of
from lieferwerk_shared.domain.days import add_months
from tests.harness import public_data

START = date(2024, 1, 1)


def months(count, ratio, profile="H25"):
    """Return monthly samples of a home that takes `ratio(month)` times the profile's 4,000 kWh."""
    edges = [(add_months(START, n), add_months(START, n + 1)) for n in range(count)]
    return [Sample(a, b, round(weight_of(profile, a, b) / 250 * ratio(n))) for n, (a, b) in enumerate(edges)]


def errors(samples, ahead=3, profile="H25"):
    known, true = samples[:-ahead], sum(sample.wh for sample in samples[-ahead:])
    found = forecast(
        history=known, first_day=known[-1].end, end=samples[-1].end, profile=profile, annual_wh=0
    )
    return abs(found.wh / true - 1), abs(found.by_profile_wh / true - 1)


@pytest.mark.parametrize("profile", ["H25", "G25", "L25", "P25", "S25"])
@pytest.mark.parametrize("count", [6, 9, 15, 27])
def test_a_customer_who_follows_the_profile_is_estimated_by_it(profile, count):
    assert errors(months(count, lambda n: 1, profile), profile=profile)[0] < 0.03


@pytest.mark.parametrize(
    "ratio",
    [
        pytest.param(lambda n: 1 + 0.7 * math.cos(n * math.pi / 6), id="heat pump"),
        pytest.param(lambda n: 1 if n < 18 else 1.6, id="new level"),
        pytest.param(lambda n: 1.4 if n % 12 in (0, 1, 2) else 1, id="last year's shape"),
    ],
)
def test_what_the_profile_ignores_lowers_the_error(ratio):
    ours, plain = errors(months(27, ratio))
    assert ours < 0.85 * plain


def test_a_year_ahead_of_a_known_year_is_that_years_consumption():
    history = months(24, lambda n: 1 if n < 21 else 1.3)
    found = forecast(
        history=history, first_day=date(2026, 1, 1), end=date(2027, 1, 1), profile="H25", annual_wh=0
    )
    assert found.wh == pytest.approx(sum(sample.wh for sample in history[12:]), rel=0.002)


@given(st.lists(st.integers(0, 10**8), min_size=1, max_size=30))
def test_no_history_gives_a_negative_estimate(wh):
    history = [
        sample._replace(wh=used) for sample, used in zip(months(len(wh), lambda n: 1), wh, strict=True)
    ]
    end = add_months(history[-1].end, 4)
    assert forecast(history=history, first_day=history[-1].end, end=end, profile="H25", annual_wh=0).wh >= 0


@given(st.integers(-(10**9), 10**9), st.lists(st.integers(1, 10**6), min_size=1, max_size=50))
def test_shares_add_up_exactly(amount, weights):
    assert sum(spread(amount, weights)) == amount


def test_on_households_not_tuned_on_the_estimate_beats_h25():
    households = months_by_household(public_data("data/households/daily.csv"))
    found = [t for name in households.keys() - TUNED_ON for t in trials(name, households[name])]
    assert median(t.ours for t in found) < median(t.h25 for t in found)
    assert mean(t.ours for t in found) < mean(t.h25 for t in found)


def test_one_yearly_reading_is_scaled_by_the_profile_alone():
    heated = months(24, lambda n: 1 + 0.7 * math.cos(n * math.pi / 6))
    yearly = [t for t in trials("heat pump", heated) if t.read_every == 12]
    # A start in any month of the second year that leaves 1, 3, 6 or 12 months.
    assert len(yearly) == 12 + 10 + 7 + 1
    assert all(t.ours == t.h25 for t in yearly)


def test_the_back_test_gives_a_household_no_say_in_its_own_deviations():
    restless = USUAL._replace(drift=1)
    losses = {USUAL: {"a": 0, "b": 0, "c": 0}, restless: {"a": -9, "b": 1, "c": 1}}
    assert [chosen_without(name, losses) for name in "abc"] == [USUAL, restless, restless]
