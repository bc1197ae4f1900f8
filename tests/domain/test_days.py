from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lieferwerk_shared.domain.calendars import MARKET_DAYS, Post, customer_days
from lieferwerk_shared.domain.days import ONE_DAY, Period, Span, billing_period_end

days = st.dates(date(2020, 1, 1), date(2030, 12, 31))


@pytest.mark.parametrize(
    ("span", "event", "last_day"),
    [
        ("2 weeks", date(2026, 3, 4), date(2026, 3, 18)),
        ("1 month", date(2026, 1, 15), date(2026, 2, 15)),
        ("1 month", date(2026, 1, 31), date(2026, 2, 28)),
        ("1 year", date(2024, 2, 29), date(2025, 2, 28)),
    ],
)
def test_a_period_after_an_event_leaves_out_the_events_own_day(span, event, last_day):
    assert Span.parse(span).after(event) == last_day


@pytest.mark.parametrize(
    ("began", "rhythm", "last_day"),
    [
        (date(2025, 7, 1), "yearly", date(2026, 6, 30)),
        (date(2024, 2, 29), "yearly", date(2025, 2, 28)),
        (date(2023, 3, 1), "yearly", date(2024, 2, 29)),
        (date(2025, 1, 31), "monthly", date(2025, 1, 31)),
        (date(2025, 5, 15), "quarterly", date(2025, 6, 30)),
        (date(2025, 7, 15), "half-yearly", date(2025, 12, 31)),
    ],
)
def test_the_first_billing_period_ends_with_its_year_or_its_calendar_part(began, rhythm, last_day):
    assert billing_period_end(began, rhythm=rhythm, supply_began=began) == last_day


@given(days, st.integers(0, 800), st.lists(days, max_size=5))
def test_the_parts_of_a_cut_period_leave_no_gap_and_never_overlap(first_day, length, cuts):
    period = Period(first_day, first_day + timedelta(days=length))
    assert [day for part in period.cut(cuts) for day in part] == list(period)


def test_post_skips_weekends_and_the_holidays_of_the_customers_state():
    friday_before_epiphany = date(2026, 1, 2)
    assert Post(customer_days(None), 4).arrival(friday_before_epiphany) == date(2026, 1, 8)
    assert Post(customer_days("BY"), 4).arrival(friday_before_epiphany) == date(2026, 1, 9)


def test_a_due_date_on_a_holiday_moves_to_the_next_working_day():
    # It arrives on 20 March, and two weeks later is Good Friday.
    assert Post(customer_days(None), 4).earliest_due(date(2026, 3, 16)) == date(2026, 4, 7)


@given(days)
def test_the_last_sending_day_is_in_time_and_the_next_is_not(deadline):
    post = Post(customer_days("SN"), 4)
    last = post.last_sending_day(arriving_by=deadline)
    assert post.arrival(last) <= deadline < post.arrival(last + ONE_DAY)


def test_the_market_rests_on_any_states_holiday_and_on_christmas_eve():
    assert MARKET_DAYS.add(date(2026, 1, 5), 1) == date(2026, 1, 7)
    assert MARKET_DAYS.add(date(2026, 12, 23), 1) == date(2026, 12, 28)
