import pytest

from lieferwerk.simulation import payers
from tests.invoicing.desk import Desk, day, faults
from tests.invoicing.supplier import SERVICES, Supplier, figures


@pytest.fixture
def desk(stage):
    """Return a function that opens a desk. Whatever a test does there, the books must stay in order."""
    opened = []

    def open_desk(*also, start="2025-01-01", settings=(), pdf=False, **contract):
        running = stage("invoicing", *also, start=day(start), pdf=pdf, invoicing=dict(settings))
        opened.append(running)
        return Desk(running, **{"first_day": start} | contract)

    yield open_desk
    for running in opened:
        assert faults(running) == []
        assert [reason for reason in running.dead_letters() if "Error" in reason] == []


@pytest.fixture
def supplier(stage):
    """Return a function that starts the services. Their books must agree when the test is over."""
    started = []

    def start(first_day="2025-01-01", *, pays=True, services=SERVICES):
        options = {"simulation": {"payers": ["V-1"] if pays else []}}
        started.append(stage(*services, payers.service, start=day(first_day), **options))
        return Supplier(started[-1])

    yield start
    for running in started:
        assert running.dead_letters() == []
        assert faults(running) + faults(running, "accounts") == []
        assert figures(running, "invoicing", "invoices") == figures(running, "accounts", "invoices")
        documents = "invoice documents"
        assert figures(running, "invoicing", documents) == figures(running, "letters", documents)
