from datetime import date
from decimal import Decimal

import pytest

from lieferwerk.dunning import agreements
from lieferwerk.dunning.law import law_on
from lieferwerk.dunning.limits import household_threshold
from lieferwerk_shared.domain.calendars import Post, customer_days
from tests.dunning.office import FIRM
from tests.harness import recorded_contract

BASIC = recorded_contract(first_day=date(2020, 1, 1))
SPECIAL = recorded_contract(first_day=date(2020, 1, 1), tariff="ehinger-example")
TODAY = law_on(date(2026, 1, 1), contract=BASIC)


@pytest.mark.parametrize(
    ("contract", "day", "least", "twice", "notice", "offer", "pause", "welfare"),
    [
        (BASIC, "2021-11-30", 100, False, 3, False, False, False),
        (BASIC, "2021-12-01", 100, True, 8, True, False, False),
        (BASIC, "2022-12-23", 100, True, 8, True, False, False),
        (BASIC, "2022-12-24", 100, True, 8, True, True, False),
        (BASIC, "2024-04-30", 100, True, 8, True, True, False),
        (BASIC, "2024-05-01", 100, True, 8, True, False, False),
        (BASIC, "2024-06-20", 100, True, 8, True, True, False),
        (BASIC, "2025-04-30", 100, True, 8, True, True, False),
        (BASIC, "2025-12-22", 100, True, 8, True, False, False),
        (BASIC, "2025-12-23", 100, True, 8, True, False, True),
        (SPECIAL, "2022-12-23", 0, False, 0, False, False, False),
        (SPECIAL, "2022-12-24", 100, True, 8, True, True, False),
        (SPECIAL, "2024-04-30", 100, True, 8, True, True, False),
        (SPECIAL, "2024-05-01", 0, False, 0, False, False, False),
        (SPECIAL, "2025-12-22", 0, False, 0, False, False, False),
        (SPECIAL, "2025-12-23", 100, True, 8, False, False, False),
        (recorded_contract(supply="substitute"), "2026-01-01", 100, True, 8, True, False, True),
        (recorded_contract(customer=FIRM), "2026-01-01", 0, False, 0, False, False, False),
    ],
)
def test_each_version_of_the_law_starts_on_its_day(
    contract, day, least, twice, notice, offer, pause, welfare
):
    law = law_on(date.fromisoformat(day), contract=contract)
    assert (law.least_arrears, law.twice_the_instalment, law.notice_working_days) == (least, twice, notice)
    assert (law.agreement, law.pause, law.welfare_agency) == (offer, pause, welfare)


@pytest.mark.parametrize(
    ("instalment", "annual", "expected"),
    [
        ("84", "9000", "168"),
        ("45", "540", "100"),
        (None, "1000", "166.67"),
        ("0", "480", "100"),
        (None, None, None),
    ],
)
def test_the_threshold_is_two_instalments_or_a_sixth_of_the_year_and_at_least_100(
    instalment, annual, expected
):
    instalment, annual, expected = (text and Decimal(text) for text in (instalment, annual, expected))
    assert household_threshold(monthly_instalment=instalment, expected_annual_bill=annual) == expected


@pytest.mark.parametrize(
    ("arrears", "rate", "months"),
    [("100", 25, 6), ("240", 25, 10), ("300", 100, 6), ("300.01", 100, 12), ("300", 5, 18), ("5000", 25, 24)],
)
def test_the_term_of_an_agreement_follows_the_arrears_within_the_statutory_bounds(arrears, rate, months):
    assert agreements.term_in_months(arrears=Decimal(arrears), law=TODAY, aimed_rate=Decimal(rate)) == months


def test_in_2022_no_agreement_ran_longer_than_18_months():
    law = law_on(date(2022, 6, 1), contract=BASIC)
    assert agreements.term_in_months(arrears=Decimal(5000), law=law, aimed_rate=Decimal(25)) == 18


def test_rates_add_up_to_the_cent_and_none_is_empty():
    assert agreements.split(arrears=Decimal("100.00"), months=6) == [Decimal("16.66")] * 5 + [
        Decimal("16.70")
    ]
    assert agreements.split(arrears=Decimal("0.02"), months=6) == [Decimal("0.01")] * 2


def test_a_wish_for_an_early_first_rate_still_leaves_two_weeks_from_arrival():
    post = Post(customer_days(None), 4)
    rates = agreements.schedule(
        amounts=[Decimal(5)] * 2, wish=date(2026, 3, 3), today=date(2026, 3, 2), post=post
    )
    assert [rate.due for rate in rates] == [date(2026, 3, 20), date(2026, 4, 20)]
