from datetime import date

import pytest

MONDAY = date(2026, 12, 21)


@pytest.fixture
def market(stage):
    """`market` alone, on a Monday at 08:00. No test may leave a dead letter by accident."""
    running = stage("market", start=MONDAY)
    yield running
    assert running.dead_letters() == []
