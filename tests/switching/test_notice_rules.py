from datetime import date

import pytest

from lieferwerk.switching import changes
from lieferwerk.switching.deadlines import earliest_first_day, withdrawal_deadline
from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.domain.notice import binding, first_term_end
from lieferwerk_shared.domain.terms import TermRules
from tests.switching.support import day

HARSH = TermRules(notice="6 months", first_term="3 years", renewal="2 years")


@pytest.mark.parametrize(
    ("sent_on", "first_day"),
    [
        ("2026-12-21", "2026-12-23"),
        ("2026-12-23", "2026-12-29"),
        ("2026-03-05", "2026-03-07"),
        ("2026-03-06", "2026-03-10"),
        ("2026-03-08", "2026-03-10"),
        ("2026-01-05", "2026-01-08"),
    ],
)
def test_a_whole_market_working_day_lies_before_a_start(sent_on, first_day):
    assert earliest_first_day(sent_on=day(sent_on)) == day(first_day)


@pytest.mark.parametrize(
    ("concluded_on", "state", "deadline"),
    [
        ("2026-03-02", None, "2026-03-16"),
        ("2026-03-07", None, "2026-03-23"),
        ("2026-03-20", None, "2026-04-07"),
        ("2026-05-21", None, "2026-06-04"),
        ("2026-05-21", "BY", "2026-06-05"),
    ],
)
def test_the_withdrawal_period_ends_on_a_working_day(concluded_on, state, deadline):
    assert withdrawal_deadline(concluded_on=day(concluded_on), state=state) == day(deadline)


@pytest.mark.parametrize(
    ("consumer", "concluded_on", "received_on", "last_day"),
    [
        (True, "2022-03-01", "2024-01-29", "2024-02-29"),
        (True, "2022-03-01", "2024-02-01", "2024-03-01"),
        (True, "2022-02-28", "2023-11-29", "2024-02-29"),
        (True, "2022-02-28", "2023-12-01", "2025-02-28"),
        (False, "2022-03-01", "2023-09-01", "2026-02-28"),
    ],
)
def test_the_law_cuts_back_notice_and_renewal_for_consumers_by_date(
    consumer, concluded_on, received_on, last_day
):
    bound = binding(
        rules=HARSH,
        supply="special",
        consumer=consumer,
        concluded_on=day(concluded_on),
        first_term_until=date(2024, 2, 29),
    )
    assert bound.last_day(received_on=day(received_on)) == day(last_day)
    assert ("309" in bound.rule) == consumer


@pytest.mark.parametrize(("consumer", "end"), [(True, "2028-03-02"), (False, "2029-05-31")])
def test_a_consumer_is_bound_for_two_years_from_the_conclusion_at_most(consumer, end):
    assert day(end) == first_term_end(
        rules=HARSH,
        tariff_term=None,
        first_day=day("2026-06-01"),
        concluded_on=day("2026-03-02"),
        consumer=consumer,
    )


def test_basic_supply_has_two_weeks_whatever_the_terms_say():
    bound = binding(
        rules=HARSH, supply="basic", consumer=False, concluded_on=date.min, first_term_until=date.max
    )
    assert bound.last_day(received_on=day("2026-03-02")) == day("2026-03-16")


@pytest.mark.parametrize(
    ("arrives_on", "first_day"), [("2026-03-19", "2026-05-01"), ("2026-03-20", "2026-06-01")]
)
def test_six_whole_weeks_lie_between_the_arrival_and_a_change_of_terms(arrives_on, first_day):
    six_weeks = Span(days=42)
    assert changes.earliest_terms_change(notice=six_weeks, arrives_on=day(arrives_on)) == day(first_day)
    assert changes.last_arrival(notice=six_weeks, first_day=day("2026-05-01")) == day("2026-03-19")
