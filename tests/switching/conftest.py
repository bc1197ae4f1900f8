import pytest

from lieferwerk.simulation.market_partners import service as market_partners
from tests.switching.support import MONDAY


@pytest.fixture
def office(stage):
    """Start switching with those who price and write its letters. No test may leave a dead letter unasked."""
    started = []

    def start(*more, partners=(), on=MONDAY, refusals=False, **options):
        silent = partners == "silent"
        options["simulation"] = {"partners": "silent"} if silent else {"answers": dict(partners)}
        s = stage("switching", "pricing", "letters", *more, market_partners, start=on, **options)
        started.append((s, refusals))
        return s

    yield start
    for s, refusals in started:
        assert refusals or s.dead_letters() == []
