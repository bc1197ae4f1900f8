from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from lieferwerk.console import charts
from lieferwerk.console.views import MonthsUse, Use


def test_a_month_that_is_partly_estimated_shows_both_parts():
    uses = [
        Use(first_day=date(2026, 1, 1), last_day=date(2026, 1, 20), kwh=30, estimated=False),
        Use(first_day=date(2026, 1, 21), last_day=date(2026, 1, 31), kwh=10, estimated=True),
    ]
    months = charts.by_month(uses, profile="H25")
    assert (len(months), months[-1]) == (12, MonthsUse(month=date(2026, 1, 1), kwh=40, estimated_kwh=10))
    measured, estimated = charts.bar_chart(months).bars
    assert (measured.height, estimated.y + estimated.height) == (3 * estimated.height, measured.y)


@given(st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=1, max_size=36))
def test_bars_stay_inside_the_chart_even_where_cancellations_outweigh(figures):
    months = [MonthsUse(month=date(2026, 1, 1), kwh=kwh, estimated_kwh=part) for kwh, part in figures]
    for bar in charts.bar_chart(months).bars:
        assert charts.TOP <= bar.y < bar.y + bar.height <= charts.BOTTOM
        assert charts.LEFT <= bar.x < bar.x + bar.width <= charts.RIGHT


def test_a_month_that_cancels_an_estimate_says_so():
    (bar,) = charts.bar_chart([MonthsUse(month=date(2026, 8, 1), kwh=420, estimated_kwh=-3000)]).bars
    assert bar.title == "Aug 26: 420\xa0kWh, 3.000\xa0kWh Schätzung storniert"
