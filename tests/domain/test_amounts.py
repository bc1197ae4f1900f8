import csv
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from lieferwerk_shared.domain import german, profiles
from lieferwerk_shared.domain.identifiers import valid_malo_id
from lieferwerk_shared.domain.money import Money, rounded
from tests.harness import public_data


@pytest.mark.parametrize(
    ("exact", "cents"), [("2.675", "2.68"), ("2.665", "2.67"), ("-2.665", "-2.67"), ("-0.004", "0.00")]
)
def test_rounding_is_half_away_from_zero(exact, cents):
    assert str(rounded(Decimal(exact))) == cents


@pytest.mark.parametrize("amount", ["1.005", "NaN", "Infinity", "1e13"])
def test_money_is_refused_rather_than_rounded(amount):
    with pytest.raises(ValidationError):
        TypeAdapter(Money).validate_python(amount)


def test_figures_are_written_the_german_way():
    assert german.number(Decimal("-1234567.5"), 2).replace("−", "-") == "-1.234.567,50"


def test_the_check_digit_is_bdews():
    # 4+3+3+5+2 = 17 and 2 × (1+7+5+9+4) = 52 make 69, which lacks 1 to the next ten.
    assert valid_malo_id("41373559241")
    with pytest.raises(ValueError, match="check digit"):
        valid_malo_id("41373559242")


@given(st.decimals(0, 10**6, places=3), st.lists(st.integers(1, 10**9), min_size=1, max_size=8))
def test_a_split_adds_up_in_whole_kwh_with_the_rest_last(kwh, weights):
    *whole, rest = profiles.split(kwh, weights)
    assert sum(whole) + rest == kwh
    assert all(part == int(part) and part >= 0 for part in whole)
    assert rest >= 0


def test_the_household_profile_matches_an_independent_roll_out():
    with public_data("data/profiles/daily_weights.csv").open() as file:
        expected = {
            row["date"]: float(row["h25_kwh"]) for row in csv.DictReader(file) if row["date"][:4] == "2025"
        }
    ours = {day: profiles.day_weight("H25", date.fromisoformat(day)) for day in expected}
    scale = sum(expected.values()) / sum(ours.values())
    assert {day: weight * scale for day, weight in ours.items()} == pytest.approx(expected, rel=1e-3)
