from datetime import date

import pytest

from tests.invoicing.desk import Desk, faults


@pytest.fixture
def desk(stage):
    """Return a function that opens a desk. Whatever a test does there, the books must stay in order."""
    opened = []

    def open_desk(*also, start="2025-01-01", settings=(), pdf=False, **contract):
        running = stage(
            "invoicing", *also, start=date.fromisoformat(start), pdf=pdf, invoicing=dict(settings)
        )
        opened.append(running)
        return Desk(running, **{"first_day": start} | contract)

    yield open_desk
    for running in opened:
        assert faults(running) == []
        assert [reason for reason in running.dead_letters() if "Error" in reason] == []
